"""Counts, suggestions and portraits, from real runs."""

import json
import random
import re

import pytest
from pyoxigraph import RdfFormat, Store

import sparqlshacl
from sparqlshacl.engine import counts, found
from sparqlshacl.engine.data_access import StoreFolder
from sparqlshacl.output import printable
from tests.known import CASES, PREFIXES, some, validate_text, write


def on_a(*constraints):
    return ":S sh:targetClass :A ; sh:property " + ", ".join(f"[ {one} ]" for one in constraints) + " ."


def found_in(report):
    return [result.get("found") for result in json.loads(report.serialize("json"))["results"]]


@pytest.mark.parametrize(
    ("data", "constraint", "expected"),
    [
        (":p 3, 1, 2", "sh:path :p ; sh:maxCount 1", ["3 (1, 2, 3)"]),
        (":p 4, 3, 1, 2", "sh:path :p ; sh:maxCount 0", ["4 (1, 2, 3, …)"]),
        (":p 01, 1", "sh:path :p ; sh:minCount 3", ["2 (01, 1)"]),
        (":q 1", "sh:path :p ; sh:minCount 2", ["none"]),
        (":p [], []", "sh:path :p ; sh:maxCount 1", ["2 blank nodes"]),
        (":p [], :b", "sh:path :p ; sh:maxCount 1", ["2 (:b, 1 blank node)"]),
        (":q 1 . :b :p :a . :c :p :a", "sh:path [ sh:inversePath :p ] ; sh:maxCount 1", ["2 (:b, :c)"]),
        (":p [ :q 1, 2 ], [ :q 2 ]", "sh:path (:p :q) ; sh:maxCount 0", ["2 (1, 2)"]),
        (":p :b . :b :p :c", "sh:path [ sh:zeroOrMorePath :p ] ; sh:maxCount 2", ["3 (:a, :b, :c)"]),
        (
            ":p 1, 2, 'x'",
            "sh:path :p ; sh:qualifiedValueShape [ sh:minInclusive 0 ] ; sh:qualifiedMaxCount 1",
            ["2 (1, 2)"],
        ),
        (":p 1, 'x'", "sh:path :p ; sh:qualifiedValueShape [ sh:minInclusive 0 ] ; sh:qualifiedMaxCount 0", ["1 (1)"]),
        (
            ":p 'a'@en, 'b'@EN, 'c'@de, 'd'@fr, 'e'@fr, 'f', 'g'",
            "sh:path :p ; sh:uniqueLang true",
            ['2 in @en ("a"@en, "b"@en)', '2 in @fr ("d"@fr, "e"@fr)'],
        ),
    ],
)
def test_what_was_counted(data, constraint, expected, tmp_path):
    assert found_in(validate_text(tmp_path, f":a a :A ; {data} .", on_a(constraint))) == expected


def test_a_count_names_its_implied_individuals(tmp_path):
    ontology = f":A rdfs:subClassOf {some(':p', ':B')} . :q rdfs:subPropertyOf :p ."
    given = tmp_path, ":a a :A ; :p :x ; :q :y .", on_a("sh:path :p ; sh:maxCount 1"), ontology
    assert found_in(validate_text(*given)) == ["3, of which 1 implied (:x, :y; an implied :B, from :A ⊑ ∃:p.:B)"]
    assert found_in(validate_text(*given, entailment="named")) == ["2 (:x, :y)"]


