"""When a comparison with the baseline would mislead, the run says so or fails."""

import json
import sqlite3
from argparse import ArgumentParser
from contextlib import closing
from dataclasses import fields

import pytest

from sparqlshacl import Error
from sparqlshacl.commands import validate
from sparqlshacl.jobs import history
from sparqlshacl.jobs.jobfile import read_jobs
from sparqlshacl.jobs.keys import Keys
from sparqlshacl.jobs.runner import run_job
from sparqlshacl.options import Options
from tests.jobs.conftest import SHAPES
from tests.known import PREFIXES, write
from tests.support import ROOT

FAULTY, SOUND, EMPTY = ":a a :A .", ":a a :A ; :p :b . :b a :B .", ":x :y :z ."


@pytest.fixture
def once(jobs, capsys):
    """Runs the jobs in this process, and gives the worst exit code and all that they printed."""

    def run(data=None):
        write(jobs.folder, one=data)
        code = max(run_job(job, None, 0) for job in read_jobs(jobs.file, needs_schedules=False))
        return code, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("before", [FAULTY, SOUND])
def test_a_run_that_checks_no_node_fails_and_keeps_the_baseline(jobs, once, before):
    jobs.define(one='fail_on = "never"')
    once(before)
    for _ in range(2):
        code, said = once(EMPTY)
        assert code == 2 and "although run 1 checked 1" in said and "allow_empty" in said
    assert "run 4" in (said := once(before)[1]) and "0 new, 0 fixed" in said


def test_an_empty_run_passes_at_first_and_where_it_is_allowed(jobs, once):
    jobs.define(one="")
    assert [once(data)[0] for data in (EMPTY, EMPTY, FAULTY)] == [0, 0, 1]
    jobs.define(one="allow_empty = true")
    code, said = once(EMPTY)
    assert code == 0 and "0 new, 1 fixed" in said


def test_the_results_of_an_old_history_guard_it_too(jobs, once):
    with closing(sqlite3.connect(jobs.folder / "history.sqlite")) as database:
        database.executescript((ROOT / "tests/jobs/history-1.sql").read_text(encoding="utf-8"))
    jobs.file.write_text('[[job]]\nname = "lab"\ndata = "one.ttl"\nshapes = "shapes.ttl"')
    code, said = once(EMPTY)
    assert code == 2 and "although run 1 had 2 results" in said
    assert jobs.rows("SELECT count(*) FROM results WHERE fixed_in IS NULL") == [(2,)]


def test_an_upgraded_history_is_like_a_new_one_and_a_failed_upgrade_changes_nothing(tmp_path, monkeypatch):
    def dump(path):
        with closing(sqlite3.connect(path)) as database:
            schema = sorted(database.execute("SELECT sql FROM sqlite_master WHERE sql IS NOT NULL"))
            return schema, database.execute("PRAGMA user_version").fetchone()

    old, new = tmp_path / "old", tmp_path / "new"
    with closing(sqlite3.connect(old)) as database:
        database.executescript((ROOT / "tests/jobs/history-1.sql").read_text(encoding="utf-8"))
    before = dump(old)
    with monkeypatch.context() as patch:
        patch.setattr(history, "_MIGRATIONS", (*history._MIGRATIONS, ("a fault",)))
        with pytest.raises(Error), history.opened(old):
            pass
    assert dump(old) == before
    with history.opened(old), history.opened(new):
        assert dump(old) == dump(new) and dump(new)[1] == (2,)


def test_changed_shapes_and_a_changed_ontology_are_told_once(jobs, once):
    jobs.define(one='ontology = "ontology.ttl"\nreports = "out"')
    write(jobs.folder, ontology=":q rdfs:range :B .")
    once(FAULTY)
    write(jobs.folder, shapes=":S sh:property [ sh:class :B ; sh:minCount 1 ; sh:path :p ] ; sh:targetClass :A . # x")
    assert "changed since" not in once(SOUND)[1]
    write(jobs.folder, shapes=SHAPES.replace("minCount 1", "minCount 2"))
    said = once()[1]
    assert "The shapes have changed since the baseline, run 2" in said and "ontology" not in said
    assert "shapes have changed" in json.loads((jobs.folder / "out/one/latest.changes.json").read_text())["notes"][0]
    write(jobs.folder, ontology=":p rdfs:range :B .")
    said = once()[1]
    assert "The ontology has changed since the baseline, run 3" in said and "shapes have" not in said
    assert "changed since" not in once()[1]


