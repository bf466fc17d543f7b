"""Let a second run share a store and its scratch graph, without seeing what the first one wrote."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar, cast

from sparqlshacl.engine.data_access import OpenedStore
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import rewritten
from sparqlshacl.stores.base import Connection, Row, ScratchTriple

T = TypeVar("T")


def for_second_run(opened: OpenedStore) -> OpenedStore:
    return replace(opened, connection=cast(Connection, _Renaming(opened.connection)))


class _Renaming:
    """A connection on which every name in scratch gets a prefix."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def __getattr__(self, name: str) -> Any:
        return getattr(self._connection, name)

    def select(self, query: q.Query) -> Iterable[Row]:
        return self._connection.select(_renamed(query))

    def update(self, updates: Sequence[q.Update]) -> None:
        self._connection.update([_renamed(update) for update in updates])

    def upload(self, triples: Iterable[ScratchTriple], graph: q.Scratch = q.SCRATCH_GRAPH) -> None:
        self._connection.upload(map(_renamed, triples), _renamed(graph))


def _renamed(tree: T) -> T:
    def change(node: object) -> q.Scratch | None:
        if not isinstance(node, q.Scratch):
            return None
        return node if node == q.SCRATCH_GRAPH else q.Scratch(f"second-{node.name}")

    return rewritten(tree, change)
