"""The triples of a store that spell shapes or axioms, found through its indexes."""

from collections.abc import Iterable, Iterator
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode, Store, Triple

from sparqlshacl.errors import InputError
from sparqlshacl.files.graph_choice import GraphChoice
from sparqlshacl.files.turtle import TRIPLE_TERMS
from sparqlshacl.graph import Graph, Statement
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.ontology.facts import spells_axioms
from sparqlshacl.sparql.algebra import SCRATCH_BASE
from sparqlshacl.sparql.literals import restore
from sparqlshacl.terms import OWL, RDF, RDFS, SH, XSD, Namespace, Term

_SWRL = Namespace("http://www.w3.org/2003/11/swrl#")
_CLASSES_OF_DATA = (OWL.NamedIndividual, OWL.Thing, RDFS.Resource)
_TO_DATA = (SH.targetNode, SH.focusNode, SH.value)
_TO_MORE = (RDF.type, RDF.first, RDF.rest, OWL.imports)
_QUERIES = (SH.select, SH.ask, SH.construct)


def is_schema_predicate(predicate: NamedNode) -> bool:
    return spells_axioms(predicate) or predicate == RDF.langRange or XSD.local(predicate) is not None


def is_schema_class(class_: Term) -> bool:
    is_built_in = any(vocabulary.local(class_) for vocabulary in (OWL, RDFS, _SWRL))
    return isinstance(class_, BlankNode) or (is_built_in and class_ not in _CLASSES_OF_DATA)


def reads_shapes_graph(shapes: Graph) -> bool:
    """Then a query may read any triple that stands beside the shapes."""
    return any("shapesGraph" in text.value for predicate in _QUERIES for _, text in shapes.pairs(predicate))


def schema_triples(store: Store, choice: GraphChoice, with_shapes: bool, with_axioms: bool) -> Iterable[Statement]:
    index = _Index(store, choice)
    predicates, classes = index.distinct("?s ?term ?o"), index.distinct("?s a ?term")
    graph = _shapes(index, predicates, classes) if with_shapes else Graph()
    if reads_shapes_graph(graph):
        return index.triples()
    if with_axioms:
        for predicate in filter(is_schema_predicate, predicates):
            graph.update(index.triples(None, predicate))
        for class_ in filter(is_schema_class, classes):
            graph.update(index.triples(None, RDF.type, class_))
    return graph


def _shapes(index: "_Index", predicates: list[NamedNode], classes: list[Term]) -> Graph:
    """All triples of the nodes that SHACL's vocabulary describes or leads to, and the hierarchy of classes."""
    graph = Graph(index.triples(None, RDFS.subClassOf))
    above: dict[Term, list[Term]] = {}
    for subclass, superclass in graph.pairs(RDFS.subClassOf):
        above.setdefault(subclass, []).append(superclass)
    kinds = [stated for stated in classes if any(map(SH.local, reachable([stated], lambda c: above.get(c, ()))))]
    parameters = [
        path
        for _, _, parameter in index.triples(None, SH.parameter)
        for _, _, path in index.triples(parameter, SH.path)
        if isinstance(path, NamedNode)
    ]
    patterns: list[tuple[NamedNode, Term | None]] = [(RDF.type, kind) for kind in kinds]
    patterns += [(predicate, None) for predicate in predicates if SH.local(predicate) or predicate in parameters]
    nodes = list({subject: None for pattern in patterns for subject, _, _ in index.triples(None, *pattern)})
    seen = set(nodes)
    for node in nodes:
        for _, predicate, value in (triples := index.triples(node)):
            is_link = predicate in _TO_MORE or (SH.local(predicate) and predicate not in _TO_DATA)
            if value not in seen and (isinstance(value, BlankNode) or (is_link and not isinstance(value, Literal))):
                seen.add(value)
                nodes.append(value)
        graph.update(triples)
    return graph


class _Index:
    def __init__(self, store: Store, choice: GraphChoice) -> None:
        self._store = store
        self._choice = choice

    def distinct(self, pattern: str) -> list[Any]:
        rows: Any = self._store.query(f"SELECT DISTINCT ?term {{ {pattern} }}", use_default_graph_as_union=True)
        return sorted((term for (term,) in rows), key=str)

    def triples(self, subject: Any = None, predicate: Any = None, value: Any = None) -> list[Statement]:
        """Oldest first, for a store in memory."""
        return [] if isinstance(subject, Literal) else list(self._matches(subject, predicate, value))[::-1]

    def _matches(self, subject: Any, predicate: Any, value: Any) -> Iterator[Any]:
        for quad in filter(self._choice.takes, self._store.quads_for_pattern(subject, predicate, value)):
            if isinstance(quad.object, Triple):
                raise InputError(f"the store holds {quad.triple}, but {TRIPLE_TERMS}")
            if not getattr(quad.graph_name, "value", "").startswith(SCRATCH_BASE):
                yield quad.subject, quad.predicate, restore(quad.object)
