"""The report for a browser: one file that loads nothing. Its script shows the results a page at a time."""

import json
from base64 import b64encode
from collections.abc import Iterator
from hashlib import sha256
from html import escape
from importlib.resources import files
from string import Template

from sparqlshacl.output import printable
from sparqlshacl.report.basis import NOTHING_CHECKED, basis, checked_nothing
from sparqlshacl.report.effects import Effects
from sparqlshacl.report.findings import Finding
from sparqlshacl.report.view import View, counted, place

_MOST_OPEN_ITEMS = 8
_MOST_INPUTS = 10


def asset(name: str) -> str:
    return (files("sparqlshacl.report") / "assets" / name).read_text(encoding="utf-8")


def html_text(text: str) -> str:
    return escape(printable(text))


def page(view: View) -> str:
    outcome, script = view.outcome, asset("report.js")
    totals = [("Results", len(view.findings), ""), *((name, n, name) for name, n in view.severity_counts().items())]
    totals += [("Focus nodes", view.focus_count(), ""), ("Shapes", len({group.shape for group in view.groups}), "")]
    rests_on = "; ".join(basis(view))
    return Template(asset("report.html")).substitute(
        style=asset("report.css"),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
        verdict=view.verdict,
        state="good" if outcome.conforms else "bad",
        strategy=html_text(f" · {outcome.strategy}" if outcome.strategy else ""),
        basis=html_text(rests_on[:1].upper() + rests_on[1:]),
        inputs="".join(_input(role, names) for role, names in outcome.inputs.items() if names),
        totals="".join(_total(*total) for total in totals),
        notices="".join(_notices(view)),
        data=_data(view),
    )


_INCONSISTENT = (
    '<p class="notice alarm" role="alert"><strong>Inconsistent.</strong> The data contradicts the ontology. '
    "The contradictions come first among the results.</p>"
)


def _input(role: str, names: list[str]) -> str:
    listed = ", ".join(names[:_MOST_INPUTS])
    if len(names) > _MOST_INPUTS:
        listed += f" and {len(names) - _MOST_INPUTS:,} more"
    return f'<dt>{html_text(role)}</dt><dd class="term">{html_text(listed)}</dd>'


def _notices(view: View) -> Iterator[str]:
    outcome = view.outcome
    if not outcome.consistent:
        yield _INCONSISTENT
    if checked_nothing(outcome):
        yield f'<p class="notice" role="alert"><strong>Nothing was checked.</strong> {NOTHING_CHECKED}</p>'
    if outcome.skipped:
        yield _notice(f"{counted(len(outcome.skipped), 'constraint')} skipped", outcome.skipped)
    if outcome.compared:
        effects = Effects(view.findings)
        yield _notice(effects.headline(), effects.lines())
    if outcome.warnings:
        yield _notice(f"{counted(len(outcome.warnings), 'warning')} from the run", outcome.warnings)
    if outcome.flagged:
        yield _notice(view.flagged_summary(), [f"{text} ({kind})" for kind, text in view.relevant_axioms()])


def _total(name: str, number: int, severity: str) -> str:
    marked = f' data-severity="{html_text(severity)}"' if severity else ""
    return f'<div class="card total"{marked}><strong>{number:,}</strong>{html_text(name)}</div>'


def _notice(summary: str, items: list[str]) -> str:
    if not items:
        return f'<p class="notice">{html_text(summary)}</p>'
    listed = "".join(f"<li>{html_text(item)}</li>" for item in items)
    state = " open" if len(items) <= _MOST_OPEN_ITEMS else ""
    return f'<details class="notice"{state}><summary>{html_text(summary)}</summary><ul>{listed}</ul></details>'


def _data(view: View) -> str:
    labels = view.outcome.labels
    ranks = {id(group): rank for rank, group in enumerate(sorted(view.groups, key=lambda group: group.importance))}
    groups = [
        {
            "shape": printable(group.shape),
            "label": printable(labels.get(group.named_shape, "")),
            "component": printable(group.component),
            "severity": printable(group.severity),
            "title": printable(group.title),
            "expected": printable(group.constraint.expected),
            "rank": ranks[id(group)],
            "rows": [_row(view, finding) for finding in group.findings],
        }
        for group in view.groups
    ]
    data = {"groups": groups, "prefixes": dict(sorted(view.outcome.prefixes.namespaces.items()))}
    # Without "<", no text can end the script element or open a comment in it.
    return printable(json.dumps(data, ensure_ascii=False, separators=(",", ":"))).replace("<", "\\u003c")


def _row(view: View, finding: Finding) -> list[str]:
    """Focus node, path, value, message, the labels of focus node and value, graph, location, then the details."""
    labels = view.outcome.labels
    cells = (
        view.focus(finding),
        view.path(finding.path),
        view.value(finding),
        view.message(finding),
        labels.get(finding.focus, ""),
        labels.get(finding.value, "") if finding.value else "",
        view.graph_beside_location(finding),
        place(finding.location),
        *(view.detail_lines(finding) if finding.details else ()),
    )
    return list(map(printable, cells))
