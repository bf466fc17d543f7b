import pickle
import subprocess
import sys

import pytest
import rdflib
from pyoxigraph import BlankNode, Literal
from rdflib.namespace import RDF, SH

from sparqlshacl.constraints import CompoundPath
from sparqlshacl.errors import InputError
from sparqlshacl.report.report import Report
from tests.report.outcomes import EX, constraint, finding, outcome, placed, university
from tests.support import ROOT

R = rdflib.Namespace(EX.base)
OWN = rdflib.Namespace("urn:sparqlshacl:")


def test_results_are_rdflib_terms_with_their_lexical_forms():
    report = Report(university())
    (result,) = (result for result in report.results if result.focus_node == R.carol)
    assert (result.path, result.severity, result.component) == (R.age, SH.Warning, SH.MinInclusiveConstraintComponent)
    assert (str(result.value), result.value.datatype) == ("012", rdflib.XSD.byte)
    assert result.messages == (rdflib.Literal("Too young to enrol.", lang="en"),)
    assert "012" in map(str, report.graph.objects(None, SH.value))


def test_results_and_graph_agree():
    report = Report(university())
    graph = report.graph
    properties = SH.focusNode, SH.sourceShape, SH.value, SH.resultPath, SH.sourceConstraintComponent

    def in_graph(node):
        details = frozenset(map(in_graph, graph.objects(node, SH.detail)))
        return *(graph.value(node, p) for p in properties), frozenset(graph.objects(node, SH.resultMessage)), details

    def listed(r):
        details = frozenset(map(listed, r.details))
        return r.focus_node, r.source_shape, r.value, r.path, r.component, frozenset(r.messages), details

    assert set(map(in_graph, graph.objects(None, SH.result))) == set(map(listed, report.results))
    assert len(report.results) == 10


def test_each_result_has_its_own_copy_of_a_compound_path():
    star = CompoundPath("zeroOrMorePath", (EX.q,))
    path = CompoundPath("alternativePath", (EX.p, CompoundPath("sequence", (star, star))))
    rule = constraint(EX.Shape, path, "MinCount", "a value")
    report = Report(outcome([finding(rule, EX.a), finding(rule, EX.b)]))
    graph = report.graph
    assert len({result.path for result in report.results}) == 2
    for result in report.results:
        first, sequence = graph.items(graph.value(result.path, SH.alternativePath))
        assert first == R.p
        assert [graph.value(step, SH.zeroOrMorePath) for step in graph.items(sequence)] == [R.q, R.q]
    assert len(set(graph.subjects(SH.zeroOrMorePath))) == 4


def test_messages_say_expected_found_and_what_is_implied():
    messages = [list(map(str, result.messages)) for result in Report(university()).results]
    assert ["Expected at least 1 value, found none."] in messages
    assert [
        "Expected a value that conforms to ex:StaffShape, found ex:dana.",
        "It fails only through a cycle.",
    ] in messages
    assert any(texts[-1].startswith("The value is an implied ex:Professor") for texts in messages)


def test_duplicates_stay_and_blank_nodes_keep_their_identity():
    node = BlankNode()
    twice = [finding(constraint(EX.Shape, None, "Sparql", "no solution", source=EX.query), node)] * 2
    report = Report(outcome(twice))
    assert [(r.focus_node, r.source_constraint) for r in report.results] == [(rdflib.BNode(node.value), R.query)] * 2
    assert len(list(report.graph.objects(None, SH.sourceConstraint))) == 2


def test_the_verdict_is_the_outcomes_whatever_the_findings():
    allowed = outcome([finding(constraint(EX.Shape, EX.p, "In", "one"), EX.a, Literal(2))], conforms=True)
    report = Report(allowed)
    assert report.conforms
    assert list(report.graph.objects(None, SH.conforms)) == [rdflib.Literal(True)]


def test_the_graph_carries_inconsistency_and_flagged_axioms():
    graph = Report(university()).graph
    node = graph.value(None, RDF.type, SH.ValidationReport)
    assert graph.value(node, OWN.consistent) == rdflib.Literal(False)
    kinds = {str(graph.value(k, OWN.kind)): int(graph.value(k, OWN["count"])) for k in graph[node : OWN.flaggedKind]}
    assert kinds == {"key": 1, "union on the right": 2}
    assert list(map(str, graph[node : OWN.flaggedAxiom / OWN.axiom])) == ["ex:Person ⊑ ex:Student ⊔ ex:Staff"]


def test_a_result_has_its_file_line_and_graph():
    report = Report(placed())
    assert [(r.file, r.line, r.graph) for r in report.results[:3]] == [
        ("data/a b.ttl", 3, R.g1),
        ("b.jsonld", None, R.g2),
        (None, None, None),
    ]
    assert (report.checked, report.mended, report.skipped_lines, len(report.skipped)) == (1234, 5, 7, 1)


@pytest.mark.parametrize("make", [university, placed])
def test_a_report_pickles_even_after_use(make):
    report = Report(make())
    results, triples = report.results, set(report.graph.objects(None, SH.value))
    copy = pickle.loads(pickle.dumps(report))
    assert (copy.results, set(copy.graph.objects(None, SH.value))) == (results, triples)
    assert (str(copy), copy.serialize("json")) == (str(report), report.serialize("json"))


def test_the_text_of_a_report_ends_with_its_warnings():
    assert str(Report(university())).endswith("\n\nwarning: owl:imports is not followed\n")


def test_taking_the_truth_of_a_report_warns_the_caller():
    with pytest.warns(UserWarning, match=r"\.conforms") as caught:
        assert Report(university())
    assert caught[0].filename == __file__


def test_an_unknown_format_is_named():
    with pytest.raises(InputError, match=r"'yaml'.*turtle"):
        Report(university()).serialize("yaml")


def test_no_format_imports_rdflib():
    program = """
import sys
from sparqlshacl.report.formats import FORMATS
from sparqlshacl.report.report import Report
from tests.report.outcomes import university
assert all(Report(university()).serialize(format) for format in FORMATS)
assert "rdflib" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)
