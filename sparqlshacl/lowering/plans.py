"""Each step of a logical plan as one operation or query."""

from dataclasses import replace
from functools import cache

from pyoxigraph import BlankNode

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.plan import (
    Checks,
    CompletionGraph,
    Definition,
    Fixpoint,
    KnownGraph,
    Listing,
    LogicalPlan,
    PlanStep,
    Precondition,
    QueryFailures,
    RecursiveShapes,
    Shortcut,
    StoreGuard,
    Transfer,
)
from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.relations import Table
from sparqlshacl.logic.walk import find
from sparqlshacl.lowering.access import Access, in_scratch
from sparqlshacl.lowering.gates import Gates
from sparqlshacl.lowering.operations import (
    ALL,
    FOCUS,
    Loop,
    OnSets,
    Operation,
    Plan,
    Recursion,
    Refusal,
    Rule,
    Upload,
    Violations,
    Write,
)
from sparqlshacl.lowering.patterns import CannotCount, Patterns
from sparqlshacl.lowering.queries import Queries
from sparqlshacl.lowering.user_queries import UserQueries
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.user_query import THIS


class Lowering:
    def __init__(self, plan: LogicalPlan, context: Context) -> None:
        self.logical = plan
        self.context = context
        self.sizes = context.sizes
        self.profile = profile = context.profile
        at_once = context.written_at_once.union(plan.written_at_once)
        self._access = Access(profile, at_once)
        self._user_queries = UserQueries(profile, plan.query_inputs)
        targets = find(f.Selected, *(node for step in plan.steps for node in step.nodes)) if plan.query_inputs else ()
        selections = {target.query: self._user_queries.adapted(target.query) for target in targets}
        plans_joins = context.options.uses("join-order") and profile.dialect.lateral
        self.patterns = Patterns(self._access, context.sizes, plan.constants, selections, plans_joins)
        self._queries = Queries(self.patterns, profile, self._user_queries)
        self.listing = cache(self._listing)

    def plan(self) -> Plan:
        lowered = Plan(lowering=self)
        for step in self.logical.steps:
            match step:
                case Precondition(reason, where):
                    query = q.Select((FOCUS,), self.patterns.nodes(where, FOCUS), limit=1)
                    lowered.refusals.append(Refusal(reason, query))
                case StoreGuard(reason, q.Select() as query):
                    lowered.refusals.append(Refusal(reason, query, calls_for_fetching=True))
                case Checks():
                    lowered.violations.append(self.violations(step))
                case Listing():
                    lowered.listings.append(OnSets(step.title, step) if step.in_driver else self.listing(step))
                case _:
                    lowered.steps.append(self.operation(step))
        return lowered

    def violations(self, step: Checks) -> Violations:
        return self._queries.violations(step)

    def operation(self, step: PlanStep) -> Operation:
        if step.in_driver or isinstance(step, Transfer):
            return OnSets(step.title, step)
        match step:
            case Definition(relation, Table() as table):
                return self._upload(step.title, relation, table)
            case Definition():
                return Write(step.title, (self._insertion(step),), step)
            case Fixpoint():
                return self._loop(step)
            case RecursiveShapes():
                return self._recursion(step)
            case QueryFailures(relation, query, values, domain):
                where = q.group(self._user_queries.answers(query, domain, values, self.patterns))
                return Write(step.title, (q.Insert((q.Triple(ALL, q.Scratch(relation), THIS),), where),), step)
            case CompletionGraph():
                return Write(step.title, self._copies(step), step)
            case KnownGraph(graph, triples):
                return Upload(step.title, triples, q.Scratch(graph))
        raise TypeError(f"{step} is no operation")

    def shortcut(self, shortcut: Shortcut) -> Recursion | None:
        """None where the store cannot evaluate the parts that the driver would need."""
        try:
            return replace(self._recursion(shortcut.stratum), finish=tuple(map(self._insertion, shortcut.additions)))
        except CannotCount:
            return None

    def _listing(self, step: Listing) -> q.Select:
        patterns = self.patterns
        if step.path is None:
            return q.Select((FOCUS,), patterns.nodes(step.formula, FOCUS), distinct=True)
        end = patterns.variable()
        is_set = step.formula is f.TRUE and isinstance(step.path, f.Step) and not self._access.repeats
        return q.Select((FOCUS, end), patterns.pairs(step.formula, step.path, f.TRUE, FOCUS, end), distinct=not is_set)

    def _upload(self, title: str, relation: str, table: Table) -> Upload:
        has_blanks = any(isinstance(term, BlankNode) for row in table.rows for term in row)
        if has_blanks and not self.profile.dialect.takes_blank_nodes:
            raise NeedsEmbeddedStore(f"The shapes read blank nodes among {title}, which no query can name.")
        name = q.Scratch(relation)
        return Upload(title, tuple((row[0] if len(row) > 1 else ALL, name, row[-1]) for row in table.rows))

    def _insertion(self, step: Definition) -> q.Insert:
        assert not isinstance(step.body, Table)
        variables = self._variables(step.body)
        where = self._solutions(step.body, variables)
        return Rule(step.relation, variables, where, None).insert(where, in_rounds=False)

    def _loop(self, step: Fixpoint) -> Loop:
        rules = []
        for relation, body in step.bodies.items():
            variables, delta = self._variables(body), step.deltas[relation]
            incremental = None if delta in (f.FALSE, f.NOWHERE) else self._new(relation, delta, variables)
            rules.append(Rule(relation, variables, self._new(relation, body, variables), incremental))
        return Loop(step.title, tuple(rules), step)

    def _recursion(self, step: RecursiveShapes) -> Recursion:
        gates, rounds = Gates(step, self.listing), step.rounds
        members = tuple(step.members.values())
        recursion = Recursion(step.title, step.semantics, members, gates.grounding({}), step.searches)
        if rounds is None:
            return recursion
        try:
            loops = tuple(map(self._loop, rounds.fixpoints))
        except CannotCount:
            return recursion
        return replace(
            recursion,
            loops=loops,
            reset=tuple(map(_emptying, rounds.fixpoints[0].bodies)) if len(loops) > 1 else (),
            finish=tuple(map(self._insertion, rounds.finish)),
            undecided=gates.grounding(rounds.settled),
        )

    def _copies(self, step: CompletionGraph) -> tuple[q.Insert, ...]:
        subject, predicate, value = (self.patterns.variable() for _ in range(3))
        copies: list[tuple[q.Slot, q.Group]] = [(predicate, self.profile.other_triples(subject, predicate, value, ()))]
        copies += ((p, self.patterns.pairs(f.TRUE, view, f.TRUE, subject, value)) for p, view in step.views.items())
        return tuple(q.Insert((q.Triple(subject, p, value),), where, q.Scratch(step.graph)) for p, where in copies)

    def _variables(self, body: f.Formula | f.Path) -> tuple[q.Var, ...]:
        return tuple(self.patterns.variable() for _ in range(1 if isinstance(body, f.Formula) else 2))

    def _solutions(self, body: f.Formula | f.Path, variables: tuple[q.Var, ...]) -> q.Group:
        if isinstance(body, f.Formula):
            return self.patterns.nodes(body, variables[0])
        return self.patterns.where(self.patterns.pairs(f.TRUE, body, f.TRUE, *variables), (f.RESOURCE, variables[0]))

    def _new(self, relation: str, body: f.Formula | f.Path, variables: tuple[q.Var, ...]) -> q.Group:
        """What the body gives and the relation lacks."""
        if isinstance(body, f.Formula):
            return self._solutions(build.and_(build.not_(f.Stored(relation, False)), body), variables)
        known = q.PatternExists(self._access.linked(relation, False, variables[0], variables[1]))
        return q.group(self._solutions(body, variables), q.Filter(q.negation(known)))


def _emptying(relation: str) -> q.Delete:
    triple = q.Triple(q.Var("round"), q.Scratch(relation), q.Var("node"))
    return q.Delete((triple,), in_scratch(triple))
