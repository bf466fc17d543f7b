"""SHACL functions, and their calls replaced by their bodies where that gives the same value."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from pyoxigraph import NamedNode

from sparqlshacl.lazy import cached_property
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.builtins import FRESH
from sparqlshacl.sparql.scope import NEVER, FreshVariables, is_grouped, renamed, returned_by, variables_in
from sparqlshacl.sparql.traversal import descend, nodes_in, rewritten
from sparqlshacl.terms import OWN

NO_VALUE = OWN.unbound
"""An argument that leaves its parameter unbound."""

MAX_OPTIONAL_IN_PATTERNS = 6
"""Optional parameters in the patterns of one function. Each doubles the size of its query."""

_LARGEST_INLINED = 600


class Parameter(NamedTuple):
    predicate: NamedNode
    variable: q.Var
    optional: bool


@dataclass(frozen=True, eq=False)
class Function:
    name: str
    parameters: tuple[Parameter, ...]
    select: q.Select
    is_ask: bool

    @cached_property
    def needed(self) -> set[q.Var]:
        """The parameters without which a call is an error.

        Published functions are given unbound variables for parameters that are not optional, and test them with
        BOUND. In a triple, such a parameter would match anything.
        """
        return {parameter.variable for parameter in self._matched if not parameter.optional}

    @cached_property
    def free_if_absent(self) -> list[q.Var]:
        """The optional parameters that stand in triples. Without a value, each is a variable like any other."""
        return [parameter.variable for parameter in self._matched if parameter.optional]

    @cached_property
    def _matched(self) -> list[Parameter]:
        matched = variables_in((*nodes_in(self.select, q.Triple), *nodes_in(self.select, q.Values)))
        return [parameter for parameter in self.parameters if parameter.variable in matched]


def called_in(tree: object, functions: Mapping[NamedNode, Function]) -> Iterator[NamedNode]:
    for call in nodes_in(tree, q.Call):
        if isinstance(call.function, NamedNode) and call.function in functions:
            yield call.function


class Inliner:
    """An error in an argument is an error of the call. An unbound variable only leaves its parameter unbound."""

    def __init__(self, functions: Mapping[NamedNode, Function]) -> None:
        self._functions = functions
        self._bodies: dict[NamedNode, q.Expression | None] = {}
        self._fresh = FreshVariables("local")

    def inlined(self, select: q.Select) -> q.Select:
        return rewritten(select, self._change)

    def _change(self, node: Any) -> q.Expression | None:
        if not (isinstance(node, q.Call) and isinstance(node.function, NamedNode) and node.function in self._functions):
            return None
        call = descend(node, self._change)
        if node.function not in self._bodies:
            self._bodies[node.function] = None  # So a function that calls itself stays a call.
            self._bodies[node.function] = self._body(self._functions[node.function])
        body = self._bodies[node.function]
        applied = None if body is None else self._applied(self._functions[node.function], body, call.arguments)
        return call if applied is None or _is_large(applied) else applied

    def _body(self, function: Function) -> q.Expression | None:
        """As one expression."""
        select = self.inlined(function.select)
        if is_grouped(select) or select.having or select.offset or select.limit == 0:
            return None
        elements = select.where.elements
        if not all(isinstance(element, q.Bind | q.Filter) for element in elements):
            return q.PatternExists(select.where) if function.is_ask and _is_plain(select.where) else None
        # A variable that a later BIND assigns is still unbound.
        binds = [part for part in (*elements, *select.projection) if isinstance(part, q.Bind)]
        values: dict[q.Var, q.Expression] = {bind.variable: NEVER for bind in binds}
        conditions = q.all_of(*(element.condition for element in elements if isinstance(element, q.Filter)))
        for bind in binds:
            if (value := self._with_values(bind.expression, values)) is None or _is_large(value):
                return None
            values[bind.variable] = value
        unseen = {column.variable: NEVER for column in select.projection if isinstance(column, q.Bind)}
        if (holds := self._with_values(conditions, {**values, **unseen})) is None:
            return None
        if function.is_ask:
            return q.call("COALESCE", q.call("IF", holds, q.YES, q.NO), q.NO)
        column = returned_by(select)[0]
        result = values.get(column, column)
        return result if holds == q.YES else q.call("IF", holds, result, NEVER)

    def _applied(
        self, function: Function, body: q.Expression, arguments: tuple[q.Expression, ...]
    ) -> q.Expression | None:
        given = dict(zip((parameter.variable for parameter in function.parameters), arguments, strict=False))
        body = renamed(body, {variable: self._fresh() for variable in variables_in(body) if variable not in given})
        if any(name in given and isinstance(given[name], q.Var) for name in function.free_if_absent):
            return None  # The variable may be unbound, and must then not be taken for the caller's.
        if (result := self._with_values(body, given)) is None:
            return None
        tests = [_is_defined(value) for value in arguments if not isinstance(value, q.Slot)]
        tests += (q.call("BOUND", v) for name, v in given.items() if name in function.needed and isinstance(v, q.Var))
        # As a bare variable, the result would pass for an unbound argument of an outer call.
        return q.call("IF", q.all_of(*tests), result, NEVER) if tests or isinstance(result, q.Var) else result

    def _with_values(self, expression: q.Expression, values: Mapping[q.Var, q.Expression]) -> q.Expression | None:
        """None if a value would have to stand in a pattern, or may change from one use to the next."""
        in_patterns = variables_in(tuple(nodes_in(expression, q.PatternExists)))
        if any(not isinstance(values.get(v, v), q.Var | NamedNode) or values.get(v) == NEVER for v in in_patterns):
            return None
        if any(call.function in FRESH for call in nodes_in(tuple(values.values()), q.Call)):
            return None

        def argument(operand: q.Expression) -> q.Expression:
            value = rewritten(operand, change)
            may_be_unbound = isinstance(operand, q.Var) and not isinstance(value, q.Slot)
            return q.call("COALESCE", value, NO_VALUE) if may_be_unbound else value

        def change(node: Any) -> Any:
            match node:
                case q.Var():
                    return values.get(node, node)
                case q.Call("BOUND", (q.Var() as tested,)) if not isinstance(values.get(tested, tested), q.Var):
                    return q.call("COALESCE", _is_defined(values[tested]), q.NO)
                case q.Call(NamedNode() as function, operands) if function in self._functions:
                    return q.Call(function, tuple(map(argument, operands)))
            return None

        return rewritten(expression, change)


def _is_defined(expression: q.Expression) -> q.Expression:
    """True, or the expression's error."""
    return q.call("IF", q.call("ISBLANK", expression), q.YES, q.YES)


def _is_plain(pattern: q.Group) -> bool:
    """Whether it means the same within EXISTS as with pre-bound variables."""
    has_minus = any(block.keyword == "MINUS" for block in nodes_in(pattern, q.Block))
    return not (has_minus or any(nodes_in(pattern, q.Select)) or any(nodes_in(pattern, q.Values)))


def _is_large(expression: q.Expression) -> bool:
    return any(True for _ in islice(nodes_in(expression, object), _LARGEST_INLINED, None))
