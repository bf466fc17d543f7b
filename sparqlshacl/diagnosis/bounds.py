"""Lower bounds that lie above their upper bounds."""

from collections.abc import Iterator
from decimal import Decimal, InvalidOperation

from pyoxigraph import Literal, NamedNode

from sparqlshacl.graph import Graph
from sparqlshacl.shapes.model import Shape
from sparqlshacl.terms import SH, XSD, Term

COUNTS = ((SH.minCount, SH.maxCount), (SH.qualifiedMinCount, SH.qualifiedMaxCount))
_OF_VALUES = (
    (SH.minLength, SH.maxLength),
    *((low, high) for low in (SH.minInclusive, SH.minExclusive) for high in (SH.maxInclusive, SH.maxExclusive)),
)
_NUMBERS = (XSD.integer, XSD.decimal, XSD.double, XSD.int, XSD.long, XSD.nonNegativeInteger, XSD.positiveInteger)


def crossed_bounds(graph: Graph, shape: Shape) -> Iterator[tuple[NamedNode, NamedNode]]:
    if not shape.constraints or shape.lacks_a_constraint:
        return
    for low, high in (*COUNTS, *_OF_VALUES):
        least, most = _number(graph.value(shape.node, low)), _number(graph.value(shape.node, high))
        if least is None or most is None:
            continue
        is_open = low == SH.minExclusive or high == SH.maxExclusive
        if least > most or (is_open and least == most):
            yield low, high


def _number(term: Term | None) -> Decimal | None:
    if not isinstance(term, Literal) or term.datatype not in _NUMBERS:
        return None
    try:
        number = Decimal(term.value)
    except InvalidOperation:
        return None
    return number if number.is_finite() else None
