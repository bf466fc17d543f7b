"""Cases with known answers, and the ways to feed them to the product."""

import json

import sparqlshacl
from tests.support import ROOT

PREFIXES = """@prefix : <http://example.org/> .
@prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
EX = "http://example.org/"
CASES = [
    json.loads(line)
    for path in sorted((ROOT / "tests/cases").glob("*.jsonl"))
    for line in path.read_text(encoding="utf-8").splitlines()
]


def case_name(case):
    return case["name"]


def write(folder, **texts):
    """A Turtle file for each text, with the usual prefixes. None stays None."""
    paths = {name: None if text is None else folder / f"{name}.ttl" for name, text in texts.items()}
    for name, path in paths.items():
        if path:
            path.write_text(PREFIXES + texts[name], encoding="utf-8")
    return paths


def files_of(case, folder):
    return write(folder, data=case["data"], shapes=case["shapes"], ontology=case["ontology"])


def validate_text(folder, data, shapes, ontology=None, **options):
    """`data` is Turtle, or anything else that `validate` takes."""
    files = write(folder, data=data if isinstance(data, str) else None, shapes=shapes, ontology=ontology)
    return sparqlshacl.validate(files["data"] or data, files["shapes"], files["ontology"], **options)


def validate_case(case, folder, data=None, **options):
    data = case["data"] if data is None else data
    return validate_text(folder, data, case["shapes"], case["ontology"], **(case.get("options") or {}), **options)


def pairs(report):
    return {(str(result.focus_node), str(result.source_shape)) for result in report.results}


def focus_names(report):
    return {str(result.focus_node).removeprefix(EX) for result in report.results}


def focus_count(report):
    return len({finding.focus for finding in report.outcome.findings})


def assert_answer(case, report):
    assert (report.conforms, report.consistent) == (case["conforms"], case.get("consistent", True))
    if "results" in case:
        assert pairs(report) == {tuple(pair) for pair in case["results"]}


def some(role, filler):
    return f"[ a owl:Restriction ; owl:onProperty {role} ; owl:someValuesFrom {filler} ]"


def only(role, filler):
    return f"[ a owl:Restriction ; owl:onProperty {role} ; owl:allValuesFrom {filler} ]"
