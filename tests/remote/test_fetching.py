"""Fetching gives exactly the triples that were asked for."""

import pytest
from pyoxigraph import CanonicalizationAlgorithm, Dataset, Quad, RdfFormat, parse

from sparqlshacl.errors import Unsupported
from sparqlshacl.stores.remote import fetching
from sparqlshacl.stores.remote.fetching import fetch
from sparqlshacl.terms import RDF
from tests.proxy import proxy
from tests.remote.lowlevel import EX, MARK_SUBJECTS, PREFIXES, connect, endpoint_of, load_pairs

SHARED = ":a :p :b ; a :A . "
FIRST = SHARED + ':b :q true, "x"@en ; a :B . :d :p 1, 2, 3, 4, 5, 6, 7 . '
FIRST += ':c :p [ a :A ; :q [ :p "1.0000001"^^xsd:double ; :r :a ] ] .'
SECOND = SHARED + ":e :p :a, :b ; :r 7 ; a :A, :C ."


def canonical(triples):
    dataset = Dataset(Quad(*triple) for triple in triples)
    dataset.canonicalize(CanonicalizationAlgorithm.UNSTABLE)
    return set(dataset)


def triples_of(turtle):
    return {tuple(quad.triple) for quad in parse(PREFIXES + turtle, RdfFormat.TURTLE)}


@pytest.mark.parametrize("row_cap", [None, 6])
@pytest.mark.parametrize(
    ("predicates", "classes"),
    [
        (None, None),
        ([EX.p, EX.q, EX.absent], [EX.A]),
        ([EX.p], [EX.B, EX.C]),
        ([EX.r], None),
        ([RDF.type], [EX.A]),
        ([], [EX.A]),
        ([], []),
    ],
)
def test_the_union_of_named_graphs(server, predicates, classes, row_cap, monkeypatch):
    monkeypatch.setattr(fetching, "PAGE_ROWS", 8)
    server.load(PREFIXES + FIRST, EX.first.value)
    server.load(PREFIXES + SECOND, EX.second.value)
    server.load(PREFIXES + ":z :p :z ; a :A .", EX.other.value)
    expected = [
        (subject, predicate, value)
        for subject, predicate, value in triples_of(FIRST + SECOND)
        if predicates is None
        or predicate in predicates
        or (predicate == RDF.type and (classes is None or value in classes))
    ]
    with proxy(server, row_cap=row_cap) as between, connect(between.endpoint(writable=False)) as connection:
        fetched = list(fetch(connection, [EX.first, EX.second], predicates, classes))
    assert len(fetched) == len(expected)
    assert canonical(fetched) == canonical(expected)


def test_the_default_graph_without_the_scratch_of_other_runs(server):
    with connect(endpoint_of(server)) as connection, connect(endpoint_of(server)) as other:
        built_in = set(fetch(connection, [], None, None))
        pairs = load_pairs(server, 5)
        other.update([MARK_SUBJECTS])
        assert set(fetch(connection, [], None, None)) - built_in == {(s, EX.p, v) for s, v in pairs}


def test_more_than_virtuoso_sends_at_once(empty_virtuoso):
    pairs = load_pairs(empty_virtuoso, 25_000)
    with connect(endpoint_of(empty_virtuoso)) as connection:
        triples = fetch(connection, [], [EX.p], [])
        first = next(triples)
        assert connection.traffic.rows_fetched < 11_000
        assert {first, *triples} == {(s, EX.p, v) for s, v in pairs}


def test_more_predicates_and_classes_than_one_query_may_list(server):
    server.load(PREFIXES + ":a :p0 1 ; :p2400 2 ; a :C0, :C2400, :Other .")
    predicates, classes = ([EX[f"{kind}{n}"] for n in range(2_500)] for kind in "pC")
    with connect(endpoint_of(server)) as connection:
        assert set(fetch(connection, [], predicates, classes)) == triples_of(":a :p0 1 ; :p2400 2 ; a :C0, :C2400 .")


def test_blank_nodes_that_cannot_be_kept_whole_are_refused(jena_server):
    jena_server.clear()
    jena_server.load(PREFIXES + FIRST)
    with (
        proxy(jena_server, row_cap=3) as capped,
        connect(capped.endpoint()) as connection,
        pytest.raises(Unsupported, match="blank nodes"),
    ):
        list(fetch(connection, [], None, None))
    jena_server.clear()
