"""Where triples are: the data in its graphs, and relations in the run's scratch graph."""

from collections.abc import Callable, Sequence

from pyoxigraph import Literal, NamedNode

from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.walk import descendants, find
from sparqlshacl.lowering.operations import ALL, BEFORE
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.terms import Term


class Access:
    """`need` is told of each relation before a pattern reads it, and says whether it is written at once."""

    def __init__(self, profile: StoreProfile, need: Callable[[str], bool]) -> None:
        self.dialect = profile.dialect
        self.other_triples = profile.other_triples
        self.repeats = not profile.is_one_graph([None]) or profile.may_be_union
        """One triple can match twice, because it is in two of the graphs that are read."""
        self.writes_freely = profile.writable and profile.dialect.embedded
        self._profile = profile
        self._need = need

    def walks(self, path: f.Path) -> bool:
        """Whether the engine can follow the path by itself, as a property path."""
        plain = all(
            isinstance(n, f.Step | f.Seq | f.Alt | f.Plus) or n in (f.SELF, f.TRUE) for n in descendants([path])
        )
        return (
            plain
            and self.dialect.native_closure
            and self._profile.is_one_graph(step.predicate for step in find(f.Step, path))
        )

    def stated(self, subject: q.Slot, predicate: NamedNode | q.PropertyPath, value: q.Slot) -> q.Group:
        return self._profile.in_data(q.Triple(subject, predicate, value))

    def member(self, relation: str, fresh: bool, node: q.Var, any_round: q.Var) -> q.Group:
        subject = ALL if self._need(relation) else q.Scratch(BEFORE) if fresh else any_round
        return in_scratch(q.Triple(subject, q.Scratch(relation), node))

    def linked(self, relation: str, fresh: bool, start: q.Var, end: q.Var) -> q.Group:
        self._need(relation)
        return in_scratch(q.Triple(start, q.Scratch(relation + BEFORE * fresh), end))

    def constants(self, node: q.Var, terms: Sequence[Term]) -> q.Group:
        if self.dialect.sql_values and any(isinstance(term, Literal) for term in terms):
            raise NeedsEmbeddedStore("This server changes literals that a query hands it as nodes.")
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
