"""Shapes that step back from literals, as "this key is unique" does, give the embedded store's results on a server."""

from itertools import product
from random import Random

import pytest

from sparqlshacl.stores.remote.transport import Transport
from tests.known import PREFIXES, validate_text
from tests.remote.test_known_answers import GRAPH, endpoint_of, load
from tests.remote.test_slices import results

DATA = """:a a :A ; :name "a", "shared", 1, "b"@en ; :alias "z", "shared", :k ; :next :b .
    :b a :A ; :name "shared", "a text of well over twenty characters" ; :alias "a", 2 .
    :c :name "c" ; :alias "only" . [] a :A ; :name "c" ."""
ONTOLOGY = ":alias rdfs:subPropertyOf :name ."
OWNER, EITHER = "[ sh:inversePath :name ]", "[ sh:alternativePath ( :name :alias ) ]"
UNIQUE = f"sh:path [ sh:inversePath {EITHER} ] ; sh:maxCount 1"
ON_OWNERS = ("minCount 1", "minCount 2", "maxCount 0", "maxCount 1", "class :A", "hasValue :a")
PROPERTIES = [UNIQUE, *(f"sh:path {OWNER} ; sh:{constraint}" for constraint in ON_OWNERS)]
CONSTRAINTS = [*PROPERTIES, f"sh:not [ {PROPERTIES[1]} ]", f"sh:or ( [ {PROPERTIES[1]} ] [ sh:class :A ] )"]
TARGETS = [
    "sh:targetObjectsOf :name",
    "sh:targetObjectsOf :name, :alias",
    "sh:targetClass :A ; sh:targetObjectsOf :name",
    'sh:targetNode "a", "none", :a ; sh:targetObjectsOf :alias',
]
ON_VALUES = [
    *(f"sh:node [ {constraint} ]" for constraint in CONSTRAINTS),
    *(f"sh:property [ {constraint} ]" for constraint in PROPERTIES),
    *(f"sh:qualifiedValueShape [ {constraint} ] ; sh:qualifiedMinCount 3" for constraint in CONSTRAINTS),
    "sh:equals :name",
    "sh:disjoint :name",
]
SHAPES = [
    *(f":S {target} ; {constraint} ." for target, constraint in product(TARGETS, CONSTRAINTS)),
    *(f":S sh:targetClass :A ; sh:path {EITHER} ; {constraint} ." for constraint in ON_VALUES),
    *(f":S sh:targetClass :A ; sh:path ( {EITHER} {OWNER} ) ; sh:{constraint} ." for constraint in ON_OWNERS),
    f":S sh:targetClass :A ; sh:path [ sh:oneOrMorePath ( {EITHER} {OWNER} ) ] ; sh:maxCount 1 .",
]


@pytest.fixture(params=["whole", "in slices"])
def compare(request, tmp_path):
    if request.param == "in slices":
        request.getfixturevalue("always_sliced")
    runs = list(product(SHAPES, [ONTOLOGY, None], [True, False]))
    if not request.config.getoption("exhaustive"):
        runs = [*runs[:4], *Random(request.node.name).sample(runs, 10)]

    def on(server):
        load(server, PREFIXES + DATA, GRAPH)
        for shapes, ontology, writable in runs:
            endpoint = endpoint_of(server, writable)
            remote = validate_text(tmp_path, endpoint, shapes, ontology, graphs=GRAPH, without=["fetching"])
            assert results(remote) == results(validate_text(tmp_path, DATA, shapes, ontology)), (shapes, ontology)

    return on


def test_on_each_server(server, compare):
    compare(server)


def test_with_the_hash_joins_that_virtuoso_picks_for_larger_data(empty_virtuoso, compare, monkeypatch):
    query = Transport.query
    monkeypatch.setattr(Transport, "query", lambda self, text: query(self, f'define sql:table-option "hash" {text}'))
    compare(empty_virtuoso)
