"""The parser is checked against Oxigraph's: a query and its printed tree must have the same answers."""

import pytest
from pyoxigraph import BlankNode, RdfFormat, Store

from sparqlshacl.errors import InputError
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import STANDARD
from sparqlshacl.sparql.parser import parse_query
from sparqlshacl.sparql.printer import Printer

PREFIXES = {"": "http://example.org/"}
DATA = r"""@prefix : <http://example.org/> .
:a a :C ; :p 1, -0.5, 1e3, "x\ty", "é"@fr, true ; :q :b ; :list (1 :b) ; :a.b :c\/d ; :r [ :p 2 ] . :b :q :a ; :p 5 ."""


def answers(text, names):
    store = Store()
    store.load(DATA, RdfFormat.TURTLE)
    return sorted([str(row[name]) for name in names] for row in store.query(text, prefixes=PREFIXES))


@pytest.mark.parametrize(
    "text",
    [
        "select?x where{?x a :C.}",
        "SELECT ?x { ?x :p -0.5, 1e3, 1. ?x :p true ;; }",
        "SELECT ?x { ?x :p 'x\ty', '''x\\ty''', \"\\u00e9\"@fr }",
        r"SELECT ?x { ?x :a.b :c\/d. }",
        "SELECT ?x { :a :list (1 ?x) ; :r [ :p 2 ] . [] :q :a . _:n :p 5 }",
        "SELECT ?x { ?x ( :q | :r ) + ?x . ?x ^ :q / :q ? ?y }",
        "SELECT ?x { :a !(^:p|a|:r|:list) ?x } # } a comment",
        "SELECT ?x { ?s :p ?x FILTER(?x<2&&?x>0) }",
        "SELECT ?x { BIND(10 -2 -3*2 +1 - -4 / 2 AS ?x) }",
        "SELECT ?x { ?s :p ?x FILTER isNumeric(?x) . FILTER(?x NOT IN (1, 5) || !BOUND(?s)) }",
        "SELECT (COUNT(DISTINCT ?o) AS ?x) { ?s :p ?o } GROUP BY (STR(?s) AS ?k) ?s HAVING (COUNT(*) > 1) (true)",
        "SELECT ?x { ?x :p ?o FILTER isNumeric(?o) } ORDER BY DESC(?o) STR(?x) OFFSET 1 LIMIT 1",
        "SELECT ?x { VALUES (?x ?y) { (:a UNDEF) (:b 1) } MINUS { ?x a :C } } VALUES ?y { 1 }",
        "BASE <http://example.org/x/> PREFIX e: <../> SELECT ?x { e:a <../q> ?x }",
        "SELECT (GROUP_CONCAT(?o ; separator = '#') AS ?x) { { SELECT * { VALUES ?o { 'a' 'a' } } } }",
    ],
)
def test_a_query_keeps_its_meaning(text):
    printed = Printer(STANDARD, "").query(parse_query(text, PREFIXES).select)
    assert answers(printed, "x") == answers(text.replace("<2&&", "< 2 &&"), "x") != []


def test_a_template_keeps_its_blank_nodes():
    form, select, template = parse_query("CONSTRUCT { $this :p _:n . _:n :q ?x } { $this :r _:n, ?x }", PREFIXES)
    assert (form, select.variables) == ("CONSTRUCT", (q.Var("this"), q.Var("x")))
    assert isinstance(template[0].object, BlankNode)
    assert template[0].object == template[1].subject


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("SELECT ?x {\n  ?x :p }", "line 2, column 9: expected a term, but found }"),
        ("SELECT ?x { ?x :p ?y ?x :q ?y }", "expected a dot or }"),
        ("SELECT ?x { ?x :p 'a }", "a string is not closed"),
        (r"ASK { FILTER REGEX('a', '\d') }", r"\\d is not an escape"),
        (r"ASK { ?x :p '\ud800' }", "is not a character"),
        ("ASK { FILTER STRLEN() }", "STRLEN cannot take 0"),
        ("ASK { ?x e:p ?y }", "the prefix e: without declaring"),
        ("ASK { VALUES (?x ?y) { (1) } }", "row of VALUES"),
        ("ASK { SERVICE :s { } }", "SERVICE"),
        ("ASK FROM :g { }", "FROM"),
        ("INSERT DATA { :a :p :b }", "is an update"),
        ("CONSTRUCT { ?x :p+ ?y } { }", "more than triples"),
        ("ASK {", "found its end"),
        ("ASK { FILTER " + "(" * 5000, "limit"),
    ],
    ids=lambda value: value[:30],
)
def test_an_error_names_its_cause(text, reason):
    with pytest.raises(InputError, match=reason):
        parse_query(text, PREFIXES)
