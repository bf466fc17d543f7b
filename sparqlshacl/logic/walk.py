"""Traversals of formulas and paths, which are graphs with much sharing."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar, cast

from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.stack import any_depth

N = TypeVar("N", bound=f.Node)


def descendants(roots: Iterable[f.Node]) -> Iterator[f.Node]:
    """Each node in or below `roots`, once."""
    pending = list(dict.fromkeys(roots))[::-1]
    seen = set(pending)
    while pending:
        node = pending.pop()
        yield node
        for child in node.children():
            if child not in seen:
                seen.add(child)
                pending.append(child)


def find(kind: type[N], *roots: f.Node) -> list[N]:
    return [node for node in descendants(roots) if isinstance(node, kind)]


class Substitution:
    """Rebuilds nodes from the top. Where `replace` returns a node, that one is taken as it is."""

    def __init__(self, replace: Callable[[f.Node], f.Node | None]) -> None:
        self._replace = replace
        self._done: dict[f.Node, f.Node] = {}

    def formula(self, formula: f.Formula) -> f.Formula:
        return cast(f.Formula, self._done.get(formula) or self._apply(formula))

    def path(self, path: f.Path) -> f.Path:
        return cast(f.Path, self._done.get(path) or self._apply(path))

    def node(self, node: N) -> N:
        """A formula for a formula, and a path for a path."""
        return cast(N, self._done.get(node) or self._apply(node))

    @any_depth
    def _apply(self, node: f.Node) -> f.Node:
        changed = self._done[node] = self._replace(node) or rebuild(node, self.formula, self.path)
        return changed


def rebuild(node: N, formula: Callable[[f.Formula], f.Formula], path: Callable[[f.Path], f.Path]) -> f.Node:
    """The node with each child mapped."""
    match node:
        case f.Not(operand):
            return build.not_(formula(operand))
        case f.And(operands):
            return build.all_(map(formula, operands))
        case f.Or(operands):
            return build.any_(map(formula, operands))
        case f.Exists(along, body):
            return build.exists(path(along), formula(body))
        case f.ForAll(along, body):
            return build.forall(path(along), formula(body))
        case f.Count(minimum, terms):
            return build.count(minimum, ((path(along), formula(body)) for along, body in terms))
        case f.Pair(clash, left, right):
            return build.pair(clash, path(left), path(right))
        case f.Answers(query, values):
            return f.Answers(query, path(values))
        case f.Refused(where, reason):
            return build.refused(formula(where), reason)
        case f.Seq(parts):
            return build.seq(*map(path, parts))
        case f.Alt(parts):
            return build.alt(map(path, parts))
        case f.Plus(part):
            return build.plus(path(part))
        case f.Away(part):
            return build.away(path(part))
        case f.Guard(condition):
            return build.guard(formula(condition))
        case f.Jump(condition):
            return build.jump(formula(condition))
        case f.FromKey(condition):
            return f.FromKey(formula(condition))
    return node


def negated_refs(formula: f.Formula) -> set[f.Ref]:
    """The shape names that stand below a negation."""
    return {ref for negation in find(f.Not, formula) for ref in negation.refs}


def conjuncts(formula: f.Formula) -> Iterator[f.Formula]:
    """With negations moved inwards, which changes nothing in stratified shapes."""
    match formula:
        case f.And(operands):
            yield from (conjunct for operand in operands for conjunct in conjuncts(operand))
        case f.Not(f.Or(operands)):
            yield from (conjunct for operand in operands for conjunct in conjuncts(build.not_(operand)))
        case f.Not(f.Not(operand)):
            yield from conjuncts(operand)
        case f.Not(f.ForAll(path, body)):
            yield f.Exists(path, build.not_(body))
        case _:
            yield formula


def disjuncts(formula: f.Formula) -> Iterator[f.Formula]:
    match formula:
        case f.Or(operands):
            yield from (disjunct for operand in operands for disjunct in disjuncts(operand))
        case f.Not(f.And(operands)):
            yield from (disjunct for operand in operands for disjunct in disjuncts(build.not_(operand)))
        case _:
            yield formula
