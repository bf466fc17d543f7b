"""One run's use of a SPARQL endpoint."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from secrets import token_hex
from typing import TypeVar

from pyoxigraph import BlankNode

from sparqlshacl.errors import NeedsEmbeddedStore, QueryTimeout, StoreError
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.printer import Printer
from sparqlshacl.sparql.traversal import descend, rewritten
from sparqlshacl.sparql.unions import split_query, split_update
from sparqlshacl.stores.base import Row, ScratchTriple, Traffic, batches
from sparqlshacl.stores.remote.detection import dialect_of
from sparqlshacl.stores.remote.endpoint import Endpoint
from sparqlshacl.stores.remote.paging import Pager
from sparqlshacl.stores.remote.proofs import Prover
from sparqlshacl.stores.remote.replies import ReplyReader
from sparqlshacl.stores.remote.scratch import ScratchGraph
from sparqlshacl.stores.remote.transport import Transport
from sparqlshacl.terms import XSD

T = TypeVar("T")


class RemoteConnection:
    """A `Connection`. Making one detects the dialect, and nothing is written before `update` or `upload`."""

    def __init__(self, endpoint: Endpoint, traffic: Traffic | None = None) -> None:
        self.transport = Transport(endpoint, traffic)
        self.traffic = self.transport.traffic
        self.dialect = dialect_of(self.transport)
        self.writable = endpoint.update_url is not None
        self.namespace = f"{q.SCRATCH_BASE}{token_hex(16)}:"
        self.reads_default_graph = False
        self.before_first_write: Callable[[], None] | None = None
        self._printer = Printer(self.dialect, self.namespace)
        self.prover = Prover(ReplyReader(self.transport, self._printer))
        self.pager = Pager(self.prover)
        self.scratch = ScratchGraph(self.prover, self._printer)
        self._may_be_overtaken = False
        self._updates_see_the_data = False

    def select(self, query: q.Query) -> list[Row]:
        query = self._adapted(query)
        parts = split_query(query) if self.dialect.splits_unions else [query]
        if len(parts) == 1:
            return self.pager.select(parts[0])
        rows = (row for part in parts for row in self.pager.select(part))
        return list(islice(rows, 1) if isinstance(query, q.Select) and query.limit else dict.fromkeys(rows))

    def scan(self, query: q.Select) -> list[Row]:
        """As `select` for a plain scan without duplicates, which is taken in pages if it meets the time limit."""
        try:
            return self.select(query)
        except QueryTimeout:
            parts = split_query(query) if self.dialect.splits_unions else [query]
            return [row for part in parts if isinstance(part, q.Select) for row in self.pager.stream(part)]

    def update(self, updates: Sequence[q.Update]) -> None:
        if self._may_be_overtaken and any(isinstance(update, q.Delete) for update in updates):
            raise NeedsEmbeddedStore("An update that timed out may still be running, and could undo a later one.")
        self._write(map(self._adapted, updates))

    def upload(self, triples: Iterable[ScratchTriple], graph: q.Scratch = q.SCRATCH_GRAPH) -> None:
        assert graph == q.SCRATCH_GRAPH
        self._write(map(q.Insert, batches(map(_ground, triples), self.dialect.max_values)))

    def confirm(self) -> None:
        if self.scratch.is_claimed:
            self.scratch.confirm()

    def close(self) -> None:
        self.scratch.close()

    def _adapted(self, tree: T) -> T:
        return rewritten(tree, _integer_for_int) if self.dialect.integers_as_int else tree

    def _write(self, updates: Iterable[q.Update]) -> None:
        for request in self._requests(updates):
            if not self.scratch.is_claimed:
                self._claim()
            if not self._updates_see_the_data:
                raise NeedsEmbeddedStore("Updates on this server do not see the same data as queries.")
            unanswered = self.transport.unanswered_updates
            try:
                self.scratch.write(request)
            except QueryTimeout:
                self.traffic.updates_resent += 1  # A part of it may have been written, and will be again.
                self._may_be_overtaken |= self.transport.unanswered_updates > unanswered
                raise

    def _claim(self) -> None:
        if not self.writable:
            raise StoreError("nothing can be written without an update endpoint")
        if self.before_first_write:
            self.before_first_write()
        self._updates_see_the_data = self.scratch.claim(self.reads_default_graph)

    def _requests(self, updates: Iterable[q.Update]) -> Iterator[list[q.Update]]:
        """Whole operations, as many to a request as the server's limits allow."""
        pending: list[q.Update] = []
        length = 0
        for update in self._split(updates):
            added = len(self._printer.updates([update]))
            is_full = len(pending) == self.dialect.max_operations or length + added > self.dialect.max_update_length
            if pending and is_full:
                yield pending
                pending, length = [], 0
            pending.append(update)
            length += added
        if pending:
            yield pending

    def _split(self, updates: Iterable[q.Update]) -> Iterator[q.Update]:
        for update in updates:
            if isinstance(update, q.Insert) and update.where is None:
                yield from (
                    q.Insert(part, None, update.graph) for part in batches(update.triples, self.dialect.max_values)
                )
            else:
                yield from split_update(update) if self.dialect.splits_unions else [update]


def _integer_for_int(node: object) -> q.Expression | None:
    if isinstance(node, q.Call) and isinstance(node.function, str) and node.function.upper() == "DATATYPE":
        datatype = descend(node, _integer_for_int)
        return q.call("IF", q.operation("=", datatype, XSD.int), XSD.integer, datatype)
    return None


def _ground(triple: ScratchTriple) -> q.Triple:
    if any(isinstance(term, BlankNode) for term in triple):
        raise NeedsEmbeddedStore("a blank node cannot be sent back to a server")
    return q.Triple(*triple)
