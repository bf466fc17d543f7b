"""One run's use of a SPARQL endpoint."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from secrets import token_hex

from pyoxigraph import BlankNode

from sparqlshacl.errors import NeedsEmbeddedStore, StoreError
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.printer import Printer
from sparqlshacl.sparql.unions import split_query, split_update
from sparqlshacl.stores.base import Row, ScratchTriple, batches
from sparqlshacl.stores.remote.detection import dialect_of
from sparqlshacl.stores.remote.endpoint import Endpoint
from sparqlshacl.stores.remote.paging import Pager
from sparqlshacl.stores.remote.replies import ReplyReader
from sparqlshacl.stores.remote.scratch import ScratchGraph
from sparqlshacl.stores.remote.transport import Transport


class RemoteConnection:
    """A `Connection`. Making one detects the dialect, and nothing is written before `update` or `upload`."""

    def __init__(self, endpoint: Endpoint) -> None:
        transport = Transport(endpoint)
        self.traffic = transport.traffic
        self.dialect = dialect_of(transport)
        self.writable = endpoint.update_url is not None
        self.namespace = f"{q.SCRATCH_BASE}{token_hex(16)}:"
        self._printer = Printer(self.dialect, self.namespace)
        self.pager = Pager(ReplyReader(transport, self._printer))
        self._scratch = ScratchGraph(transport, self._printer)

    def select(self, query: q.Query) -> list[Row]:
        parts = split_query(query) if self.dialect.splits_unions else [query]
        if len(parts) == 1:
            return self.pager.select(parts[0])
        rows = (row for part in parts for row in self.pager.select(part))
        return list(islice(rows, 1) if isinstance(query, q.Select) and query.limit else dict.fromkeys(rows))

    def update(self, updates: Sequence[q.Update]) -> None:
        self._write(updates)

    def upload(self, triples: Iterable[ScratchTriple], graph: q.Scratch = q.SCRATCH_GRAPH) -> None:
        assert graph == q.SCRATCH_GRAPH
        self._write(map(q.Insert, batches(map(_ground, triples), self.dialect.max_values)))

    def confirm(self) -> None:
        self._scratch.confirm()

    def close(self) -> None:
        self._scratch.close()

    def _write(self, updates: Iterable[q.Update]) -> None:
        for request in self._requests(updates):
            if not self.writable:
                raise StoreError("nothing can be written without an update endpoint")
            self._scratch.write(request)

    def _requests(self, updates: Iterable[q.Update]) -> Iterator[str]:
        """Whole operations, as many to a request as the server's limits allow."""
        pending: list[q.Update] = []
        length = 0
        for update in self._split(updates):
            added = len(self._printer.updates([update]))
            is_full = len(pending) == self.dialect.max_operations or length + added > self.dialect.max_update_length
            if pending and is_full:
                yield self._printer.updates(pending)
                pending, length = [], 0
            pending.append(update)
            length += added
        if pending:
            yield self._printer.updates(pending)

    def _split(self, updates: Iterable[q.Update]) -> Iterator[q.Update]:
        for update in updates:
            if isinstance(update, q.Insert) and update.where is None:
                yield from (
                    q.Insert(part, None, update.graph) for part in batches(update.triples, self.dialect.max_values)
                )
            else:
                yield from split_update(update) if self.dialect.splits_unions else [update]


def _ground(triple: ScratchTriple) -> q.Triple:
    if any(isinstance(term, BlankNode) for term in triple):
        raise NeedsEmbeddedStore("a blank node cannot be sent back to a server")
    return q.Triple(*triple)
