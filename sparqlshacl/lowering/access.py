"""Where triples are: the data in its graphs, and relations in the run's scratch graph."""

from collections.abc import Container, Sequence

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.lowering.operations import ALL, BEFORE
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.terms import Term


class Access:
    def __init__(self, profile: StoreProfile, written_at_once: Container[str]) -> None:
        """The other relations are written in rounds, each under a subject of its own."""
        self.profile = profile
        self.dialect = profile.dialect
        self.repeats = not profile.is_one_graph([None]) or profile.may_be_union
        """One triple can match twice, because it is in two of the graphs that are read."""
        self._written_at_once = written_at_once

    def stated(self, subject: q.Slot, predicate: NamedNode | q.PropertyPath, value: q.Slot) -> q.Group:
        return self.profile.in_data(q.Triple(subject, predicate, value))

    def member(self, relation: str, fresh: bool, node: q.Var, any_round: q.Var) -> q.Group:
        subject: q.Slot = any_round
        if relation in self._written_at_once:
            subject = ALL
        elif fresh:
            subject = q.Scratch(BEFORE)
        return in_scratch(q.Triple(subject, q.Scratch(relation), node))

    def linked(self, relation: str, fresh: bool, start: q.Var, end: q.Var) -> q.Group:
        return in_scratch(q.Triple(start, q.Scratch(relation + BEFORE if fresh else relation), end))

    def constants(self, node: q.Var, terms: Sequence[Term]) -> q.Group:
        if self.dialect.sql_values and any(isinstance(term, Literal) for term in terms):
            raise NeedsEmbeddedStore("This server changes literals that a query hands it as nodes.")
        if any(isinstance(term, BlankNode) for term in terms):
            raise NeedsEmbeddedStore("The shapes ask about a blank node, which no query can name.")
        size = self.dialect.max_values
        return q.union(self._values(node, terms[start : start + size]) for start in range(0, len(terms), size))

    def _values(self, node: q.Var, terms: Sequence[Term]) -> q.Group:
        listed = q.group(q.Values((node,), tuple((term,) for term in terms)))
        if not self.dialect.seals_values:
            return listed
        return q.group(q.Select((node,), listed, group_by=(node,), having=(q.operation(">", q.COUNT_ALL, Literal(0)),)))


def in_scratch(*triples: q.Triple) -> q.Group:
    return q.group(q.InGraph(q.SCRATCH_GRAPH, q.Group(triples)))


def scratch_iri(*parts: q.Expression) -> q.Expression:
    return q.call("IRI", q.call("CONCAT", q.call("STR", q.Scratch("key:")), *parts))


def key_of(literal: q.Var) -> q.Expression:
    """An IRI that stands for this literal and no other."""
    tag = q.call("LANG", literal)
    kind = q.call("IF", q.operation("=", tag, Literal("")), q.call("STR", q.call("DATATYPE", literal)), tag)
    return scratch_iri(q.call("ENCODE_FOR_URI", kind), Literal(":"), q.call("ENCODE_FOR_URI", q.call("STR", literal)))
