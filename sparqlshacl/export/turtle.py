"""Nested descriptions as Turtle. rdflib's writer would change the lexical forms of numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from pyoxigraph import NamedNode

from sparqlshacl.imperfect import escaped, named_node
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.terms import RDF, Prefixes, Term

_WIDTH = 100
_DEEPEST_BRACKETS = 12


@dataclass(eq=False)
class Description:
    """A node and what is said of it. With no `iri`, it is a blank node."""

    said: list[tuple[NamedNode, Value]] = field(default_factory=list)
    iri: NamedNode | None = None


Value: TypeAlias = "Term | Description | tuple[Value, ...]"
"""A tuple is an RDF list."""


def inside(value: Value) -> Iterator[Description]:
    if isinstance(value, tuple):
        yield from (found for member in value for found in inside(member))
    elif isinstance(value, Description):
        yield value


def parts_of(description: Description) -> Iterator[Description]:
    return inside(tuple(value for _, value in description.said))


def as_turtle(roots: Sequence[Description], prefixes: Prefixes) -> str:
    return _Writer(roots, prefixes).text()


class _Writer:
    def __init__(self, roots: Sequence[Description], prefixes: Prefixes) -> None:
        self._prefixes = prefixes
        self._uses = Counter(part for whole in reachable(roots, parts_of) for part in parts_of(whole))
        self._pending = list(roots)
        self._names = {root: self._show(root.iri) if root.iri else "[]" for root in roots}

    def text(self) -> str:
        statements = []
        for description in self._pending:
            if said := " ;\n    ".join(self._said(description, 1)):
                statements.append(f"{self._names[description]} {said} .\n")
        namespaces = self._prefixes.namespaces.items()
        declared = "".join(f"@prefix {name}: {escaped(named_node(iri))} .\n" for name, iri in namespaces)
        return "\n".join([declared, *statements])

    def _show(self, term: Term) -> str:
        term = escaped(term)
        shown = self._prefixes.show(term)
        return shown if shown.isascii() else str(term)  # Turtle allows fewer letters in a name than `show` does.

    def _said(self, description: Description, depth: int) -> list[str]:
        return [f"{'a' if p == RDF.type else self._show(p)} {self._value(v, depth)}" for p, v in description.said]

    def _value(self, value: Value, depth: int) -> str:
        if isinstance(value, tuple):
            return _bracketed("()", [self._value(member, depth + 1) for member in value], "", depth)
        if not isinstance(value, Description):
            return self._show(value)
        is_small = len(value.said) < 3 and not any(isinstance(v, tuple | Description) for _, v in value.said)
        if not value.iri and (is_small or (self._uses[value] == 1 and depth < _DEEPEST_BRACKETS)):
            return _bracketed("[]", self._said(value, depth + 1), " ;", depth)
        if value not in self._names:
            self._names[value] = self._show(value.iri) if value.iri else f"_:s{len(self._names)}"
            self._pending.append(value)
        return self._names[value]


def _bracketed(brackets: str, items: list[str], separator: str, depth: int) -> str:
    line = f"{separator} ".join(items)
    if len(line) + 4 * depth < _WIDTH and "\n" not in line:
        return " ".join(filter(None, (brackets[0], line, brackets[1])))
    outer = "\n" + "    " * depth
    inner = outer + "    "
    return f"{brackets[0]}{inner}{(separator + inner).join(items)}{outer}{brackets[1]}"
