"""The command line and the Python interface, as the README shows them."""

import json
import os
import re
import shutil
import subprocess
import sys

import pyoxigraph
import pytest
import rdflib

import sparqlshacl
from benchmarks import workloads
from tests.known import PREFIXES, focus_count, focus_names, validate_text, write
from tests.support import ROOT, SHARED, require, run

LAB = ROOT / "examples/lab"
SCHEMA = ("-s", LAB / "shapes.ttl", "-e", LAB / "ontology.ttl")
ASSEMBLY = ROOT / "examples/assembly"


def names(report):
    return {result.focus_node.fragment for result in report.results}


def store_of(path, folder=None):
    store = pyoxigraph.Store(folder)
    store.load(path=path)
    return store


@pytest.mark.parametrize(
    ("entailment", "expected"),
    [("none", {"microscope"}), ("named", {"centrifuge", "freezer", "sequencer"}), ("core", {"centrifuge", "freezer"})],
)
def test_the_example_under_each_entailment(entailment, expected):
    ontology = None if entailment == "none" else LAB / "ontology.ttl"
    assert (
        names(sparqlshacl.validate(LAB / "data.ttl", LAB / "shapes.ttl", ontology, entailment=entailment)) == expected
    )


@pytest.mark.parametrize("kind", workloads.KINDS)
def test_a_workload_gives_its_count(kind, tmp_path):
    workload = workloads.write(kind, {"chain": 20_000, "wide": 9_000}.get(kind, 100_000), tmp_path)
    assert focus_count(sparqlshacl.validate(*workload[:3])) == workload.expected


def test_graphs_and_stores_are_taken_and_left_as_they_were():
    validator = sparqlshacl.Validator(rdflib.Graph().parse(ASSEMBLY / "shapes.ttl"))
    graph, store = rdflib.Graph().parse(ASSEMBLY / "data.ttl"), store_of(ASSEMBLY / "data.ttl")
    before = set(graph), set(store), list(store.named_graphs())
    assert names(validator.validate(graph)) == names(validator.validate(store)) == {"bicycle", "trailer"}
    assert (set(graph), set(store), list(store.named_graphs())) == before


def test_a_store_is_left_as_it_was_after_an_error(tmp_path):
    store = store_of(write(tmp_path, data=":a :p :a .")["data"])
    shapes = """:S sh:targetNode :a ; sh:property [ sh:path :p ; sh:node :S ] .
        :T sh:targetNode :a ; sh:sparql [ sh:select "SELECT $this (true AS ?failure) {}" ] ."""
    with pytest.raises(sparqlshacl.Error, match="failure"):
        validate_text(tmp_path, store, shapes)
    assert len(store) == 1 and not list(store.named_graphs())


def test_a_store_on_disk_is_not_written(tmp_path):
    store_of(ASSEMBLY / "data.ttl", tmp_path / "store").flush()
    before = {path: path.read_bytes() for path in (tmp_path / "store").iterdir()}
    done = run("validate", "--store", tmp_path / "store", "-s", ASSEMBLY / "shapes.ttl")
    assert done.returncode == 1 and ":bicycle" in done.stdout
    assert {path: path.read_bytes() for path in (tmp_path / "store").iterdir()} == before


def test_the_options_of_pyshacl(tmp_path):
    shapes = """:W sh:targetNode :a ; sh:class :A ; sh:severity sh:Warning .
        :I sh:targetNode :b, :c ; sh:class :A ; sh:severity sh:Info ."""
    files = write(tmp_path, data=":a :p :b .", shapes=shapes)

    def code(*flags):
        return run("validate", files["data"], "-s", files["shapes"], *flags).returncode

    assert [code(), code("-w"), code("--allow-info"), code("--allow-info", "--shape", ":I")] == [1, 0, 1, 0]
    assert len(sparqlshacl.validate(**files, abort=True).results) == 1
    assert focus_names(sparqlshacl.validate(**files, focus=":c")) == {"c"}


def test_statistics_end_standard_error_in_an_ascii_locale():
    ascii_only = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = run("validate", "-", *SCHEMA, "--stats", input=(LAB / "data.ttl").read_text(), env=ascii_only)
    assert done.returncode == 1 and ":freezer" in done.stdout
    assert json.loads(done.stderr.splitlines()[-1]).keys() >= {"seconds", "queries", "updates", "rows_fetched"}


def test_a_syntax_error_names_the_file_and_the_line(tmp_path):
    done = run("validate", write(tmp_path, data=":a :p .")["data"], *SCHEMA)
    assert (done.returncode, done.stdout) == (2, "")
    assert re.search(rf"data\.ttl\D+{PREFIXES.count(chr(10)) + 1}\b", done.stderr)


def test_a_wheel_runs_outside_the_checkout(tmp_path):
    riskman = SHARED / "real/riskman"
    require(riskman.exists(), "needs ../shared/real")
    for name in ("pyproject.toml", "README.md", "LICENSE", "sparqlshacl"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, tmp_path / name)
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", tmp_path / "site", tmp_path]
    subprocess.run(install, check=True, capture_output=True)
    files = {
        role: [riskman / name for name in json.loads((riskman / "case.json").read_text())[role]]
        for role in ("data", "shapes", "ontology")
    }
    line = [
        *files["data"],
        *(part for flag, role in (("-s", "shapes"), ("-e", "ontology")) for f in files[role] for part in (flag, f)),
    ]
    done = run("validate", *line, "-f", "html", cwd=tmp_path / "site")
    assert done.returncode == 1 and all(name in done.stdout for name in ("riskB", "argB", "argC", "beforeC"))
    assert {"py.typed", "trend.html"} <= {path.name for path in (tmp_path / "site").rglob("*")}
