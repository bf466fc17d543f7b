"""Work that meets a time limit is done in slices, and gives what it gives whole."""

import json
import re
from collections import Counter

import pytest
from pyoxigraph import BlankNode

from sparqlshacl.engine import slicing
from sparqlshacl.errors import StoreError
from sparqlshacl.stores.remote import transport
from tests.known import CASES, PREFIXES, assert_answer, focus_names, only, validate_case, validate_text
from tests.proxy import Canned, proxy
from tests.remote.lowlevel import endpoint_of
from tests.remote.remix import remix
from tests.remote.test_known_answers import GRAPH, LOST_CASES, load

SHAPES = ":S sh:targetClass :A ; sh:property [ sh:path ( :p :q ) ; sh:minCount 1 ] ."
DATA = "".join(f":n{n} a :A ; :p :m{n} . " + (f":m{n} :q 1 . " if n % 10 else "") for n in range(40))
FAILING = {"n0", "n10", "n20", "n30"}
SIGNALS = {
    "Fuseki": Canned(503, {}, b"Query timed out"),
    "RDF4J": Canned(503, {}, b"Query evaluation took too long"),
    "QLever": Canned(429, {}, json.dumps({"exception": "Operation timed out. Last operation: Join"}).encode()),
    "Neptune": Canned(500, {}, b'{"code": "TimeLimitExceededException", "detailedMessage": "The request timed out."}'),
    "Blazegraph": Canned(500, {}, b"java.util.concurrent.TimeoutException\n\tat java.util.concurrent.FutureTask.get"),
    "Virtuoso": Canned(500, {}, b"Virtuoso S1T00 Error SR171: Transaction timed out"),
    "Virtuoso's header": "partial",
    "Oxigraph": "broken-json",
}


def nodes_in(request):
    return len(set(re.findall(r"/n\d+>", request.text)))


def too_large(request, most=7):
    return "example.org/q>" in request.text and "NOT EXISTS" in request.text and not 0 < nodes_in(request) <= most


@pytest.mark.parametrize("signal", SIGNALS)
def test_a_time_limit_is_recognised_and_not_tried_again(empty_oxigraph, signal, tmp_path):
    empty_oxigraph.load(PREFIXES + DATA)
    with proxy(empty_oxigraph, before=lambda request: too_large(request) and SIGNALS[signal]) as limited:
        report = validate_text(tmp_path, limited.endpoint(), SHAPES)
    assert (focus_names(report), report.stats["strategy"]) == (FAILING, "in place")
    assert max(Counter(request.text for request in limited.log if request.fault).values()) == 1


@pytest.mark.parametrize("fault", ["503", "429", "504", "drop-before"])
@pytest.mark.parametrize(("shortest_limit", "most_tries"), [(0, 2), (60, 6)])
def test_a_limit_that_no_reply_names(empty_oxigraph, fault, shortest_limit, most_tries, tmp_path, monkeypatch):
    monkeypatch.setattr(transport, "SHORTEST_TIME_LIMIT", shortest_limit)
    empty_oxigraph.load(PREFIXES + DATA)
    with proxy(empty_oxigraph, before=lambda request: too_large(request, 20) and fault) as limited:
        assert focus_names(validate_text(tmp_path, limited.endpoint(), SHAPES)) == FAILING
    assert max(Counter(request.text for request in limited.log if request.fault).values()) == most_tries


def test_a_step_that_no_slice_can_finish_is_named(empty_oxigraph, tmp_path):
    def has_costly_node(request):
        return (too_large(request, 40) or ("/n17>" in request.text and "NOT EXISTS" in request.text)) and "time-out"

    empty_oxigraph.load(PREFIXES + DATA)
    with proxy(empty_oxigraph, before=has_costly_node) as limited, pytest.raises(StoreError, match=r":S\b.*n17.*timed"):
        validate_text(tmp_path, limited.endpoint(), SHAPES)


def test_a_census_that_meets_the_limit_is_done_without(empty_oxigraph, tmp_path):
    empty_oxigraph.load(PREFIXES + DATA)
    with proxy(empty_oxigraph, before=lambda request: "GROUP BY" in request.text and "time-out") as limited:
        report = validate_text(tmp_path, limited.endpoint(), SHAPES)
    assert (focus_names(report), report.stats["strategy"]) == (FAILING, "in place")


def test_scratch_that_takes_too_long_to_drop_is_deleted_in_parts(empty_oxigraph, tmp_path):
    empty_oxigraph.load(PREFIXES + DATA)

    def is_slow(request):
        return request.text.startswith("DROP") and not any("DELETE" in one.text for one in limited.log) and "time-out"

    with proxy(empty_oxigraph, before=is_slow) as limited:
        validate_text(tmp_path, limited.endpoint(), SHAPES, f":A rdfs:subClassOf {only(':p', ':A')} .")
    assert any(request.fault for request in limited.log)
    assert empty_oxigraph.graphs() == set()


