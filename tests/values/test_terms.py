import pytest
import rdflib
from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.logic.syntax import Clash, Compare, Datatype, LanguageIn, Length, Matches, NodeKind, OneOf
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import EMBEDDED_PROTECTED, OXIGRAPH, STANDARD, VIRTUOSO
from sparqlshacl.sparql.printer import Printer
from sparqlshacl.sparql.values import clash_test, different, lost_in_store, value_test
from sparqlshacl.terms import RDF, XSD
from tests.values.engines import FIRST, LEFT, RIGHT, SECOND, holds, xsd

IRIS = [NamedNode("urn:test:a"), NamedNode("urn:é")]
BLANKS = [BlankNode(), BlankNode()]
TAGGED = [Literal(text, language=tag) for text, tag in (("a", "en"), ("b", "en"), ("a", "en-us"), ("é", "eng"))]
AWKWARD = [
    'say "hi" \\u0022 } ; DROP ALL #\nline',
    "\\U00000022\\",
    "'\t\r%s{$1}\\\\u005C",
    "é😀",
    "\x01\u2028",
    "a\0b",
]
STRINGS = [Literal(text) for text in ("", "a", "1", "urn:test:a", *AWKWARD)]
REWRITTEN = [*xsd("integer", "01"), *xsd("boolean", "1"), *xsd("dateTime", "2020-01-01T00:00:00.0+00:00")]
TYPED = [
    *(Literal(1), Literal(-2), Literal(True), Literal(False)),
    *xsd("decimal", "1", "1.5"),
    *xsd("double", "1", "0.1"),
    *xsd("float", "0.5", "0.1"),
    *xsd("int", "1"),
    *xsd("token", "a"),
    *xsd("anyURI", "urn:test:a"),
    *xsd("date", "2020-01-01", "2020-01-01Z", "2021-02-30"),
    *xsd("dateTime", "2020-01-01T00:00:00Z", "2020-01-01T01:00:00+01:00"),
    *xsd("time", "12:00:00"),
    Literal("a", datatype=IRIS[0]),
]
LITERALS = [*TAGGED, *STRINGS, *TYPED, *REWRITTEN]
TERMS = [*IRIS, *BLANKS, *LITERALS]
EXCLUSIONS = {
    ("unprotected oxigraph virtuoso", "keeps the value, not the form"): REWRITTEN,
    ("unprotected oxigraph", "drops a derived datatype"): xsd("int", "1"),
}


def language(term):
    return getattr(term, "language", None)


def test_node_kinds(engine):
    engine.load(TERMS)
    for iri, blank, literal in ((i & 1, i & 2, i & 4) for i in range(8)):
        kind = NodeKind(bool(iri), bool(blank), bool(literal))
        engine.check(kind, IRIS * iri + BLANKS * blank + LITERALS * literal)


def test_lengths_count_characters(engine):
    engine.load(TERMS, EXCLUSIONS | {("virtuoso", "writes a float with a double's digits"): xsd("float", "0.1")})
    for bound in (0, 1, 2, 5, 10**30):
        engine.check(Length("<=", bound), [term for term in IRIS + LITERALS if len(term.value) <= bound])
        engine.check(Length(">=", bound), [term for term in IRIS + LITERALS if len(term.value) >= bound])


def test_languages(engine):
    engine.load(TERMS)
    engine.check(LanguageIn(("EN",)), TAGGED[:3])
    engine.check(LanguageIn(("en-US", "eng")), TAGGED[2:])
    engine.check(LanguageIn(("*",)), TAGGED)
    for ranges in ((), ("",), ("e",), ("us",), ("en-u",), ("en-",), ("en, eng",), ("en-us-x",)):
        engine.check(LanguageIn(ranges), [])


def test_one_of_compares_terms(engine):
    engine.load(TERMS, EXCLUSIONS)
    members = [term for term in engine.terms if term not in BLANKS]
    for listed in ([], *([term] for term in members), members, members[::2], members[1::3]):
        engine.check(OneOf(tuple(listed)), listed)


def test_one_of_at_its_longest(engine):
    engine.load([*TERMS, Literal(999), Literal("997")], EXCLUSIONS)
    for make in (lambda n: NamedNode(f"urn:test:x{n}"), lambda n: Literal(str(n)), Literal):
        listed = (*map(make, range(10, min(engine.dialect.max_values, 2_000) + 9)), IRIS[0])
        engine.check(OneOf(listed), listed)


