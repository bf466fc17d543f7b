"""What the oracle's random queries do not reach."""

import json

import pytest
from pyoxigraph import RdfFormat, Store

import sparqlshacl
from tests.known import PREFIXES, validate_text

DATA = """:a :p :b ; :name "lorry"@en-GB ; :list (:b :c) ; :at "2020-01-01T10:00:00.000Z"^^xsd:dateTime ;
    :small "7"^^xsd:byte ; :long 123456789012345678901234567890 ; :flag "1"^^xsd:boolean . :b :q :c ."""


def shape(query):
    return f":S sh:targetNode :a ; sh:path :p ; sh:sparql [ sh:select {json.dumps(query)} ] ."


def at(time):
    return f"2020-01-01T{time}"


def times(*listed):
    return " ".join(f"'{at(time)}'^^xsd:dateTime" for time in listed)


def values(report):
    found = (finding.value for finding in report.outcome.findings)
    return sorted("" if term is None else term.value.removeprefix("http://example.org/") for term in found)


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("BIND (100 / 3 * 1.2 > 39.99999999999999999999 AS ?value)", ["true"]),
        ("BIND (1.5 * 2 AS ?value)", ["3.0"]),
        ("BIND (ROUND(-2.5) AS ?value)", ["-2.0"]),
        ("BIND (1e0 / 0 AS ?value)", ["INF"]),
        (
            "$this :long ?n BIND (?n + 1 AS ?value) FILTER (isNumeric(?n) && ?n != 'a')",
            ["123456789012345678901234567891"],
        ),
        ("BIND (DATATYPE(xsd:int(' 70')) = xsd:int && xsd:int('70') > 50 AS ?value)", ["true"]),
        ("$this :long|:small ?n BIND (?n NOT IN ('a', :b) AS ?value)", ["true", "true"]),
        ("{ SELECT (MAX(?t) AS ?value) { VALUES ?t { " + times("10:00:00Z", "09:00:00Z") + " } } }", [at("10:00:00Z")]),
        (
            "{ SELECT (MIN(?t) AS ?value) { VALUES ?t { " + times("10:00:00+05:00", "09:00:00+01:00") + " } } }",
            [at("10:00:00+05:00")],
        ),
        ("$this :long ?n FILTER (?n) BIND (SUBSTR('abcd', STRLEN('abc') / 2) AS ?value)", ["bcd"]),
        ("BIND (xsd:byte(300) AS ?value)", [""]),
        ("$this :small ?n BIND (sameTerm(?n, STRDT('7', xsd:byte)) AS ?value)", ["true"]),
        ("$this :flag ?f FILTER (?f && ?f > false) BIND (?f AS ?value)", ["1"]),
        ("$this :at ?t BIND (YEAR(?t + 'P1Y'^^xsd:yearMonthDuration) AS ?value)", ["2021"]),
        ("$this :at ?t BIND (NOW() - ?t > 'P1D'^^xsd:dayTimeDuration AS ?value)", ["true"]),
        ("$this :name ?value BIND (LANG(?value) AS ?tag) FILTER (?tag IN ('en-GB'))", ["lorry"]),
        ("$this :name ?n BIND (REPLACE(?n, CONCAT('(r)', '\\\\1'), '\\\\$$12') AS ?value)", ["lo$r2y"]),
        ("BIND (REPLACE('a.b', '.', '$0', 'q') AS ?value)", ["a$0b"]),
        ("BIND (REGEX(1, '(1)\\\\1?') AS ?value)", [""]),
        ("BIND (<http://www.w3.org/2005/xpath-functions#upper-case>('a') AS ?value)", ["A"]),
        ("$this :list ?l . ?l <http://jena.apache.org/ARQ/list#member> ?value", ["b", "c"]),
        ("$this :p ?value MINUS { $this :name ?any }", []),
        ("VALUES ($this ?value) { (:a 1) (:b 2) (UNDEF 3) }", ["1", "3"]),
        ("{ SELECT (COUNT(DISTINCT *) AS ?value) { $this :list/rdf:rest* [] } }", ["1"]),
        ("?value :none* ?value FILTER (?value = :c)", ["c"]),
        ("OPTIONAL { $this :none ?value } FILTER EXISTS { $this :none* ?value }", [""]),
        ("GRAPH $shapesGraph { $currentShape sh:sparql ?c ; sh:path ?value } FILTER isBlank(?c)", ["p"]),
    ],
)
def test_the_values_of_a_pattern(pattern, expected, tmp_path):
    report = validate_text(tmp_path, DATA, shape(f"SELECT $this ?value {{ {pattern} }}"), lenient=True)
    assert values(report) == expected
    assert not report.outcome.skipped


@pytest.mark.parametrize(
    ("query", "error"),
    [
        ("SELECT $this { VALUES ?x { 1 } }", "uses VALUES.*--lenient"),
        ("SELECT $this { $this :p ?x MINUS { ?x :q ?y } }", "uses MINUS.*--lenient"),
        ("SELECT $this { { SELECT ?x { ?x :p ?y } } }", "sub-query.*--lenient"),
        ("SELECT $this ?x { $this :p ?x } GROUP BY $this", r"\?x, which is neither in GROUP BY"),
        ("SELECT $this { $this :p ?x BIND (1 AS ?x) }", "in use already"),
        ("SELECT $this { $this :p ?x FILTER (COUNT(?x) > 1) }", "aggregate in FILTER"),
        ("SELECT $this { FILTER REGEX('a', '(') }", "ill-formed REGEX"),
        ("SELECT $this { FILTER (REPLACE('a', 'a', '$') = '') }", "ill-formed REPLACE"),
        ("SELECT $this { ?x <http://jena.apache.org/ARQ/property#strSplit> ('a b' ' ') }", "property function"),
        ("SELECT $this { FILTER (" + "1 + " * 2000 + "1) }", "deeper than the limit"),
        ("SELECT $this { " + "$this :p [] . " * 1001 + "}", "limit of 1,000 parts"),
    ],
    ids=lambda value: value[:40],
)
def test_a_query_that_cannot_run_names_its_shape_and_the_cause(query, error, tmp_path):
    with pytest.raises(sparqlshacl.Error, match=f":S.*{error}"):
        validate_text(tmp_path, DATA, shape(query))


