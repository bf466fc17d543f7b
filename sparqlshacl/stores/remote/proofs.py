"""Queries that prove their own replies.

Each query gets one more row, the end row, which the server can send only after all the others. So a reply that ends
in it is whole. The end row also shows the state that the reply was computed from: whether that held the run's last
write, and what a gauge on the data read.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from pyoxigraph import Literal

from sparqlshacl.errors import QueryTimeout, StoreError
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.remote.replies import Page, ReplyReader

_END = q.Var("__end")
_RECEIPTS = q.Var("__receipts")
_READING = q.Var("__reading")
_QUICK_POLLS = 4
"""A replica is usually a moment behind, so the first pauses are shorter than those after a fault."""
_LONGEST_PAUSE = 30


class WriteNotSeen(StoreError):
    """The query endpoint does not show a write, even after a wait."""


@dataclass
class Gauge:
    """A cheap count over the data, which is taken again in every request."""

    pattern: q.Group
    baseline: int | None = None
    """What it should read. Unless that is known, its first reading."""
    readings: set[int] = field(default_factory=set)

    def note(self, reading: int) -> None:
        self.readings.add(reading)
        if self.baseline is None:
            self.baseline = reading


def counted(pattern: q.Group, column: q.Var) -> q.Select:
    return q.Select((q.Bind(q.COUNT_ALL, column),), pattern)


class Prover:
    def __init__(self, reader: ReplyReader) -> None:
        self.reader = reader
        self.gauge: Gauge | None = None
        self.receipt: q.Group | None = None
        """Matches once a state holds all that the run has written."""

    def read(self, query: q.Query) -> tuple[Page, bool]:
        """The rows that came, and whether they are proven to be all."""
        columns = query.variables
        for pause in self.pauses():
            standing = self._standing_counts()
            extras = (_END, *(count.variables[0] for count in standing))
            end_row = q.group(*standing, q.Bind(Literal(1), _END))
            # Unbound values sort first.
            order = () if self.reader.dialect.unions_in_order else (q.Order(_END),)
            page = self.reader.read(q.Select((*columns, *extras), q.union([q.group(query), end_row]), order_by=order))
            ends = [number for number, row in enumerate(page.rows) if row[len(columns)] is not None]
            if not ends or self._is_current(dict(zip(extras, page.rows[ends[0]][len(columns) :], strict=True))):
                break
            self._wait(pause)
        self.reader.transport.count_rows(-len(ends))
        rows = [row[: len(columns)] for row in page.rows if row[len(columns)] is None]
        bindings = [binding for binding in page.bindings if _END.name not in binding]
        return replace(page, rows=rows, bindings=bindings), ends == [len(rows)]

    def numbers(self, aggregates: Sequence[q.Select]) -> list[int]:
        """The values of queries that have one row and one column, all from one state."""
        for pause in self.pauses():
            parts = (*aggregates, *self._standing_counts())
            columns = tuple(part.variables[0] for part in parts)
            rows = self.reader.read(q.Select(columns, q.Group(parts))).rows
            if not rows:
                raise QueryTimeout(self.reader.transport.describe("gave no row for a COUNT, as at a time limit"))
            if self._is_current(dict(zip(columns, rows[0], strict=True))):
                break
            self._wait(pause)
        return [self.number(value) for value in rows[0][: len(aggregates)]]

    def count(self, pattern: q.Group) -> int:
        return self.numbers([counted(pattern, q.Var("__total"))])[0]

    def number(self, term: object) -> int:
        if not (isinstance(term, Literal) and term.value.isdecimal()):
            raise StoreError(self.reader.transport.describe("did not answer a COUNT with a number"))
        return int(term.value)

    def _standing_counts(self) -> list[q.Select]:
        counts = []
        if self.receipt:
            counts.append(counted(self.receipt, _RECEIPTS))
        if self.gauge:
            counts.append(counted(self.gauge.pattern, _READING))
        return counts

    def _is_current(self, counts: dict[q.Var, object]) -> bool:
        if _RECEIPTS in counts and not self.number(counts[_RECEIPTS]):
            return False
        if self.gauge and _READING in counts:
            self.gauge.note(self.number(counts[_READING]))
        return True

    def pauses(self) -> list[float | None]:
        """One for each try. None marks the last."""
        endpoint = self.reader.transport.endpoint
        steps = range(-_QUICK_POLLS, endpoint.retries)
        return [*(min(endpoint.backoff * 2.0**step, _LONGEST_PAUSE) for step in steps), None]

    def _wait(self, pause: float | None) -> None:
        if pause is None:
            problem = (
                "does not show this run's last write. Either it is a replica that lags (query the primary, or allow "
                "more retries), or an update failed without saying so, or it has lost this run's scratch graph, as "
                "after a restart or a DROP by another client"
            )
            raise WriteNotSeen(self.reader.transport.describe(problem))
        time.sleep(pause)
