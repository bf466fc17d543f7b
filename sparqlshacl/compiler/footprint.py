"""The part of the data that a validation can read, so that no more is loaded or fetched."""

from dataclasses import dataclass

from pyoxigraph import NamedNode

from sparqlshacl.compiler.specification import Specification
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.syntax import OneOf
from sparqlshacl.logic.walk import find
from sparqlshacl.ontology.relevance import influences
from sparqlshacl.ontology.tbox import TOP, index
from sparqlshacl.terms import RDF, RDFS, Term


@dataclass(frozen=True)
class Footprint:
    """None stands for all."""

    predicates: frozenset[NamedNode] | None = None
    classes: frozenset[NamedNode] | None = None
    nodes: frozenset[Term] = frozenset()
    """The ontology's nodes that are targets only if the data mentions them, by whatever predicate."""


def footprint_of(spec: Specification, hierarchy: list[tuple[Term, Term]] | None) -> Footprint:
    """Without the data's class hierarchy, every class is needed."""
    tbox, facts = spec.tbox, spec.facts(True)
    of_everything = any(r.body == (TOP,) for r in tbox.conjunctions) or any(r.premise == TOP for r in tbox.existentials)
    has_paradoxes = spec.options.needs_solver and spec.strata.unstratified(spec.written)
    if spec.reads_any_predicate or of_everything or has_paradoxes:
        return Footprint()
    below = index([*spec.ontology.pairs(RDFS.subClassOf), *(hierarchy or ())], lambda pair: [pair[1]])
    seen = {*spec.predicates, *reachable(spec.classes, lambda class_: (sub for sub, _ in below[class_]))}
    # Any class can tell two successors apart, and any axiom can add an rdf:type triple.
    sees_all = bool(tbox.existentials) or RDF.type in spec.predicates or hierarchy is None
    symbols = seen | influences(tbox, None if sees_all else {*seen, *tbox.clashes})
    predicates = frozenset(p for p in spec.all_predicates if p in symbols and p != RDF.type) | {RDFS.subClassOf}
    classes = None
    if (
        RDF.type not in spec.predicates
        and hierarchy is not None
        and all(isinstance(c, NamedNode) for c, _ in hierarchy)
    ):
        classes = frozenset(class_ for class_ in symbols if isinstance(class_, NamedNode))
    nodes = {node for p in predicates & symbols for pair in facts.pairs(p) for node in pair}
    nodes.update(n for c in facts.classes if c in symbols or RDF.type in spec.predicates for n in facts.instances(c))
    nodes.update(rule.value for rule in tbox.values)
    nodes.update(term for test in find(OneOf, *(rule.formula for rule in tbox.recognitions)) for term in test.terms)
    return Footprint(predicates, classes, frozenset(nodes))
