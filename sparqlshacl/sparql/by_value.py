"""Make a user's query see through the stand-in datatypes that protect literals."""

from dataclasses import replace
from typing import Any

from pyoxigraph import Literal

from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.literals import datatype_of, protect, value_of
from sparqlshacl.sparql.traversal import descend, rewritten

_PASS_TERMS_ON = {"COALESCE", "IF", "SAMPLE"}
_TAKE_TERMS = {"BOUND", "SAMETERM", "STR", "LANG", "ISIRI", "ISURI", "ISBLANK", "ISLITERAL", "COUNT", *_PASS_TERMS_ON}


def comparing_by_value(select: q.Select) -> q.Select:
    return rewritten(select, _change)


def _change(node: Any) -> Any:
    match node:
        case q.Operation(operator, operands):
            return q.Operation(operator, tuple(map(_value, operands)))
        case q.In(operand, options):
            return q.In(_value(operand), tuple(map(_value, options)))
        case q.Filter(condition):
            return q.Filter(_value(condition))
        case q.Order(key):
            return replace(node, key=_value(key))
        case q.Call("DATATYPE", (argument,)):
            return datatype_of(rewritten(argument, _change))
        case q.Call("IF", (condition, *branches)):
            return q.call("IF", _value(condition), *descend(tuple(branches), _change))
        case q.Call(function, arguments) if function not in _TAKE_TERMS:
            return replace(node, arguments=tuple(map(_value, arguments)))
    return None


def _value(expression: q.Expression) -> q.Expression:
    changed = rewritten(expression, _change)
    is_kept = isinstance(expression, Literal) and protect(expression) is not expression
    passes_on = isinstance(expression, q.Call) and expression.function in _PASS_TERMS_ON
    return value_of(changed) if is_kept or passes_on or isinstance(expression, q.Var) else changed