@pytest.mark.parametrize("seed", range(15))
def test_each_count_is_that_of_the_triples(seed, tmp_path):
    chance, nodes = random.Random(seed), [":a", ":b", ":c", "_:d", "_:e"]
    edges = {p: {(chance.choice(nodes), chance.choice(nodes)) for _ in range(8)} for p in "pq"}
    data = "".join(f"{s} :{p} {o} ." for p in edges for s, o in edges[p])
    data += "".join(f"{node} a :A ; :id {number} ." for number, node in enumerate(nodes))
    ontology = chance.choice([None, ":q rdfs:subPropertyOf :p ."])
    p, q = edges["p"] | edges["q"] if ontology else edges["p"], edges["q"]
    paths = {
        ":p": p,
        "[ sh:inversePath :q ]": {(o, s) for s, o in q},
        "(:p :q)": {(s, o) for s, middle in p for other, o in q if middle == other},
    }
    shapes = on_a(*(f"sh:path {path} ; sh:minCount 2 ; sh:maxCount 2 ; sh:message '{path}'" for path in paths))
    report = validate_text(tmp_path, data, shapes, ontology)
    numbers = [(f.messages[0].value, f.found.replace("none", "0").split()[0]) for f in report.outcome.findings]
    expected = [(path, str(sum(s == node for s, _ in pairs))) for path, pairs in paths.items() for node in nodes]
    assert sorted(numbers) == sorted(pair for pair in expected if pair[1] != "2")


def test_a_count_under_an_ontology_is_the_one_that_conforms(tmp_path, request):
    cases = [case for case in CASES if case["name"].startswith(("finite", "infinite"))]
    with_implied = 0
    for case in cases if request.config.getoption("--exhaustive") else cases[::25]:
        used = sorted(set(re.findall(r"owl:onProperty (:\w+)", case["ontology"])))
        paths = [*used, *(f"[ sh:inversePath {p} ]" for p in used), *(f"({p} {q})" for p in used[:2] for q in used[:2])]
        given = tmp_path, case["data"]
        shapes = "".join(
            f"[] sh:targetSubjectsOf rdf:type ; sh:path {path} ; sh:maxCount 0 ; sh:message '{path}' ."
            for path in paths
        )
        findings = [one for one in validate_text(*given, shapes, case["ontology"]).outcome.findings if one.found]
        with_implied += sum("implied" in one.found for one in findings)
        exact = "".join(
            f"[] sh:targetNode {one.focus} ; sh:path {one.messages[0].value} ; sh:minCount {n} ; sh:maxCount {n} ."
            for one in findings
            for n in re.findall(r"^\d+", one.found)
        )
        results = validate_text(*given, exact, case["ontology"]).results if exact else []
        assert not [result for result in results if "Count" in result.component], case["name"]
    assert with_implied


def test_past_the_limits_less_is_said(tmp_path, monkeypatch):
    data = "".join(f":n{n} a :A ; :p 1, 2 ; :q 1, 2, 3 ." for n in range(3))
    shapes = on_a("sh:path :p ; sh:maxCount 1", "sh:path :q ; sh:maxCount 1")
    monkeypatch.setattr(found, "MAX_LOOKED_UP", 2)
    assert found_in(validate_text(tmp_path, data, shapes)) == ["2 (1, 2)", None, None, "3 (1, 2, 3)", None, None]
    monkeypatch.setattr(counts, "MAX_FETCHED_VALUES", 4)
    assert found_in(validate_text(tmp_path, data, shapes)) == ["2", None, None, "3", None, None]


@pytest.mark.parametrize(
    ("value", "meant"),
    [
        ("'Actve'", '"active"'),
        ("'ACTIVE '", '"active"'),
        ("'active'@en", '"active"'),
        ("'on-hold'", ":OnHold"),
        ("<https://example.org/OnHold>", ":OnHold"),
        ("'7'", "7"),
        ("'level2'", None),
        ("-7", None),
        ("8", None),
        ("'deleted'", None),
        ("[]", None),
    ],
)
def test_the_nearest_allowed_value(value, meant, tmp_path):
    shapes = on_a("sh:path :p ; sh:in ('active' 'retired' 'level1' :OnHold 7)")
    (result,) = validate_text(tmp_path, f":a a :A ; :p {value} .", shapes).results
    assert re.findall(r"Did you mean (.*)\?", result.messages[0]) == ([meant] if meant else [])


