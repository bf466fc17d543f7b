"""The page with a job's results over its runs: one file that loads nothing and needs no script."""

import os
from collections.abc import Iterable, Iterator
from importlib.resources import files
from itertools import count
from math import ceil
from pathlib import Path
from string import Template
from urllib.parse import quote

from sparqlshacl.jobs.changes import Entry
from sparqlshacl.jobs.folder import report_path
from sparqlshacl.jobs.history import baseline_run
from sparqlshacl.jobs.job import Job
from sparqlshacl.jobs.record import COMPLETE, FAILED, STOPPED, Changes, Run
from sparqlshacl.report.basis import checked_phrase
from sparqlshacl.report.page import asset, html_text

_MOST_LISTED = 100
_MOST_BARS = 200
_MOST_TICKS = 5
_MOST_RUN_LABELS = 20
_WIDTH, _HEIGHT, _SCALE_WIDTH, _MARGIN = 1136, 280, 72, 28
_WIDEST_SLOT = 72
_TERM_HEADINGS = ("Focus node", "Shape", "Path", "Value")
_NUMBER_HEADINGS = ("Checked", "Results", "New", "Fixed", "Seconds", "Exit code")


def trend_page(job: Job, runs: list[Run], changes: Changes) -> str:
    """`changes` are those of the last complete run."""
    last, complete = runs[-1], baseline_run(runs)
    latest_first = list(reversed(runs))
    error = "\n".join(map(html_text, (last.error or "").split("\n")))
    notices = [f'<p class="notice error bad" role="alert">{error}</p>'] if error else []
    notices += (f'<p class="notice">{html_text(note)}</p>' for note in last.notes)
    return Template((files("sparqlshacl.jobs") / "trend.html").read_text(encoding="utf-8")).substitute(
        style=asset("report.css"),
        job=html_text(job.name),
        number=last.number,
        time=_time(last),
        state=_state(last),
        verdict=last.verdict.capitalize(),
        basis="" if last.checked is None else checked_phrase(last.checked).capitalize(),
        notices="".join(notices),
        totals="".join(_totals(complete, "" if complete is last else f" in run {complete.number}")) if complete else "",
        chart=_chart(latest_first[:_MOST_BARS]),
        changes=_listing("New", complete, changes.new) + _listing("Fixed", complete, changes.fixed) if complete else "",
        runs="".join(_row(job, run) for run in latest_first),
    )


def _time(run: Run) -> str:
    return f"{run.time:%Y-%m-%d %H:%M:%S} UTC"


def _state(run: Run) -> str:
    return "good" if run.conforms else "bad"


def _totals(run: Run, when: str) -> Iterator[str]:
    for name, number in (
        ("results", run.results),
        ("new", run.new),
        ("fixed", run.fixed),
        ("unchanged", run.unchanged),
    ):
        color = name if number and name != "results" else ""
        yield f'<div class="card total {color}"><strong>{number:,}</strong>{name.title()}{when}</div>'


