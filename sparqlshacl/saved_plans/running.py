"""Validate by a compiled plan."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from sparqlshacl.constraints import CONSISTENCY
from sparqlshacl.engine.data_access import Data, DataAccess, OpenedStore
from sparqlshacl.engine.details import add_level
from sparqlshacl.engine.executor import Executor
from sparqlshacl.engine.results import Answer
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.engine.validation import NO_TARGETS, conclude, is_failure
from sparqlshacl.errors import InputError, NeedsEmbeddedStore
from sparqlshacl.files.reader import Reader
from sparqlshacl.lowering.operations import ALL, Plan, ResultKind, Upload
from sparqlshacl.ontology.tbox import index
from sparqlshacl.options import Options
from sparqlshacl.report.findings import Outcome
from sparqlshacl.saved_plans.compiled import Compiled, Level, Variant
from sparqlshacl.saved_plans.decoding import read_plan
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import OXIGRAPH, STANDARD
from sparqlshacl.stack import deeply
from sparqlshacl.terms import Prefixes, Term

_NEED_THE_SHAPES = ("axioms_in_data", "list_implied")


class Replay:
    """A plan that has been read, for any number of data graphs."""

    def __init__(self, folder: str | os.PathLike[str], options: Options) -> None:
        self._compiled = compiled = deeply(partial(read_plan, folder))
        _check_options(options, compiled)
        self._options = replace(options, graphs=options.graphs or compiled.graphs)
        self._reader = Reader(False, options.contexts, options.fetch_contexts, documents=compiled.documents)

    def run(self, data: Data, watch: Stopwatch) -> Outcome:
        approach = DataAccess(self._reader, self._options, lambda _: self._compiled.footprint, watch)
        return approach.run(data, lambda opened: self._run_at(opened, watch))

    def _run_at(self, opened: OpenedStore, watch: Stopwatch) -> Outcome:
        compiled, options, variant = self._compiled, self._options, self._variant_for(opened)
        prefixes = Prefixes(compiled.prefixes.namespaces, opened.prefixes)
        executor = Executor(opened.connection, opened.profile, options, prefixes, watch)
        is_enough = (lambda answer: is_failure(answer.finding, options)) if options.abort else None
        answers = executor.execute(variant.results.plan, is_enough)
        findings = [answer.finding for answer in answers]
        warnings = [*compiled.warnings, *self._losses(opened, variant)]
        if all(finding.constraint.component == CONSISTENCY for finding in findings):
            executor.driver.run(variant.target_steps)
            warnings += [] if list(opened.connection.select(variant.some_target)) else [NO_TARGETS]
        elif options.details:
            _add_details(executor, variant, answers)
        outcome = conclude(findings, opened, executor, warnings)
        outcome.flagged = compiled.flagged
        outcome.labels = {**compiled.labels, **outcome.labels}
        return outcome

    def _variant_for(self, opened: OpenedStore) -> Variant:
        """Raises NeedsEmbeddedStore where the plan would not be exact in place."""
        compiled, dialect = self._compiled, opened.profile.dialect
        graphs = {graph.value for graph in opened.profile.graphs if graph}
        if dialect.embedded and not graphs and (dialect.protects_literals or compiled.dialect != dialect.name):
            return compiled.for_memory
        if graphs != set(compiled.graphs):
            raise NeedsEmbeddedStore("The plan was compiled for other graphs; compile with --graph to run in place.")
        if compiled.dialect != dialect.name and (compiled.dialect, dialect.name) != (STANDARD.name, OXIGRAPH.name):
            raise NeedsEmbeddedStore(
                f"The plan was compiled for another dialect; compile with --dialect {dialect.name} to run in place."
            )
        return compiled.for_servers

    def _losses(self, opened: OpenedStore, variant: Variant) -> list[str]:
        compiled, kind = self._compiled, (opened.home or opened).profile.dialect.name
        losses = compiled.losses[kind] if opened.loses_literals else []
        allows_for_them = variant is compiled.for_servers and compiled.dialect == kind
        if losses and not allows_for_them:
            return [
                "Results may be wrong: the store does not keep all literals as written, and the shapes ask about "
                "some of them. Validate the source files to be sure."
            ]
        return losses


def _check_options(options: Options, compiled: Compiled) -> None:
    for name, value in compiled.settled.items():
        if getattr(options, name) not in (value, getattr(Options, name)):
            raise InputError(f"{_flag(name)} is part of a plan, and this one has another value. Give it to `compile`.")
    for name in _NEED_THE_SHAPES:
        if getattr(options, name):
            raise InputError(f"{_flag(name)} needs the shapes and the ontology, so it cannot be used with a plan.")


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _add_details(executor: Executor, variant: Variant, answers: Sequence[Answer]) -> None:
    above, waiting = variant.results, list(variant.target_steps)
    for level in variant.details:
        follow_ups = {id(above.plan.violations[n].kinds[p]): asked for (n, p), asked in above.follow_ups.items()}

        def question_of(kind: ResultKind, follow_ups: Mapping[int, str] = follow_ups) -> str | None:
            return follow_ups.get(id(kind))

        level = replace(level, plan=replace(level.plan, steps=[*waiting, *level.plan.steps]))
        answers = add_level(answers, question_of, partial(_ask, executor, level), executor.profile.dialect.embedded)
        above, waiting = level, []


def _ask(executor: Executor, level: Level, values: Mapping[str, Sequence[Term]]) -> Iterable[list[Answer]]:
    asked = tuple((ALL, q.Scratch(relation), value) for relation, listed in values.items() for value in listed)
    executor.driver.run([Upload("the values that get details", asked), *level.plan.steps])
    queries = index(zip(level.questions, level.plan.violations, strict=True), lambda entry: entry[:1])
    if any(list(executor.connection.select(refusal.query)) for refusal in level.plan.refusals):
        return [[] for _ in values]  # The verdict stands without details.
    return [executor.execute(Plan(violations=[query for _, query in queries[relation]])) for relation in values]
