"""The part of the data that a validation can read, so that no more is loaded or fetched."""

from dataclasses import dataclass

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.compiler.reads import Reads, reads_of
from sparqlshacl.compiler.specification import Specification
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.syntax import Step
from sparqlshacl.logic.walk import find
from sparqlshacl.ontology.relevance import constants_of, holds_of_every_node, influences
from sparqlshacl.ontology.tbox import index
from sparqlshacl.terms import RDF, RDFS, Term


@dataclass(frozen=True)
class Footprint:
    """None stands for all."""

    predicates: frozenset[NamedNode] | None = None
    classes: frozenset[NamedNode] | None = None
    nodes: frozenset[Term] = frozenset()
    """The ontology's nodes that are targets only if the data mentions them, by whatever predicate."""
    named_graphs: bool = False
    """A SPARQL query asks which graph a triple is in."""


def footprint_of(spec: Specification, hierarchy: list[tuple[Term, Term]] | None) -> Footprint:
    """`hierarchy` is the data's rdfs:subClassOf triples, or None where they are not known or may still grow."""
    tbox, ontology, reads = spec.tbox, spec.ontology, reads_of(spec.nodes)
    everything = Footprint(named_graphs=any(query.reads_named_graphs for query in spec.user_queries))
    if _may_read_anything(spec, reads):
        return everything

    below = index([*ontology.pairs(RDFS.subClassOf), *(hierarchy or ())], lambda pair: [pair[1]])
    seen = {*reads.predicates, *reachable(reads.classes, lambda class_: (sub for sub, _ in below[class_]))}
    reads_types = RDF.type in reads.predicates
    # Any class can tell two successors apart, and any axiom can add an rdf:type triple.
    needs_all_axioms = bool(tbox.existentials) or reads_types or hierarchy is None
    symbols = seen | influences(tbox, None if needs_all_axioms else {*seen, *tbox.clashes})
    if holds_of_every_node(tbox, symbols):
        return everything

    predicates = (reads.predicates | (tbox.predicates & symbols)) - {RDF.type}
    classes = frozenset(class_ for class_ in symbols if isinstance(class_, NamedNode))
    needs_all_classes = reads_types or hierarchy is None or any(isinstance(sub, BlankNode) for sub, _ in hierarchy)
    nodes = constants_of(tbox).union(*(pair for predicate in predicates for pair in ontology.pairs(predicate)))
    for node, class_ in ontology.pairs(RDF.type):
        # The data may put any class of the ontology below one that a shape targets.
        if class_ in symbols or reads_types or (hierarchy is None and reads.classes):
            nodes.add(node)
    if reads_types:
        nodes.update(classes, (class_ for _, class_ in ontology.pairs(RDF.type)))
    return Footprint(
        frozenset(predicates | {RDFS.subClassOf}),
        None if needs_all_classes else classes,
        frozenset(node for node in nodes if not isinstance(node, Literal)),
        everything.named_graphs,
    )


def _may_read_anything(spec: Specification, reads: Reads) -> bool:
    if reads.everything or reads.all_properties or spec.schema.rules or spec.schema.filters:
        return True
    # With an ontology, a selected node is a target only if the data mentions it.
    if (reads.selects_any_node and spec.ontology.predicates()) or _targets_a_literal_of_the_ontology(spec):
        return True
    # Any triple of a blank node may be among those that --focus names it by.
    if any(text.startswith("[") for text in spec.options.focus):
        return True
    # A model gives each shape a value at every node, so a paradox counts wherever it is.
    return spec.options.needs_solver and spec.strata.unstratified(spec.written) is not None


def _targets_a_literal_of_the_ontology(spec: Specification) -> bool:
    objects_of = [step.predicate for step in find(Step, *(shape.targets for shape in spec.roots)) if step.inverse]
    if not objects_of:
        return False
    sources = influences(spec.tbox, objects_of)
    values = [rule.value for rule in spec.tbox.values if rule.role.predicate in sources]
    values += (value for p in spec.ontology.predicates() if p in sources for _, value in spec.ontology.pairs(p))
    return any(isinstance(value, Literal) for value in values)
