"""The part of a server's data that a plan reads, for the embedded store."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias, cast

from pyoxigraph import Literal, NamedNode

from sparqlshacl.errors import QueryTimeout
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.imperfect_terms import listed
from sparqlshacl.stores.base import Row, batches
from sparqlshacl.stores.remote.connection import RemoteConnection
from sparqlshacl.stores.remote.paging import PAGE_ROWS, blank_among
from sparqlshacl.terms import RDF, Term

Fetched: TypeAlias = tuple[Term, NamedNode, Term]

_MOST_GRAPHS_IN_A_UNION = 8
_S, _P, _O, _G = map(q.Var, "spog")
_SCRATCH = Literal(q.SCRATCH_BASE)
_TRIPLE = q.Triple(_S, _P, _O)


def fetch(
    connection: RemoteConnection,
    graphs: Sequence[NamedNode],
    predicates: Sequence[NamedNode] | None,
    classes: Sequence[NamedNode] | None,
) -> Iterator[Fetched]:
    """The triples with these predicates, and the rdf:type triples of these classes. None stands for all.

    They come from the union of `graphs`, or with none from the default graph. What was yielded is known to be
    everything only once the iterator has ended without an error.
    """
    parts = [_within(graphs, [part]) for part in _parts(connection, graphs, predicates, classes)]
    for subject, predicate, value in _rows(connection, (_S, _P, _O), parts):
        yield cast(Fetched, (subject, predicate or RDF.type, value))


def fetch_with_graphs(
    connection: RemoteConnection, graphs: Sequence[NamedNode], named: Sequence[NamedNode]
) -> Iterator[Row]:
    """Every triple of the data with None as a fourth term, and those of the `named` graphs with their graph."""
    parts = [_within(graphs, [part]) for part in _parts(connection, graphs, None, None)]
    for batch in batches(named, connection.dialect.max_values):
        parts.append(q.group(listed(_G, batch), q.InGraph(_G, q.group(_TRIPLE))))
    return _rows(connection, (_S, _P, _O, _G), parts)


def _parts(
    connection: RemoteConnection,
    graphs: Sequence[NamedNode],
    predicates: Sequence[NamedNode] | None,
    classes: Sequence[NamedNode] | None,
) -> list[q.Group]:
    if predicates is None or RDF.type in predicates:
        classes = ()
    elif classes is None:
        predicates, classes = [*predicates, RDF.type], ()
    try:
        sizes = predicate_sizes(connection, graphs, predicates)
    except QueryTimeout:
        if predicates is None:
            return [q.group(_TRIPLE, q.Filter(q.negation(q.call("STRSTARTS", q.call("STR", _P), _SCRATCH))))]
        sizes = dict.fromkeys(predicates, PAGE_ROWS)
    most = connection.dialect.max_values
    parts = [q.group(listed(_P, batch), _TRIPLE) for batch in _page_sized(sizes, most)]
    for batch in batches(dict.fromkeys(classes or ()), most):
        parts.append(q.group(listed(_O, batch), q.Triple(_S, RDF.type, _O)))
    return parts


def _rows(connection: RemoteConnection, columns: tuple[q.Var, ...], parts: Sequence[q.Group]) -> Iterator[Row]:
    pager = connection.pager
    if connection.dialect.stable_blank_labels:
        for part in parts:
            yield from pager.stream(q.Select(columns, part, distinct=True))
    elif parts:
        with_blanks = q.group(q.union(parts), q.Filter(blank_among(_S, _O)))
        yield from pager.in_one_reply(q.Select(columns, with_blanks, distinct=True))
        for part in parts:
            yield from pager.without_blanks(q.Select(columns, part, distinct=True))


def predicate_sizes(
    connection: RemoteConnection, graphs: Sequence[NamedNode], predicates: Sequence[NamedNode] | None
) -> dict[NamedNode, int]:
    """About how many triples each predicate has, for those that occur."""
    if predicates is None:
        patterns = [q.group(_TRIPLE)]
    else:
        chunks = batches(dict.fromkeys(predicates), connection.dialect.max_values)
        patterns = [q.group(listed(_P, chunk), _TRIPLE) for chunk in chunks]
    columns = (_P, q.Bind(q.COUNT_ALL, q.Var("size")))
    sizes = {}
    for pattern in patterns:
        census = q.Select(columns, _within(graphs, [pattern]), group_by=(_P,))
        for predicate, size in connection.select(census):
            # A default graph that is the union of all shows the scratch triples of other runs.
            if isinstance(predicate, NamedNode) and not predicate.value.startswith(q.SCRATCH_BASE):
                sizes[predicate] = int(cast(Literal, size).value)
    return sizes


def _page_sized(sizes: dict[NamedNode, int], most: int) -> Iterator[list[NamedNode]]:
    """Rare predicates share a request. A frequent one goes alone, since each page skips all those before it."""
    batch: list[NamedNode] = []
    rows = 0
    for predicate, size in sorted(sizes.items(), key=lambda entry: (entry[1], entry[0].value)):
        if batch and (rows + size > PAGE_ROWS or len(batch) == most):
            yield batch
            batch, rows = [], 0
        batch.append(predicate)
        rows += size
    if batch:
        yield batch


def _within(graphs: Sequence[NamedNode], patterns: Sequence[q.Group]) -> q.Group:
    if not graphs:
        return q.union(patterns)
    if len(graphs) > _MOST_GRAPHS_IN_A_UNION:
        name = q.Var("in_graph")
        return q.group(q.InGraph(name, q.union(patterns)), q.Filter(q.In(name, tuple(graphs))))
    return q.union(q.group(q.InGraph(graph, pattern)) for graph in graphs for pattern in patterns)