def test_the_nearest_allowed_property(tmp_path):
    shapes = ":S sh:targetNode :a ; sh:closed true ; sh:property [ sh:path :email ], [ sh:path :birthDate ] ."
    text = validate_text(tmp_path, ":a :emial 1 ; :birth_date 2 ; :shoes 3 .", shapes).serialize()
    assert re.findall(r"at (:\w+)\. Did you mean (:\w+)\?", text) == [
        (":emial", ":email"),
        (":birth_date", ":birthDate"),
    ]


NESTED = """:a a :A ; :p [ a :B ; :q 1, 2 ; :r [ :q 'x', 'y' ] ] ; :q 1, 2 .
[] :r [ :q 5, 6 ] . [] :q 7, 8 ."""
NESTED_SHAPES = ":S sh:targetSubjectsOf :q ; sh:property [ sh:path :q ; sh:maxCount 1 ] ."
PORTRAITS = {
    (None, "2 (1, 2)"),
    ("[ a :B ; :q 1 ; :q 2 ; :r […] ] via :a :p", "2 (1, 2)"),
    ('[ :q "x" ; :q "y" ] via :a :p/:r', '2 ("x", "y")'),
    ("[ :q 5 ; :q 6 ] via [] :r", "2 (5, 6)"),
    ("[ :q 7 ; :q 8 ]", "2 (7, 8)"),
}


def portraits(report):
    return {(r.get("focus_description"), r.get("found")) for r in json.loads(report.serialize("json"))["results"]}


def test_blank_nodes_are_shown_by_their_triples_and_route(tmp_path):
    report = validate_text(tmp_path, NESTED, NESTED_SHAPES)
    assert portraits(report) == PORTRAITS
    assert "_:" not in report.serialize()


@pytest.mark.parametrize("on_a_server", [False, True])
def test_explain_takes_each_portrait(on_a_server, tmp_path, empty_oxigraph):
    data = NESTED + ':a :s [ :q "one, \\"] via \\n\\u001B", "%s" ; <urn:x/y> <urn:z> ] .' % ("long " * 20)
    files = write(tmp_path, data=data, shapes=NESTED_SHAPES)
    empty_oxigraph.load_file(files["data"])
    source = sparqlshacl.Endpoint(empty_oxigraph.query_url) if on_a_server else files["data"]
    lines = re.findall(r"^    (\[.*): (found 2 .*\))", sparqlshacl.validate(source, files["shapes"]).serialize(), re.M)
    assert len(lines) == 5
    for portrait, values in lines:
        (result,) = sparqlshacl.validate(source, files["shapes"], focus=portrait).results
        assert printable(result.messages[0]).endswith(f"{values}.")
    assert not sparqlshacl.explain(source, files["shapes"], focus=lines[0][0]).conforms


def test_in_a_store_that_is_left_as_it_was(tmp_path):
    store = Store()
    store.load(PREFIXES + NESTED, RdfFormat.TURTLE)
    Store(tmp_path / "store").extend(store)
    before = set(store)
    for data in store, StoreFolder(tmp_path / "store"):
        assert portraits(validate_text(tmp_path, data, NESTED_SHAPES)) == PORTRAITS
    assert (set(store), list(store.named_graphs())) == (before, [])


def test_on_a_server(server, tmp_path):
    server.load(PREFIXES + NESTED)
    report = validate_text(tmp_path, sparqlshacl.Endpoint(server.query_url), NESTED_SHAPES)
    assert report.outcome.strategy.startswith("in place")
    assert portraits(report) == PORTRAITS


def test_a_saved_plan_has_portraits_and_languages_but_no_counts(tmp_path):
    shapes = NESTED_SHAPES + on_a("sh:path :l ; sh:uniqueLang true")
    files = write(tmp_path, data=NESTED + ":a :l 'a'@en, 'b'@en .", shapes=shapes)
    sparqlshacl.compile_plan(files["shapes"], output=tmp_path / "plan")
    report = sparqlshacl.validate(files["data"], plan=tmp_path / "plan")
    assert portraits(report) == {(None, "several in @en"), *((shown, None) for shown, _ in PORTRAITS)}
