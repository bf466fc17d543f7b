"""Sends the queries and updates of a plan to the store: whole, or in slices if they meet its time limit."""

from collections.abc import Callable, Sequence
from time import monotonic
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from sparqlshacl.compiler.plan import Fixpoint, Listing
from sparqlshacl.compiler.slices import restricted, sliced_checks, sliced_listing, sliced_write, starts_of
from sparqlshacl.engine.slicing import Job, Slicer
from sparqlshacl.errors import QueryTimeout
from sparqlshacl.logic.syntax import FALSE
from sparqlshacl.lowering.operations import Loop, Rule, Violations, Write
from sparqlshacl.lowering.plans import Lowering
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.base import Connection, Row, count_of

if TYPE_CHECKING:
    from sparqlshacl.stores.remote.connection import RemoteConnection


class RuleInRound(NamedTuple):
    rule: Rule
    is_naive: bool
    numbered: Callable[[Any], Any]
    """Gives the relations in a tree the names that they have in this round."""

    @property
    def update(self) -> q.Insert:
        where = self.rule.naive if self.is_naive else self.rule.incremental
        assert where
        return cast(q.Insert, self.numbered(self.rule.insert(where, in_rounds=True)))


class Requests:
    """Each request comes with its logical source and its `Lowering`. Without them, a `QueryTimeout` is passed on."""

    def __init__(self, connection: Connection, progress: Callable[[str], None] = lambda _: None) -> None:
        self._connection = connection
        self._slicer = Slicer(cast("RemoteConnection", connection), progress)  # Only a server has a time limit.

    def violations(self, violations: Violations, lowering: Lowering | None) -> list[Row]:
        began = monotonic()
        try:
            return self._select(violations.sparql)
        except QueryTimeout:
            if not (violations.source and lowering):
                raise
        sliced = sliced_checks(violations.source)
        query = cast(q.Select, lowering.violations(sliced.step).sparql)
        job = Job(sliced.step.title, sliced.nodes, lowering, monotonic() - began)
        slices = self._slicer.run(job, cast(q.Select, violations.sparql), query, self._select)
        return [row for rows in slices for row in rows]

    def rows(self, query: q.Query, source: Listing | None, lowering: Lowering | None) -> list[Row]:
        began = monotonic()
        try:
            return self._select(query)
        except QueryTimeout:
            if not (source and lowering):
                raise
        sliced = sliced_listing(source)
        job = Job(source.title or "a list of nodes", sliced.nodes, lowering, monotonic() - began)
        return [
            row
            for rows in self._slicer.run(job, cast(q.Select, query), lowering.listing(sliced.step), self._select)
            for row in rows
        ]

    def count(self, query: q.Query, source: Listing | None, lowering: Lowering | None) -> int:
        began = monotonic()
        try:
            return self._count(query)
        except QueryTimeout:
            if not (source and lowering):
                raise
        sliced = sliced_listing(source)
        job = Job(source.title or "the count of the targets", sliced.nodes, lowering, monotonic() - began)
        if source.path is None and (known := self._slicer.known_count(job)) is not None:
            return known
        return sum(self._slicer.run(job, cast(q.Select, query), lowering.listing(sliced.step), self._count))

    def write(self, writes: Sequence[Write], lowering: Lowering | None) -> None:
        began = monotonic()
        try:
            self._update([update for write in writes for update in write.updates])
            return
        except QueryTimeout:
            sliced = sliced_write(writes[0].source)
            if len(writes) == 1 and not (sliced and lowering):
                raise
        if len(writes) > 1:
            for write in writes:
                self.write([write], lowering)
            return
        assert sliced and lowering
        (insert,) = cast(Write, lowering.operation(sliced.step)).updates
        job = Job(sliced.step.title, sliced.nodes, lowering, monotonic() - began)
        self._slicer.run(job, cast(q.Insert, writes[0].updates[0]), cast(q.Insert, insert), self._insert)

    def run_rounds(self, loop: Loop, steps: Sequence[RuleInRound], lowering: Lowering | None) -> None:
        """The rules of one or more rounds of a loop."""
        began = monotonic()
        try:
            self._update([step.update for step in steps])
            return
        except QueryTimeout:
            if len(steps) == 1 and not (loop.source and lowering):
                raise
        if len(steps) > 1:
            self.run_rounds(loop, steps[: len(steps) // 2], lowering)
            self.run_rounds(loop, steps[len(steps) // 2 :], lowering)
            return
        assert loop.source and lowering
        (step,), source = steps, loop.source
        relation = step.rule.relation
        body = (source.bodies if step.is_naive else source.deltas)[relation]
        alone = Fixpoint({relation: restricted(body)}, {relation: FALSE})
        (rule,) = cast(Loop, lowering.operation(alone)).rules
        job = Job(loop.title, starts_of(body), lowering, monotonic() - began, step.numbered)
        self._slicer.run(job, step.update, step._replace(rule=rule, is_naive=True).update, self._insert)

    def _select(self, query: q.Query) -> list[Row]:
        return list(self._connection.select(query))

    def _count(self, query: q.Query) -> int:
        return count_of(self._connection, q.group(query))

    def _update(self, updates: Sequence[q.Update]) -> None:
        if updates:
            self._connection.update(updates)

    def _insert(self, update: q.Insert) -> None:
        self._connection.update([update])
