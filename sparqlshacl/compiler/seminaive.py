"""Semi-naive variants of monotone rules, derived from the rules themselves."""

from collections.abc import Collection
from functools import cache

from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f


class Deltas:
    """What the last round's additions to `relations` can have changed."""

    def __init__(self, relations: Collection[str]) -> None:
        self._relations = relations
        self.nodes = cache(self._nodes)
        self.edges = cache(self._edges)

    def of(self, body: f.Formula | f.Path) -> f.Formula | f.Path:
        """What the body of a rule may give now and did not give before."""
        return build.and_(self.nodes(body), body) if isinstance(body, f.Formula) else self.edges(body)

    def _nodes(self, formula: f.Formula) -> f.Formula:
        """Holds wherever the formula may have a new value."""
        match formula:
            case f.Stored(relation) if relation in self._relations:
                return f.Stored(relation, True)
            case f.Not(operand):
                return self.nodes(operand)
            case f.And(operands) | f.Or(operands):
                return build.any_(map(self.nodes, operands))
            case f.Exists(path, body):
                return build.or_(build.exists(self.edges(path)), build.exists(path, self.nodes(body)))
            case f.Count(_, terms):
                return build.any_(self.nodes(build.exists(path, body)) for path, body in terms)
            case f.Pair(_, left, right):
                return build.exists(build.alt((self.edges(left), self.edges(right))))
        return f.FALSE

    def _edges(self, path: f.Path) -> f.Path:
        """Has every new pair of the path, and only pairs of the path."""
        match path:
            case f.Link(relation, inverse) if relation in self._relations:
                return f.Link(relation, inverse, True)
            case f.Guard(formula):
                return build.guard(build.and_(self.nodes(formula), formula))
            case f.Jump(formula):
                return build.jump(build.and_(self.nodes(formula), formula))
            case f.Away(part):
                return build.away(self.edges(part))
            case f.Alt(parts):
                return build.alt(map(self.edges, parts))
            case f.Seq(parts):
                return build.alt(build.seq(*parts[:i], self.edges(p), *parts[i + 1 :]) for i, p in enumerate(parts))
        return f.NOWHERE
