"""What the embedded store calls for the values that it cannot compute exactly. None stands for SPARQL's error."""

import math
import re
from collections.abc import Callable
from functools import reduce
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode, Store

from sparqlshacl.errors import InputError, Unsupported
from sparqlshacl.imperfect import tagged_literal
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql import numbers
from sparqlshacl.sparql.builtins import BLANK, RESOLVE
from sparqlshacl.sparql.dialects import Dialect
from sparqlshacl.sparql.imperfect_terms import DECODE, decode
from sparqlshacl.sparql.literals import protect, restore
from sparqlshacl.sparql.numbers import Kind, Number, number_of
from sparqlshacl.sparql.printer import Printer
from sparqlshacl.sparql.regex import PYTHON_REGEX, compiled_for_python, in_python, replacement_parts
from sparqlshacl.sparql.tokens import resolved
from sparqlshacl.terms import OWN, XSD, Term

MAX_MATCH_SECONDS = 10
"""Time to match one pattern against one text."""

OPERATE = OWN.operate
"""Takes the name of an operator or of a function on one number, and its operands."""
CAST = OWN.cast
REPLACE = OWN.replace
IS_NUMBER = OWN.isNumber
TYPED = OWN.typed
"""STRDT, with the stand-in datatype under which the store would hold the literal."""
VALUE = OWN.value
"""The term under its real datatype."""
CONDITION = OWN.condition
"""A term with the same effective boolean value, which the store can tell."""
SORT_KEY = OWN.sortKey

AGGREGATES = {name: OWN[name.lower()] for name in ("SUM", "AVG", "MIN", "MAX")}
DISTINCT_AGGREGATES = {name: OWN[name.lower() + "Distinct"] for name in ("SUM", "AVG")}
"""Oxigraph does not parse DISTINCT in an aggregate of ours."""

_TRANSLATED_REGEX = OWN.regex
"""Plans that earlier versions saved call this, with a pattern in Python's syntax."""
_NO_FLAGS = Literal("")
_PLAIN = Printer(Dialect("plain"), "")
_TIME = re.compile(r"[1-9][0-9]{3}-..-..(?:T(?:[01].|2[0-3]):..:..(?:\.[0-9]+)?)?(Z|[+-]..:..|)")
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


class PythonFunctions:
    def __init__(self, dialect: Dialect) -> None:
        self._protects = dialect.protects_literals
        self.scalars: dict[NamedNode, Callable[..., Term | None]] = {
            PYTHON_REGEX: _matches,
            _TRANSLATED_REGEX: _matches_translated,
            REPLACE: _replace,
            OPERATE: lambda symbol, *operands: self._stored(_operate(symbol.value, *operands)),
            CAST: lambda term, datatype: self._stored(_cast(term, datatype)),
            TYPED: lambda text, datatype: self._stored(_typed(text, datatype)),
            IS_NUMBER: lambda term: Literal(number_of(term) is not None),
            VALUE: restore,
            CONDITION: _condition,
            SORT_KEY: _sort_key,
            BLANK: lambda label: BlankNode(label.value),
            RESOLVE: _resolve,
            DECODE: decode,
        }
        self.aggregates: dict[NamedNode, Callable[[list[Term]], Term | None]] = {
            AGGREGATES["SUM"]: lambda terms: self._stored(_sum(terms)),
            AGGREGATES["AVG"]: lambda terms: self._stored(_average(terms)),
            DISTINCT_AGGREGATES["SUM"]: lambda terms: self._stored(_sum(list(dict.fromkeys(terms)))),
            DISTINCT_AGGREGATES["AVG"]: lambda terms: self._stored(_average(list(dict.fromkeys(terms)))),
            AGGREGATES["MIN"]: lambda terms: _extreme(terms, greatest=False),
            AGGREGATES["MAX"]: lambda terms: _extreme(terms, greatest=True),
        }

    def _stored(self, term: Literal | None) -> Literal | None:
        if term is None or not self._protects:
            return term
        # No two engines write a computed double alike, so the store's own form will do.
        return term if term.datatype in (XSD.double, XSD.float) else protect(term)


def _is_text(term: Term) -> bool:
    return isinstance(term, Literal) and (term.datatype == XSD.string or bool(term.language))


def _compiled(text: Term, *settings: Term) -> Any:
    """For a pattern and its flags, and perhaps more arguments that have to be plain strings."""
    if not _is_text(text) or not all(isinstance(term, Literal) and term.datatype == XSD.string for term in settings):
        return None
    try:
        return in_python(settings[0].value, settings[1].value)
    except InputError:
        return None


def _matches(text: Term, pattern: Term, flags: Term = _NO_FLAGS) -> Literal | None:
    compiled = _compiled(text, pattern, flags)
    return None if compiled is None else Literal(bool(_in_time(pattern, compiled.search, text.value)))


def _matches_translated(text: Term, pattern: Term) -> Literal:
    return Literal(bool(_in_time(pattern, compiled_for_python(pattern.value).search, text.value)))


