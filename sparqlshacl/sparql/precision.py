"""How long numbers may be for a server to compute a query exactly. It may have only 18 digits and 18 places."""

from pyoxigraph import Literal

from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.builtins import NUMBER_CASTS, ROUNDINGS
from sparqlshacl.sparql.evaluation import is_plain, is_short_integer
from sparqlshacl.sparql.numbers import COMPARISONS, Kind, number_of
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.terms import XSD

_DIGITS = 18
_ROOM_FOR_SUMS = 4
_READ_NUMBERS = frozenset(("SUM", "AVG", "MIN", "MAX", "ISNUMERIC", *ROUNDINGS, *NUMBER_CASTS))


def too_long_number(select: q.Select, node: q.Var) -> tuple[q.Expression, int] | None:
    """A test for the values of the data that the query could get wrong, and how many digits the others may have.

    NeedsEmbeddedStore is raised if any data is a risk. Its text completes the sentence "the query …".
    """
    if (digits := _most_digits(select)) is None:
        return None
    casts = any(call.function in (*NUMBER_CASTS, "STRDT") for call in nodes_in(select, q.Call))
    return _is_too_long(node, digits, casts), digits


def _most_digits(select: q.Select) -> int | None:
    """Before the point, and after it. None if the query does not compute with numbers."""
    operations = [operation for operation in nodes_in(select, q.Operation) if not is_short_integer(operation)]
    operators = [operation.operator for operation in operations]
    functions = [call.function for call in nodes_in(select, q.Call)]
    quotients, products = operators.count("/") + functions.count("AVG"), operators.count("*")
    if quotients and quotients + products > 1:
        raise NeedsEmbeddedStore("multiplies or divides beside a quotient, which takes more places than a server has")
    compared = [operation.operands for operation in operations if operation.operator in COMPARISONS]
    compared += ((among.operand, *among.options) for among in nodes_in(select, q.In))
    if products or quotients or {"+", "-"}.intersection(operators) or "SUM" in functions:
        digits = (_DIGITS - _ROOM_FOR_SUMS) // (1 + products + quotients)
    elif any(map(_may_be_numbers, compared)) or _READ_NUMBERS.intersection(functions) or any(nodes_in(select, q.Order)):
        digits = _DIGITS
    else:
        return None
    for literal in nodes_in(select, Literal):
        number = number_of(literal)
        if number and number.kind < Kind.float and max(map(len, literal.value.lstrip("+-").split("."))) > digits:
            raise NeedsEmbeddedStore(f"computes with {literal.value}, which may be too long for a server")
    return digits


def _may_be_numbers(operands: tuple[q.Expression, ...]) -> bool:
    numeric = [
        operand for operand in operands if not is_plain(operand) or is_short_integer(operand) or number_of(operand)
    ]
    return len(numeric) > 1 and not all(map(is_plain, numeric))


def _is_too_long(node: q.Var, digits: int, in_strings: bool) -> q.Expression:
    """`in_strings` is for a query that casts."""
    harmless = (XSD.double, XSD.float) if in_strings else (XSD.double, XSD.float, XSD.string)
    is_long = q.call("REGEX", q.call("STR", node), Literal(f"^[+-]?([0-9]*[.])?[0-9]{{{digits + 1}}}"))
    return q.all_of(q.call("isLiteral", node), is_long, q.negation(q.In(q.call("DATATYPE", node), harmless)))
