"""What release 0.1.0 wrote still opens, and what was written for it still runs. `make.py` made the samples."""

import json
import re
import shutil
import sqlite3
from argparse import ArgumentParser
from contextlib import closing
from importlib import import_module
from pathlib import Path

import pytest

import sparqlshacl
from sparqlshacl.commands.abbreviations import spelled_out
from sparqlshacl.jobs.keys import Keys
from sparqlshacl.options import Options
from tests.released.make import parameters_of
from tests.support import run

HERE = Path(__file__).parent
INTERFACE = json.loads((HERE / "interface.json").read_text())
PLANS = ("ontology", "recursion", "sparql", "details")
WORDING = {"messages", "message", "expected", "notes", "strategy", "warnings", "text", "implied_focus", "implied_value"}
"""These keep their type, and may say it better."""


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def assert_holds(new, old, key=""):
    """All that `old` says is in `new`, which may have further keys."""
    assert type(new) is type(old), key
    if isinstance(old, dict):
        for name, value in old.items():
            assert_holds(new[name], value, name)
    elif isinstance(old, list) and key not in WORDING:
        assert len(new) == len(old), key
        for one, other in zip(sorted(new, key=place), sorted(old, key=place), strict=True):
            assert_holds(one, other, key)
    elif key not in WORDING:
        assert new == old, key


def place(item):
    names = ("focus_node", "path", "value", "source_shape", "component")
    return [str(item.get(name)) for name in names] if isinstance(item, dict) else [str(item)]


def as_json(report):
    return json.loads(report.serialize("json"))


@pytest.mark.parametrize("name", PLANS)
def test_an_old_plan_gives_the_old_report_on_files(name):
    report = sparqlshacl.validate(HERE / name / "data.ttl", plan=HERE / name / "plan")
    assert_holds(as_json(report), read(HERE / name / "report.json"))


@pytest.mark.parametrize("name", PLANS)
def test_an_old_plan_gives_the_old_results_on_a_server(name, empty_oxigraph):
    empty_oxigraph.load_file(HERE / name / "data.ttl")
    endpoint = sparqlshacl.Endpoint(empty_oxigraph.query_url, empty_oxigraph.update_url)
    report = as_json(sparqlshacl.validate(endpoint, plan=HERE / name / "plan"))
    assert_holds(report["results"], read(HERE / name / "report.json")["results"])
    assert report["strategy"] == "in place" and not empty_oxigraph.graphs()


@pytest.mark.parametrize("name", [*PLANS, "job"])
def test_the_json_report_keeps_every_key(name):
    ontology = list((HERE / name).glob("ontology.ttl"))
    report = sparqlshacl.validate(HERE / name / "data.ttl", HERE / name / "shapes.ttl", ontology)
    assert_holds(as_json(report), read(HERE / name / "report.json"))


@pytest.fixture
def job(tmp_path):
    """The old job file, with its history of two runs."""
    for name in ("job", "ontology"):
        shutil.copytree(HERE / name, tmp_path / name)
    (tmp_path / "job/state").mkdir()
    with closing(sqlite3.connect(tmp_path / "job/state/history.sqlite")) as database:
        database.executescript((HERE / "job/history.sql").read_text(encoding="utf-8"))
    return tmp_path / "job"


def rows(job, query):
    with closing(sqlite3.connect(job / "state/history.sqlite")) as database:
        return database.execute(query).fetchall()


def test_an_old_history_opens_whole_and_its_results_keep_their_identity(job):
    runs, results = rows(job, "SELECT * FROM runs"), rows(job, "SELECT * FROM results")
    done = run("run", job / "jobs.toml", "--once")
    assert done.returncode == 0
    assert "every, run 3: inconsistent; 0 new, 0 fixed, 48 unchanged" in done.stdout
    assert "implied, run 3: does not conform; 0 new, 0 fixed, 3 unchanged" in done.stdout
    assert [row[: len(runs[0])] for row in rows(job, "SELECT * FROM runs WHERE number < 3")] == runs
    assert [row[: len(results[0])] for row in rows(job, "SELECT * FROM results")] == results


def test_changes_and_metrics_keep_every_key(job):
    data = (job / "data.ttl").read_text(encoding="utf-8")
    for text in (data.replace(":color ", ":hue "), data):
        (job / "data.ttl").write_text(text, encoding="utf-8")
        assert run("run", job / "jobs.toml", "--once", "--job", "every").returncode == 1
    new, old = read(job / "state/reports/every/latest.changes.json"), read(HERE / "job/changes.json")
    assert_holds(new, old | {"run": 4, "compared_with": 3, "started": new["started"], "seconds": new["seconds"]})

    def series(path):
        return set(re.findall(r"^\w+{.*}", path.read_text(), re.MULTILINE))

    assert series(job / "state/every.prom") >= series(HERE / "job/metrics.prom")


def test_the_keys_of_job_files():
    keys = Keys()
    assert [key for key in INTERFACE["job_keys"] if key not in keys] == []


def test_the_names_and_their_parameters():
    assert set(sparqlshacl.__all__) >= set(INTERFACE["names"])
    for name, old in INTERFACE["parameters"].items():
        new = parameters_of(getattr(sparqlshacl, name))
        positional = [parameter for parameter in old if "POSITIONAL" in parameter]
        assert new[: len(positional)] == positional and set(new) >= set(old)
        assert all(len(parameter.split()) > 2 for parameter in set(new) - set(old)), "a new one needs a default"


def test_the_options_and_their_defaults():
    options = Options.of(INTERFACE["options"])
    assert options == Options()
    files = HERE / "details/data.ttl", HERE / "details/shapes.ttl"
    assert len(sparqlshacl.validate(*files, **INTERFACE["options"]).results) == 1


def test_the_attributes_of_reports():
    files = HERE / "details/data.ttl", HERE / "details/shapes.ttl"
    report = sparqlshacl.validate(*files)
    objects = {
        "report": report,
        "result": report.results[0],
        "explanation": sparqlshacl.explain(*files, focus=":faulty"),
    }
    for kind, names in INTERFACE["attributes"].items():
        assert [name for name in names if not hasattr(objects[kind], name)] == []


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_the_flags_with_their_choices_and_abbreviations(command):
    parser, old = ArgumentParser(), INTERFACE["flags"][command]
    module = "sparqlshacl.jobs.command" if command == "run" else f"sparqlshacl.commands.{command}"
    import_module(module).add_arguments(parser)
    actions = {flag: action for action in parser._actions for flag in action.option_strings}
    for flag, choices in old.items():
        assert set(actions[flag].choices or choices) >= set(choices)
        for short in (flag[:length] for length in range(3, len(flag))):
            if flag != "--help" and [other for other in old if other.startswith(short)] == [flag]:
                assert short not in actions, f"{short} meant {flag}"
                assert list(spelled_out(command, [short, f"{short}=x"])) == [flag, f"{flag}=x"]


def test_abbreviations_that_new_flags_would_shadow():
    files = ("data.ttl", "-s", "shapes.ttl", "-e", "ontology.ttl")
    done = run(
        "validate", *files, "--l", "--ontology-=turtle", "--shapes-", "turtle", "-d", "turtle", cwd=HERE / "ontology"
    )
    assert done.returncode == 1 and "thanks to an implied individual" in done.stdout
