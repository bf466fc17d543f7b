"""The functions of SPARQL 1.1, by their names in capitals."""

from sparqlshacl.sparql.datatypes import NUMBERS, VALUE_FORMS
from sparqlshacl.terms import OWN, XSD

BLANK = OWN.blank
"""The blank node with this label, which a query cannot name."""
RESOLVE = OWN.resolve
"""IRI(), with the base of the query as its second argument."""

AGGREGATES = frozenset(("COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT"))
KIND_TESTS = frozenset(("ISIRI", "ISURI", "ISBLANK", "ISLITERAL"))
DATE_PARTS = frozenset(("YEAR", "MONTH", "DAY", "HOURS", "MINUTES", "SECONDS", "TIMEZONE", "TZ"))
ROUNDINGS = frozenset(("ABS", "CEIL", "FLOOR", "ROUND"))
HASHES = frozenset(("MD5", "SHA1", "SHA256", "SHA384", "SHA512"))
TEXT_TESTS = frozenset(("CONTAINS", "STRSTARTS", "STRENDS", "LANGMATCHES"))
FRESH = frozenset(("RAND", "UUID", "STRUUID", "BNODE"))
"""These give another value at each call."""

ARITIES: dict[str, tuple[int, int | None]] = {
    **dict.fromkeys(("RAND", "NOW", "UUID", "STRUUID"), (0, 0)),
    **dict.fromkeys(("STR", "LANG", "DATATYPE", "BOUND", "IRI", "URI", "STRLEN", "UCASE", "LCASE"), (1, 1)),
    **dict.fromkeys(("ENCODE_FOR_URI", "ISNUMERIC", *KIND_TESTS, *DATE_PARTS, *ROUNDINGS, *HASHES), (1, 1)),
    **dict.fromkeys(("STRBEFORE", "STRAFTER", "STRLANG", "STRDT", "SAMETERM", *TEXT_TESTS), (2, 2)),
    **dict.fromkeys(("CONCAT", "COALESCE"), (0, None)),
    **dict.fromkeys(("SUBSTR", "REGEX"), (2, 3)),
    "BNODE": (0, 1),
    "IF": (3, 3),
    "REPLACE": (3, 4),
}
"""The least and the most arguments of each function that is no aggregate."""

NUMBER_CASTS = frozenset(XSD[name] for name in NUMBERS)
OTHER_CASTS = frozenset(
    XSD[name] for name in ("string", "anyURI", *VALUE_FORMS) if name not in (*NUMBERS, "dateTimeStamp")
)
