"""Fixpoints as rounds in the store."""

from collections.abc import Mapping
from dataclasses import replace

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.plan import Definition, Fixpoint, LogicalPlan, PlanStep, RecursiveShapes, Rounds
from sparqlshacl.compiler.seminaive import Deltas
from sparqlshacl.compiler.shape_names import by_polarity
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.relations import Relations

_TOO_MANY_FOR_THE_DRIVER = 3_000_000


def derive_rounds(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Give each fixpoint its semi-naive form, and each stratum the rules by which the store solves it."""
    classes, is_near = context.program.census.classes, context.profile.dialect.embedded
    is_small = classes is not None and sum(classes.values()) <= _TOO_MANY_FOR_THE_DRIVER
    driver_solves = is_near and is_small and context.options.uses("driver-fixpoints")

    def in_rounds(step: PlanStep) -> PlanStep:
        if step.in_driver:
            return step
        if isinstance(step, Fixpoint):
            return _with_deltas(step)
        if isinstance(step, RecursiveShapes) and not (driver_solves or step.searches or step.semantics == "kleene"):
            return replace(step, rounds=_rounds(step, context.relations))
        return step

    return plan.with_steps(*map(in_rounds, plan.steps))


def _with_deltas(fixpoint: Fixpoint) -> Fixpoint:
    deltas = Deltas(fixpoint.bodies)
    return replace(fixpoint, deltas={name: deltas.of(body) for name, body in fixpoint.bodies.items()})


def _rounds(stratum: RecursiveShapes, relations: Relations) -> Rounds:
    def named(kind: str) -> dict[f.Ref, f.Stored]:
        return {ref: f.Stored(relations.name(kind, object(), m.title), False) for ref, m in stratum.members.items()}

    def fixpoint(
        heads: Mapping[f.Ref, f.Stored], positive: Mapping[f.Ref, f.Formula], negative: Mapping[f.Ref, f.Formula]
    ) -> Fixpoint:
        by_relations = by_polarity(positive.__getitem__, negative.__getitem__)
        bodies = {}
        for ref, head in heads.items():
            body = by_relations.formula(stratum.bodies[ref])
            derived = build.not_(body) if stratum.semantics == "greatest" else body
            bodies[head.relation] = build.and_(stratum.domains[ref], derived)
        return _with_deltas(Fixpoint(bodies, title=stratum.title))

    if stratum.semantics == "greatest":
        # What fails is a least fixpoint, and it is all that later steps read.
        fails = named("fails") | {ref: f.Stored(m.unproven, False) for ref, m in stratum.members.items() if m.unproven}
        holds = {ref: build.not_(stored) for ref, stored in fails.items()}
        return Rounds((fixpoint(fails, holds, holds),), fails, ())
    true = named("true")
    possible = true if stratum.semantics == "least" else named("possible")
    fixpoints = [fixpoint(true, true, possible)]
    if possible is not true:
        fixpoints.insert(0, fixpoint(possible, possible, true))
    outputs = [(member.unproven, ref, true) for ref, member in stratum.members.items()]
    outputs += ((member.refuted, ref, possible) for ref, member in stratum.members.items())
    finish = tuple(
        Definition(relation, build.and_(stratum.domains[ref], build.not_(known[ref])), title=stratum.title)
        for relation, ref, known in outputs
        if relation
    )
    return Rounds(tuple(fixpoints), true, finish)
