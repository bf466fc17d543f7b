"""The runs of all jobs and their baselines, in SQLite. Each run is one transaction."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import asdict, fields
from pathlib import Path

from sparqlshacl.errors import Error, InputError
from sparqlshacl.jobs.changes import Entry
from sparqlshacl.jobs.record import COMPLETE, Changes, Run

_APPLICATION_ID = int.from_bytes(b"SHCL", "big")
_BUSY_SECONDS = 120
_FORMAT_1 = (
    """CREATE TABLE runs (
    job TEXT NOT NULL, number INTEGER NOT NULL, started REAL NOT NULL, seconds REAL NOT NULL,
    status TEXT NOT NULL, exit_code INTEGER NOT NULL, error TEXT, conforms INTEGER, consistent INTEGER,
    compared_with INTEGER, severities TEXT NOT NULL,
    new INTEGER NOT NULL, fixed INTEGER NOT NULL, unchanged INTEGER NOT NULL,
    PRIMARY KEY (job, number)
)""",
    """CREATE TABLE results (
    job TEXT NOT NULL, identity TEXT NOT NULL, found_in INTEGER NOT NULL, fixed_in INTEGER,
    severity TEXT NOT NULL, shape TEXT NOT NULL, component TEXT NOT NULL,
    focus_node TEXT NOT NULL, path TEXT NOT NULL, value TEXT NOT NULL, message TEXT NOT NULL
)""",
    "CREATE UNIQUE INDEX baseline ON results (job, identity) WHERE fixed_in IS NULL",
    "CREATE INDEX fixed ON results (job, fixed_in) WHERE fixed_in IS NOT NULL",
    f"PRAGMA application_id = {_APPLICATION_ID}",
)
_FORMAT_2 = (
    "ALTER TABLE runs ADD COLUMN checked INTEGER",
    "ALTER TABLE runs ADD COLUMN schema_digests TEXT NOT NULL DEFAULT '{}'",
    "ALTER TABLE runs ADD COLUMN notes TEXT NOT NULL DEFAULT '[]'",
    "ALTER TABLE results ADD COLUMN graph TEXT NOT NULL DEFAULT ''",
)
_MIGRATIONS = (_FORMAT_1, _FORMAT_2)
"""Each takes a history from the format before. An empty database has format 0."""
FORMAT_VERSION = len(_MIGRATIONS)
_JSON_COLUMNS = ("severities", "schema_digests", "notes")
_RUN_COLUMNS = [column.name for column in fields(Run)]
_ENTRY_COLUMNS = ", ".join(Entry._fields)


@contextmanager
def opened(path: Path) -> Iterator["History"]:
    """The file is made if there is none, and upgraded if it is older. Any other is refused and left as it is."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # An absolute path is never one of SQLite's special names, such as ":memory:".
        connection = sqlite3.connect(path.absolute(), timeout=_BUSY_SECONDS, isolation_level=None)
    except (OSError, sqlite3.Error) as error:
        raise Error(f"{path}: the history cannot be opened: {getattr(error, 'strerror', error)}") from None
    with closing(connection):
        yield History(path, connection)


