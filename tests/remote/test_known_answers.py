"""The cases and the W3C Core suite on real servers, which must be left as they were."""

from itertools import product

import pytest
from pyoxigraph import RdfFormat, parse, serialize

import sparqlshacl
from tests.known import CASES, PREFIXES, assert_answer, pairs, some, validate_case, validate_text
from tests.remote.remix import remix
from tests.support import require
from tests.w3c import assert_full_report, entries

GRAPH = "http://example.org/graph"
SETTINGS = list(product([True, False], [GRAPH, None]))
BATCHES = 12

_NO_FORM = "it keeps the value of a literal, and not its lexical form"
_NO_DERIVED = "it stores xsd:int and its kin as xsd:integer"
_NO_ILL_FORMED = "it turns an ill-formed number into a well-formed one"
LOST_CASES = {
    "oxigraph": {
        "literal-derived-datatypes": _NO_DERIVED,
        "literal-lexical-form": _NO_FORM,
        "in-compares-terms": _NO_FORM,
    },
    "virtuoso": {
        "literal-ill-formed": _NO_ILL_FORMED,
        "ill-typed-literals": _NO_ILL_FORMED,
        "literal-lexical-form": _NO_FORM,
        "in-compares-terms": _NO_FORM,
    },
    "jena": {},
}
LOST_ENTRIES = {
    "oxigraph": {
        "core/node/maxExclusive-001": _NO_FORM,
        "core/node/minExclusive-001": _NO_FORM,
        "core/property/datatype-ill-formed": _NO_DERIVED,
    },
    "virtuoso": {"core/property/datatype-001": "it adds a time to an xsd:dateTime that has none"},
    "jena": {},
}
"""What a store has changed by the time it has loaded it."""


def endpoint_of(server, writable):
    return sparqlshacl.Endpoint(server.query_url, server.update_url if writable else None)


def load(server, triples, graph):
    server.clear()
    server.load(triples, graph)
    if graph:
        server.load(f"{PREFIXES} :a a :A, :B ; :p :a, :b ; :r :b .", GRAPH + "2")  # This must not be seen.


@pytest.mark.parametrize("batch", range(BATCHES))
def test_cases(server, batch, tmp_path, pytestconfig):
    faults = []
    for number, case in enumerate(CASES[batch::BATCHES]):
        settings = SETTINGS if pytestconfig.getoption("exhaustive") else [SETTINGS[number % len(SETTINGS)]]
        for writable, graph in settings if case["name"] not in LOST_CASES[server.name] else ():
            load(server, PREFIXES + case["data"], graph)
            before = server.dump()
            try:
                assert_answer(case, validate_case(case, tmp_path, endpoint_of(server, writable), graphs=graph))
                assert server.dump() == before
            except (AssertionError, sparqlshacl.Error) as error:
                faults.append(f"{case['name']}, writable={writable}, graph={graph}: {str(error)[:300]}")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("writable", [True, False])
def test_the_w3c_core_suite(server, writable):
    core, failed = [entry for entry in entries() if entry.name.startswith("core")], {}
    require(core, "needs ../shared/w3c")
    for entry in core:
        triples = (quad.triple for quad in parse(path=entry.data, base_iri=entry.data.as_uri()))
        try:
            load(server, serialize(triples, format=RdfFormat.N_TRIPLES).decode(), GRAPH)
            assert_full_report(entry, sparqlshacl.validate(endpoint_of(server, writable), entry.shapes, graphs=GRAPH))
        except (AssertionError, RuntimeError, sparqlshacl.Error) as error:
            failed[entry.name] = str(error)[:400]
    assert failed.keys() == LOST_ENTRIES[server.name].keys(), "\n".join(map(str, failed.items()))


def test_larger_data_gives_the_answers_of_the_embedded_store(server, tmp_path):
    def named(report):
        return report.consistent, {pair for pair in pairs(report) if all(term.startswith("http") for term in pair)}

    for seed in (511, *range(40)):
        case, triples = remix(seed)
        load(server, triples, GRAPH)
        remote = validate_case(case, tmp_path, endpoint_of(server, seed % 4 > 0), graphs=GRAPH)
        local = validate_case(case, tmp_path, triples)
        assert named(remote) == named(local), seed
        assert (len(remote.results), remote.checked) == (len(local.results), local.checked), seed


@pytest.mark.parametrize(
    ("shapes", "ontology", "conforms"),
    [
        (":S sh:targetClass :C ; sh:path :q ; sh:disjoint rdf:type .", ":A rdfs:subClassOf :C .", True),
        (":S sh:targetNode :d ; sh:path rdf:type ; sh:maxCount 1 .", f":d a {some(':p', ':B')} .", False),
        (
            ":S sh:targetNode :d ; sh:path rdf:type ; sh:closed true .",
            f":A rdfs:subClassOf {some(':p', ':B')} .",
            False,
        ),
        (":S sh:targetNode :A ; sh:closed true .", f":A rdfs:subClassOf {some(':p', ':B')} .", False),
    ],
)
def test_shapes_that_look_at_classes(server, shapes, ontology, conforms, tmp_path):
    load(server, PREFIXES + ":d a :A ; :q :d .", GRAPH)
    assert validate_text(tmp_path, endpoint_of(server, True), shapes, ontology, graphs=GRAPH).conforms == conforms
