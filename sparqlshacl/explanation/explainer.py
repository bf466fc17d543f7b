"""Follow a focus node through its shapes: its targets, each constraint, and the values that decide it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import count, islice
from typing import NamedTuple, cast

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.compiler.specification import Specification
from sparqlshacl.constraints import CONSISTENCY, Constraint, show_path
from sparqlshacl.engine.data_access import OpenedStore
from sparqlshacl.engine.flawed_shapes import judge_flaws_at
from sparqlshacl.engine.portraits import UNNAMED, can_name_blanks, listing, look_around, portrait
from sparqlshacl.engine.results import Answer, is_failure
from sparqlshacl.engine.session import Session
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.engine.validation import open_session, paradoxes
from sparqlshacl.explanation.derivations import Derivations
from sparqlshacl.explanation.inference_steps import Fact, memberships
from sparqlshacl.explanation.tree import Explanation, Reason
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check, Closed, EachValue, Implied, Requirement
from sparqlshacl.logic.walk import find
from sparqlshacl.ontology.existential_rules import member
from sparqlshacl.ontology.successors import Successor
from sparqlshacl.ontology.tbox import index
from sparqlshacl.report.findings import Finding
from sparqlshacl.shapes.model import Shape, conforms_to
from sparqlshacl.terms import RDF, SH, Term

_MOST_VALUES = 5
_DEEPEST = 12
_MOST_SHAPES = 150
_ONLY_IMPLIED = "This holds only thanks to an implied individual, which nobody has recorded."
_QUESTION = Constraint(BlankNode("question"), SH.NodeConstraintComponent, SH.Violation, "", "")


class _Place(NamedTuple):
    """A named node, or an implied individual below it."""

    anchor: Term
    implied: Implied | None = None


def explain_at(spec: Specification, opened: OpenedStore, watch: Stopwatch) -> Explanation:
    session = open_session(spec, opened, watch, traces_rules=True)
    left_out = judge_flaws_at(session)
    answers = session.executor.execute(session.plan())
    nodes = session.spec.focus_nodes
    reasons = [_Explainer(session).node(node, answers) for node in nodes]
    warnings = [*spec.warnings, *opened.warnings, *left_out.warnings]
    warnings += (f"Skipped: {message}" for message in left_out.skipped)
    if any(a.finding.constraint.component == CONSISTENCY and a.origin not in nodes for a in answers):
        warnings.append("The data contradicts the ontology at other nodes. `validate` lists them.")
    return Explanation(reasons, warnings)


class _Explainer:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._spec = session.spec
        self._prefixes = session.executor.prefixes
        self._derivations = Derivations(session)
        self._named = None
        if session.program.rewriter:
            self._named = Session(session.spec, session.executor, sees_implied=False, census=session.census)
        self._visited: set[tuple[Shape, _Place]] = set()
        self._expanded = count()
        self._values = cache(self._values_along)
        self._portrait = cache(self._portray)

    def node(self, node: Term, answers: list[Answer]) -> Reason:
        spec, place = self._spec, _Place(node)
        findings = [answer.finding for answer in answers if answer.finding.constraint.component != CONSISTENCY]
        reasons = list(self._clashes(node, [answer.finding for answer in answers if answer.origin == node]))
        is_inconsistent = bool(reasons)
        for root in spec.roots:
            if not self._fails(build.not_(self._session.program.targets(root)), place):
                continue
            targets = list(self._targets(root, node))
            reasons.append(self._shape(root, place, 0))
            reasons[-1].children[:0] = targets
        if not reasons:
            is_known = self._derivations.grounds.holds(node, f.Mentioned(True))
            hint = "" if is_known else " No triple that the shapes read mentions it, so check its spelling."
            return Reason("note", f"{self._name(place)} is not a target of any shape.{hint}")
        if len(spec.options.focus) > 1:
            checks = self._session.program.target_checks()
            own = (replace(check, start=build.and_(build.one_of([node]), check.start)) for check in checks)
            findings = [answer.finding for answer in self._session.ask(own)]
        findings += paradoxes(self._session.executor)
        shown = " ".join(reason.text for tree in reasons for reason in tree.walk())
        reasons += (
            Reason("note", n) for n in dict.fromkeys(n for one in findings for n in one.notes) if n not in shown
        )
        if is_inconsistent or any(is_failure(finding, spec.options) for finding in findings):
            return Reason("fails", f"{self._name(place)} does not conform", reasons)
        return Reason("passes", f"{self._name(place)} conforms", reasons)

    def _clashes(self, node: Term, findings: list[Finding]) -> Iterator[Reason]:
        for clash, axiom in (
            self._spec.tbox.clashes.items() if any(one.constraint.component == CONSISTENCY for one in findings) else ()
        ):
            if self._derivations.grounds.holds(node, build.has_class([clash])):
                why = self._derivations.reasons(Fact(node, RDF.type, clash))
                yield Reason("fails", f"it contradicts the axiom {axiom}", why)

    def _targets(self, root: Shape, node: Term) -> Iterator[Reason]:
        show, place = self._prefixes.show, _Place(node)
        if self._spec.options.shape:
            yield Reason("target", "chosen by --shape and --focus")
            return
        if any(node in listed.terms for listed in find(f.OneOf, root.target_nodes)):
            yield Reason("target", "named by sh:targetNode")
        for target in find(f.InstanceOf, root.targets):
            if why := self._derivations.instance(node, target.class_):
                yield Reason("target", f"an instance of {show(target.class_)}", why)
        for step in find(f.Step, root.targets):
            for value in self._values(place, step)[:1]:
                role = "an object" if step.inverse else "a subject"
                yield Reason("target", f"{role} of {show(step.predicate)}", self._arrival(place, step, value))
        if not self._fails(root.sparql_targets, place):
            yield Reason("target", "selected by a SPARQL target")

    def _shape(self, shape: Shape, place: _Place, depth: int) -> Reason:
        children = []
        if depth and (shape, place) in self._visited:
            children.append(Reason("note", "See above."))
        elif depth > _DEEPEST or (depth and next(self._expanded) > _MOST_SHAPES):
            children.append(Reason("note", "Not followed further. Explain this node, with --shape, for the rest."))
        else:
            self._visited.add((shape, place))
            children += self._constraints(shape, place, depth)
        if depth == 0:
            fails = any(child.kind == "fails" for child in children)
        else:
            fails = self._fails(conforms_to(shape.node), place)
        return Reason("fails" if fails else "passes", f"shape {shape.name}", children)

    def _constraints(self, shape: Shape, place: _Place, depth: int) -> Iterator[Reason]:
        for halves in index(shape.constraints, lambda entry: [(entry[0].key, entry[0].expected)]).values():
            failing = (half for half in halves if halves[1:] and self._ask(self._session, *half, place))
            yield self._constraint(shape, *next(failing, halves[0]), place, depth)
        for inner in (self._spec.schema.shapes[node] for node in shape.properties):
            if shape.path is f.SELF:
                yield from self._constraints(inner, place, depth)
                continue
            results = self._ask(self._session, _QUESTION, EachValue(shape.path, conforms_to(inner.node)), place)
            values = self._places(results) or self._values(place, shape.path)
            for value in values[:_MOST_VALUES]:
                nested = self._shape(inner, value, depth + 1)
                nested.text += f" at {self._name(value)}"
                nested.children[:0] = self._arrival(place, shape.path, value)
                yield nested

    def _constraint(
        self, shape: Shape, constraint: Constraint, needed: Requirement, place: _Place, depth: int
    ) -> Reason:
        results = self._ask(self._session, constraint, needed, place, note_cycles=True)
        along = f"{show_path(constraint.path, self._prefixes)}: " if constraint.path else ""
        found = f", found {constraint.found}" if results and constraint.found else ""
        level = ""
        if constraint.severity != SH.Violation:
            level = f" ({SH.local(constraint.severity) or constraint.severity})"
        reason = Reason("fails" if results else "passes", f"{along}expected {constraint.expected}{found}{level}")
        remarks = (
            text for a in results[:_MOST_VALUES] for text in (*(m.value for m in a.finding.messages), *a.finding.notes)
        )
        reason.children += (Reason("note", remark) for remark in dict.fromkeys(remarks))
        if not results and self._named and not place.implied and self._ask(self._named, constraint, needed, place):
            reason.children.append(Reason("implied", _ONLY_IMPLIED))
        culprits = self._places(results)
        values = culprits or self._values(place, shape.path)
        for value in values[:_MOST_VALUES]:
            stray = next((a.finding.path for a in results if a.anchor == value.anchor), None)
            is_closed = isinstance(needed, Closed) and isinstance(stray, NamedNode)
            path = build.seq(shape.path, f.Step(cast(NamedNode, stray), False)) if is_closed else shape.path
            visited = set(self._visited)
            why = self._arrival(place, path, value) + self._tests(needed, value, depth)
            is_telling = results or any(r.kind in ("entailed", "implied") for tree in why for r in tree.walk())
            if is_telling and value == place:
                reason.children += why
            elif is_telling:
                reason.children.append(Reason("value", self._name(value), why))
            else:
                self._visited = visited
        if results and len(values) > _MOST_VALUES:
            reason.children.append(Reason("note", f"And {len(values) - _MOST_VALUES:,} more values."))
        return reason

    def _tests(self, requirement: Requirement, value: _Place, depth: int) -> list[Reason]:
        """The classes and shapes that a requirement asks of one value."""
        reasons = []
        for test in find(f.InstanceOf, requirement.formula) if not value.implied else ():
            reasons += self._derivations.instance(value.anchor, test.class_)
        can_ask = self._derivations.grounds.can_ask_about(value.anchor) and (not value.implied or value.implied.lead)
        for ref in requirement.formula.refs if can_ask else ():
            assert isinstance(ref.name, Term)
            reasons.append(self._shape(self._spec.schema.shapes[ref.name], value, depth + 1))
        return reasons

    def _arrival(self, place: _Place, path: f.Path, value: _Place) -> list[Reason]:
        """Why the value is one."""
        if not value.implied:
            return [] if place.implied or path is f.SELF else self._derivations.way(place.anchor, path, value.anchor)
        if value == place:
            return []
        first = next((step.successor for step in find(f.Below, value.implied.lead or f.SELF)), None)
        premises = [origin.premise for origin in first.origins] if isinstance(first, Successor) else []
        held = (premise for premise in premises if self._derivations.grounds.holds(value.anchor, member(premise)))
        facts = memberships(value.anchor, *islice(held, 1))
        why = [reason for fact in facts if not place.implied for reason in self._derivations.reasons(fact)]
        return [Reason("implied", value.implied.description, why)]

    def _ask(
        self, session: Session, constraint: Constraint, needed: Requirement, place: _Place, note_cycles: bool = False
    ) -> list[Answer]:
        lead = (place.implied.lead,) if place.implied and place.implied.lead else ()
        return session.ask([Check(constraint, needed, build.one_of([place.anchor]), lead)], note_cycles)

    def _fails(self, formula: f.Formula, place: _Place) -> bool:
        return bool(self._ask(self._session, _QUESTION, EachValue(f.SELF, formula), place))

    def _values_along(self, place: _Place, path: f.Path) -> list[_Place]:
        return self._places(self._ask(self._session, _QUESTION, EachValue(path, f.FALSE), place))

    def _places(self, answers: list[Answer]) -> list[_Place]:
        places = {_Place(answer.anchor, answer.kind.implied_value) for answer in answers if answer.anchor}
        return sorted(places, key=lambda place: (str(place.anchor), place.implied.key if place.implied else ""))

    def _name(self, place: _Place) -> str:
        if place.implied:
            return "an implied individual"
        return (
            self._portrait(place.anchor) if isinstance(place.anchor, BlankNode) else self._prefixes.show(place.anchor)
        )

    def _portray(self, node: BlankNode) -> str:
        """As the report shows it. Its label stays beside it, since the triples of the tree use that."""
        connection, profile = self._session.executor.connection, self._session.executor.profile
        around = can_name_blanks(connection) and look_around(connection, profile, listing(connection, [node]), {node})
        shown = str(portrait(node, around, self._prefixes)) if around else UNNAMED
        return str(node) if shown == UNNAMED else f"{shown} ({node})"
