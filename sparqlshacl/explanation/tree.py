"""An explanation, and its text."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from sparqlshacl.output import printable


@dataclass
class Reason:
    kind: str
    """`passes`, `fails`, `target`, `value`, `stated`, `entailed`, `rule`, `axiom`, `implied` or `note`."""
    text: str
    children: list[Reason] = field(default_factory=list)

    def walk(self) -> Iterator[Reason]:
        yield self
        for child in self.children:
            yield from child.walk()

    def lines(self) -> Iterator[str]:
        yield f"{self.kind}: {printable(self.text)}"
        for child in self.children:
            first, rest = ("└─ ", "   ") if child is self.children[-1] else ("├─ ", "│  ")
            yield from ((rest if number else first) + line for number, line in enumerate(child.lines()))


@dataclass
class Explanation:
    reasons: list[Reason]
    """One tree for each focus node."""
    warnings: list[str]

    @property
    def conforms(self) -> bool:
        return all(reason.kind != "fails" for reason in self.reasons)

    def __str__(self) -> str:
        return "\n".join("".join(f"{line}\n" for line in reason.lines()) for reason in self.reasons)
