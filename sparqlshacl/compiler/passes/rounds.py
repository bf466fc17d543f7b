"""Fixpoints as rounds in the store."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.plan import (
    Definition,
    Fixpoint,
    LogicalPlan,
    Member,
    PlanStep,
    RecursiveShapes,
    Rounds,
    Shortcut,
)
from sparqlshacl.compiler.seminaive import Deltas
from sparqlshacl.compiler.shape_names import Part, by_polarity
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.relations import Relations
from sparqlshacl.logic.walk import Substitution, find

_TOO_MANY_FOR_THE_DRIVER = 3_000_000


def derive_rounds(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Give each fixpoint its semi-naive form, and each stratum the rules by which the store solves it.

    >>> example(":S sh:targetClass :A ; sh:class :B .",
    ...         "[ owl:onProperty :p ; owl:someValuesFrom :B ] rdfs:subClassOf :B .")
    +     in later rounds some(:p, new class0) and some(:p, type(:B) or class0)
    """
    classes, is_near = context.program.census.classes, context.profile.dialect.embedded
    is_small = classes is not None and sum(classes.values()) <= _TOO_MANY_FOR_THE_DRIVER
    driver_solves = is_near and is_small and context.options.uses("driver-fixpoints")

    def in_rounds(step: PlanStep) -> PlanStep:
        if isinstance(step, Fixpoint):
            pays_for_rounds = not is_near and context.options.uses("driver-fixpoints")
            return replace(_with_deltas(step), shortcut=_shortcut(step, context) if pays_for_rounds else None)
        if not isinstance(step, RecursiveShapes) or step.in_driver or driver_solves:
            return step
        has_rounds = not step.searches and step.semantics != "kleene"
        return replace(step, rounds=_rounds(step, context.relations)) if has_rounds else step

    return plan.with_steps(*map(in_rounds, plan.steps))


def _with_deltas(fixpoint: Fixpoint) -> Fixpoint:
    deltas = Deltas(fixpoint.bodies)
    return replace(fixpoint, deltas={name: deltas.of(body) for name, body in fixpoint.bodies.items()})


def _shortcut(fixpoint: Fixpoint, context: Context) -> Shortcut | None:
    """The rules for sets of nodes as a stratum, which the driver solves in linear time however deep it goes."""
    group = object()
    rules = {f.Stored(name, False): body for name, body in fixpoint.bodies.items() if isinstance(body, f.Formula)}
    heads: dict[f.Node, f.Ref] = {stored: f.Ref(Part(stored, group), False) for stored in rules}
    naming = Substitution(lambda node: node if isinstance(node, f.Path) else heads.get(node))
    bodies = {
        heads[stored]: context.names.normalised(build.or_(stored, naming.formula(body)), group, False)
        for stored, body in rules.items()
    }
    for ref in reachable(list(bodies), lambda ref: (bodies.get(ref) or context.names.definition(ref)).refs):
        bodies.setdefault(ref, context.names.definition(ref))
    paths = [node.path for node in find(f.Exists, *bodies.values()) if node.refs]
    counts_values = any(path is not f.SELF for count in find(f.Count, *bodies.values()) for path, _ in count.terms)
    domain = build.any_(build.exists(way) for path in paths for way in (path, build.inverse(path)))
    if not paths or counts_values or context.sizes.nodes(domain) == inf:
        return None
    found = {heads[stored]: context.relations.name("found", object(), fixpoint.title) for stored in rules}
    members = {ref: Member(fixpoint.title, None, None, proven=found.get(ref)) for ref in bodies}
    additions = tuple(
        Definition(stored.relation, build.and_(f.Stored(found[heads[stored]], False), domain)) for stored in rules
    )
    stratum = RecursiveShapes("least", bodies, dict.fromkeys(bodies, domain), members, {}, title=fixpoint.title)
    return Shortcut(stratum, additions)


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
