"""Every solution of a query, from a server that may cap its replies without saying so."""

from collections.abc import Iterator
from dataclasses import replace
from math import isqrt

from pyoxigraph import Literal

from sparqlshacl.errors import StoreError, Unsupported
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.base import Row
from sparqlshacl.stores.remote.replies import Page, ReplyReader

PAGE_ROWS = 50_000
_SHORTEST_PROBE = 64
_LONGEST_PROBE = 2_000
_COPIES = q.Var("__copies")


class Pager:
    """Safe to use from several threads: a lost update of what it has learnt costs only a request."""

    def __init__(self, reader: ReplyReader) -> None:
        self._reader = reader
        self._longest_reply = 1
        self._cap_found = False

    def select(self, query: q.Query) -> list[Row]:
        """The rows keep their order only if they fit in one reply."""
        rows, total = self._first_reply(query)
        if len(rows) == total:
            return rows
        if isinstance(query, q.Select) and query.distinct:
            rows = list(self.stream(query, total))
        else:
            # Only distinct rows can be checked against a count, so equal ones travel as one.
            columns = query.variables
            counted = q.Select((*columns, q.Bind(q.COUNT_ALL, _COPIES)), q.group(query), group_by=columns)
            rows = [row[:-1] for row in self.stream(counted) for _ in range(self._number(row[-1]))]
        if len(rows) != total:
            raise self._mismatch(len(rows), total)
        return rows

    def stream(self, query: q.Select, total: int | None = None) -> Iterator[Row]:
        """The rows of a query without duplicates, a page at a time. It raises at the end if any is missing."""
        if self._reader.dialect.stable_blank_labels:
            yield from self._pages(query, total)
            return
        has_blank = blank_among(*query.variables)
        yield from self.in_one_reply(_restricted(query, has_blank))
        yield from self._pages(_restricted(query, q.negation(has_blank)), None)

    def in_one_reply(self, query: q.Query) -> list[Row]:
        """For rows with blank nodes, whose labels mean nothing in the next reply."""
        rows, total = self._first_reply(query)
        if len(rows) != total:
            problem = (
                f"sends at most {len(rows):,} rows in a reply, but {total:,} rows hold blank nodes, and its labels "
                "for them are not known to last from one reply to the next. Raise the server's row limit"
            )
            raise Unsupported(self._reader.transport.describe(problem))
        return rows

    def without_blanks(self, query: q.Query) -> Iterator[Row]:
        """As `stream`, for a caller that gets the rows with blank nodes in another way."""
        return self._pages(_restricted(query, q.negation(blank_among(*query.variables))), None)

    def _first_reply(self, query: q.Query) -> tuple[list[Row], int]:
        """The rows that the server sends, and how many there are in all."""
        page = self._read(query)
        length = len(page.rows)
        reached_limit = isinstance(query, q.Select) and query.limit == length
        if reached_limit or (not page.at_cap and self._sends_more_than(length)):
            return page.rows, length
        total = self._count(query)
        if total < length:
            raise self._mismatch(length, total)
        return page.rows, total

    def _sends_more_than(self, length: int) -> bool:
        """A cap cuts every reply at one length, so a reply that is shorter than another was not cut."""
        wanted = max(2 * length, _SHORTEST_PROBE)
        if length >= self._longest_reply and wanted <= _LONGEST_PROBE and not self._cap_found:
            self._cap_found = len(self._read(_synthetic_rows(wanted)).rows) < wanted
        return length < self._longest_reply

    def _pages(self, query: q.Select, total: int | None) -> Iterator[Row]:
        total = self._count(query) if total is None else total
        columns = query.variables
        # Most servers repeat their order unasked, so sorting is left until that has failed. The sort is in a
        # sub-query because Virtuoso refuses ORDER BY beside a large OFFSET.
        ordered = q.Select(columns, q.group(query), order_by=tuple(map(q.Order, columns)))
        seen: set[int] = set()
        for source in (query, q.Select(columns, q.group(ordered))):
            offset = 0
            # A pass is never cut short: if the two disagree about a row, there are then too many.
            while offset < total and (page := self._read(_page(source, offset))).rows:
                offset += len(page.rows)
                for row, binding in zip(page.rows, page.bindings, strict=True):
                    fingerprint = hash((row, *(frozenset(binding.get(c.name, {}).items()) for c in columns)))
                    if fingerprint not in seen:
                        seen.add(fingerprint)
                        yield row
            if len(seen) >= total:
                break
        if len(seen) != total:
            raise self._mismatch(len(seen), total)

    def _read(self, query: q.Query) -> Page:
        page = self._reader.read(query)
        self._longest_reply = max(self._longest_reply, len(page.rows))
        return page

    def _count(self, query: q.Query) -> int:
        rows = self._read(q.Select((q.Bind(q.COUNT_ALL, q.Var("__total")),), q.group(query))).rows
        return self._number(rows[0][0] if rows else None)

    def _number(self, term: object) -> int:
        if not (isinstance(term, Literal) and term.value.isdecimal()):
            raise StoreError(self._reader.transport.describe("did not answer a COUNT with a number"))
        return int(term.value)

    def _mismatch(self, received: int, total: int) -> StoreError:
        problem = (
            f"sent {received:,} rows for a query that it counts {total:,} for. "
            "Either it cuts its replies, or the data changed during the run"
        )
        return StoreError(self._reader.transport.describe(problem))


def blank_among(*variables: q.Var) -> q.Expression:
    return q.any_of(*(q.all_of(q.call("BOUND", variable), q.call("isBlank", variable)) for variable in variables))


def _page(query: q.Select, offset: int) -> q.Select:
    """Slices the query itself: Virtuoso ignores an OFFSET around a DISTINCT sub-query."""
    return replace(
        query,
        order_by=query.order_by if query.limit is not None or query.offset else (),
        limit=PAGE_ROWS if query.limit is None else min(PAGE_ROWS, query.limit - offset),
        offset=query.offset + offset,
    )


def _restricted(query: q.Query, condition: q.Expression) -> q.Select:
    return q.Select(query.variables, q.group(query, q.Filter(condition)))


def _synthetic_rows(count: int) -> q.Select:
    """A query with `count` solutions that reads no data."""
    numbers = tuple((Literal(number),) for number in range(isqrt(count) + 1))
    columns = (q.Var("a"), q.Var("b"))
    return q.Select(columns, q.group(*(q.Values((column,), numbers) for column in columns)), limit=count)
