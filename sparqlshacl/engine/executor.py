"""Run a plan against a store, wherever the plan was made."""

from collections.abc import Callable

from sparqlshacl.engine.driver import Driver
from sparqlshacl.engine.identity import with_keys
from sparqlshacl.engine.results import Answer, answers, without_repeats
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.engine.threads import in_threads, thread_count
from sparqlshacl.errors import Unsupported
from sparqlshacl.lowering.operations import Plan, Violations
from sparqlshacl.options import Options
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.base import Connection
from sparqlshacl.terms import Prefixes, Term


class Executor:
    def __init__(
        self, connection: Connection, profile: StoreProfile, options: Options, prefixes: Prefixes, watch: Stopwatch
    ) -> None:
        self.connection = connection
        self.profile = profile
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
            found, threads = [], thread_count(self.profile, self.options)
            for number, batch in enumerate(in_threads(self._answers, plan.violations, threads), 1):
                self.watch.progress(f"query {number:,}/{len(plan.violations):,}")
                if is_enough and (decisive := [answer for answer in batch if is_enough(answer)]):
                    return [min(decisive, key=lambda answer: (str(answer.finding.focus), str(answer.finding.value)))]
                found.append(batch)
            return without_repeats(found)

    def _answers(self, violations: Violations) -> list[Answer]:
        rows = self.connection.select(violations.query)
        if self.options.blank_keys:
            rows = with_keys(self.connection, self.profile, violations.query, list(rows), self.blank_keys)
        return list(answers(violations, list(rows), self.prefixes))
