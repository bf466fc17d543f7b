"""Where triples and nodes are written. Files are read again only when someone asks."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple, Protocol, TypeAlias

from pyoxigraph import NamedNode, Quad

from sparqlshacl.errors import InputError
from sparqlshacl.terms import Term

MAX_LOCATED_BYTES = 4 << 20
"""Text, once it is decompressed, up to which results are located without being asked for."""


class Location(NamedTuple):
    file: str
    line: int | None = None

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}" if self.line else self.file


class Pattern(NamedTuple):
    """None matches anything."""

    subject: Term | None = None
    predicate: NamedNode | None = None
    value: Term | None = None
    graph: Term | None = None


Placed: TypeAlias = tuple[Quad, int | None, int | None]
"""A quad, the line of its subject, and the line on which its object begins."""


class Locatable(Protocol):
    @property
    def name(self) -> str: ...

    def size(self, enough: int) -> int:
        """Bytes of text. Counting may stop at `enough`."""

    def placed(self) -> Iterator[Placed]:
        """Its quads, with the blank nodes that they were loaded with."""


class Locator:
    def __init__(self, files: Sequence[Locatable] = ()) -> None:
        self.files = list(files)
        self._index: dict[tuple[Term | None, ...], Location] | None = None

    def is_small(self) -> bool:
        room = MAX_LOCATED_BYTES
        for file in self.files:
            room -= file.size(room + 1)
            if room < 0:
                return False
        return True

    def find(
        self, wanted: Collection[tuple[Term | None, ...]], fallbacks: Collection[tuple[Term | None, ...]] = ()
    ) -> dict[tuple[Term | None, ...], Location]:
        """The first match of each `Pattern`, in one pass. A subject alone gets the line on which that is written.

        The pass ends when all that are `wanted` have been found, whatever `fallbacks` are still open.
        """
        open_: dict[tuple[Any, ...], list[tuple[Term | None, ...]]] = {}
        missing = set(wanted)
        for pattern in {*wanted, *fallbacks}:
            open_.setdefault(Pattern(*pattern), []).append(pattern)  # type: ignore[arg-type]
        ends = {subject or value for subject, _, value, _ in open_}
        found = {}
        for name, (quad, subject_line, line) in self._placed() if open_ else ():
            if quad.subject in ends or quad.object in ends or None in ends:
                for key in product(*((term, None) for term in quad)):
                    for pattern in open_.pop(key, ()):
                        found[pattern] = Location(name, line if key[1] or key[2] else subject_line)
                        missing.discard(pattern)
                if not missing:
                    break
        return found

    def locate(self, subject: Term, predicate: NamedNode | None = None, value: Term | None = None) -> Location | None:
        """For many single questions about small files. A node that is no subject is found where it is an object."""
        if self._index is None:
            self._index = self._indexed()
        if predicate is None:
            return self._index.get((subject, None, None)) or self._index.get((None, None, subject))
        return self._index.get((subject, predicate, value))

    def _indexed(self) -> dict[tuple[Term | None, ...], Location]:
        index: dict[tuple[Term | None, ...], Location] = {}
        for name, (quad, subject_line, line) in self._placed():
            subject, predicate, value, _ = quad
            index.setdefault((subject, None, None), Location(name, subject_line))
            location = Location(name, line)
            for key in ((subject, predicate, value), (subject, predicate, None), (None, None, value)):
                index.setdefault(key, location)
        return index

    def _placed(self) -> Iterator[tuple[str, Placed]]:
        for file in self.files:
            with suppress(InputError):  # The file has changed or gone since it was read.
                for placed in file.placed():
                    yield file.name, placed
