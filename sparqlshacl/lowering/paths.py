"""Paths as patterns with a start and an end."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pyoxigraph import NamedNode

from sparqlshacl.compiler.estimates import Estimates
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.lowering.access import Access, key_of
from sparqlshacl.lowering.groups import NOTHING_BOUND, Bound, filtered
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.values import different

if TYPE_CHECKING:
    from sparqlshacl.lowering.patterns import Patterns


class PathPatterns:
    def __init__(self, patterns: Patterns, access: Access, estimates: Estimates, plans_joins: bool) -> None:
        self._patterns = patterns
        self._access = access
        self._dialect = access.dialect
        self._sizes = estimates
        self._plans_joins = plans_joins

    def edges(self, path: f.Path, start: q.Var, end: q.Var, bound: Bound = NOTHING_BOUND) -> q.Group:
        """The pairs of a path that takes at least one step."""
        match path:
            case f.Step(predicate, inverse):
                return self._access.stated(*((end, predicate, start) if inverse else (start, predicate, end)))
            case f.Link(relation, inverse, fresh):
                return self._access.linked(relation, fresh, *((end, start) if inverse else (start, end)))
            case f.Alt(parts):
                return q.union(self.edges(part, start, end, bound) for part in parts)
            case f.Away(part):
                return filtered(self.edges(part, start, end, bound), different(start, end, self._dialect))
            case f.Plus():
                return self._access.stated(start, _property_path(path), end)
            case f.FromKey(literals):
                return q.group(self._patterns.distinct(literals, end), q.Bind(key_of(end), start))
            case f.Seq(parts):
                return self._sequence(parts, start, end, bound)
        return self._sequence((path,), start, end, bound)

    def _sequence(self, parts: tuple[f.Path, ...], start: q.Var, end: q.Var, bound: Bound) -> q.Group:
        for at, part in enumerate(parts):
            before, after = parts[:at], parts[at + 1 :]
            if isinstance(part, f.Jump):
                arrival = build.exists(build.inverse(build.seq(*after)), part.formula)
                return self._product({start: build.exists(build.seq(*before)), end: arrival}, bound)
            stay, move = build.split(part)
            if stay is not f.FALSE and move is not f.NOWHERE:
                if self._access.profile.can_walk(whole := f.Seq(parts)) and build.split(parts[0])[0] is f.FALSE:
                    return self._access.stated(start, _property_path(whole), end)
                options = (build.seq(*before, option, *after) for option in (f.Guard(stay), move))
                return self.edges(build.alt(options), start, end, bound)
        steps = [part for part in parts if not isinstance(part, f.Guard)]
        stops = [start, *(self._patterns.variable() for _ in steps[1:]), end]
        guards, position = {}, 0
        for part in parts:
            if isinstance(part, f.Guard):
                guards[position] = part.formula
            else:
                position += 1
        return self._chain(steps, stops, guards, bound)

    def _chain(self, steps: list[f.Path], stops: list[q.Var], guards: dict[int, f.Formula], bound: Bound) -> q.Group:
        """Walk outwards from the stop that is bound, or that has the fewest candidates."""
        pattern: q.Group | None = None
        if stops[0] in bound or stops[-1] in bound or not self._plans_joins:
            pivot = len(steps) if stops[0] not in bound and stops[-1] in bound else 0
        else:
            costs = {at: self._sizes.edges(step) for at, step in enumerate(steps)}
            pivot = min(costs, key=costs.__getitem__)
            for at, formula in guards.items():
                if self._sizes.nodes(formula) < costs[pivot]:
                    pivot, pattern = at, self._patterns.distinct(formula, stops[at])
                    guards = {other: guard for other, guard in guards.items() if other != at}
                    break
        onwards = [(at, at) for at in range(pivot, len(steps))]
        for at, known in (*onwards, *((at, at + 1) for at in reversed(range(pivot)))):

            def step(now_bound: Bound, at: int = at) -> q.Group:
                return self.edges(steps[at], stops[at], stops[at + 1], now_bound)

            pattern = self._patterns.then(pattern, bound, stops[known], step) if pattern else step(bound)
        assert pattern
        return self._patterns.where(pattern, *((formula, stops[at]) for at, formula in guards.items()))

    def _product(self, formulas: dict[q.Var, f.Formula], bound: Bound) -> q.Group:
        listed = q.Group(
            tuple(self._patterns.nodes(formula, node) for node, formula in formulas.items() if node not in bound)
        )
        return self._patterns.where(listed, *((formula, node) for node, formula in formulas.items() if node in bound))


def _property_path(path: f.Path) -> q.PropertyPath | NamedNode:
    match path:
        case f.Step(predicate, inverse):
            return q.PropertyPath("^", (predicate,)) if inverse else predicate
        case f.Plus(part):
            return q.PropertyPath("+", (_property_path(part),))
        case f.Alt((f.SELF, *others)):
            return q.PropertyPath("?", (_property_path(build.alt(others)),))
        case f.Seq(parts) | f.Alt(parts):
            return q.PropertyPath("/" if isinstance(path, f.Seq) else "|", tuple(map(_property_path, parts)))
    raise TypeError(f"{path} is no property path")
