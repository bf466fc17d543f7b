"""Which variables the parts of a query bind, and new names for them."""

from collections.abc import Iterator, Mapping
from itertools import count
from typing import TypeVar

from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.builtins import AGGREGATES
from sparqlshacl.sparql.traversal import nodes_in, parts_of, rewritten

T = TypeVar("T")

BLANK_VARIABLE = "_blank"
"""How the variables that stand for a query's blank nodes begin."""

NEVER = q.Var("_never")
"""Nothing binds it, so as an expression it is an error."""


class FreshVariables:
    """Each pass has a stem of its own, so that their variables never meet."""

    def __init__(self, stem: str) -> None:
        self._stem = stem
        self._numbers = count()

    def __call__(self) -> q.Var:
        return q.Var(f"_{self._stem}{next(self._numbers)}")


def variables_in(tree: object) -> tuple[q.Var, ...]:
    return tuple(dict.fromkeys(nodes_in(tree, q.Var)))


def renamed(tree: T, names: Mapping[q.Var, q.Var]) -> T:
    if not names:
        return tree
    return rewritten(tree, lambda node: names.get(node, node) if isinstance(node, q.Var) else None)


def in_scope(element: q.Element) -> tuple[q.Var, ...]:
    """The variables that a solution may bind."""
    match element:
        case q.Select():
            return returned_by(element)
        case q.Group(parts) | q.Union(parts):
            return tuple(dict.fromkeys(variable for part in parts for variable in in_scope(part)))
        case q.Block("OPTIONAL" | "LATERAL", pattern):
            return in_scope(pattern)
        case q.InGraph(name, pattern):
            return tuple(dict.fromkeys((*variables_in(name), *in_scope(pattern))))
        case q.Bind(_, variable):
            return (variable,)
        case q.Values(variables):
            return variables
        case q.Triple():
            return variables_in(element)
    return ()


def returned_by(select: q.Select) -> tuple[q.Var, ...]:
    if select.projection:
        return select.variables
    visible = group_keys(select) if is_grouped(select) else in_scope(select.where)
    return tuple(variable for variable in visible if not variable.name.startswith(BLANK_VARIABLE))


def always_bound(element: q.Element) -> set[q.Var]:
    """The variables that every solution binds."""
    match element:
        case q.Select():
            return always_bound(element.where).intersection(returned_by(element))
        case q.Group(parts):
            return set().union(*map(always_bound, parts))
        case q.Union(branches):
            return set.intersection(*map(always_bound, branches))
        case q.InGraph(name, pattern):
            return always_bound(pattern).union(variables_in(name))
        case q.Values(variables, rows):
            return {variable for at, variable in enumerate(variables) if all(row[at] is not None for row in rows)}
        case q.Triple():
            return set(variables_in(element))
    return set()


def group_keys(select: q.Select) -> tuple[q.Var, ...]:
    keys = (key.variable if isinstance(key, q.Bind) else key for key in select.group_by)
    return tuple(key for key in keys if isinstance(key, q.Var))


def is_grouped(select: q.Select) -> bool:
    return bool(select.group_by) or any(aggregates_in((select.projection, select.having, select.order_by)))


def is_aggregate(node: object) -> bool:
    return isinstance(node, q.Call) and node.function in AGGREGATES


def aggregates_in(tree: object) -> Iterator[q.Call]:
    """The outermost, and none within EXISTS."""
    if isinstance(tree, q.Call) and is_aggregate(tree):
        yield tree
    elif not isinstance(tree, q.PatternExists):
        for part in parts_of(tree):
            yield from aggregates_in(part)


def can_receive(element: q.Element, variable: q.Var) -> bool:
    """Whether evaluating it with the variable already bound gives the same as joining that value in afterwards."""
    if variable not in nodes_in(element, q.Var):
        return True
    match element:
        case q.Triple():
            return True
        case q.Union(branches):
            return all(can_receive(branch, variable) for branch in branches)
        case q.InGraph(name, pattern):
            return name == variable or can_receive(pattern, variable)
        case q.Select():
            if (
                element.limit is not None
                or element.offset
                or (is_grouped(element) and variable not in element.group_by)
            ):
                return False
            merges_rows = element.distinct or bool(element.group_by)
            return can_receive(element.where, variable) and (not merges_rows or variable in always_bound(element.where))
        case q.Group(parts):
            return _parts_can_receive(parts, variable)
    return False


def _parts_can_receive(parts: tuple[q.Element, ...], variable: q.Var) -> bool:
    is_bound = is_tested = False
    for part in parts:
        if variable not in nodes_in(part, q.Var):
            continue
        if isinstance(part, q.Filter):
            is_tested = True
        elif isinstance(part, q.Bind):
            if not is_bound:
                return False
        elif isinstance(part, q.Block):
            if not (is_bound and can_receive(without_filters(part.pattern), variable)):
                return False
        elif can_receive(part, variable):
            is_bound = is_bound or variable in always_bound(part)
        else:
            return False
    return is_bound or not is_tested


def without_filters(group: q.Group) -> q.Group:
    return q.Group(tuple(element for element in group.elements if not isinstance(element, q.Filter)))


def same_term(left: q.Expression, right: q.Expression) -> q.Expression:
    """False for an unbound variable. Jena would turn a bare sameTerm into a substitution, which fails in EXISTS."""
    return q.call("COALESCE", q.call("SAMETERM", left, right), q.NO)


def is_unbound(variable: q.Var) -> q.Expression:
    return q.negation(q.call("BOUND", variable))
