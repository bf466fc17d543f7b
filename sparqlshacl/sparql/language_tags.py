"""Most stores keep a language tag in lower case, so a query compares the result of LANG without regard to case."""

import re
from collections.abc import Set
from dataclasses import replace
from typing import Any

from pyoxigraph import Literal

from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import descend, nodes_in, rewritten
from sparqlshacl.terms import XSD

_COMPARING = ("SAMETERM", "CONTAINS", "STRSTARTS", "STRENDS")
_TAG_WITH_CAPITALS = re.compile(r"\b[a-z]{2,3}-([A-Z]{2}|[A-Z][a-z]{3})\b|-\[A-Z\]")


def with_tags_alike(select: q.Select) -> q.Select:
    if not _reads_tags(select):
        return select
    holders: set[q.Var] = set()
    for bind in nodes_in(select, q.Bind):
        if _is_tag(bind.expression, holders):
            holders.add(bind.variable)

    def alike(operands: tuple[q.Expression, ...]) -> tuple[q.Expression, ...]:
        has_tag = any(_is_tag(operand, holders) for operand in operands)
        return tuple(map(_in_lower_case, descend(operands, change))) if has_tag else descend(operands, change)

    def change(node: Any) -> Any:
        match node:
            case q.Operation("=" | "!=", operands):
                return replace(node, operands=alike(operands))
            case q.In(operand, options):
                first, *others = alike((operand, *options))
                return q.In(first, tuple(others))
            case q.Call(function, arguments) if function in _COMPARING:
                return replace(node, arguments=alike(arguments))
        return None

    return rewritten(select, change)


def expects_capitals(select: q.Select) -> bool:
    """Whether a tag may be compared in some other way with a text such as "en-GB"."""

    def drop_harmless(node: Any) -> Any:
        return q.YES if isinstance(node, q.Call) and node.function in ("LANGMATCHES", "STRLANG") else None

    if not _reads_tags(select) or not _reads_tags(rest := rewritten(select, drop_harmless)):
        return False
    return any(_TAG_WITH_CAPITALS.search(literal.value) for literal in nodes_in(rest, Literal))


def _reads_tags(select: q.Select) -> bool:
    return any(call.function == "LANG" for call in nodes_in(select, q.Call))


def _is_tag(expression: q.Expression, holders: Set[q.Var]) -> bool:
    match expression:
        case q.Call("STR", (inner,)):
            return _is_tag(inner, holders)
        case q.Call(function):
            return function == "LANG"
    return expression in holders


def _in_lower_case(operand: q.Expression) -> q.Expression:
    if isinstance(operand, Literal):
        return Literal(operand.value.lower()) if operand.datatype == XSD.string else operand
    if isinstance(operand, q.Var):  # It may hold what is no text.
        return q.call("COALESCE", q.call("LCASE", operand), operand)
    return q.call("LCASE", operand) if _is_tag(operand, set()) else operand
