"""Labels for the blank nodes of one document that are the same each time it is read."""

from collections.abc import Iterable, Iterator
from typing import Any

from pyoxigraph import BlankNode, DefaultGraph, Quad, Triple

from sparqlshacl.files.turtle import TRIPLE_TERMS


class BlankLabels(dict[BlankNode, BlankNode]):
    """Numbers them by first appearance. Clear it to read again, since a node without a label is new each time."""

    def __init__(self, prefix: str) -> None:
        self.prefix = prefix

    def __missing__(self, node: BlankNode) -> BlankNode:
        numbered = self[node] = BlankNode(f"{self.prefix}b{len(self) + 1}")
        return numbered

    def quads(self, quads: Iterable[Quad]) -> Iterator[Quad]:
        for quad in quads:
            kind = type(quad.object)
            yield self.quad(quad) if kind is BlankNode or kind is Triple or type(quad.subject) is BlankNode else quad

    def quad(self, quad: Quad) -> Quad:
        triple, graph = self.triple(quad), quad.graph_name
        # pyoxigraph takes twice as long when it is told of the default graph.
        return Quad(*triple) if type(graph) is DefaultGraph else Quad(*triple, graph)

    def triple(self, quad: Quad) -> tuple[Any, Any, Any]:
        subject, value = quad.subject, quad.object
        if type(subject) is BlankNode:
            subject = self[subject]
        if type(value) is BlankNode:
            value = self[value]
        elif type(value) is Triple:
            raise SyntaxError(TRIPLE_TERMS)
        return subject, quad.predicate, value
