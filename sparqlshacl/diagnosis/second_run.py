"""Let a second run share a store, without seeing what the first one wrote."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from types import SimpleNamespace
from typing import TYPE_CHECKING, TypeVar, cast

from sparqlshacl.engine.data_access import OpenedStore
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import rewritten
from sparqlshacl.stores.base import Connection, Row, ScratchTriple
from sparqlshacl.stores.embedded import EmbeddedConnection

if TYPE_CHECKING:
    from sparqlshacl.stores.remote.connection import RemoteConnection
    from sparqlshacl.stores.remote.transport import Transport

T = TypeVar("T")


@contextmanager
def for_second_run(opened: OpenedStore) -> Iterator[OpenedStore]:
    first = opened.connection
    second = first.another() if isinstance(first, EmbeddedConnection) else _Renaming(first)
    with closing(second):
        yield replace(opened, connection=second)


class _Renaming:
    """On a server both runs use one scratch graph, so here every name in it gets a prefix."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.dialect = connection.dialect
        self.writable = connection.writable
        self.traffic = connection.traffic

    def select(self, query: q.Query) -> Iterable[Row]:
        return self._connection.select(_renamed(query))

    def update(self, updates: Sequence[q.Update]) -> None:
        self._connection.update([_renamed(update) for update in updates])

    def upload(self, triples: Iterable[ScratchTriple], graph: q.Scratch = q.SCRATCH_GRAPH) -> None:
        self._connection.upload(map(_renamed, triples), _renamed(graph))

    def confirm(self) -> None:
        self._connection.confirm()

    def close(self) -> None:
        """The first run drops the scratch graph."""

    # What slices need of a server, once a request has met its time limit.

    @property
    def _server(self) -> "RemoteConnection":
        return cast("RemoteConnection", self._connection)

    def scan(self, query: q.Select) -> list[Row]:
        return self._server.scan(_renamed(query))

    @property
    def prover(self) -> SimpleNamespace:
        return SimpleNamespace(count=lambda pattern: self._server.prover.count(_renamed(pattern)))

    @property
    def transport(self) -> "Transport":
        return self._server.transport


def _renamed(tree: T) -> T:
    def change(node: object) -> q.Scratch | None:
        if not isinstance(node, q.Scratch):
            return None
        return node if node == q.SCRATCH_GRAPH else q.Scratch(f"second-{node.name}")

    return rewritten(tree, change)
