"""One try at a piece of work on one store."""

import logging
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from sparqlshacl.errors import Error
from sparqlshacl.locations import Locator
from sparqlshacl.report.findings import Outcome
from sparqlshacl.sparql.dialects import EMBEDDED_PROTECTED
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.base import Connection
from sparqlshacl.stores.embedded import EmbeddedConnection
from sparqlshacl.stores.loading import Loaded

if TYPE_CHECKING:
    from sparqlshacl.engine.changes import ChangeWatch


@dataclass
class OpenedStore:
    """Where a plan runs."""

    connection: Connection
    profile: StoreProfile
    strategy: str
    prefixes: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    loses_literals: bool = True
    """Someone else loaded the data into a store, which may have changed its literals."""
    home: "OpenedStore | None" = None
    """The store that the data was fetched from."""
    locator: Locator = field(default_factory=Locator)
    skipped_lines: int = 0
    loaded: Loaded | None = None
    """For data that we have loaded ourselves."""
    changes: "ChangeWatch | None" = None
    """For a store that others may write to meanwhile."""


class Attempt:
    """A context for the work. It keeps an `Error` of the work, for its maker to raise or to answer with another."""

    def __init__(self, opened: OpenedStore) -> None:
        self.opened = opened
        self.outcome: Outcome | None = None
        """A validation leaves its outcome here."""
        self.error: Error | None = None

    def __enter__(self) -> OpenedStore:
        return self.opened

    def __exit__(self, kind: object, cause: BaseException | None, traceback: object) -> bool:
        if cause is not None:
            return self._close_after(cause)
        try:
            (self.opened.changes or self.opened.connection).confirm()
        except BaseException as failure:
            if not self._close_after(failure):
                raise
        else:
            self.opened.connection.close()
        return False

    def _close_after(self, cause: BaseException) -> bool:
        """Returns whether the cause has been kept."""
        try:
            self.opened.connection.close()
        except Error as left_behind:
            if isinstance(cause, Exception):
                raise type(left_behind)(f"{cause}\n{left_behind}") from cause
            logging.getLogger("sparqlshacl").error("%s", left_behind)  # An interruption must stay one.
        if isinstance(cause, Error):
            self.error = cause
        return self.error is not None


def in_place(connection: Connection, profile: StoreProfile) -> OpenedStore:
    return OpenedStore(connection, profile, "in place" if connection.writable else "in place, read-only")


def in_memory(loaded: Loaded, strategy: str, loses_literals: bool) -> OpenedStore:
    connection = EmbeddedConnection(loaded.store, EMBEDDED_PROTECTED)
    return OpenedStore(
        connection,
        StoreProfile(connection.dialect),
        strategy,
        loaded.prefixes,
        loaded.warnings,
        loses_literals,
        locator=loaded.locator,
        skipped_lines=loaded.skipped_lines,
        loaded=loaded,
    )
