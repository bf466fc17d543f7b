"""Recursive shape names become strata, and whatever read a name reads the stratum's relations."""

from collections.abc import Hashable, Iterator
from dataclasses import replace

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.demand import Demand
from sparqlshacl.compiler.plan import Checks, Listing, LogicalPlan, Member, PlanStep, RecursiveShapes
from sparqlshacl.compiler.shape_names import OPEN, Part, by_polarity
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check, EachValue, Holds
from sparqlshacl.logic.digraph import components
from sparqlshacl.logic.walk import Substitution
from sparqlshacl.ontology.tbox import index

UNDEFINED = "This is undefined: it depends on a cycle that neither makes it true nor makes it false."
_IN_CONFLICT = "No {} model holds all the targets that carry this note."
_NOT_CERTAIN = "This holds in some {} models at most, and --cautious asks for all."


def stratify(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Solve each stratum of recursive shapes (main paper, Def. 5.1) near the nodes where it is asked.

    >>> example(":S sh:targetClass :A ; sh:path :p ; sh:node :S .")
    + solve (greatest) :S
    +   @:S* <- all(:p, @:S*)
    +     at some(^:p)
    +     unproven0 := where it is not true
    + solve (least) :S
    +   @:S <- all(:p, @:S)
    +     at some(^:p)
    +     unproven1 := where it is not true
    -   each :p needs @:S or @:S*
    +   each :p needs not unproven1 or not unproven0
    -   each :p needs @:S or not @:S*
    +   each :p needs not unproven1 or unproven0
    """
    searches = plan.is_whole and context.options.needs_solver
    if not searches and not any(node.refs for step in plan.steps for node in step.nodes):
        return plan
    return plan.with_steps(*_Stratifier(context, searches).steps(plan))


class _Stratifier:
    def __init__(self, context: Context, searches: bool) -> None:
        self._context = context
        self._options = context.options
        self._names = context.names
        self._searches = searches
        self._demand = Demand(lambda node: isinstance(node, f.Ref), context.names.definition)
        self._solved = dict(context.solved)
        self._surely = by_polarity(self._proven, self._not_refuted)
        self._possibly = by_polarity(self._not_refuted, self._proven)

    def steps(self, plan: LogicalPlan) -> Iterator[PlanStep]:
        for step in plan.steps:
            self._demand.ask_step(step, self._context.program.name_of)
        goals = self._goals(plan) if self._searches else {}
        yield from self._strata({ref for step in plan.steps for node in step.nodes for ref in node.refs})
        for step in plan.steps:
            if isinstance(step, Checks):
                yield from (replace(step, checks=(part,)) for check in step.checks for part in self._decided(check))
            else:
                yield step.map(self._surely) if isinstance(step, Listing) else step
        yield from (self._blamed(step, goal) for goal, step in goals.items())

    def _goals(self, plan: LogicalPlan) -> dict[f.Ref, Checks]:
        """Names for what the solver is to make true, and the paradoxes that it must avoid everywhere."""
        goals: dict[f.Ref, Checks] = {}
        program = self._context.program
        for step in (step for step in plan.steps if isinstance(step, Checks)):
            (check,) = step.checks
            if self._names.is_open(check.requirement.formula):
                goal = f.Ref(Part(check.requirement.formula, OPEN, len(goals)), False)
                self._demand.ask(goal, step.focus, program.name_of(check.constraint.shape))
                goals[goal] = step
        if not self._options.recursion.endswith("3"):
            for ref in program.unstratified:
                self._demand.ask(self._names.inline.formula(ref), f.Mentioned(False), program.name_of(ref.name))
        return goals

    def _strata(self, read: set[f.Ref]) -> Iterator[RecursiveShapes]:
        names, asked = self._names, self._demand.sources
        groups = index((node for node in asked if isinstance(node, f.Ref)), lambda ref: [names.group(ref)])
        uses = {
            group: [ref for member in members for ref in names.definition(member).refs]
            for group, members in groups.items()
        }
        read = read.union(ref for group, refs in uses.items() for ref in refs if names.group(ref) != group)
        for (group,) in components(groups, lambda g: [names.group(ref) for ref in uses[g] if ref in asked]):
            if not all(self._is_solved(ref) for ref in groups[group] if ref in read) or read.isdisjoint(groups[group]):
                yield self._stratum(group, groups[group], read)

    def _is_solved(self, ref: f.Ref) -> bool:
        member, sources = self._solved.get(ref, (None, ()))
        return bool(member and member.unproven) and self._demand.is_covered(ref, sources)

    def _stratum(self, group: Hashable, refs: list[f.Ref], read: set[f.Ref]) -> RecursiveShapes:
        semantics = "greatest" if refs[0].greatest else "least"
        if group is OPEN:
            semantics = "kleene" if self._options.cycles_are_open else "well-founded"
        members = {ref: self._member(ref, ref in read, group is OPEN) for ref in refs}

        def from_lower_stratum(node: f.Node) -> f.Node | None:
            if isinstance(node, f.Ref) and node not in members:
                return self._proven(node)
            return None if node.refs else node

        lower = Substitution(from_lower_stratum)
        bodies = {ref: lower.formula(self._names.definition(ref)) for ref in refs}
        asked_at = {ref: tuple(self._demand.sources[ref]) for ref in refs}
        self._solved.update({ref: (members[ref], asked_at[ref]) for ref in refs})
        titles = dict.fromkeys(member.title for member in members.values() if member.title)
        return RecursiveShapes(
            semantics,
            bodies,
            {ref: self._demand.domain(ref) for ref in refs},
            members,
            asked_at,
            self._searches and group is OPEN,
            title=", ".join(list(titles)[:3]),
        )

    def _member(self, ref: f.Ref, is_read: bool, is_open: bool) -> Member:
        shape = ref.name if isinstance(ref.name, NamedNode | BlankNode) else None
        title = self._context.program.name_of(shape) if shape else self._demand.askers[ref]

        def relation(kind: str, wanted: bool) -> str | None:
            return self._context.relations.name(kind, object(), title) if wanted else None

        is_goal = isinstance(ref.name, Part) and ref.name.target is not None
        unproven, refuted = relation("unproven", is_read), relation("refuted", is_read and is_open)
        return Member(title, unproven, refuted, relation("blamed", is_goal), shape)

    def _proven(self, ref: f.Ref) -> f.Formula:
        return self._outside(ref, refuted=False)

    def _not_refuted(self, ref: f.Ref) -> f.Formula:
        return self._outside(ref, refuted=True)

    def _outside(self, ref: f.Ref, refuted: bool) -> f.Formula:
        if ref not in self._demand.sources:
            return f.FALSE  # It is asked of no node.
        member = self._solved[ref][0]
        relation = member.refuted if refuted and member.refuted else member.unproven
        assert relation
        return build.not_(f.Stored(relation, False))

    def _decided(self, check: Check) -> Iterator[Check]:
        """The check by what is surely false, and again for what is left undefined."""
        lenient = check.map(self._possibly.formula, self._possibly.path)
        yield lenient
        if self._names.is_open(check.requirement.formula) and not self._searches:
            strict = check.map(self._surely.formula, self._surely.path)
            ours, theirs = strict.requirement, lenient.requirement
            if isinstance(ours, EachValue) and isinstance(theirs, EachValue):
                undefined: EachValue | Holds = replace(ours, body=build.or_(ours.body, build.not_(theirs.body)))
            else:
                undefined = Holds(build.or_(ours.formula, build.not_(theirs.formula)))
            yield replace(strict, requirement=undefined, notes=(*check.notes, UNDEFINED))

    def _blamed(self, step: Checks, goal: f.Ref) -> Checks:
        (check,) = step.checks
        relation = self._solved[goal][0].blamed if goal in self._solved else None
        note = (_NOT_CERTAIN if self._options.cautious else _IN_CONFLICT).format(self._options.recursion)
        start = f.Stored(relation, False) if relation else f.FALSE
        blamed = replace(check, requirement=Holds(f.FALSE), start=start, approach=(), notes=(*check.notes, note))
        return replace(step, checks=(blamed,), focus=start)
