"""Queries and updates on real servers: terms arrive exactly, and results arrive whole."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.errors import NeedsEmbeddedStore, StoreError, Unsupported
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.printer import Printer
from sparqlshacl.stores.remote.endpoint import Endpoint
from sparqlshacl.terms import XSD
from tests.proxy import Canned, proxy
from tests.remote.lowlevel import (
    EX,
    MARK,
    MARK_SUBJECTS,
    MARKED,
    PAIRS,
    PREFIXES,
    P,
    S,
    V,
    connect,
    endpoint_of,
    load_pairs,
    same_rows,
)


@pytest.mark.parametrize("hide_server", [False, True])
def test_the_dialect_is_detected(server, hide_server):
    with proxy(server, hide_server=hide_server) as between, connect(between.endpoint()) as connection:
        assert connection.dialect.name == server.name.replace("jena", "standard")


def test_a_named_dialect_costs_no_request(oxigraph_server):
    with connect(endpoint_of(oxigraph_server, dialect="standard")) as connection:
        assert (connection.dialect.name, connection.traffic.queries) == ("standard", 0)


@pytest.mark.parametrize(
    "value",
    [
        Literal(True),
        Literal(False),
        Literal(-5),
        Literal("é😀", language="fr"),
        Literal('a\n# INSERT "b" \\ & c=+%20\n'),
        Literal("1.23456789012", datatype=XSD.double),
        Literal("0.1", datatype=XSD.float),
        Literal("2020-01-02", datatype=XSD.date),
        Literal("x", datatype=EX.own),
        EX["é"],
    ],
    ids=str,
)
def test_terms_arrive_as_they_were_loaded(server, value):
    server.load(f"{EX.a} {EX.p} {value} .")
    with connect(endpoint_of(server)) as connection:
        assert connection.select(PAIRS) == [(EX.a, value)]


def test_durations_from_virtuoso_are_durations(empty_virtuoso):
    empty_virtuoso.load(
        PREFIXES + ':a :p "P1Y"^^xsd:duration . :b :p "P1D"^^xsd:duration . :c :p "-P2M"^^xsd:yearMonthDuration .'
    )
    with connect(endpoint_of(empty_virtuoso)) as connection:
        texts = {subject: value.value for subject, value in connection.select(PAIRS)}
    assert texts == {EX.a: "P12M", EX.b: "PT86400.0S", EX.c: "-P2M"}


def test_text_that_looks_like_a_comment_or_a_query_is_sent_as_it_is(server):
    text = Literal('ASK\n# DROP ALL\n" } ; SELECT & x=+%41 é')
    with connect(endpoint_of(server)) as connection:
        connection.upload([(MARK, MARK, text)])
        assert connection.select(MARKED) == [(text,)]


def test_blank_nodes_of_two_replies_are_equal_only_where_labels_last(server):
    server.load(PREFIXES + "_:x :p _:x . _:y :p :v .")
    with connect(endpoint_of(server)) as connection:
        first, second = ({subject for subject, _ in connection.select(PAIRS)} for _ in range(2))
        assert sum(subject == value for subject, value in connection.select(PAIRS)) == 1
        assert len(first) == 2
        assert first & second == (first if connection.dialect.stable_blank_labels else set())


def test_25000_rows_arrive_whole_from_virtuoso(empty_virtuoso):
    expected = load_pairs(empty_virtuoso, 25_000)
    with connect(endpoint_of(empty_virtuoso)) as connection:
        assert same_rows(connection.select(PAIRS), expected)
        assert connection.traffic.queries <= 6
        assert same_rows(connection.select(replace(PAIRS, distinct=False)), expected)
        assert len(set(connection.select(replace(PAIRS, limit=12_000))) & set(expected)) == 12_000


@pytest.mark.parametrize("cap", [1, 7, 49, 50, 51, 64])
def test_a_silent_cap_is_paged_around(server, cap):
    expected = load_pairs(server, 50)
    with proxy(server, row_cap=cap) as capped, connect(capped.endpoint()) as connection:
        assert same_rows(connection.select(PAIRS), expected)


def test_a_silent_cap_beyond_any_probe_is_paged_around(server):
    expected = load_pairs(server, 3_000)
    with proxy(server, row_cap=2_500) as capped, connect(capped.endpoint()) as connection:
        assert same_rows(connection.select(PAIRS), expected)


def test_paging_keeps_duplicates_unbound_values_and_saved_queries(server):
    pairs = load_pairs(server, 50)
    server.load(PREFIXES + ":v1 :q 1.00000001e0, 1.00000002e0 .")
    more = q.Var("more")
    query = q.Select((V, more), q.group(PAIRS.where, q.Block("OPTIONAL", q.group(q.Triple(V, EX.q, more)))))
    with connect(endpoint_of(server)) as connection:
        expected = connection.select(query)
        saved = q.Saved(Printer(connection.dialect, "urn:x:").query(query), "urn:x:", query.variables)
    assert len(expected) == len(pairs) + 7
    with proxy(server, row_cap=3) as capped, connect(capped.endpoint()) as connection:
        assert same_rows(connection.select(query), expected)
        assert same_rows(connection.select(saved), expected)


def test_pages_that_overlap_are_sorted_or_reported(empty_oxigraph):
    expected = load_pairs(empty_oxigraph, 20)
    with proxy(empty_oxigraph, row_cap=8) as capped, connect(capped.endpoint()) as connection:
        forward = capped.forward
        capped.forward = lambda r, body: forward(
            r, body if "ORDER" in r.text else body.replace(b"OFFSET+8", b"OFFSET+4")
        )
        assert same_rows(connection.select(PAIRS), expected)
        assert any("ORDER" in request.text for request in capped.log)
        capped.forward = lambda request, body: forward(request, body.partition(b"+OFFSET")[0])
        with pytest.raises(StoreError, match="counts 20"):
            connection.select(PAIRS)


def test_sorted_pages_that_contradict_the_first_ones_are_reported(empty_virtuoso):
    """Virtuoso may send an IRI as a string once the rows are sorted."""
    load_pairs(empty_virtuoso, 20)
    pattern = q.group(q.Values((P,), ((EX.p,),)), q.Triple(S, P, V))
    graphs = (NamedNode(empty_virtuoso.DEFAULT_GRAPH), EX.other)
    query = q.Select((S, P, V), q.union(q.group(q.InGraph(graph, pattern)) for graph in graphs), distinct=True)
    with proxy(empty_virtuoso, row_cap=10) as capped, connect(capped.endpoint()) as connection:
        assert [predicate for _, predicate, _ in connection.select(query)] == [EX.p] * 20
        forward = capped.forward

        def contradict(request, body):
            if "ORDER" not in request.text:
                return forward(request, body.partition(b"+OFFSET")[0])
            reply = forward(request, body)
            return Canned(reply.status, reply.headers, reply.body.replace(b'"uri"', b'"literal"'))

        capped.forward = contradict
        with pytest.raises(StoreError, match="counts 20"):
            connection.select(query)


def test_blank_rows_beyond_a_cap_are_refused_where_labels_do_not_last(server):
    load_pairs(server, 20)
    server.load(PREFIXES + "_:x :p 1, 2, 3, 4, 5, 6 .")
    with proxy(server, row_cap=7) as capped, connect(capped.endpoint(dialect="standard")) as connection:
        rows = connection.select(PAIRS)
        assert (len(rows), len({subject for subject, _ in rows})) == (26, 21)
    with (
        proxy(server, row_cap=5) as capped,
        connect(capped.endpoint(dialect="standard")) as connection,
        pytest.raises(Unsupported, match="6 rows hold blank nodes"),
    ):
        connection.select(PAIRS)


@pytest.mark.parametrize(
    "deadlock",
    [
        Canned(500, body=b"Virtuoso 40001 Error SR172: Transaction deadlocked"),
        Canned(200, {"X-SQL-State": "00000", "X-SQL-Message": "SR172: Transaction deadlocked"}),
    ],
)
def test_a_deadlock_is_retried(empty_oxigraph, deadlock):
    expected = load_pairs(empty_oxigraph, 3)
    with proxy(empty_oxigraph, script=[deadlock]) as flaky, connect(flaky.endpoint(dialect="oxigraph")) as connection:
        assert same_rows(connection.select(PAIRS), expected)


def test_making_sure_of_small_replies_is_cheap(server):
    load_pairs(server, 100)
    with connect(endpoint_of(server)) as connection:
        for size in range(1, 31):
            subjects = q.Values((S,), tuple((EX[f"s{n}"],) for n in range(3 * size)))
            assert len(connection.select(replace(PAIRS, where=q.group(subjects, PAIRS.where)))) == 3 * size
        assert connection.traffic.queries <= 33
        assert connection.traffic.rows_fetched <= 1_395 + 200


def test_threads_share_a_connection(server):
    expected = load_pairs(server, 40)
    with proxy(server, row_cap=16) as capped, connect(capped.endpoint()) as connection:
        with ThreadPoolExecutor(4) as pool:
            assert all(same_rows(rows, expected) for rows in pool.map(connection.select, [PAIRS] * 8))
        assert connection.traffic.queries == len(capped.log)


def test_operations_share_a_request_and_keep_their_order(server):
    load_pairs(server, 3)
    unmark = q.Delete((q.Triple(MARK, MARK, S),), q.group(MARKED.where, q.Triple(S, EX.p, EX.v1)))
    with connect(endpoint_of(server)) as connection:
        connection.update([MARK_SUBJECTS, unmark])
        assert set(connection.select(MARKED)) == {(EX.s0,), (EX.s2,)}
        assert connection.traffic.updates == (3 if server.name == "virtuoso" else 2)  # The lease is one of them.


def test_large_writes_are_split_to_fit(server):
    load_pairs(server, 3)
    with connect(endpoint_of(server)) as connection:
        connection.upload((MARK, MARK, EX[f"u{n}"]) for n in range(6_000))
        connection.update([q.Insert(tuple(q.Triple(MARK, MARK, EX[f"i{n}"]) for n in range(6_000)))])
        connection.update([MARK_SUBJECTS] * 600)
        assert len(connection.select(MARKED)) == 12_003


def test_a_blank_node_is_never_uploaded(oxigraph_server):
    with connect(endpoint_of(oxigraph_server)) as connection, pytest.raises(NeedsEmbeddedStore):
        connection.upload([(MARK, MARK, BlankNode())])


def test_nothing_is_written_without_an_update_endpoint(oxigraph_server):
    with connect(Endpoint(oxigraph_server.query_url)) as connection:
        with pytest.raises(StoreError, match="without an update endpoint"):
            connection.update([MARK_SUBJECTS])
        assert (connection.writable, connection.traffic.updates) == (False, 0)
