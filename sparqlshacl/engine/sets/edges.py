"""A binary relation on numbered nodes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, compress
from typing import TypeAlias

from sparqlshacl.lazy import cached_property

Nodes: TypeAlias = set[int]
"""Never changed once a function has returned it, since it may be shared."""

_LOOK_UP_COST = 16  # A pass over the columns takes this many pairs in the time of indexing and looking up one.


class Edges:
    """Distinct pairs, as two columns. An index is built only when nodes are looked up one by one."""

    def __init__(self, starts: list[int], ends: list[int]) -> None:
        self._starts = starts
        self._ends = ends

    @classmethod
    def of(cls, pairs: Iterable[tuple[int, int]]) -> Edges:
        cells = list(chain.from_iterable(pairs))
        return cls(cells[::2], cells[1::2])

    @classmethod
    def union(cls, parts: Iterable[Edges]) -> Edges:
        filled = [part for part in parts if part.starts]
        if len(filled) == 1:
            return filled[0]
        if sum(len(part.starts) for part in filled) > len(set().union(*(part.starts for part in filled))):
            return cls.of(set(chain.from_iterable(filled)))
        return cls([start for part in filled for start in part._starts], [end for part in filled for end in part._ends])

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return zip(self._starts, self._ends, strict=True)

    @cached_property
    def inverse(self) -> Edges:
        return Edges(self._ends, self._starts)

    @cached_property
    def starts(self) -> Nodes:
        return set(self._starts)

    @cached_property
    def values(self) -> dict[int, Sequence[int]]:
        if self.is_functional:
            return dict(zip(self._starts, zip(self._ends), strict=True))
        values: dict[int, list[int]] = {start: [] for start in self.starts}
        for start, end in self:
            values[start].append(end)
        return dict(values)

    def add(self, pairs: Collection[tuple[int, int]]) -> None:
        """Pairs that are new."""
        for edges, added in ((self, pairs), (self.inverse, [(end, start) for start, end in pairs])):
            edges.starts.update(start for start, _ in added)
            if "values" in vars(edges):
                edges._index(added)
        self._starts += (start for start, _ in pairs)
        self._ends += (end for _, end in pairs)

    def image(self, starts: Nodes) -> Nodes:
        if self._is_much(starts):
            return set(compress(self._ends, map(starts.__contains__, self._starts)))
        return set(chain.from_iterable(map(self.values.__getitem__, starts & self.starts)))

    def leading_to(self, ends: Nodes, starts: Nodes) -> Nodes:
        """Those of `starts` that have a value among `ends`."""
        if self._is_much(starts):
            return starts.intersection(compress(self._starts, map(ends.__contains__, self._ends)))
        values = self.values
        return {start for start in starts & self.starts if not ends.isdisjoint(values[start])}

    def leaving(self, starts: Nodes) -> Edges:
        """The pairs that start at one of these nodes."""
        if not self._is_much(starts):
            return Edges.of((start, end) for start in starts & self.starts for end in self.values[start])
        if self.starts <= starts:
            return self
        kept = list(map(starts.__contains__, self._starts))
        return Edges(list(compress(self._starts, kept)), list(compress(self._ends, kept)))

    def arriving(self, ends: Nodes) -> Edges:
        kept = list(map(ends.__contains__, self._ends))
        return self if all(kept) else Edges(list(compress(self._starts, kept)), list(compress(self._ends, kept)))

    def counts(self) -> Counter[int]:
        return Counter(self._starts)

    @property
    def is_functional(self) -> bool:
        return len(self.starts) == len(self._starts)

    def _is_much(self, starts: Nodes) -> bool:
        return len(starts) * _LOOK_UP_COST > len(self._starts)

    def _index(self, pairs: Iterable[tuple[int, int]]) -> None:
        for start, end in pairs:
            known = self.values.get(start, ())
            if isinstance(known, list):
                known.append(end)
            else:
                self.values[start] = [*known, end]
