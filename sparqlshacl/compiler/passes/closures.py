"""Replace what no pattern can express: starred paths, SPARQL constraints within shapes, and refusals."""

from collections.abc import Iterator
from functools import partial

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.demand import Demand
from sparqlshacl.compiler.estimates import MANY_TRIPLES
from sparqlshacl.compiler.passes.definitions import define_relations
from sparqlshacl.compiler.plan import Definition, Fixpoint, LogicalPlan, PlanStep, Precondition, QueryFailures
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.automata import moves
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.relations import Relations
from sparqlshacl.logic.walk import Substitution

_FEW_ENDS = 20


def evaluate_on_demand(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Compute each costly part into a relation, and only at the nodes where it is asked.

    >>> example(":S sh:targetClass :A ; sh:path [ sh:oneOrMorePath :p ] ; sh:hasValue :a .", store="virtuoso")
    -   needs some(:p+, {:a})
    +   needs reach0
    + repeat the nodes from which a path leads on
    +   reach0 += some(:p, {:a} or reach0)
    """
    return define_relations(plan.with_steps(*_CostlyParts(plan, context).steps()), context)


class _CostlyParts:
    def __init__(self, plan: LogicalPlan, context: Context) -> None:
        self._plan = plan
        self._context = context
        self._has_many_targets = context.has_many_targets(plan)
        self._demand = Demand(self._is_costly)
        self._for_store = Substitution(partial(self._replace, False))
        self._for_driver = Substitution(partial(self._replace, True))
        self._failures: dict[str, QueryFailures] = {}

    def steps(self) -> Iterator[PlanStep]:
        for step in self._plan.steps:
            self._demand.ask_step(step, self._context.program.name_of)
        for step in self._plan.steps:
            if not isinstance(step, Definition | Fixpoint):  # The completion has no costly parts.
                step = step.map(self._for_driver if step.in_driver else self._for_store)
            if not step.is_vacuous:
                yield step
        yield from self._preconditions()
        yield from self._failures.values()

    def _is_costly(self, node: f.Node) -> bool:
        if isinstance(node, f.Plus):
            return not self._context.profile.can_walk(node)
        return isinstance(node, f.Answers | f.Refused)

    def _replace(self, in_driver: bool, node: f.Node) -> f.Node | None:
        relations, for_store = self._context.relations, self._for_store
        match node:
            case f.Refused():
                return f.FALSE
            case f.Answers():
                return self._failing(node)
            case _ if in_driver:
                return None
            case f.Exists(f.Plus() as path, body) if not body.refs and (
                self._is_costly(path) or self._is_walked_often(path, body)
            ):
                return self._reaching(path.part, for_store.formula(body))
            case f.Plus(part) if self._is_costly(node):
                return _closure(relations, for_store.path(part), self._domain(node))
        return None

    def _is_walked_often(self, path: f.Plus, body: f.Formula) -> bool:
        """Walks from many nodes to many nodes would cover the same ground again and again."""
        context, sizes = self._context, self._context.sizes
        is_large = self._has_many_targets and sizes.edges(path.part) > MANY_TRIPLES and sizes.nodes(body) > _FEW_ENDS
        return is_large and context.profile.writable and context.options.uses("join-order")

    def _reaching(self, step: f.Path, body: f.Formula) -> f.Formula:
        """∃step⁺.body, as a set of nodes. That is linear in the data, where the set of pairs is not.

        Repetitions within the step become sets of nodes too. Their pairs are known only from where they are asked,
        and this formula may be the one that says where that is.
        """

        def define() -> f.Formula:
            return self._for_store.formula(build.exists(step, build.or_(body, reached)))

        name = self._context.relations.name("reach", (step, body), "the nodes from which a path leads on", define)
        reached = f.Stored(name, False)
        return reached

    def _domain(self, node: f.Node) -> f.Formula:
        return self._for_store.formula(self._demand.domain(node)) if node in self._demand.sources else f.TRUE

    def _failing(self, answers: f.Answers) -> f.Formula:
        values, domain = self._for_store.path(answers.values), self._domain(answers)
        title = f"where a SPARQL constraint of {self._demand.askers.get(answers, 'a shape')} fails"
        name = self._context.relations.name("answers", (answers.query, values, domain), title)
        if not self._context.is_computed(name):
            self._failures[name] = QueryFailures(name, answers.query, values, domain, title=title)
        return f.Stored(name, False)

    def _preconditions(self) -> Iterator[Precondition]:
        places: dict[str, list[f.Formula]] = {}
        for node in self._demand.sources:
            if isinstance(node, f.Refused):
                reason = f"Shape {self._demand.askers[node]} {node.reason}. Use --entailment named."
                where = build.and_(self._domain(node), self._for_store.formula(node.where))
                places.setdefault(reason, []).append(where)
        for reason, formulas in places.items():
            if (where := build.any_(formulas)) is not f.FALSE:
                yield Precondition(reason, where, title="a precondition")


def _closure(relations: Relations, step: f.Path, starts: f.Formula) -> f.Path:
    """One or more `step`s, from the nodes of `starts` only."""
    seeds = [build.guard(starts)]
    to_key: f.Path = f.NOWHERE
    if _can_leave_a_literal(step):
        literals = f.FromKey(build.and_(starts, f.LITERAL))
        keys = f.Link(relations.name("keys", starts, "stand-ins for literals", lambda: literals), False, False)
        seeds.append(keys)
        to_key = build.inverse(keys)

    def define() -> f.Path:
        return build.alt(build.seq(seed, step) for seed in (*seeds, pairs))

    pairs = f.Link(relations.name("closure", (step, starts), "the values of a starred path", define), False, False)
    return build.alt((pairs, build.seq(to_key, pairs)))


def _can_leave_a_literal(path: f.Path) -> bool:
    in_place = reachable([path], lambda state: (rest for first, rest in moves(state) if isinstance(first, f.Guard)))
    firsts = [first for state in in_place for first, _ in moves(state) if not isinstance(first, f.Guard)]
    return any(not isinstance(first, f.Step | f.Link) or first.inverse for first in firsts)
