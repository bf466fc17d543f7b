"""A whole validation in one store: the results, their details, and all that the report says besides."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.compiler.specification import Specification
from sparqlshacl.constraints import CONSISTENCY, IMPLIED_SUPPORT, MODEL, Constraint
from sparqlshacl.engine.data_access import OpenedStore
from sparqlshacl.engine.details import add_details
from sparqlshacl.engine.executor import Executor
from sparqlshacl.engine.flawed_shapes import judge_flaws_at
from sparqlshacl.engine.found import add_what_was_found
from sparqlshacl.engine.live_plans import LivePlans
from sparqlshacl.engine.placing import add_locations
from sparqlshacl.engine.plan_source import PlanSource
from sparqlshacl.engine.results import Answer, is_failure
from sparqlshacl.engine.session import Session
from sparqlshacl.engine.slips import near_targets
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.engine.survey import labels
from sparqlshacl.errors import Error, QueryTimeout
from sparqlshacl.logic.syntax import ValueTest
from sparqlshacl.lowering.access import in_scratch
from sparqlshacl.report.findings import Finding, Outcome
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import EMBEDDED, Dialect
from sparqlshacl.sparql.values import lost_in_store, lost_to_query
from sparqlshacl.stores.base import count_of
from sparqlshacl.terms import RDFS, SH, Prefixes, Term, digest

NO_TARGETS = "No target selects any node, so nothing was validated. Check the targets, the namespaces and --graph."
_MOST_LABELS = 200


def open_session(spec: Specification, opened: OpenedStore, watch: Stopwatch, traces_rules: bool = False) -> Session:
    """Runs the rules, if there are any. With `traces_rules`, the session can tell which one added a triple."""
    prefixes = Prefixes(spec.prefixes.namespaces, opened.prefixes)
    if spec.options.focus:
        from sparqlshacl.engine.focus import focus_nodes

        spec = spec.focused(focus_nodes(spec.options.focus, opened.connection, opened.profile, prefixes))
    executor = Executor(opened.connection, opened.profile, spec.options, prefixes, watch)
    executor.changes = opened.changes
    if spec.schema.rules or spec.schema.filters:
        from sparqlshacl.engine.rules.run import RuleRun  # Most runs do without it.

        return RuleRun(spec, executor, traces_rules).session()
    return Session(spec, executor, sees_implied=spec.options.entailment == "core")


def validate_at(spec: Specification, opened: OpenedStore, watch: Stopwatch) -> Outcome:
    return validate_in(open_session(spec, opened, watch), opened)


def validate_in(session: Session, opened: OpenedStore) -> Outcome:
    """The session stays open for further questions."""
    spec, left_out = session.spec, judge_flaws_at(session)
    warnings = [*spec.warnings, *left_out.warnings]
    if opened.loses_literals:
        warnings += losses(spec, (opened.home or opened).profile.dialect)
    plans = LivePlans(session)
    answers = run_checks(plans)
    portraits = add_what_was_found(session.executor, answers, session)
    outcome = conclude(plans, answers, opened, warnings)
    if spec.only is None:
        outcome.warnings += near_targets(session)
    elif NO_TARGETS in outcome.warnings:
        outcome.warnings.remove(NO_TARGETS)  # A part of a validation may well have none.
    outcome.portraits = portraits
    if spec.options.list_implied and session.program.rewriter:
        outcome.findings += list(_implied_support(session, outcome.findings))
    add_locations(outcome, opened.locator, spec.options.locations)
    outcome.flagged = spec.flagged
    outcome.skipped = left_out.skipped
    outcome.labels = schema_labels(spec) | outcome.labels
    return outcome


def run_checks(plans: PlanSource) -> list[Answer]:
    """The results of the validation, with their details."""
    executor, options = plans.executor, plans.executor.options
    answers = executor.execute(plans.results(), (lambda a: is_failure(a.finding, options)) if options.abort else None)
    if options.details:
        add_details(plans, answers)
    return answers


def schema_labels(spec: Specification) -> dict[Term, str]:
    return _best_labels(spec.schema.graph.pairs(RDFS.label)) | _best_labels(spec.ontology.pairs(RDFS.label))


def conclude(plans: PlanSource, answers: list[Answer], opened: OpenedStore, warnings: list[str]) -> Outcome:
    executor, home = plans.executor, opened.home or opened
    findings = [*(answer.finding for answer in answers), *paradoxes(executor)]
    checked = plans.count_targets()
    if not checked and all(finding.constraint.component == CONSISTENCY for finding in findings):
        if executor.options.require_targets and not executor.options.each_graph:
            raise Error(f"--require-targets: {NO_TARGETS}")
        warnings = [*warnings, NO_TARGETS]
    nodes = {n for finding in findings for n in (finding.focus, finding.value) if isinstance(n, NamedNode)}
    shown = sorted(nodes, key=str)[:_MOST_LABELS]
    if executor.driver.has_written:
        with suppress(QueryTimeout):  # It is only a statistic.
            executor.watch.scratch_triples = count_of(opened.connection, in_scratch(q.Triple(*map(q.Var, "spo"))))
    return Outcome(
        conforms=not any(is_failure(finding, executor.options) for finding in findings),
        consistent=all(finding.constraint.component != CONSISTENCY for finding in findings),
        findings=findings,
        prefixes=executor.prefixes,
        labels=_best_labels(labels(home.connection, home.profile, shown)) if shown else {},
        warnings=list(dict.fromkeys(warnings + opened.warnings)),
        checked=checked,
        blank_keys=executor.blank_keys,
        strategy=opened.strategy,
    )


def paradoxes(executor: Executor) -> Iterator[Finding]:
    semantics = executor.options.recursion
    note = (
        f"There is no {semantics} model: the shapes that carry this note can be neither true nor false at their nodes."
    )
    for member, node in executor.driver.paradox:
        key = digest(MODEL, member.title)
        expected = f"a {semantics} model of {member.title}"
        yield Finding(
            Constraint(member.shape or BlankNode(key), MODEL, SH.Violation, expected, key), node, notes=(note,)
        )


def _implied_support(core: Session, findings: list[Finding]) -> Iterator[Finding]:
    """What fails without the implied individuals, and not with them."""
    named = Session(core.spec, core.executor, sees_implied=False, census=core.census)
    failing = {(finding.constraint, finding.focus) for finding in findings}
    notices: dict[Constraint, Constraint] = {}
    for finding in (answer.finding for answer in core.executor.execute(named.plan())):
        constraint = finding.constraint
        if (constraint, finding.focus) not in failing:
            key = digest(IMPLIED_SUPPORT, constraint.key)
            notice = replace(constraint, component=IMPLIED_SUPPORT, severity=SH.Info, key=key, found=None, nested=None)
            text = f"Has {constraint.expected} only thanks to an implied individual, which nobody has recorded."
            yield replace(
                finding, constraint=notices.setdefault(constraint, notice), messages=(Literal(text),), notes=()
            )


def losses(spec: Specification, dialect: Dialect) -> Iterator[str]:
    """Warnings on what the shapes ask about and a store of this kind does not keep."""
    dialect = EMBEDDED if dialect.protects_literals else dialect
    found = [lost_in_store(node, dialect) for node in spec.nodes if isinstance(node, ValueTest)]
    found += (lost_to_query(query.selects, dialect) for query in spec.user_queries)
    for loss in filter(None, found):
        yield f"Results may be wrong: {loss}. Validate the source files to be sure."


def _best_labels(pairs: list[tuple[Term, Term]]) -> dict[Term, str]:
    """For each node, a label with no language or in English if it has one."""
    literals = [(node, label) for node, label in pairs if isinstance(label, Literal)]
    literals.sort(key=lambda pair: ((pair[1].language or "en")[:2] != "en", pair[1].value), reverse=True)
    return {node: label.value for node, label in literals}