def _in_time(pattern: Term, match: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return match(*arguments, concurrent=True, timeout=MAX_MATCH_SECONDS)
    except TimeoutError:
        raise Unsupported(
            f"The pattern {pattern.value!r} is past the limit of {MAX_MATCH_SECONDS} s on the text that starts with "
            f"{arguments[-1][:40]!r}, so there is no verdict."
        ) from None


def _replace(text: Literal, pattern: Term, replacement: Term, flags: Term = _NO_FLAGS) -> Literal | None:
    if (compiled := _compiled(text, pattern, flags, replacement)) is None:
        return None
    try:
        parts = replacement_parts(replacement.value, flags.value, compiled.groups)
    except InputError:
        return None

    def filled(found: Any) -> str:
        return "".join(part if isinstance(part, str) else found[part] or "" for part in parts)

    result = _in_time(pattern, compiled.sub, filled, text.value)
    return tagged_literal(result, text.language) if text.language else Literal(result)


def _operate(symbol: str, *operands: Term) -> Literal | None:
    left, right = number_of(operands[0]), number_of(operands[-1])
    if left is None or right is None:
        return _operate_on_others(symbol, *map(restore, operands))
    if len(operands) == 1:
        return numbers.literal_of(numbers.changed(symbol, left))
    if symbol in numbers.COMPARISONS:
        return Literal(numbers.compared(symbol, left, right))
    result = numbers.computed(symbol, left, right)
    return None if result is None else numbers.literal_of(result)


def _operate_on_others(symbol: str, *operands: Term) -> Literal | None:
    if len(operands) == 1:
        return None
    left, right = operands
    if not isinstance(left, Literal) or not isinstance(right, Literal):
        return Literal((left == right) == (symbol == "=")) if symbol in ("=", "!=") else None
    are_booleans = all(term.datatype == XSD.boolean and term.value in _BOOLEANS for term in (left, right))
    if are_booleans and symbol in numbers.COMPARISONS:
        return Literal(numbers.COMPARISONS[symbol](_BOOLEANS[left.value], _BOOLEANS[right.value]))
    # Next to what is no number, one number compares as another does, and the store can read a short one.
    left, right = (Literal(0) if symbol in ("=", "!=") and number_of(term) else term for term in (left, right))
    return _asked(q.operation(symbol, left, right))


def _asked(expression: q.Expression) -> Literal | None:
    """Oxigraph's own value, which is exact for times and durations."""
    (row,) = _rows(q.Select((q.Bind(expression, q.Var("value")),), q.group()))
    return row[0] if isinstance(row[0], Literal) else None


def _rows(select: q.Select) -> Any:
    return Store().query(_PLAIN.query(select))


def _cast(term: Term, datatype: NamedNode) -> Literal | None:
    return numbers.cast(restore(term), datatype) if isinstance(term, Literal) else None


def _typed(text: Term, datatype: Term) -> Literal | None:
    if isinstance(text, Literal) and text.datatype == XSD.string and isinstance(datatype, NamedNode):
        return Literal(text.value, datatype=datatype)
    return None


def _resolve(reference: Term, base: Literal) -> NamedNode | None:
    if isinstance(reference, Literal) and reference.datatype == XSD.string:
        try:
            return NamedNode(resolved(reference.value, base.value))
        except ValueError:
            return None
    return reference if isinstance(reference, NamedNode) else None


def _condition(term: Term) -> Term:
    number = number_of(term)
    return restore(term) if number is None else Literal(number.value != 0 and not math.isnan(number.value))


def _sort_key(term: Term) -> Term:
    """A term that the store can order. Numbers too close for a double need the term itself as a second key."""
    number = number_of(term)
    return restore(term) if number is None else numbers.literal_of(numbers.promoted(number, Kind.double))


def _total(terms: list[Term]) -> Number | None:
    def plus(total: Number | None, addend: Number | None) -> Number | None:
        return numbers.computed("+", total, addend) if total and addend else None

    return reduce(plus, map(number_of, terms), number_of(Literal(0)))


def _sum(terms: list[Term]) -> Literal | None:
    total = _total(terms)
    return None if total is None else numbers.literal_of(total)


def _average(terms: list[Term]) -> Literal | None:
    total = _sum(terms)
    return _operate("/", total, Literal(len(terms))) if total is not None and terms else total


def _extreme(terms: list[Term], greatest: bool) -> Term | None:
    """The term as it is stored, so that it can be matched again."""
    choose = max if greatest else min
    literals = list(dict.fromkeys(term for term in terms if isinstance(term, Literal)))
    others = [term for term in terms if not isinstance(term, Literal)]
    if others and not (greatest and literals):
        return choose(others, key=lambda node: (isinstance(node, NamedNode), node.value))
    if len(literals) < 2:
        return literals[0] if literals else None
    values = {term: number.value for term in literals if (number := number_of(term)) and not math.isnan(number.value)}
    if len(values) == len(literals):
        return choose(literals, key=lambda term: (values[term], term.value))
    if _sort_as_text(literals):
        return choose(literals, key=lambda term: term.value)
    position, key = q.Var("position"), q.Var("key")
    table = q.Values((position, key), tuple((Literal(at), _sort_key(term)) for at, term in enumerate(literals)))
    (row,) = _rows(q.Select((position,), q.group(table), order_by=(q.Order(key, greatest),), limit=1))
    return literals[int(row[0].value)]


def _sort_as_text(literals: list[Literal]) -> bool:
    """Strings do, and so do times of one length and zone."""
    datatypes = {restore(literal).datatype for literal in literals}
    if datatypes not in ({XSD.date}, {XSD.dateTime}):
        return datatypes == {XSD.string}
    times = (_TIME.fullmatch(literal.value) for literal in literals)
    layouts = {(len(time[0]), time[1]) if time else None for time in times}
    return len(layouts) == 1 and None not in layouts
