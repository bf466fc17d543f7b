"""Every solution of a query, from a server that may cut its replies without saying so."""

from collections.abc import Iterator
from dataclasses import replace
from math import isqrt

from pyoxigraph import Literal

from sparqlshacl.errors import QueryTimeout, StoreError, Unsupported
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.base import Row
from sparqlshacl.stores.remote.failures import SHORTEST_TIME_LIMIT
from sparqlshacl.stores.remote.proofs import Prover
from sparqlshacl.stores.remote.replies import Page

PAGE_ROWS = 50_000
_SMALLEST_PAGE = 500
_HASH_DIGITS = 6
_COPIES = q.Var("__copies")


class _Moved(Exception):
    """The answers changed between two requests, so pages cannot be checked against their count."""


class Pager:
    """Safe to use from several threads."""

    def __init__(self, prover: Prover) -> None:
        self._prover = prover
        self._reader = prover.reader
        self._describe = prover.reader.transport.describe

    def select(self, query: q.Query) -> list[Row]:
        """In no particular order."""
        rows, total = self._first_reply(query)
        if len(rows) == total:
            return rows
        if isinstance(query, q.Select) and query.distinct:
            return list(self.stream(query, total))
        # Only distinct rows can be checked against a count, so equal ones travel as one.
        columns = query.variables
        counted = q.Select((*columns, q.Bind(q.COUNT_ALL, _COPIES)), q.group(query), group_by=columns)
        return [row[:-1] for row in self.stream(counted) for _ in range(self._prover.number(row[-1]))]

    def stream(self, query: q.Select, total: int | None = None) -> Iterator[Row]:
        """The rows of a query without duplicates, a page at a time. It raises at the end if any is missing."""
        if self._reader.dialect.stable_blank_labels:
            yield from self._distinct_rows(query, total)
        else:
            yield from self.in_one_reply(_restricted(query, blank_among(*query.variables)))
            yield from self.without_blanks(query)

    def in_one_reply(self, query: q.Query) -> list[Row]:
        """For rows with blank nodes, whose labels mean nothing in the next reply."""
        rows, total = self._first_reply(query)
        if len(rows) == total:
            return rows
        if self._sends_more_than(len(rows)):
            raise self._mismatch(len(rows), total)
        problem = (
            f"sends at most {len(rows):,} rows in a reply, but {total:,} rows hold blank nodes, and its labels "
            "for them are not known to last from one reply to the next. Raise the server's row limit"
        )
        raise Unsupported(self._describe(problem))

    def without_blanks(self, query: q.Query) -> Iterator[Row]:
        """As `stream`, for a caller that gets the rows with blank nodes in another way."""
        return self._distinct_rows(_restricted(query, q.negation(blank_among(*query.variables))), None)

    def _first_reply(self, query: q.Query) -> tuple[list[Row], int]:
        """The rows that the server sends, and how many there are in all."""
        page, is_whole = self._prover.read(query)
        if is_whole:
            return page.rows, len(page.rows)
        self._check_for_time_limit(page)
        return page.rows, self._prover.count(q.group(query))

    def _check_for_time_limit(self, cut: Page) -> None:
        """A cap cuts every reply at one length. A time limit takes time, and cuts anywhere."""
        length = len(cut.rows)
        if not length or (cut.seconds >= SHORTEST_TIME_LIMIT and not cut.at_cap and self._sends_more_than(length)):
            raise QueryTimeout(self._describe(f"broke off a reply after {length:,} rows, as at a time limit"))

    def _sends_more_than(self, length: int) -> bool:
        return len(self._reader.read(_synthetic_rows(length + 1)).rows) > length

    def _distinct_rows(self, query: q.Select, total: int | None) -> Iterator[Row]:
        seen: set[int] = set()
        try:
            for page in self._pages(query, total, seen):
                yield from _unseen(query, page, seen)
        except _Moved:
            for page in self._parts(query, 0, 16**_HASH_DIGITS):
                yield from _unseen(query, page, seen)

    def _pages(self, query: q.Select, total: int | None, seen: set[int]) -> Iterator[Page]:
        """The caller fills `seen` as it goes."""
        total = self._prover.count(q.group(query)) if total is None else total
        columns, size = query.variables, PAGE_ROWS
        # Most servers repeat their order unasked, so sorting is left until that has failed. The sort is in a
        # sub-query because Virtuoso refuses ORDER BY beside a large OFFSET.
        ordered = q.Select(columns, q.group(query), order_by=tuple(map(q.Order, columns)))
        for source in (query, q.Select(columns, q.group(ordered))):
            offset = 0
            # A pass is never cut short: if the two disagree about a row, there are then too many.
            while offset < total:
                try:
                    page = self._reader.read(_page(source, offset, size))
                except QueryTimeout:
                    size = min(size, total - offset) // 4
                    if size < _SMALLEST_PAGE:
                        raise
                    continue
                if not page.rows:
                    break
                offset += len(page.rows)
                yield page
            if len(seen) == total:
                return
            if self._prover.count(q.group(query)) != total:
                raise _Moved
            if len(seen) > total:
                break
        raise self._mismatch(len(seen), total)

    def _parts(self, query: q.Select, low: int, high: int) -> Iterator[Page]:
        """The rows by ranges of a hash. Each part is one whole reply, so writes elsewhere do not disturb it."""
        page, is_whole = self._prover.read(_restricted(query, hashed_between(query.variables, low, high)))
        if is_whole:
            yield page
            return
        self._check_for_time_limit(page)
        if high - low == 1:
            raise StoreError(self._describe("cuts its replies, and the data keeps changing between their pages"))
        yield from self._parts(query, low, (low + high) // 2)
        yield from self._parts(query, (low + high) // 2, high)

    def _mismatch(self, received: int, total: int) -> QueryTimeout:
        problem = (
            f"sent {received:,} rows for a query that it counts {total:,} for. "
            "Either it cuts its replies, as at a time limit, or the data changed during the run"
        )
        return QueryTimeout(self._describe(problem))


def hashed_between(variables: tuple[q.Var, ...], low: int, high: int) -> q.Expression:
    """Whether the hash of a row's IRIs, as a number of six hexadecimal digits, is at least `low` and below `high`."""
    nothing = Literal("")
    texts = (
        q.call("COALESCE", q.call("IF", q.call("isIRI", v), q.call("STR", v), nothing), nothing) for v in variables
    )
    digest = q.call("MD5", q.call("ENCODE_FOR_URI", q.call("CONCAT", *texts)))
    digits = q.call("SUBSTR", digest, Literal(1), Literal(_HASH_DIGITS))
    first, last = (Literal(f"{number:0{_HASH_DIGITS}x}") for number in (low, high - 1))
    return q.all_of(q.operation(">=", digits, first), q.operation("<=", digits, last))


def _unseen(query: q.Select, page: Page, seen: set[int]) -> Iterator[Row]:
    for row, binding in zip(page.rows, page.bindings, strict=True):
        fingerprint = hash((row, *(frozenset(binding.get(column.name, {}).items()) for column in query.variables)))
        if fingerprint not in seen:
            seen.add(fingerprint)
            yield row


def blank_among(*variables: q.Var) -> q.Expression:
    return q.any_of(*(q.all_of(q.call("BOUND", variable), q.call("isBlank", variable)) for variable in variables))


def _page(query: q.Select, offset: int, size: int) -> q.Select:
    """Slices the query itself: Virtuoso ignores an OFFSET around a DISTINCT sub-query."""
    return replace(
        query,
        order_by=query.order_by if query.limit is not None or query.offset else (),
        limit=size if query.limit is None else min(size, query.limit - offset),
        offset=query.offset + offset,
    )


def _restricted(query: q.Query, condition: q.Expression) -> q.Select:
    return q.Select(query.variables, q.group(query, q.Filter(condition)))


def _synthetic_rows(count: int) -> q.Select:
    """A query with `count` solutions that reads no data."""
    numbers = tuple((Literal(number),) for number in range(isqrt(count) + 1))
    columns = (q.Var("a"), q.Var("b"))
    return q.Select(columns, q.group(*(q.Values((column,), numbers) for column in columns)), limit=count)
