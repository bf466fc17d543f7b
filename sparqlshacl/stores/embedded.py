"""One run's use of a pyoxigraph store in this process."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from secrets import token_hex
from threading import Lock
from typing import Any

from pyoxigraph import NamedNode, Quad, Store

from sparqlshacl.errors import NeedsEmbeddedStore, StoreError
from sparqlshacl.interrupts import interruptibly
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import Dialect
from sparqlshacl.sparql.literals import protect, restore
from sparqlshacl.sparql.printer import Printer
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.stores.base import Row, ScratchTriple, Traffic
from sparqlshacl.stores.short_writes import write_briefly
from sparqlshacl.terms import OWN

_CALL_OF_OURS = re.compile(rf"<{OWN.base}[^<>\s]*>\(")


class EmbeddedConnection:
    """A `Connection`. Only a store that is `borrowed` from the caller has its scratch graphs removed."""

    def __init__(self, store: Store, dialect: Dialect, writable: bool = True, borrowed: bool = False) -> None:
        self.dialect = dialect
        self.writable = writable
        self.traffic = Traffic()
        self._store = store
        self._borrowed = borrowed
        self._namespace = f"{q.SCRATCH_BASE}{token_hex(16)}:"
        self._graphs: set[q.Scratch] = set()
        self._counting = Lock()
        self._is_closed = False
        self._is_updating = False

    def another(self) -> "EmbeddedConnection":
        """To the same store, with scratch graphs of its own, which it removes when it is closed."""
        other = EmbeddedConnection(self._store, self.dialect, self.writable, borrowed=True)
        other.traffic = self.traffic
        return other

    def select(self, query: q.Query) -> list[Row]:
        return interruptibly(lambda: list(self._rows(query, restores=self.dialect.protects_literals)))

    def _stored_rows(self, query: q.Query) -> list[Row]:
        """With stand-in literals as they are, so that they can be written back."""
        return interruptibly(lambda: list(self._rows(query, restores=False)))

    def cells(self, query: q.Select) -> list[Any]:
        """The terms of all rows in one list, with stand-in literals as they are. Twice as quick as `select`."""

        def run() -> list[Any]:
            with self._solutions(query) as solutions:
                names = [variable.value for variable in solutions.variables]
                assert names == [variable.name for variable in query.variables], "the store has reordered the columns"
                return list(chain.from_iterable(solutions))

        cells = interruptibly(run)
        with self._counting:
            self.traffic.queries += 1
            self.traffic.rows_fetched += len(cells) // len(query.variables)
        return cells

    def _rows(self, query: q.Query, restores: bool) -> Iterator[Row]:
        count = 0
        with self._solutions(query) as solutions:
            names = [variable.value for variable in solutions.variables]
            order = [names.index(variable.name) for variable in query.variables]
            is_in_order = order == list(range(len(names)))
            for solution in solutions:
                if self._is_closed:
                    raise StoreError("The run has ended.")  # Nobody waits for this query any more.
                count += 1
                if restores:
                    yield tuple([restore(solution[index]) for index in order])
                else:
                    yield tuple(solution) if is_in_order else tuple([solution[index] for index in order])
        with self._counting:
            self.traffic.queries += 1
            self.traffic.rows_fetched += count

    def update(self, updates: Sequence[q.Update]) -> None:
        written = (q.SCRATCH_GRAPH if isinstance(update, q.Saved) else update.graph for update in updates)
        self._graphs.update(graph for graph in written if graph)
        self.traffic.updates += 1
        with self._failures():
            # A routine's own query would not see what an earlier update of the same request has written.
            if not self._borrowed and not (len(updates) > 1 and any(nodes_in(tuple(updates), q.Routine))):
                self._run(updates)
                return
            for update in updates:
                if self._borrowed and isinstance(update, q.Insert | q.Delete) and update.where is not None:
                    write_briefly(self._store, update, self._namespace, self._stored_rows)
                else:
                    self._run([update])

    def _run(self, updates: Sequence[q.Update]) -> None:
        printer = Printer(self.dialect, self._namespace)
        text = printer.updates(updates)

        def run() -> None:
            try:
                with self._calling_back(text, printer) as functions:
                    self._store.update(text, **functions)
            finally:
                self._is_updating = False
                if self._is_closed:
                    self._remove_scratch()

        self._is_updating = True
        interruptibly(run)

    def upload(self, triples: Iterable[ScratchTriple], graph: q.Scratch = q.SCRATCH_GRAPH) -> None:
        def stored(term: Any) -> Any:
            if isinstance(term, q.Scratch):
                return NamedNode(self._namespace + term.name)
            return protect(term) if self.dialect.protects_literals and hasattr(term, "datatype") else term

        self._graphs.add(graph)
        self.traffic.updates += 1
        name = stored(graph)
        with self._failures():
            self._store.extend(Quad(stored(s), stored(p), stored(o), name) for s, p, o in triples)

    def confirm(self) -> None:
        """Nothing else has reason to touch the scratch graph of a store in this process."""

    def close(self) -> None:
        """An interrupted update holds the store's lock, and removes the scratch graphs itself when it ends."""
        self._is_closed = True
        if not self._is_updating:
            self._remove_scratch()

    def _remove_scratch(self) -> None:
        for graph in self._graphs if self._borrowed else ():
            name = NamedNode(self._namespace + graph.name)
            if self._store.contains_named_graph(name):
                self._store.remove_graph(name)

    @contextmanager
    def _solutions(self, query: q.Query) -> Iterator[Any]:
        printer = Printer(self.dialect, self._namespace)
        text = printer.query(query)
        with self._failures(), self._calling_back(text, printer) as functions:
            yield self._store.query(text, **functions)

    @contextmanager
    def _calling_back(self, text: str, printer: Printer) -> Iterator[dict[str, Any]]:
        if not _CALL_OF_OURS.search(text):
            yield {}
            return
        from sparqlshacl.sparql.callbacks import Callbacks  # Most runs need none, and start sooner.

        callbacks = Callbacks(self._store, printer, lambda: self._is_closed)
        try:
            yield callbacks.registered
        finally:
            callbacks.finish()

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except (OSError, RuntimeError, SyntaxError) as error:
            if "read-only" in str(error).replace(" ", "-"):
                raise NeedsEmbeddedStore("The store is read-only.") from None
            raise StoreError(f"The embedded store failed: {str(error)[:500]}") from None
