"""`--reasoning-effects`: compare the results with those that no reasoning gives, and say which axioms differ."""

from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.compiler.specification import Specification
from sparqlshacl.constraints import CONSISTENCY, IMPLIED_SUPPORT, Constraint
from sparqlshacl.diagnosis.blame import Blame
from sparqlshacl.diagnosis.tracing import Tracer
from sparqlshacl.engine.session import Session
from sparqlshacl.errors import Unsupported
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check, Closed, EachValue, NoAnswers, NoClash
from sparqlshacl.ontology.tbox import index
from sparqlshacl.report.findings import Cause, Effect, Finding, Outcome
from sparqlshacl.shapes.routes import checks_of
from sparqlshacl.sparql.user_query import UserQuery
from sparqlshacl.terms import SH, Term, digest

MAX_TRACED_RESULTS = 20_000
"""Beyond these, results are still marked, but not with their axioms."""


def without_reasoning(spec: Specification) -> Specification:
    options = replace(
        spec.options,
        entailment="none",
        strict_ontology=False,
        require_targets=False,
        list_implied=False,
        details=False,
    )
    return Specification(spec.schema.graph, spec.ontology, None, options)


class Comparison:
    def __init__(self, reasoned: Session, plain: Session, tracer: Tracer) -> None:
        self._session = reasoned
        self._tracer = tracer
        self._blame = Blame(reasoned, plain, tracer)
        spec = reasoned.spec
        self._own = dict(zip(_constraints(plain.spec), _constraints(spec), strict=True))
        """For each constraint of the run without reasoning, the same one in the real run."""
        starts = {root: build.or_(root.target_nodes, root.targets, root.sparql_targets) for root in spec.roots}
        checks = (check for root, start in starts.items() for check in checks_of(spec.schema.shapes, root, start))
        self._checks = index(checks, lambda check: [check.constraint])

    def mark(self, outcome: Outcome, plain: Outcome, contradictions: dict[tuple[str, Term], list[Cause]]) -> None:
        """Give each result that differs its effect, and add those that reasoning removes."""
        ours = [finding for finding in outcome.findings if finding.constraint.component != IMPLIED_SUPPORT]
        theirs = [replace(one, constraint=self._own.get(one.constraint, one.constraint)) for one in plain.findings]
        brought_about, removed = self._unmatched(ours, theirs), self._unmatched(theirs, ours)
        differing = [(finding, False) for finding in brought_about] + [(finding, True) for finding in removed]
        self._tracer.batched.expect(one.focus for one, _ in differing[:MAX_TRACED_RESULTS] if not one.implied_focus)
        for position, (finding, removes) in enumerate(differing):
            causes: list[Cause] = []
            if finding.constraint.component == CONSISTENCY:
                causes = contradictions.get((finding.constraint.key, finding.focus), [])
            elif position < MAX_TRACED_RESULTS:
                with suppress(Unsupported):
                    causes = list(dict.fromkeys(self._causes(finding)))
            finding.effect = Effect(removes, tuple(causes))
        if len(differing) > MAX_TRACED_RESULTS:
            outcome.warnings.append(f"Only the first {MAX_TRACED_RESULTS:,} effects of reasoning are traced to axioms.")
        notices = {finding.constraint: _as_notice(finding.constraint) for finding in removed}
        outcome.findings += (replace(finding, constraint=notices[finding.constraint]) for finding in removed)
        outcome.labels = plain.labels | outcome.labels
        outcome.portraits = plain.portraits | outcome.portraits
        outcome.blank_keys = plain.blank_keys | outcome.blank_keys

    def _unmatched(self, findings: list[Finding], others: list[Finding]) -> list[Finding]:
        available = Counter(map(self._identity, others))
        unmatched = []
        for finding in findings:
            identity = self._identity(finding)
            available[identity] -= 1
            if available[identity] < 0:
                unmatched.append(finding)
        return unmatched

    def _identity(self, finding: Finding) -> Hashable:
        def known_by(node: Term | None, implied: str | None) -> object:
            # A server may label its blank nodes anew in each reply.
            is_nameless = isinstance(node, BlankNode) and not implied and not self._tracer.grounds.can_ask_about(node)
            return "a blank node" if is_nameless else node

        constraint = finding.constraint
        focus, value = known_by(finding.focus, finding.implied_focus), known_by(finding.value, finding.implied_value)
        return (constraint if constraint in self._checks else constraint.key, focus, value, finding.path)

    def _causes(self, finding: Finding) -> Iterator[Cause]:
        checks = self._checks.get(finding.constraint, [])
        if not checks:
            return
        descriptions = filter(None, (finding.implied_focus, finding.implied_value, *finding.notes))
        if promises := [cause for text in descriptions for cause in self._blame.promises_in(text)]:
            yield from promises
            return
        if not self._tracer.grounds.can_ask_about(finding.focus):
            if isinstance(needed := checks[0].requirement, EachValue) and finding.value:
                yield from self._blame.formula(needed.body, finding.value)
            return
        # If the node is checked only because of reasoning, then that is the cause.
        causes = self._blame.formula(build.any_(check.focus for check in checks), finding.focus)
        causes = causes or list(self._of_requirement(checks[0], finding))
        # What is left is a node that more routes lead to.
        yield from causes or (cause for check in checks for cause in self._of_route(check, finding.focus))

    def _of_requirement(self, check: Check, finding: Finding) -> Iterator[Cause]:
        blame, needed, focus, value = self._blame, check.requirement, finding.focus, finding.value
        match needed:
            case EachValue(path, body) if value:
                yield from blame.value(focus, path, body, value)
            case Closed(path) if value and isinstance(finding.path, NamedNode):
                yield from blame.value(focus, build.seq(path, f.Step(finding.path, False)), f.TRUE, value)
                yield from blame.values(focus, path, f.TRUE)
            case NoClash(_, left, right):
                yield from blame.values(focus, left, f.TRUE)
                yield from blame.values(focus, right, f.TRUE)
            case NoAnswers(UserQuery() as query, path):
                yield from blame.values(focus, path, f.TRUE)
                for node in filter(self._tracer.grounds.can_ask_about, dict.fromkeys((focus, value or focus))):
                    yield from blame.query(node, query)
            case _:
                yield from blame.formula(needed.formula, focus)

    def _of_route(self, check: Check, focus: Term) -> Iterator[Cause]:
        return self._blame.values(focus, build.inverse(build.seq(*check.approach)), check.start)


def _constraints(spec: Specification) -> Iterator[Constraint]:
    return (constraint for shape in spec.schema.shapes.values() for constraint, _ in shape.constraints)


def _as_notice(constraint: Constraint) -> Constraint:
    return replace(constraint, severity=SH.Info, key=digest("removed", constraint.key), nested=None)
