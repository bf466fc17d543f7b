"""The report in SARIF 2.1.0, from which a code host puts results on the lines of a pull request."""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from sparqlshacl.locations import Location
from sparqlshacl.output import printable
from sparqlshacl.report.basis import UNLOCATED, after_verdict, basis_record
from sparqlshacl.report.effects import Effects
from sparqlshacl.report.findings import Finding
from sparqlshacl.report.records import indented_json
from sparqlshacl.report.view import Group, View, counted, from_current_folder
from sparqlshacl.terms import digest
from sparqlshacl.version import VERSION

_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_LEVELS = {"Warning": "warning", "Info": "note"}
_MOST_DETAILS = 10
_MARKUP_OF_LINKS = re.compile(r"[\[\]\\]")


def sarif(view: View) -> str:
    outcome = view.outcome
    rules: dict[str, dict[str, object]] = {}
    results = []
    for group in view.groups:
        # A host knows an alert again by its rule, so the name depends on the constraint and not on its wording.
        rule = f"{group.component}/{digest(group.constraint.key)[:12]}"
        rules.setdefault(rule, _rule(rule, group))
        results += [_result(view, rule, group, finding) for finding in group.findings]
    properties = {"conforms": outcome.conforms, "consistent": outcome.consistent, **basis_record(outcome)}
    if outcome.compared:
        properties["reasoning_effects"] = Effects(view.findings).record()
    run = {
        "tool": {"driver": {"name": "sparqlshacl", "version": VERSION, "rules": list(rules.values())}},
        "invocations": [{"executionSuccessful": True, "toolExecutionNotifications": list(_notifications(view))}],
        "properties": properties,
        "results": results,
    }
    return indented_json({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}) + "\n"


def _message(*lines: str) -> dict[str, str]:
    """SARIF reads `{0}` as a placeholder and `[text](address)` as a link."""
    text = "\n".join(map(printable, lines)).replace("{", "{{").replace("}", "}}")
    if "](" in text:
        text = _MARKUP_OF_LINKS.sub(r"\\\g<0>", text)
    return {"text": text}


def _level(group: Group) -> str:
    return _LEVELS.get(group.severity, "error")


def _rule(name: str, group: Group) -> dict[str, object]:
    description = _message(f"{group.title}: expected {group.constraint.expected}.")
    return {
        "id": name,
        "shortDescription": _message(f"{group.title} ({group.component})"),
        "fullDescription": description,
        "help": description,
        "defaultConfiguration": {"level": _level(group)},
    }


def _result(view: View, rule: str, group: Group, finding: Finding) -> dict[str, object]:
    details = list(view.detail_lines(finding)) if finding.details else []
    if len(details) > _MOST_DETAILS:
        details[_MOST_DETAILS:] = [f"… and {counted(len(details) - _MOST_DETAILS, 'more detail')}"]
    place: dict[str, object] = {"logicalLocations": [{"fullyQualifiedName": printable(view.focus(finding))}]}
    if finding.location:
        place["physicalLocation"] = _physical_location(finding.location)
    return {
        "ruleId": rule,
        "level": _level(group),
        "message": _message(view.line(finding), *details),
        "locations": [place],
    }


def _physical_location(location: Location) -> dict[str, object]:
    place: dict[str, object] = {"artifactLocation": {"uri": _uri(Path(location.file))}}
    if location.line:
        place["region"] = {"startLine": location.line}
    return place


def _uri(path: Path) -> str:
    """Relative where it can be, since a host looks files up from the root of the repository."""
    path = from_current_folder(path)
    return path.as_uri() if path.is_absolute() else quote(path.as_posix(), errors="surrogateescape")


def _notifications(view: View) -> Iterator[dict[str, object]]:
    outcome = view.outcome
    yield {"level": "note", "message": _message(view.verdict + after_verdict(view))}
    warnings = [*(f"Skipped: {skipped}" for skipped in outcome.skipped), *outcome.warnings]
    warnings += (f"Not used in full: {axiom} ({kind})" for kind, axiom in view.relevant_axioms())
    if outcome.too_large_to_locate:
        warnings.append(UNLOCATED)
    for warning in warnings:
        yield {"level": "warning", "message": _message(warning)}
