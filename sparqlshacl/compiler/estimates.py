"""Rough sizes, to choose where a join starts. They never affect an answer."""

from collections.abc import Iterable
from functools import cache
from math import inf

from sparqlshacl.compiler.plan import Checks, Definition, KnownGraph, Listing, PlanStep, QueryFailures, RecursiveShapes
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.relations import Table
from sparqlshacl.logic.walk import descendants
from sparqlshacl.ontology.census import Census
from sparqlshacl.stack import any_depth

FETCHED_TOGETHER = 5_000
"""Up to this many triples, one query for all properties is quicker than one for each."""
MANY_TRIPLES = 1_000
"""Below this, no way of planning is much quicker than another."""
_UNKNOWN = 100_000.0
_FAN_OUT = 3


class Estimates:
    def __init__(self, census: Census) -> None:
        self._census = census
        self._typed = float(sum(census.classes.values())) if census.classes else _UNKNOWN
        self._large = max(self._typed, 2.0 * MANY_TRIPLES)
        self.all_triples = self._typed + sum(min(count, self._large) for count in (census.predicates or {}).values())
        self._known: dict[str | f.Formula, float] = {}
        self.nodes = cache(any_depth(self._nodes))
        self.edges = cache(any_depth(self._edges))
        self.effort = cache(any_depth(self._effort))

    def know(self, subject: str | f.Formula, rows: float) -> None:
        """The size of a relation or a formula, where its form does not show it."""
        self._known[subject] = rows

    def rows(self, node: f.Node) -> float:
        if isinstance(node, f.Formula):
            return self.nodes(node)
        assert isinstance(node, f.Path)
        return self.edges(node)

    def of_step(self, step: PlanStep) -> float:
        match step:
            case Definition(_, Table(rows)) | KnownGraph(_, rows):
                return len(rows)
            case Checks():
                listed: Iterable[f.Node] = [step.focus]
            case RecursiveShapes():
                listed = step.domains.values()
            case Listing() | QueryFailures():
                listed = step.nodes[:1]
            case _:
                listed = step.nodes
        return sum(min(self.rows(node), 100 * self._large) for node in listed)

    def looks_up(self, formula: f.Formula) -> bool:
        return not all(isinstance(node, f.ValueTest | f.Not | f.And | f.Or) for node in descendants([formula]))

    def _nodes(self, formula: f.Formula) -> float:
        """Infinite where no pattern can list the nodes at which the formula holds."""
        if formula in self._known:
            return self._known[formula]
        match formula:
            case f.OneOf(terms):
                return len(terms)
            case f.Typed(classes):
                counts = self._census.classes
                return _UNKNOWN if counts is None else sum(counts.get(class_, 0) for class_ in classes)
            case f.Stored(relation, fresh):
                return 1 if fresh else self._known.get(relation, self._large / 4)
            case f.Selected():
                return 0
            case f.Stray() | f.Mentioned():
                return 100 * self._large
            case f.And(operands):
                return min(map(self.nodes, operands), default=inf)
            case f.Or(operands):
                return sum(map(self.nodes, operands))
            case f.Exists(path, body):
                return inf if isinstance(path, f.Jump) else min(self.edges(path), _FAN_OUT * self.nodes(body))
            case f.Count(_, terms):
                return sum(self.nodes(build.exists(path, body)) for path, body in terms)
            case f.Pair(_, left, _):
                return self.nodes(build.exists(left))
        return inf

    def _edges(self, path: f.Path) -> float:
        match path:
            case f.Step(predicate):
                counts = self._census.predicates
                return self._large if counts is None else min(counts.get(predicate, inf), self._large)
            case f.Link(relation, _, fresh):
                return 1 if fresh else self._known.get(relation, self._large / 4)
            case f.Guard(formula) | f.FromKey(formula):
                return self.nodes(formula)
            case f.Alt(parts):
                return sum(map(self.edges, parts))
            case f.Seq(parts):
                return _FAN_OUT * min(map(self.edges, parts))
            case f.Plus(part):
                return 100 * self.edges(part)
            case f.Away(part):
                return self.edges(part)
        return inf

    def _effort(self, node: f.Node) -> int:
        """The size of the node as a tree, with look-ups weighing more than tests of the term."""
        own = 5 if isinstance(node, f.Step | f.Link | f.Typed | f.Stored | f.Stray | f.Mentioned) else 1
        return min(own + sum(map(self.effort, node.children())), 10**9)
