"""The lexical spaces of the datatypes of XSD 1.1, by their local names."""

INTEGER_RANGES: dict[str, tuple[int | None, int | None]] = {
    "integer": (None, None),
    "nonNegativeInteger": (0, None),
    "positiveInteger": (1, None),
    "nonPositiveInteger": (None, 0),
    "negativeInteger": (None, -1),
    **{
        name: bounds
        for signed, bits in {"byte": 8, "short": 16, "int": 32, "long": 64}.items()
        for name, bounds in (
            (signed, (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)),
            ("unsigned" + signed.title(), (0, 2**bits - 1)),
        )
    },
}


def _integers(low: int | None, high: int | None) -> str:
    if high is None:
        return {None: "[+-]?[0-9]+", 0: r"\+?[0-9]+|-0+", 1: r"\+?0*[1-9][0-9]*"}[low]
    if low is None:
        return r"-[0-9]+|\+?0+" if high == 0 else "-0*[1-9][0-9]*"
    magnitude = f"0*([0-9]{{1,{len(str(high)) - 1}}}|{_up_to(str(high))})"
    return f"[+-]?{magnitude}|-0*{-low}" if low else rf"\+?{magnitude}|-0+"


def _up_to(digits: str) -> str:
    """The numerals of the same length that are no greater."""
    first, rest = int(digits[0]), digits[1:]
    if not rest:
        return f"[0-{first}]"
    return f"([0-{first - 1}][0-9]{{{len(rest)}}}|{first}{_up_to(rest)})" if first else "0" + _up_to(rest)


_UNSIGNED = r"([0-9]+(\.[0-9]*)?|\.[0-9]+)"
_FLOATING = f"[+-]?({_UNSIGNED}([eE][+-]?[0-9]+)?|INF)|NaN"
_YEAR = "-?([1-9][0-9]+|0[0-9])[0-9]{2}"
_LEAP_YEAR = "-?(([1-9][0-9]+|0[0-9])(0[48]|[2468][048]|[13579][26])|([1-9][0-9]*)?([02468][048]|[13579][26])00)"
_MONTH = "(0[1-9]|1[0-2])"
_MONTH_DAY = f"({_MONTH}-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)"
_DATE = f"({_YEAR}-{_MONTH_DAY}|{_LEAP_YEAR}-02-29)"
_TIME = r"(([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]+)?|24:00:00(\.0+)?)"
_ZONE = "(Z|[+-]((0[0-9]|1[0-3]):[0-5][0-9]|14:00))"
_YEAR_MONTH = "([0-9]+Y([0-9]+M)?|[0-9]+M)"
_SECONDS = r"[0-9]+(\.[0-9]+)?S"
_CLOCK = f"T([0-9]+H([0-9]+M)?({_SECONDS})?|[0-9]+M({_SECONDS})?|{_SECONDS})"
_DAY_TIME = f"([0-9]+D({_CLOCK})?|{_CLOCK})"
_BASE64 = "[A-Za-z0-9+/]"

NUMBERS = (*INTEGER_RANGES, "decimal", "float", "double")
DURATIONS = ("duration", "yearMonthDuration", "dayTimeDuration")

VALUE_FORMS = {
    **{name: _integers(*bounds) for name, bounds in INTEGER_RANGES.items()},
    "decimal": f"[+-]?{_UNSIGNED}",
    "float": _FLOATING,
    "double": _FLOATING,
    "boolean": "true|false|1|0",
    "dateTime": f"{_DATE}T{_TIME}{_ZONE}?",
    "dateTimeStamp": f"{_DATE}T{_TIME}{_ZONE}",
    "date": f"{_DATE}{_ZONE}?",
    "time": f"{_TIME}{_ZONE}?",
    "gYear": f"{_YEAR}{_ZONE}?",
    "gYearMonth": f"{_YEAR}-{_MONTH}{_ZONE}?",
    "gMonthDay": f"--({_MONTH_DAY}|02-29){_ZONE}?",
    "gMonth": f"--{_MONTH}{_ZONE}?",
    "gDay": f"---(0[1-9]|[12][0-9]|3[01]){_ZONE}?",
    "duration": f"-?P({_YEAR_MONTH}{_DAY_TIME}?|{_DAY_TIME})",
    "yearMonthDuration": f"-?P{_YEAR_MONTH}",
    "dayTimeDuration": f"-?P{_DAY_TIME}",
}
"""For the datatypes that stores keep by value: patterns in ASCII that every engine reads alike."""

TEXT_FORMS = {
    "normalizedString": r"[^\t\n\r]*",
    "token": r"(\S+( \S+)*)?",
    "language": "[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*",
    "NMTOKEN": r"\c+",
    "Name": r"\i\c*",
    **dict.fromkeys(("NCName", "ID", "IDREF", "ENTITY"), r"[\i-[:]][\c-[:]]*"),
    "hexBinary": "([0-9a-fA-F]{2})*",
    "base64Binary": f"((({_BASE64} ?){{4}})*"
    f"(({_BASE64} ?){{3}}{_BASE64}|({_BASE64} ?){{2}}[AEIMQUYcgkosw048] ?=|{_BASE64} ?[AQgw] ?= ?=))?",
}
"""For the other datatypes that do not take any text: XPath patterns."""
