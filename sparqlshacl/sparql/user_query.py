"""A query from a shapes graph, checked against the Recommendation's limits on pre-binding."""

from collections.abc import Mapping
from dataclasses import dataclass

from pyoxigraph import Literal, NamedNode

from sparqlshacl.errors import InputError
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.terms import Term

THIS = q.Var("this")
VALUE = q.Var("value")
SHAPES_GRAPH = q.Var("shapesGraph")
CURRENT_SHAPE = q.Var("currentShape")
BLANK_VARIABLE = "_blank"
"""How the variables that stand for a query's blank nodes begin."""


@dataclass(frozen=True, eq=False)
class UserQuery:
    select: q.Select
    is_ask: bool
    constants: Mapping[str, Term]
    """Pre-bound variables that are the same at every focus node."""
    shape_name: str
    messages: tuple[Literal, ...] = ()

    @property
    def columns(self) -> tuple[q.Var, ...]:
        """The variables of an answer, $this first."""
        if self.is_ask:
            return THIS, VALUE
        listed = self.select.variables or bound_in(self.select.where)
        return THIS, *(v for v in listed if v != THIS and v.name not in self.constants and v != SHAPES_GRAPH)

    @property
    def predicates(self) -> list[NamedNode] | None:
        """The predicates that it reads, or None if it may read any."""
        verbs = [triple.predicate for triple in nodes_in(self.select, q.Triple)]
        verbs = [self.constants.get(verb.name, verb) if isinstance(verb, q.Var) else verb for verb in verbs]
        negated = any(path.operator == "!" for path in nodes_in(tuple(verbs), q.PropertyPath))
        if negated or any(isinstance(verb, q.Var) for verb in verbs):
            return None
        return list(dict.fromkeys(nodes_in(tuple(verbs), NamedNode)))


def bound_in(element: q.Element) -> tuple[q.Var, ...]:
    """The variables in scope, which `SELECT *` stands for."""
    match element:
        case q.Select():
            return element.variables or bound_in(element.where)
        case q.Group(parts) | q.Union(parts):
            return tuple(dict.fromkeys(variable for part in parts for variable in bound_in(part)))
        case q.Block(_, pattern):
            return bound_in(pattern)
        case q.InGraph(name, pattern):
            return tuple(dict.fromkeys((*nodes_in(name, q.Var), *bound_in(pattern))))
        case q.Bind(_, variable):
            return (variable,)
        case q.Triple():
            return tuple(v for v in dict.fromkeys(nodes_in(element, q.Var)) if not v.name.startswith(BLANK_VARIABLE))
    return ()


def check_pre_binding(select: q.Select, bound: set[q.Var]) -> None:
    """The Recommendation's Appendix A. `bound` are $this, $value and the parameters."""
    if any(block.keyword == "MINUS" for block in nodes_in(select, q.Block)):
        raise InputError("uses MINUS, which the Recommendation forbids with pre-bound variables")
    for bind in nodes_in(select, q.Bind):
        if bind.variable in bound or bind.variable in (SHAPES_GRAPH, CURRENT_SHAPE):
            raise InputError(f"assigns to the pre-bound variable ${bind.variable.name}")
    for inner in nodes_in(select.where, q.Select):
        needed = (bound & {THIS}) | (bound & set(nodes_in(inner, q.Var)))
        if missing := needed - set(bound_in(inner)):
            name = min(variable.name for variable in missing)
            raise InputError(f"has a sub-query that does not return the pre-bound variable ${name}")
