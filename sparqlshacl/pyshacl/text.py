"""A report in the layout of pySHACL's text, which programs search for "Conforms: False" and the like."""

from collections.abc import Iterator

from pyoxigraph import BlankNode

from sparqlshacl.output import printable
from sparqlshacl.report.findings import Finding
from sparqlshacl.report.report import Report
from sparqlshacl.report.view import View
from sparqlshacl.terms import SH


def report_text(report: Report) -> str:
    view = View(report.outcome)
    lines = ["Validation Report", f"Conforms: {report.conforms}"]
    if view.findings:
        lines.append(f"Results ({len(view.findings)}):")
    for finding in view.findings:
        lines += _lines(view, finding)
    lines += (f"Skipped: {printable(constraint)}" for constraint in report.outcome.skipped)
    return "\n".join(lines) + "\n"


def _lines(view: View, finding: Finding) -> Iterator[str]:
    constraint = finding.constraint
    kind = "Constraint Violation" if constraint.severity == SH.Violation else "Validation Result"
    yield f"{kind} in {SH.local(constraint.component) or 'ConstraintComponent'} ({constraint.component.value}):"
    (group,) = view.grouped([finding])
    fields = [
        ("Severity", view.name(constraint.severity)),
        ("Source Shape", group.title if isinstance(constraint.shape, BlankNode) else view.name(constraint.shape)),
        ("Focus Node", view.focus(finding)),
        ("Value Node", view.value(finding)),
        ("Result Path", view.path(finding.path)),
        *(("Message", message) for message in view.message_texts(finding)),
    ]
    yield from (f"\t{name}: {printable(text)}" for name, text in fields if text)
    if finding.details:
        yield "\tDetails:"
        yield from (f"\t\t{line}" for detail in view.details(finding) for line in _lines(view, detail))
