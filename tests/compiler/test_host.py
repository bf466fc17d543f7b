"""A validation leaves the process that it runs in as it was."""

import gc
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

import sparqlshacl
from sparqlshacl.compiler import pipeline
from sparqlshacl.sparql import dialects
from tests.known import focus_names, some, validate_text
from tests.support import ROOT

DEPTH = 900


@pytest.mark.parametrize("without", [[], ["driver-sets"]])
def test_deep_shapes_need_no_change_to_the_recursion_limit_or_the_collector(without, tmp_path, monkeypatch):
    def forbidden(*_):
        pytest.fail("a setting of the whole process was changed")

    monkeypatch.setattr(sys, "setrecursionlimit", forbidden)
    monkeypatch.setattr(gc, "disable", forbidden)
    shapes = "".join(f":S{n} sh:path :p ; sh:node :S{n + 1} .\n" for n in range(DEPTH))
    shapes += f":S0 sh:targetNode :a, :b . :S{DEPTH} sh:class :A ."
    ontology = f":A rdfs:subClassOf {some(':q', ':A')} ."
    report = validate_text(tmp_path, ":a :p :a ; a :A . :b :p :b .", shapes, ontology, without=without)
    assert focus_names(report) == {"b"}


def test_compilations_do_not_wait_for_each_other(monkeypatch):
    both_compiling, lab = Barrier(2, timeout=60), ROOT / "examples/lab"

    def meet(plan, context):
        if plan.is_whole:
            both_compiling.wait()
        return plan

    monkeypatch.setattr(pipeline, "PIPELINE", (meet, *pipeline.PIPELINE))
    validator = sparqlshacl.Validator(lab / "shapes.ttl", lab / "ontology.ttl")
    with ThreadPoolExecutor(2) as pool:
        assert [len(report.results) for report in pool.map(validator.validate, [lab / "data.ttl"] * 2)] == [2, 2]


def test_a_plan_runs_on_a_dialect_that_is_newer_than_it(empty_oxigraph, monkeypatch):
    monkeypatch.setitem(dialects.DIALECTS, "future", dialects.Dialect("future"))
    empty_oxigraph.load_file(ROOT / "examples/lab/data.ttl")
    endpoint = sparqlshacl.Endpoint(empty_oxigraph.query_url, dialect="future")
    assert len(sparqlshacl.validate(endpoint, plan=ROOT / "queries/lab").results) == 2
