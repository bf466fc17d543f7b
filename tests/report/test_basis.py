"""What a run says beside its verdict and beside each result."""

import csv
import io
import json
from xml.etree import ElementTree

import pytest
from pyoxigraph import BlankNode, Literal, NamedNode, RdfFormat, parse

from sparqlshacl.constraints import CONSISTENCY, Constraint
from sparqlshacl.locations import Location
from sparqlshacl.report.formats import FORMATS, render
from sparqlshacl.terms import OWN, SH
from tests.report.outcomes import EX, constraint, finding, outcome, placed

PLACED = """\
Does not conform: 3 violations, 1 notice at 2 focus nodes; 3 new, 5 mended; 1,234 nodes checked; \
1 constraint skipped; 7 broken lines skipped
  Skipped: Shape ex:Odd: sh:minCount must be an integer

Reasoning brings about 2 results and removes 1
  brings about 2: ex:name rdfs:domain ex:Person  (--ignore-axioms domain)
  removes 1: ex:owner rdfs:range ex:Agent  (--ignore-axioms range)
  By kind of axiom: domain 2, range 1
  To do without them: --ignore-axioms domain --ignore-axioms range
  To do without all: --entailment none

ex:S
  Violation  ex:name: expected at most 1 value  (MaxCount, 2 results)
    ex:a in ex:g1: found 2 ("A", "B")  data/a b.ttl:3
    [ ex:zip 12 ] via ex:a ex:address in ex:g2: found more  b.jsonld
      Note: Reasoning brings this about, by ex:name rdfs:domain ex:Person.
  Violation  ex:status: expected one of "active"  (In)
    » Pick a status.
    ex:a: found "actve". Did you mean "active"?
      Note: Reasoning brings this about, by ex:name rdfs:domain ex:Person.
  Info  ex:owner: expected an instance of ex:Agent  (Class)
    ex:a: found ex:b
      Note: Reasoning removes this result, by ex:owner rdfs:range ex:Agent.
"""


def test_the_listing():
    assert render(placed(), "human") == PLACED


@pytest.mark.parametrize("format", [format for format in FORMATS if format != "csv"])
@pytest.mark.parametrize("limit", [None, 1])
def test_every_format_with_a_verdict_says_what_it_rests_on(format, limit):
    text = render(placed(), format, limit=limit)
    assert "1234" in text or "1,234 nodes checked" in text
    assert "skipped_lines" in text or "skippedLines" in text or "7 broken lines skipped" in text
    for part in "ex:Odd", "mended", "ex:owner rdfs:range ex:Agent", "g1", "b.ttl":
        assert part in text


@pytest.mark.parametrize("format", ["human", "table", "html"])
def test_it_is_said_plainly_when_no_node_was_checked(format):
    assert "No target selects any node" in render(outcome([], conforms=True, checked=0), format)
    assert "No target" not in render(outcome([], conforms=True, checked=1), format)
    assert "No target" not in render(outcome([], conforms=True, checked=0, mended=0), format)


def test_a_summary_keeps_the_whole_note_of_a_contradiction():
    clash = Constraint(BlankNode(), CONSISTENCY, SH.Violation, "no contradiction", "key")
    note = "ex:a and ex:b clash. " * 12 + "Use --ignore-axioms functional."
    text = render(outcome([finding(clash, EX[f"n{n}"], notes=(note,)) for n in range(3)]), "human", limit=1)
    assert "Contradiction: expected" in text
    assert " ".join(text.split()).count(note) == 1


def test_a_file_that_is_validated_by_itself_is_named_once(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rule, graph = constraint(EX.S, None, "In", "one"), NamedNode((tmp_path / "a b.ttl").as_uri())
    findings = [finding(rule, EX.a, graph=graph), finding(rule, EX.b, graph=graph, location=Location("a b.ttl", 2))]
    assert render(outcome(findings), "human").endswith("    ex:a in a b.ttl\n    ex:b  a b.ttl:2\n")


def test_json():
    document = json.loads(render(placed(), "json"))
    assert [document[key] for key in ("checked", "skipped_lines", "mended")] == [1234, 7, 5]
    first, blank, slip, removed = document["results"]
    assert (first["file"], first["line"], first["graph"]) == ("data/a b.ttl", 3, EX.g1.value)
    assert first["messages"] == ['Expected at most 1 value, found 2 ("A", "B").']
    assert (blank["focus_node"][:2], blank["focus_description"]) == ("_:", "[ ex:zip 12 ] via ex:a ex:address")
    assert (slip["suggestion"], slip["messages"][0]) == ('"active"', "Pick a status.")
    assert (removed["effect"], removed["axioms"]) == ("removed", ["ex:owner rdfs:range ex:Agent"])
    assert document["reasoning_effects"]["axioms"][0] == {
        "axiom": "ex:name rdfs:domain ex:Person",
        "kind": "domain",
        "effect": "brought about",
        "results": 2,
    }


def test_csv_and_rdf():
    row = next(csv.DictReader(io.StringIO(render(placed(), "csv"))))
    assert (row["graph"], row["file"], row["line"]) == (EX.g1.value, "data/a b.ttl", "3")
    own = {(t.predicate, t.object) for t in parse(render(placed(), "turtle"), RdfFormat.TURTLE)}
    assert own >= {(OWN.checked, Literal(1234)), (OWN.skippedLines, Literal(7)), (OWN.line, Literal(3))}


def test_a_removed_result_fails_no_test():
    root = ElementTree.fromstring(render(placed(), "junit"))
    assert [case.get("name") for case in root.iter("testcase") if case.find("failure") is None] == ["ex:owner Class"]
    assert {one.get("name"): one.get("value") for one in root.iter("property")}["checked"] == "1234"


@pytest.mark.parametrize(
    ("variables", "tags", "shown"),
    [
        ({"LANG": "de_CH.UTF-8"}, ["en", "de", "de-at"], "de"),
        ({"LANG": "de_CH.UTF-8"}, ["en", "de", "de-ch"], "de-ch"),
        ({"LANG": "pt_PT"}, ["en", "pt-br"], "pt-br"),
        ({"LANG": "de_DE", "LC_ALL": "fr_FR@euro"}, ["de", "fr"], "fr"),
        ({"LANG": "de_DE", "LANGUAGE": "sv:fr"}, ["de", "fr"], "fr"),
        ({"LANG": "ja_JP"}, ["de", "en-gb"], "en-gb"),
        ({"LANG": "C.UTF-8"}, ["de", None], None),
        ({}, ["fr", "de"], "de"),
    ],
)
def test_people_get_one_language_and_programs_all(variables, tags, shown, monkeypatch):
    for name in "LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG":
        monkeypatch.setenv(name, variables.get(name, ""))
    messages = tuple(Literal(f"say-{tag}!", language=tag) for tag in tags)
    spoken = outcome([finding(constraint(EX.S, EX.p, "In", "one", messages=messages), EX.a)])

    def said(format, **more):
        return [tag for tag in tags if f"say-{tag}!" in render(spoken, format, **more)]

    for format in "human", "table", "html", "csv", "junit", "sarif":
        assert said(format) == [shown]
    assert said("human", limit=0) == [shown]
    assert said("human", language=tags[0]) == tags[:1]
    assert said("json") == said("turtle") == tags
