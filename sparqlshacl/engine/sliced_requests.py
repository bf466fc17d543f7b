"""Each kind of request of a plan, in slices. `seconds` is always how long the server let the whole request run."""

from collections.abc import Callable
from typing import TYPE_CHECKING, cast

from sparqlshacl.compiler.plan import Checks, Fixpoint, Listing
from sparqlshacl.compiler.slices import restricted, sliced_checks, sliced_listing, sliced_write, starts_of
from sparqlshacl.engine.slicing import Job, Slicer
from sparqlshacl.logic.syntax import FALSE
from sparqlshacl.lowering.operations import Loop, Write
from sparqlshacl.lowering.plans import Lowering
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.base import Row, count_of
from sparqlshacl.stores.remote.connection import RemoteConnection

if TYPE_CHECKING:
    from sparqlshacl.engine.requests import RuleInRound


class SlicedRequests:
    def __init__(self, connection: RemoteConnection, progress: Callable[[str], None]) -> None:
        self._connection = connection
        self._slicer = Slicer(connection, progress)

    def violations(self, whole: q.Select, source: Checks, lowering: Lowering, seconds: float) -> list[Row]:
        sliced = sliced_checks(source)
        query = cast(q.Select, lowering.violations(sliced.step).sparql)
        return self._rows(Job(source.title, sliced.nodes, lowering, seconds), whole, query)

    def rows(self, whole: q.Select, source: Listing, lowering: Lowering, seconds: float) -> list[Row]:
        sliced = sliced_listing(source)
        job = Job(source.title or "a list of nodes", sliced.nodes, lowering, seconds)
        return self._rows(job, whole, lowering.listing(sliced.step))

    def count(self, whole: q.Select, source: Listing, lowering: Lowering, seconds: float) -> int:
        sliced = sliced_listing(source)
        job = Job(source.title or "the count of the targets", sliced.nodes, lowering, seconds)
        if source.path is None and (known := self._slicer.known_count(job)) is not None:
            return known
        return sum(self._slicer.run(job, whole, lowering.listing(sliced.step), self._count))

    def write(self, write: Write, lowering: Lowering, seconds: float) -> bool:
        """Returns False, having done nothing, for a write that has no slices."""
        if (sliced := sliced_write(write.source)) is None:
            return False
        (whole,), (insert,) = write.updates, cast(Write, lowering.operation(sliced.step)).updates
        job = Job(write.title, sliced.nodes, lowering, seconds)
        self._slicer.run(job, cast(q.Insert, whole), cast(q.Insert, insert), self._insert)
        return True

    def rule_in_round(self, step: "RuleInRound", source: Fixpoint, lowering: Lowering, seconds: float) -> None:
        relation = step.rule.relation
        body = source.bodies[relation] if step.is_naive else source.deltas[relation]
        (rule,) = cast(Loop, lowering.operation(Fixpoint({relation: restricted(body)}, {relation: FALSE}))).rules
        job = Job(source.title, starts_of(body), lowering, seconds, step.numbered)
        self._slicer.run(job, step.update, step._replace(rule=rule, is_naive=True).update, self._insert)

    def _rows(self, job: Job, whole: q.Select, query: q.Select) -> list[Row]:
        return [row for rows in self._slicer.run(job, whole, query, self._connection.select) for row in rows]

    def _count(self, query: q.Select) -> int:
        return count_of(self._connection, q.group(query))

    def _insert(self, update: q.Insert) -> None:
        self._connection.update([update])
