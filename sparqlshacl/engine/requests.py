"""Sends the queries and updates of a plan to the store: whole, or in slices if they meet its time limit."""

from collections.abc import Callable, Sequence
from functools import cached_property
from time import monotonic
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from sparqlshacl.compiler.plan import Listing
from sparqlshacl.errors import QueryTimeout
from sparqlshacl.lowering.operations import Loop, Rule, Violations, Write
from sparqlshacl.lowering.plans import Lowering
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.base import Connection, Row, count_of

if TYPE_CHECKING:
    from sparqlshacl.engine.sliced_requests import SlicedRequests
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
        self._progress = progress

    def violations(self, violations: Violations, lowering: Lowering | None) -> list[Row]:
        began, query = monotonic(), violations.sparql
        try:
            return self._select(query)
        except QueryTimeout:
            if not (violations.source and lowering and isinstance(query, q.Select)):
                raise
        return self._sliced.violations(query, violations.source, lowering, monotonic() - began)

    def rows(self, query: q.Query, source: Listing | None, lowering: Lowering | None) -> list[Row]:
        began = monotonic()
        try:
            return self._select(query)
        except QueryTimeout:
            if not (source and lowering and isinstance(query, q.Select)):
                raise
        return self._sliced.rows(query, source, lowering, monotonic() - began)

    def count(self, query: q.Query, source: Listing | None, lowering: Lowering | None) -> int:
        began = monotonic()
        try:
            return self._count(query)
        except QueryTimeout:
            if not (source and lowering and isinstance(query, q.Select)):
                raise
        return self._sliced.count(query, source, lowering, monotonic() - began)

    def write(self, writes: Sequence[Write], lowering: Lowering | None) -> None:
        began = monotonic()
        try:
            self._update([update for write in writes for update in write.updates])
        except QueryTimeout:
            if len(writes) > 1:
                for write in writes:
                    self.write([write], lowering)
            elif not (lowering and self._sliced.write(writes[0], lowering, monotonic() - began)):
                raise

    def run_rounds(self, loop: Loop, steps: Sequence[RuleInRound], lowering: Lowering | None) -> None:
        """The rules of one or more rounds of a loop."""
        began = monotonic()
        try:
            self._update([step.update for step in steps])
        except QueryTimeout:
            if len(steps) > 1:
                self.run_rounds(loop, steps[: len(steps) // 2], lowering)
                self.run_rounds(loop, steps[len(steps) // 2 :], lowering)
            elif loop.source and lowering:
                self._sliced.rule_in_round(steps[0], loop.source, lowering, monotonic() - began)
            else:
                raise

    @cached_property
    def _sliced(self) -> "SlicedRequests":
        from sparqlshacl.engine.sliced_requests import SlicedRequests  # Most runs do without it.

        return SlicedRequests(cast("RemoteConnection", self._connection), self._progress)  # Only a server has a limit.

    def _select(self, query: q.Query) -> list[Row]:
        return list(self._connection.select(query))

    def _count(self, query: q.Query) -> int:
        return count_of(self._connection, q.group(query))

    def _update(self, updates: Sequence[q.Update]) -> None:
        if updates:
            self._connection.update(updates)
