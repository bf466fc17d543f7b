"""Whether the embedded store or the driver computes the steps.

The store looks each part of a formula up again for each node, and a write costs it more still. The driver pays once
for each triple that it reads, and next to nothing for what it does with them. Costs are in rows scanned by the store.
"""

from dataclasses import replace
from itertools import accumulate
from math import inf

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.estimates import MANY_TRIPLES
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

_FETCH = 4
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
    if not reads_the_driver and not any(cost > _FETCH * rows for cost in costs):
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
    if rows > MANY_TRIPLES and any(_is_a_long_walk(node, context) for node in descendants(step.nodes)):
        cost *= _WALK
    if isinstance(step, Checks | Listing):
        return cost
    if not context.profile.writable:
        return inf
    return (cost if isinstance(step, Definition) else cost * _ROUNDS) + rows * _WRITE


def _is_a_long_walk(node: f.Node, context: Context) -> bool:
    match node:
        case f.Plus() | f.Jump():
            return True
        case f.Seq(parts):
            return sum(not isinstance(part, f.Guard) for part in parts) > 1
        case f.Exists(_, body):
            return _leaves_a_hub(body, context)
        case f.Count(_, terms):
            return any(path is not f.SELF and _leaves_a_hub(body, context) for path, body in terms)
    return False


def _leaves_a_hub(at_value: f.Formula, context: Context) -> bool:
    """Whether a value's other neighbours are visited. The census sees only a sample, so any step back may do that."""
    parts = list(descendants([at_value]))
    paths = [part.path for part in parts if isinstance(part, f.Exists) and part.body is not f.TRUE]
    paths += (path for part in parts if isinstance(part, f.Count) for path, _ in part.terms)
    crowded = context.program.census.crowded
    return any(step.inverse or build.inverse(step) in crowded for step in find(f.Step, *paths))