@pytest.mark.parametrize("engine", ["unprotected", "oxigraph", "virtuoso"], indirect=True)
def test_a_rewritten_member_is_found_by_its_value_with_a_warning(engine):
    engine.load([*REWRITTEN, *xsd("decimal", "1")])
    for term in REWRITTEN:
        engine.check(OneOf((term,)), [term])
        assert str(term) in lost_in_store(OneOf((term,)), engine.dialect)


def test_everyday_members_get_no_warning():
    for dialect in (OXIGRAPH, VIRTUOSO):
        assert lost_in_store(OneOf((*IRIS, *TAGGED, *STRINGS, Literal(1), Literal(True))), dialect) is None
    for dialect in (EMBEDDED_PROTECTED, STANDARD):
        assert lost_in_store(OneOf(tuple(REWRITTEN)), dialect) is None


RELATIONS = {
    Clash.SHARED: lambda left, right: left == right,
    Clash.SAME_LANGUAGE: lambda left, right: left != right and language(left) and language(left) == language(right),
}


@pytest.mark.parametrize("clash", RELATIONS)
def test_clashes(engine, clash):
    engine.load(TERMS, EXCLUSIONS)
    engine.check_pairs(clash_test(clash, LEFT, RIGHT, engine.dialect), RELATIONS[clash])


def test_different(engine):
    engine.load(TERMS, EXCLUSIONS)
    engine.check_pairs(different(LEFT, RIGHT, engine.dialect), lambda left, right: left != right)


@pytest.mark.parametrize("clash", [clash for clash in Clash if clash is not Clash.MISSING])
def test_clashes_mean_the_same_within_exists(engine, clash):
    engine.load(TERMS, EXCLUSIONS)
    test = clash_test(clash, LEFT, RIGHT, engine.dialect)
    chosen = q.Filter(q.In(SECOND, tuple(NamedNode(f"urn:test:{index}") for index in (0, 2, 4, 9, 17))))
    for condition in (test, q.negation(test)):
        inner = (holds(SECOND, RIGHT), chosen, q.Filter(condition))
        expected = engine.select((FIRST,), holds(FIRST, LEFT), *inner)
        exists = q.PatternExists(q.group(*inner))
        nested = q.PatternExists(q.group(holds(FIRST, q.Var("again")), q.Filter(q.negation(exists))))
        assert engine.select((FIRST,), holds(FIRST, LEFT), q.Filter(exists)) == expected
        assert engine.select((FIRST,), holds(FIRST, LEFT), q.Filter(q.negation(nested))) == expected


def test_a_term_that_the_query_gives_is_judged_as_a_stored_one(engine):
    unreadable = {("virtuoso", "changes or rejects literals in VALUES"): LITERALS}
    engine.load([term for term in TERMS if term not in BLANKS], EXCLUSIONS | unreadable)
    rows = [(NamedNode(f"urn:test:{index}"), term) for index, term in enumerate(engine.terms)]
    bounds = [Literal(1), Literal("a"), Literal(False), *xsd("date", "2019-01-01"), *xsd("duration", "P1D")]
    datatypes = [RDF.langString, XSD.string, XSD.integer, XSD.decimal, XSD.boolean, XSD.date, XSD.double]
    tests = [*(Compare(">=", bound) for bound in bounds), *map(Datatype, datatypes)]
    tests += [Length("<=", 2), Matches("^.{1,2}$", ""), LanguageIn(("en",)), OneOf(tuple(engine.terms[::2]))]
    for test in tests:
        fails = q.Filter(q.negation(value_test(test, LEFT, engine.dialect)))
        stored = engine.select((FIRST,), holds(FIRST, LEFT), fails)
        assert engine.select((FIRST,), q.Values((FIRST, LEFT), tuple(rows)), fails) == stored, test
        alone = (engine.select((FIRST,), q.Values((FIRST, LEFT), (row,)), fails) for row in rows)
        assert set().union(*alone) == stored, test


def test_text_stays_text_where_escapes_are_decoded_before_parsing():
    for text in AWKWARD:
        query = q.Select((LEFT,), q.group(q.Bind(Literal(text), LEFT)))
        assert [str(row[0]) for row in rdflib.Graph().query(Printer(STANDARD, "").query(query))] == [text]
