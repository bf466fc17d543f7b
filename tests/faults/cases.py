"""One small input for each kind of fault that a release has had."""

import json
from pathlib import Path

import rdflib

import sparqlshacl
from tests.known import PREFIXES, files_of

FAULTS = [json.loads(line) for line in (Path(__file__).parent / "faults.jsonl").read_text("utf-8").splitlines()]


def in_area(area):
    return [case for case in FAULTS if case["area"] == area]


def written(case, folder):
    """The paths of the data, the shapes and the ontology."""
    for name, text in case.get("files", {}).items():
        (folder / name).write_text(PREFIXES + text, encoding="utf-8")
    return files_of(case, folder)


def check(case, folder, data=None):
    """The known answer. Where the case allows it, a refusal, a flag or a warning is right too."""
    files = written(case, folder)
    try:
        report = sparqlshacl.validate(data or files["data"], files["shapes"], files["ontology"], **case["options"])
    except sparqlshacl.Unsupported:
        if not case.get("unless_told"):
            raise
        return
    if case.get("unless_told") and (report.outcome.warnings or report.outcome.flagged):
        return
    assert (report.conforms, report.consistent) == (case["conforms"], case.get("consistent", True))
    if "results" in case:
        found = {(_name(result.focus_node), _name(result.source_shape)) for result in report.results}
        assert found == set(map(tuple, case["results"]))


def _name(term):
    return "_" if isinstance(term, rdflib.BNode) else str(term)
