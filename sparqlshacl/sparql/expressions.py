"""Builders of SPARQL expressions that fold constants as they go."""

import re

from pyoxigraph import Literal, NamedNode

from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import Dialect

REFUSAL_STATE = "SHACL"
"""The SQL state of the error with which a query on a server with `sql_values` ends, rather than give a wrong answer."""


def choose(condition: q.Expression, then: q.Expression, otherwise: q.Expression = q.NO) -> q.Expression:
    """IF, which unlike && and || evaluates its operands in order."""
    if condition in (q.YES, q.NO):
        return then if condition == q.YES else otherwise
    return q.call("IF", condition, then, otherwise)


def or_false(test: q.Expression) -> q.Expression:
    if test in (q.YES, q.NO):
        return test
    attempts = test.arguments if isinstance(test, q.Call) and test.function == "COALESCE" else (test,)
    return q.call("COALESCE", *attempts, q.NO)


def equals(left: q.Expression, right: q.Expression) -> q.Expression:
    return q.operation("=", left, right)


def among(operand: q.Expression, *options: q.Expression) -> q.Expression:
    if len(options) > 1:
        return q.In(operand, options)
    return equals(operand, options[0]) if options else q.NO


def text_of(term: q.Expression) -> q.Expression:
    return Literal(term.value) if isinstance(term, Literal | NamedNode) else q.call("STR", term)


def comparable(text: q.Expression, dialect: Dialect) -> q.Expression:
    """To compare with the result of STR. SQL holds a constant beyond ASCII in another encoding, unless tagged."""
    if dialect.sql_values and isinstance(text, Literal) and not text.value.isascii():
        return q.call("STR", Literal(text.value, language="en"))
    return text


def concat(*parts: q.Expression) -> q.Expression:
    if len(known := [part.value for part in parts if isinstance(part, Literal)]) == len(parts):
        return Literal("".join(known))
    return q.call("CONCAT", *(part for part in parts if part != Literal("")))


def replace(text: q.Expression, pattern: str, replacement: str) -> q.Expression:
    if isinstance(text, Literal):
        return Literal(re.sub(pattern, replacement.replace("$", "\\"), text.value))
    return q.call("REPLACE", text, Literal(pattern), Literal(replacement))


def refusal(action: str, text: q.Expression) -> q.Expression:
    """Ends a query on a server with `sql_values`, with an error that names the value."""
    message = concat(Literal(f"The server cannot {action} the value "), q.call("SUBSTR", text, Literal(1), Literal(60)))
    return q.call(NamedNode("bif:signal"), Literal(REFUSAL_STATE), message)
