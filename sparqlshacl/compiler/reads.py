"""What formulas read of a graph. A kind of formula that is not known here reads everything."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from pyoxigraph import NamedNode

from sparqlshacl.logic import syntax as f
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.sparql.user_query import THIS, UserQuery
from sparqlshacl.terms import RDF, Term

_READ_THROUGH_THEIR_PARTS = (
    f.ValueTest | f.Not | f.And | f.Or | f.Exists | f.ForAll | f.Count | f.Pair | f.Ref | f.Refused
) | (f.Seq | f.Alt | f.Plus | f.Away | f.Guard)


@dataclass
class Reads:
    steps: set[f.Step] = field(default_factory=set)
    """Taken from a focus node, or from a node that other steps lead to."""
    classes: set[Term] = field(default_factory=set)
    """Tested at such a node, with their subclasses."""
    constants: set[Term] = field(default_factory=set)
    scanned_predicates: set[NamedNode] = field(default_factory=set)
    """A SPARQL query can match their triples wherever they are."""
    scanned_classes: set[Term] = field(default_factory=set)
    """A SPARQL query can match their instances wherever they are."""
    all_properties: bool = False
    """Every triple of some node, as for sh:closed."""
    selects_any_node: bool = False
    """A target can select a node without matching a triple of it."""
    everything: bool = False

    @property
    def predicates(self) -> set[NamedNode]:
        named = {step.predicate for step in self.steps} | self.scanned_predicates
        return named | {RDF.type} if self.scanned_classes else named


def reads_of(nodes: Iterable[f.Node]) -> Reads:
    """`nodes` are formulas and paths as the shapes give them, with all their parts."""
    reads = Reads()
    for node in nodes:
        match node:
            case f.Step():
                reads.steps.add(node)
            case f.InstanceOf(class_):
                reads.classes.add(class_)
            case f.OneOf(terms):
                reads.constants.update(terms)
            case f.Stray():
                reads.all_properties = True
            case f.Answers(UserQuery() as query):
                _add_query(reads, query, has_focus=True)
            case f.Selected(UserQuery() as query):
                _add_query(reads, query, has_focus=False)
                reads.selects_any_node = True
            case _ if not isinstance(node, _READ_THROUGH_THEIR_PARTS):
                reads.everything = True
    return reads


def _add_query(reads: Reads, query: UserQuery, has_focus: bool) -> None:
    if query.predicates is None:
        reads.everything = True
        return
    scanned = set(query.predicates)
    typing = [t for t in nodes_in(query.select, q.Triple) if RDF.type in nodes_in(t.predicate, NamedNode)]
    # An ontology has many blank nodes with an rdf:type, so it pays to tell which of them a query can match.
    anchored = [t for t in typing if isinstance(t.object, NamedNode) or (has_focus and t.subject == THIS)]
    is_plain = anchored == typing and all(triple.predicate == RDF.type for triple in typing)
    if typing and is_plain and not query.functions:
        scanned.discard(RDF.type)
        reads.steps.add(f.Step(RDF.type, False))
        reads.scanned_classes.update(triple.object for triple in typing if isinstance(triple.object, NamedNode))
    reads.scanned_predicates |= scanned
