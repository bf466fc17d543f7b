"""The cases and the workloads, with the ontology compiled away."""

import pyshacl
import pytest
import rdflib
from pyoxigraph import RdfFormat, parse
from rdflib import SH

import sparqlshacl
from benchmarks import workloads
from sparqlshacl.files.rdflib_terms import to_rdflib
from tests.known import CASES, case_name, files_of

pytestmark = pytest.mark.filterwarnings("ignore")

FIXPOINT_CASES = [
    c for c in CASES if (c.get("options") or {}).get("recursion", "well-founded") in ("well-founded", "greatest")
]


def graph_of(text):
    graph = rdflib.Graph()
    for quad in parse(text, RdfFormat.TURTLE):
        graph.add(tuple(map(to_rdflib, quad.triple)))
    return graph


def by_pyshacl(data, shapes):
    conforms, report, _ = pyshacl.validate(graph_of(data), shacl_graph=graph_of(shapes))
    return conforms, [report.value(result, SH.focusNode) for result in report.objects(None, SH.result)]


def is_unstratified(shapes, refusal):
    with pytest.raises(sparqlshacl.Unsupported, match="own negation"):
        sparqlshacl.Validator(shapes, recursion="greatest")
    return "own negation" in str(refusal)


def assert_focus_nodes(case, conforms, nodes):
    assert conforms == case["conforms"]
    if "results" in case:
        assert set(map(str, nodes)) == {focus for focus, _ in case["results"]}


@pytest.mark.parametrize("case", FIXPOINT_CASES, ids=case_name)
def test_shapes_for_the_completion(case, tmp_path):
    files, options = files_of(case, tmp_path), case.get("options") or {}
    try:
        shapes = sparqlshacl.rewrite(
            files["shapes"], files["ontology"], for_completion=True, allow_recursion=True, **options
        )
    except sparqlshacl.Unsupported as refusal:
        assert case.get("beyond_rewriting") or is_unstratified(files["shapes"], refusal)
        return
    (tmp_path / "rewritten.ttl").write_text(shapes, encoding="utf-8")
    completed = sparqlshacl.complete(files["data"], files["ontology"], **options)
    (tmp_path / "completed.ttl").write_text(completed, encoding="utf-8")
    report = sparqlshacl.validate(
        tmp_path / "completed.ttl", tmp_path / "rewritten.ttl", recursion=options.get("recursion")
    )
    assert_focus_nodes(case, report.conforms, [result.focus_node for result in report.results])


@pytest.mark.parametrize("case", FIXPOINT_CASES, ids=case_name)
def test_shapes_for_the_bare_data(case, tmp_path):
    files, options = files_of(case, tmp_path), case.get("options") or {}
    try:
        shapes = sparqlshacl.rewrite(files["shapes"], files["ontology"], allow_recursion=True, **options)
    except sparqlshacl.Unsupported as refusal:
        assert "--for-completion" in str(refusal) or is_unstratified(files["shapes"], refusal)
        return
    if "-fixpoint semantics" in shapes:
        with pytest.raises(sparqlshacl.Unsupported, match="--allow-recursion"):
            sparqlshacl.rewrite(files["shapes"], files["ontology"], **options)
    else:
        assert_focus_nodes(case, *by_pyshacl(files["data"].read_text(encoding="utf-8"), shapes))
    (tmp_path / "rewritten.ttl").write_text(shapes, encoding="utf-8")
    report = sparqlshacl.validate(files["data"], tmp_path / "rewritten.ttl", recursion=options.get("recursion"))
    assert_focus_nodes(case, report.conforms, [result.focus_node for result in report.results])


@pytest.mark.parametrize("kind", ["rl", "implied"])
def test_pyshacl_gives_the_count_of_a_workload(kind, tmp_path):
    workload = workloads.write(kind, 10_000, tmp_path)
    _, nodes = by_pyshacl(workload.data.read_text(), sparqlshacl.rewrite(workload.shapes, workload.ontology))
    assert len(set(nodes)) == workload.expected
