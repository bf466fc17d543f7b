"""An outcome as every format presents it: in a stable order, with stable names and with messages."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import count
from os.path import realpath
from pathlib import Path

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.constraints import CONSISTENCY, Constraint, WrittenPath, show_path
from sparqlshacl.locations import Location
from sparqlshacl.report.findings import Effect, Finding, Outcome
from sparqlshacl.report.languages import in_language, reader_languages
from sparqlshacl.terms import OWN, SH, Term

_SEVERITY_RANKS = {SH.Violation: 0, SH.Warning: 2, SH.Info: 3}
_CUSTOM_SEVERITY_RANK = 1
_SEVERITY_NOUNS = {"Violation": "violation", "Warning": "warning", "Info": "notice"}
_IMPLIED = "(implied)"
"""Stands for an implied individual in a cell. The message says what is known of it."""
LONGEST_QUOTED_VALUE = 200
# A label with a long run of hexadecimal digits was drawn at random. The rest of the pattern suits every RDF syntax.
_CHOSEN_LABEL = re.compile(r"(?!.*[0-9a-f]{16})[A-Za-z_][A-Za-z0-9_-]*")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def clipped(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def place(location: Location | None) -> str:
    """In the form that terminals and editors make a link of."""
    if location is None:
        return ""
    return f"{location.file}:{location.line}" if location.line else location.file


def from_current_folder(path: Path) -> Path:
    """Relative if it is below that folder."""
    try:
        return path.relative_to(Path.cwd())
    except (ValueError, OSError):
        return path


def _path_of(graph: Term) -> Path | None:
    if not graph.value.startswith("file:///"):
        return None
    from urllib.request import url2pathname  # Slow to import.

    return Path(url2pathname(graph.value.removeprefix("file://")))


def _is_file(graph: Term, file: str) -> bool:
    path = _path_of(graph)
    return path is not None and realpath(path) == realpath(file)


def severity_rank(severity: NamedNode) -> int:
    return _SEVERITY_RANKS.get(severity, _CUSTOM_SEVERITY_RANK)


def _effect_note(effect: Effect) -> str:
    axioms = "; ".join(cause.axiom for cause in effect.causes)
    action = "Reasoning removes this result" if effect.removes else "Reasoning brings this about"
    return f"{action}, by {axioms}." if axioms else f"{action}."


@dataclass(frozen=True)
class Group:
    """The findings of one constraint, and the words for it."""

    constraint: Constraint
    named_shape: Term
    """The shape, or its owner if it is a blank node and has one."""
    shape: str
    path: str
    component: str
    severity: str
    findings: list[Finding]

    @property
    def title(self) -> str:
        return f"{self.shape} › {self.path}" if self.path else self.shape

    @property
    def importance(self) -> tuple[bool, int, int]:
        """Sorts the gravest and most frequent first."""
        return self.constraint.component != CONSISTENCY, severity_rank(self.constraint.severity), -len(self.findings)


class View:
    def __init__(self, outcome: Outcome, language: str | None = None) -> None:
        """`language` is the reader's, if it is not that of the locale."""
        self.outcome = outcome
        self._languages = [language] if language else reader_languages()
        self._show = cache(outcome.prefixes.show)
        self.path = cache(self._path)
        self._graph_name = cache(self._name_of_graph)
        self._is_file = cache(_is_file)
        self._orders: dict[int, tuple[object, ...]] = {}
        self._details: dict[int, list[Finding]] = {}
        self.groups = self.grouped(outcome.findings)
        self.findings = [finding for group in self.groups for finding in group.findings]
        self.verdict = "Conforms" if outcome.conforms else "Does not conform"
        self._taken_labels: set[str] = set()
        self._renamed: dict[Term, BlankNode] = {}
        self._rename_blank_nodes()

    def grouped(self, findings: Iterable[Finding]) -> list[Group]:
        """Inconsistencies first, then by severity, shape, path, component, graph, focus node and value."""
        by_constraint: dict[Constraint, list[Finding]] = {}
        for finding in findings:
            by_constraint.setdefault(finding.constraint, []).append(finding)
        groups: dict[tuple[object, ...], Group] = {}
        for constraint, members in by_constraint.items():
            group = self._group(constraint)
            rank = constraint.component != CONSISTENCY, severity_rank(constraint.severity), group.severity
            key = *rank, group.shape, group.path, group.component, constraint.expected, constraint.key
            groups.setdefault(key, group).findings.extend(members)
        for group in groups.values():
            group.findings.sort(key=self._order)
        return [groups[key] for key in sorted(groups)]

    def details(self, finding: Finding) -> list[Finding]:
        if id(finding) not in self._details:
            self._details[id(finding)] = [one for group in self.grouped(finding.details) for one in group.findings]
        return self._details[id(finding)]

    def _group(self, constraint: Constraint) -> Group:
        shape = (constraint.owner or constraint.shape) if isinstance(constraint.shape, BlankNode) else constraint.shape
        component = SH.local(constraint.component) or OWN.local(constraint.component)
        unnamed = "(the ontology)" if constraint.component == CONSISTENCY else "(anonymous shape)"
        return Group(
            constraint,
            shape,
            unnamed if isinstance(shape, BlankNode) else self._show(shape),
            self.path(constraint.path),
            component.removesuffix("ConstraintComponent") if component else self._show(constraint.component),
            self.severity(constraint.severity),
            [],
        )

    def _order(self, finding: Finding) -> tuple[object, ...]:
        if not finding.details:
            return self._new_order(finding)
        # Results share their details, so the work would grow exponentially with the depth.
        if id(finding) not in self._orders:
            self._orders[id(finding)] = self._new_order(finding)
        return self._orders[id(finding)]

    def _new_order(self, finding: Finding) -> tuple[object, ...]:
        # Blank-node labels differ between runs, so they decide only what nothing else does.
        focus, value = str(finding.focus), str(finding.value or "")
        return (
            finding.graph.value if finding.graph else "",
            self._blank_key(finding.focus, finding.implied_focus) if focus[0] == "_" else focus.rstrip(">"),
            self._blank_key(finding.value, finding.implied_value) if value[:1] == "_" else value.rstrip(">"),
            "" if finding.path is finding.constraint.path else self._unusual_path(finding),
            finding.messages and tuple(map(str, finding.messages)),
            finding.notes,
            finding.language or "",
            sorted((detail.constraint.key, self._order(detail)) for detail in finding.details)
            if finding.details
            else [],
            focus,
            value,
            finding.constraint.shape.value,
        )

    def _unusual_path(self, finding: Finding) -> str:
        return "" if finding.path == finding.constraint.path else self.path(finding.path)

    def _blank_key(self, node: Term | None, implied: str | None) -> str:
        assert node
        portrait = self.outcome.portraits.get(node)
        seen = f"{portrait.route} {portrait.triples}" if portrait else ""
        return f"_{implied or ''} {seen} {self.outcome.blank_keys.get(node, '')}"

    def _rename_blank_nodes(self) -> None:
        """Random labels become b1, b2, … in order of appearance, so that the same input gives the same bytes."""
        nodes = dict.fromkeys(self._blank_nodes(self.findings, set()))
        self._taken_labels.update(node.value for node in nodes)
        chosen = {node.value for node in nodes if _CHOSEN_LABEL.fullmatch(node.value)}
        labels = (label for number in count(1) if (label := f"b{number}") not in chosen)
        self._renamed.update((node, BlankNode(next(labels))) for node in nodes if node.value not in chosen)

    def _blank_nodes(self, findings: list[Finding], visited: set[int]) -> Iterator[BlankNode]:
        for finding in findings:
            constraint = finding.constraint
            for term in finding.focus, finding.value, constraint.shape, constraint.source, finding.graph:
                if type(term) is BlankNode:
                    yield term
            if finding.details and id(finding) not in visited:
                visited.add(id(finding))
                yield from self._blank_nodes(self.details(finding), visited)

    def fresh_nodes(self, stem: str) -> Iterator[BlankNode]:
        """Blank nodes for the report's own structure, distinct from all that it reports on."""
        return (BlankNode(label) for number in count(1) if (label := f"{stem}{number}") not in self._taken_labels)

    def stable(self, term: Term) -> Term:
        return self._renamed.get(term, term) if type(term) is BlankNode else term

    def name(self, term: Term) -> str:
        if type(term) is BlankNode and (portrait := self.outcome.portraits.get(term)):
            return str(portrait)
        return self._show(self.stable(term))

    def short_name(self, term: Term) -> str:
        """For a value, where the result already says how a blank node is reached."""
        if type(term) is BlankNode and (portrait := self.outcome.portraits.get(term)):
            return portrait.triples
        return self.name(term)

    def _path(self, path: WrittenPath | None) -> str:
        return "" if path is None else show_path(path, self.outcome.prefixes)

    def severity(self, severity: NamedNode) -> str:
        return SH.local(severity) or self._show(severity)

    def focus(self, finding: Finding) -> str:
        return _IMPLIED if finding.implied_focus else self.name(finding.focus)

    def value(self, finding: Finding) -> str:
        if finding.value is None:
            return ""
        return _IMPLIED if finding.implied_value else self.short_name(finding.value)

    def graph(self, finding: Finding) -> str:
        return self._graph_name(finding.graph) if finding.graph else ""

    def graph_beside_location(self, finding: Finding) -> str:
        """Nothing for a file that was validated by itself, if the location names it already."""
        if finding.graph and finding.location and self._is_file(finding.graph, finding.location.file):
            return ""
        return self.graph(finding)

    def _name_of_graph(self, graph: Term) -> str:
        path = _path_of(graph)
        return str(from_current_folder(path)) if path else self.name(graph)

    def question(self, finding: Finding) -> str:
        return f"Did you mean {self._show(finding.suggestion)}?" if finding.suggestion else ""

    def own_messages(self, finding: Finding) -> list[str]:
        """The user's messages in the reader's language."""
        return [message.value for message in in_language(finding.messages, self._languages)]

    @staticmethod
    def notes(finding: Finding) -> tuple[str, ...]:
        return (*finding.notes, _effect_note(finding.effect)) if finding.effect else finding.notes

    def message_texts(self, finding: Finding) -> list[str]:
        """The user's messages or else a generated one, then one with the remarks if there are any."""
        texts = [m.value for m in finding.messages] if finding.messages else [self._generated_message(finding)]
        return [*texts, remarks] if (remarks := self._remarks(finding)) else texts

    def messages(self, finding: Finding) -> list[Literal]:
        """The same as literals, with the language tags of the user's."""
        return [*finding.messages, *map(Literal, self.message_texts(finding)[len(finding.messages) :])]

    def message(self, finding: Finding) -> str:
        """For a person: in one language, and with what was found even beside a message of the user's."""
        if not finding.messages:
            return " ".join(self.message_texts(finding))
        found = f"Found {finding.found}." if finding.found else ""
        texts = (*self.own_messages(finding), found, self.question(finding), self._remarks(finding))
        return " ".join(filter(None, texts))

    def line(self, finding: Finding) -> str:
        """A result on one line, for under a heading that names its constraint."""
        path = "" if finding.path is None else f" {self.path(finding.path)}"
        value = "" if finding.value in (None, finding.focus) and not path else f" {self.value(finding)}".rstrip()
        where = f" in {graph}" if (graph := self.graph_beside_location(finding)) else ""
        return f"{self.focus(finding)}{path}{value}{where}: {self.message(finding)}"

    def detail_lines(self, finding: Finding) -> Iterator[str]:
        for group in self.grouped(finding.details):
            for detail in group.findings:
                yield f"{group.shape} at {self.line(detail)}"
                yield from (f"  {line}" for line in self.detail_lines(detail))

    def _generated_message(self, finding: Finding) -> str:
        constraint, value = finding.constraint, finding.value
        if value is None:
            found = finding.found or constraint.found
        elif finding.implied_value:
            found = "an implied individual"
        elif type(value) is BlankNode and value not in self.outcome.portraits:
            found = "a blank node"
        else:
            found = clipped(self.short_name(value), LONGEST_QUOTED_VALUE)
        text = f"Expected {constraint.expected}, found {found}." if found else f"Expected {constraint.expected}."
        return f"{text} {self.question(finding)}" if finding.suggestion else text

    def _remarks(self, finding: Finding) -> str:
        if not (finding.implied_focus or finding.implied_value or finding.notes or finding.effect):
            return ""
        implied = ("focus node", finding.implied_focus), ("value", finding.implied_value)
        return " ".join([*(f"The {role} is {known}." for role, known in implied if known), *self.notes(finding)])

    def severity_counts(self) -> dict[str, int]:
        counts: Counter[NamedNode] = Counter()
        for group in self.groups:
            counts[group.constraint.severity] += len(group.findings)
        return {self.severity(severity): counts[severity] for severity in sorted(counts, key=severity_rank)}

    def focus_count(self) -> int:
        return len({finding.focus for finding in self.outcome.findings})

    def totals(self) -> str:
        counts = self.severity_counts().items()
        parts = [counted(number, _SEVERITY_NOUNS.get(name, f"{name} result")) for name, number in counts]
        return f"{', '.join(parts) or 'no results'} at {counted(self.focus_count(), 'focus node')}"

    def flagged_summary(self) -> str:
        flagged = self.outcome.flagged
        kinds = ", ".join(f"{kind}: {number:,}" for kind, number in self.flagged_counts().items())
        relevant = sum(axiom.relevant for axiom in flagged)
        return f"{counted(len(flagged), 'axiom')} not used in full, {relevant:,} relevant to the shapes ({kinds})"

    def flagged_counts(self) -> dict[str, int]:
        return dict(sorted(Counter(flagged.kind for flagged in self.outcome.flagged).items()))

    def relevant_axioms(self) -> list[tuple[str, str]]:
        """The kind and text of each flagged axiom that the shapes depend on."""
        return sorted((flagged.kind, flagged.axiom) for flagged in self.outcome.flagged if flagged.relevant)
