"""Queries for a server with `sql_values`, which knows no errors: it compares any two terms, or ends the query.

So each condition becomes a test that it is true, or that it is false. What has no such test raises
NeedsEmbeddedStore, whose text completes the sentence "the query …".
"""

from dataclasses import replace

from pyoxigraph import Literal, NamedNode

from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.builtins import KIND_TESTS
from sparqlshacl.sparql.comparisons import compare_nodes, compare_to_bound, family_of
from sparqlshacl.sparql.dialects import Dialect
from sparqlshacl.sparql.expressions import choose
from sparqlshacl.sparql.scope import always_bound, variables_in
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.sparql.values import different

_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}


class TwoValued:
    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect

    def select(self, select: q.Select, pre_bound: set[q.Var], is_test: bool) -> q.Select:
        if select.limit is not None or select.offset:
            raise NeedsEmbeddedStore("has LIMIT or OFFSET, and this server orders terms in its own way")
        return replace(select, where=self._group(select.where, pre_bound, is_test))

    def _group(self, group: q.Group, outside: set[q.Var], is_test: bool = False) -> q.Group:
        certain = outside | always_bound(group)
        elements: list[q.Element] = []
        for element in group.elements:
            match element:
                case q.Triple() if _is_safe(element):
                    elements.append(element)
                case q.Filter(condition):
                    elements.append(q.Filter(self._is(True, condition, certain)))
                case q.Group() if not is_test:
                    elements.append(self._group(element, outside))
                case q.Bind(q.Var() | NamedNode()) if not is_test:
                    elements.append(element)
                case _:
                    raise NeedsEmbeddedStore("has a pattern that this server does not always match rightly")
        return q.Group(tuple(elements))

    def _is(self, wanted: bool, condition: q.Expression, certain: set[q.Var]) -> q.Expression:
        match condition:
            case q.Operation("!", (operand,)):
                return self._is(not wanted, operand, certain)
            case q.Operation("&&" | "||" as operator, operands):
                connect = q.all_of if wanted == (operator == "&&") else q.any_of
                return connect(*(self._is(wanted, operand, certain) for operand in operands))
            case q.In(operand, options):
                return self._is(wanted, q.any_of(*(q.operation("=", operand, option) for option in options)), certain)
            case q.Operation("!=", operands):
                return self._is(not wanted, q.Operation("=", operands), certain)
            case q.PatternExists(pattern) if any(isinstance(element, q.Triple) for element in pattern.elements):
                return _signed(wanted, q.PatternExists(self._group(pattern, certain, is_test=True)))
            case q.Call("BOUND", (tested,)) if tested in certain:
                return Literal(wanted)
            case Literal() if condition in (q.YES, q.NO):
                return _signed(wanted, condition)
        test = self._atom(wanted, condition) if certain.issuperset(variables_in(condition)) else None
        if test is None:
            raise NeedsEmbeddedStore("has an expression that this server does not evaluate as SPARQL defines it")
        return test

    def _atom(self, wanted: bool, condition: q.Expression) -> q.Expression | None:
        dialect = self._dialect
        match condition:
            case q.Call(str(name), (q.Var(),)) if name in KIND_TESTS:
                return _signed(wanted, condition)
            case q.Call("SAMETERM", (q.Var() as left, q.Var() as right)):
                return _signed(not wanted, different(left, right, dialect))
            case q.Operation(operator, (Literal() | NamedNode() as left, q.Var() as right)) if operator in _MIRRORED:
                return self._atom(wanted, q.operation(_MIRRORED[operator], right, left))
            case q.Operation("=", (q.Var() as node, NamedNode())):
                return _signed(wanted, choose(q.call("isIRI", node), condition))
            case q.Operation("=", (q.Var() as node, Literal() as bound)) if family_of(bound):
                return _signed(wanted, compare_to_bound("=", node, bound, dialect))
            case q.Operation("=", (q.Var() as left, q.Var() as right)):
                same_value = compare_nodes("=", left, right, dialect)
                return _signed(wanted, choose(different(left, right, dialect), same_value, q.YES))
            case q.Operation(operator, (q.Var() as left, right)) if operator in _OPPOSITE:
                return self._ordered(operator if wanted else _OPPOSITE[operator], left, right)
        return None

    def _ordered(self, operator: str, left: q.Var, right: q.Expression) -> q.Expression | None:
        if isinstance(right, Literal):
            return compare_to_bound(operator, left, right, self._dialect)
        if not isinstance(right, q.Var):
            return None
        if operator.startswith("<"):
            return compare_nodes(operator, left, right, self._dialect)
        return compare_nodes(_MIRRORED[operator], right, left, self._dialect)


def _is_safe(triple: q.Triple) -> bool:
    """The server matches a literal by value, and can lose the condition that a variable repeats."""
    variables = list(nodes_in(triple, q.Var))
    return len(set(variables)) == len(variables) and not any(nodes_in(triple, Literal))


def _signed(wanted: bool, test: q.Expression) -> q.Expression:
    return test if wanted else q.negation(test)
