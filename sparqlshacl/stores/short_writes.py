"""Updates of a caller's store that an interruption can leave behind.

An update cannot be stopped, and holds the store's write lock until it ends, so nothing could be cleaned up before
then. Here its pattern is evaluated as a query, which locks nothing, and only the finished triples are written.
"""

from collections.abc import Callable, Iterable
from typing import Any

from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad, Store

from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.base import Row, batches

_QUADS_AT_ONCE = 20_000


def write_briefly(
    store: Store, update: q.Insert | q.Delete, namespace: str, select: Callable[[q.Select], Iterable[Row]]
) -> None:
    """`select` gives terms as they are stored."""
    terms = [term for triple in update.triples for term in (triple.subject, triple.predicate, triple.object)]
    variables = tuple(dict.fromkeys(term for term in terms if isinstance(term, q.Var)))
    fixed = tuple(dict.fromkeys(term for term in terms if not isinstance(term, q.Var)))
    constants = tuple(NamedNode(namespace + term.name) if isinstance(term, q.Scratch) else term for term in fixed)
    position = {term: number for number, term in enumerate((*fixed, *variables))}
    templates = [(position[t.subject], position[t.predicate], position[t.object]) for t in update.triples]
    graph = NamedNode(namespace + update.graph.name) if update.graph else DefaultGraph()
    makes_blank_nodes = any(isinstance(term, BlankNode) for term in constants)

    quads = []
    for row in select(q.Select(variables, update.where or q.group())):
        values: tuple[Any, ...] = constants + row
        if makes_blank_nodes:
            values = tuple(BlankNode() if isinstance(term, BlankNode) else term for term in constants) + row
        for s, p, o in templates:
            # As in SPARQL, a triple that is not legal RDF is left out.
            if isinstance(values[p], NamedNode) and values[o] is not None and not isinstance(values[s], Literal | None):
                quads.append(Quad(values[s], values[p], values[o], graph))
    if isinstance(update, q.Insert):
        for batch in batches(quads, _QUADS_AT_ONCE):
            store.extend(batch)
    else:
        for quad in quads:
            store.remove(quad)