class History:
    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self._path = path
        self._connection = connection
        with self._transaction("IMMEDIATE") as database:
            application, version = (
                database.execute(f"PRAGMA {p}").fetchone()[0] for p in ("application_id", "user_version")
            )
            is_empty = not (application or version or database.execute("SELECT 1 FROM sqlite_master").fetchone())
            if not is_empty and (application != _APPLICATION_ID or version < 1):
                raise InputError(f"{path}: this database is not a history of sparqlshacl; choose another path")
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path}: the history has format version {version}, and this release reads up to "
                    f"{FORMAT_VERSION}; upgrade sparqlshacl"
                )
            for reached, statements in enumerate(_MIGRATIONS[version:], version + 1):
                for statement in (*statements, f"PRAGMA user_version = {reached}"):
                    database.execute(statement)

    def jobs(self) -> list[str]:
        with self._transaction() as database:
            return [job for (job,) in database.execute("SELECT DISTINCT job FROM runs ORDER BY job")]

    def runs(self, job: str) -> list[Run]:
        """Oldest first."""
        with self._transaction() as database:
            rows = database.execute(f"SELECT {', '.join(_RUN_COLUMNS)} FROM runs WHERE job = ? ORDER BY number", (job,))
            records = [dict(zip(_RUN_COLUMNS, row, strict=True)) for row in rows]
        for record in records:
            record.update({column: json.loads(record[column]) for column in _JSON_COLUMNS})
            record.update({flag: bool(record[flag]) for flag in ("conforms", "consistent") if record[flag] is not None})
        return [Run(**record) for record in records]

    def baseline(self, job: str) -> set[str]:
        """The identities of the results of the last complete run."""
        with self._transaction() as database:
            rows = database.execute("SELECT identity FROM results WHERE job = ? AND fixed_in IS NULL", (job,))
            return {identity for (identity,) in rows}

    def entries(self, job: str, identities: Iterable[str]) -> list[Entry]:
        """Of the baseline."""
        query = f"SELECT rowid, {_ENTRY_COLUMNS} FROM results WHERE job = ? AND identity = ? AND fixed_in IS NULL"
        with self._transaction() as database:
            rows = sorted(database.execute(query, (job, identity)).fetchone() for identity in identities)
        return [Entry(*row[1:]) for row in rows]

    def changes(self, run: Run) -> Changes:
        query = f"SELECT {_ENTRY_COLUMNS} FROM results WHERE job = ? AND {{}} = ? ORDER BY rowid"
        with self._transaction() as database:
            new, fixed = (
                [Entry(*row) for row in database.execute(query.format(column), (run.job, run.number))]
                for column in ("found_in", "fixed_in")
            )
        return Changes([] if run.is_first else new, fixed)

    def add(self, run: Run, found: Mapping[str, Entry], fixed: Iterable[str], pruned: Iterable[Run]) -> None:
        """Record a run, move the baseline by `found` and `fixed` if the run is complete, and drop old runs."""
        job, record = run.job, asdict(run)
        record.update({column: json.dumps(record[column]) for column in _JSON_COLUMNS})
        with self._transaction("IMMEDIATE") as database:
            database.execute(f"INSERT INTO runs VALUES ({', '.join(f':{name}' for name in _RUN_COLUMNS)})", record)
            if run.status == COMPLETE:
                database.executemany(
                    "UPDATE results SET fixed_in = ? WHERE job = ? AND identity = ? AND fixed_in IS NULL",
                    ((run.number, job, identity) for identity in fixed),
                )
                database.executemany(
                    f"INSERT INTO results VALUES (?, ?, ?, NULL{', ?' * len(Entry._fields)})",
                    ((job, identity, run.number, *entry) for identity, entry in found.items()),
                )
            for old in pruned:
                database.execute("DELETE FROM runs WHERE job = ? AND number = ?", (job, old.number))
                database.execute("DELETE FROM results WHERE job = ? AND fixed_in = ?", (job, old.number))

    @contextmanager
    def _transaction(self, kind: str = "DEFERRED") -> Iterator[sqlite3.Connection]:
        try:
            with self._connection as database:
                database.execute(f"BEGIN {kind}")
                yield database
        except sqlite3.Error as error:
            raise Error(f"{self._path}: the history cannot be used: {error}") from None


def baseline_run(runs: list[Run]) -> Run | None:
    return next((run for run in reversed(runs) if run.status == COMPLETE), None)


def pruned(runs: list[Run], keep: int) -> tuple[list[Run], list[Run]]:
    """The runs to keep and those to drop. The newest are kept, and the baseline however old it is."""
    baseline = baseline_run(runs)
    older = runs[:-keep]
    return [run for run in older if run is baseline] + runs[-keep:], [run for run in older if run is not baseline]
