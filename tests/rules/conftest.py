"""The places where data can be."""

import pytest
from pyoxigraph import RdfFormat, Store

import sparqlshacl

GRAPH = "http://example.org/graph"


@pytest.fixture(params=["file", "store", "oxigraph", "virtuoso"])
def placed(request, tmp_path):
    """Puts Turtle where the data is to be, and gives the arguments to validate it. It must be left as it was."""
    unchanged = []
    server = None if request.param in ("file", "store") else request.getfixturevalue(f"empty_{request.param}")

    def place(text):
        if request.param == "file":
            (tmp_path / "placed.ttl").write_text(text, encoding="utf-8")
            return tmp_path / "placed.ttl", {}
        if request.param == "store":
            store = Store()
            store.load(text, format=RdfFormat.TURTLE)
            unchanged.append((lambda: {*store, *store.named_graphs()}, set(store)))
            return store, {}
        server.load(text, GRAPH)
        unchanged.append((server.dump, server.dump()))
        return sparqlshacl.Endpoint(server.query_url, server.update_url), {"graphs": [GRAPH]}

    yield place
    for contents, before in unchanged:
        assert contents() == before