def _chart(runs: list[Run]) -> str:
    """The latest run is on the right, beside the scale, which is the end that a narrow screen shows.

    Results stand above the axis, with the new on top, and the fixed hang below it.
    """
    complete = [run for run in runs if run.status == COMPLETE]
    highest, lowest = max([1, *(run.results for run in complete)]), max([0, *(run.fixed for run in complete)])
    steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
    step = next(step for step in steps if step * _MOST_TICKS >= highest + lowest)
    above, below = ceil(highest / step) * step, ceil(lowest / step) * step
    inner = _HEIGHT - 2 * _MARGIN
    unit = inner / (above + below)
    axis, slot = _MARGIN + above * unit, min(_WIDEST_SLOT, _WIDTH / len(runs))
    parts = []
    for tick in range(-below, above + 1, step):
        y, kind = f"{axis - tick * unit:.1f}", "grid" if tick else "axis"
        parts.append(f'<line class="{kind}" x1="0" x2="{_WIDTH}" y1="{y}" y2="{y}"/>')
        parts.append(f'<text class="tick" x="{_WIDTH + 8}" y="{y}" dy="4">{abs(tick):,}</text>')
    for position, run in enumerate(runs):
        middle = _WIDTH - (position + 0.5) * slot
        parts.append(f"<g><title>{html_text(run.headline())} ({_time(run)})</title>")
        if run.status == COMPLETE:
            # One new result among thousands must still be seen.
            old, new, fixed = (n and max(2, n * unit) for n in (run.results - run.new, run.new, run.fixed))
            bars = [("unchanged", axis - old, old), ("new", axis - old - new, new), ("fixed", axis, fixed)]
        else:
            bars = [("failed", _MARGIN, inner)]
            parts.append(
                f'<text class="failed" x="{middle:.1f}" y="{_MARGIN - 8}">{run.status if slot > 48 else "×"}</text>'
            )
        across = f'x="{middle - 0.35 * slot:.1f}" width="{0.7 * slot:.1f}"'
        parts += (f'<rect class="{kind}" {across} y="{y:.1f}" height="{size:.1f}"/>' for kind, y, size in bars if size)
        if position % ceil(len(runs) / _MOST_RUN_LABELS) == 0:
            parts.append(f'<text x="{middle:.1f}" y="{_HEIGHT - 8}">{run.number}</text>')
        parts.append("</g>")
    box = f"0 0 {_WIDTH + _SCALE_WIDTH} {_HEIGHT}"
    return f'<svg viewBox="{box}" role="img" aria-label="Results by run">{"".join(parts)}</svg>'


def _listing(kind: str, run: Run, entries: list[Entry]) -> str:
    if not entries:
        return ""
    rows = "".join(map(_entry_row, entries[:_MOST_LISTED]))
    heads = "".join(f"<th>{head}</th>" for head in ("Severity", *_TERM_HEADINGS, "Message"))
    part = f": the first {_MOST_LISTED} of {len(entries):,}" if len(entries) > _MOST_LISTED else ""
    return (
        f'<section class="card" id="{kind.lower()}"><h2>{kind} in run {run.number}{part}</h2><div class="scroll">'
        f'<table class="results"><thead><tr>{heads}</tr></thead><tbody>{rows}</tbody></table></div></section>'
    )


def _entry_row(entry: Entry) -> str:
    severity = html_text(entry.severity)
    focus = f"{entry.focus_node} in {entry.graph}" if entry.graph else entry.focus_node
    terms = _cells("term", _TERM_HEADINGS, (focus, entry.shape, entry.path, entry.value))
    return (
        f'<tr><td><span class="badge" data-severity="{severity}">{severity}</span></td>'
        f"{terms}<td>{html_text(entry.message)}</td></tr>"
    )


def _cells(kind: str, headings: Iterable[str], texts: Iterable[str]) -> str:
    """Each has its heading, to show beside it on a narrow screen."""
    cells = zip(headings, texts, strict=True)
    return "".join(f'<td class="{kind}" data-heading="{heading}">{html_text(text)}</td>' for heading, text in cells)


def _row(job: Job, run: Run) -> str:
    counts = [f"{n:,}" if run.status == COMPLETE else "" for n in (run.results, run.new, run.fixed)]
    checked = "" if run.checked is None else f"{run.checked:,}"
    numbers = _cells("number", _NUMBER_HEADINGS, (checked, *counts, f"{run.seconds:.1f}", str(run.exit_code)))
    note = "Set the baseline" if run.is_first else "Stopped at the first result" if run.status == STOPPED else run.error
    return (
        f"<tr><td>{_link(job, run)}</td><td>{_time(run)}</td>"
        f'<td><span class="badge {_state(run)}">{run.verdict}</span></td>{numbers}'
        f'<td class="muted">{html_text(" ".join(filter(None, (note, *run.notes))))}</td></tr>'
    )


def _link(job: Job, run: Run) -> str:
    if job.trend and job.reports and run.status != FAILED:
        for path in (report_path(job, run, format) for format in ("html", *job.report_formats)):
            if os.path.exists(path):
                return f'<a href="{quote(Path(os.path.relpath(path, job.trend.parent)).as_posix())}">{run.number}</a>'
    return str(run.number)
