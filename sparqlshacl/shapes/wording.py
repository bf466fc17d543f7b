"""What an anonymous shape wants, in a few words, for the messages of the constraints that name it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import TypeAlias

from pyoxigraph import BlankNode

from sparqlshacl.constraints import Constraint, show_path
from sparqlshacl.shapes.model import Shape
from sparqlshacl.terms import Prefixes, Term

Wording: TypeAlias = Callable[[Callable[[Term], str]], str]
"""Gives `Constraint.expected`, given a way to show a shape."""

_MOST_LISTED = 8
_MOST_WANTS = 3
_DEEPEST = 2


def listed(items: Sequence[Term], show: Callable[[Term], str]) -> str:
    shown = ", ".join(map(show, items[:_MOST_LISTED]))
    if len(items) > _MOST_LISTED:
        return f"{shown} and {len(items) - _MOST_LISTED:,} more"
    return shown or "nothing"


def counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


class Describer:
    def __init__(self, shapes: Mapping[Term, Shape], prefixes: Prefixes) -> None:
        self._shapes = shapes
        self._prefixes = prefixes
        self.wordings: dict[Constraint, Wording] = {}
        """Of the constraints that name an anonymous shape. They wait until all shapes are read."""

    def reword(self) -> None:
        texts = {constraint: self._expected(constraint, 0) for constraint in self.wordings}
        for shape in self._shapes.values():
            for position, (constraint, requirement) in enumerate(shape.constraints):
                if constraint in texts:
                    shape.constraints[position] = (replace(constraint, expected=texts[constraint]), requirement)

    def _expected(self, constraint: Constraint, depth: int) -> str:
        if constraint not in self.wordings:
            return constraint.expected
        return self.wordings[constraint](lambda node: self._show(node, depth + 1))

    def _show(self, node: Term, depth: int) -> str:
        if not isinstance(node, BlankNode):
            return self._prefixes.show(node)
        if depth > _DEEPEST:
            return "[…]"
        wants = list(islice(self._wants(self._shapes[node], depth), _MOST_WANTS + 1))
        if len(wants) > _MOST_WANTS:
            wants[-1] = "…"
        return f"[{'; '.join(wants) or 'anything'}]"

    def _wants(self, shape: Shape, depth: int) -> Iterator[str]:
        yield from self._own_wants(shape, depth)
        for nested in (self._shapes[node] for node in shape.properties):
            if shape.written_path:
                yield f"{show_path(shape.written_path, self._prefixes)}: {self._show(nested.node, depth + 1)}"
            else:
                yield from self._own_wants(nested, depth)

    def _own_wants(self, shape: Shape, depth: int) -> list[str]:
        wants = list(dict.fromkeys(self._expected(constraint, depth) for constraint, _ in shape.constraints))
        if shape.lacks_a_constraint:
            wants.append("a constraint that cannot run")
        if wants and shape.written_path:
            return [f"{show_path(shape.written_path, self._prefixes)}: {', '.join(wants)}"]
        return wants
