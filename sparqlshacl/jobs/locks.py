"""One run of a job at a time, among all the processes that share its history."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sparqlshacl.commands.terminal import say
from sparqlshacl.errors import Error
from sparqlshacl.jobs.job import Job

_POLL_SECONDS = 0.1


@contextmanager
def turn_of(job: Job) -> Iterator[None]:
    """The lock is SQLite's own on an empty file: it works wherever the history does, and dies with its holder."""
    path = Path(f"{job.history.resolve()}.locks", job.file_name)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        connection = sqlite3.connect(path, timeout=0, isolation_level=None)
    except (OSError, sqlite3.Error) as error:
        raise Error(f"{path}: the lock cannot be made: {getattr(error, 'strerror', error)}") from None
    with closing(connection):
        if not _take(connection, path):
            say("note", f"{job.name}: waiting for its run in another process to end.")
            while not _take(connection, path):
                time.sleep(_POLL_SECONDS)
        yield


def _take(connection: sqlite3.Connection, path: Path) -> bool:
    try:
        connection.execute("PRAGMA journal_mode = OFF")
        connection.execute("BEGIN IMMEDIATE")
    except sqlite3.Error as error:
        if "locked" not in str(error):
            raise Error(f"{path}: the lock cannot be taken: {error}") from None
        return False
    return True
