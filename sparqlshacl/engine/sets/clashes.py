"""Compare the values of two paths at each node."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import TypeAlias

from pyoxigraph import Literal

from sparqlshacl.engine.sets.edges import Nodes
from sparqlshacl.engine.sets.paths import PathFollower
from sparqlshacl.engine.sets.scans import Pair, Scans
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f

_NONE: frozenset[int] = frozenset()
_Sides: TypeAlias = dict[int, tuple[frozenset[int], frozenset[int]]]


class Clashes:
    def __init__(self, paths: PathFollower, scans: Scans) -> None:
        self._paths = paths
        self._scans = scans
        self._numbers = scans.numbers

    def nodes(self, pair: f.Pair, candidates: Nodes) -> Nodes:
        """The candidates that have a clash."""
        sides = self._sides(pair, candidates)
        clashing = self._by_value(pair.clash, sides)
        return {node for node, both in sides.items() if any(self._between(pair.clash, *both, clashing))}

    def all(self, pair: f.Pair, candidates: Nodes) -> Iterator[tuple[int, int, int]]:
        """Each node with the two values of each of its clashes. A clash of one value gives it twice."""
        sides = self._sides(pair, candidates)
        clashing = self._by_value(pair.clash, sides)
        return ((node, *found) for node, both in sides.items() for found in self._between(pair.clash, *both, clashing))

    def language(self, node: int) -> str:
        term = self._numbers.terms[node]
        return (term.language or "") if isinstance(term, Literal) else ""

    def _sides(self, pair: f.Pair, candidates: Nodes) -> _Sides:
        is_ordering = pair.clash in (f.Clash.NOT_LESS, f.Clash.NOT_AT_MOST)
        if is_ordering and isinstance(pair.left, f.Step) and isinstance(pair.right, f.Step):
            candidates = candidates & self._scans.listed(pair)  # The store compares far more quickly.
        if pair.left is pair.right and pair.clash in (f.Clash.UNEQUAL, f.Clash.SAME_LANGUAGE):
            if edges := self._paths.flat(pair.left):
                counts = {} if edges.is_functional else edges.leaving(candidates).counts()
                candidates = {node for node, count in counts.items() if count > 1}
            values = self._paths.values(pair.left, candidates)
            return {node: (found, found) for node, found in values.items() if len(found) > 1}
        if pair.clash is f.Clash.SHARED:
            return self._shared(pair.left, pair.right, candidates)
        left = self._paths.values(pair.left, candidates)
        right = self._paths.values(pair.right, set(left))
        return {node: (found, right.get(node, _NONE)) for node, found in left.items()}

    def _shared(self, left: f.Path, right: f.Path, candidates: Nodes) -> _Sides:
        """Only the values that both paths have."""
        paths, found = self._paths, dict[int, set[int]]()
        ends = paths.image(left, candidates) & paths.image(right, candidates)
        for path in (left, right):
            candidates = candidates & paths.image(build.inverse(path), ends)
        short, long = (left, right) if paths.flat(left) or left is f.SELF else (right, left)
        pairs = list(paths.pairs(short, candidates, ends))
        if isinstance(long, f.Seq) and not paths.flat(long):
            # The two ends meet before the last step, which may lead out of a hub.
            last = max(at for at, part in enumerate(long.parts) if at == 0 or not isinstance(part, f.Guard))
            forwards = paths.values(build.seq(*long.parts[:last]), candidates)
            backwards = paths.values(build.inverse(build.seq(*long.parts[last:])), {end for _, end in pairs})
            both = [(n, end) for n, end in pairs if not forwards.get(n, _NONE).isdisjoint(backwards.get(end, _NONE))]
        else:
            both = list(set(pairs).intersection(paths.pairs(long, candidates, ends)))
        for node, end in both:
            found.setdefault(node, set()).add(end)
        return {node: (frozenset(values), frozenset(values)) for node, values in found.items()}

    def _by_value(self, clash: f.Clash, sides: _Sides) -> set[Pair]:
        """The pairs of literals that the store finds to clash."""
        if clash in (f.Clash.SHARED, f.Clash.MISSING, f.Clash.SAME_LANGUAGE):
            return set()
        literals = self._numbers.literals
        pairs = {pair for left, right in set(sides.values()) for pair in product(literals & left, literals & right)}
        return self._scans.clashing(clash, pairs)

    def _between(
        self, clash: f.Clash, left: frozenset[int], right: frozenset[int], by_value: set[Pair]
    ) -> Iterator[Pair]:
        if clash in (f.Clash.SHARED, f.Clash.MISSING):
            yield from ((value, value) for value in (left & right if clash is f.Clash.SHARED else left - right))
        elif clash is f.Clash.SAME_LANGUAGE:
            yield from self._same_language(left, right)
        else:
            literals = self._numbers.literals
            for one, other in product(left, right):
                if one in literals and other in literals:
                    clashes = (one, other) in by_value
                elif clash in (f.Clash.EQUAL, f.Clash.UNEQUAL):
                    clashes = (one == other) == (clash is f.Clash.EQUAL)
                else:
                    clashes = True  # Only literals have an order.
                if clashes:
                    yield one, other

    def _same_language(self, left: frozenset[int], right: frozenset[int]) -> Iterator[Pair]:
        """Each value with itself, since a result names only the language."""
        tags = Counter(self.language(value).lower() for value in right)
        for value in left:
            tag = self.language(value).lower()
            if tag and tags[tag] > (value in right):
                yield value, value
