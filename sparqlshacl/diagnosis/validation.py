"""A validation, with what can be said about the part that reasoning has in it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sparqlshacl.compiler.specification import Specification
from sparqlshacl.constraints import CONSISTENCY
from sparqlshacl.engine.data_access import OpenedStore
from sparqlshacl.engine.session import Session
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.engine.validation import open_session, validate_in
from sparqlshacl.errors import InputError
from sparqlshacl.logic import syntax as f
from sparqlshacl.report.findings import Outcome
from sparqlshacl.shapes.wording import counted

if TYPE_CHECKING:
    from sparqlshacl.diagnosis.foregone import Foresight


def diagnosed_at(spec: Specification, opened: OpenedStore, watch: Stopwatch) -> Outcome:
    """As `validate_at`."""
    if spec.options.reasoning_effects and spec.options.abort:
        raise InputError("--reasoning-effects compares all results, so it cannot be used with --abort.")
    session = open_session(spec, opened, watch)
    outcome = validate_in(session, opened)
    outcome.compared = spec.options.reasoning_effects
    if _has_rules(spec):
        from sparqlshacl.diagnosis.foregone import Foresight

        if Foresight not in spec.remembered:  # A validator that is used again proves nothing twice.
            spec.remembered[Foresight] = Foresight(spec)
        if warning := _foregone_warning(session, spec.remembered[Foresight]):
            outcome.warnings.append(warning)
        if outcome.compared or not outcome.consistent:
            _trace(session, outcome, opened, watch)
    return outcome


def _has_rules(spec: Specification) -> bool:
    return spec.options.entailment != "none" and bool(spec.ontology.predicates() or spec.options.axioms_in_data)


def _foregone_warning(session: Session, foresight: Foresight) -> str | None:
    spec, program = session.spec, session.program

    def may_select(target: f.Formula) -> bool:
        return program.unfold.formula(program.named_formula(target)) is not f.FALSE

    found = [one for one in foresight.find(spec.roots, may_select) if one.constraint and foresight.needs_reasoning(one)]
    always = {one.constraint for one in found if one.conclusion.holds}
    never = {one.constraint for one in found} - always
    effects = []
    if always:
        effects.append(f"{counted(len(always), 'constraint')} always hold")
    if never:
        effects.append(f"{counted(len(never), 'constraint')} impossible to meet")
    if not effects:
        return None
    return (
        f"The ontology makes {' and '.join(effects)}. `sparqlshacl check` names the axioms and the remedies, "
        "and --reasoning-effects shows what they do to this data."
    )


def _trace(session: Session, outcome: Outcome, opened: OpenedStore, watch: Stopwatch) -> None:
    from sparqlshacl.diagnosis.contradictions import Contradictions
    from sparqlshacl.diagnosis.effects import Comparison, without_reasoning
    from sparqlshacl.diagnosis.second_run import for_second_run
    from sparqlshacl.diagnosis.tracing import Tracer

    tracer = Tracer(session)
    contradictions = Contradictions(session, tracer)
    contradictions.describe([one for one in outcome.findings if one.constraint.component == CONSISTENCY])
    if outcome.compared:
        with for_second_run(opened) as again:
            plain = open_session(without_reasoning(session.spec), again, watch)
            plain_outcome = validate_in(plain, again)
            Comparison(session, plain, tracer).mark(outcome, plain_outcome, contradictions.causes)
