"""SARIF_SCHEMA may name a copy of the published JSON schema, to check against all of it with `jsonschema`."""

import json
import os
import re
from pathlib import Path

import pytest
from pyoxigraph import Literal

from sparqlshacl.locations import Location
from sparqlshacl.report.formats import format_for, render
from tests.report.outcomes import EX, constraint, finding, hostile, outcome, placed, university

URI_REFERENCE = re.compile(r"(file://)?([\w.~/-]|%[0-9A-F]{2})+", re.ASCII)
RULE = constraint(EX.S, EX.p, "In", "one")


def run_of(outcome):
    (run,) = json.loads(render(outcome, "sarif"))["runs"]
    return run


@pytest.mark.parametrize("make", [university, hostile, placed, lambda: outcome([], conforms=True)])
def test_the_rules_of_the_schema_hold(make):
    log = json.loads(render(make(), "sarif"))
    if schema := os.environ.get("SARIF_SCHEMA"):
        import jsonschema

        jsonschema.validate(log, json.loads(Path(schema).read_text("utf-8")), format_checker=jsonschema.FormatChecker())
    assert (log["version"], set(log)) == ("2.1.0", {"$schema", "version", "runs"})
    (run,) = log["runs"]
    rules = [rule["id"] for rule in run["tool"]["driver"]["rules"]]
    assert run["tool"]["driver"]["name"] and len(set(rules)) == len(rules)
    assert run["invocations"][0]["executionSuccessful"] is True
    assert len(run["results"]) == len(make().findings)
    for item in *run["results"], *run["invocations"][0]["toolExecutionNotifications"]:
        assert item["level"] in ("note", "warning", "error") and item["message"]["text"]
    for result in run["results"]:
        assert result["ruleId"] in rules
        if place := result["locations"][0].get("physicalLocation"):
            assert URI_REFERENCE.fullmatch(place["artifactLocation"]["uri"])
            assert place.get("region", {"startLine": 1})["startLine"] >= 1


def test_results_stand_on_their_lines():
    results = run_of(placed())["results"]
    assert [result["level"] for result in results] == ["error", "error", "error", "note"]
    assert [result["locations"][0].get("physicalLocation") for result in results[:2]] == [
        {"artifactLocation": {"uri": "data/a%20b.ttl"}, "region": {"startLine": 3}},
        {"artifactLocation": {"uri": "b.jsonld"}},
    ]
    assert format_for("out.sarif") == format_for("out.sarif.json") == "sarif"


def test_a_file_below_the_current_folder_is_relative(tmp_path, monkeypatch):
    (tmp_path / "repository").mkdir()
    monkeypatch.chdir(tmp_path / "repository")
    files = [Path.cwd() / "data" / "a.ttl", tmp_path / "b.ttl"]
    run = run_of(outcome([finding(RULE, EX[file.name], location=Location(str(file), 1)) for file in files]))
    uris = [result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"] for result in run["results"]]
    assert uris == ["data/a.ttl", files[1].as_uri()]


def test_text_makes_neither_placeholder_nor_link():
    (result,) = run_of(outcome([finding(RULE, EX.a, messages=(Literal("{0} [click](x)"),))]))["results"]
    assert result["message"]["text"] == r"ex:a ex:p: {{0}} \[click\](x)"
