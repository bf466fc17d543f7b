"""The report for CI: one test for the verdict, and one for each constraint that has results."""

from collections import Counter
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sparqlshacl.constraints import IMPLIED_SUPPORT
from sparqlshacl.output import printable
from sparqlshacl.report.view import Group, View, counted


def junit(view: View) -> str:
    root = Element("testsuites", name="sparqlshacl")
    suite = SubElement(root, "testsuite", name="SHACL validation")
    _verdict(suite, view)
    seen: Counter[tuple[str, str]] = Counter()
    for group in view.groups:
        # CI servers merge tests of the same name.
        name = f"{group.path} {group.component}".strip()
        seen[group.shape, name] += 1
        name += f" ({number})" if (number := seen[group.shape, name]) > 1 else ""
        case = _child(suite, "testcase", classname=group.shape, name=name)
        if view.outcome.conforms or group.constraint.component == IMPLIED_SUPPORT:
            _child(case, "system-out", _results(view, group))
        else:
            message = f"{counted(len(group.findings), 'result')}: expected {group.constraint.expected}"
            _child(case, "failure", _results(view, group), type=group.severity, message=message)
    totals = {"tests": str(len(suite)), "failures": str(len(suite.findall("*/failure"))), "errors": "0"}
    root.attrib.update(totals)
    suite.attrib.update(totals)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _verdict(suite: Element, view: View) -> None:
    outcome = view.outcome
    case = _child(suite, "testcase", classname="sparqlshacl", name="conforms")
    if not outcome.consistent:
        _child(case, "failure", type="Inconsistent", message="The data contradicts the ontology")
    elif not outcome.conforms:
        _child(case, "failure", type="Violation", message=f"{view.verdict}: {view.totals()}")
    if outcome.flagged:
        axioms = [f"{axiom} ({kind})" for kind, axiom in view.relevant_axioms()]
        _child(case, "system-out", [view.flagged_summary(), *axioms])
    if outcome.warnings:
        _child(case, "system-err", outcome.warnings)


def _results(view: View, group: Group) -> Iterator[str]:
    for finding in group.findings:
        yield view.line(finding)
        if finding.details:
            yield from (f"  {line}" for line in view.detail_lines(finding))


def _child(parent: Element, tag: str, lines: Iterable[str] = (), **attributes: str) -> Element:
    child = SubElement(parent, tag, {name: printable(value) for name, value in attributes.items()})
    child.text = "\n".join(map(printable, lines))
    return child
