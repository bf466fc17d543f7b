"""Compiled plans: replayed, run by another client, kept current and guarded against damage."""

import json
import os
import shutil

import pytest

import sparqlshacl
from tests.known import CASES, PREFIXES, assert_answer, case_name, files_of, pairs, write
from tests.plans.client import run_plan
from tests.support import ROOT, run

pytestmark = pytest.mark.filterwarnings("ignore")

EXAMPLES = {"lab": {"centrifuge", "freezer"}, "assembly": {"bicycle", "trailer"}}
IN_SPARQL = [c for c in CASES if not (c.get("options") or {}).get("recursion", "").startswith("s")]


def inputs(name):
    folder = ROOT / "examples" / name
    return ["-s", folder / "shapes.ttl", *["-e", folder / "ontology.ttl"] * (folder / "ontology.ttl").exists()]


def compiled(case, folder, **settings):
    files = files_of(case, folder)
    sparqlshacl.compile_plan(
        files["shapes"], files["ontology"], output=folder / "plan", **case.get("options") or {}, **settings
    )
    return files


def contents(folder):
    return {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir()}


@pytest.mark.parametrize("case", IN_SPARQL, ids=case_name)
def test_a_plan_gives_the_report_of_validate(case, tmp_path):
    files = compiled(case, tmp_path)
    report = sparqlshacl.validate(files["data"], plan=tmp_path / "plan")
    assert_answer(case, report)
    assert len(report.results) == len(sparqlshacl.validate(**files, **case.get("options") or {}).results)


@pytest.mark.parametrize("own_dialect", [True, False])
def test_plans_on_servers(server, own_dialect, tmp_path):
    dialect = server.name if own_dialect and server.name != "jena" else "standard"
    ran = 0
    for case in IN_SPARQL[50::20]:
        try:
            compiled(case, tmp_path, dialect=dialect)
        except sparqlshacl.Unsupported:
            assert dialect == "virtuoso"
            continue
        server.clear()
        server.load(PREFIXES + case["data"])
        before, ran = server.dump(), ran + 1
        endpoint = sparqlshacl.Endpoint(server.query_url, server.update_url)
        report = sparqlshacl.validate(endpoint, plan=tmp_path / "plan")
        assert_answer(case, report)
        if report.consistent and (own_dialect or server.name != "virtuoso"):
            found = run_plan(tmp_path / "plan", server.query_url, server.update_url)
            assert {(focus, entry["shape"]) for focus, entry in found} == pairs(report), case["name"]
        assert server.dump() == before
    assert ran > 15


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_shipped_plans_are_current(name, tmp_path):
    run("compile", *inputs(name), "-o", tmp_path, env={**os.environ, "PYTHONHASHSEED": "random"})
    assert contents(tmp_path) == contents(ROOT / "queries" / name), "compile it again, as queries/README.md says"


@pytest.mark.parametrize("name", EXAMPLES)
def test_any_http_client_can_run_a_shipped_plan(name, empty_oxigraph):
    empty_oxigraph.load_file(ROOT / "examples" / name / "data.ttl")
    found = run_plan(ROOT / "queries" / name, empty_oxigraph.query_url, empty_oxigraph.update_url)
    assert {focus.split("#")[1] for focus, _ in found} == EXAMPLES[name]
    assert not empty_oxigraph.graphs()


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_command_line_prints_the_same_report_from_a_plan(name):
    data = ROOT / "examples" / name / "data.ttl"
    direct, replayed = run("validate", data, *inputs(name)), run("validate", data, "--plan", ROOT / "queries" / name)
    assert (replayed.returncode, replayed.stdout) == (1, direct.stdout)


def test_a_subclass_triple_that_the_plan_could_not_foresee_is_refused(tmp_path):
    shapes, ontology = ":S sh:targetClass :A ; sh:class :D .", ":C rdfs:subClassOf :B ."
    files = write(tmp_path, data=":a a :C . :B rdfs:subClassOf :A .", shapes=shapes, ontology=ontology)
    sparqlshacl.compile_plan(files["shapes"], files["ontology"], output=tmp_path / "plan")
    with pytest.raises(sparqlshacl.Unsupported, match="subClassOf"):
        sparqlshacl.validate(files["data"], plan=tmp_path / "plan")


def with_version(folder):
    manifest = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
    (folder / "manifest.json").write_text(json.dumps({**manifest, "version": 99}))


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda folder: next(folder.glob("*.rq")).unlink(), "is missing"),
        (lambda folder: next(folder.glob("*.rq")).write_text("SELECT * {}"), "has been changed"),
        (lambda folder: (folder / "manifest.json").write_text("{"), "damaged"),
        (shutil.rmtree, "no manifest.json"),
        (with_version, "Upgrade sparqlshacl"),
    ],
)
def test_a_damaged_plan_gives_no_verdict(damage, words, tmp_path):
    damage(shutil.copytree(ROOT / "queries/lab", tmp_path / "plan"))
    done = run("validate", ROOT / "examples/lab/data.ttl", "--plan", tmp_path / "plan")
    assert done.returncode == 2 and words in done.stderr


def test_compiling_again_replaces_the_plan_and_nothing_else(tmp_path):
    (tmp_path / "notes.rq").write_text("mine")
    for name in EXAMPLES:
        run("compile", *inputs(name), "-o", tmp_path)
    assert contents(tmp_path) == {**contents(ROOT / "queries/assembly"), "notes.rq": "mine"}


def test_what_has_no_plan_in_sparql_is_refused(tmp_path):
    for flag in ("--read-only", "--recursion=supported"):
        done = run("compile", *inputs("assembly"), flag, "-o", tmp_path / "plan")
        assert done.returncode == 3 and ":Traceable" in done.stderr
    assert not (tmp_path / "plan").exists()
