"""The report for CI: one test for the verdict, and one for each constraint that has results."""

from collections import Counter
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sparqlshacl.output import printable
from sparqlshacl.report.basis import after_verdict, basis_record
from sparqlshacl.report.effects import Effects
from sparqlshacl.report.view import Group, View, counted, place


def junit(view: View) -> str:
    root = Element("testsuites", name="sparqlshacl")
    suite = SubElement(root, "testsuite", name="SHACL validation")
    _properties(suite, view)
    _verdict(suite, view)
    seen: Counter[tuple[str, str]] = Counter()
    for group in view.groups:
        # CI servers merge tests of the same name.
        name = f"{group.path} {group.component}".strip()
        seen[group.shape, name] += 1
        name += f" ({number})" if (number := seen[group.shape, name]) > 1 else ""
        case = _child(suite, "testcase", classname=group.shape, name=name)
        if view.outcome.conforms or all(finding.is_notice for finding in group.findings):
            _child(case, "system-out", _results(view, group))
        else:
            message = f"{counted(len(group.findings), 'result')}: expected {group.constraint.expected}"
            _child(case, "failure", _results(view, group), type=group.severity, message=message)
    tests, failures = (str(len(suite.findall(path))) for path in ("testcase", "*/failure"))
    totals = {"tests": tests, "failures": failures, "errors": "0"}
    root.attrib.update(totals)
    suite.attrib.update(totals)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _properties(suite: Element, view: View) -> None:
    numbers = {name: value for name, value in basis_record(view.outcome).items() if isinstance(value, int)}
    properties = SubElement(suite, "properties")
    for name, number in numbers.items():
        SubElement(properties, "property", name=name, value=str(number))


def _verdict(suite: Element, view: View) -> None:
    outcome, sentence = view.outcome, view.verdict + after_verdict(view)
    case = _child(suite, "testcase", classname="sparqlshacl", name="conforms")
    if not outcome.consistent:
        _child(case, "failure", type="Inconsistent", message="The data contradicts the ontology")
    elif not outcome.conforms:
        _child(case, "failure", type="Violation", message=sentence)
    lines = [sentence, *(f"Skipped: {skipped}" for skipped in outcome.skipped)]
    if outcome.compared:
        effects = Effects(view.findings)
        lines += [effects.headline(), *effects.lines()]
    if outcome.flagged:
        lines += [view.flagged_summary(), *(f"{axiom} ({kind})" for kind, axiom in view.relevant_axioms())]
    _child(case, "system-out", lines)
    if outcome.warnings:
        _child(case, "system-err", outcome.warnings)


def _results(view: View, group: Group) -> Iterator[str]:
    for finding in group.findings:
        yield f"{place(finding.location)}: {view.line(finding)}" if finding.location else view.line(finding)
        if finding.details:
            yield from (f"  {line}" for line in view.detail_lines(finding))


def _child(parent: Element, tag: str, lines: Iterable[str] = (), **attributes: str) -> Element:
    child = SubElement(parent, tag, {name: printable(value) for name, value in attributes.items()})
    child.text = "\n".join(map(printable, lines))
    return child
