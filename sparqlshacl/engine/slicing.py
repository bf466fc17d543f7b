"""Do in slices of its nodes what a server's time limit will not let through whole.

A step is lowered once, with `SLICE` in place of the nodes, and each request has a table of nodes filled in there.
IRIs are listed in it. Blank nodes and literals cannot be sent back, so they are taken in windows of a sorted scan.
On a server that can compare IRIs, many nodes are first tried in ranges, which needs no lists.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from threading import Lock
from time import monotonic
from typing import Any, TypeAlias, TypeVar

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.compiler.plan import Listing
from sparqlshacl.compiler.slices import SLICE, scans_for
from sparqlshacl.errors import NeedsEmbeddedStore, QueryTimeout, StoreError
from sparqlshacl.imperfect import is_imperfect
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.walk import descendants
from sparqlshacl.lowering.access import Access
from sparqlshacl.lowering.operations import FOCUS
from sparqlshacl.lowering.plans import Lowering
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import descend, nodes_in, rewritten
from sparqlshacl.stores.remote.connection import RemoteConnection
from sparqlshacl.terms import Term

T = TypeVar("T")
Request = TypeVar("Request", q.Select, q.Insert)
Numbering: TypeAlias = Callable[[Any], Any]
"""Gives the relations in a pattern the names that they have in one round of a loop."""

_FIRST_CUT = 8
_CUT = 4
_QUICK_SHARE = 0.3
"""Of the time limit. After a slice that was quicker, the next is twice as large."""
_STREAK = 4
_SHORTEST_LIMIT = 0.5
_FEW_LISTS = 4
_LANDMARKS = 24
_PICKED = q.Var("__picked")


@dataclass(frozen=True)
class Job:
    title: str
    nodes: f.Formula
    lowering: Lowering
    seconds: float
    """How long the server let the whole step run."""
    numbered: Numbering = lambda tree: tree


@dataclass(frozen=True)
class _Slice:
    table: Callable[[q.Var], q.Group]
    test: Callable[[q.Var], q.Expression] | None
    """The same as an expression. A window has none."""


class _NoRanges(Exception):
    """Ranges do not get the step through, so its nodes have to be listed."""


class Slicer:
    """Safe to use from several threads."""

    def __init__(self, connection: RemoteConnection, progress: Callable[[str], None]) -> None:
        self._connection = connection
        self._progress = progress
        self._scanned: dict[tuple[object, f.Formula], list[Term]] = {}
        self._landmarks_of: dict[tuple[object, f.Formula], list[Term]] = {}
        self._scanning = Lock()

    def run(self, job: Job, whole: Request, request: Request, send: Callable[[Request], T]) -> list[T]:
        """What `send` gives for each slice. `request` is the `whole` one, restricted to `SLICE`."""
        dialect = self._connection.dialect
        if (
            dialect.orders_iris
            and sum(map(job.lowering.sizes.nodes, self._scans(job))) > _FEW_LISTS * dialect.max_values
        ):
            with suppress(_NoRanges):
                return self._in_ranges(job, whole, send)
        scans, nodes = self._candidates(job)
        iris = sorted((node for node in nodes if isinstance(node, NamedNode)), key=str)
        access = Access(job.lowering.profile, ())

        def listed(start: int, size: int) -> T:
            some = tuple(iris[start : start + size])
            return send(
                self._filled(request, _Slice(lambda node: access.constants(node, some), lambda node: q.In(node, some)))
            )

        results = list(self._in_turn(job, len(iris), listed, lambda at: str(iris[at])))
        if len(nodes) > len(iris):
            results += self._in_windows(job, scans, lambda part: send(self._filled(request, part)))
        return results

    def known_count(self, job: Job) -> int | None:
        """How many nodes there are, if the scans find just those."""
        parts = job.nodes.operands if isinstance(job.nodes, f.Or) else (job.nodes,)
        if not all(isinstance(part, f.Typed | f.OneOf | f.Stored) or part in self._scans(job) for part in parts):
            return None
        nodes = self._candidates(job)[1]
        are_told_apart = self._connection.dialect.stable_blank_labels or BlankNode not in map(type, nodes)
        return len(nodes) if are_told_apart else None

    def _scans(self, job: Job) -> list[f.Formula]:
        return scans_for(job.nodes, job.lowering.sizes, job.lowering.logical.constants)

    def _candidates(self, job: Job) -> tuple[list[q.Select], set[Term]]:
        queries, nodes = [], set[Term]()
        with self._scanning:
            for scan in self._scans(job):
                queries.append(query := job.numbered(job.lowering.listing(Listing(scan))))
                key = job.lowering.profile, scan
                if key not in self._scanned or _reads_scratch(scan):
                    self._scanned[key] = self._scan(job, query)
                nodes.update(self._scanned[key])
        return queries, nodes

    def _scan(self, job: Job, query: q.Select) -> list[Term]:
        try:
            return [node for (node,) in self._connection.scan(query) if node]
        except QueryTimeout as cause:
            raise _unfinished(job, "its nodes cannot even be listed", cause) from None

    def _in_ranges(self, job: Job, whole: Request, send: Callable[[Request], T]) -> list[T]:
        """Each range begins where the last has ended, so they cover all nodes whatever the server's order is."""
        scans: list[f.Formula] = sorted(self._scans(job), key=job.lowering.sizes.nodes, reverse=True)
        patterns: list[q.Group] = [job.numbered(job.lowering.listing(Listing(scan))).where for scan in scans]
        for scan, pattern in zip(scans, patterns, strict=True):
            if _may_find_literals(scan) and self._has_literal(pattern):
                raise _NoRanges  # A literal is in no range.
        bounds = [None, *self._landmarks(job, scans[0], patterns[0]), None]
        results, start, step = [], 0, _LANDMARKS // _CUT
        while start < len(bounds) - 1:
            self._progress(f"{job.title}, in slices: {start / (len(bounds) - 1):.0%}")
            end = min(start + step, len(bounds) - 1)
            try:
                results.append(send(_within(whole, bounds[start], bounds[end])))
                start = end
            except QueryTimeout:
                if end - start == 1:
                    raise _NoRanges from None
                step = (end - start) // 2
        return results

    def _landmarks(self, job: Job, scan: f.Formula, pattern: q.Group) -> list[Term]:
        """IRIs from all over a scan, in order."""
        key, found = (job.lowering.profile, scan), set[Term]()
        if key not in self._landmarks_of:
            rows = int(job.lowering.sizes.nodes(scan))
            with suppress(QueryTimeout):
                for offset in range(0, rows, rows // _LANDMARKS + 1):
                    sample = self._connection.select(q.Select((FOCUS,), pattern, limit=1, offset=offset))
                    found.update(node for (node,) in sample if isinstance(node, NamedNode) and not is_imperfect(node))
            self._landmarks_of[key] = sorted((node for node in found if node.value.isascii()), key=lambda n: n.value)
        return self._landmarks_of[key]

    def _has_literal(self, pattern: q.Group) -> bool:
        literals = q.group(pattern, q.Filter(q.call("isLiteral", FOCUS)))
        try:
            return bool(self._connection.select(q.Select((FOCUS,), literals, limit=1)))
        except QueryTimeout:
            return True

    def _in_windows(self, job: Job, scans: list[q.Select], send: Callable[[_Slice], T]) -> list[T]:
        found = q.union(q.group(q.Select((q.Bind(FOCUS, _PICKED),), q.group(scan))) for scan in scans)
        tests = q.Filter(q.call("BOUND", _PICKED)), q.Filter(_is_unnamed(_PICKED))  # As in `sparql.unions`.
        unnamed = q.Select((_PICKED,), q.group(found, *tests), distinct=True)
        in_order = replace(unnamed, order_by=(q.Order(_PICKED),))
        if self._connection.dialect.sorts_few_rows:
            in_order = q.Select((_PICKED,), q.group(in_order))
        covered: list[Term | None] = []

        def windowed(start: int, size: int) -> T:
            window = replace(in_order, limit=size, offset=start)
            members = [node for (node,) in self._connection.select(window)]
            # Under a name of its own, so that no binding from outside can reach past the LIMIT.
            result = send(_Slice(lambda node: q.group(q.Select((q.Bind(_PICKED, node),), q.group(window))), None))
            covered.extend(members)
            return result

        total = self._connection.prover.count(q.group(unnamed))
        results = list(self._in_turn(job, total, windowed, lambda _: "a blank node or a literal"))
        is_whole = len(set(covered)) == total == self._connection.prover.count(q.group(unnamed))
        if not is_whole:
            raise NeedsEmbeddedStore(
                f"The server does not keep blank nodes and literals in one order, for {job.title}."
            )
        return results

    def _in_turn(self, job: Job, total: int, send: Callable[[int, int], T], name: Callable[[int], str]) -> Iterator[T]:
        """`send` takes the position of a slice and its size, which follows how the slices before it have fared."""
        most = self._connection.dialect.max_values
        start, size, streak, limit, has_failed_alone = 0, min(total // _FIRST_CUT + 1, most), 0, job.seconds, False
        while start < total:
            self._progress(f"{job.title}, in slices: {start:,}/{total:,} nodes")
            size, began = min(size, total - start), monotonic()
            try:
                result = send(start, size)
            except QueryTimeout as cause:
                if has_failed_alone:
                    raise _unfinished(job, f"not even for the one node {name(start)}", cause) from None
                has_failed_alone = size == 1
                size, streak, limit = max(1, size // _CUT), 0, min(limit, monotonic() - began)
                continue
            start, streak, has_failed_alone = start + size, streak + 1, False
            seconds = monotonic() - began
            # A server may refuse by an estimate, at once. Then times tell nothing, and only trying does.
            if seconds < _QUICK_SHARE * limit or (streak >= _STREAK and limit < _SHORTEST_LIMIT):
                size, streak = min(2 * size, most), 0
            yield result

    def _filled(self, request: Request, part: _Slice) -> Request:
        key = _key_of(request)
        is_tested = False

        def fill(node: object) -> object:
            nonlocal is_tested
            if isinstance(node, q.PatternExists) and (tested := _sliced_variable(node.pattern)):
                is_tested = True
                return part.test(tested) if part.test else _is_unnamed(tested)
            if isinstance(node, q.Select) and node.group_by == (key,) and not self._connection.dialect.correlates:
                # Such a count comes first in its query, and would be taken at all nodes.
                return replace(node, where=q.group(part.table(key), descend(node.where, fill)))
            if listed := _sliced_variable(q.group(node) if isinstance(node, q.InGraph) else None):
                return part.table(listed)
            return None

        where = rewritten(request.where, fill)
        assert where
        return replace(request, where=q.group(part.table(key), where) if is_tested and part.test is None else where)


def _sliced_variable(pattern: q.Group | None) -> q.Var | None:
    match pattern:
        case q.Group((q.InGraph(_, q.Group((q.Triple(_, q.Scratch(SLICE.relation), q.Var() as node),))),)):
            return node
    return None


def _reads_scratch(scan: f.Formula) -> bool:
    return any(isinstance(part, f.Stored | f.Link) for part in descendants([scan]))


def _may_find_literals(scan: f.Formula) -> bool:
    match scan:
        case f.Typed() | f.Exists(f.Step(_, False)):
            return False
    return True


def _is_in_range(low: Term | None, high: Term | None, node: q.Var) -> q.Expression:
    return q.all_of(q.operation(">", node, low) if low else q.YES, q.operation("<=", node, high) if high else q.YES)


def _within(request: Request, low: Term | None, high: Term | None) -> Request:
    """The test stands in the sub-queries that list the nodes too, so that an index can serve it."""
    key = _key_of(request)
    in_range = q.Filter(_is_in_range(low, high, key))

    def narrow(node: object) -> q.Select | None:
        if isinstance(node, q.Select) and node.projection == (key,) and node.limit is None and not node.offset:
            return replace(node, where=q.group(descend(node.where, narrow), in_range))
        return None

    assert request.where
    return replace(request, where=q.group(rewritten(request.where, narrow), in_range))


def _key_of(request: q.Select | q.Insert) -> q.Var:
    """The variable whose values are sliced."""
    return request.variables[0] if isinstance(request, q.Select) else next(nodes_in(request.triples, q.Var))


def _is_unnamed(node: q.Var) -> q.Expression:
    return q.negation(q.call("isIRI", node))


def _unfinished(job: Job, extent: str, cause: QueryTimeout) -> StoreError:
    return StoreError(
        f"The step for {job.title} cannot be finished within the server's limit: {extent}. "
        f"Raise the limit, or simplify the shape. {cause}"
    )
