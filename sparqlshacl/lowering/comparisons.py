"""Patterns that compare the values of two paths at one node."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import TYPE_CHECKING

from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.lowering.groups import NOTHING_BOUND, filtered, has_solution
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import Dialect
from sparqlshacl.sparql.values import clash_test, different

if TYPE_CHECKING:
    from sparqlshacl.lowering.patterns import Patterns


class Comparisons:
    def __init__(self, patterns: Patterns, dialect: Dialect) -> None:
        self._patterns = patterns
        self._dialect = dialect

    def clashes(self, pair: f.Pair, node: q.Var, source: f.Formula | None) -> Iterator[tuple[q.Group, q.Var, q.Var]]:
        """Patterns for the clashes at the nodes of `source`, or at the bound node, with the two values in each."""
        bound = NOTHING_BOUND if source else frozenset([node])

        def values(path: f.Path) -> Iterator[tuple[f.Formula, f.Path, q.Var]]:
            stay, move = build.split(path)
            if stay is not f.FALSE:
                yield stay, f.SELF, node
            if move is not f.NOWHERE:
                yield f.TRUE, move, self._patterns.variable()

        def first_values(stay: f.Formula, move: f.Path, value: q.Var) -> q.Group:
            if move is f.SELF:
                return (
                    self._patterns.nodes(build.and_(source, stay), node)
                    if source
                    else self._patterns.where(q.group(), (stay, node))
                )
            return (
                self._patterns.pairs(source, move, f.TRUE, node, value)
                if source
                else self._patterns.edges(move, node, value, bound)
            )

        if pair.clash in (f.Clash.SHARED, f.Clash.MISSING):
            for stay, move, value in values(pair.left):
                among = self._is_value(pair.right, node, value)
                condition = among if pair.clash is f.Clash.SHARED else q.negation(among)
                yield filtered(first_values(stay, move, value), condition), value, value
            return
        for (stay, move, value), (other_stay, other_move, other) in product(values(pair.left), values(pair.right)):
            pattern = first_values(build.and_(stay, other_stay), move, value)
            if other_move is not f.SELF:
                pattern = self._patterns.then(
                    pattern, bound, node, partial(self._patterns.edges, other_move, node, other)
                )
            elif move is not f.SELF:
                pattern = self._patterns.where(pattern, (other_stay, node))
            yield filtered(pattern, clash_test(pair.clash, value, other, self._dialect)), value, other

    def _is_value(self, path: f.Path, node: q.Var, value: q.Var) -> q.Expression:
        stay, move = build.split(path)
        same = q.YES if node == value else q.negation(different(node, value, self._dialect))
        reached: q.Expression = q.NO
        if move is not f.NOWHERE and (node != value or isinstance(move, f.Step | f.Link)):
            reached = has_solution(self._patterns.edges(move, node, value, frozenset([node, value])))
        elif move is not f.NOWHERE:
            end = self._patterns.variable()
            back = q.negation(different(node, end, self._dialect))
            reached = q.PatternExists(filtered(self._patterns.edges(move, node, end, frozenset([node])), back))
        return q.any_of(q.all_of(same, self._patterns.test(stay, node)), reached)
