"""What a store gets wrong without a word ends in the right report, or in an error that names the cause."""

import json
from dataclasses import replace

import pytest
from pyoxigraph import NamedNode, Store

import sparqlshacl
from sparqlshacl.errors import InputError, StoreError
from sparqlshacl.terms import XSD
from tests import servers
from tests.known import EX, PREFIXES, focus_count, focus_names, only, validate_text
from tests.proxy import Canned, proxy
from tests.remote.lowlevel import endpoint_of

GRAPH = EX + "graph"
NAMED = ":S sh:targetClass :A ; sh:property [ sh:path :name ; sh:minCount 1 ] ."
SPREADING = f":A rdfs:subClassOf {only(':next', ':A')} ."
"""Takes rounds of updates."""
CHAIN = ':n0 a :A ; :name "0" ; :next :n1 . :n1 :name "1" ; :next :n2 . :n2 :next :n3 . :n3 :name "3" .'


@pytest.fixture
def between(empty_oxigraph):
    with proxy(empty_oxigraph) as opened:
        yield opened


@pytest.mark.parametrize("hides_server", [False, True])
def test_a_reply_that_is_cut_anywhere_is_never_taken_for_whole(between, hides_server, tmp_path):
    between.server.load(PREFIXES + "".join(f":n{number} a :A ." for number in range(150)))
    between.hide_server = hides_server
    validate_text(tmp_path, between.endpoint(), NAMED)
    reports = 0
    for position in range(len(between.log)):
        between.script.clear()
        between.script.extend([None] * position + ["short"])
        try:
            assert len(validate_text(tmp_path, between.endpoint(), NAMED).results) == 150
            reports += 1
        except StoreError as error:
            assert between.origin in str(error)
    assert reports


def test_a_graph_without_triples_does_not_conform(server, tmp_path):
    server.load(PREFIXES + ':a a :A ; :name "a" .', GRAPH)
    for graphs in ([GRAPH + "s"], [GRAPH, GRAPH + "s"]):
        with pytest.raises(InputError, match=f"no triples in the graph <{GRAPH}s>.*mistyped"):
            validate_text(tmp_path, endpoint_of(server), NAMED, graphs=graphs)
    assert validate_text(tmp_path, endpoint_of(server), NAMED, graphs=GRAPH).conforms


def test_a_graph_that_may_not_be_read_does_not_conform(pytestconfig, tmp_path):
    if not pytestconfig.getoption("exhaustive"):
        pytest.skip("starts a server of its own")
    with servers.virtuoso() as server:
        server.load(PREFIXES + ":a a :A .", GRAPH)
        server.allow_updates(False)
        server.sql("DB.DBA.RDF_DEFAULT_USER_PERMS_SET('nobody', 0);")
        with pytest.raises(InputError, match="may not read"):
            validate_text(tmp_path, endpoint_of(server), NAMED, graphs=GRAPH)


def test_an_empty_graph_of_a_local_store_does_not_conform(tmp_path):
    store = Store()
    store.add_graph(NamedNode(GRAPH))
    with pytest.raises(InputError, match="is empty"):
        validate_text(tmp_path, store, NAMED, graphs=GRAPH)


def test_an_empty_default_graph_beside_named_ones(empty_oxigraph, tmp_path):
    assert validate_text(tmp_path, endpoint_of(empty_oxigraph), NAMED).checked == 0
    empty_oxigraph.load(PREFIXES + ":a a :A .", GRAPH)
    for shapes, options in (
        (NAMED, {}),
        (NAMED, {"require_targets": True}),
        (":S sh:targetNode :a ; sh:class :B .", {}),
    ):
        with pytest.raises(InputError, match=f"default graph is empty.*{GRAPH}.*--graph"):
            validate_text(tmp_path, endpoint_of(empty_oxigraph), shapes, **options)


@pytest.mark.parametrize("in_default", ["", ":other :p :other ."])
def test_updates_that_see_another_default_graph(between, in_default, tmp_path):
    between.server.load(PREFIXES + CHAIN, GRAPH)
    between.server.load(PREFIXES + in_default)
    between.query_options = "?union-default-graph"
    report = validate_text(tmp_path, between.endpoint(), NAMED, SPREADING)
    assert focus_names(report) == {"n2"}
    assert "do not see the same data" in report.stats["strategy"]
    assert between.server.graphs() == {GRAPH}


