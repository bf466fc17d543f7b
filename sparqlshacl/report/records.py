"""The reports for programs and spreadsheets: JSON and CSV, both with full IRIs."""

import csv
import io
import json
import re
from functools import cache

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.constraints import CompoundPath, WrittenPath, show_path
from sparqlshacl.output import printable
from sparqlshacl.report.basis import basis_record
from sparqlshacl.report.effects import Effects, effect_name
from sparqlshacl.report.findings import Finding
from sparqlshacl.report.view import Group, View
from sparqlshacl.terms import Prefixes, Term

JSON_FORMAT_VERSION = 1
_CSV_COLUMNS = "severity focus_node focus_label path value datatype language shape component message details"
_CSV_PLACE_COLUMNS = "graph file line"
# Spreadsheets skip leading blanks, and some take the full-width signs too.
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]")


class _FullIris(Prefixes):
    def show(self, term: Term) -> str:
        return str(term)


class _Records:
    def __init__(self, view: View) -> None:
        self._view = view
        self._path = cache(self._full_path)

    def _term(self, term: Term | None) -> str | None:
        if term is None:
            return None
        return term.value if type(term) is NamedNode else str(self._view.stable(term))

    def _full_path(self, path: WrittenPath | None) -> str | None:
        return show_path(path, _FullIris()) if isinstance(path, CompoundPath) else self._term(path)

    def _portrait(self, term: Term | None) -> str | None:
        portrait = self._view.outcome.portraits.get(term) if type(term) is BlankNode else None
        return str(portrait) if portrait else None

    def objects(self, group: Group) -> list[dict[str, object]]:
        view, constraint = self._view, group.constraint
        shared = {
            "severity": constraint.severity.value,
            "component": constraint.component.value,
            "expected": constraint.expected,
        }
        return [
            {
                "focus_node": self._term(finding.focus),
                "path": self._path(finding.path),
                "value": self._term(finding.value),
                "source_shape": self._term(finding.constraint.shape),
                **shared,
                "messages": view.message_texts(finding),
                **_present(
                    owner=self._term(finding.constraint.owner),
                    source_constraint=self._term(finding.constraint.source),
                    focus_label=view.outcome.labels.get(finding.focus),
                    implied_focus=finding.implied_focus,
                    implied_value=finding.implied_value,
                    focus_description=self._portrait(finding.focus),
                    value_description=self._portrait(finding.value),
                    found=finding.found,
                    suggestion=self._term(finding.suggestion),
                    graph=self._term(finding.graph),
                    file=finding.location and finding.location.file,
                    line=finding.location and finding.location.line,
                    effect=finding.effect and effect_name(finding.effect.removes),
                    axioms=finding.effect and [cause.axiom for cause in finding.effect.causes],
                    notes=finding.notes,
                    details=finding.details and [r for g in view.grouped(finding.details) for r in self.objects(g)],
                ),
            }
            for finding in group.findings
        ]

    def rows(self, group: Group) -> list[list[str]]:
        view = self._view
        source = [_cell(self._term(group.named_shape)), _cell(group.component)]
        severity = _cell(group.severity)
        return [
            [
                severity,
                _cell(self._term(finding.focus)),
                _cell(view.outcome.labels.get(finding.focus) or self._portrait(finding.focus)),
                _cell(self._path(finding.path)),
                *self._value_cells(finding),
                *source,
                _cell(view.message(finding)),
                _cell(" | ".join(map(str.strip, view.detail_lines(finding)))) if finding.details else "",
                *self._place_cells(finding),
            ]
            for finding in group.findings
        ]

    def _place_cells(self, finding: Finding) -> tuple[str, str, str]:
        graph, location = _cell(self._term(finding.graph)), finding.location
        return (graph, _cell(location.file), str(location.line or "")) if location else (graph, "", "")

    def _value_cells(self, finding: Finding) -> tuple[str, str, str]:
        value = finding.value
        if isinstance(value, Literal):
            return _cell(value.value), _cell(value.datatype.value), value.language or ""
        return _cell(self._term(value)), "", ""


def _present(**fields: object) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value}


def _cell(text: str | None) -> str:
    if not text:
        return ""
    text = printable(text)
    return "'" + text if _FORMULA.match(text) else text


def indented_json(document: object) -> str:
    # The escapes of `printable` are JSON's too.
    return "\n".join(map(printable, json.dumps(document, ensure_ascii=False, indent=2).split("\n")))


def as_json(view: View) -> str:
    """The heading is indented, and each result is one line, which suits grep and diff."""
    outcome, records = view.outcome, _Records(view)
    heading: dict[str, object] = {
        "format_version": JSON_FORMAT_VERSION,
        "conforms": outcome.conforms,
        "consistent": outcome.consistent,
        **basis_record(outcome),
        "counts": view.severity_counts(),
        "strategy": outcome.strategy,
        "warnings": outcome.warnings,
        "flagged": {
            "counts": view.flagged_counts(),
            "relevant": [{"kind": kind, "axiom": axiom} for kind, axiom in view.relevant_axioms()],
        },
        "prefixes": dict(sorted(outcome.prefixes.namespaces.items())),
    }
    if outcome.compared:
        heading["reasoning_effects"] = Effects(view.findings).record()
    opening = indented_json(heading).removesuffix("\n}")
    encode = json.JSONEncoder(ensure_ascii=False, check_circular=False).encode
    results = ",".join(f"\n    {printable(encode(r))}" for group in view.groups for r in records.objects(group))
    return f'{opening},\n  "results": [{results}\n  ]\n}}\n'


def as_csv(view: View) -> str:
    text, records = io.StringIO(), _Records(view)
    writer = csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writerow([*_CSV_COLUMNS.split(), *_CSV_PLACE_COLUMNS.split()])
    for group in view.groups:
        writer.writerows(records.rows(group))
    return text.getvalue()
