"""One small input for each kind of fault that a release has had."""

import json
from pathlib import Path

import sparqlshacl
from tests.known import PREFIXES, assert_answer, files_of, pairs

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
    is_right = report.conforms == case["conforms"] and pairs(report) == set(map(tuple, case.get("results", ())))
    is_told = report.outcome.warnings or report.outcome.flagged
    if is_right or not (case.get("unless_told") and is_told):
        assert_answer(case, report)
