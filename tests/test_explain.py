"""Explanations: their verdicts, their proofs and their marks."""

import json

import pytest
from rdflib import URIRef

import sparqlshacl
from tests.known import CASES, EX, PREFIXES, case_name, files_of, only, some, write
from tests.properties.problems import random_problem
from tests.support import ROOT, run

LAB = ROOT / "examples/lab"
LAB_FILES = (LAB / "data.ttl", "-s", LAB / "shapes.ttl", "-e", LAB / "ontology.ttl")


def explained(folder, data, shapes, ontology=None, **options):
    return sparqlshacl.explain(**write(folder, data=data, shapes=shapes, ontology=ontology), focus=":a", **options)


def lines(explanation, kind):
    return {reason.text for tree in explanation.reasons for reason in tree.walk() if reason.kind == kind}


def assert_sound(files, options):
    report = sparqlshacl.validate(**files, focus=EX + "a", **options)
    explanation = sparqlshacl.explain(**files, focus=EX + "a", **options)
    assert explanation.conforms == report.conforms or not report.consistent
    assert "too long" not in str(explanation)
    (tree,) = explanation.reasons
    assert (tree.kind == "fails") == any(child.kind == "fails" for child in tree.children)
    for reason in tree.walk():
        if reason.kind == "entailed" and "see above" not in reason.text:
            assert reason.children[0].kind == "axiom"


@pytest.mark.parametrize("case", [c for c in CASES if "results" in c][::4], ids=case_name)
def test_an_explanation_agrees_with_the_verdict_and_proves_each_entailment(case, tmp_path):
    assert_sound(files_of(case, tmp_path), case.get("options") or {})


def test_random_problems_are_explained(tmp_path):
    for seed in range(40):
        texts = dict(zip(("data", "shapes", "ontology"), random_problem(seed, "core").texts(), strict=True))
        assert_sound(write(tmp_path, **texts), {"entailment": "named"})


@pytest.mark.parametrize(
    ("data", "ontology", "stated", "axioms"),
    [
        (":b a :B ; :q :a .", f":B rdfs:subClassOf {only(':p', ':A')} . :q rdfs:subPropertyOf :p .",
         {":b a :B", ":b :q :a"}, {":B ⊑ ∀:p.:A", ":q ⊑ :p"}),
        (":a a :B .", f":B rdfs:subClassOf {some(':p', ':C')} . :C rdfs:subClassOf :D . :E rdfs:subClassOf :C ."
         f"{some(':p', ':D')} rdfs:subClassOf :A .",
         {":a a :B"}, {":B ⊑ ∃:p.:C", ":C ⊑ :D", "∃:p.:D ⊑ :A"}),
        (":a :p :b . :b :p :c . :c :p :d . :d a :D .",
         f":p a owl:TransitiveProperty . {some(':p', ':D')} rdfs:subClassOf :A .",
         {":a :p :b", ":b :p :c", ":c :p :d", ":d a :D"}, {":p a owl:TransitiveProperty", "∃:p.:D ⊑ :A"}),
        (":b a :B ; :p :a .", f":p a owl:FunctionalProperty . :B rdfs:subClassOf {some(':p', ':A')} .",
         {":b a :B", ":b :p :a"}, {":p a owl:FunctionalProperty", ":B ⊑ ∃:p.:A"}),
        (":a a :B . :B rdfs:subClassOf :A .", None, {":a a :B", ":B rdfs:subClassOf :A"}, set()),
    ],
)  # fmt: skip
def test_a_target_is_traced_to_stated_triples_and_axioms(data, ontology, stated, axioms, tmp_path):
    explanation = explained(tmp_path, data, ":S sh:targetClass :A ; sh:nodeKind sh:IRI .", ontology)
    assert (lines(explanation, "stated"), lines(explanation, "axiom")) == (stated, axioms)


def test_a_contradiction_is_traced(tmp_path):
    explanation = explained(
        tmp_path, ":a :p :b ; :q :c .", "", ":p a owl:FunctionalProperty . :q rdfs:subPropertyOf :p ."
    )
    assert not explanation.conforms
    assert lines(explanation, "stated") == {":a :p :b", ":a :q :c"}


def test_a_nested_failure_is_followed_into_an_implied_individual(tmp_path):
    shapes = ":S sh:targetNode :a ; sh:path :p ; sh:node :N . :N sh:property [ sh:path :name ; sh:minCount 1 ] ."
    explanation = explained(tmp_path, ":a a :A .", shapes, f":A rdfs:subClassOf {some(':p', ':B')} .")
    assert ":name: expected at least 1 value, found none" in lines(explanation, "fails")
    assert lines(explanation, "implied") == {"an implied :B, from :A ⊑ ∃:p.:B"}


def test_only_what_needs_an_implied_individual_is_marked():
    marked, plain = (run("explain", *LAB_FILES, "--focus", node) for node in (":sequencer", ":microscope"))
    assert (marked.returncode, plain.returncode) == (0, 0)
    assert marked.stdout.count("only thanks to an implied individual") == 1
    assert "implied" not in plain.stdout


def test_the_command_gives_json_and_the_verdict_as_its_exit_code():
    done = run("explain", *LAB_FILES, "--focus", "https://example.org/lab#freezer", "-f", "json")
    assert done.returncode == 1
    assert json.loads(done.stdout)["reasons"][0]["text"] == ":freezer does not conform"


def test_a_node_that_is_no_target_is_said_to_be_none():
    assert "not a target of any shape" in run("explain", *LAB_FILES, "--focus", ":supplier").stdout


def test_an_endpoint_gives_the_same_explanation(server):
    server.load_file(LAB / "data.ttl")
    endpoint = sparqlshacl.Endpoint(server.query_url, server.update_url)
    focus = URIRef("https://example.org/lab#sequencer")
    remote, local = (sparqlshacl.explain(d, *LAB_FILES[2::2], focus=focus) for d in (endpoint, LAB / "data.ttl"))
    assert str(remote) == str(local)


def test_validate_lists_what_conforms_thanks_to_an_implied_individual():
    report = sparqlshacl.validate(*LAB_FILES[::2], list_implied=True, focus=[":sequencer", ":microscope"])
    assert report.conforms
    assert [(r.focus_node.fragment, r.severity.fragment) for r in report.results] == [("sequencer", "Info")]


def test_a_failed_sh_node_carries_details(tmp_path):
    (tmp_path / "all.ttl").write_text(
        PREFIXES + ":a :p :b . :b :q 1 . :S sh:targetNode :a ; sh:path :p ; sh:node :N ."
        ":N sh:property [ sh:path :q ; sh:datatype xsd:string ] ."
    )
    (result,) = sparqlshacl.validate(tmp_path / "all.ttl").results
    assert [(str(detail.focus_node), str(detail.value)) for detail in result.details] == [(EX + "b", "1")]


def test_a_blank_node_is_named_as_the_report_shows_it(tmp_path):
    shapes = ":S sh:targetObjectsOf :address ; sh:path :zip ; sh:datatype xsd:string ."
    files = write(tmp_path, data=':a :address [ :zip 12 ], [ :zip "34" ] .', shapes=shapes)
    (shown,) = map(str, sparqlshacl.validate(files["data"], files["shapes"]).outcome.portraits.values())
    explanation = sparqlshacl.explain(files["data"], files["shapes"], focus=shown)
    assert not explanation.conforms and explanation.reasons[0].text.startswith(shown)
