import csv
import io
import json
import pickle
import random
import re
from xml.etree import ElementTree

import pytest
import rdflib
from pyoxigraph import BlankNode, Literal, RdfFormat, parse
from rdflib.compare import isomorphic

from sparqlshacl.imperfect import named_node, tagged_literal
from sparqlshacl.report.formats import FORMATS, format_for, render
from sparqlshacl.report.report import Report
from sparqlshacl.terms import SH, XSD, Prefixes
from tests.report.outcomes import EX, HOSTILE, constraint, finding, hostile, outcome, university

SYNTAXES = {
    "turtle": RdfFormat.TURTLE,
    "nt": RdfFormat.N_TRIPLES,
    "xml": RdfFormat.RDF_XML,
    "json-ld": RdfFormat.JSON_LD,
}
RULE = constraint(EX.Shape, EX.p, "In", "a listed value")


def objects(outcome, format, predicate):
    return [t.object for t in parse(render(outcome, format), SYNTAXES[format]) if t.predicate == predicate]


def with_values(*values, **more):
    return outcome([finding(RULE, EX.a, value) for value in values], **more)


@pytest.mark.parametrize("format", FORMATS)
def test_the_bytes_depend_on_neither_order_nor_blank_labels_nor_timings(format):
    expected = render(university(), format)
    for seed in range(5):
        shuffled = university()
        random.Random(seed).shuffle(shuffled.findings)
        shuffled.flagged.reverse()
        assert render(shuffled, format) == expected


@pytest.mark.parametrize("format", FORMATS)
def test_notes_implied_values_and_details_are_shown(format):
    text = render(university(), format)
    for part in "only through a cycle", "an implied ex:Professor", "email", "Too young to enrol":
        assert part in text
    assert format == "csv" or "ex:Person ⊑ ex:Student ⊔ ex:Staff" in text


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("limit", [None, 1])
def test_no_control_character_gets_out(format, limit):
    assert not re.search("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202e\uffff]", render(hostile(), format, limit=limit))


@pytest.mark.parametrize("format", SYNTAXES)
def test_rdf_syntaxes_hold_the_report_graph(format, monkeypatch):
    monkeypatch.setattr(rdflib, "NORMALIZE_LITERALS", False)
    report = Report(university())
    assert isomorphic(rdflib.Graph().parse(data=report.serialize(format), format=format), report.graph)


@pytest.mark.parametrize("format", SYNTAXES)
def test_rdf_syntaxes_keep_terms_as_written(format):
    values = [
        Literal("+01", datatype=XSD.integer),
        Literal("1", datatype=XSD.boolean),
        Literal("many", datatype=XSD.decimal),
        Literal(' a\r\n\tb\x85\u202e ]},{"@id" \\ 😀 '),
        Literal(""),
        Literal("chat", language="fr"),
        EX["a.b/µ."],
        *([] if format == "xml" else [Literal(HOSTILE)]),
    ]
    assert set(objects(with_values(*values), format, SH.value)) == set(values)


def test_rdf_xml_spells_out_what_it_cannot_hold():
    assert objects(with_values(Literal("a\x00\x1b\uffff")), "xml", SH.value) == [Literal(r"a\u0000\u001B\uFFFF")]
    assert ElementTree.fromstring(render(hostile(), "xml")).tag.endswith("RDF")


@pytest.mark.parametrize("format", SYNTAXES)
def test_blank_nodes_stay_distinct_from_each_other_and_from_the_reports(format):
    awkward = with_values(*map(BlankNode, ["r1", "r2", "b1", "1st", "a.b", None]))
    nodes = {*objects(awkward, format, SH.value), *objects(awkward, format, SH.result)}
    assert len(nodes | set(objects(awkward, format, SH.sourceShape))) == 13


@pytest.mark.parametrize("format", SYNTAXES)
def test_awkward_prefixes_break_nothing(format):
    prefixes = Prefixes({"": EX.base, "sh": "urn:other:", "rdf": "urn:more:", "_x.": "urn:x:", "bad": "no iri"})
    assert objects(with_values(EX.b, prefixes=prefixes), format, SH.value) == [EX.b]


IMPERFECT_IRIS = [EX.base + end for end in ("a b", "a|b", "a[0]", "100%", "a#b#c", 'a>"\\{b}')]


def imperfect():
    values = [*map(named_node, IMPERFECT_IRIS), tagged_literal("x", "zh-classical"), tagged_literal("x", "en_US")]
    return with_values(*values, Literal("1", datatype=named_node("urn:a b")))


