"""Plan a validation without its data."""

import os
from dataclasses import replace
from functools import partial

from pyoxigraph import BlankNode

from sparqlshacl.compiler.footprint import footprint_of
from sparqlshacl.compiler.pipeline import checking, listing, whole_validation
from sparqlshacl.compiler.plan import Listing
from sparqlshacl.compiler.program import Program
from sparqlshacl.compiler.specification import Specification
from sparqlshacl.engine.data_access import picked_graphs
from sparqlshacl.engine.details import Question, checks_for, question_of
from sparqlshacl.engine.inputs import Inputs
from sparqlshacl.engine.validation import losses, schema_labels
from sparqlshacl.errors import InputError, NeedsEmbeddedStore, Unsupported
from sparqlshacl.limits import MAX_DETAIL_DEPTH
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.walk import find
from sparqlshacl.lowering.operations import Recursion
from sparqlshacl.lowering.planner import Planner
from sparqlshacl.ontology.census import Census
from sparqlshacl.saved_plans.compiled import SETTLED, Compiled, Level, Variant
from sparqlshacl.saved_plans.encoding import encode
from sparqlshacl.saved_plans.folder import write_folder
from sparqlshacl.shapes.reach import judge_flaws
from sparqlshacl.shapes.rules import refuse_rules
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import DIALECTS, EMBEDDED_PROTECTED
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stack import deeply
from sparqlshacl.terms import digest


def write_plan(inputs: Inputs, folder: str | os.PathLike[str], dialect: str, read_only: bool) -> list[str]:
    """Returns the warnings."""
    if dialect not in DIALECTS:
        raise InputError(f"Unknown dialect {dialect!r}. Choose from: {', '.join(DIALECTS)}.")
    spec = inputs.without_data()
    refuse_rules(spec.schema, "compile")
    left_out = judge_flaws(spec.schema, spec.roots, spec.options)
    warnings = [*spec.warnings, *left_out.warnings]
    try:
        compiled = deeply(partial(_compiled, spec, dialect, read_only, inputs.reader.documents))
        write_folder(folder, deeply(partial(encode, replace(compiled, warnings=warnings, skipped=left_out.skipped))))
    except NeedsEmbeddedStore as cause:
        raise Unsupported(
            f"{cause} So no plan for a server can be written. `validate` fetches the data instead."
        ) from None
    return warnings


def _compiled(spec: Specification, dialect: str, read_only: bool, documents: int) -> Compiled:
    options = spec.options
    _refuse_blank_targets(spec)
    profile = StoreProfile(DIALECTS[dialect], picked_graphs(options) or (None,), writable=not read_only)
    for_servers = _variant(spec, profile)
    if read_only and (steps := for_servers.results.plan.steps):
        raise Unsupported(f"The plan has to write {steps[0].title}, so it cannot be read-only.")
    settled = {name: getattr(options, name) for name in SETTLED}
    # No text of the user's can hold a digest of itself, so the namespace can be replaced wherever it occurs.
    identity = digest(dialect, profile.graphs, settled, *spec.schema.graph, *spec.ontology)
    return Compiled(
        dialect=dialect,
        graphs=tuple(options.graphs),
        settled=settled,
        namespace=f"{q.SCRATCH_BASE}plan-{identity[:12]}:",
        for_servers=for_servers,
        for_memory=_variant(spec, StoreProfile(EMBEDDED_PROTECTED)),
        footprint=footprint_of(spec, None),
        documents=documents,
        prefixes=spec.prefixes,
        labels=schema_labels(spec),
        flagged=spec.flagged,
        warnings=spec.warnings,
        skipped=[],
        losses={name: list(dict.fromkeys(losses(spec, known))) for name, known in DIALECTS.items()},
    )


def _refuse_blank_targets(spec: Specification) -> None:
    for root in spec.roots:
        if any(isinstance(term, BlankNode) for listed in find(f.OneOf, root.target_nodes) for term in listed.terms):
            raise NeedsEmbeddedStore(f"Shape {root.name} has a blank node as a target, which no query can name.")


def _variant(spec: Specification, profile: StoreProfile) -> Variant:
    program = Program(spec, Census(), spec.options.entailment == "core", profile.dialect.takes_blank_nodes)
    planner = Planner(program, profile)
    results = Level(planner.plan(whole_validation(program)))
    for step in results.plan.steps:
        if not _runs_in_store(step):
            raise Unsupported(
                f"Under --recursion {spec.options.recursion}, the recursion of {step.title} is solved outside the "
                "store, so it has no plan in SPARQL. Use `validate`, or --recursion well-founded."
            )
    targets = planner.plan(listing(program, [Listing(program.named_formula(program.all_targets()))]))
    (every_target,) = targets.listings
    assert isinstance(every_target, q.Select)
    levels = [results]
    while spec.options.details and len(levels) <= MAX_DETAIL_DEPTH and (deeper := _details(planner, levels[-1])):
        levels.append(deeper)
    return Variant(results, targets.steps, replace(every_target, distinct=False, limit=1), levels[1:])


def _runs_in_store(step: object) -> bool:
    return not isinstance(step, Recursion) or bool(step.loops)


def _details(planner: Planner, above: Level) -> Level | None:
    """The results of each shape that a sh:node above names, at the values that a run will list in a relation."""
    program, shapes = planner.program, planner.program.specification.schema.shapes
    asked: dict[Question, str] = {}
    follow_ups = {}
    for query, violations in enumerate(above.plan.violations):
        for position, kind in enumerate(violations.kinds):
            if question := question_of(kind):
                asked[question] = follow_ups[query, position] = asked.get(question) or planner.input_relation()
    checks = [
        check
        for question, relation in asked.items()
        for check in checks_for(question, f.Stored(relation, False), shapes, relation)
    ]
    if not checks:
        return None
    try:
        plan = planner.plan(checking(program, program.named(checks)))
    except Unsupported:
        return None  # As in any validation, the verdict stands without details.
    above.follow_ups = follow_ups
    return Level(plan, [str(violations.kinds[0].question) for violations in plan.violations])
