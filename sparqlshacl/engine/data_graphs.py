"""Which of a store's graphs are the data. One with no triples is an error, since nothing in it could fail."""

from collections.abc import Iterable, Sequence

from pyoxigraph import Literal, NamedNode, Store

from sparqlshacl.errors import InputError
from sparqlshacl.files.sources import listing
from sparqlshacl.options import Options
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.base import Connection, batches

_S, _P, _O, _G = map(q.Var, "spog")
_TRIPLE = q.group(q.Triple(_S, _P, _O))


def picked_graphs(options: Options) -> tuple[NamedNode, ...]:
    schema = schema_graphs(options)
    picked = tuple(graph for graph in _graph_names(options.graphs) if graph not in schema)
    if options.graphs and not picked:
        raise InputError("Each graph that --graph picks holds the shapes or the ontology, so none is left as data.")
    return picked


def schema_graphs(options: Options) -> tuple[NamedNode, ...]:
    return _graph_names([*options.shapes_graph, *options.ontology_graph])


def local_graphs(store: Store, options: Options) -> list[object]:
    """The named graphs that hold data, if none is picked. Some may be named by blank nodes."""
    schema = schema_graphs(options)
    return [g for g in store.named_graphs() if g not in schema and not g.value.startswith(q.SCRATCH_BASE)]


def is_empty(store: Store, graph: NamedNode) -> bool:
    return next(store.quads_for_pattern(None, None, None, graph), None) is None


def served_graphs(connection: Connection, options: Options) -> tuple[NamedNode | None, ...]:
    """The union to validate on a server. None is its default graph."""
    schema = schema_graphs(options)
    if picked := picked_graphs(options):
        return picked
    if not any(_shows_in_default_graph(connection, graph) for graph in schema):
        return (None,)
    unnamed = q.Filter(q.negation(q.PatternExists(q.group(q.InGraph(_G, _TRIPLE)))))
    graphs = tuple(graph for graph in named_graphs(connection) if graph not in schema)
    if not graphs or _has_match(connection, q.group(_TRIPLE, unnamed)):
        raise InputError(
            "The endpoint's default graph includes the shapes or the ontology, which are not data, and its named "
            "graphs do not hold all the rest. Put the data in a named graph, and pick that with --graph."
        )
    return graphs


def named_graphs(connection: Connection) -> list[NamedNode]:
    """Those that have triples, without scratch graphs and the server's own."""
    if connection.dialect.lists_graphs:
        has_triples = q.Filter(q.PatternExists(q.group(q.InGraph(_G, _TRIPLE))))
        pattern = q.group(q.InGraph(_G, q.group()), has_triples)
    else:
        pattern = q.group(q.InGraph(_G, _TRIPLE))
    is_ours = q.call("STRSTARTS", q.call("STR", _G), Literal(q.SCRATCH_BASE))
    rows = connection.select(q.Select((_G,), q.group(pattern, q.Filter(q.negation(is_ours))), group_by=(_G,)))
    names = (name for (name,) in rows if isinstance(name, NamedNode))
    return sorted((name for name in names if not name.value.endswith(connection.dialect.system_graphs)), key=str)


def check_not_empty(connection: Connection, graphs: Sequence[NamedNode | None]) -> None:
    for batch in batches(filter(None, graphs), 20):
        firsts = (q.Select((_P,), q.group(q.InGraph(graph, _TRIPLE)), limit=1) for graph in batch)
        sizes = [q.Select((q.Bind(q.COUNT_ALL, q.Var(f"size{n}")),), q.group(one)) for n, one in enumerate(firsts)]
        for row in connection.select(q.Select(tuple(size.variables[0] for size in sizes), q.Group(tuple(sizes)))):
            for graph, size in zip(batch, row, strict=True):
                if size == Literal(0):
                    raise _empty_graph_error(graph)


def no_data_error(connection: Connection, graph: NamedNode | None) -> InputError | None:
    """For a graph that has no triples. A store that has none at all is what it seems."""
    if graph:
        return _empty_graph_error(graph)
    if others := named_graphs(connection):
        return InputError(
            f"The endpoint's default graph is empty, but it has named graphs: {listing(map(str, others))}. "
            "Pick the data with --graph, or use --each-graph."
        )
    return None


def _empty_graph_error(graph: NamedNode) -> InputError:
    return InputError(
        f"The endpoint shows no triples in the graph {graph}: it is empty, its name is mistyped, "
        "or this user may not read it."
    )


def _shows_in_default_graph(connection: Connection, graph: NamedNode) -> bool:
    """A few triples may stand in both by chance, but not all that are tried."""
    some = q.Select((_S, _P, _O), q.group(q.InGraph(graph, _TRIPLE)), limit=100)
    shown = q.Filter(q.PatternExists(_TRIPLE))
    hidden = q.Filter(q.negation(shown.condition))
    return not _has_match(connection, q.group(some, hidden)) and _has_match(connection, q.group(some, shown))


def _has_match(connection: Connection, pattern: q.Group) -> bool:
    return bool(list(connection.select(q.Select((_P,), pattern, limit=1))))


def _graph_names(texts: Iterable[str]) -> tuple[NamedNode, ...]:
    try:
        return tuple(map(NamedNode, dict.fromkeys(texts)))
    except ValueError as error:
        raise InputError(f"The name of a graph must be an absolute IRI: {error}.") from None
