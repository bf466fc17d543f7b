"""What the engine needs of a store."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Protocol, TypeAlias, TypeVar

from sparqlshacl.errors import StoreError
from sparqlshacl.sparql.algebra import COUNT_ALL, SCRATCH_GRAPH, Bind, Group, Query, Scratch, Select, Update, Var
from sparqlshacl.sparql.dialects import Dialect
from sparqlshacl.terms import Term

T = TypeVar("T")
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

    def select(self, query: Query) -> Iterable[Row]:
        """Every solution, in the order of `query.variables`, or a StoreError. Never a part of them."""

    def update(self, updates: Sequence[Update]) -> None:
        """Run updates on the scratch graph, in order. Each must do no harm if it is run twice."""

    def upload(self, triples: Iterable[ScratchTriple], graph: Scratch = SCRATCH_GRAPH) -> None:
        """Add triples to the scratch graph. Blank nodes and a second graph are allowed only in the embedded store."""

    def confirm(self) -> None:
        """Raise a StoreError if the scratch graph was lost at any time since the first write."""

    def close(self) -> None:
        """Drop whatever this run wrote."""


def count_of(connection: Connection, pattern: Group) -> int:
    rows = list(connection.select(Select((Bind(COUNT_ALL, Var("count")),), pattern)))
    if len(rows) != 1 or rows[0][0] is None or not rows[0][0].value.isdecimal():
        raise StoreError("The store did not answer a COUNT query with one number.")
    return int(rows[0][0].value)


def batches(items: Iterable[T], size: int) -> Iterator[tuple[T, ...]]:
    remaining = iter(items)
    while batch := tuple(islice(remaining, size)):
        yield batch
