"""Run a plan against a store, wherever the plan was made."""

from collections.abc import Callable, Hashable, Iterable
from functools import partial
from itertools import count
from typing import TYPE_CHECKING

from sparqlshacl.compiler.specification import Specification
from sparqlshacl.engine.blank_rows import with_common_labels
from sparqlshacl.engine.driver import Driver
from sparqlshacl.engine.identity import with_keys
from sparqlshacl.engine.portraits import with_portraits
from sparqlshacl.engine.requests import Requests
from sparqlshacl.engine.results import Answer, answers, without_repeats
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.engine.surroundings import Surroundings
from sparqlshacl.engine.survey import take_census
from sparqlshacl.engine.threads import in_threads, thread_count
from sparqlshacl.errors import NeedsEmbeddedStore, Unsupported
from sparqlshacl.lowering.operations import Plan, Violations
from sparqlshacl.ontology.census import Census
from sparqlshacl.ontology.tbox import index
from sparqlshacl.options import Options
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.base import Connection, Row
from sparqlshacl.terms import Prefixes, Term

if TYPE_CHECKING:
    from sparqlshacl.engine.changes import ChangeWatch


class Executor:
    def __init__(
        self, connection: Connection, profile: StoreProfile, options: Options, prefixes: Prefixes, watch: Stopwatch
    ) -> None:
        self.connection = connection
        self.profile = profile
        self.options = options
        self.prefixes = prefixes
        self.watch = watch
        self.requests = Requests(connection)
        self.driver = Driver(connection, self.requests, options, watch)
        self.programs = count()
        """Numbers that keep the relations of several programs apart in one scratch graph."""
        self.blank_keys: dict[Term, str] = {}
        self.surroundings: dict[Term, Surroundings] = {}
        """Of the blank nodes in results, where they had to be looked up along with the results."""
        self.changes: ChangeWatch | None = None

    def census(self, spec: Specification) -> Census:
        """What a plan may assume of the data. Where others can write to that, it is checked again after the run."""
        if self.changes and not self.profile.overlays:
            return self.changes.census(spec)
        return take_census(self.connection, self.profile, spec)

    def prepare(self, plan: Plan) -> None:
        """Run all that the plan's checks and listings read."""
        with self.watch.stage("materialise"):
            self.driver.run(plan.steps, plan.lowering)
        with self.watch.stage("query"):
            for refusal in plan.refusals:
                for node, *_ in self.requests.rows(refusal.query, None, None):
                    if refusal.calls_for_fetching:
                        raise NeedsEmbeddedStore(refusal.reason)
                    raise Unsupported(f"{refusal.reason} (Found at {self.prefixes.show(node) if node else 'a node'}.)")

    def execute(self, plan: Plan, is_enough: Callable[[Answer], bool] | None = None) -> list[Answer]:
        """With `is_enough`, the run ends at the first answer that it accepts."""
        self.prepare(plan)
        with self.watch.stage("query"):
            by_question: dict[Hashable, list[list[Answer]]] = {}
            threads = thread_count(self.profile, self.options)
            shares_labels = not self.profile.dialect.stable_blank_labels and not is_enough
            results: Iterable[list[Row]] = in_threads(
                partial(self._rows, plan, shares_labels), plan.violations, threads
            )
            if shares_labels:
                queries = [violations.query for violations in plan.violations]
                results = with_common_labels(self.connection, queries, list(results), self._described)
            for number, (violations, rows) in enumerate(zip(plan.violations, results, strict=True), 1):
                batch = list(answers(violations, rows, self.prefixes))
                self.watch.progress(f"query {number:,}/{len(plan.violations):,}")
                if is_enough and (decisive := [answer for answer in batch if is_enough(answer)]):
                    return [min(decisive, key=lambda answer: (str(answer.finding.focus), str(answer.finding.value)))]
                for question, part in index(batch, lambda answer: [answer.kind.question]).items():
                    by_question.setdefault(question, []).append(part)
            return [answer for batches in by_question.values() for answer in without_repeats(batches)]

    def _rows(self, plan: Plan, shares_labels: bool, violations: Violations) -> list[Row]:
        with self.watch.step(violations.source.title if violations.source else violations.kinds[0].constraint.expected):
            rows = self.requests.violations(violations, plan.lowering)
        return self._described(violations.query, rows) if self.options.blank_keys and not shares_labels else rows

    def _described(self, query: q.Query, rows: list[Row]) -> list[Row]:
        if self.options.blank_keys:
            return with_keys(self.connection, self.profile, query, rows, self.blank_keys, self.surroundings)
        return with_portraits(self.connection, self.profile, query, rows, self.surroundings)
