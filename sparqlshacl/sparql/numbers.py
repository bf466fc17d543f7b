"""XPath's arithmetic on numbers of any length. Oxigraph's ends at 64 bits and 18 decimal places."""

import math
import operator
import re
import struct
from collections.abc import Callable
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, ROUND_CEILING, ROUND_DOWN, ROUND_FLOOR, Context, Decimal
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

from pyoxigraph import Literal, NamedNode

from sparqlshacl.sparql.datatypes import INTEGER_RANGES, NUMBERS, VALUE_FORMS
from sparqlshacl.sparql.literals import KEPT
from sparqlshacl.terms import XSD

QUOTIENT_PLACES = 24
"""A quotient has this many decimal places, and at least this many digits. XPath leaves that to the engine."""


class Kind(IntEnum):
    """In the order of promotion."""

    integer = 0
    decimal = 1
    float = 2
    double = 3


class Number(NamedTuple):
    kind: Kind
    value: Decimal | float


_EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)
_NAMES = {prefix + XSD.base + name: name for name in NUMBERS for prefix in ("", KEPT)}
_DATATYPES = {kind: XSD[kind.name] for kind in Kind}
_EXACT_OPERATIONS = {"+": _EXACT.add, "-": _EXACT.subtract, "*": _EXACT.multiply}
_FLOATING_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_WRITTEN = {"inf": "INF", "-inf": "-INF", "nan": "NaN"}
_HALF = Decimal("0.5")

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def number_of(term: object) -> Number | None:
    """None for anything but a well-formed number, which may be under a stand-in datatype."""
    if isinstance(term, Literal) and (name := _NAMES.get(term.datatype.value)):
        return _read(term.value, name)
    return None


@lru_cache(4096)
def _read(text: str, name: str) -> Number | None:
    if not re.fullmatch(VALUE_FORMS[name], text):
        return None
    kind = Kind.integer if name in INTEGER_RANGES else Kind[name]
    return promoted(Number(Kind.decimal, Decimal(text)), kind)


def literal_of(number: Number) -> Literal:
    """A decimal keeps one place, as other validators write it."""
    kind, value = number
    if isinstance(value, float):
        text = f"{value:.9g}" if kind is Kind.float else repr(value)
        text = _WRITTEN.get(text, text)
    else:
        text = f"{_EXACT.plus(value).normalize(_EXACT):f}"
        if kind is Kind.decimal and "." not in text:
            text += ".0"
    return Literal(text, datatype=_DATATYPES[kind])


def promoted(number: Number, kind: Kind) -> Number:
    if kind < Kind.float:
        return number if number.kind is kind else Number(kind, number.value)
    value = float(number.value)
    if kind is Kind.float:
        try:
            (value,) = struct.unpack("<f", struct.pack("<f", value))
        except OverflowError:
            value = math.copysign(math.inf, value)
    return Number(kind, value)


def compared(symbol: str, left: Number, right: Number) -> bool:
    kind = max(left.kind, right.kind)
    return COMPARISONS[symbol](promoted(left, kind).value, promoted(right, kind).value)


def computed(symbol: str, left: Number, right: Number) -> Number | None:
    """None for a division by zero."""
    kind = max(left.kind, right.kind)
    a, b = promoted(left, kind).value, promoted(right, kind).value
    if isinstance(a, Decimal) and isinstance(b, Decimal):
        if symbol != "/":
            return Number(kind, _EXACT_OPERATIONS[symbol](a, b))
        return Number(Kind.decimal, _quotient(a, b)) if b else None
    if symbol != "/":
        value = _FLOATING_OPERATIONS[symbol](a, b)
    elif b:
        value = float(a) / float(b)
    else:
        value = float(a) * math.copysign(math.inf, b)
    return promoted(Number(kind, value), kind)


def _quotient(a: Decimal, b: Decimal) -> Decimal:
    whole_digits = Context(prec=1, rounding=ROUND_DOWN).divide(a, b).adjusted() + 1
    return Context(prec=QUOTIENT_PLACES + max(whole_digits, 0)).divide(a, b)


def changed(function: str, number: Number) -> Number:
    """For a sign, ABS, CEIL, FLOOR or ROUND."""
    value = Decimal(number.value)
    if function == "-":
        value = value.copy_negate()
    elif function == "ABS":
        value = value.copy_abs()
    elif function != "+":
        shifted = _EXACT.add(value, _HALF) if function == "ROUND" else value
        value = shifted.to_integral_value(ROUND_CEILING if function == "CEIL" else ROUND_FLOOR).copy_sign(value)
    return promoted(Number(number.kind, value), number.kind)


def cast(term: Literal, datatype: NamedNode) -> Literal | None:
    """To any numeric datatype, of a number, a boolean or a string."""
    name = _NAMES[datatype.value]
    if term.datatype == XSD.string:
        number = _read(term.value.strip(" \t\r\n"), name)
    elif term.datatype == XSD.boolean and re.fullmatch(VALUE_FORMS["boolean"], term.value):
        number = _read("1" if term.value in ("true", "1") else "0", "integer")
    else:
        number = number_of(term)
    if number is None:
        return None
    if name in ("float", "double"):
        return literal_of(promoted(number, Kind[name]))
    value = Decimal(str(number.value))
    if not value.is_finite():
        return None
    if name == "decimal":
        return literal_of(Number(Kind.decimal, value))
    text = literal_of(Number(Kind.integer, value.to_integral_value(ROUND_DOWN))).value
    return Literal(text, datatype=datatype) if re.fullmatch(VALUE_FORMS[name], text) else None
