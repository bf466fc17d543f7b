"""The expressions of a query in normal form, written so that an engine gives them the values that SPARQL defines.

NeedsEmbeddedStore is raised where it cannot. Its text completes the sentence "the query …".
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pyoxigraph import Literal, NamedNode

from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql import python_functions as python
from sparqlshacl.sparql.builtins import DATE_PARTS, NUMBER_CASTS, OTHER_CASTS, RESOLVE, ROUNDINGS
from sparqlshacl.sparql.dialects import Dialect
from sparqlshacl.sparql.functions import NO_VALUE
from sparqlshacl.sparql.literals import datatype_of, protect, value_of
from sparqlshacl.sparql.numbers import COMPARISONS
from sparqlshacl.sparql.regex import PYTHON_REGEX, matches, replaced
from sparqlshacl.sparql.scope import NEVER
from sparqlshacl.sparql.traversal import descend, rewritten
from sparqlshacl.terms import XSD

_PASS_TERMS_ON = frozenset(("COALESCE", "IF", "SAMPLE", "MIN", "MAX", "SUM", "AVG", "STRDT", *ROUNDINGS))
_SHORT_INTEGERS = frozenset(("STRLEN", "COUNT", "YEAR", "MONTH", "DAY", "HOURS", "MINUTES"))
_LOGIC = ("&&", "||", "!")
_COMMON_CASTS = {
    XSD[name] for name in ("integer", "decimal", "float", "double", "string", "boolean", "dateTime", "date")
}


class Evaluation:
    """A *term* may be under a stand-in datatype, as it is stored. A *value* is not, and can be computed with."""

    def __init__(self, dialect: Dialect, routines: Mapping[NamedNode, q.Routine]) -> None:
        self._dialect = dialect
        self._routines = routines

    def select(self, select: q.Select) -> q.Select:
        return rewritten(select, self._change)

    def _change(self, node: Any) -> Any:
        match node:
            case q.Triple() | q.Values():
                return node
            case q.Filter(condition):
                return q.Filter(self._truth(condition))
            case q.Bind(expression, variable):
                return q.Bind(self._term(expression), variable)
            case q.Select(order_by=order_by) if order_by:
                keys = tuple(replace(order, key=key) for order in order_by for key in self._sort_keys(order.key))
                return replace(self.select(replace(node, order_by=())), order_by=keys)
        return None

    def _sort_keys(self, key: q.Expression) -> tuple[q.Expression, ...]:
        return (q.call(python.SORT_KEY, key), self._value(key)) if self._dialect.calls_python else (self._value(key),)

    def _truth(self, condition: q.Expression) -> q.Expression:
        if is_plain(condition) or not self._dialect.calls_python:
            return self._value(condition)
        return q.call(python.CONDITION, self._term(condition))

    def _value(self, expression: q.Expression) -> q.Expression:
        term = self._term(expression)
        if not self._dialect.protects_literals or is_plain(expression):
            return term
        if isinstance(term, Literal):
            return term if protect(term) is term else q.call("STRDT", Literal(term.value), term.datatype)
        if isinstance(term, q.Var):
            return value_of(term)
        return q.call(python.VALUE, term)

    def _term(self, expression: q.Expression) -> q.Expression:
        match expression:
            case q.PatternExists():
                return descend(expression, self._change)
            case q.Operation(operator, operands) if operator in _LOGIC:
                return q.Operation(operator, tuple(map(self._truth, operands)))
            case q.Operation(operator, (left, right)) if operator in COMPARISONS:
                return self._comparison(operator, left, right)
            case q.Operation(operator, operands):
                if self._dialect.calls_python and not is_short_integer(expression):
                    return q.call(python.OPERATE, Literal(operator), *map(self._term, operands))
                return q.Operation(operator, tuple(map(self._value, operands)))
            case q.In(operand, options):
                return self._among(operand, options)
            case q.Call(NamedNode() as function, arguments):
                return self._named_call(function, arguments)
            case q.Call():
                return self._built_in(expression)
        return expression

    def _among(self, operand: q.Expression, options: tuple[q.Expression, ...]) -> q.Expression:
        texts = [option for option in options if constant_texts((option,))]
        names = [option for option in options if isinstance(option, NamedNode)]
        if not self._dialect.strict_values or len(texts) + len(names) < max(len(options), 1):
            return q.any_of(*(self._comparison("=", operand, option) for option in options))
        # A long list stays short. What is an error beside one text is so beside all.
        listed = q.In(self._term(operand), options)
        return q.call("COALESCE", listed, self._comparison("=", operand, texts[0])) if texts else listed

    def _comparison(self, operator: str, left: q.Expression, right: q.Expression) -> q.Expression:
        operands = (left, right)
        if operator in ("=", "!=") and any(isinstance(operand, NamedNode) for operand in operands):
            return self._operation(operator, self._term(left), self._term(right))
        if not self._dialect.calls_python or all(map(is_plain, operands)):
            return self._operation(operator, self._value(left), self._value(right))
        exact = q.call(python.OPERATE, Literal(operator), *map(self._term, operands))
        if not all(isinstance(operand, q.Slot) or is_plain(operand) for operand in operands):
            return exact
        # A stand-in or a long number is an error to the store, and only then is more work done.
        quick = (operand if isinstance(operand, q.Var) else self._value(operand) for operand in operands)
        attempts = (q.operation(operator, *quick), q.operation(operator, *map(self._value, operands)), exact)
        different: dict[q.Expression, None] = dict.fromkeys(attempts)
        return q.call("COALESCE", *different)

    def _operation(self, operator: str, left: q.Expression, right: q.Expression) -> q.Expression:
        if operator == "=" and not self._dialect.strict_values:
            # Jena turns an equation into a substitution, which goes wrong within EXISTS and in a disjunction.
            return q.operation("!", q.operation("!=", left, right))
        return q.operation(operator, left, right)

    def _built_in(self, call: q.Call) -> q.Expression:
        name, arguments, dialect = str(call.function), call.arguments, self._dialect
        if name in ("REGEX", "REPLACE"):
            return self._with_pattern(name, arguments)
        if name == "IF":
            return q.call(name, self._truth(arguments[0]), *map(self._term, arguments[1:]))
        if name == "SUBSTR":  # XPath rounds the positions, where Oxigraph takes only integers.
            whole = (a if is_short_integer(a) else q.call(XSD.integer, q.call("ROUND", a)) for a in arguments[1:])
            return q.call(name, self._term(arguments[0]), *map(self._value, whole))
        if name in DATE_PARTS:
            return q.call(name, *map(self._value, arguments))
        if name in (*python.AGGREGATES, *ROUNDINGS, "ISNUMERIC") and not dialect.calls_python:
            return replace(call, arguments=tuple(map(self._value, arguments)))
        terms = tuple(map(self._term, arguments))
        if name in python.AGGREGATES:
            is_distinct = call.distinct and name in python.DISTINCT_AGGREGATES
            return q.Call(python.DISTINCT_AGGREGATES[name] if is_distinct else python.AGGREGATES[name], terms)
        if name in ROUNDINGS:
            return q.call(python.OPERATE, Literal(name), *terms)
        if name == "ISNUMERIC":
            return q.call(python.IS_NUMBER, *terms)
        if name == "STRDT" and dialect.calls_python:
            return q.call(python.TYPED, *terms)
        if name == "DATATYPE" and dialect.protects_literals:
            return datatype_of(terms[0])
        if name == "GROUP_CONCAT":
            return replace(call, arguments=(self._term(q.call("STR", *arguments)),))
        if name == "STR" and isinstance(terms[0], q.Var) and not dialect.strict_values:  # Others give a blank's label.
            return q.call("IF", q.call("ISBLANK", *terms), NEVER, q.call(name, *terms))
        if name == "SAMETERM" and not dialect.strict_values:
            return q.call("IF", q.call(name, *terms), q.YES, q.NO)
        return replace(call, arguments=terms)

    def _with_pattern(self, name: str, arguments: tuple[q.Expression, ...]) -> q.Expression:
        text, settings = self._term(arguments[0]), constant_texts(arguments[1:])
        if settings and name == "REGEX":
            pattern, flags, *_ = (*settings, "")
            try:
                return matches(text, pattern, flags, self._dialect)
            except NeedsEmbeddedStore:
                raise NeedsEmbeddedStore(f"has the pattern {pattern!r}, which the server cannot match") from None
        if settings:
            pattern, replacement, flags, *_ = (*settings, "")
            if (native := replaced(text, pattern, replacement, flags, self._dialect)) is not None:
                return native
        self._need_python(f"uses {name} in a way in which the server's differs from XPath's")
        return q.call(PYTHON_REGEX if name == "REGEX" else python.REPLACE, text, *map(self._term, arguments[1:]))

    def _named_call(self, function: NamedNode, arguments: tuple[q.Expression, ...]) -> q.Expression:
        if function in self._routines:
            routine = self._routines[function]
            self._need_python(f"calls {routine.name}, which cannot be inlined")
            given = (q.call("COALESCE", a, NO_VALUE) if isinstance(a, q.Var) else self._term(a) for a in arguments)
            return q.call(routine, *given)
        if function == XSD.anyURI:
            return q.call("STRDT", self._term(q.call("STR", *arguments)), function)
        if function == RESOLVE:
            self._need_python("makes an IRI from a BASE")
            return q.call(function, *map(self._term, arguments))
        if function not in _COMMON_CASTS:
            self._need_python(f"casts to xsd:{XSD.local(function)}")
        if function in NUMBER_CASTS and self._dialect.calls_python:
            return q.call(python.CAST, self._term(arguments[0]), function)
        assert function in NUMBER_CASTS or function in OTHER_CASTS
        return q.call(function, self._value(arguments[0]))

    def _need_python(self, why: str) -> None:
        if not self._dialect.calls_python:
            raise NeedsEmbeddedStore(why)


def is_plain(expression: q.Expression) -> bool:
    """Whether its term is known to be neither under a stand-in datatype nor a number that a store cannot hold."""
    match expression:
        case q.Var():
            return False
        case Literal():
            return protect(expression) is expression
        case q.Operation(operator):
            return operator in _LOGIC or operator in COMPARISONS or is_short_integer(expression)
        case q.Call(function):
            return isinstance(function, str) and function not in _PASS_TERMS_ON
    return True


def is_short_integer(expression: q.Expression) -> bool:
    match expression:
        case Literal():
            return expression.datatype == XSD.integer and len(expression.value) < 10 and is_plain(expression)
        case q.Operation("+" | "-", operands):
            return all(map(is_short_integer, operands))
    return isinstance(expression, q.Call) and expression.function in _SHORT_INTEGERS


def constant_texts(arguments: tuple[q.Expression, ...]) -> list[str] | None:
    texts = [term.value for term in arguments if isinstance(term, Literal) and term.datatype == XSD.string]
    return texts if len(texts) == len(arguments) else None
