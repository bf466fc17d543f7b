"""Say of each contradiction what clashes, and by which axioms it came about."""

from collections.abc import Iterator
from dataclasses import replace

from pyoxigraph import Literal

from sparqlshacl.constraints import CONSISTENCY, Constraint
from sparqlshacl.diagnosis.disjointness import members_met, shortened
from sparqlshacl.diagnosis.tracing import Tracer, causes_of
from sparqlshacl.engine.session import Session
from sparqlshacl.explanation.inference_steps import Fact, InferenceStep
from sparqlshacl.logic import syntax as f
from sparqlshacl.ontology.concepts import Axiom
from sparqlshacl.ontology.tbox import index, is_visible
from sparqlshacl.report.findings import Cause, Finding
from sparqlshacl.terms import OWL, RDF, Term, digest

MAX_TRACED_CONTRADICTIONS = 1_000
_ONLY_BY_NAMES = (
    "This is a contradiction only because different names are taken for different things. "
    "--ignore-axioms functional allows it."
)


class Contradictions:
    def __init__(self, session: Session, tracer: Tracer) -> None:
        self._spec = session.spec
        self._tbox = tbox = session.spec.tbox
        self._show = session.executor.prefixes.show
        self._tracer = tracer
        self._clashes = index(tbox.clashes, lambda clash: [digest(CONSISTENCY, tbox.clashes[clash])])
        self._groups = {group.clash: group for group in tbox.disjointness}
        self._shortened: dict[tuple[Constraint, tuple[Term, ...]], Constraint] = {}
        self.causes: dict[tuple[str, Term], list[Cause]] = {}
        """By the key of the constraint and the focus node."""

    def describe(self, findings: list[Finding]) -> None:
        self._tracer.batched.expect(finding.focus for finding in findings[:MAX_TRACED_CONTRADICTIONS])
        for position, finding in enumerate(findings):
            clashes = self._clashes.get(finding.constraint.key)
            if not clashes:
                continue
            axiom, clash = self._tbox.clashes[clashes[0]], clashes[0]
            causes = [Cause(str(axiom), self._tbox.clash_kinds.get(clash) or "")]
            pair: tuple[Term, ...] = ()
            if position < MAX_TRACED_CONTRADICTIONS and (fact := self._fact(finding.focus, clashes)):
                clash, causes = fact.value, self._tracer.causes(fact)
                pair = self._pair(fact)
                finding.notes += tuple(self._notes(fact, pair))
            short = self._short(axiom, clash, pair)
            if short != str(axiom):
                brief = replace(finding.constraint, expected=f"no contradiction of the axiom {short}")
                finding.constraint = self._shortened.setdefault((finding.constraint, pair), brief)
                causes = [replace(cause, axiom=short) if cause.axiom == str(axiom) else cause for cause in causes]
            self.causes[finding.constraint.key, finding.focus] = causes

    def _fact(self, node: Term, clashes: list[Term]) -> Fact | None:
        facts = (Fact(node, RDF.type, clash) for clash in clashes)
        return next((fact for fact in facts if self._tracer.step(fact)), None)

    def _pair(self, fact: Fact) -> tuple[Term, ...]:
        """The two disjoint classes that meet, if that is the clash."""
        group, step = self._groups.get(fact.value), self._tracer.step(fact)
        if group is None or step is None:
            return ()
        if not step.through_implied:
            return tuple(premise.value for premise in step.premises)
        return members_met(group, self._tracer.rules_among_implied(step), step.through_implied.body)

    def _short(self, axiom: Axiom, clash: Term, pair: tuple[Term, ...]) -> str:
        group = self._groups.get(clash)
        return shortened(group, pair) if group else str(axiom)

    def _notes(self, fact: Fact, pair: tuple[Term, ...]) -> Iterator[str]:
        step = self._tracer.step(fact)
        assert step
        if step.through_implied:
            yield self._among_implied(fact, step, pair)
        elif pair:
            yield f"It is both {' and '.join(self._membership(premise) for premise in step.premises)}."
        else:
            yield f"It rests on {' and '.join(self._statement(premise) for premise in step.premises) or 'that alone'}."
            if self._tbox.clash_kinds.get(fact.value) == "functional" and self._could_be_one(fact.subject, step):
                yield _ONLY_BY_NAMES

    def _among_implied(self, fact: Fact, step: InferenceStep, pair: tuple[Term, ...]) -> str:
        own = str(self._tbox.clashes[fact.value])
        causes = causes_of(self._tracer.rules_among_implied(step), self._tbox) + self._tracer.causes(*step.premises)
        axioms = "; ".join(dict.fromkeys(cause.axiom for cause in causes if cause.axiom != own))
        if len(pair) == 2 and all(map(is_visible, pair)):
            first, second = map(self._show, pair)
            return f"It, or an individual that it implies, is both a {first} and a {second} (by {axioms})."
        return f"The contradiction arises through an individual that it implies (by {axioms})."

    def _membership(self, fact: Fact) -> str:
        if is_visible(fact.value):
            return f"a {self._show(fact.value)} ({self._source(fact)})"
        return f"such that {self._statement(fact)}"

    def _statement(self, fact: Fact) -> str:
        subject, predicate, value = fact
        if predicate == RDF.type and not is_visible(value) and value != OWL.Nothing:
            premises = self._tracer.premises(fact)
            return " and ".join(map(self._statement, premises)) or f"{self._show(subject)} fits a class expression"
        verb = "a" if predicate == RDF.type else self._show(predicate)
        return f"{self._show(subject)} {verb} {self._show(value)} ({self._source(fact)})"

    def _source(self, fact: Fact) -> str:
        if causes := self._tracer.causes(fact):
            return f"by {'; '.join(cause.axiom for cause in causes)}"
        return "stated" if self._tracer.grounds.source(fact) else "entailed"

    def _could_be_one(self, node: Term, step: InferenceStep) -> bool:
        """Whether the two values are resources that nobody has declared different."""
        edges = (premise for premise in step.premises if premise.predicate != RDF.type)
        values = [edge.value if edge.subject == node else edge.subject for edge in edges]
        if len(values) != 2 or any(isinstance(value, Literal) for value in values):
            return False
        first, second = values
        if any(second in self._tracer.grounds.values(first, f.Step(OWL.differentFrom, way)) for way in (False, True)):
            return False
        ontology = self._spec.ontology
        listed = (head for p in (OWL.distinctMembers, OWL.members) for _, head in ontology.pairs(p))
        return not any({first, second} <= set(ontology.members(head)) for head in listed)
