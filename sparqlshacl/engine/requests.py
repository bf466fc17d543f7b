"""Sends the queries and updates of a plan to the store."""

from collections.abc import Sequence

from sparqlshacl.compiler.plan import Listing
from sparqlshacl.lowering.operations import Loop, Violations, Write
from sparqlshacl.lowering.plans import Lowering
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.base import Connection, Row, count_of


class Requests:
    """Each request comes with its logical source and its `Lowering`, both None for a plan that was read from files."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def violations(self, violations: Violations, lowering: Lowering | None) -> list[Row]:
        assert isinstance(violations.query, q.Select | q.Saved)
        return list(self._connection.select(violations.query))

    def rows(self, query: q.Query, source: Listing | None, lowering: Lowering | None) -> list[Row]:
        return list(self._connection.select(query))

    def count(self, query: q.Query, source: Listing | None, lowering: Lowering | None) -> int:
        return count_of(self._connection, q.group(query))

    def write(self, writes: Sequence[Write], lowering: Lowering | None) -> None:
        if updates := [update for write in writes for update in write.updates]:
            self._connection.update(updates)

    def rounds(self, loop: Loop, updates: Sequence[q.Update], lowering: Lowering | None) -> None:
        """The updates of one or more rounds of a loop."""
        if updates:
            self._connection.update(updates)
