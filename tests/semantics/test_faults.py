"""The faults that a release has had in reasoning, each by the route on which it showed."""

import pytest

import sparqlshacl
from tests.export.test_known_answers import assert_focus_nodes, by_pyshacl
from tests.faults.cases import check, in_area, written
from tests.known import case_name

pytestmark = pytest.mark.filterwarnings("ignore")

CASES = in_area("owl")


@pytest.mark.parametrize("case", CASES, ids=case_name)
def test_from_files(case, tmp_path):
    check(case | {"unless_told": False}, tmp_path)


@pytest.mark.parametrize("case", [case for case in CASES if case.get("route") == "endpoint"], ids=case_name)
@pytest.mark.parametrize("writable", [True, False])
def test_on_a_server(case, writable, server, tmp_path):
    server.load(case["data"])
    check(case, tmp_path, sparqlshacl.Endpoint(server.query_url, server.update_url if writable else None))


@pytest.mark.parametrize("case", [case for case in CASES if case.get("route") == "rewrite"], ids=case_name)
def test_rewritten(case, tmp_path):
    files = written(case, tmp_path)
    shapes = sparqlshacl.rewrite(files["shapes"], files["ontology"], **case["options"])
    assert_focus_nodes(case, *by_pyshacl(case["data"], shapes))
    (tmp_path / "rewritten.ttl").write_text(shapes, encoding="utf-8")
    report = sparqlshacl.validate(files["data"], tmp_path / "rewritten.ttl")
    assert_focus_nodes(case, report.conforms, [result.focus_node for result in report.results])
