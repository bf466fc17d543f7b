"""The order of literals: SPARQL's operators, extended to every ordered datatype of XSD."""

import re
from functools import lru_cache

from pyoxigraph import Literal, NamedNode

from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.datatypes import DURATIONS, NUMBERS, VALUE_FORMS
from sparqlshacl.sparql.dialects import Dialect
from sparqlshacl.sparql.expressions import (
    among,
    choose,
    comparable,
    concat,
    equals,
    or_false,
    refusal,
    replace,
    text_of,
)
from sparqlshacl.sparql.literals import KEPT, is_typed, protect, value_of
from sparqlshacl.sparql.regex import has_form
from sparqlshacl.terms import XSD

_ZONE = "Z|[+-]..:.."
_MIDNIGHT = "T00:00:00"
# Engines agree on the order of xsd:dateTime alone. This is what goes before the text, and before its zone, to make one.
_PADDING = {
    "date": ("", _MIDNIGHT),
    "time": ("1972-12-31T", ""),
    "gYear": ("", "-01-01" + _MIDNIGHT),
    "gYearMonth": ("", "-01" + _MIDNIGHT),
    "gMonthDay": ("1972", _MIDNIGHT),
    "gMonth": ("1972", "-01" + _MIDNIGHT),
    "gDay": ("1972-12", _MIDNIGHT),
}
_STRINGS = ("string",)
_BOOLEANS = ("boolean",)
_FAMILIES = (NUMBERS, _STRINGS, ("dateTime", "dateTimeStamp"), *((name,) for name in _PADDING), _BOOLEANS, DURATIONS)
"""Two literals can be compared if they are well-formed and of one family."""
_LARGEST_CAST = Literal(10**18)
_SQL_INSTANT = "([1-9][0-9]{3}|0[0-9]{2}[1-9]|0[0-9][1-9]0|0[1-9]00)-..-..T([01]|2[0-3]).*"


def family_of(literal: Literal) -> tuple[str, ...] | None:
    """The local names of the datatypes that it can be compared with."""
    name = XSD.local(literal.datatype) or ""
    if name in VALUE_FORMS and not re.fullmatch(VALUE_FORMS[name], literal.value):
        return None
    return next((family for family in _FAMILIES if name in family), None)


def compare_to_bound(operator: str, node: q.Var, bound: Literal, dialect: Dialect) -> q.Expression:
    """`node operator bound`, and false where the two cannot be compared."""
    family = family_of(bound)
    if family is None or (family is NUMBERS and bound.value == "NaN"):
        return q.NO
    exact = choose(_belongs(node, family, dialect), _compare(operator, node, bound, family, dialect))
    if dialect.sql_values and bound.datatype == XSD.integer and protect(bound) is bound:
        # The commonest case, for which the general test takes four times as long.
        is_integer = choose(q.call("isNumeric", node), is_typed(node, XSD.integer, dialect))
        exact = choose(is_integer, q.operation(operator, node, _number(bound, dialect)), exact)
    if dialect.sql_values or family in (_STRINGS, _BOOLEANS):
        return or_false(exact)
    native: q.Expression = q.operation(operator, node, _constant(bound.value, bound.datatype, dialect))
    if dialect.strict_values:
        return q.call("COALESCE", native, exact, q.NO)
    if family is NUMBERS:
        native = choose(equals(text_of(node), Literal("NaN")), q.NO, native)  # Jena puts NaN above all numbers.
        return q.call("COALESCE", native, exact, q.NO) if dialect.protects_literals else or_false(native)
    return or_false(exact)


