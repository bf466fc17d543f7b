import operator

import pytest
from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.logic.syntax import Clash, Compare
from sparqlshacl.sparql.dialects import VIRTUOSO
from sparqlshacl.sparql.expressions import REFUSAL_STATE
from sparqlshacl.sparql.values import clash_test, value_test
from sparqlshacl.terms import XSD
from tests.values.engines import LEFT, RIGHT, xsd
from tests.values.forms import literals

OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq}


# Each family in ascending order, with equal values on one line.
ORDERS = {
    "numbers": """double=-INF
        decimal=-99999999999999999999.5
        integer=-99999999999999999999
        integer=-1 decimal=-1.0 byte=-1
        integer=0 double=0.0e0
        decimal=0.3
        decimal=0.3000000000000000000001
        decimal=0.5 float=0.5
        integer=1 integer=01 decimal=1.0 double=1e0 int=1
        integer=100 double=1.0E2 unsignedByte=100
        long=9223372036854775807
        unsignedLong=9223372036854775808
        unsignedLong=18446744073709551615
        float=INF""",
    "strings": "string=∅ \n string=1 \n string=B \n string=a \n string=ab \n string=é \n string=😀",
    "booleans": "boolean=false boolean=0 \n boolean=true boolean=1",
    "instants": """dateTime=2002-10-08T12:00:00
        dateTime=2002-10-10T12:00:00-05:00 dateTime=2002-10-10T17:00:00+00:00 dateTimeStamp=2002-10-10T17:00:00Z
        dateTime=2002-10-10T17:00:00.50Z
        dateTime=2002-10-10T24:00:00Z dateTime=2002-10-11T00:00:00Z
        dateTime=2003-01-01T00:00:00""",
    "dates": """date=1999-12-31 \n date=2020-01-01+02:00 \n date=2020-01-01Z \n date=2020-01-02+14:00
        date=12020-01-01""",
    "times": "time=00:00:00Z time=24:00:00Z \n time=03:00:00+02:00 time=01:00:00Z \n time=23:00:00-05:00",
    "years": "gYear=1999 \n gYear=2020-05:00",
    "months": "gYearMonth=2020-02 \n gYearMonth=2020-11",
    "birthdays": "gMonthDay=--01-01 \n gMonthDay=--02-29",
    "days": "gDay=---01 \n gDay=---31",
    "seasons": "gMonth=--01 \n gMonth=--12",
    "durations": "duration=-P1D \n dayTimeDuration=PT36H duration=P1DT12H \n yearMonthDuration=P1Y duration=P12M",
}
PLACES = {
    literal: (family, rank)
    for family, text in ORDERS.items()
    for rank, line in enumerate(text.splitlines())
    for literal in literals(line)
}
NAN = Literal(float("nan"))
UNORDERED = [
    *literals("byte=300 int=abc double=x boolean=yes date=2021-02-30 dateTimeStamp=2002-10-08T12:00:00 token=a"),
    Literal("a", language="en"),
    Literal("b", language="en"),
    Literal("1", datatype=NamedNode("urn:test:type")),
]
RESOURCES = [NamedNode("urn:test:a"), BlankNode()]
TERMS = [*PLACES, NAN, *UNORDERED, *RESOURCES]
BEYOND_VIRTUOSO = literals("dateTime=2002-10-10T24:00:00Z date=12020-01-01") + literals(ORDERS["durations"])
EXCLUSIONS = {
    ("unprotected oxigraph", "drops a derived datatype"): literals("byte=300 dateTimeStamp=2002-10-08T12:00:00"),
    ("virtuoso", "is refused, as a test below shows"): BEYOND_VIRTUOSO,
    ("virtuoso", "rounds to 15 decimal places"): literals("decimal=0.3000000000000000000001"),
    ("jena", "puts 24:00 just before the next day"): literals("dateTime=2002-10-10T24:00:00Z"),
}


def ordered(symbol, left, right):
    if left not in PLACES or right not in PLACES or PLACES[left][0] != PLACES[right][0]:
        return False
    return OPERATORS[symbol](PLACES[left][1], PLACES[right][1])


def equal(left, right):
    """By OWL's value spaces: a token is a string, and floats, doubles and decimals share no value."""
    if left == right or {left, right} == set(literals("string=a token=a")):
        return True
    if not ordered("=", left, right):
        return False
    datatypes = {left.datatype, right.datatype}
    return len(datatypes) == 1 or datatypes.isdisjoint([XSD.float, XSD.double])


def test_bounds(engine):
    engine.load(TERMS, EXCLUSIONS)
    for index, bound in enumerate(term for term in engine.terms if term in PLACES):
        # Every operator at the first bounds, and then two of them in turn.
        for symbol in OPERATORS if index < 5 else (list(OPERATORS) * 2)[index % 5 :][:2]:
            engine.check(Compare(symbol, bound), [term for term in TERMS if ordered(symbol, term, bound)])


def test_bounds_without_an_order(engine):
    engine.load(TERMS, EXCLUSIONS)
    engine.check(Compare("<=", NAN), [])
    for bound in set(UNORDERED) & set(engine.terms):
        engine.check(Compare(">=", bound), [])
        engine.check(Compare("=", bound), [bound])


@pytest.mark.parametrize(
    ("clash", "related"),
    [
        (Clash.NOT_LESS, lambda left, right: not ordered("<", left, right)),
        (Clash.NOT_AT_MOST, lambda left, right: not ordered("<=", left, right)),
        (Clash.EQUAL, equal),
        (Clash.UNEQUAL, lambda left, right: not equal(left, right)),
    ],
)
def test_pairs(engine, clash, related):
    engine.load(TERMS, EXCLUSIONS)
    engine.check_pairs(clash_test(clash, LEFT, RIGHT, engine.dialect), related)


def test_a_decimal_is_promoted_to_meet_a_float_or_a_double(engine):
    tenths = literals("decimal=0.1 float=0.1 double=0.1")
    engine.load(tenths)
    engine.check(Compare("<=", tenths[0]), tenths)
    engine.check(Compare(">=", tenths[0]), tenths)
    engine.check(Compare("=", tenths[1]), tenths[:2])
    engine.check(Compare("=", tenths[2]), tenths[::2])


def test_a_missing_time_zone_leaves_fourteen_hours_open(engine):
    early, zoned, local, late = xsd(
        "dateTime", "2002-10-09T21:59:59Z", "2002-10-10T12:00:00-05:00", "2002-10-10T12:00:00", "2002-10-11T02:00:01Z"
    )
    engine.load([early, zoned, local, late])
    engine.check(Compare(">=", local), [local, late])
    engine.check(Compare("<", local), [early])
    engine.check(Compare("<=", zoned), [early, zoned])


@pytest.mark.parametrize("engine", ["virtuoso"], indirect=True)
@pytest.mark.parametrize("term", BEYOND_VIRTUOSO[:3], ids=str)
def test_virtuoso_refuses_what_it_would_order_wrongly(engine, term):
    engine.load([term])
    with pytest.raises(RuntimeError, match=f"Virtuoso {REFUSAL_STATE} Error The server cannot order"):
        engine.check_pairs(clash_test(Clash.NOT_LESS, LEFT, RIGHT, VIRTUOSO), equal)


def test_a_bound_beyond_virtuoso_needs_the_embedded_store():
    with pytest.raises(NeedsEmbeddedStore, match="24:00"):
        value_test(Compare("<", BEYOND_VIRTUOSO[0]), LEFT, VIRTUOSO)
