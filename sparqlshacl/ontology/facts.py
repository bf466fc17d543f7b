"""The ontology's own triples, which count as data."""

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.graph import Graph
from sparqlshacl.ontology.tbox import index
from sparqlshacl.terms import OWL, RDF, RDFS, Term

_STRUCTURE = (RDF.first, RDF.rest, RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range)


def spells_axioms(predicate: NamedNode) -> bool:
    return predicate in _STRUCTURE or OWL.local(predicate) is not None


class Facts:
    """Without `with_axioms`, leaves out the blank nodes that spell axioms, which no server can be sent."""

    def __init__(self, graph: Graph, with_axioms: bool) -> None:
        hidden: set[Term] = set()
        if not with_axioms:
            spelling = (pair for p in graph.predicates() if spells_axioms(p) for pair in graph.pairs(p))
            hidden = {node for pair in spelling for node in pair if isinstance(node, BlankNode)}
        self._graph = graph
        self._hidden = hidden
        self.predicates = graph.predicates()
        self._instances = index(self.pairs(RDF.type), lambda pair: [pair[1]])
        self.classes = list(self._instances)

    def pairs(self, predicate: NamedNode) -> list[tuple[Term, Term]]:
        return [pair for pair in self._graph.pairs(predicate) if self._hidden.isdisjoint(pair)]

    def instances(self, class_: Term) -> list[Term]:
        return [node for node, _ in self._instances.get(class_, ())]