@lru_cache(256)
def compare_nodes(operator: str, left: q.Var, right: q.Var, dialect: Dialect) -> q.Expression:
    """`left operator right` for `<`, `<=` or `=`, and false where the two cannot be compared."""
    test: q.Expression = q.NO
    for family in reversed(_FAMILIES):
        within = choose(_belongs(right, family, dialect), _compare(operator, left, right, family, dialect))
        test = choose(_belongs(left, family, dialect), within, test)
    if dialect.strict_values:  # Its own operators settle the common cases.
        plainly_less = q.all_of(q.operation("<", left, right), equals(q.call("LANG", left), Literal("")))
        parsed = q.any_of(q.call("isNumeric", left), q.call("isNumeric", q.call("YEAR", left)))
        test = choose(or_false(choose(equals(left, right), parsed)), Literal("=" in operator), test)
        test = choose(or_false(plainly_less), Literal("<" in operator), test)
    return or_false(test)


def _belongs(node: q.Var, family: tuple[str, ...], dialect: Dialect) -> q.Expression:
    datatype = q.call("DATATYPE", node)
    if family is _STRINGS:
        return equals(datatype, XSD.string)
    if dialect.sql_values and family is DURATIONS:
        return among(datatype, *(XSD[name] for name in family))
    forms = "|".join(f"{name} ({VALUE_FORMS[name]})" for name in family)
    prefix = XSD.base.replace(".", r"\.")
    if dialect.protects_literals:
        prefix = f"({KEPT})?{prefix}"
    well_formed = has_form(concat(text_of(datatype), Literal(" "), text_of(node)), f"{prefix}({forms})", dialect)
    if dialect.sql_values and family is NUMBERS:
        # SQL holds booleans and durations as numbers, and the largest integers as text.
        other = among(datatype, *(XSD[name] for name in (*_BOOLEANS, *DURATIONS)))
        proper = choose(q.any_of(other, equals(text_of(node), Literal("nan"))), q.NO, q.YES)
        return choose(q.call("isNumeric", node), proper, well_formed)
    return well_formed


def _compare(
    operator: str, left: q.Var, right: q.Var | Literal, family: tuple[str, ...], dialect: Dialect
) -> q.Expression:
    """For well-formed members of the family."""
    if family is NUMBERS:
        return _compare_numbers(operator, left, right, dialect)
    texts = text_of(left), text_of(right)
    if family is _STRINGS:
        return q.operation(operator, *(comparable(text, dialect) for text in texts))
    if family is _BOOLEANS:  # Oxigraph does not order them.
        return q.operation(operator, *(choose(has_form(t, "true|1", dialect), Literal(1), Literal(0)) for t in texts))
    if family is DURATIONS:
        if dialect.sql_values:
            return refusal("order durations, such as that with", texts[0])
        return q.operation(operator, *(_typed(text, XSD.duration, dialect) for text in texts))
    return _compare_instants(operator, _instant(texts[0], family[0]), _instant(texts[1], family[0]), dialect)


def _compare_numbers(operator: str, left: q.Var, right: q.Var | Literal, dialect: Dialect) -> q.Expression:
    values = _number(left, dialect), _number(right, dialect)
    native: q.Expression = q.operation(operator, *values)
    if dialect.sql_values:  # SQL widens a float to meet a decimal, where XPath narrows the decimal.
        castable = q.all_of(*(q.operation("<", q.call("ABS", value), _LARGEST_CAST) for value in values))
        narrowed = choose(castable, q.operation(operator, *(q.call(XSD.float, value) for value in values)), native)
        widened = choose(_either_is(XSD.double, left, right, dialect), native, narrowed)
        native = choose(_either_is(XSD.float, left, right, dialect), widened, native)
    if dialect.strict_values or dialect.protects_literals:
        native = q.call("COALESCE", native, _compare_long_numbers(operator, left, right, dialect))
    numbers = (q.operation("!=", text_of(term), Literal("NaN")) for term in (left, right) if isinstance(term, q.Var))
    return choose(q.all_of(*numbers), native)


def _either_is(datatype: NamedNode, left: q.Var, right: q.Var | Literal, dialect: Dialect) -> q.Expression:
    other = Literal(right.datatype == datatype) if isinstance(right, Literal) else is_typed(right, datatype, dialect)
    return q.any_of(is_typed(left, datatype, dialect), other)


