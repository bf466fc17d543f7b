"""A job's folder of reports: a set of files for each run that is kept, and a copy of the latest."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from sparqlshacl.errors import Error
from sparqlshacl.jobs.job import Job
from sparqlshacl.jobs.record import Changes, Run, as_record
from sparqlshacl.output import write_atomically
from sparqlshacl.report.findings import Outcome
from sparqlshacl.report.formats import FORMATS, render

_SUFFIXES = {
    "human": "txt",
    "table": "table.txt",
    "turtle": "ttl",
    "xml": "rdf",
    "json-ld": "jsonld",
    "junit": "junit.xml",
}
_CHANGES = "changes.json"
_LATEST = "latest"


def write_file(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Error(f"cannot make the folder {path.parent}: {error.strerror}") from None
    write_atomically(path, text)


def report_path(job: Job, run: Run | None, format: str) -> Path:
    """With no run, the path of the latest."""
    assert job.reports
    stem = f"{run.time:%Y%m%dT%H%M%SZ}-{run.number}" if run else _LATEST
    return job.reports / job.file_name / f"{stem}.{_SUFFIXES.get(format, format)}"


def write_reports(job: Job, run: Run, outcome: Outcome) -> None:
    for format in job.report_formats:
        _write_both(job, run, format, render(outcome, format, limit=None))


def write_changes(job: Job, run: Run, changes: Changes) -> None:
    _write_both(job, run, _CHANGES, json.dumps(as_record(run, changes), ensure_ascii=False, indent=2) + "\n")


def remove_reports(job: Job, runs: Iterable[Run]) -> None:
    """Only by the exact names that these runs were given, so that nothing else in the folder is touched."""
    for run in runs:
        for format in (*FORMATS, _CHANGES):
            with suppress(OSError):
                report_path(job, run, format).unlink()


def _write_both(job: Job, run: Run, format: str, text: str) -> None:
    write_file(report_path(job, run, format), text)
    write_file(report_path(job, None, format), text)