@pytest.mark.parametrize(
    "pattern",
    [
        "{ " * 58 + "BIND (1 AS ?value)" + " }" * 58,
        "BIND (" + "ABS(" * 57 + "1" + ")" * 57 + " AS ?value)",
        "BIND (" + "0 + " * 95 + "1.0 * 1 AS ?x) BIND (xsd:integer(?x) AS ?value)",
        "FILTER EXISTS { $this :p [] " * 28 + "}" * 28 + " BIND (1 AS ?value)",
        "$this :p [] . " * 100 + "BIND (1 AS ?value)",
    ],
    ids=["groups", "calls", "operators", "tests", "triples"],
)
def test_a_large_query_within_the_limits_runs(pattern, tmp_path):
    assert values(validate_text(tmp_path, DATA, shape(f"SELECT $this ?value {{ {pattern} }}"))) == ["1"]


def test_a_long_number_makes_a_server_fetch(empty_oxigraph, tmp_path):
    empty_oxigraph.load(PREFIXES + DATA)
    endpoint = sparqlshacl.Endpoint(empty_oxigraph.query_url, empty_oxigraph.update_url)
    for predicate, strategy in ((":small", "in place"), (":long", "a number of more than 18 digits")):
        report = validate_text(tmp_path, endpoint, shape(f"SELECT $this {{ $this {predicate} ?n FILTER (?n > 5) }}"))
        assert not report.conforms
        assert strategy in report.outcome.strategy


def test_a_saved_plan_refuses_a_long_number_on_a_server(empty_oxigraph, tmp_path):
    assert not validate_text(tmp_path, DATA, shape("SELECT $this { $this :long ?n FILTER (?n > 5) }")).conforms
    sparqlshacl.compile_plan(tmp_path / "shapes.ttl", output=tmp_path / "plan")
    assert not sparqlshacl.validate(tmp_path / "data.ttl", plan=tmp_path / "plan").conforms
    empty_oxigraph.load(PREFIXES + DATA)
    endpoint = sparqlshacl.Endpoint(empty_oxigraph.query_url, empty_oxigraph.update_url)
    with pytest.raises(sparqlshacl.Unsupported, match="more than 18 digits"):
        sparqlshacl.validate(endpoint, plan=tmp_path / "plan")


GRAPHS = {":g1": ":a :p :b .", ":g2": ":a :p :c . :c :p :d ."}
PER_GRAPH = "SELECT $this ?value { GRAPH ?g { SELECT $this (COUNT(?x) AS ?value) { $this :p* ?x } } }"


def test_graph_sees_the_named_graphs_of_a_file_and_of_a_store(tmp_path):
    text, store = PREFIXES + "".join(f"{name} {{ {triples} }}" for name, triples in GRAPHS.items()), Store()
    store.load(text, RdfFormat.TRIG)
    (tmp_path / "graphs.trig").write_text(text, encoding="utf-8")
    for data in (tmp_path / "graphs.trig", store):
        assert values(validate_text(tmp_path, data, shape(PER_GRAPH), ":p rdfs:subPropertyOf :q .")) == ["2", "3"]
        assert values(validate_text(tmp_path, data, shape(PER_GRAPH), graphs=["http://example.org/g2"])) == ["3"]


def test_graph_sees_the_named_graphs_of_a_server(server, tmp_path):
    names = [f"http://example.org/{name[1:]}" for name in GRAPHS]
    for name, triples in zip(names, GRAPHS.values(), strict=True):
        server.load(PREFIXES + triples, name)
    endpoint = sparqlshacl.Endpoint(server.query_url, server.update_url)
    assert values(validate_text(tmp_path, endpoint, shape(PER_GRAPH), graphs=names)) == ["2", "3"]


def test_a_query_that_reads_any_predicate_also_finds_those_that_it_names(tmp_path):
    store = Store()
    store.load(PREFIXES + ":g1 { :a :r :b } :g2 { :b :r :c }", RdfFormat.TRIG)
    query = "SELECT $this ?value { $this :r+ ?value ; ?any :b }"
    assert values(validate_text(tmp_path, store, shape(query), ":p rdfs:subPropertyOf :q .")) == ["b", "c"]


def test_a_triple_in_two_graphs_is_one_triple(server, tmp_path):
    names = ["urn:test:first", "urn:test:second"]
    for name in names:
        server.load(PREFIXES + ":a :p :b .", name)
    endpoint = sparqlshacl.Endpoint(server.query_url, server.update_url)
    for graphs in (names, []) if server.name == "virtuoso" else (names,):
        report = validate_text(tmp_path, endpoint, shape("SELECT $this ?value { $this :p ?value }"), graphs=graphs)
        assert values(report) == ["b"]
