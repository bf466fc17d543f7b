"""One job, as its file describes it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sparqlshacl.engine.data_access import Data
from sparqlshacl.jobs.schedule import Schedule
from sparqlshacl.jobs.webhook import Webhook
from sparqlshacl.terms import digest

FAIL_ON = ("any", "new", "never")
_LONGEST_FILE_NAME = 60


@dataclass(frozen=True, kw_only=True)
class Job:
    name: str
    names_in_file: Sequence[str] = ()
    history: Path
    schedule: Schedule | None
    fail_on: str
    keep_runs: int
    time_limit: float | None
    allow_empty: bool

    data: Data
    shapes: Sequence[Path]
    ontology: Sequence[Path]
    options: Mapping[str, Any]

    output: Path | None
    format: str | None
    """Of `output`. With a format and no `output`, the report goes to standard output."""
    stats: bool
    reports: Path | None
    report_formats: Sequence[str]
    trend: Path | None
    metrics: Path | None
    webhook: Webhook | None

    @property
    def file_name(self) -> str:
        """The name itself if it is safe in a path, and otherwise one that no other job has."""
        safe = re.sub(r"[^\w-]", "_", self.name)[:_LONGEST_FILE_NAME]
        return safe if safe == self.name else f"{safe}-{digest(self.name)[:8]}"

    @property
    def prints_report(self) -> bool:
        return bool(self.format) and not self.output
