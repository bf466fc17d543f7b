"""The ways in which one rule gives a fact of the completion, found by asking the store."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.engine.session import Session
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.ontology.concepts import Axiom
from sparqlshacl.ontology.existential_rules import Merge, member
from sparqlshacl.ontology.tbox import TOP, Conjunction, back, index
from sparqlshacl.terms import RDF, Term

_MOST_NEIGHBOURS = 10


class Fact(NamedTuple):
    subject: Term
    predicate: NamedNode
    value: Term


class InferenceStep(NamedTuple):
    axioms: tuple[Axiom, ...]
    premises: tuple[Fact, ...]
    through_implied: Conjunction | None = None
    """The rule, if it sums up what happens among implied individuals."""


def edge(start: Term, step: f.Step, end: Term) -> Fact:
    return Fact(end, step.predicate, start) if step.inverse else Fact(start, step.predicate, end)


def memberships(node: Term, *classes: Term) -> tuple[Fact, ...]:
    return tuple(Fact(node, RDF.type, class_) for class_ in classes if class_ != TOP)


class InferenceSteps:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._tbox = tbox = session.spec.tbox
        summed, self._merges = session.program.existential_rules.rules
        self._written = set(tbox.conjunctions)
        self._conjunctions = index(session.spec.reasoner.conjunctions + summed, lambda rule: [rule.head])
        self.values = cache(self._values)

    def can_ask_about(self, node: Term) -> bool:
        return self._session.executor.profile.dialect.takes_blank_nodes or not isinstance(node, BlankNode)

    def holds(self, node: Term, formula: f.Formula) -> bool:
        return bool(self.values(node, build.guard(formula)))

    def _values(self, node: Term, path: f.Path, stated: bool = False) -> tuple[Term, ...]:
        rows = self._session.rows(build.one_of([node]), path, stated) if self.can_ask_about(node) else ()
        return build.in_order(value for _, value in rows if value)

    def source(self, fact: Fact) -> str | None:
        """Where the fact is stated, if anywhere."""
        subject, predicate, value = fact
        start, step, end = subject, f.Step(predicate, False), value
        if not self.can_ask_about(subject):
            start, step, end = end, back(step), start
        if end in self.values(start, step, True):
            return "data"
        return "ontology" if value in self._session.spec.ontology.objects(subject, predicate) else None

    def of(self, fact: Fact) -> Iterator[InferenceStep]:
        if fact.predicate == RDF.type:
            return self._of_class(fact.subject, fact.value)
        return self._of_edge(fact.subject, f.Step(fact.predicate, False), fact.value)

    def _neighbours(self, node: Term, step: f.Path, condition: f.Formula) -> tuple[Term, ...]:
        """Stated ones first, since their proofs are the shortest."""
        found, stated = self.values(node, build.seq(step, build.guard(condition))), self.values(node, step, True)
        return tuple(sorted(found, key=set(stated).__contains__, reverse=True)[:_MOST_NEIGHBOURS])

    def _of_class(self, node: Term, class_: Term) -> Iterator[InferenceStep]:
        tbox, is_possible = self._tbox, self._session.program.completion.is_possible
        for rule in self._conjunctions[class_]:
            if all(is_possible(part) and self.holds(node, member(part)) for part in rule.body):
                yield InferenceStep(
                    (rule.axiom,), memberships(node, *rule.body), None if rule in self._written else rule
                )
        for only in (rule for rule in tbox.universals if rule.filler == class_):
            for other in self._neighbours(
                node, back(only.role), f.TRUE if only.premise == TOP else member(only.premise)
            ):
                yield InferenceStep((only.axiom,), (edge(other, only.role, node), *memberships(other, only.premise)))
        for test in (rule for rule in tbox.recognitions if rule.head == class_ and self.holds(node, rule.formula)):
            yield InferenceStep((test.axiom,), tuple(self._witnesses(node, test.formula)))
        for group in (group for group in tbox.disjointness if group.clash == class_):
            if len(both := [one for one in group.classes if self.holds(node, member(one))][:2]) == 2:
                yield InferenceStep((group.axiom,), memberships(node, *both))
        for merge in (merge for merge in self._merges if merge.demand.filler == class_):
            for owner in self._neighbours(node, back(merge.limit.role), build.all_(map(member, merge.body))):
                yield from self._merged(owner, merge, node)

    def _of_edge(self, start: Term, step: f.Step, end: Term) -> Iterator[InferenceStep]:
        tbox = self._tbox
        for rule in tbox.inclusions_into[step]:
            if end in self.values(start, rule.body[0]) or start in self.values(end, back(rule.body[0])):
                yield InferenceStep((rule.axiom,), (edge(start, rule.body[0], end),))
        for role, first, last in ((step, start, end), (back(step), end, start)):
            for chain in (rule for rule in tbox.chains if rule.head is role):
                yield from (InferenceStep((chain.axiom,), walk) for walk in self._walks(first, chain.body, last))
            for value in (rule for rule in tbox.values if rule.role is role and rule.value == last):
                if self.holds(first, member(value.premise)):
                    yield InferenceStep((value.axiom,), memberships(first, value.premise))
            for merge in (merge for merge in self._merges if merge.demand.role is role):
                if self.holds(first, build.all_(map(member, merge.body))):
                    yield from self._merged(first, merge, last)

    def _merged(self, owner: Term, merge: Merge, value: Term) -> Iterator[InferenceStep]:
        limit = merge.limit
        if value in self.values(owner, build.seq(limit.role, build.guard(member(limit.filler)))):
            premises = (*memberships(owner, *merge.body), edge(owner, limit.role, value))
            yield InferenceStep((merge.demand.axiom, limit.axiom), premises + memberships(value, limit.filler))

    def _walks(self, start: Term, steps: tuple[f.Step, ...], end: Term) -> Iterator[tuple[Fact, ...]]:
        if not steps:
            yield ()
            return
        if not self.can_ask_about(end):
            return
        for middle in self._neighbours(start, steps[0], build.exists(build.seq(*steps[1:]), build.one_of([end]))):
            for rest in self._walks(middle, steps[1:], end):
                yield (edge(start, steps[0], middle), *rest)
                break

    def _witnesses(self, node: Term, formula: f.Formula) -> Iterator[Fact]:
        match formula:
            case f.And(operands):
                yield from (fact for operand in operands for fact in self._witnesses(node, operand))
            case f.HasClass(classes):
                yield from memberships(node, *classes)
            case f.Exists(f.Step() as step, body):
                yield from (edge(node, step, value) for value in self._neighbours(node, step, body)[:1])
            case f.Pair(clash, left, right):
                values = [value for value in self.values(node, left) if value in self.values(node, right)]
                firsts = (side.parts[0] if isinstance(side, f.Seq) else side for side in dict.fromkeys((left, right)))
                for step in (first for first in firsts if isinstance(first, f.Step)):
                    yield from (edge(node, step, value) for value in values[: 2 if clash is f.Clash.UNEQUAL else 1])
