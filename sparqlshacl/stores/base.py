"""What the engine needs of a store."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from sparqlshacl.sparql.algebra import Query, Scratch, Update
from sparqlshacl.sparql.dialects import Dialect
from sparqlshacl.terms import Term

Row: TypeAlias = tuple[Term | None, ...]
ScratchTriple: TypeAlias = tuple[Term | Scratch, Term | Scratch, Term | Scratch]


@dataclass
class Traffic:
    """Requests sent and rows received, retries and housekeeping included."""

    queries: int = 0
    updates: int = 0
    rows_fetched: int = 0
    updates_resent: int = 0


class Connection(Protocol):
    """One run's use of a store. `select` may be called from several threads at once."""

    dialect: Dialect
    writable: bool
    traffic: Traffic

    def select(self, query: Query) -> list[Row]:
        """Every solution, in the order of `query.variables`, or a StoreError. Never a part of them."""

    def update(self, updates: Sequence[Update]) -> None:
        """Run updates on the scratch graph, in order. Each must do no harm if it is run twice."""

    def upload(self, triples: Iterable[ScratchTriple]) -> None:
        """Add triples to the scratch graph. Blank nodes are allowed only in the embedded store."""

    def confirm(self) -> None:
        """Raise a StoreError if the scratch graph was lost at any time since the first write."""

    def close(self) -> None:
        """Drop whatever this run wrote."""