def sample(pytestconfig, usual, exhaustive):
    return exhaustive if pytestconfig.getoption("exhaustive") else usual


def test_cases_in_slices(server, always_sliced, tmp_path, pytestconfig):
    faults = []
    for case in CASES[7 :: sample(pytestconfig, 47 if server.name == "oxigraph" else 290, 5)]:
        if case["name"] not in LOST_CASES[server.name] and case["data"].strip():
            load(server, PREFIXES + case["data"], GRAPH)
            try:
                assert_answer(case, validate_case(case, tmp_path, endpoint_of(server), graphs=GRAPH))
            except (AssertionError, StoreError) as error:
                faults.append(f"{case['name']}: {str(error)[:300]}")
    assert not faults, "\n".join(faults)
    assert always_sliced["violations"]


def results(report):
    def shown(term):
        return "[]" if isinstance(term, BlankNode) else str(term)

    found = Counter((one.constraint.key, shown(one.focus), shown(one.value)) for one in report.outcome.findings)
    return report.checked, found


def test_larger_data_in_slices(empty_oxigraph, always_sliced, tmp_path, pytestconfig):
    for seed in range(sample(pytestconfig, 3, 40)):
        case, triples = remix(seed)
        load(empty_oxigraph, triples, GRAPH)
        sliced = validate_case(case, tmp_path, endpoint_of(empty_oxigraph), graphs=GRAPH)
        assert results(sliced) == results(validate_case(case, tmp_path, triples)), seed


def test_blank_nodes_and_literals_in_slices_of_checks_and_rounds(server, always_sliced, tmp_path):
    data = "".join(f'[] a :A ; :next [ :name "{"x" * n}" ] . ' for n in range(1, 12)) + ':a a :A ; :name "a" .'
    shapes = """:S sh:targetClass :A ; sh:property [ sh:path :name ; sh:minCount 1 ; sh:maxCount 1 ] .
        :T sh:targetObjectsOf :name ; sh:minLength 4 ."""
    ontology = f":A rdfs:subClassOf {only(':next', ':A')} ."
    load(server, PREFIXES + data, GRAPH)
    sliced = validate_text(tmp_path, endpoint_of(server), shapes, ontology, graphs=GRAPH)
    assert results(sliced) == results(validate_text(tmp_path, data, shapes, ontology))
    assert (len(sliced.results), sliced.stats["strategy"]) == (15, "in place")
    assert always_sliced["run_rounds"]


def test_slices_by_range(empty_virtuoso, always_sliced, tmp_path, monkeypatch, pytestconfig):
    monkeypatch.setattr(slicing, "_FEW_LISTS", 0)
    server = empty_virtuoso
    for seed in range(sample(pytestconfig, 1, 8)):
        case, triples = remix(seed)
        load(server, triples, GRAPH)
        sliced = validate_case(case, tmp_path, endpoint_of(server), graphs=GRAPH)
        assert results(sliced) == results(validate_case(case, tmp_path, triples)), seed
    data = '[] a :A . [] a :A ; :p 1 . <http://example.org/é> a :A . :a :q "é", 1, "x"@en .'
    load(server, PREFIXES + data, GRAPH)
    shapes = ":S sh:targetClass :A ; sh:targetObjectsOf :q ; sh:path :p ; sh:minCount 2 ."
    assert len(validate_text(tmp_path, endpoint_of(server), shapes, graphs=GRAPH).results) == 6
    load(server, PREFIXES + DATA + " [] a :A . <http://example.org/é> a :A . <a:a> a :A . <z:z> a :A .", GRAPH)
    with proxy(server) as watched:
        assert len(validate_text(tmp_path, watched.endpoint(), SHAPES, graphs=GRAPH).results) == len(FAILING) + 4
    assert any("?focus <= <" in request.text for request in watched.log)


def test_a_query_too_deep_for_the_server_is_run_on_a_copy(empty_oxigraph, tmp_path):
    empty_oxigraph.load(PREFIXES + DATA)
    overflow = Canned(400, {}, b"Error executing the SPARQL query: maximum recursion depth exceeded")
    with proxy(empty_oxigraph, before=lambda request: too_large(request) and overflow) as shallow:
        report = validate_text(tmp_path, shallow.endpoint(), SHAPES)
    assert focus_names(report) == FAILING and "nested too deeply" in report.stats["strategy"]
