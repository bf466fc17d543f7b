"""Stand-in datatypes, which carry a literal through Oxigraph's store unchanged.

The store keeps numbers, booleans, times and durations by value: `"01"^^xsd:int` comes back as `"1"^^xsd:integer`.
Under a datatype that it does not know, the same text is left alone.
"""

import re
from typing import TypeVar

from pyoxigraph import Literal, NamedNode

from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.datatypes import INTEGER_RANGES, VALUE_FORMS
from sparqlshacl.sparql.dialects import Dialect
from sparqlshacl.sparql.expressions import among
from sparqlshacl.terms import OWN, XSD

KEPT = OWN.base + "kept:"
"""A stand-in datatype is this, followed by the IRI of the real one."""

FOLDED_INTO = {
    **{XSD[name]: XSD.integer for name in INTEGER_RANGES if name != "integer"},
    XSD.dateTimeStamp: XSD.dateTime,
}
"""The derived datatypes that the store drops, each with the one that it gives instead."""

_T = TypeVar("_T")

_WHOLE = "(0|[1-9][0-9]{0,17})"
_FRACTION = r"(\.[0-9]{0,17}[1-9])?"
_YEAR = "[1-9][0-9]{3}"
_DATE = f"{_YEAR}-[0-9]{{2}}-[0-9]{{2}}"
_TIME = f"([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]{_FRACTION}"
_ZONE = "(Z|[+-](?!00:00)(0[0-9]|1[0-3]):[0-5][0-9])?"
# For each datatype that the store keeps by value, lexical forms that it is known to write back as they were.
_STABLE = {
    XSD.base + name: re.compile(pattern).fullmatch
    for name, pattern in {
        **dict.fromkeys(VALUE_FORMS, "(?!)"),
        "boolean": "true|false",
        "integer": f"(?!-0)-?{_WHOLE}",
        "decimal": f"(?!-0$)-?{_WHOLE}{_FRACTION}",
        "double": f"-?(?!.{{16}}){_WHOLE}{_FRACTION}|-?INF|NaN",
        "float": f"-?(?!.{{7}}){_WHOLE}{_FRACTION}|-?INF|NaN",
        "dateTime": f"{_DATE}T{_TIME}{_ZONE}",
        "date": _DATE + _ZONE,
        "time": _TIME + _ZONE,
        "gYear": _YEAR,
        "gYearMonth": _YEAR + "-[0-9]{2}",
    }.items()
}
_STAND_INS = {iri: NamedNode(KEPT + iri) for iri in _STABLE}


def protect(literal: Literal) -> Literal:
    """The same object if the store keeps it exactly, and otherwise its text under a stand-in datatype."""
    iri = literal.datatype.value
    stable = _STABLE.get(iri)
    if stable is None or stable(literal.value):
        return literal
    return Literal(literal.value, datatype=_STAND_INS[iri])


def restore(term: _T) -> _T | Literal:
    """Undoes `protect`."""
    if isinstance(term, Literal) and (iri := term.datatype.value).startswith(KEPT):
        return Literal(term.value, datatype=NamedNode(iri[len(KEPT) :]))
    return term


def value_of(term: q.Expression) -> q.Expression:
    """The term under its real datatype, to compare by value. Anything but a stand-in is left as it is."""
    return q.call("IF", _is_kept(term), q.call("STRDT", q.call("STR", term), _real_datatype(term)), term)


def datatype_of(term: q.Expression) -> q.Expression:
    """DATATYPE, seen through a stand-in."""
    return q.call("IF", _is_kept(term), _real_datatype(term), q.call("DATATYPE", term))


def is_typed(node: q.Var, datatype: NamedNode, dialect: Dialect) -> q.Expression:
    """Whether the term has this datatype, or whatever the store holds in its place."""
    kept = _STAND_INS.get(datatype.value) if dialect.protects_literals else None
    folded = FOLDED_INTO.get(datatype) if dialect.rewrites_literals else None
    return among(q.call("DATATYPE", node), *filter(None, (folded, datatype, kept)))


def _is_kept(term: q.Expression) -> q.Expression:
    return q.call("COALESCE", q.call("STRSTARTS", q.call("STR", q.call("DATATYPE", term)), Literal(KEPT)), q.NO)


def _real_datatype(term: q.Expression) -> q.Expression:
    return q.call("IRI", q.call("STRAFTER", q.call("STR", q.call("DATATYPE", term)), Literal(KEPT)))
