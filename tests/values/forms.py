"""Well-formed and ill-formed literals of each datatype, by XSD 1.1."""

from tests.values.engines import xsd

_FLOATING = ("1 1.5 0.1 -0 1.0E2 1e-7 .5e+1 5. INF -INF +INF NaN", "inf nan Infinity 1e e1 1,5 0x1 1f")
_NCNAME = ("a _a-1.b été 名", "a:b 1a -a a␣b ∅")
# The forms are separated by spaces. ␣ stands for a space, ↵ for a newline and ∅ for the empty text.
_FORMS = {
    "integer": ("0 7 -7 +7 007 -0 9223372036854775807 99999999999999999999", "abc 1.5 1e2 ∅ ␣1 1↵ ٣ +"),
    "nonNegativeInteger": ("0 -0 +5", "-1 x"),
    "positiveInteger": ("1 +01", "0 -1"),
    "nonPositiveInteger": ("0 +0 -5", "1"),
    "negativeInteger": ("-1", "0 -0 1"),
    "byte": ("127 -128 0127 99 119", "128 -129 130 200 300 c"),
    "short": ("32767 -32768 32759", "32768 -32769 32770"),
    "int": ("5 2147483647 -2147483648", "2147483648 -2147483649 5.0"),
    "long": ("9223372036854775807 -9223372036854775808", "9223372036854775808 -9223372036854775809"),
    "unsignedByte": ("0 255", "256 -1"),
    "unsignedShort": ("65535", "65536 -1"),
    "unsignedInt": ("4294967295", "4294967296 -1"),
    "unsignedLong": ("5 18446744073709551615", "18446744073709551616 -1"),
    "decimal": ("1 1.5 1.50 -.5 +1. 0.1234567890123456789012", "1e2 . abc 1,5"),
    "float": _FLOATING,
    "double": _FLOATING,
    "boolean": ("true false 1 0", "yes TRUE 2"),
    "dateTime": (
        "2020-02-29T08:00:00Z 2020-01-01T00:00:00 2020-01-01T00:00:00.50+00:00 2020-01-01T24:00:00-14:00",
        "2021-13-01T08:00:00Z 2021-02-29T08:00:00Z 2020-01-01 2020-01-01T24:00:01 2020-01-01T00:00:60 "
        "2020-01-01T00:00:00+14:01",
    ),
    "dateTimeStamp": ("2020-01-01T00:00:00Z", "2020-01-01T00:00:00"),
    "date": (
        "2020-01-31 2000-02-29 2024-02-29Z 2020-01-01+02:00 -0044-03-15 12020-01-01 0000-02-29",
        "2021-02-30 2021-02-29 1900-02-29 2020-04-31 2020-1-1 02020-01-01 2020-01-01T00:00:00 2020-01-01↵",
    ),
    "time": ("12:00:00 23:59:59.5+01:00 24:00:00", "12:00 25:00:00"),
    "gYear": ("2020 2020Z", "20 2020-01"),
    "gYearMonth": ("2020-02", "2020-13"),
    "gMonthDay": ("--02-29 --12-31Z", "--02-30 --04-31"),
    "gMonth": ("--02", "--13"),
    "gDay": ("---31", "---32"),
    "duration": ("P1D -P1Y2M3DT4H5M6.5S PT0.5S P13M", "P PT P1DT P1S 1D"),
    "yearMonthDuration": ("P1Y P1Y2M", "P1D"),
    "dayTimeDuration": ("PT36H P1DT1M", "P1M"),
    "string": ("a ∅ ␣é😀↵ 1", ""),
    "anyURI": ("urn:a", ""),
    "normalizedString": ("␣a␣␣b ∅", "a↵"),
    "token": ("a␣é ∅", "␣a a␣ a␣␣b a↵"),
    "language": ("en en-US-x1", "e1 en- toolongtag"),
    "NMTOKEN": ("1a:-", "a␣b ∅"),
    "Name": ("a:b", "1a"),
    "NCName": _NCNAME,
    "ID": _NCNAME,
    "hexBinary": ("0Fa0 ∅", "0 GG"),
    "base64Binary": ("AA== AAA= AAAA␣AAAA ∅", "A AB== AA==AAAA AAAA␣"),
}


def forms(name, texts):
    return xsd(name, *(text.translate(str.maketrans("␣↵", " \n", "∅")) for text in texts.split()))


def literals(text):
    """From entries such as `int=5`."""
    return [literal for entry in text.split() for literal in forms(*entry.split("=", 1))]


WELL_FORMED = {name: forms(name, good) for name, (good, _) in _FORMS.items()}
ILL_FORMED = {name: forms(name, bad) for name, (_, bad) in _FORMS.items()}
EVERY_FORM = [literal for table in (WELL_FORMED, ILL_FORMED) for listed in table.values() for literal in listed]
