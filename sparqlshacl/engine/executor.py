"""Run a plan against a store, wherever the plan was made."""

from collections.abc import Callable, Hashable
from functools import partial
from itertools import count

from sparqlshacl.engine.driver import Driver
from sparqlshacl.engine.identity import with_keys
from sparqlshacl.engine.requests import Requests
from sparqlshacl.engine.results import Answer, answers, without_repeats
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.engine.threads import in_threads, thread_count
from sparqlshacl.errors import NeedsEmbeddedStore, Unsupported
from sparqlshacl.lowering.operations import Plan, Violations
from sparqlshacl.ontology.tbox import index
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
        self.requests = Requests(connection)
        self.driver = Driver(connection, self.requests, options, watch)
        self.programs = count()
        """Numbers that keep the relations of several programs apart in one scratch graph."""
        self.blank_keys: dict[Term, str] = {}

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
            for number, batch in enumerate(in_threads(partial(self._answers, plan), plan.violations, threads), 1):
                self.watch.progress(f"query {number:,}/{len(plan.violations):,}")
                if is_enough and (decisive := [answer for answer in batch if is_enough(answer)]):
                    return [min(decisive, key=lambda answer: (str(answer.finding.focus), str(answer.finding.value)))]
                for question, part in index(batch, lambda answer: [answer.kind.question]).items():
                    by_question.setdefault(question, []).append(part)
            return [answer for batches in by_question.values() for answer in without_repeats(batches)]

    def _answers(self, plan: Plan, violations: Violations) -> list[Answer]:
        with self.watch.step(violations.source.title if violations.source else violations.kinds[0].constraint.expected):
            rows = self.requests.violations(violations, plan.lowering)
        if self.options.blank_keys:
            rows = with_keys(self.connection, self.profile, violations.query, rows, self.blank_keys)
        return list(answers(violations, rows, self.prefixes))
