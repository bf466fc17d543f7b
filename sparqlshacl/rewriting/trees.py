"""Where a path leads from an implied individual. This depends on its successor alone, not on the data."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.automata import moves
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.ontology.successors import Successor, Successors
from sparqlshacl.ontology.tbox import back, is_visible
from sparqlshacl.terms import RDF

Word: TypeAlias = tuple[Successor, ...]
"""An implied individual, by the successors that lead down to it (main paper, Def. 3.9)."""
Visit: TypeAlias = tuple[Successor, f.Path]
"""An implied individual, and the path that is left to walk from it."""


@dataclass(eq=False)
class Reach:
    """What a visit comes to without leaving the individual's own tree."""

    ends_here: bool = False
    descents: dict[Visit, None] = field(default_factory=dict)
    """The visits to its children."""
    exits: dict[f.Path, None] = field(default_factory=dict)
    """The paths that are left to walk from the parent."""
    readers: dict[Visit, None] = field(default_factory=dict)
    """The visits that descend to this one, and have to be followed again when it gains an exit."""


class Trees:
    def __init__(self, successors: Successors) -> None:
        self._successors = successors
        self._reach: dict[Visit, Reach] = {}
        self._ending_inside: dict[Visit, bool] = {}

    def reach(self, visit: Visit) -> Reach:
        if visit not in self._reach:
            found, pending = {visit: Reach()}, {visit: None}
            while pending:
                current, _ = pending.popitem()
                known_exits = len(found[current].exits)
                self._follow(current, found, pending)
                if len(found[current].exits) > known_exits:
                    pending.update(found[current].readers)
            self._reach.update(found)
        return self._reach[visit]

    def descents(self, visit: Visit) -> list[Visit]:
        return list(self.reach(visit).descents)

    def ends(self, visit: Visit, budget: int) -> Iterator[tuple[Word, f.Path | None]]:
        """The individuals in the tree at which the path ends, each once, the visited one being first in a word.

        Where the tree repeats itself or the budget is spent, a word comes with the path left to walk below it.
        """
        pending: list[tuple[Word, tuple[f.Path, ...], tuple[object, ...]]] = [((visit[0],), (visit[1],), ())]
        for word, paths, above in pending:
            here = word[-1]
            paths = tuple(path for path in paths if self._ends_inside((here, path)))
            place = (here, frozenset(paths))
            if paths and (place in above or len(pending) > budget):
                yield word, build.alt(paths)
                continue
            reaches = [self.reach((here, path)) for path in paths]
            if any(reach.ends_here for reach in reaches):
                yield word, None
            below: dict[Successor, dict[f.Path, None]] = {}
            for child, rest in (descent for reach in reaches for descent in reach.descents):
                below.setdefault(child, {})[rest] = None
            pending += (((*word, child), tuple(rests), (*above, place)) for child, rests in below.items())

    def _ends_inside(self, visit: Visit) -> bool:
        """Whether the path ends anywhere in the visited tree."""
        if visit not in self._ending_inside:
            reach = self.reach(visit)
            further = () if reach.ends_here else reachable([visit], self.descents)
            self._ending_inside[visit] = reach.ends_here or any(self.reach(other).ends_here for other in further)
        return self._ending_inside[visit]

    def _follow(self, visit: Visit, found: dict[Visit, Reach], pending: dict[Visit, None]) -> None:
        here, reach = visit[0], found[visit]

        def next_states(state: f.Path) -> Iterator[f.Path]:
            for first, rest in moves(state):
                if isinstance(first, f.Guard):
                    if self._satisfies(here, first.formula):
                        yield rest
                    continue
                if (up := _way_up(here, first)) is not f.NOWHERE:
                    reach.exits[build.seq(up, rest)] = None
                for descent in ((child, rest) for child in self._children(here, first)):
                    reach.descents[descent] = None
                    if descent not in self._reach:
                        if descent not in found:
                            found[descent], pending[descent] = Reach(), None
                        found[descent].readers[visit] = None
                    yield from list((self._reach.get(descent) or found[descent]).exits)

        reach.ends_here = f.SELF in reachable([visit[1]], next_states)

    def _children(self, parent: Successor, step: f.Path) -> list[Successor]:
        if isinstance(step, f.Below):
            if isinstance(step.successor, Successor):
                return [step.successor]
            return self._successors.children(parent)
        return self._successors.children(parent, step) if isinstance(step, f.Step) else []

    def _satisfies(self, here: Successor, formula: f.Formula) -> bool:
        """Guards come from targets, so they ask only for classes and for edges."""
        match formula:
            case f.And(operands):
                return all(self._satisfies(here, operand) for operand in operands)
            case f.Or(operands):
                return any(self._satisfies(here, operand) for operand in operands)
            case f.HasClass(classes):
                return not here.classes.isdisjoint(classes)
            case f.Exists(step, f.TRUE):
                return _way_up(here, step) is not f.NOWHERE or bool(self._children(here, step))
        return False


def _way_up(here: Successor, step: f.Path) -> f.Path:
    """The path from the parent that stands for this step out of the tree."""
    if step is f.Step(RDF.type, False):
        return build.jump(build.one_of(filter(is_visible, here.classes)))
    if isinstance(step, f.Step):
        return f.SELF if back(step) in here.roles else f.NOWHERE
    return step if isinstance(step, f.Jump) else f.NOWHERE


def down(word: Word) -> f.Path:
    return build.seq(*map(f.Below, word))
