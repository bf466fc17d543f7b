"""The calls that one request to the embedded store makes back into Python."""

from collections.abc import Callable
from functools import partial
from typing import Any

from pyoxigraph import NamedNode, Store

from sparqlshacl.errors import Error, StoreError
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.functions import NO_VALUE
from sparqlshacl.sparql.printer import Printer
from sparqlshacl.sparql.python_functions import PythonFunctions
from sparqlshacl.terms import Term

MAX_CALL_DEPTH = 100
"""SHACL functions that are running within each other."""

_REMEMBERED_CALLS = 200_000


class Callbacks:
    """The store takes an exception for SPARQL's error, which a FILTER drops. So it is kept here, and raised later."""

    def __init__(self, store: Store, printer: Printer, is_abandoned: Callable[[], bool]) -> None:
        """`printer` has printed the request and nothing else."""
        self._store = store
        self._is_abandoned = is_abandoned
        self._failure: BaseException | None = None
        self._running: list[tuple[Term, ...]] = []
        self._known: dict[tuple[q.Routine, tuple[Term, ...]], Term | None] = {}
        self._texts: dict[q.Routine, str] = {}
        while unprinted := [routine for routine in printer.routines if routine not in self._texts]:
            self._texts.update((routine, printer.query(routine.query)) for routine in unprinted)
        python = PythonFunctions(printer.dialect)
        scalars = {**python.scalars, q.ARGUMENT: self._argument}
        scalars.update((name, partial(self._call, routine)) for routine, name in printer.routines.items())
        self.registered: dict[str, dict[NamedNode, Any]] = {
            "custom_functions": {name: partial(self._guarded, function) for name, function in scalars.items()},
            "custom_aggregate_functions": {
                name: partial(_Accumulator, partial(self._guarded, function))
                for name, function in python.aggregates.items()
            },
        }
        """Keyword arguments for the store's `query` and `update`."""

    def finish(self) -> None:
        self.registered.clear()  # A cycle would keep the caller's store open until the next collection.
        if self._failure:
            raise self._failure

    def _guarded(self, function: Callable[..., Term | None], *arguments: object) -> Term | None:
        if self._failure is None and self._is_abandoned():
            self._failure = StoreError("The run has ended.")
        if self._failure is None:
            try:
                return function(*arguments)
            except BaseException as error:
                self._failure = self._failure or error
        return None

    def _argument(self, position: Term) -> Term | None:
        arguments, at = self._running[-1], int(position.value)
        return arguments[at] if at < len(arguments) and arguments[at] != NO_VALUE else None

    def _call(self, routine: q.Routine, *arguments: Term) -> Term | None:
        if (routine, arguments) in self._known:
            return self._known[routine, arguments]
        if len(self._running) >= MAX_CALL_DEPTH:
            raise Error(
                f"The function {routine.name} is past the limit of {MAX_CALL_DEPTH} calls within each other, "
                "so there is no verdict. Does its recursion end?"
            )
        self._running.append(arguments)
        try:
            rows: Any = self._store.query(self._texts[routine], **self.registered)  # type: ignore[arg-type]
            value: Term | None = next((row[0] for row in rows), None)
        finally:
            self._running.pop()
        if routine.is_repeatable and len(self._known) < _REMEMBERED_CALLS:
            self._known[routine, arguments] = value
        return value


class _Accumulator:
    def __init__(self, result: Callable[[list[Term]], Term | None]) -> None:
        self._result = result
        self._terms: list[Term] = []
        self.accumulate = self._terms.append

    def finish(self) -> Term | None:
        return self._result(self._terms)
