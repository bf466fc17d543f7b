"""Paths as SHACL has them: steps, sequences, alternatives and repetitions, with no tests on the way."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from pyoxigraph import NamedNode

from sparqlshacl.limits import MAX_PATH_STEPS
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.automata import moves
from sparqlshacl.logic.build import options
from sparqlshacl.logic.walk import descendants

_MOST_GUARDS = 6
_IS_RESOURCE = f.Guard(f.RESOURCE)


class Inexpressible(Exception):
    """SHACL Core cannot say this. The text completes "it would have to …"."""


class NeverExpressible(Inexpressible):
    """Nor can it with the completion at hand."""


class Branch(NamedTuple):
    """One alternative of a path, with the tests at its two ends taken off."""

    before: f.Formula
    path: f.Path
    after: f.Formula


def is_plain(path: f.Path) -> bool:
    return all(isinstance(n, f.Step | f.Seq | f.Alt | f.Plus) or n in (f.SELF, f.TRUE) for n in descendants([path]))


def cases(guards: list[f.Formula]) -> Iterator[tuple[f.Formula, set[f.Formula]]]:
    """Each way in which the guards can turn out, as a formula and as the set of those that hold."""
    tested = [guard for guard in dict.fromkeys(guards) if guard is not f.TRUE]
    if len(tested) > _MOST_GUARDS:
        raise Inexpressible("tell too many kinds of values apart")
    for holds in product((True, False), repeat=len(tested)):
        literals = [guard if value else build.not_(guard) for guard, value in zip(tested, holds, strict=True)]
        yield build.all_(literals), {f.TRUE, *literals}


class Paths:
    def __init__(self) -> None:
        self.without_literals: dict[NamedNode, None] = {}
        """The result is exact on data in which these properties have no literal values."""

    def plain(self, path: f.Path) -> f.Path | None:
        """A literal has no inverse triple. No SHACL path can say so, but a shape can see that it does not matter."""
        assumed: list[NamedNode] = []
        if _size(path, {}) > MAX_PATH_STEPS:
            return None

        def unguarded(node: f.Path) -> f.Path:
            match node:
                case f.Alt(parts):
                    return build.alt(map(unguarded, parts))
                case f.Plus(part):
                    return build.plus(unguarded(part))
                case f.Seq(parts):
                    return build.seq(*(unguarded(p) for at, p in enumerate(parts) if not is_dropped(parts, at)))
            return node

        def is_dropped(parts: tuple[f.Path, ...], at: int) -> bool:
            if parts[at] is not _IS_RESOURCE:
                return False
            sides = build.seq(*parts[at + 1 :]), build.inverse(build.seq(*parts[:at]))
            if needed := [objects for side in sides if (objects := _entered_from_a_literal(side)) is not None]:
                fewest = min(needed, key=len)
                assumed.extend(fewest)
            return bool(needed)

        if not is_plain(result := unguarded(path)):
            return None
        self.without_literals.update(dict.fromkeys(assumed))
        return result

    def required(self, path: f.Path) -> f.Path:
        if (plain := self.plain(path)) is None:
            raise Inexpressible("count or compare the values of a path that depends on the nodes along it")
        return plain

    def branches(self, path: f.Path) -> list[Branch]:
        found: list[Branch] = []
        for option in options(path):
            parts = list(option.parts) if isinstance(option, f.Seq) else [option]
            before: f.Formula = f.TRUE
            after: f.Formula = f.TRUE
            if isinstance(parts[0], f.Guard):
                before, parts = parts[0].formula, parts[1:]
            if parts and isinstance(parts[-1], f.Guard):
                after, parts = parts[-1].formula, parts[:-1]
            middle = build.seq(*parts)
            if isinstance(middle, f.Alt):
                inner = self.branches(middle)
                found += (Branch(build.and_(before, b.before), b.path, build.and_(b.after, after)) for b in inner)
            else:
                found.append(Branch(before, middle if isinstance(middle, f.Jump) else self.required(middle), after))
        return found


def _size(node: f.Node, known: dict[f.Node, int]) -> int:
    """As a tree, which is how a path is written."""
    if node not in known:
        known[node] = 1 + sum(_size(child, known) for child in node.children() if isinstance(child, f.Path))
    return known[node]


def _entered_from_a_literal(path: f.Path) -> list[NamedNode] | None:
    """The properties along which the path can leave a literal, or None if it need not start with a step."""
    firsts = [first for first, _ in moves(path)]
    steps = [first for first in firsts if isinstance(first, f.Step)]
    return [step.predicate for step in steps if step.inverse] if steps and len(steps) == len(firsts) else None
