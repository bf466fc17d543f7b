"""Shapes as people write them: ill-formed, misspelt, very large, or with SPARQL in them."""

import pytest

import sparqlshacl
from tests.known import EX, PREFIXES, focus_names, validate_text

DECLARED = f'sh:prefixes [ sh:declare [ sh:prefix "" ; sh:namespace "{EX}"^^xsd:anyURI ] ]'


def select(where, columns="$this"):
    return f'[ {DECLARED} ; sh:select """SELECT {columns} WHERE {{ {where} }}""" ]'


@pytest.mark.parametrize(
    ("constraint", "rule"),
    [
        ("sh:path 3", "sh:path"),
        ("sh:path [ sh:inversePath _:loop ] . _:loop sh:inversePath _:loop", "path"),
        ('sh:path :p ; sh:minCount "one"', "sh:minCount"),
        ("sh:path :p ; sh:minCount 1, 2", "sh:minCount"),
        ("sh:minCount 1", "property shape"),
        ('sh:pattern "("', "sh:pattern"),
        ("sh:in _:l . _:l rdf:first 1 ; rdf:rest _:l", "cyclic"),
        ("sh:nodeKind :Other", "sh:nodeKind"),
        (f"sh:sparql {select('$this :p')}", "SPARQL|query"),
        (f"sh:sparql {select('SERVICE <http://127.0.0.1:1/> { $this :p ?o }')}", "SERVICE"),
        ('sh:sparql [ sh:select "DELETE WHERE { ?s ?p ?o }" ]', "SELECT|query"),
    ],
)
def test_an_ill_formed_shape_is_named_with_its_rule(constraint, rule, tmp_path):
    with pytest.raises(sparqlshacl.Error, match=f"(?s):S.*({rule})") as raised:
        validate_text(tmp_path, ":a :p :b .", f":S sh:targetNode :a ; {constraint} .")
    assert raised.value.exit_code == 2


@pytest.mark.parametrize(
    ("constraint", "words"),
    [("sh:path :p ; sh:mincount 1", "sh:minCount"), ("sh:rule [ a sh:TripleRule ]", "sh:rule"), ("sh:js [ ]", "sh:js")],
)
def test_what_is_ignored_gets_a_warning(constraint, words, tmp_path):
    report = validate_text(tmp_path, ":a :p :b .", f":S sh:targetNode :a ; {constraint} .")
    assert len([warning for warning in report.warnings if ":S" in warning and words in warning]) == 1


def test_a_run_that_selects_nothing_says_so(tmp_path):
    shapes = ":S sh:targetClass :A ; sh:class :A ."
    assert "No target selects any node" in validate_text(tmp_path, ":a a :B .", shapes).warnings[0]
    assert not validate_text(tmp_path, ":a a :A .", shapes).warnings


def test_a_list_of_50000_values(tmp_path):
    shapes = f":S sh:targetSubjectsOf :p ; sh:path :p ; sh:in ( {' '.join(map(str, range(50_000)))} ) ."
    assert focus_names(validate_text(tmp_path, ":a :p 49999 . :b :p 50000 .", shapes)) == {"b"}


def test_a_choice_of_1000_shapes(tmp_path):
    choices = " ".join(f"[ sh:path :p{number} ; sh:minCount 1 ; sh:class :A ]" for number in range(1_000))
    data = "".join(f":n{number} :p{number} :v . " for number in range(1_000)) + ":v a :A . :b :p3 :w ."
    assert focus_names(validate_text(tmp_path, data, f":S sh:targetNode :n999, :b ; sh:or ( {choices} ) .")) == {"b"}


def nested(depth):
    shapes = "".join(f":S{n} sh:property [ sh:path :p ; sh:minCount 1 ; sh:node :S{n + 1} ] .\n" for n in range(depth))
    return shapes + ":S0 sh:targetNode :n0, :n1 ."


def test_shapes_nested_200_deep(tmp_path):
    data = "".join(f":n{number} :p :n{number + 1} .\n" for number in range(200))
    assert focus_names(validate_text(tmp_path, data, nested(200))) == {"n1"}


def test_nesting_past_the_limit_is_refused(tmp_path):
    with pytest.raises(sparqlshacl.Error, match="limit of 1,000"):
        validate_text(tmp_path, "", nested(5_000))


SPARQL_DATA = ":a a :A ; :q 5 . :b a :A ; :q 50 . :c a :B ; :q 70 . :x :r :a . :y :r :c ."
SPARQL_ONTOLOGY = ":q rdfs:subPropertyOf :p . :B rdfs:subClassOf :A ."
LARGE = select("$this :p ?value FILTER (?value > 10)", "$this ?value")
SPARQL_SHAPES = {
    "constraint": (f":S sh:targetClass :A ; sh:sparql {LARGE} .", {"b", "c"}),
    "under sh:not": (f":S sh:targetClass :A ; sh:not [ sh:sparql {LARGE} ] .", {"a"}),
    "under sh:node": (f":S sh:targetSubjectsOf :r ; sh:path :r ; sh:node [ sh:sparql {LARGE} ] .", {"y"}),
    "target": (f":S sh:target {select('?this a :A ; :p ?v FILTER (?v < 60)', '?this')} ; sh:class :B .", {"a", "b"}),
    "target type": (
        f""":Above a sh:SPARQLTargetType ; sh:parameter [ sh:path :bound ] ; {DECLARED} ;
            sh:select "SELECT ?this WHERE {{ ?this :p ?v FILTER (?v > $bound) }}" .
        :S sh:target [ a :Above ; :bound 10 ] ; sh:class :B .""",
        {"b"},
    ),
    "ASK component": (
        """:Below a sh:ConstraintComponent ; sh:parameter [ sh:path :below ] ;
            sh:validator [ a sh:SPARQLAskValidator ; sh:ask "ASK { FILTER ($value < $below) }" ] .
        :S sh:targetClass :A ; sh:path :p ; :below 60 .""",
        {"c"},
    ),
    "aggregate": (
        ":S sh:targetClass :A ; sh:sparql "
        f"{select('{ SELECT $this (SUM(?v) AS ?n) { $this :p ?v } GROUP BY $this } FILTER (?n = 50)')} .",
        {"b"},
    ),
}


@pytest.mark.parametrize("name", SPARQL_SHAPES)
def test_sparql_sees_the_completion(name, tmp_path):
    shapes, expected = SPARQL_SHAPES[name]
    assert focus_names(validate_text(tmp_path, SPARQL_DATA, shapes, SPARQL_ONTOLOGY)) == expected


@pytest.mark.parametrize("writable", [True, False])
def test_sparql_runs_on_endpoints(server, writable, tmp_path):
    server.load(PREFIXES + SPARQL_DATA)
    endpoint = sparqlshacl.Endpoint(server.query_url, server.update_url if writable else None)
    for name, (shapes, expected) in SPARQL_SHAPES.items():
        assert focus_names(validate_text(tmp_path, endpoint, shapes, SPARQL_ONTOLOGY)) == expected, name


def test_a_sparql_constraint_is_one_query_for_all_focus_nodes(tmp_path):
    data = "".join(f":n{number} a :A ; :p {number} .\n" for number in range(500))
    report = validate_text(tmp_path, data, SPARQL_SHAPES["constraint"][0])
    assert len(report.results) == 489 and report.stats["queries"] < 10
