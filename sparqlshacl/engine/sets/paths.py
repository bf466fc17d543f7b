"""Paths, followed from many nodes at once."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import TYPE_CHECKING, TypeAlias

from sparqlshacl.engine.sets.edges import Edges, Nodes
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.stack import any_depth

if TYPE_CHECKING:
    from sparqlshacl.engine.sets.formulas import Formulas

Values: TypeAlias = Mapping[int, frozenset[int]]
"""The values of each node that has any. Nodes with the same values often share one set."""


class PathFollower:
    def __init__(self, formulas: Formulas) -> None:
        self._formulas = formulas
        self._flattened: dict[f.Path, Edges | None] = {}

    def flat(self, path: f.Path) -> Edges | None:
        """All pairs of a path that takes exactly one step. There are no more of them than triples."""
        if isinstance(path, f.Step | f.Link):
            return self._formulas.edges(path)
        if self._formulas.changes(path):
            return None
        if path not in self._flattened:
            self._flattened[path] = self._flatten(path) if _takes_one_step(path) else None
        return self._flattened[path]

    def image(self, path: f.Path, starts: Nodes) -> Nodes:
        """The values of all the starts together."""
        if not starts:
            return starts
        if edges := self.flat(path):
            return edges.image(starts)
        if isinstance(path, f.Guard):
            return self._formulas.among(path.formula, starts)
        return self._formulas.nodes(path.formula) if isinstance(path, f.Jump) else self._image(path, starts)

    def _flatten(self, path: f.Path) -> Edges:
        if isinstance(path, f.Alt):
            return Edges.union(filter(None, map(self.flat, path.parts)))
        assert isinstance(path, f.Seq)
        first, last = path.parts[0], path.parts[-1]
        (edges,) = filter(None, map(self.flat, path.parts))
        if isinstance(first, f.Guard):
            edges = edges.leaving(self._formulas.among(first.formula, edges.starts))
        if isinstance(last, f.Guard):
            edges = edges.arriving(self._formulas.among(last.formula, edges.inverse.starts))
        return edges

    @any_depth
    def _image(self, path: f.Path, starts: Nodes) -> Nodes:
        match path:
            case f.Alt(parts):
                return set().union(*(self.image(part, starts) for part in parts))
            case f.Seq(parts):
                for part in parts:
                    starts = self.image(part, starts)
                return starts
            case f.Plus(part):
                found: Nodes = set()
                while starts := self.image(part, starts) - found:
                    found |= starts
                return found
            case f.Away(part):
                return set().union(*(ends - {start} for start, ends in self.values(part, starts).items()))
        raise TypeError(f"{path} should have been planned away")

    @any_depth
    def values(self, path: f.Path, starts: Nodes) -> Values:
        """The values of each start. Starts that have come to the same nodes go on together."""
        if edges := self.flat(path):
            return {start: frozenset(edges.values[start]) for start in starts & edges.starts}
        first, *rest = path.parts if isinstance(path, f.Seq) else (path,)
        match first:
            case _ if self.flat(first):
                found = self.values(first, starts)
            case f.Guard(formula):
                found = {start: frozenset([start]) for start in self._formulas.among(formula, starts)}
            case f.Alt(parts):
                found = _united(self.values(part, starts) for part in parts)
            case f.Jump():
                found = dict.fromkeys(starts, frozenset(self.image(first, starts)))
            case f.Plus(part):
                found = self._onwards(self.values(part, starts), build.optional(first))
            case f.Away(part):
                found = {start: ends - {start} for start, ends in self.values(part, starts).items()}
            case _:
                raise TypeError(f"{first} should have been planned away")
        for part in rest:
            found = self._onwards(found, part)
        return {start: ends for start, ends in found.items() if ends}

    def pairs(self, path: f.Path, starts: Nodes, ends: Nodes) -> Iterator[tuple[int, int]]:
        """The pairs of the path between two sets, followed from the side that has fewer nodes."""
        if edges := self.flat(path):
            return iter(edges.leaving(starts).arriving(ends))
        backwards = build.inverse(path)
        starts = starts & self.image(backwards, ends)
        if len(starts) <= len(ends):
            return ((start, end) for start, found in self.values(path, starts).items() for end in found & ends)
        return ((start, end) for end, found in self.values(backwards, ends).items() for start in found & starts)

    def some_values(self, path: f.Path, starts: Nodes, ends: Nodes, most: int) -> Values:
        """Each start's values among `ends`. Of more than `most`, only that many are kept, so hubs cost nothing."""
        return self._back(path, starts, {end: frozenset([end]) for end in ends}, most)

    def _onwards(self, found: Values, path: f.Path) -> Values:
        # Deciding the tests on the way for all nodes at once saves a query for each.
        self.image(path, set().union(*set(found.values())))
        reached = {nodes: frozenset(self.image(path, set(nodes))) for nodes in set(found.values())}
        return {start: reached[nodes] for start, nodes in found.items()}

    @any_depth
    def _back(self, path: f.Path, starts: Nodes, found: Values, most: int) -> Values:
        """Hands what was found at the ends of the path back to its starts."""
        match path:
            case f.Guard(formula):
                return {start: found[start] for start in self._formulas.among(formula, found.keys() & starts)}
            case f.Jump():
                arrivals = found.keys() & self.image(path, starts)
                return dict.fromkeys(starts, _at_most(most, *map(found.__getitem__, arrivals)))
            case f.Alt(parts):
                united = _united(self._back(part, starts, found, most) for part in parts)
                return {start: _at_most(most, ends) for start, ends in united.items()}
            case f.Seq(parts):
                stops = [starts]
                for part in parts[:-1]:
                    stops.append(self.image(part, stops[-1]))
                for part, before in zip(reversed(parts), reversed(stops), strict=True):
                    found = self._back(part, before, found, most)
                return found
            case f.Plus():
                return self._back_repeatedly(path, starts, found, most)
        values = self.values(path, starts)
        return {start: _at_most(most, *(found[e] for e in ends if e in found)) for start, ends in values.items()}

    def _back_repeatedly(self, path: f.Plus, starts: Nodes, found: Values, most: int) -> Values:
        """A node takes something new at most `most` times, so this is linear however long the chains are."""
        reached = self.image(path, starts)
        before = self.values(build.inverse(path.part), reached)
        on_the_way = reached | starts
        beyond: dict[int, frozenset[int]] = {}
        news = [(node, found[node]) for node in found.keys() & reached]
        while news:
            node, ends = news.pop()
            for earlier in on_the_way.intersection(before.get(node, ())):
                known = beyond.get(earlier, frozenset())
                if len(known) < most and not ends <= known:
                    beyond[earlier] = _at_most(most, known, ends)
                    news.append((earlier, beyond[earlier]))
        return {start: beyond[start] for start in beyond.keys() & starts}


@any_depth
def _takes_one_step(path: f.Path) -> bool:
    if isinstance(path, f.Seq):
        steps = [part for part in path.parts if not isinstance(part, f.Guard)]
        return len(steps) == 1 and _takes_one_step(steps[0])
    return all(map(_takes_one_step, path.parts)) if isinstance(path, f.Alt) else isinstance(path, f.Step | f.Link)


def _united(alternatives: Iterator[Values]) -> Values:
    united: dict[int, frozenset[int]] = {}
    for values in alternatives:
        united.update({start: united[start] | ends if start in united else ends for start, ends in values.items()})
    return united


def _at_most(most: int, *sets: frozenset[int]) -> frozenset[int]:
    united = sets[0] if len(sets) == 1 else frozenset().union(*sets)
    return united if len(united) <= most else frozenset(islice(united, most))
