import json

import pytest

from sparqlshacl.errors import InputError
from sparqlshacl.files.reader import Reader
from tests.files.samples import read, write

NAME = json.dumps({"@context": {"@base": "urn:ignored", "name": "urn:name"}})
NAMED = {'<urn:a> <urn:name> "A"'}


def document(folder, context):
    return write(folder / "a.jsonld", json.dumps({"@context": context, "@id": "urn:a", "name": "A"}))


def test_a_remote_context_is_mapped_or_fetched_on_request(tmp_path, web):
    url = f"{web.url}/context"
    web.pages["/context"] = NAME
    path = document(tmp_path, url)
    with pytest.raises(InputError, match=f"needs the JSON-LD context {url}"):
        read(path, fetch_imports=True)
    assert read(path, contexts={url: write(tmp_path / "local.json", NAME)}, fetch_contexts=True) == NAMED
    assert web.requests == []
    assert read(path, fetch_contexts=True) == NAMED
    assert web.requests == ["/context"]


def test_a_page_that_links_to_its_context(tmp_path, web):
    link = '</name.json>; rel="alternate"; type="application/ld+json"'
    web.pages = {"/": (200, {"Content-Type": "text/html", "Link": link}, b"<html>"), "/name.json": NAME}
    assert read(document(tmp_path, web.url), fetch_contexts=True) == NAMED


@pytest.mark.parametrize("context", ["name.json", [None, "list.json", {"x": "urn:x"}], {"@import": "name.json"}])
def test_contexts_beside_the_file(tmp_path, context):
    write(tmp_path / "name.json", NAME)
    write(tmp_path / "list.json", '{"@context": ["name.json"]}')
    assert read(document(tmp_path, context)) == NAMED


def test_scoped_and_inner_contexts(tmp_path):
    write(tmp_path / "name.json", NAME)
    node = {"@id": "urn:a", "name": "A"}
    scoped = {"@context": {"p": {"@id": "urn:p", "@context": "name.json"}}, "@id": "urn:s", "p": node}
    inner = {"@id": "urn:s", "urn:p": {"@context": "name.json", **node}}
    for content in (scoped, inner):
        assert read(write(tmp_path / "a.jsonld", json.dumps(content))) == NAMED | {"<urn:s> <urn:p> <urn:a>"}


def test_a_fetched_context_cannot_name_a_local_file(tmp_path, web):
    web.pages["/context"] = json.dumps({"@context": write(tmp_path / "name.json", NAME).as_uri()})
    with pytest.raises(InputError, match="needs the JSON-LD context file:"):
        read(document(tmp_path, f"{web.url}/context"), fetch_contexts=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [('{"@context": "c.json"}', "in a circle"), ("[]", "must be a JSON object"), ("{", "not JSON")],
)
def test_bad_context(tmp_path, content, message):
    write(tmp_path / "c.json", content)
    with pytest.raises(InputError, match=message):
        read(document(tmp_path, "c.json"))


def test_contexts_that_multiply(tmp_path):
    write(tmp_path / "c12.json", NAME)
    for level in range(12):
        write(tmp_path / f"c{level}.json", json.dumps({"@context": [f"c{level + 1}.json"] * 10}))
    with pytest.raises(InputError, match="contexts expand"):
        read(document(tmp_path, "c0.json"))


def test_what_json_ld_drops_is_mentioned(tmp_path):
    path = write(tmp_path / "a.jsonld", json.dumps({"@id": "urn:a", "urn:name": "A", "nmae": {"urn:name": "B"}}))
    [warning] = Reader().graph(path).warnings
    assert read(path) == NAMED
    assert warning.endswith("does not define: 'nmae'")


def test_an_invalid_iri_is_kept_and_an_undefined_key_is_not(tmp_path):
    nodes = [{"@id": "urn:a", "urn:name": "A", "nmae": {"urn:name": "B"}}, {"@id": "urn:b c", "urn:name": "C"}]
    assert read(write(tmp_path / "a.jsonld", json.dumps(nodes))) == {*NAMED, '<urn:b c> <urn:name> "C"'}