def _number(term: q.Var | Literal, dialect: Dialect) -> q.Expression:
    if isinstance(term, Literal):
        exact = term.datatype not in (XSD.float, XSD.double)
        return _constant(term.value, XSD.decimal if exact and dialect.sql_values else term.datatype, dialect)
    if dialect.sql_values:
        return choose(q.call("isNumeric", term), term, q.call(XSD.decimal, text_of(term)))
    return value_of(term) if dialect.protects_literals else term


def _compare_long_numbers(operator: str, left: q.Var, right: q.Var | Literal, dialect: Dialect) -> q.Expression:
    """Oxigraph computes with 64 bits or 18 decimal places. Beyond, doubles decide, and digits where those tie."""
    doubles = [q.call(XSD.double, text_of(term)) for term in (left, right)]
    floating = q.any_of(*(_either_is(datatype, left, right, dialect) for datatype in (XSD.float, XSD.double)))
    keys = [_magnitude(text_of(term)) for term in (left, right)]
    negative = q.operation("<", doubles[0], Literal(0))
    by_digits = choose(negative, q.operation(operator, *reversed(keys)), q.operation(operator, *keys))
    return choose(q.any_of(floating, q.operation("!=", *doubles)), q.operation(operator, *doubles), by_digits)


def _magnitude(text: q.Expression) -> q.Expression:
    """A string that sorts as the decimal's absolute value does."""
    digits = replace(concat(text, Literal(".")), r"^[+-]?0*([0-9]*)\.(([0-9]*?)0*\.)?$", "$1.$3")
    places = q.call("STRLEN", q.call("STRBEFORE", digits, Literal(".")))
    return concat(text_of(q.operation("+", Literal(10**9), places)), digits)


def _instant(text: q.Expression, name: str) -> q.Expression:
    if name not in _PADDING:
        return text
    before, after = _PADDING[name]
    if not after:
        return replace(concat(Literal(before), text), "T24", "T00")
    if before:
        text = replace(text, "^-+", before + "-")
    return replace(concat(text, Literal("#")), f"({_ZONE}|)#", after + "$1")


def _compare_instants(operator: str, left: q.Expression, right: q.Expression, dialect: Dialect) -> q.Expression:
    def compare(symbol: str, *texts: q.Expression) -> q.Expression:
        return q.operation(symbol, *(_typed(text, XSD.dateTime, dialect) for text in texts))

    def in_zone(text: q.Expression, zone: str) -> q.Expression:
        return replace(concat(text, Literal(zone)), f"({_ZONE})[+-]14:00$", "$1")

    if dialect.strict_values:
        return compare(operator, left, right)
    # Where only one has a time zone, XSD orders them if the other's would not matter. Engines guess in various ways.
    early, late = (right, left) if ">" in operator else (left, right)
    mixed = q.NO if operator == "=" else compare("<", in_zone(early, "-14:00"), in_zone(late, "+14:00"))
    alike = equals(*(has_form(text, f".*({_ZONE})", dialect) for text in (left, right)))
    test = choose(alike, compare(operator, left, right), mixed)
    if not dialect.sql_values:
        return test
    usable = q.all_of(*(has_form(text, _SQL_INSTANT, dialect) for text in (left, right)))
    if usable == q.NO:
        raise NeedsEmbeddedStore("the server cannot order a time at 24:00 or outside the years 1 to 9999")
    return choose(usable, test, refusal("order", concat(left, Literal(" or "), right)))


def _typed(text: q.Expression, datatype: NamedNode, dialect: Dialect) -> q.Expression:
    return _constant(text.value, datatype, dialect) if isinstance(text, Literal) else q.call("STRDT", text, datatype)


def _constant(text: str, datatype: NamedNode, dialect: Dialect) -> q.Expression:
    """A value to compute with, which the printer must not give a stand-in datatype."""
    literal = Literal(text, datatype=datatype)
    if dialect.protects_literals and protect(literal) is not literal:
        return q.call("STRDT", Literal(text), datatype)
    return literal
