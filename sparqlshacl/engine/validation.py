"""A whole validation at one venue: the results, their details, and all that the report says besides."""

from collections.abc import Iterator
from dataclasses import replace

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.compiler.specification import Specification
from sparqlshacl.constraints import CONSISTENCY, IMPLIED_SUPPORT, MODEL, Constraint
from sparqlshacl.engine.data_access import OpenedStore
from sparqlshacl.engine.details import add_details
from sparqlshacl.engine.executor import Executor
from sparqlshacl.engine.session import Session
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.engine.survey import labels
from sparqlshacl.logic import build
from sparqlshacl.logic.syntax import ValueTest
from sparqlshacl.lowering.access import in_scratch
from sparqlshacl.options import Options
from sparqlshacl.report.findings import Finding, Outcome
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import EMBEDDED, Dialect
from sparqlshacl.sparql.values import lost_in_store
from sparqlshacl.stores.base import count_of
from sparqlshacl.terms import RDFS, SH, Prefixes, Term, digest

NO_TARGETS = "No target selects any node, so nothing was validated. Check the targets, the namespaces and --graph."
_MOST_LABELS = 200


def open_session(spec: Specification, opened: OpenedStore, watch: Stopwatch) -> Session:
    prefixes = Prefixes(spec.prefixes.namespaces, opened.prefixes)
    executor = Executor(opened.connection, opened.profile, spec.options, prefixes, watch)
    return Session(spec, executor, sees_implied=spec.options.entailment == "core")


def validate_at(spec: Specification, opened: OpenedStore, watch: Stopwatch) -> Outcome:
    options, session = spec.options, open_session(spec, opened, watch)
    executor = session.executor
    answers = executor.execute(session.plan(), (lambda a: is_failure(a.finding, options)) if options.abort else None)
    if options.details:
        add_details(session, answers)
    findings = [*(answer.finding for answer in answers), *paradoxes(executor)]
    warnings = [
        *spec.warnings,
        *(losses(spec, (opened.home or opened).profile.dialect) if opened.loses_literals else ()),
    ]
    if all(finding.constraint.component == CONSISTENCY for finding in findings):
        targets = build.any_(map(session.program.targets, spec.roots))
        warnings += [] if session.holds_somewhere(targets) else [NO_TARGETS]
    notices = list(_implied_support(session, findings)) if options.list_implied and session.program.rewriter else []
    outcome = conclude(findings, opened, executor, warnings)
    outcome.findings += notices
    outcome.flagged = spec.flagged
    outcome.labels = schema_labels(spec) | outcome.labels
    return outcome


def schema_labels(spec: Specification) -> dict[Term, str]:
    return _best_labels(spec.schema.graph.pairs(RDFS.label)) | _best_labels(spec.ontology.pairs(RDFS.label))


def conclude(findings: list[Finding], opened: OpenedStore, executor: Executor, warnings: list[str]) -> Outcome:
    home = opened.home or opened
    nodes = {n for finding in findings for n in (finding.focus, finding.value) if isinstance(n, NamedNode)}
    shown = sorted(nodes, key=str)[:_MOST_LABELS]
    if executor.driver.has_written:
        executor.watch.scratch_triples = count_of(opened.connection, in_scratch(q.Triple(*map(q.Var, "spo"))))
    return Outcome(
        conforms=not any(is_failure(finding, executor.options) for finding in findings),
        consistent=all(finding.constraint.component != CONSISTENCY for finding in findings),
        findings=findings,
        prefixes=executor.prefixes,
        labels=_best_labels(labels(home.connection, home.profile, shown)) if shown else {},
        warnings=list(dict.fromkeys(warnings + opened.warnings)),
        blank_keys=executor.blank_keys,
        strategy=opened.strategy,
    )


def is_failure(finding: Finding, options: Options) -> bool:
    severity = finding.constraint.severity
    if severity == SH.Info:
        return not (options.allow_info or options.allow_warnings)
    return not (severity == SH.Warning and options.allow_warnings)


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
    for node in spec.nodes:
        if isinstance(node, ValueTest) and (loss := lost_in_store(node, dialect)):
            yield f"Results may be wrong: {loss}. Validate the source files to be sure."


def _best_labels(pairs: list[tuple[Term, Term]]) -> dict[Term, str]:
    """For each node, a label with no language or in English if it has one."""
    literals = [(node, label) for node, label in pairs if isinstance(label, Literal)]
    literals.sort(key=lambda pair: ((pair[1].language or "en")[:2] != "en", pair[1].value), reverse=True)
    return {node: label.value for node, label in literals}
