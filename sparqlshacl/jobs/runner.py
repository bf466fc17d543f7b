"""One run of one job.

A run enters the history last, after its reports are written and its webhook has answered. Whatever fails or is
killed before then leaves the baseline as it was, so the next run tells of the same new results again.
"""

import json
import os
import sys
import time
import traceback
from contextlib import suppress
from dataclasses import dataclass, field, replace

from sparqlshacl.api import Validator
from sparqlshacl.collector import collector_paused
from sparqlshacl.commands.terminal import say
from sparqlshacl.constraints import IMPLIED_SUPPORT
from sparqlshacl.engine.results import is_failure
from sparqlshacl.errors import Error
from sparqlshacl.jobs import folder
from sparqlshacl.jobs.baseline import notes_on, refuse_sudden_emptiness
from sparqlshacl.jobs.changes import Entry, entry, identified
from sparqlshacl.jobs.history import History, baseline_run, opened, pruned
from sparqlshacl.jobs.job import Job
from sparqlshacl.jobs.locks import turn_of
from sparqlshacl.jobs.metrics import metrics
from sparqlshacl.jobs.record import COMPLETE, FAILED, STOPPED, Changes, Run, as_record
from sparqlshacl.jobs.trend import trend_page
from sparqlshacl.jobs.webhook import Undelivered
from sparqlshacl.options import Options
from sparqlshacl.output import printable, write_stdout
from sparqlshacl.report.findings import Finding, Outcome
from sparqlshacl.report.formats import render
from sparqlshacl.report.view import View

_MOST_PRINTED = 10
_MOST_SENT = 20


def run_job(job: Job, failure: Error | None, started: float) -> int:
    """Run the job and give its exit code. With the `failure` of a run, record and announce that instead."""
    try:
        with turn_of(job), opened(job.history) as history:
            runner = _Runner(job, history, started if failure else time.time())
            if failure is None:
                try:
                    return runner.attempt()
                except Exception as error:
                    failure = _as_error(error)
            return runner.fail(failure)
    except Exception as error:
        # Without a history there is no record to make, but someone still has to hear of it.
        run = _failed(job, 0, started, _as_error(error))
        say("error", f"{job.name}: {run.error}")
        _announce_failure(job, run)
        return run.exit_code


@dataclass
class _Comparison:
    found: dict[str, Entry] = field(default_factory=dict)
    """The results that the baseline lacks, by identity."""
    gone: set[str] = field(default_factory=set)
    has_new_failure: bool = False


