"""The passes, in their order."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeAlias

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.passes.closures import evaluate_on_demand
from sparqlshacl.compiler.passes.definitions import define_relations, order_steps
from sparqlshacl.compiler.passes.materialising import (
    store_counts,
    store_deep_parts,
    store_lists,
    store_shared_values,
    store_targets,
)
from sparqlshacl.compiler.passes.placement import place_steps
from sparqlshacl.compiler.passes.recursion import stratify
from sparqlshacl.compiler.passes.rounds import derive_rounds
from sparqlshacl.compiler.passes.scans import estimate_steps, share_scans
from sparqlshacl.compiler.passes.unfolding import inline_relations, inline_shapes, unfold_completion
from sparqlshacl.compiler.plan import Checks, Listing, LogicalPlan, Precondition
from sparqlshacl.compiler.program import Program
from sparqlshacl.compiler.user_queries import supply_user_queries
from sparqlshacl.logic.checks import Check

Pass: TypeAlias = Callable[[LogicalPlan, Context], LogicalPlan]

PIPELINE: tuple[Pass, ...] = (
    unfold_completion,
    inline_relations,
    inline_shapes,
    stratify,
    define_relations,
    place_steps,
    evaluate_on_demand,
    supply_user_queries,
    store_deep_parts,
    store_shared_values,
    store_counts,
    store_targets,
    store_lists,
    derive_rounds,
    order_steps,
    share_scans,
    estimate_steps,
)


def compiled(plan: LogicalPlan, context: Context) -> LogicalPlan:
    for apply in PIPELINE:
        plan = apply(plan, context)
    return plan


def whole_validation(program: Program) -> LogicalPlan:
    assumed = (Precondition(reason, where, title="a precondition") for reason, where in program.assumptions)
    plan = checking(program, program.all_checks())
    return replace(plan, steps=(*assumed, *plan.steps), is_whole=True)


def checking(program: Program, checks: Iterable[Check]) -> LogicalPlan:
    """The plan, before any pass, of checks about the completion."""
    steps = []
    for check in checks:
        if not check.each_route:  # Only the set of focus nodes matters then, and that is linear in the data.
            check = replace(check, start=check.focus, approach=())
        steps.append(Checks((check,), check.focus, title=program.title_of(check.constraint)))
    return LogicalPlan(tuple(steps), constants=program.constants)


def listing(program: Program, listings: Iterable[Listing]) -> LogicalPlan:
    return LogicalPlan(tuple(listings), constants=program.constants)
