"""Which checks are answered by one query, and how large each step is."""

from collections.abc import Hashable
from dataclasses import replace
from math import inf

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.estimates import MANY_TRIPLES
from sparqlshacl.compiler.plan import Checks, LogicalPlan, PlanStep
from sparqlshacl.logic import build
from sparqlshacl.logic.checks import EachValue, Holds
from sparqlshacl.ontology.tbox import index

_MOST_IN_ONE_SCAN = 32


def share_scans(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Read the targets, and the values of a path, once for several checks.

    >>> example(":S sh:targetClass :A ; sh:path :p ; sh:minLength 1 ; sh:maxLength 9 .")
    - check :S sh:MaxLength
    -   at type(:A)
    """
    if not (context.options.uses("shared-scans") and context.profile.dialect.lateral) or plan.gives_sparql:
        return plan
    sizes = context.sizes

    def scan(step: PlanStep) -> list[Hashable]:
        if not isinstance(step, Checks) or step.in_driver or step.checks[0].has_routes:
            return [object()]
        needed = step.checks[0].requirement
        if isinstance(needed, Holds) and sizes.nodes(build.not_(needed.formula)) == inf:
            return [step.focus]  # It has to visit each focus node anyway.
        if not isinstance(needed, EachValue):
            return [object()]
        # A test that looks something up is quicker alone, unless the path has few values.
        is_alone = sizes.looks_up(needed.body) and sizes.edges(needed.path) > MANY_TRIPLES
        return [object() if is_alone else (step.focus, needed.path)]

    steps: list[PlanStep] = []
    for first, *others in index(plan.steps, scan).values():
        if not isinstance(first, Checks):
            steps.append(first)
            continue
        checks = plan.with_steps(first, *others).checks
        for start in range(0, len(checks), _MOST_IN_ONE_SCAN):
            steps.append(replace(first, checks=tuple(checks[start : start + _MOST_IN_ONE_SCAN])))
    return plan.with_steps(*steps)


def estimate_steps(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Note on each step how many rows it is expected to visit.

    >>> example(":S sh:targetClass :A ; sh:class :B .")
    - check :S sh:Class
    + check :S sh:Class  (about 10,000 rows)
    """
    return plan.with_steps(*(replace(step, estimate=context.sizes.of_step(step)) for step in plan.steps))
