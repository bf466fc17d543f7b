import re

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.logic.syntax import Datatype
from sparqlshacl.sparql.datatypes import INTEGER_RANGES, VALUE_FORMS
from sparqlshacl.sparql.dialects import EMBEDDED, EMBEDDED_PROTECTED, OXIGRAPH, STANDARD, VIRTUOSO
from sparqlshacl.sparql.values import lost_in_store
from sparqlshacl.terms import RDF, XSD
from tests.values.engines import xsd
from tests.values.forms import ILL_FORMED, WELL_FORMED, literals

OWN_TYPE = NamedNode("urn:test:typé")
TAGGED, CUSTOM = Literal("1", language="en"), Literal("1", datatype=OWN_TYPE)
OTHERS = [OWN_TYPE, BlankNode(), TAGGED, CUSTOM]
EXCLUSIONS = {
    ("unprotected oxigraph", "mends an ill-formed literal as it loads"): literals(
        "float=inf float=nan float=Infinity double=inf double=nan double=Infinity duration=P1DT"
    ),
    ("virtuoso", "mends an ill-formed literal as it loads"): ILL_FORMED["integer"]
    + literals("""nonNegativeInteger=x decimal=. float=1e float=e1 double=1e double=e1 dateTime=2020-01-01
        date=02020-01-01 date=2020-01-01↵ time=12:00 gYear=20 gYear=2020-01"""),
    ("virtuoso", "keeps a number for a duration"): literals(
        "duration=P duration=P1S yearMonthDuration=P1D dayTimeDuration=P1M"
    ),
    ("virtuoso", "turns a long integer into a decimal"): xsd("integer", str(2**63 - 1), "9" * 20),
    ("virtuoso", "drops a zero from a negative year"): xsd("date", "-0044-03-15"),
}


def test_each_datatype_takes_its_own_well_formed_literals(engine):
    for name, good in WELL_FORMED.items():
        folded = engine.dialect.rewrites_literals and (name in INTEGER_RANGES or name.startswith("dateTime"))
        rivals = [] if folded else [*xsd("integer", "7"), *xsd("int", "5"), *xsd("dateTime", "2020-01-01T00:00:00")]
        engine.load([*good, *ILL_FORMED[name], *rivals, *OTHERS, Literal("a")], EXCLUSIONS)
        engine.check(Datatype(XSD[name]), good)


def test_other_datatypes_take_any_text(engine):
    engine.load([*OTHERS, Literal("1"), Literal(1)])
    engine.check(Datatype(RDF.langString), [TAGGED])
    engine.check(Datatype(OWN_TYPE), [CUSTOM])


def test_integer_forms_end_where_the_ranges_do():
    for name, (low, high) in INTEGER_RANGES.items():
        steps = [0, *(sign * digit * 10**power for sign in (1, -1) for digit in (1, 9) for power in range(21))]
        for number in {(bound or 0) + step for bound in (low, high) for step in steps}:
            within = (low is None or low <= number) and (high is None or number <= high)
            assert bool(re.fullmatch(VALUE_FORMS[name], str(number))) == within, (name, number)


def test_a_store_that_loses_a_datatype_gets_a_warning():
    assert "xsd:int into xsd:integer" in lost_in_store(Datatype(XSD.int), OXIGRAPH)
    assert "xsd:dateTimeStamp into xsd:dateTime" in lost_in_store(Datatype(XSD.dateTimeStamp), EMBEDDED)
    assert "duration" in lost_in_store(Datatype(XSD.duration), VIRTUOSO)
    for dialect in (EMBEDDED_PROTECTED, STANDARD, VIRTUOSO):
        assert lost_in_store(Datatype(XSD.int), dialect) is None
    for dialect in (OXIGRAPH, VIRTUOSO):
        assert not any(lost_in_store(Datatype(XSD[name]), dialect) for name in ("integer", "string", "date"))
