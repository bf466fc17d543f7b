"""The triples of an ontology that a validation can read, where the rest would keep it from running on a server.

A server cannot be sent a blank node, and most ontologies spell axioms with many that no shape ever gets to.
"""

from collections import defaultdict
from collections.abc import Iterator

from pyoxigraph import BlankNode

from sparqlshacl.compiler.reads import Reads
from sparqlshacl.errors import NeedsEmbeddedStore, Unsupported
from sparqlshacl.graph import Graph
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.syntax import Step
from sparqlshacl.ontology.facts import Facts
from sparqlshacl.ontology.relevance import constants_of, holds_of_every_node, influences
from sparqlshacl.ontology.tbox import TOP, TBox, index
from sparqlshacl.terms import RDF, RDFS, Term


def readable_facts(ontology: Graph, tbox: TBox, reads: Reads) -> Facts:
    blanks = {node for triple in ontology for node in triple if isinstance(node, BlankNode)}
    _check_blank_individuals(tbox, blanks)
    if not blanks or reads.everything or Step(RDF.type, True) in reads.steps or RDF.type in reads.scanned_predicates:
        return Facts(ontology)
    # These make a difference wherever they are: a query finds them, or they give a named node a triple.
    anywhere = influences(
        tbox, [*reads.scanned_predicates, *reads.scanned_classes, *(rule.premise for rule in tbox.values)]
    )
    if any(rule.premise == TOP for rule in tbox.values) or holds_of_every_node(tbox, anywhere):
        return Facts(ontology)
    anywhere |= influences(tbox, tbox.clashes)
    seen = set(
        reachable(_seen_at_once(ontology, tbox, reads, anywhere), _neighbours(ontology, tbox, reads).__getitem__)
    )
    return Facts(ontology, hidden=blanks - seen, keeps_their_place=reads.all_properties)


def _check_blank_individuals(tbox: TBox, of_the_ontology: set[BlankNode]) -> None:
    named_by_axioms = {term for term in constants_of(tbox) if isinstance(term, BlankNode)}
    if named_by_axioms - of_the_ontology:
        raise Unsupported(
            "An axiom in the data speaks of a blank node as an individual, and a server gives no way to find that node "
            "again. Give it an IRI, validate a dump, or leave out --axioms-in-data."
        )
    if named_by_axioms:
        raise NeedsEmbeddedStore("An axiom speaks of a blank node as an individual, which no query can name.")


def _seen_at_once(ontology: Graph, tbox: TBox, reads: Reads, anywhere: set[Term]) -> Iterator[Term]:
    """The data can lead to any node that has a name."""
    yield from (node for triple in ontology for node in triple if not isinstance(node, BlankNode))
    yield from reads.constants
    yield from (node for node, class_ in ontology.pairs(RDF.type) if class_ in anywhere)
    for predicate in ontology.predicates():
        if predicate in anywhere:
            yield from (node for pair in ontology.pairs(predicate) for node in pair)


def _neighbours(ontology: Graph, tbox: TBox, reads: Reads) -> dict[Term, list[Term]]:
    """For each node, the blank nodes that a step of a shape or of an axiom leads to from there."""
    below = index(ontology.pairs(RDFS.subClassOf), lambda pair: [pair[1]])
    classes = reachable(reads.classes, lambda class_: (sub for sub, _ in below[class_]))
    # Any class can tell two successors apart, and any axiom can add a triple.
    needs_all = bool(tbox.existentials) or reads.all_properties or RDF.type in reads.predicates
    needed = influences(tbox, None if needs_all else [*classes, *reads.predicates])
    steps = set(reads.steps)
    for predicate in tbox.predicates & needed:
        steps.update((Step(predicate, False), Step(predicate, True)))
    neighbours: dict[Term, list[Term]] = defaultdict(list)
    for step in steps:
        for subject, value in ontology.pairs(step.predicate):
            start, end = (value, subject) if step.inverse else (subject, value)
            if isinstance(end, BlankNode):
                neighbours[start].append(end)
    return neighbours
