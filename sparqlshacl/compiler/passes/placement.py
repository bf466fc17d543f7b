"""Whether the embedded store or the driver computes the steps.

The store looks each part of a formula up again for each node, and a write costs it more still. The driver pays once
for each triple that it reads, and next to nothing for what it does with them. Costs are in rows scanned by the store.
"""

from dataclasses import replace
from itertools import accumulate
from math import inf

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.estimates import FETCHED_TOGETHER, MANY_TRIPLES
from sparqlshacl.compiler.plan import (
    Checks,
    Definition,
    Fixpoint,
    Listing,
    LogicalPlan,
    PlanStep,
    RecursiveShapes,
    scans_of,
)
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.relations import Table
from sparqlshacl.logic.walk import Substitution, descendants, find

_FETCH = 8
_LOOK_UP = 2
_WRITE = 12
_QUERY = 600
_TEXT = 60  # To print and parse one unit of a formula's effort.
_ROUNDS = 4
_WALK = 10  # A compound path is walked again from each node, and further through a value that many share.
_EFFORT_OF_A_LOOK_UP = 5
MOST_FETCHED = 8_000_000


def place_steps(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Give the driver all the steps that it can compute, if together they cost less there.

    >>> example(":S sh:targetClass :A ; sh:class :B .",
    ...         "[ owl:onProperty :p ; owl:someValuesFrom :B ] rdfs:subClassOf :B .", "embedded")
    - check :S sh:Class
    + check :S sh:Class  (in the driver)
    - repeat the nodes to which ∃:p.:B ⊑ :B applies
    + repeat the nodes to which ∃:p.:B ⊑ :B applies  (in the driver)
    """
    is_known = context.program.census.predicates is not None
    if not (context.profile.dialect.embedded and is_known and context.options.uses("driver-sets")):
        return plan
    if context.options.blank_keys and not context.profile.writable:
        return plan  # Only the query that found a blank node could find it again.
    steps = [step for step in plan.steps if _suits_the_driver(step, plan, context)]
    unread = scans_of(steps) - context.scanned
    rows = sum(_rows(scan, context) for scan in unread)
    if rows > MOST_FETCHED:
        return plan
    reads_the_driver = any(name in context.in_driver for step in steps for name in plan.reads(step))
    costs = accumulate(_cost_in_store(step, context) for step in steps)
    in_driver = _FETCH * rows + (_QUERY * len(unread) if rows > FETCHED_TOGETHER else 0)
    if not reads_the_driver and not any(cost > in_driver for cost in costs):
        return plan
    chosen = set(map(id, steps))
    plan = plan.with_steps(*(replace(step, in_driver=True) if id(step) in chosen else step for step in plan.steps))
    return _without_products(plan)


def _without_products(plan: LogicalPlan) -> LogicalPlan:
    """A relation that gives every node of a class the same values has many pairs. The driver follows it in place."""
    paths = {s.relation: s.body for s in plan.steps if isinstance(s, Definition) and isinstance(s.body, f.Path)}
    products = {relation: body for relation, body in paths.items() if find(f.Jump, body)}

    def in_place(node: f.Node) -> f.Node | None:
        if not isinstance(node, f.Link) or node.relation not in products:
            return None
        path = build.seq(f.Guard(f.RESOURCE), inlining.path(products[node.relation]))
        return build.inverse(path) if node.inverse else path

    inlining = Substitution(in_place)
    return plan.map(inlining, lambda step: step.in_driver) if products else plan


def _suits_the_driver(step: PlanStep, plan: LogicalPlan, context: Context) -> bool:
    if isinstance(step, Checks | Listing) and plan.gives_sparql:
        return False
    if isinstance(step, Checks) and step.runs_user_query:
        return False
    if not context.profile.writable and any(step.user_queries()):
        return False
    if isinstance(step, RecursiveShapes):
        return context.options.uses("driver-fixpoints")
    return isinstance(step, Definition | Fixpoint | Checks | Listing)


def _rows(scan: f.Node, context: Context) -> float:
    return context.sizes.all_triples if isinstance(scan, f.Stray) else context.sizes.rows(scan)


def _cost_in_store(step: PlanStep, context: Context) -> float:
    sizes = context.sizes
    rows = min(sizes.of_step(step), sizes.all_triples)
    if isinstance(step, Definition) and isinstance(step.body, Table):
        return rows * _WRITE if context.profile.writable else inf
    roots = [step.focus, step.checks[0].requirement.formula] if isinstance(step, Checks) else step.nodes
    effort = sum(map(sizes.effort, roots))
    cost = _QUERY + _TEXT * effort + rows * _LOOK_UP * effort / _EFFORT_OF_A_LOOK_UP / len(roots) / 2
    if rows > MANY_TRIPLES and _walks_far(step, context):
        cost *= _WALK
    if isinstance(step, Checks | Listing):
        return cost
    if not context.profile.writable:
        return inf
    return (cost if isinstance(step, Definition) else cost * _ROUNDS) + rows * _WRITE


def _walks_far(step: PlanStep, context: Context) -> bool:
    """Whether the step follows a compound path, or goes from a value on to that value's other neighbours."""
    nodes = list(descendants(step.nodes))
    steps_in = (sum(not isinstance(part, f.Guard) for part in n.parts) for n in nodes if isinstance(n, f.Seq))
    if any(isinstance(node, f.Plus | f.Jump) for node in nodes) or any(count > 1 for count in steps_in):
        return True
    at_values = descendants(body for node in nodes for _, body in _visits(node))
    onwards = find(f.Step, *(path for node in at_values for path, _ in _visits(node)))
    # The census sees only a sample, so any step back may lead out of a hub.
    return any(one.inverse or build.inverse(one) in context.program.census.crowded for one in onwards)


def _visits(node: f.Node) -> list[tuple[f.Path, f.Formula]]:
    """The paths whose values a quantifier may have to go through one by one, each with what it asks of them."""
    if isinstance(node, f.Exists) and node.body is not f.TRUE:
        return [(node.path, node.body)]
    return [term for term in node.terms if term[0] is not f.SELF] if isinstance(node, f.Count) else []