class _Runner:
    def __init__(self, job: Job, history: History, started: float) -> None:
        self._job = job
        self._history = history
        self._started = started
        self._earlier = history.runs(job.name)
        self._number = self._earlier[-1].number + 1 if self._earlier else 1

    def attempt(self) -> int:
        job = self._job
        if job.webhook:
            job.webhook.address()  # A missing secret should not wait for the day when there is news.
        outcome = Validator(job.shapes, job.ontology, **job.options).validate(job.data).outcome
        for warning in outcome.warnings:
            say("warning", f"{job.name}: {warning}")
        refuse_sudden_emptiness(job, outcome, self._earlier)
        run, comparison = self._judge(outcome)
        new = [] if run.is_first else list(comparison.found.values())
        changes = Changes(new, self._history.entries(job.name, comparison.gone))
        self._write_reports(run, outcome)
        self._write_state(run, changes)
        if job.webhook and run.new:
            job.webhook.send(as_record(run, changes, _MOST_SENT))
        _print(job, run, changes, outcome)
        self._record(run, comparison)
        return run.exit_code

    def fail(self, error: Error) -> int:
        job = self._job
        run = _failed(job, self._number, self._started, error)
        say("error", f"{job.name}: {error}")
        try:
            if job.reports:
                folder.remove_reports(job, [run])
            self._write_state(run, Changes())
        except Error as further:
            if str(further) != str(error):
                say("error", f"{job.name}: {further}")
        self._record(run, _Comparison())
        if not isinstance(error, Undelivered):
            _announce_failure(job, run)
        with suppress(Error):
            _print(job, run, Changes(), None)
        return run.exit_code

    @collector_paused()
    def _judge(self, outcome: Outcome) -> tuple[Run, _Comparison]:
        job, view = self._job, View(outcome)
        options = Options.of({name: value for name, value in job.options.items() if name != "plan"})
        baseline, comparison = baseline_run(self._earlier), _Comparison(gone=self._history.baseline(job.name))
        for identity, group, finding in identified(view):
            if identity in comparison.gone:
                comparison.gone.remove(identity)
            else:
                comparison.found[identity] = entry(view, group, finding)
                comparison.has_new_failure |= not _is_notice(finding) and is_failure(finding, options)
        is_stopped = options.abort and not outcome.conforms
        if is_stopped:
            comparison.gone.clear()
        fails = {"any": not outcome.conforms, "new": bool(baseline) and comparison.has_new_failure, "never": False}
        run = Run(
            job=job.name,
            number=self._number,
            started=self._started,
            seconds=time.time() - self._started,
            status=STOPPED if is_stopped else COMPLETE,
            exit_code=int(fails[job.fail_on]),
            conforms=outcome.conforms,
            consistent=outcome.consistent,
            compared_with=baseline.number if baseline else None,
            severities=view.severity_counts(),
            fixed=len(comparison.gone),
            unchanged=len(outcome.findings) - len(comparison.found),
            checked=outcome.checked,
            schema_digests=outcome.schema_digests,
            notes=list(notes_on(job, outcome, baseline, self._history.jobs())),
        )
        return run if run.is_first else replace(run, new=len(comparison.found)), comparison

    def _write_reports(self, run: Run, outcome: Outcome) -> None:
        job = self._job
        if job.output and job.format:
            folder.write_file(job.output, render(outcome, job.format, limit=None))
        if job.reports:
            folder.write_reports(job, run, outcome)

    def _write_state(self, run: Run, changes: Changes) -> None:
        """What is written after a failure too. Alerts depend on the metrics, so they come first."""
        job = self._job
        runs, _ = pruned([*self._earlier, run], job.keep_runs)
        if job.metrics:
            folder.write_file(job.metrics, metrics(runs))
        if job.trend:
            complete = baseline_run(runs)
            shown = changes if complete in (run, None) else self._history.changes(complete)
            folder.write_file(job.trend, trend_page(job, runs, shown))
        if job.reports:
            folder.write_changes(job, run, changes)

    def _record(self, run: Run, comparison: _Comparison) -> None:
        _, old = pruned([*self._earlier, run], self._job.keep_runs)
        self._history.add(run, comparison.found, comparison.gone, old)
        if self._job.reports:
            folder.remove_reports(self._job, old)


def _is_notice(finding: Finding) -> bool:
    """It tells what reasoning has mended, and is no fault of the data."""
    return finding.constraint.component == IMPLIED_SUPPORT or bool(finding.effect and finding.effect.removes)


def _as_error(error: Exception) -> Error:
    if isinstance(error, Error):
        return error
    if os.environ.get("SPARQLSHACL_DEBUG"):
        traceback.print_exception(error)
    return Error(f"The run failed: {error!r}. Set SPARQLSHACL_DEBUG=1 to see where.")


def _failed(job: Job, number: int, started: float, error: Error) -> Run:
    return Run(
        job=job.name,
        number=number,
        started=started,
        seconds=time.time() - started,
        status=FAILED,
        exit_code=error.exit_code,
        error="\n".join(map(printable, str(error).split("\n"))),
    )


def _announce_failure(job: Job, run: Run) -> None:
    try:
        if job.webhook:
            job.webhook.send(as_record(run, Changes()))
    except Error as error:
        if str(error) != run.error:
            say("error", f"{job.name}: {error}")


def _print(job: Job, run: Run, changes: Changes, outcome: Outcome | None) -> None:
    lines = [printable(run.headline()), *(f"  note   {printable(note)}" for note in run.notes)]
    for kind, entries in (("new", changes.new), ("fixed", changes.fixed)):
        lines += (f"  {kind:5}  {shown.line()}" for shown in entries[:_MOST_PRINTED])
        if len(entries) > _MOST_PRINTED:
            lines.append(f"  {kind:5}  … and {len(entries) - _MOST_PRINTED:,} more")
    summary = "\n".join(lines) + "\n"
    if job.prints_report:
        print(summary, end="", file=sys.stderr, flush=True)
        summary = render(outcome, job.format) if outcome and job.format else ""
    write_stdout(summary)
    if job.stats and outcome:
        print(json.dumps({"job": job.name, **outcome.stats}), file=sys.stderr, flush=True)
