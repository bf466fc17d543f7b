"""Run a plan against a store, wherever the plan was made."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from itertools import count
from typing import TYPE_CHECKING

from sparqlshacl.compiler.plan import Listing
from sparqlshacl.compiler.specification import Specification
from sparqlshacl.engine.driver import Driver
from sparqlshacl.engine.portraits import listing, with_portraits
from sparqlshacl.engine.requests import Requests
from sparqlshacl.engine.results import Answer, answers, without_repeats
from sparqlshacl.engine.sets.steps import Sets
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.engine.surroundings import Surroundings, blanks_in
from sparqlshacl.engine.survey import take_census
from sparqlshacl.engine.threads import in_threads, thread_count
from sparqlshacl.errors import Error, NeedsEmbeddedStore, Unsupported
from sparqlshacl.lowering.operations import OnSets, Plan, Violations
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
        self.requests = Requests(connection, watch.progress)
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
            try:
                self.driver.run(plan.steps, plan.lowering)
            except Error:
                # A caller may go on without this plan, and must not read the relations that it left unfinished.
                if plan.lowering:
                    plan.lowering.context.forget(history=object())
                raise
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
            shares_labels = not self.profile.dialect.stable_blank_labels and not is_enough
            results: Iterable[list[Row]] = self._results(plan, shares_labels)
            if shares_labels:
                queries = [violations.sparql for violations in plan.violations]
                from sparqlshacl.engine.blank_rows import with_common_labels

                results = with_common_labels(self.connection, queries, list(results), self._described)
            for number, (violations, rows) in enumerate(zip(plan.violations, results, strict=True), 1):
                batch = list(answers(violations, rows, self.prefixes))
                self.watch.progress(f"query {number:,}/{len(plan.violations):,}")
                if is_enough and (decisive := [answer for answer in batch if is_enough(answer)]):
                    return [min(decisive, key=lambda answer: (str(answer.finding.focus), str(answer.finding.value)))]
                for question, part in index(batch, lambda answer: [answer.kind.question]).items():
                    by_question.setdefault(question, []).append(part)
            return [answer for batches in by_question.values() for answer in without_repeats(batches)]

    def rows(self, plan: Plan) -> list[Row]:
        """Of the one listing of a plan that has been prepared."""
        (query,), source = plan.listings, _listing_of(plan)
        if isinstance(query, OnSets):
            return self._sets(plan).rows(source)
        return self.requests.rows(query, source, plan.lowering)

    def count(self, plan: Plan) -> int:
        """How many `rows` there are."""
        (query,), source = plan.listings, _listing_of(plan)
        if isinstance(query, OnSets):
            return self._sets(plan).count(source)
        return self.requests.count(query, source, plan.lowering)

    def _sets(self, plan: Plan) -> Sets:
        assert plan.lowering
        return self.driver.sets(plan.lowering)

    def _results(self, plan: Plan, shares_labels: bool) -> Iterator[list[Row]]:
        """The rows of each check in turn. The store works on its checks while the driver does its own."""
        for_store = [violations for violations in plan.violations if not isinstance(violations.query, OnSets)]
        threads = thread_count(self.profile, self.options)
        from_store = in_threads(partial(self._rows, plan, shares_labels), for_store, threads)
        for violations in plan.violations:
            yield self._rows_on_sets(plan, violations) if isinstance(violations.query, OnSets) else next(from_store)

    def _rows_on_sets(self, plan: Plan, violations: Violations) -> list[Row]:
        assert violations.source
        with self.watch.step(violations.source.title):
            rows = self._sets(plan).rows(violations.source)
        if self.options.blank_keys and (blanks := blanks_in(rows)):
            self._described(listing(self.connection, blanks), [(blank,) for blank in blanks])
        return rows

    def _rows(self, plan: Plan, shares_labels: bool, violations: Violations) -> list[Row]:
        with self.watch.step(violations.source.title if violations.source else violations.kinds[0].constraint.expected):
            rows = self.requests.violations(violations, plan.lowering)
        return self._described(violations.sparql, rows) if self.options.blank_keys and not shares_labels else rows

    def _described(self, query: q.Query, rows: list[Row]) -> list[Row]:
        if self.options.blank_keys:
            from sparqlshacl.engine.identity import with_keys

            return with_keys(self.connection, self.profile, query, rows, self.blank_keys, self.surroundings)
        return with_portraits(self.connection, self.profile, query, rows, self.surroundings)


def _listing_of(plan: Plan) -> Listing:
    assert plan.lowering
    return next(step for step in plan.lowering.logical.steps if isinstance(step, Listing))
