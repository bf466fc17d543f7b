"""Find what an ontology says in OWL, or seems to, that nothing here reasons with."""

from collections.abc import Iterator, Set

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.graph import Graph, Statement
from sparqlshacl.ontology import vocabulary
from sparqlshacl.ontology.concepts import Axiom, Named
from sparqlshacl.ontology.expressions import Expressions
from sparqlshacl.ontology.tbox import TBox
from sparqlshacl.ontology.vocabulary import SWRL
from sparqlshacl.terms import OWL, RDF, RDFS, Prefixes, Term

_GROUPS = (OWL.AllDisjointClasses, OWL.AllDisjointProperties, OWL.AllDifferent)
_KEY = "key"
_SAME_AS = "owl:sameAs"
_SWRL_RULE = "SWRL rule"
_ENTAILS_AXIOMS = "axiom that entails axioms"
_FAR_REACHING = (_KEY, _SAME_AS, _SWRL_RULE, _ENTAILS_AXIOMS, vocabulary.ABOUT_TYPES)
"""Such an axiom can give a node classes and properties that it does not name."""


def may_affect(reason: str, axiom: Axiom, names: Set[Term]) -> bool:
    """Whether a flagged axiom could change what holds of these classes and properties."""
    return reason in _FAR_REACHING or not names.isdisjoint(axiom.signature)


def unused_axioms(graph: Graph, expressions: Expressions, prefixes: Prefixes) -> Iterator[tuple[str, Axiom]]:
    """Each with the reason to flag it."""

    def as_written(triple: Statement) -> Axiom:
        subject, predicate, value = triple
        return Axiom((Named(subject), "a" if predicate == RDF.type else predicate, Named(value)), prefixes, triple)

    for triple in _triples(graph, OWL.sameAs):
        if triple[0] != triple[2]:
            yield _SAME_AS, as_written(triple)
    for node, head in graph.pairs(OWL.hasKey):
        key = (expressions.role(member) or member for member in expressions.members(node, OWL.hasKey, head))
        yield _KEY, Axiom((expressions.concept(node), OWL.hasKey, *key), prefixes, (node, OWL.hasKey, head))
    for triple in _triples(graph, OWL.assertionProperty):
        role = expressions.role(triple[2]) or triple[2]
        yield "negative property assertion", Axiom((OWL.NegativePropertyAssertion, "on", role), prefixes, triple)
    for node, class_ in graph.pairs(RDF.type):
        triple = (node, RDF.type, class_)
        if class_ == OWL.ReflexiveProperty:
            yield "reflexive property", Axiom((expressions.role(node) or node, "a", class_), prefixes, triple)
        elif class_ == SWRL.Imp:
            yield _SWRL_RULE, as_written(triple)
        elif class_ not in vocabulary.CLASSES and OWL.local(class_):
            yield "term that OWL 2 does not have", as_written(triple)
    for predicate in graph.predicates():
        if predicate in vocabulary.BOTTOM_PROPERTIES:
            yield from ((vocabulary.ABOUT_TOP_OR_BOTTOM, as_written(t)) for t in _triples(graph, predicate))
        elif predicate not in vocabulary.PREDICATES and (OWL.local(predicate) or RDFS.local(predicate)):
            yield from (("term that OWL 2 does not have", as_written(t)) for t in _triples(graph, predicate))
    yield from (("ill-formed axiom", as_written(triple)) for triple in _stray_parts(graph))
    yield from (("annotated axiom that is not stated", as_written(triple)) for triple in _only_annotated(graph))


def axioms_about_axioms(tbox: TBox) -> Iterator[tuple[str, Axiom]]:
    """Axioms are read from stated triples, so one that is merely entailed has no effect."""
    reason = _ENTAILS_AXIOMS
    spelling = vocabulary.AXIOM_PREDICATES.union(vocabulary.CONSTRUCTORS, vocabulary.RESTRICTION_PARTS)
    yield from ((reason, rule.axiom) for rule in tbox.inclusions + tbox.chains if rule.head.predicate in spelling)
    yield from ((reason, rule.axiom) for rule in tbox.values if rule.role.predicate in spelling)
    yield from ((reason, rule.axiom) for rule in tbox.conjunctions if rule.head in vocabulary.AXIOM_CLASSES)
    yield from ((reason, rule.axiom) for rule in tbox.universals if rule.filler in vocabulary.AXIOM_CLASSES)


def _triples(graph: Graph, predicate: NamedNode) -> Iterator[Statement]:
    return ((subject, predicate, value) for subject, value in graph.pairs(predicate))


def _stray_parts(graph: Graph) -> Iterator[Statement]:
    """Triples that mean something only together with another, which is missing."""
    for predicate, classes in ((OWL.members, _GROUPS), (OWL.distinctMembers, (OWL.AllDifferent,))):
        for triple in _triples(graph, predicate):
            if not any(class_ in classes for class_ in graph.objects(triple[0], RDF.type)):
                yield triple
    for predicate in sorted(vocabulary.RESTRICTION_PARTS, key=str):
        for triple in _triples(graph, predicate):
            # A blank restriction is flagged with the axiom that uses it.
            if isinstance(triple[0], NamedNode) and not graph.objects(triple[0], OWL.onProperty):
                yield triple


def _only_annotated(graph: Graph) -> Iterator[Statement]:
    """Axioms that are spelled out to be annotated, but lack their own triple."""

    def is_alike(one: Term, other: Term) -> bool:
        # Some editors write an expression a second time for its annotation.
        return one == other or (isinstance(one, BlankNode) and isinstance(other, BlankNode))

    for node, predicate in graph.pairs(OWL.annotatedProperty):
        source, target = graph.value(node, OWL.annotatedSource), graph.value(node, OWL.annotatedTarget)
        if not isinstance(source, NamedNode) or not isinstance(predicate, NamedNode) or target is None:
            continue
        is_axiom = predicate in vocabulary.AXIOM_PREDICATES or target in vocabulary.AXIOM_CLASSES
        if is_axiom and not any(is_alike(target, value) for value in graph.objects(source, predicate)):
            yield source, predicate, target
