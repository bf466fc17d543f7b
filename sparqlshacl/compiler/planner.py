"""From checks about the completion to a plan. Later plans of one planner build on the steps of earlier ones."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import count

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.compiler.closures import closure, reaching
from sparqlshacl.compiler.demand import Demand
from sparqlshacl.compiler.estimates import MANY_TRIPLES
from sparqlshacl.compiler.program import Program
from sparqlshacl.compiler.recursion import OPEN, Part, RecursiveGroup, RecursiveNames, by_polarity, plan_recursion
from sparqlshacl.compiler.workspace import Workspace
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check, EachValue, Holds
from sparqlshacl.logic.digraph import components
from sparqlshacl.logic.walk import Substitution
from sparqlshacl.lowering.operations import FOCUS, Member, Operation, Plan, Refusal
from sparqlshacl.lowering.queries import Queries
from sparqlshacl.lowering.user_queries import UserQueries
from sparqlshacl.ontology.tbox import index
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile

UNDEFINED = "This is undefined: it depends on a cycle that neither makes it true nor makes it false."
_FEW_ENDS = 20
_IN_CONFLICT = "No {} model holds all the targets that carry this note."
_NOT_CERTAIN = "This holds in some {} models at most, and --cautious asks for all."


class Planner:
    def __init__(self, program: Program, profile: StoreProfile) -> None:
        self.program = program
        self._options = options = program.options
        self._workspace = workspace = Workspace(profile, program.relations, program.census, options)
        workspace.constants = program.constants
        self._names = RecursiveNames(lambda ref: self._stated(program.definition(ref)), options.cycles_are_open)
        self._user_queries = UserQueries(
            workspace, self._stated_path, program.unstated_predicates, program.shapes_graph
        )
        workspace.selection = self._user_queries.selection
        self._queries = Queries(workspace, self._user_queries, options.uses("shared-scans"))
        self._solved: dict[f.Ref, tuple[Member, dict[f.Formula, None]]] = {}
        self._targets = count()
        self._demand: Demand
        self._ground: Substitution

    def plan(self, checks: Sequence[Check], whole: bool = False) -> Plan:
        """`whole` marks the plan of the validation itself, as against a later question about the same data."""
        names = self._names
        checks = [
            check.map(lambda formula: names.inline.formula(self._stated(formula)), self._stated_path)
            for check in checks
        ]
        checks = [_without_unused_approach(check) for check in checks if not check.is_vacuous]
        targets = (self._workspace.sizes.nodes(check.start) for check in checks if self.program.census.classes)
        self._workspace.has_many_targets = max(targets, default=0) > MANY_TRIPLES
        self._demand = Demand(names.definition, self._is_costly)
        self._ground = Substitution(self._grounded)
        for check in checks:
            self._ask(check)
        searches = whole and self._options.needs_solver
        goals = self._goals(checks) if searches else {}
        self._solve(checks, searches)
        planned = [part for check in checks for part in self._decided(check, searches)]
        planned += (self._blamed(check, goal) for goal, check in goals.items())
        focused = [(check, self._ground.formula(check.focus)) for check in planned if not check.is_vacuous]
        limit = self._workspace.bounded(node for check, focus in focused for node in (*check.nodes, focus))
        focused = [(check.map(limit.formula, limit.path), limit.formula(focus)) for check, focus in focused]
        violations = list(self._queries.violations([entry for entry in focused if entry[1] is not f.FALSE]))
        refusals = list(self._refusals(whole))
        steps, self._workspace.steps = self._workspace.steps, []
        return Plan(steps, refusals, violations)

    def lookup(self, formulas: Sequence[f.Formula]) -> tuple[list[Operation], list[q.Group]]:
        """Patterns that bind ?focus to the nodes of formulas in which no shape is named, and the steps they need."""
        self._demand = Demand(self._names.definition, self._is_costly)
        self._ground = Substitution(self._grounded)
        patterns = [self._workspace.patterns.nodes(self._ground.formula(self._stated(one)), FOCUS) for one in formulas]
        steps, self._workspace.steps = self._workspace.steps, []
        return steps, patterns

    def listing(self, formula: f.Formula, path: f.Path | None, stated: bool) -> tuple[list[Operation], q.Select]:
        """As `lookup`, for the nodes of one formula, or their pairs along a path with no repetition."""
        self._demand = Demand(self._names.definition, self._is_costly)
        self._ground = Substitution(self._grounded)
        query = self._workspace.listing(
            self._ground.formula(self._stated(formula)), path if stated or not path else self._stated_path(path)
        )
        steps, self._workspace.steps = self._workspace.steps, []
        return steps, query

    def input_relation(self) -> str:
        """A relation of nodes that whoever runs the plan fills."""
        name = self._workspace.relations.name("asked", object(), "the nodes that are asked about")
        self._workspace.claim([name])
        return name

    def _stated(self, formula: f.Formula) -> f.Formula:
        return self._workspace.inline.formula(self.program.unfold.formula(formula))

    def _stated_path(self, path: f.Path) -> f.Path:
        return self._workspace.inline.path(self.program.unfold.path(path))

    def _is_costly(self, node: f.Node) -> bool:
        if isinstance(node, f.Plus):
            return not self._workspace.access.walks(node)
        return isinstance(node, f.Ref | f.Answers | f.Refused)

    def _ask(self, check: Check) -> None:
        asker, requirement = self.program.name_of(check.constraint.shape), check.requirement
        self._demand.ask(requirement.formula, check.focus, asker)
        for path in (getattr(requirement, name, None) for name in ("path", "left", "right")):
            if isinstance(path, f.Path):
                self._demand.ask(path, check.focus, asker)
        self._demand.ask(build.seq(*check.approach), check.start, asker)

    def _goals(self, checks: Sequence[Check]) -> dict[f.Ref, Check]:
        """Names for what the solver is to make true, and the paradoxes that it must avoid everywhere."""
        goals = {}
        for check in (check for check in checks if self._names.is_open(check.requirement.formula)):
            goal = f.Ref(Part(check.requirement.formula, OPEN, next(self._targets)), False)
            self._demand.ask(goal, check.focus, self.program.name_of(check.constraint.shape))
            goals[goal] = check
        if not self._options.recursion.endswith("3"):
            for ref in self.program.unstratified:
                self._demand.ask(self._names.inline.formula(ref), f.Mentioned(False), self.program.name_of(ref.name))
        return goals

    def _solve(self, checks: Sequence[Check], searches: bool) -> None:
        names, demand = self._names, self._demand
        groups = index((node for node in demand.sources if isinstance(node, f.Ref)), lambda ref: [names.group(ref)])
        uses = {
            group: [ref for member in members for ref in names.definition(member).refs]
            for group, members in groups.items()
        }
        read = {ref for check in checks for ref in check.requirement.formula.refs}
        read.update(ref for group, refs in uses.items() for ref in refs if names.group(ref) != group)
        for (group,) in components(groups, lambda g: [names.group(ref) for ref in uses[g] if ref in demand.sources]):
            if not all(self._is_solved(ref) for ref in groups[group] if ref in read) or read.isdisjoint(groups[group]):
                self._solve_group(group, groups[group], read, searches)

    def _is_solved(self, ref: f.Ref) -> bool:
        member, sources = self._solved.get(ref, (None, {}))
        return bool(member and member.unproven) and self._demand.is_covered(ref, sources)

    def _solve_group(self, group: Hashable, refs: list[f.Ref], read: set[f.Ref], searches: bool) -> None:
        options, workspace, demand = self._options, self._workspace, self._demand
        semantics = "greatest" if refs[0].greatest else "least"
        if group is OPEN:
            semantics = "kleene" if options.cycles_are_open else "well-founded"

        def relation(kind: str, wanted: bool) -> str | None:
            names = [workspace.relations.name(kind, object(), "shape atoms")] if wanted else []
            workspace.claim(names)
            return next(iter(names), None)

        members = {}
        for ref in refs:
            is_goal = isinstance(ref.name, Part) and ref.name.target is not None
            shape = ref.name if isinstance(ref.name, NamedNode | BlankNode) else None
            members[ref] = Member(
                self.program.name_of(shape) if shape else demand.askers[ref],
                relation("unproven", ref in read),
                relation("refuted", ref in read and group is OPEN),
                relation("blamed", is_goal),
                shape,
            )
        lower = Substitution(lambda n: (n if n in members else self._holds(n)) if isinstance(n, f.Ref) else None)
        bodies = {ref: self._ground.formula(lower.formula(self._names.definition(ref))) for ref in refs}
        domains = {ref: self._ground.formula(demand.domain(ref)) for ref in refs}
        limit = workspace.bounded([*bodies.values(), *domains.values()])
        bodies, domains = ({ref: limit.formula(formula) for ref, formula in part.items()} for part in (bodies, domains))
        step = plan_recursion(
            RecursiveGroup(semantics, bodies, domains, members), workspace, searches and group is OPEN
        )
        workspace.steps.append(step)
        self._solved.update({ref: (member, demand.sources[ref]) for ref, member in members.items()})

    def _holds(self, ref: f.Ref, surely: bool = True) -> f.Formula:
        if ref not in self._demand.sources:
            return f.FALSE  # It is asked of no node.
        member = self._solved[ref][0]
        relation = member.refuted if member.refuted and not surely else member.unproven
        assert relation
        return build.not_(f.Stored(relation, False))

    def _decided(self, check: Check, solver_decides: bool) -> Iterator[Check]:
        """The check by what is surely false, and again for what is left undefined."""
        surely, possibly = self._holds, lambda ref: self._holds(ref, surely=False)
        lenient, strict = (
            check.map(lambda formula, r=reading: self._ground.formula(r.formula(formula)), self._ground.path)  # type: ignore[misc]
            for reading in (by_polarity(possibly, surely), by_polarity(surely, possibly))
        )
        yield lenient
        if self._names.is_open(check.requirement.formula) and not solver_decides:
            ours, theirs = strict.requirement, lenient.requirement
            if isinstance(ours, EachValue) and isinstance(theirs, EachValue):
                undefined: EachValue | Holds = replace(ours, body=build.or_(ours.body, build.not_(theirs.body)))
            else:
                undefined = Holds(build.or_(ours.formula, build.not_(theirs.formula)))
            yield replace(strict, requirement=undefined, notes=(*check.notes, UNDEFINED))

    def _blamed(self, check: Check, goal: f.Ref) -> Check:
        relation = self._solved[goal][0].blamed if goal in self._solved else None
        note = (_NOT_CERTAIN if self._options.cautious else _IN_CONFLICT).format(self._options.recursion)
        start = f.Stored(relation, False) if relation else f.FALSE
        return replace(check, requirement=Holds(f.FALSE), start=start, approach=(), notes=(*check.notes, note))

    def _grounded(self, node: f.Node) -> f.Node | None:
        """Replaces what no pattern can express by scratch relations."""
        relations = self._workspace.relations
        match node:
            case f.Refused():
                return f.FALSE
            case f.Exists(f.Plus() as path, body) if not body.refs and (
                self._is_costly(path) or self._is_walked_often(path, body)
            ):
                return reaching(relations, path, self._ground.formula(body), self._ground.formula)
            case f.Answers(query, values):
                return self._user_queries.failing(f.Answers(query, self._ground.path(values)), self._domain(node))
            case f.Plus(part) if self._is_costly(node):
                if node not in self._demand.sources and (forwards := build.inverse(node)) in self._demand.sources:
                    return build.inverse(self._ground.path(forwards))
                return closure(relations, self._ground.path(part), self._domain(node))
        return None

    def _is_walked_often(self, path: f.Plus, body: f.Formula) -> bool:
        """Walks from many nodes to many nodes would cover the same ground again and again."""
        sizes = self._workspace.sizes
        is_large = (
            self._workspace.has_many_targets and sizes.edges(path.part) > MANY_TRIPLES and sizes.nodes(body) > _FEW_ENDS
        )
        return is_large and self._workspace.profile.writable and self._options.uses("join-order")

    def _domain(self, node: f.Node) -> f.Formula:
        return self._ground.formula(self._demand.domain(node)) if node in self._demand.sources else f.FALSE

    def _refusals(self, whole: bool) -> Iterator[Refusal]:
        reasons: dict[str, list[f.Formula]] = {}
        for node in self._demand.sources:
            if isinstance(node, f.Refused):
                reason = f"Shape {self._demand.askers[node]} {node.reason}. Use --entailment named."
                reasons.setdefault(reason, []).append(build.and_(self._domain(node), node.where))
        for reason, where in self.program.assumptions if whole else ():
            reasons[reason] = [self._workspace.inline.formula(where)]
        for reason, places in reasons.items():
            if (where := build.any_(places)) is not f.FALSE:
                yield Refusal(reason, q.Select((FOCUS,), self._workspace.patterns.nodes(where, FOCUS), limit=1))


def _without_unused_approach(check: Check) -> Check:
    """Where routes are not counted, only the set of focus nodes matters, and that is linear in the data."""
    return check if check.each_route else replace(check, start=check.focus, approach=())
