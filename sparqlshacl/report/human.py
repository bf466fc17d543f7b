"""The reports for a person at a terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from os.path import basename
from textwrap import wrap
from typing import TypeAlias

from sparqlshacl.constraints import CONSISTENCY
from sparqlshacl.output import printable
from sparqlshacl.report.basis import NOTHING_CHECKED, UNLOCATED, after_verdict, checked_nothing
from sparqlshacl.report.effects import Effects
from sparqlshacl.report.findings import Finding
from sparqlshacl.report.view import LONGEST_QUOTED_VALUE, Group, View, clipped, counted, place
from sparqlshacl.terms import Term

_SCREEN_LINES, _SCREEN_COLUMNS = 24, 120
_MOST_EXAMPLES, _MOST_DETAILS, _MOST_NOTES, _MOST_AXIOMS = 5, 10, 2, 3
_MOST_SKIPPED, _MOST_CAUSES = 10, 3
_WIDEST_PADDING, _WIDEST_LOCATION, _WIDEST_PORTRAIT = 40, 40, 50

_PLAIN, _BOLD, _DIM, _RED, _GREEN, _ALARM = "", "1", "2", "1;31", "1;32", "1;37;41"
_YELLOW = "33"
_SEVERITY_STYLES = {"Violation": "31", "Warning": _YELLOW, "Info": "36"}

_Line: TypeAlias = list[tuple[str, str]]
"""Pieces of text, each with its style. Only `_text` joins them, and it makes each printable."""


def human(view: View, *, color: bool, limit: int | None) -> str:
    if limit is not None and len(view.findings) > limit:
        head = [*_verdict(view), *_skipped(view, _MOST_SKIPPED), *_effects(view, _MOST_CAUSES), []]
        return _text(head, color) + _text(_summary(view), color, _SCREEN_COLUMNS)
    listing = _Listing(view, whole=limit is None)
    head = [*_verdict(view), *_skipped(view, None), *_effects(view, None)]
    return _text(
        [*head, *listing.lines(), *_flagged(view, None if limit is None else _MOST_AXIOMS), *_unlocated(view)], color
    )


def table(view: View, *, color: bool) -> str:
    """One line for each result and each detail."""
    names = "Severity", "Focus node", "Path", "Value", "Shape", "Constraint", "Graph", "Location", "Message"
    columns = [
        column
        for column in zip(names, *_rows(view, view.groups, ""), strict=True)
        if column[0] not in ("Graph", "Location") or any(column[1:])
    ]
    widths = [min(_WIDEST_PADDING, max(map(len, column))) for column in columns]
    layout = "".join(f"{{:{width}}}  " for width in widths[:-1]) + "{}"
    heading, *body = ([(layout.format(*row), _PLAIN)] for row in zip(*columns, strict=True))
    listing = [[], [(heading[0][0], _BOLD)], *body] if body else []
    return _text(
        [
            *_verdict(view),
            *_skipped(view, None),
            *_effects(view, None),
            *listing,
            *_flagged(view, None),
            *_unlocated(view),
        ],
        color,
    )


def _rows(view: View, groups: list[Group], indent: str) -> Iterator[tuple[str, ...]]:
    for group in groups:
        for finding in group.findings:
            triple = view.focus(finding), view.path(finding.path), view.value(finding)
            where = view.graph_beside_location(finding), place(finding.location)
            yield indent + group.severity, *triple, group.shape, group.component, *where, view.message(finding)
            if finding.details:
                yield from _rows(view, view.grouped(finding.details), "  " + (indent or "↳ "))


def _text(lines: list[_Line], color: bool, columns: int | None = None) -> str:
    written = []
    for line in lines:
        room = columns
        for piece, style in line:
            text = printable(piece)
            if room is not None:
                text = clipped(text, room) if room else ""
                room -= len(text)
            written.append(f"\x1b[{style}m{text}\x1b[0m" if color and style and text else text)
        written.append("\n")
    return "".join(written)


def _verdict(view: View) -> list[_Line]:
    outcome = view.outcome
    lines: list[_Line] = []
    if not outcome.consistent:
        lines.append([("INCONSISTENT", _ALARM), (": the data contradicts the ontology", _RED)])
    lines.append([(view.verdict, _GREEN if outcome.conforms else _RED), (after_verdict(view), _PLAIN)])
    if checked_nothing(outcome):
        lines.append([(NOTHING_CHECKED, _YELLOW)])
    return lines


def _skipped(view: View, most: int | None) -> list[_Line]:
    skipped = view.outcome.skipped
    lines: list[_Line] = [[("  Skipped: ", _YELLOW), (constraint, _PLAIN)] for constraint in skipped[:most]]
    if rest := len(skipped) - len(lines):
        lines.append([(f"  … and {rest:,} more; -f table lists them", _DIM)])
    return lines


def _effects(view: View, most: int | None) -> list[_Line]:
    if not view.outcome.compared:
        return []
    effects = Effects(view.findings)
    shown = effects.largest(most)
    lines: list[_Line] = [[], [(effects.headline(), _BOLD)]]
    for tally in shown:
        change, axiom = f"  {tally.change}: ", tally.cause.axiom
        if most:
            axiom = clipped(axiom, _SCREEN_COLUMNS - len(change) - len(tally.remedy))
        lines.append([(change + axiom, _PLAIN), (tally.remedy, _DIM)])
    if rest := len(effects.tallies) - len(shown):
        lines.append([(f"  … and {counted(rest, 'more axiom')}; -f table lists them", _DIM)])
    lines += [[(f"  {line}", _PLAIN)] for line in effects.advice()]
    return lines


def _flagged(view: View, most: int | None) -> list[_Line]:
    if not view.outcome.flagged:
        return []
    axioms = view.relevant_axioms()
    shown = axioms[:most]
    lines: list[_Line] = [[], [(view.flagged_summary(), _YELLOW)]]
    lines += [[(f"  {axiom}", _PLAIN), (f"  ({kind})", _DIM)] for kind, axiom in shown]
    if rest := len(axioms) - len(shown):
        lines.append([(f"  … and {rest:,} more that are relevant; -f table lists them", _DIM)])
    return lines


def _unlocated(view: View) -> list[_Line]:
    return [[(UNLOCATED, _DIM)]] if view.outcome.too_large_to_locate else []


def _is_contradiction(group: Group) -> bool:
    return group.constraint.component == CONSISTENCY


def _severity(group: Group, width: int = 0) -> tuple[str, str]:
    return group.severity.ljust(width), _SEVERITY_STYLES.get(group.severity, "35")


class _Listing:
    """Every result, by shape and constraint. Unless `whole`, long values and long lists of details are cut."""

    def __init__(self, view: View, *, whole: bool, brief: bool = False) -> None:
        self._view = view
        self._whole = whole
        self._brief = brief

    def lines(self) -> Iterator[_Line]:
        sections: dict[str, list[Group]] = {}
        for group in self._view.groups:
            heading = "Contradictions" if _is_contradiction(group) else group.shape + self._label(group.named_shape)
            sections.setdefault(heading, []).append(group)
        for heading, groups in sections.items():
            yield []
            yield [(heading, _BOLD)]
            for group in groups:
                yield from self._group(group, group.path, group.findings, "  ", None)

    def _group(
        self, group: Group, title: str, shown: list[Finding], indent: str, parent: Term | None
    ) -> Iterator[_Line]:
        number = f", {counted(len(group.findings), 'result')}" if len(group.findings) > 1 else ""
        yield [
            (indent, _PLAIN),
            _severity(group),
            (f"  {title}: expected " if title else "  Expected ", _PLAIN),
            (group.constraint.expected, _PLAIN),
            (f"  ({group.component}{number})", _DIM),
        ]
        view, first = self._view, group.findings[0]
        shared = all(finding.messages == first.messages for finding in group.findings)
        indent += "  "
        if shared:
            yield from ([(f"{indent}» {message}", _PLAIN)] for message in view.own_messages(first))
        for finding in shown:
            if text := self.result(finding, with_focus=finding.focus != parent):
                yield [(indent + text, _PLAIN), (f"  {place(finding.location)}" if finding.location else "", _DIM)]
            if not shared:
                yield from ([(f"{indent}  » {message}", _PLAIN)] for message in view.own_messages(finding))
            yield from ([(f"{indent}  Note: {note}", _PLAIN)] for note in view.notes(finding))
            if finding.details:
                yield from self._details(finding, indent + "  ")

    def _details(self, finding: Finding, indent: str) -> Iterator[_Line]:
        room = len(finding.details) if self._whole else _MOST_DETAILS
        for group in self._view.grouped(finding.details):
            if room > 0:
                yield from self._group(group, group.title, group.findings[:room], indent, finding.value)
            room -= len(group.findings)
        if room < 0:
            yield [(f"{indent}… and {counted(-room, 'more detail')}; -f table lists them", _DIM)]

    def result(self, finding: Finding, *, with_focus: bool = True) -> str:
        view, value = self._view, finding.value
        if value is None:
            found = finding.found or finding.constraint.found
        else:
            found = finding.implied_value or self._term(view.short_name(value), value)
        remarks = [f"found {found}"] if found else []
        if finding.path is not None and finding.path != finding.constraint.path:
            remarks.append(f"at {view.path(finding.path)}")
        text = " ".join(remarks)
        if with_focus:
            focus = finding.implied_focus or self._term(view.name(finding.focus), finding.focus)
            if graph := view.graph_beside_location(finding):
                focus += f" in {graph}"
            is_about_itself = value == finding.focus and finding.path is None
            text = focus if is_about_itself or not text else f"{focus}: {text}"
        return f"{text}. {view.question(finding)}" if finding.suggestion else text

    def _term(self, name: str, term: Term) -> str:
        if term in self._view.outcome.portraits:
            # `explain` needs all of it, but a summary has to leave room for what was found.
            return clipped(name, _WIDEST_PORTRAIT) if self._brief else name
        text = name + self._label(term)
        return text if self._whole else clipped(text, LONGEST_QUOTED_VALUE)

    def _label(self, term: Term) -> str:
        label = self._view.outcome.labels.get(term)
        return f" ({label})" if label else ""


def _summary(view: View) -> list[_Line]:
    """The gravest and most frequent constraints, with as many examples as the screen has room for."""
    others = (group for group in view.groups if not _is_contradiction(group))
    notes = Counter(note for group in others for finding in group.findings for note in finding.notes)
    tail: list[_Line] = [
        [(f"Note on {counted(number, 'result')}: {note}", _PLAIN)] for note, number in notes.most_common(_MOST_NOTES)
    ]
    if len(notes) > _MOST_NOTES:
        tail.append([(f"… and {counted(len(notes) - _MOST_NOTES, 'other note')}", _PLAIN)])
    tail += _flagged(view, 1)
    tail += [[], [("This is a summary. To see every result, use -f table, or -o report.html for a browser.", _DIM)]]
    tail += _unlocated(view)
    room = _SCREEN_LINES - len(_verdict(view)) - len(tail) - 2
    groups = sorted(view.groups, key=lambda group: group.importance)
    shown, hidden = groups[: room // 2], groups[room // 2 :]
    examples = min(_MOST_EXAMPLES, room // len(shown) - 1)
    digits = len(f"{max(len(group.findings) for group in shown):,}")
    severity_width = max(len(group.severity) for group in shown)
    listing, body = _Listing(view, whole=False, brief=True), []
    for group in shown:
        count = f"{len(group.findings):{digits},}  ", _BOLD
        expected = f": expected {group.constraint.expected}", _PLAIN
        title = "Contradiction" if _is_contradiction(group) else _short_title(group)
        body.append([count, _severity(group, severity_width), (f"  {title}", _BOLD), expected])
        # Only its notes say what clashes, and they are long.
        notes_of_example = group.findings[0].notes if _is_contradiction(group) else ()
        for finding in group.findings[: 1 if notes_of_example else examples]:
            message = f"  » {view.own_messages(finding)[0]}" if finding.messages else ""
            lead, location = f"{'':{digits + 4}}e.g. ", _short_location(finding)
            text = clipped(printable(listing.result(finding) + message), _SCREEN_COLUMNS - len(lead) - len(location))
            body.append([(lead, _DIM), (text, _PLAIN), (location, _DIM)])
        for note in notes_of_example:
            body += _wrapped(f"Note: {note}", digits + 9)
    if hidden:
        results = counted(sum(len(group.findings) for group in hidden), "more result")
        shapes = counted(len({group.shape for group in hidden}), "shape")
        body.append([(f"… and {results} of {counted(len(hidden), 'constraint')} in {shapes}", _PLAIN)])
    return [*body, *tail]


def _wrapped(text: str, indent: int) -> list[_Line]:
    lines = wrap(printable(text), _SCREEN_COLUMNS - indent, break_on_hyphens=False)
    return [[(" " * indent + line, _PLAIN)] for line in lines]


def _short_title(group: Group) -> str:
    """A shape whose IRI has no prefix goes by its end, which leaves room for what it expects."""
    if len(group.shape) <= _WIDEST_PADDING or not group.shape.startswith("<"):
        return group.title
    return "<…" + group.title[max(map(group.shape.rfind, "/#:")) :]


def _short_location(finding: Finding) -> str:
    location = finding.location
    if location is None:
        return ""
    if len(place(location)) > _WIDEST_LOCATION:
        location = location._replace(file=basename(location.file))
    return f"  {place(location)[-_WIDEST_LOCATION:]}"
