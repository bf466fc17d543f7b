"""Validate by a compiled plan."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from sparqlshacl.engine.data_access import Data, DataAccess, OpenedStore
from sparqlshacl.engine.executor import Executor
from sparqlshacl.engine.found import add_what_was_found
from sparqlshacl.engine.placing import add_locations
from sparqlshacl.engine.results import Answer
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.engine.validation import conclude, run_checks
from sparqlshacl.errors import InputError, NeedsEmbeddedStore
from sparqlshacl.files.reader import Reader
from sparqlshacl.lowering.operations import ALL, Plan, ResultKind, Upload, Violations
from sparqlshacl.options import Options
from sparqlshacl.report.findings import Outcome
from sparqlshacl.saved_plans.compiled import SETTLED, Compiled, Level, Variant
from sparqlshacl.saved_plans.decoding import read_plan
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import OXIGRAPH, STANDARD
from sparqlshacl.sparql.traversal import rewritten
from sparqlshacl.stack import deeply
from sparqlshacl.terms import Prefixes, Term

_NEED_THE_SHAPES = (
    "axioms_in_data",
    "list_implied",
    "advanced",
    "iterate_rules",
    "reasoning_effects",
    "shapes_graph",
    "ontology_graph",
    "meta_shacl",
    "patch",
    "show_plan",
)


class Replay:
    """A plan that has been read, for any number of data graphs."""

    def __init__(self, folder: str | os.PathLike[str], options: Options) -> None:
        self._compiled = compiled = deeply(partial(read_plan, folder))
        _check_options(options, compiled)
        self._options = replace(options, graphs=options.graphs or compiled.graphs)
        self._reader = Reader.of(options, compiled.documents)

    def run(self, data: Data, watch: Stopwatch) -> Outcome:
        access = DataAccess(self._reader.fork(), self._options, self._compiled.footprint, watch)
        for attempt in access.attempts(data):
            with attempt as opened:
                attempt.outcome = self._run_at(opened, watch)
        return access.outcome

    def _run_at(self, opened: OpenedStore, watch: Stopwatch) -> Outcome:
        compiled, options, variant = self._compiled, self._options, self._variant_for(opened)
        prefixes = Prefixes(compiled.prefixes.namespaces, opened.prefixes)
        executor = Executor(opened.connection, opened.profile, options, prefixes, watch)
        plans = _SavedPlans(executor, variant)
        answers = run_checks(plans)
        portraits = add_what_was_found(executor, answers)
        outcome = conclude(plans, answers, opened, [*compiled.warnings, *self._losses(opened, variant)])
        outcome.portraits = portraits
        add_locations(outcome, opened.locator, options.locations)
        outcome.flagged = compiled.flagged
        outcome.skipped = compiled.skipped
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
        # A dialect that is newer than the plan is taken to lose whatever any other does.
        known = compiled.losses.get(kind, [loss for listed in compiled.losses.values() for loss in listed])
        losses = known if opened.loses_literals else []
        allows_for_them = variant is compiled.for_servers and compiled.dialect == kind
        if losses and not allows_for_them:
            return [
                "Results may be wrong: the store does not keep all literals as written, and the shapes ask about "
                "some of them. Validate the source files to be sure."
            ]
        return losses


def _check_options(options: Options, compiled: Compiled) -> None:
    for name in SETTLED:
        value = compiled.settled.get(name, getattr(Options, name))
        if getattr(options, name) not in (value, getattr(Options, name)):
            raise InputError(f"{_flag(name)} is part of a plan, and this one has another value. Give it to `compile`.")
    for name in _NEED_THE_SHAPES:
        if getattr(options, name):
            raise InputError(f"{_flag(name)} needs the shapes and the ontology, so it cannot be used with a plan.")


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


class _SavedPlans:
    """A `PlanSource`. The steps of each part of a variant build on those of the parts before it."""

    def __init__(self, executor: Executor, variant: Variant) -> None:
        self.executor = executor
        self._variant = variant
        self._target_steps = list(variant.target_steps)
        self._follow_ups: dict[int, str] = {}
        self._queries: list[Violations] = []
        self._note_follow_ups(variant.results, variant.results.plan.violations)

    def results(self) -> Plan:
        return self._variant.results.plan

    def count_targets(self) -> int:
        self._prepare_targets()
        return self.executor.requests.count(_every_target(self._variant.some_target), None, None)

    def question(self, kind: ResultKind) -> str | None:
        return self._follow_ups.get(id(kind))

    def details(self, depth: int, values: Mapping[Hashable, Sequence[Term]]) -> list[Answer]:
        level = self._variant.details[depth]
        self._prepare_targets()
        asked = tuple((ALL, q.Scratch(str(name)), value) for name, listed in values.items() for value in listed)
        self._queries = [
            replace(query, kinds=tuple(replace(kind, question=relation) for kind in query.kinds))
            for relation, query in zip(level.questions, level.plan.violations, strict=True)
        ]
        self._note_follow_ups(level, self._queries)
        steps = [Upload("the values that get details", asked), *level.plan.steps]
        queries = [query for query in self._queries if query.kinds[0].question in values]
        return self.executor.execute(Plan(steps, level.plan.refusals, queries))

    def _note_follow_ups(self, level: Level, queries: Sequence[Violations]) -> None:
        self._follow_ups = {id(queries[n].kinds[at]): asked for (n, at), asked in level.follow_ups.items()}

    def _prepare_targets(self) -> None:
        steps, self._target_steps = self._target_steps, []
        self.executor.driver.run(steps)


def _every_target(some_target: q.Query) -> q.Select:
    """The format keeps the query for one target, in one or more parts."""

    def unlimited(node: object) -> q.Saved | None:
        return replace(node, text=node.text.removesuffix(" LIMIT 1")) if isinstance(node, q.Saved) else None

    return q.Select(some_target.variables, q.group(rewritten(some_target, unlimited)), distinct=True)
