"""Stratification (main paper, Def. 5.1), as a pure function of the definitions."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from sparqlshacl.logic.digraph import components, is_cyclic
from sparqlshacl.logic.syntax import Formula, Ref
from sparqlshacl.logic.walk import negated_refs


@dataclass(frozen=True, eq=False)
class Stratum:
    """Shape names that depend on each other, or a single one that is not recursive."""

    names: tuple[Ref, ...]
    recursive: bool
    stratified: bool
    """No name in it depends negatively on another in it."""
    over_recursion: bool
    """It is recursive, or depends on a stratum that is."""
    open: bool
    """The definitions alone may leave one of its atoms undecided."""


class Strata:
    """The stratum of each name, found on demand. With `cycles_are_open`, no fixpoint is preferred."""

    def __init__(self, definition: Callable[[Ref], Formula], cycles_are_open: bool = False) -> None:
        self._definition = definition
        self._cycles_are_open = cycles_are_open
        self._of: dict[Ref, Stratum] = {}

    def __getitem__(self, name: Ref) -> Stratum:
        if name not in self._of:
            for names in components([name], self._unplaced):
                self._place(names)
        return self._of[name]

    def unstratified(self, names: Iterable[Ref]) -> Ref | None:
        return next((name for name in names if not self[name].stratified), None)

    def _unplaced(self, name: Ref) -> list[Ref]:
        return [ref for ref in self._definition(name).refs if ref not in self._of]

    def _place(self, names: list[Ref]) -> None:
        bodies = [self._definition(name) for name in names]
        lower = [self._of[ref] for body in bodies for ref in body.refs if ref in self._of]
        recursive = is_cyclic(names, self._unplaced)
        members = set(names)
        stratified = not recursive or all(members.isdisjoint(negated_refs(body)) for body in bodies)
        stratum = Stratum(
            tuple(names),
            recursive,
            stratified,
            over_recursion=recursive or any(below.over_recursion for below in lower),
            open=not stratified or (recursive and self._cycles_are_open) or any(below.open for below in lower),
        )
        self._of.update(dict.fromkeys(names, stratum))
