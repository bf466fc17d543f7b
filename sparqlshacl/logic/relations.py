"""Scratch relations and what defines them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TypeAlias

from sparqlshacl.logic import build
from sparqlshacl.logic.syntax import Formula, Path
from sparqlshacl.terms import Term


@dataclass(frozen=True, eq=False)
class Table:
    """Rows that are known without the data: nodes, or pairs of nodes."""

    rows: tuple[tuple[Term, ...], ...]

    def as_path(self) -> Path:
        values: dict[Term, list[Term]] = {}
        for subject, value in self.rows:
            values.setdefault(subject, []).append(value)
        return build.alt(
            build.seq(build.guard(build.one_of([subject])), build.jump(build.one_of(listed)))
            for subject, listed in values.items()
        )


Body: TypeAlias = Formula | Path | Table


class Relations:
    """Names relations, and works out a definition when it is first needed, so definitions may be recursive."""

    def __init__(self, prefix: str = "") -> None:
        self._prefix = prefix
        self._names: dict[Hashable, str] = {}
        self._definitions: dict[str, Body] = {}
        self._deferred: dict[str, Callable[[], Body]] = {}
        self.meanings: dict[str, str] = {}
        self.repetitions: dict[str, Callable[[], Path]] = {}
        """For a transitive closure, a repeated path that may be read in its place."""

    def name(self, kind: str, key: Hashable, meaning: str, define: Callable[[], Body] | None = None) -> str:
        """Without `define`, whoever asked for the name fills the relation."""
        if (kind, key) not in self._names:
            name = self._names[kind, key] = f"{self._prefix}{kind}{len(self._names)}"
            self.meanings[name] = meaning
            if define:
                self._deferred[name] = define
        return self._names[kind, key]

    def definition(self, name: str) -> Body | None:
        if name in self._deferred:
            self._definitions[name] = self._deferred.pop(name)()
        return self._definitions.get(name)
