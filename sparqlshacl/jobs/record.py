"""The record of one run, and the two ways in which it is told: as a line and as JSON."""

from dataclasses import dataclass, field
from datetime import datetime, timezone

from sparqlshacl.jobs.changes import Entry
from sparqlshacl.report.view import counted

FORMAT_VERSION = 1
COMPLETE, STOPPED, FAILED = "complete", "stopped", "failed"


@dataclass(frozen=True, kw_only=True)
class Run:
    job: str
    number: int
    started: float
    seconds: float
    status: str
    """Only a complete run becomes the baseline. One is stopped by `abort`, at its first result."""
    exit_code: int
    error: str | None = None
    conforms: bool | None = None
    consistent: bool | None = None
    compared_with: int | None = None
    """The number of the run that was the baseline."""
    severities: dict[str, int] = field(default_factory=dict)
    new: int = 0
    fixed: int = 0
    unchanged: int = 0
    checked: int | None = None
    """Unknown for a failed run, and for one of history format 1."""
    schema_digests: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """What a reader should know of the comparison with the baseline."""

    @property
    def results(self) -> int:
        return sum(self.severities.values())

    @property
    def is_first(self) -> bool:
        return self.status == COMPLETE and self.compared_with is None

    @property
    def time(self) -> datetime:
        return datetime.fromtimestamp(self.started, timezone.utc)

    @property
    def verdict(self) -> str:
        if self.status == FAILED:
            return "failed"
        return "conforms" if self.conforms else "does not conform" if self.consistent else "inconsistent"

    def headline(self) -> str:
        opening = f"{self.job}, run {self.number}: {self.verdict}" if self.number else f"{self.job}: {self.verdict}"
        if self.status == FAILED:
            return opening
        if self.status == STOPPED:
            return f"{opening}; stopped at the first result, which is {'new' if self.new else 'not new'}"
        if self.is_first:
            return f"{opening}; the baseline is set with {counted(self.results, 'result')}"
        return f"{opening}; {self.new:,} new, {self.fixed:,} fixed, {self.unchanged:,} unchanged"


@dataclass(frozen=True)
class Changes:
    new: list[Entry] = field(default_factory=list)
    fixed: list[Entry] = field(default_factory=list)


def as_record(run: Run, changes: Changes, most: int | None = None) -> dict[str, object]:
    counts = {"results": run.results, "new": run.new, "fixed": run.fixed, "unchanged": run.unchanged}
    return {
        "format_version": FORMAT_VERSION,
        "text": run.headline(),
        "job": run.job,
        "run": run.number,
        "started": f"{run.time:%Y-%m-%dT%H:%M:%SZ}",
        "seconds": round(run.seconds, 3),
        "status": run.status,
        "exit_code": run.exit_code,
        "error": run.error,
        "conforms": run.conforms,
        "consistent": run.consistent,
        "compared_with": run.compared_with,
        "checked": run.checked,
        "notes": run.notes,
        "counts": None if run.status == FAILED else counts,
        "new": [entry._asdict() for entry in changes.new[:most]],
        "fixed": [entry._asdict() for entry in changes.fixed[:most]],
    }
