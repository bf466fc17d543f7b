import gzip

import pytest
from pyoxigraph import NamedNode

from sparqlshacl import limits
from sparqlshacl.errors import InputError
from sparqlshacl.files.reader import Reader
from tests.files.samples import EX, PREFIXES, write


def ontology(iri, mark, *imports):
    links = "".join(f"; owl:imports <{imported}> " for imported in imports)
    return f'{PREFIXES}<{iri}> a owl:Ontology ; :mark "{mark}" {links}.\n'


def marks(graph):
    return sorted(value.value for _, predicate, value in graph if predicate.value.endswith("mark"))


def test_imports_resolve_among_the_files_given(tmp_path):
    main = write(tmp_path / "main.ttl", ontology("urn:main", "main", "urn:a#", "b.ttl", "http://www.w3.org/ns/shacl#"))
    given = [
        write(tmp_path / "a.ttl", ontology("urn:a", "a", "urn:main", "urn:c:1.0")),
        write(tmp_path / "b.ttl", ontology("urn:b", "b")),
        write(tmp_path / "c.ttl", ontology("urn:c", "c") + "<urn:c> owl:versionIRI <urn:c:1.0> ."),
        write(tmp_path / "unused.ttl", ontology("urn:unused", "unused")),
        write(tmp_path / "broken.ttl", "not Turtle"),
    ]
    for graph in (Reader().graph(main, given=given), Reader().graph([main, *given[:3]])):
        assert (marks(graph), graph.warnings) == (["a", "b", "c", "main"], [])
    graph = Reader().graph(main, given=given, follow_imports=False)
    assert (marks(graph), graph.warnings) == (["main"], [])


def test_catalog(tmp_path):
    main = write(tmp_path / "main.ttl", ontology("urn:main", "main", "urn:a", "urn:gone"))
    write(tmp_path / "my imports" / "a.owl", ontology("urn:other", "a", "urn:b"))
    write(tmp_path / "b.ttl", ontology("urn:b", "b"))
    catalog = write(
        tmp_path / "catalog-v001.xml",
        """<?xml version="1.0" encoding="UTF-8" standalone="no"?>
        <catalog prefer="public" xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
          <group xml:base="my%20imports/"><uri name="urn:a" uri="a.owl"/></group>
          <uri name="urn:b" uri="b.ttl"/><uri name="urn:gone" uri="gone.ttl"/>
        </catalog>""",
    )
    graph = Reader().graph(main)
    [warning] = graph.warnings
    assert marks(graph) == ["a", "b", "main"]
    assert "<urn:gone> (the catalog gives" in warning
    write(catalog, "<catalog>\n<uri>\n</catalog>")
    with pytest.raises(InputError, match=r"catalog-v001.xml, line 3"):
        Reader().graph(main)


def test_nothing_is_fetched_unless_asked(tmp_path, web):
    main = write(tmp_path / "main.ttl", ontology("urn:main", "main", f"{web.url}/a", f"{web.url}/b"))
    [warning] = Reader(fetch_contexts=True).graph(main).warnings
    assert f"<{web.url}/a>, <{web.url}/b>" in warning
    assert web.requests == []


def test_fetching(tmp_path, web):
    private = write(tmp_path / "private.ttl", ontology("urn:private", "private"))
    web.pages = {
        "/a": (303, {"Location": "/v1/a"}, b""),
        "/v1/a": ontology("urn:a", "a", "b", private.as_uri()),
        "/v1/b": ontology("urn:b", "b", "/a"),
    }
    main = write(tmp_path / "main.ttl", ontology("urn:main", "main", f"{web.url}/a"))
    reader = Reader(fetch_imports=True)
    for graph in (reader.graph(main), reader.graph(main)):
        assert marks(graph) == ["a", "b", "main"]
        assert private.as_uri() in graph.warnings[0]
    assert web.requests == ["/a", "/v1/a", "/v1/b"]


@pytest.mark.parametrize(
    ("page", "message"),
    [
        ((404, {}, b""), "404"),
        ((None, {}, b""), "timed out"),
        ((200, {"Content-Length": 500}, b"# a start\n"), "cut off"),
        ((200, {}, b"#" * 2000), "larger than the limit"),
        ((200, {}, gzip.compress(b"#" * 2000)), "larger than the limit"),
        ((200, {}, b"<html><body>Sign in</body></html>"), "HTML page"),
        ((302, {"Location": "/a"}, b""), "infinite loop"),
    ],
)
def test_a_failed_fetch_is_an_error(tmp_path, web, monkeypatch, page, message):
    monkeypatch.setattr(limits, "MAX_FETCHED_BYTES", 1000)
    if page[0] is None:
        monkeypatch.setattr(limits, "MAX_FETCH_SECONDS", 0.1)
    web.pages["/a"] = page
    with pytest.raises(InputError, match=f"{web.url}/a.*{message}"):
        Reader(fetch_imports=True).graph(write(tmp_path / "main.ttl", ontology("urn:main", "main", f"{web.url}/a")))


def test_a_redirect_cannot_leave_http(tmp_path, web):
    web.pages["/a"] = (302, {"Location": web.url.replace("http", "ftp")}, b"")
    with pytest.raises(InputError, match="unknown url type: ftp"):
        Reader(fetch_imports=True).graph(write(tmp_path / "main.ttl", ontology("urn:main", "main", f"{web.url}/a")))


def test_a_file_beside_a_local_document(tmp_path):
    main = write(tmp_path / "main.ttl", PREFIXES + "<> owl:imports <my parts/part.ttl>, <absent.ttl> .")
    write(tmp_path / "my parts/part.ttl", PREFIXES + "<> owl:imports <../main.ttl> . :a :p :b .")
    graph = Reader().graph(main)
    assert graph.locate(NamedNode(EX + "a")) == (str(tmp_path / "my parts/part.ttl"), 4)
    assert "absent.ttl" in graph.warnings[0]


def test_only_a_file_can_import_a_file(tmp_path, web):
    web.pages["/o"] = PREFIXES + f"<> owl:imports <{write(tmp_path / 'own.ttl', PREFIXES + ':a :p :b .').as_uri()}> ."
    graph = Reader(fetch_imports=True).graph(write(tmp_path / "main.ttl", PREFIXES + f"<> owl:imports <{web.url}/o> ."))
    assert not graph.predicates(NamedNode(EX + "a"))
    assert not Reader().graph(web.pages["/o"].encode()).predicates(NamedNode(EX + "a"))
