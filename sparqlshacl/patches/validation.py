"""The results that the data has after a patch and lacks before it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from pyoxigraph import Store

from sparqlshacl.compiler.footprint import footprint_of
from sparqlshacl.compiler.specification import Specification
from sparqlshacl.constraints import CONSISTENCY
from sparqlshacl.diagnosis.contradictions import Contradictions
from sparqlshacl.diagnosis.tracing import Tracer
from sparqlshacl.engine.attempts import OpenedStore
from sparqlshacl.engine.data_graphs import schema_graphs
from sparqlshacl.engine.focus import focus_nodes
from sparqlshacl.engine.inputs import Run
from sparqlshacl.engine.live_plans import LivePlans
from sparqlshacl.engine.placing import add_locations
from sparqlshacl.engine.results import is_failure
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.engine.validation import open_session, paradoxes, run_checks, validate_in
from sparqlshacl.errors import Error, InputError, Unsupported
from sparqlshacl.files.patches import Patch, patch_of, read_patch, triples
from sparqlshacl.files.sources import Sources
from sparqlshacl.locations import Locator
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.ontology.facts import spells_axioms
from sparqlshacl.patches.affected import affected_by
from sparqlshacl.patches.change import NetChange, change_in
from sparqlshacl.patches.states import copy_of, readable, state_of
from sparqlshacl.report.findings import Finding, Outcome
from sparqlshacl.terms import OWL, RDF, RDFS, SH, Prefixes, Term

_MOST_NAMED = 10


def validate_patch(
    run: Run, source: Sources | None, added: Iterable[Any], deleted: Iterable[Any], watch: Stopwatch
) -> Outcome:
    """The patch is `source`, or else the triples that are `added` and `deleted`."""
    options = run.specification.options
    without = [graph.value for graph in schema_graphs(options)]
    with watch.stage("read"):
        if source is None:
            patch = patch_of(added, deleted, options.graphs, without, isinstance(run.data, Store))
        else:
            patch = read_patch(source, run.reader, options.graphs, without)
    _refuse_what_is_not_exact(run, patch)
    for attempt in run.access.attempts(run.data, for_patch=True):
        with attempt as opened:
            attempt.outcome = _validate_at(run.specification, opened, patch, watch)
    return run.outcome()


def _validate_at(spec: Specification, opened: OpenedStore, patch: Patch, watch: Stopwatch) -> Outcome:
    options = spec.options
    opened = replace(opened, prefixes=patch.prefixes | opened.prefixes, changes=None)
    if options.focus:
        prefixes = Prefixes(spec.prefixes.namespaces, opened.prefixes)
        spec = spec.focused(focus_nodes(options.focus, opened.connection, opened.profile, prefixes))
    change = change_in(opened, patch)
    affected = affected_by(change, spec, opened, watch)
    near = spec.restricted({name: build.one_of(nodes) for name, nodes in affected.focus.items()})
    before, after = (
        copy_of(change.state(affected.triples, is_after, opened.profile.dialect) if affected.focus else (), opened)
        for is_after in (False, True)
    )
    outcome = _only_new(near, _results(near, before, watch), after, watch)
    if affected.unbounded:
        _add(outcome, _in_full(spec.restricted(dict.fromkeys(affected.unbounded, f.TRUE)), opened, change, watch))
    outcome.warnings = [*patch.warnings, *change.warnings, *opened.warnings, *outcome.warnings]
    outcome.warnings += _say_which(spec, affected.unbounded)
    outcome.strategy = f"a patch of {len(change.triples):,} triples, {opened.strategy}"
    if options.require_targets and not outcome.checked:
        raise Error("--require-targets: the patch affects no node that a target selects.")
    failures = [finding for finding in outcome.findings if is_failure(finding, options)]
    outcome.findings = failures[:1] if options.abort and failures else outcome.findings
    outcome.conforms = not failures
    outcome.consistent = all(finding.constraint.component != CONSISTENCY for finding in outcome.findings)
    add_locations(outcome, Locator([*patch.locator.files, *opened.locator.files]), options.locations)
    return outcome


def _in_full(spec: Specification, opened: OpenedStore, change: NetChange, watch: Stopwatch) -> Outcome:
    if any(query.reads_named_graphs for query in spec.user_queries):
        raise Unsupported("A SPARQL query of the shapes uses GRAPH, so it cannot be run on the data with a patch.")
    with watch.stage("fetch"):
        data = replace(readable(opened, footprint_of(spec, None), change), locator=Locator())
    with state_of(data, change, is_after=False) as before:
        old = _results(spec, before, watch)
    with state_of(data, change, is_after=True) as after:
        return _only_new(spec, old, after, watch)


def _results(spec: Specification, opened: OpenedStore, watch: Stopwatch) -> list[Hashable]:
    """What tells the results apart, and nothing that only helps to read them."""
    plain = spec.with_options(details=False, blank_keys=False, show_plan=False)
    session = open_session(plain, opened, watch)
    if spec.options.list_implied:
        return list(map(_identity, validate_in(session, opened).findings))
    findings = [answer.finding for answer in run_checks(LivePlans(session))]
    return list(map(_identity, (*findings, *paradoxes(session.executor))))


def _only_new(spec: Specification, old: list[Hashable], after: OpenedStore, watch: Stopwatch) -> Outcome:
    session = open_session(spec, after, watch)
    outcome = validate_in(session, after)
    before, now = set(old), set(map(_identity, outcome.findings))
    outcome.mended = sum(identity not in now for identity in old)
    outcome.findings = [finding for finding in outcome.findings if _identity(finding) not in before]
    if contradictions := [finding for finding in outcome.findings if finding.constraint.component == CONSISTENCY]:
        Contradictions(session, Tracer(session)).describe(contradictions)
    return outcome


def _identity(finding: Finding) -> Hashable:
    constraint = finding.constraint
    return constraint.key, constraint.shape, finding.focus, finding.path, finding.value


def _add(outcome: Outcome, other: Outcome) -> None:
    outcome.findings += other.findings
    outcome.mended = (outcome.mended or 0) + (other.mended or 0)
    # A node may be a target of shapes in both parts, so the larger count is the one that is sure.
    outcome.checked = max(outcome.checked or 0, other.checked or 0)
    outcome.warnings += other.warnings
    outcome.skipped = list(dict.fromkeys([*outcome.skipped, *other.skipped]))
    outcome.labels |= other.labels
    outcome.portraits |= other.portraits
    outcome.blank_keys |= other.blank_keys


def _say_which(spec: Specification, unbounded: Mapping[Term | None, str]) -> Iterable[str]:
    for reason in dict.fromkeys(unbounded.values()):
        nodes = [node for node in unbounded if unbounded[node] == reason]
        names = [spec.schema.shapes[node].name if node else "the ontology's contradictions" for node in nodes]
        more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
        yield f"Validated in full, before and after the patch: {', '.join(names[:_MOST_NAMED])}{more}; {reason}."


def _refuse_what_is_not_exact(run: Run, patch: Patch) -> None:
    options = run.specification.options
    for name in ("each_graph", "validate_each", "reasoning_effects"):
        if getattr(options, name):
            raise InputError(f"--{name.replace('_', '-')} cannot be used with a patch.")
    if not (options.axioms_in_data or run.shapes_are_in_data):
        return
    for _, predicate, value in triples([*patch.added, *patch.deleted, *patch.restored, *patch.withdrawn]):
        term = value if predicate == RDF.type else predicate
        is_axiom = spells_axioms(predicate) or (OWL.local(term) and term != OWL.NamedIndividual)
        is_shape = SH.local(term) or predicate in (RDF.first, RDF.rest) or term == RDFS.Class
        if (options.axioms_in_data and is_axiom) or (run.shapes_are_in_data and is_shape):
            raise Unsupported(
                f"The patch has a triple with {term}, so it may change the shapes or axioms that are read from the "
                "data. Give those in files of their own, or validate the whole data."
            )
