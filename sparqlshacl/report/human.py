"""The report for a person at a terminal."""

from sparqlshacl.output import printable
from sparqlshacl.report.view import View


def write(view: View, *, color: bool, limit: int | None) -> str:
    lines = ["Conforms" if view.outcome.conforms else "Does not conform"]
    for group in view.groups:
        lines.append(f"{group.title}: {group.severity}")
        lines += [f"  {view.focus(finding)}  {view.message(finding)}" for finding in group.findings[:limit]]
    return "".join(printable(line) + "\n" for line in lines)
