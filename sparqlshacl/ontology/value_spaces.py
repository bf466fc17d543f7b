"""The value spaces of OWL's datatypes (OWL 2 Structural Specification, §4).

OWL goes by value where SHACL goes by term: "x"^^xsd:token is a string, and 20.0 is an integer.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

from pyoxigraph import Literal, NamedNode

from sparqlshacl.logic import build
from sparqlshacl.logic.syntax import LITERAL, Compare, Datatype, Formula, Length, Matches
from sparqlshacl.sparql.datatypes import INTEGER_RANGES, TEXT_FORMS, VALUE_FORMS
from sparqlshacl.terms import OWL, RDF, RDFS, XSD, Term

_WIDER = {
    OWL.rational: OWL.real,
    XSD.decimal: OWL.rational,
    XSD.integer: XSD.decimal,
    RDF.langString: RDF.PlainLiteral,
    XSD.string: RDF.PlainLiteral,
    XSD.normalizedString: XSD.string,
    XSD.token: XSD.normalizedString,
    XSD.NMTOKEN: XSD.token,
    XSD.Name: XSD.NMTOKEN,
    XSD.NCName: XSD.Name,
    XSD.language: XSD.NCName,
    XSD.ID: XSD.NCName,
    XSD.IDREF: XSD.NCName,
    XSD.ENTITY: XSD.NCName,
    XSD.dateTimeStamp: XSD.dateTime,
    XSD.yearMonthDuration: XSD.duration,
    XSD.dayTimeDuration: XSD.duration,
}
"""The next wider datatype of each that has one. The bounded integer types count as xsd:integer with bounds."""
DATATYPES = frozenset((RDFS.Literal, RDF.XMLLiteral, RDF.HTML, RDF.JSON, XSD.anyURI, *_WIDER, *_WIDER.values())).union(
    XSD[name] for name in (*VALUE_FORMS, *TEXT_FORMS)
)
"""Those whose value space is known."""
_STRINGS = tuple(
    XSD[name]
    for name in (
        "string",
        "normalizedString",
        "token",
        "NMTOKEN",
        "Name",
        "NCName",
        "language",
        "ID",
        "IDREF",
        "ENTITY",
    )
)
_BOUNDS = {XSD.minInclusive: ">=", XSD.minExclusive: ">", XSD.maxInclusive: "<=", XSD.maxExclusive: "<"}
_LENGTHS = {XSD.minLength: (">=",), XSD.maxLength: ("<=",), XSD.length: (">=", "<=")}
_MOST_DIGITS = 100

Bound = tuple[Fraction | float, int]
"""A number, with 1 for just above it, -1 for just below it, and 0 for the number itself."""


@dataclass(frozen=True)
class ValueSpace:
    """What is known of a set of literals without looking at data. Each test errs on the side of False."""

    lineage: tuple[NamedNode, ...]
    """The datatypes that hold it, widest first. Empty for rdfs:Literal."""
    low: Bound = (-math.inf, 0)
    high: Bound = (math.inf, 0)
    is_whole: bool = True
    """False if it is some unknown part of what the other fields describe."""

    def contains(self, other: ValueSpace) -> bool:
        is_wider = other.lineage[: len(self.lineage)] == self.lineage
        return self.is_whole and is_wider and self.low <= other.low and other.high <= self.high

    def is_apart_from(self, other: ValueSpace) -> bool:
        if self.lineage and other.lineage and self.lineage[0] != other.lineage[0]:
            return True
        return self.high < other.low or other.high < self.low

    @property
    def has_a_value(self) -> bool:
        return self.is_whole and self.low <= self.high

    @property
    def is_infinite(self) -> bool:
        is_unbounded = self.low[0] == -math.inf or self.high[0] == math.inf
        return self.is_whole and is_unbounded and self.lineage != (XSD.boolean,)

    def restricted(self, facet: NamedNode, value: Term) -> ValueSpace:
        number = _number(value)
        if facet not in _BOUNDS or number is None or OWL.real not in self.lineage:
            return replace(self, is_whole=False)
        operator = _BOUNDS[facet]
        if XSD.integer in self.lineage:
            nearest = {
                ">=": math.ceil(number),
                ">": math.floor(number) + 1,
                "<=": math.floor(number),
                "<": math.ceil(number) - 1,
            }
            bound: Bound = (nearest[operator], 0)
        else:
            bound = (number, {">": 1, "<": -1}.get(operator, 0))
        if operator.startswith(">"):
            return replace(self, low=max(self.low, bound))
        return replace(self, high=min(self.high, bound))


def space_of(datatype: NamedNode) -> ValueSpace | None:
    if datatype not in DATATYPES:
        return None
    if datatype == RDFS.Literal:
        return ValueSpace(())
    if limits := INTEGER_RANGES.get(XSD.local(datatype) or ""):
        low, high = limits
        lineage = _lineage(XSD.integer)
        return ValueSpace(lineage, (-math.inf if low is None else low, 0), (math.inf if high is None else high, 0))
    return ValueSpace(_lineage(datatype))


def space_around(literal: Literal) -> ValueSpace | None:
    """A space that the literal is an unknown part of."""
    if (number := _number(literal)) is not None:
        lineage = _lineage(XSD.integer if number.denominator == 1 else XSD.decimal)
        return ValueSpace(lineage, (number, 0), (number, 0), is_whole=False)
    space = space_of(literal.datatype)
    return space and replace(space, is_whole=False)


def in_datatype(datatype: NamedNode) -> Formula | None:
    """Holds at the literals whose value is in the datatype. None if that cannot be tested."""
    name = XSD.local(datatype) or ""
    if datatype not in DATATYPES:
        return None
    if datatype == RDFS.Literal:
        return LITERAL
    if name in INTEGER_RANGES:
        whole_decimal = build.and_(Datatype(XSD.decimal), build.not_(Matches(r"\.0*[1-9]", "")))
        bounds = zip((">=", "<="), INTEGER_RANGES[name], strict=True)
        in_range = (Compare(op, Literal(str(n), datatype=XSD.integer)) for op, n in bounds if n is not None)
        return build.and_(build.or_(_integers(), whole_decimal), *in_range)
    narrower = build.any_(Datatype(other) for other in (datatype, *_WIDER) if datatype in _lineage(other))
    if datatype in (XSD.decimal, OWL.rational, OWL.real):
        return build.or_(narrower, _integers())
    if datatype in _STRINGS and datatype != XSD.string:
        return build.and_(_of_datatypes(_STRINGS), Matches(f"^({TEXT_FORMS[name]})$", ""))
    if datatype == XSD.dateTimeStamp:
        return build.or_(narrower, build.and_(Datatype(XSD.dateTime), Matches("(Z|[+-]..:..)$", "")))
    if datatype == XSD.yearMonthDuration:
        return build.and_(_durations(), build.not_(Matches("[1-9][0-9]*D|T.*[1-9]", "")))
    if datatype == XSD.dayTimeDuration:
        return build.and_(_durations(), build.not_(Matches("^[^T]*[1-9][0-9]*[YM]", "")))
    return narrower


def meets_facet(space: ValueSpace | None, facet: NamedNode, value: Term) -> Formula | None:
    """Holds at those members of the space that the facet allows. None if that cannot be tested."""
    if space is None or not isinstance(value, Literal):
        return None
    if facet in _BOUNDS:
        bound = space_around(value)
        is_comparable = bound is not None and bound.lineage[:1] == space.lineage[:1]
        return Compare(_BOUNDS[facet], value) if is_comparable else None
    length = natural_number(value)
    # The length of a binary value is not that of its text.
    if facet in _LENGTHS and length is not None and space.lineage[:1] in ((RDF.PlainLiteral,), (XSD.anyURI,)):
        return build.all_(Length(operator, length) for operator in _LENGTHS[facet])
    return None


def has_value_of(literal: Literal) -> Formula:
    """Holds at the literals that have the value of this one."""
    datatype = literal.datatype
    if datatype in _STRINGS:
        return build.one_of(Literal(literal.value, datatype=other) for other in _STRINGS)
    if datatype == XSD.hexBinary and re.fullmatch("[0-9a-fA-F]*", literal.value):
        return build.and_(Datatype(datatype), Matches(f"^{literal.value}$", "i"))
    itself = build.one_of([literal])
    if XSD.local(datatype) not in VALUE_FORMS:
        return itself
    equal = Compare("=", literal)
    # SPARQL compares floats, doubles and decimals with each other. In OWL they share no value.
    if datatype in (XSD.float, XSD.double):
        return build.or_(itself, build.and_(equal, Datatype(datatype)))
    if _number(literal) is not None:
        return build.or_(itself, build.and_(equal, build.not_(_of_datatypes((XSD.float, XSD.double)))))
    return build.or_(itself, equal)


def natural_number(term: Term) -> int | None:
    digits = term.value.strip().removeprefix("+") if isinstance(term, Literal) else ""
    return int(digits) if digits.isdecimal() and len(digits) < _MOST_DIGITS else None


def _lineage(datatype: NamedNode) -> tuple[NamedNode, ...]:
    return (*_lineage(_WIDER[datatype]), datatype) if datatype in _WIDER else (datatype,)


def _number(term: Term) -> Fraction | None:
    """The value of a well-formed integer or decimal."""
    if not isinstance(term, Literal) or len(term.value) >= _MOST_DIGITS:
        return None
    name = XSD.local(term.datatype) or ""
    is_number = (name == "decimal" or name in INTEGER_RANGES) and re.fullmatch(VALUE_FORMS[name], term.value)
    return Fraction(term.value) if is_number else None


def _of_datatypes(datatypes: Iterable[NamedNode]) -> Formula:
    return build.any_(map(Datatype, datatypes))


def _integers() -> Formula:
    return _of_datatypes(XSD[name] for name in INTEGER_RANGES)


def _durations() -> Formula:
    return _of_datatypes((XSD.duration, XSD.yearMonthDuration, XSD.dayTimeDuration))