def test_a_replica_that_lags_is_waited_for(between, tmp_path):
    between.server.load(PREFIXES + CHAIN)
    between.lag = 2
    report = validate_text(tmp_path, between.endpoint(), NAMED, SPREADING)
    assert (focus_names(report), report.stats["strategy"]) == ({"n2"}, "in place")
    between.lag = 1_000
    with pytest.raises(StoreError, match="replica"):
        validate_text(tmp_path, between.endpoint(), NAMED, SPREADING)


@pytest.mark.parametrize(("fault", "cause"), [("error-in-200", "internal server error"), ("lost", "without saying so")])
def test_an_update_that_fails_with_status_200(between, fault, cause, tmp_path):
    between.server.load(PREFIXES + CHAIN)
    validate_text(tmp_path, between.endpoint(), NAMED, SPREADING)
    writes = [at for at, request in enumerate(between.log) if request.text.startswith("INSERT")]
    assert len(writes) > 2
    for position in writes:
        between.script.extend([None] * position + [fault])
        with pytest.raises(StoreError, match=cause):
            validate_text(tmp_path, between.endpoint(), NAMED, SPREADING)
        assert between.server.graphs() == set()


@pytest.mark.parametrize("blank_keys", [False, True])
def test_a_blank_node_is_one_node_where_labels_restart(between, blank_keys, tmp_path):
    between.server.load(PREFIXES + "[] a :A ; :p 1 . [] a :A ; :p 2 ; :q 2 . :a a :A ; :q 3 ; :r 3 .")
    shapes = """:S sh:targetClass :A ; sh:property [ sh:path :q ; sh:minCount 1 ], [ sh:path :r ; sh:minCount 1 ],
        [ sh:path :p ; sh:minInclusive 2 ; sh:minCount 1 ] ."""

    def restart_labels(request, reply):
        document, labels = json.loads(reply.body), {}
        for cell in (cell for row in document["results"]["bindings"] for cell in row.values()):
            if cell["type"] == "bnode":
                cell["value"] = labels.setdefault(cell["value"], f"b{len(labels)}")
        reply.body = json.dumps(document).encode()

    between.after = restart_labels
    report = validate_text(tmp_path, between.endpoint(False, dialect="standard"), shapes, blank_keys=blank_keys)
    assert (len(report.results), focus_count(report), report.checked) == (5, 3, 3)


def test_integers_that_a_store_calls_int(jena_server, tmp_path):
    """QLever's habit, on an engine that keeps xsd:int."""
    jena_server.clear()
    jena_server.load(PREFIXES + ':a a :A ; :age "5"^^xsd:int . :b a :A ; :age "-1"^^xsd:int . :c a :A ; :age "x" .')
    shapes = ":S sh:targetClass :A ; sh:property [ sh:path :age ; sh:datatype xsd:integer ; sh:in ( 5 7 ) ] ."

    def call_them_int(request, reply):
        reply.body = reply.body.replace(XSD.integer.value.encode(), XSD.int.value.encode())

    with proxy(jena_server, after=call_them_int) as qlever:
        report = validate_text(tmp_path, qlever.endpoint(), shapes)
    jena_server.clear()
    found = {(f.focus.value[-1], f.constraint.component.value.partition("#")[2][:2]) for f in report.outcome.findings}
    assert found == {("b", "In"), ("c", "In"), ("c", "Da")}
    assert {f.value.datatype for f in report.outcome.findings} == {XSD.integer, XSD.string}


def test_a_scratch_graph_that_may_come_back_is_reported(between, tmp_path):
    between.server.load(PREFIXES + CHAIN)
    faults = iter(["504"])
    between.before = lambda request: request.kind == "update" and next(faults, None)
    report = validate_text(tmp_path, between.endpoint(), NAMED, SPREADING)
    assert focus_names(report) == {"n2"}
    assert any("may remain" in warning and "sparqlshacl clean" in warning for warning in report.outcome.warnings)


@pytest.mark.parametrize("fault", ["lost", "500", Canned(401)])
def test_a_scratch_graph_that_stays_is_reported(between, fault, tmp_path):
    between.server.load(PREFIXES + CHAIN)
    between.before = lambda request: request.text.startswith("DROP") and fault
    with pytest.raises(sparqlshacl.Error, match="may remain") as caught:
        validate_text(tmp_path, replace(between.endpoint(), retries=1), NAMED, SPREADING)
    (graph,) = between.server.graphs()
    assert graph in str(caught.value)
