"""The ontology's own triples, which count as data."""

from collections.abc import Set

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.graph import Graph
from sparqlshacl.ontology.tbox import index
from sparqlshacl.terms import OWL, OWN, RDF, RDFS, Term

_STRUCTURE = (RDF.first, RDF.rest, RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range)
_PLACEHOLDER = OWN.base + "blank:"


def spells_axioms(predicate: NamedNode) -> bool:
    return predicate in _STRUCTURE or OWL.local(predicate) is not None


def without_placeholder(term: Term) -> Term:
    """The blank node whose place this IRI keeps, or else the term itself."""
    if isinstance(term, NamedNode) and term.value.startswith(_PLACEHOLDER):
        return BlankNode(term.value.removeprefix(_PLACEHOLDER))
    return term


class Facts:
    """Without the triples of the `hidden` blank nodes.

    With `keeps_their_place`, an IRI stands in for a hidden node that is a value, so that sh:closed sees the triple.
    """

    def __init__(self, graph: Graph, hidden: Set[Term] = frozenset(), keeps_their_place: bool = False) -> None:
        self._graph = graph
        self._hidden = hidden
        self._keeps_their_place = keeps_their_place
        self.predicates = graph.predicates()
        self._instances = index((pair for pair in graph.pairs(RDF.type) if pair[0] not in hidden), lambda p: [p[1]])
        self.classes = list(self._instances)

    def pairs(self, predicate: NamedNode) -> list[tuple[Term, Term]]:
        pairs: list[tuple[Term, Term]] = []
        for subject, value in self._graph.pairs(predicate):
            if subject in self._hidden:
                continue
            if value not in self._hidden:
                pairs.append((subject, value))
            elif self._keeps_their_place:
                pairs.append((subject, NamedNode(_PLACEHOLDER + value.value)))
        return pairs

    def instances(self, class_: Term) -> list[Term]:
        return [node for node, _ in self._instances.get(class_, ())]
