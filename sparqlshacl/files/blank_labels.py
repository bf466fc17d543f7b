"""Labels for the blank nodes of one document that are the same each time it is read."""

from collections.abc import Iterable, Iterator
from typing import Any

from pyoxigraph import BlankNode, DefaultGraph, Quad, Triple

from sparqlshacl.files.turtle import TRIPLE_TERMS


class BlankLabels(dict[BlankNode, BlankNode]):
    """Numbers them by first appearance. Clear it to read again, since a node without a label is new each time."""

    def __init__(self, prefix: str, has_graphs: bool) -> None:
        self.prefix = prefix
        self._has_graphs = has_graphs

    def __missing__(self, node: BlankNode) -> BlankNode:
        numbered = self[node] = BlankNode(f"{self.prefix}b{len(self) + 1}")
        return numbered

    def quads(self, quads: Iterable[Quad]) -> Iterator[Quad]:
        for quad in quads:
            kind = type(quad.object)
            is_plain = kind is not BlankNode and kind is not Triple and type(quad.subject) is not BlankNode
            yield (
                quad if is_plain and not (self._has_graphs and type(quad.graph_name) is BlankNode) else self.quad(quad)
            )

    def quad(self, quad: Quad) -> Quad:
        triple, graph = self.triple(quad), quad.graph_name
        if BlankNode not in (type(triple[0]), type(triple[2]), type(graph)):
            return quad
        if type(graph) is DefaultGraph:
            return Quad(*triple)  # pyoxigraph takes twice as long when it is told of the default graph.
        return Quad(*triple, self[graph] if type(graph) is BlankNode else graph)

    def triple(self, quad: Quad) -> tuple[Any, Any, Any]:
        subject, value = quad.subject, quad.object
        if type(subject) is BlankNode:
            subject = self[subject]
        if type(value) is BlankNode:
            value = self[value]
        elif type(value) is Triple:
            raise SyntaxError(TRIPLE_TERMS)
        if self._has_graphs and type(graph := quad.graph_name) is BlankNode:
            _ = self[graph]  # It takes its number now, however the quad is used.
        return subject, quad.predicate, value
