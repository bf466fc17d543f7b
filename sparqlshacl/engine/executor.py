"""Run a plan against a store, wherever the plan was made."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from sparqlshacl.engine.driver import Driver
from sparqlshacl.engine.identity import with_keys
from sparqlshacl.engine.results import Answer, answers, without_repeats
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.errors import Unsupported
from sparqlshacl.options import Options
from sparqlshacl.planning.access import Site
from sparqlshacl.planning.plan import Plan, Violations
from sparqlshacl.stores.base import Connection
from sparqlshacl.terms import Prefixes, Term

T = TypeVar("T")
_MOST_LOCAL_THREADS = 4
_REMOTE_THREADS = 2


class Executor:
    def __init__(
        self, connection: Connection, site: Site, options: Options, prefixes: Prefixes, watch: Stopwatch
    ) -> None:
        self.connection = connection
        self.site = site
        self.options = options
        self.prefixes = prefixes
        self.watch = watch
        self.driver = Driver(connection, options, not connection.dialect.embedded, watch.progress)
        self.blank_keys: dict[Term, str] = {}

    def execute(self, plan: Plan, is_enough: Callable[[Answer], bool] | None = None) -> list[Answer]:
        """With `is_enough`, the run ends at the first answer that it accepts."""
        with self.watch.stage("materialise"):
            self.driver.run(plan.steps)
        with self.watch.stage("query"):
            for refusal in plan.refusals:
                for (node,) in list(self.connection.select(refusal.query)):
                    raise Unsupported(f"{refusal.reason} (Found at {self.prefixes.show(node) if node else 'a node'}.)")
            found = []
            for number, batch in enumerate(self._in_threads(self._answers, plan.violations), 1):
                self.watch.progress(f"query {number:,}/{len(plan.violations):,}")
                if is_enough and (decisive := [answer for answer in batch if is_enough(answer)]):
                    return [min(decisive, key=lambda answer: (str(answer.finding.focus), str(answer.finding.value)))]
                found.append(batch)
            return without_repeats(found)

    def _answers(self, violations: Violations) -> list[Answer]:
        rows = self.connection.select(violations.query)
        if self.options.blank_keys:
            rows = with_keys(self.connection, self.site, violations.query, list(rows), self.blank_keys)
        return list(answers(violations, list(rows), self.prefixes))

    def _in_threads(self, work: Callable[[Violations], T], items: Sequence[Violations]) -> Iterator[T]:
        usual = min(os.cpu_count() or 1, _MOST_LOCAL_THREADS) if self.site.dialect.embedded else _REMOTE_THREADS
        pool = ThreadPoolExecutor(self.options.jobs or usual)
        try:
            yield from pool.map(work, items)
        finally:
            # A query that is still running only reads, so nothing has to wait for it.
            pool.shutdown(wait=False, cancel_futures=True)