@pytest.mark.parametrize("format", SYNTAXES)
def test_imperfect_terms_are_written_as_they_were_in_rdf_that_parses(format):
    text = render(imperfect(), format)
    values = {t.object for t in parse(text, SYNTAXES[format], lenient=True) if t.predicate == SH.value}
    written = {one.value for one in imperfect().findings}
    assert values ^ written == {tagged_literal("x", "en_US"), Literal("x", language="en-us")}
    if format != "json-ld":  # Its rules drop a node whose IRI is invalid.
        assert set(map(str, rdflib.Graph().parse(data=text, format=format).objects())) >= set(IMPERFECT_IRIS)


def test_imperfect_terms_reach_python_and_pickle():
    report = pickle.loads(pickle.dumps(Report(imperfect())))
    assert {str(result.value) for result in report.results} >= set(IMPERFECT_IRIS)
    assert set(map(str, report.graph.objects())) >= set(IMPERFECT_IRIS)


def test_json():
    document = json.loads(render(university(), "json"))
    assert (document["format_version"], document["conforms"], document["consistent"]) == (1, False, False)
    assert document["counts"] == {"Violation": 8, "Warning": 1, "Info": 1}
    assert document["warnings"] == ["owl:imports is not followed"]
    assert document["flagged"]["counts"] == {"key": 1, "union on the right": 2}
    *_, carol, bob = document["results"]
    assert (carol["focus_node"], carol["value"]) == (EX.carol.value, f'"012"^^{XSD.byte}')
    assert bob["path"] == f"{EX.takes}/(^{EX.teaches})"
    (implied,) = (result for result in document["results"] if "details" in result)
    assert implied["details"][0]["focus_node"] == implied["value"]


def test_json_keeps_text_exact_and_may_be_empty():
    document = json.loads(render(hostile(), "json"))
    assert document["warnings"] == [HOSTILE]
    assert [HOSTILE, HOSTILE] in [result["messages"] for result in document["results"]]
    assert json.loads(render(outcome([], conforms=True), "json"))["results"] == []


def test_twin_shapes_keep_their_own_results():
    twins = [finding(constraint(EX.Shape, EX.p, "In", "one"), EX.a) for _ in range(2)]
    assert len({result["source_shape"] for result in json.loads(render(outcome(twins), "json"))["results"]}) == 2


def test_csv_has_a_row_for_each_result():
    rows = list(csv.DictReader(io.StringIO(render(university(), "csv"))))
    assert len(rows) == 10
    (carol,) = (row for row in rows if row["severity"] == "Warning")
    assert (carol["value"], carol["datatype"], carol["shape"]) == ("012", XSD.byte.value, EX.StudentShape.value)


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "\r=1", "＝1", 'a",=1', "a\n=1"])
def test_no_csv_cell_starts_a_formula(text):
    formulas = outcome([finding(RULE, EX.a, Literal(text), messages=(Literal(text),))], labels={EX.a: text})
    heading, row = csv.reader(io.StringIO(render(formulas, "csv")))
    assert len(row) == len(heading)
    assert not any(cell.lstrip(" ").startswith(tuple("=+-@＝\t\r")) for cell in row)


def test_junit_fails_exactly_when_the_data_does_not_conform():
    def counts(outcome):
        root = ElementTree.fromstring(render(outcome, "junit"))
        found = len(root.findall(".//testcase")), len(root.findall(".//failure"))
        assert found == (int(root.get("tests")), int(root.get("failures")))
        return found

    assert counts(university()) == (7, 7)
    assert counts(hostile()) == (2, 2)
    assert counts(outcome([])) == (1, 1)
    assert counts(outcome([], conforms=True)) == (1, 0)
    assert counts(with_values(EX.b, conforms=True)) == (2, 0)


def test_junit_names_are_unique():
    rules = [constraint(EX.Shape, EX.p, "Class", expected) for expected in ("an ex:A", "an ex:B")]
    root = ElementTree.fromstring(render(outcome([finding(rule, EX.a) for rule in rules]), "junit"))
    assert [case.get("name") for case in root.iter("testcase")] == ["conforms", "ex:p Class", "ex:p Class (2)"]


@pytest.mark.parametrize(
    ("path", "format"),
    [
        ("a/report.TTL", "turtle"),
        ("report.xml", "xml"),
        ("report.junit.xml", "junit"),
        ("out/junit.xml", "junit"),
        ("report.jsonld", "json-ld"),
        ("report.html", "html"),
        ("report.json/notes", "human"),
        ("/dev/stdout", "human"),
    ],
)
def test_format_by_suffix(path, format):
    assert format_for(path) == format
