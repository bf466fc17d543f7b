"""What makes a result the same in two runs, and so what is new and what is fixed."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from pyoxigraph import BlankNode

from sparqlshacl.constraints import WrittenPath, show_path
from sparqlshacl.engine.identity import without_place
from sparqlshacl.output import printable
from sparqlshacl.report.findings import Finding
from sparqlshacl.report.view import Group, View, clipped
from sparqlshacl.terms import Prefixes, Term, digest

_LONGEST_CELL = 1_000


class Entry(NamedTuple):
    """A result in words, as it is kept for the day when it is fixed."""

    severity: str
    shape: str
    component: str
    focus_node: str
    path: str
    value: str
    message: str
    graph: str = ""
    """The graph or file that was validated by itself."""

    def line(self) -> str:
        # A message of the user's own may not say what was found.
        is_told = f"found {self.value}" in self.message or (self.value == self.focus_node and not self.path)
        subject = " ".join(filter(None, (self.focus_node, self.path, "" if is_told else self.value)))
        source = f"{self.shape}, in {self.graph}" if self.graph else self.shape
        return f"{subject}: {self.message} ({source})"


def entry(view: View, group: Group, finding: Finding) -> Entry:
    about = view.focus(finding), view.path(finding.path), view.value(finding), view.message(finding)
    cells = group.severity, group.shape, group.component, *about, view.graph(finding)
    return Entry(*(clipped(printable(cell), _LONGEST_CELL) for cell in cells))


def identified(view: View) -> Iterator[tuple[str, Group, Finding]]:
    """Each result with its identity. Histories hold these, so a change here needs a new history format."""
    keys, prefixes = view.outcome.blank_keys, Prefixes()

    @cache
    def path_text(path: WrittenPath | None) -> str:
        return show_path(path, prefixes) if path else ""

    def node(term: Term | None) -> str:
        return keys.get(term, "_") if isinstance(term, BlankNode) else str(term)

    copies: Counter[str] = Counter()
    for group in view.groups:
        constraint = group.constraint
        for finding in group.findings:
            # The focus node already says where a value is.
            value = without_place(node(finding.value)) if isinstance(finding.value, BlankNode) else finding.value
            kind = digest(constraint.key, constraint.severity, node(finding.focus), path_text(finding.path), value)
            if finding.graph:
                kind = digest(kind, node(finding.graph))
            # Results that cannot be told apart are counted, so that one more of them is new.
            copies[kind] += 1
            yield f"{kind}-{copies[kind]}", group, finding