def test_data_beside_its_shapes_is_not_a_change_of_the_shapes(jobs, once):
    jobs.file.write_text('[[job]]\nname = "one"\ndata = "one.ttl"')
    once(SHAPES + FAULTY)
    assert "changed since" not in once(SHAPES + SOUND)[1]
    assert "shapes have changed" in once(SHAPES.replace(":B", ":C") + SOUND)[1]


def test_a_new_name_starts_a_new_baseline_and_says_so(jobs, once):
    write(jobs.folder, two=FAULTY, three=FAULTY)
    jobs.define(one="", two="")
    assert "new baseline" not in once(FAULTY)[1]
    jobs.define(one="", three="")
    assert "starts a new baseline. The history also holds two," in once()[1]
    assert "new baseline" not in once()[1]


def test_a_log_line_keeps_the_value_beside_a_custom_message(jobs, once):
    jobs.define(one="")
    write(jobs.folder, shapes=SHAPES.replace("sh:class", 'sh:message "Not good." ; sh:class'))
    once(SOUND)
    (line,) = [line for line in once(SOUND + ":a :p :wrong .")[1].splitlines() if line.startswith("  new")]
    assert "Not good" in line and ":wrong" in line


def test_the_same_result_in_another_graph_is_new(jobs, once):
    jobs.file.write_text('[[job]]\nname = "one"\ndata = "one.trig"\nshapes = "shapes.ttl"\neach_graph = true')
    for faulty, sound in ((":g", ":h"), (":h", ":g")):
        (jobs.folder / "one.trig").write_text(f"{PREFIXES} {faulty} {{ {FAULTY} }} {sound} {{ {SOUND} }}")
        said = once()[1]
    assert "1 new, 1 fixed, 0 unchanged" in said and "(:S, in :h)" in said


def test_a_result_that_reasoning_removes_does_not_fail_a_job(jobs, once):
    jobs.define(one='ontology = "ontology.ttl"\nreasoning_effects = true\nfail_on = "new"')
    write(jobs.folder, ontology=":p rdfs:range :B .")
    once(SOUND)
    code, said = once(SOUND + ":a :p :untyped .")
    assert code == 0 and "conforms; 1 new" in said


def test_options_that_contradict_each_other_are_named_before_anything_runs(jobs):
    jobs.define(one='inference = "rdfs"\nentailment = "core"')
    with pytest.raises(Error, match=r"jobs\.toml:2: .*only one of the two"):
        read_jobs(jobs.file, needs_schedules=False)


def test_a_patch_is_found_beside_the_job_file_and_may_concern_no_node(jobs, once):
    jobs.define(one='patch = "change.ttl"')
    write(jobs.folder, change=":b a :A .")
    code, said = once(FAULTY)
    assert code == 1 and "with 1 result" in said
    write(jobs.folder, change=":u :v :w .")
    assert once()[0] == 0


def test_every_flag_of_validate_is_a_key_that_reaches_the_options(jobs):
    parser, keys = ArgumentParser(), Keys()
    validate.add_arguments(parser)
    flags = [flag[2:] for action in parser._actions for flag in action.option_strings if flag.startswith("--")]
    assert [flag for flag in flags if flag not in keys] == ["help"]
    values = {option.name: True for option in fields(Options) if option.default is False and option.name in keys}
    values |= {"ignore_axioms": ["range"], "shapes_graph": ["urn:s"], "ontology_graph": ["urn:o"], "inference": "rdfs"}
    for name, value in values.items():
        jobs.define(one=f"{name} = {json.dumps(value)}")
        assert read_jobs(jobs.file, needs_schedules=False)[0].options[name] == value
