"""Add the steps that fill the relations which a plan reads, and put all steps in an order that can run."""

from typing import TypeAlias

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.plan import (
    Checks,
    Definition,
    Fixpoint,
    Listing,
    LogicalPlan,
    PlanStep,
    Precondition,
    RecursiveShapes,
    StoreGuard,
    Transfer,
)
from sparqlshacl.logic.digraph import components
from sparqlshacl.logic.relations import Table

_MOST_NAMED = 3
_Output: TypeAlias = Precondition | StoreGuard | Checks | Listing


def define_relations(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Give each relation that is read a definition, or a fixpoint if it is recursive.

    >>> example(":S sh:targetClass :A ; sh:class :B .",
    ...         "[ owl:onProperty :p ; owl:someValuesFrom :B ] rdfs:subClassOf :B .")
    + repeat the nodes to which ∃:p.:B ⊑ :B applies
    +   class0 += some(:p, type(:B) or class0)
    """
    steps = list(plan.steps)
    defined = {name for step in steps for name in step.defines}
    for step in steps:
        for name in plan.reads(step):
            if name not in defined and not context.is_computed(name) and context.relations.definition(name):
                steps.append(_definition(name, context))
                defined.update(steps[-1].defines)
    return plan.with_steps(*steps)


def _definition(relation: str, context: Context) -> PlanStep:
    relations, inliner = context.relations, context.inliner
    if cycle := inliner.cycle(relation):
        title = " and ".join(relations.meanings[name] for name in cycle[:_MOST_NAMED])
        return Fixpoint({name: inliner.body(name) for name in cycle}, title=title)
    table = relations.definition(relation)
    if isinstance(table, Table):
        context.sizes.know(relation, len(table.rows))
        return Definition(relation, table, title=relations.meanings[relation])
    return Definition(relation, inliner.body(relation), title=relations.meanings[relation])


def order_steps(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Put each step after those that it reads, and drop the definitions that nothing reads.

    >>> example(":S sh:targetClass :A ; sh:class :B .",
    ...         "[ owl:onProperty :p ; owl:someValuesFrom :B ] rdfs:subClassOf :B .")
    + repeat the nodes to which ∃:p.:B ⊑ :B applies
    +   class0 += some(:p, type(:B) or class0)
    +     in later rounds some(:p, new class0) and some(:p, type(:B) or class0)
    - repeat the nodes to which ∃:p.:B ⊑ :B applies
    -   class0 += some(:p, type(:B) or class0)
    -     in later rounds some(:p, new class0) and some(:p, type(:B) or class0)
    """
    steps = plan.steps
    definer = {name: number for number, step in enumerate(steps) for name in step.defines}
    reads = [plan.reads(step) for step in steps]

    def inputs(number: int) -> list[int]:
        return [definer[name] for name in reads[number] if name in definer]

    kept = [definer[name] for name in plan.reads(Listing(plan.constants)) if name in definer]
    kept += (n for n, step in enumerate(steps) if isinstance(step, RecursiveShapes | _Output))
    held = context.in_driver.union(*(step.defines for step in steps if step.in_driver)) - context.in_scratch
    filling: list[PlanStep] = []
    outputs: list[PlanStep] = []
    for (number,) in components(kept, inputs):
        step = steps[number]
        for name in () if step.in_driver else reads[number]:
            if name in held:
                held.remove(name)
                filling.append(Transfer(name, title=context.relations.meanings[name]))
        (outputs if isinstance(step, _Output) else filling).append(step)
    return plan.with_steps(*filling, *sorted(outputs, key=lambda step: isinstance(step, Checks | Listing)))
