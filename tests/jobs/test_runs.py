"""Jobs run once, again and again: what is new, what is kept, and what is told."""

import json
import shutil
import sqlite3

import pytest

from tests.known import write
from tests.support import ROOT, run

ONE, TWO = ":a a :A .", ":a a :A . :b a :A ."


def test_the_exit_codes_of_five_runs(jobs):
    jobs.define(one='fail_on = "new"')
    runs = [jobs.once(data) for data in (ONE, ONE, TWO, ":a a", TWO)]
    assert [done.returncode for done in runs] == [0, 0, 1, 2, 0]
    assert "1 new, 0 fixed, 1 unchanged" in runs[2].stdout and ":b :p" in runs[2].stdout
    assert "one.ttl" in runs[3].stderr
    assert "0 new, 0 fixed, 2 unchanged" in runs[4].stdout
    assert "0 new, 1 fixed, 1 unchanged" in jobs.once(ONE).stdout


def test_a_failed_first_run_is_no_baseline(jobs):
    jobs.define(one='fail_on = "new"')
    assert [jobs.once(data).returncode for data in ("broken", TWO, TWO)] == [2, 0, 0]


def test_one_failure_does_not_stop_the_others_and_the_worst_code_wins(jobs):
    jobs.define(missing="", one="")
    done = jobs.once(ONE)
    assert done.returncode == 2
    assert jobs.rows("SELECT job, exit_code FROM runs ORDER BY job") == [("missing", 2), ("one", 1)]


def test_blank_nodes_keep_their_identity(jobs):
    jobs.define(one='fail_on = "new"')
    parts = ['[] a :A ; :name "x" .', ':a a :A ; :p [ :name "y" ] .', ':c :has [ a :A ; :p [ :q [ :name "z" ] ] ] .']
    jobs.once("\n".join(parts))
    write(jobs.folder, shapes=":S sh:property [ sh:class :B ; sh:minCount 1 ; sh:path :p ] ; sh:targetClass :A .")
    assert "0 new, 0 fixed, 3 unchanged" in jobs.once("\n".join(["[] :other 1 .", *reversed(parts)])).stdout
    assert "1 new, 0 fixed, 3 unchanged" in jobs.once("\n".join([':a :p [ :name "w" ] .', *parts])).stdout


def test_blank_nodes_keep_their_identity_on_a_server(jobs, server):
    keys = f'endpoint = "{server.query_url}"\nshapes = "shapes.ttl"\nfail_on = "new"'
    jobs.file.write_text(f'[[job]]\nname = "one"\n{keys}\n')
    outputs = []
    for names in ("xy", "yx", "xyz"):
        server.clear()
        server.load_file(write(jobs.folder, one="".join(f':a a :A ; :p [ :name "{n}" ] . ' for n in names))["one"])
        outputs.append(jobs.once().stdout)
    assert "0 new, 0 fixed, 2 unchanged" in outputs[1] and "1 new, 0 fixed, 2 unchanged" in outputs[2]


def test_reports_trend_and_metrics_are_written_and_old_runs_pruned(jobs):
    jobs.define(one='reports = "out"\ntrend = "trend.html"\nmetrics = "one.prom"\nkeep_runs = 2')
    for data in (ONE, ONE, ONE, ':a a :A . :b a :A ; :p "<script>" .'):
        jobs.once(data)
    assert jobs.rows("SELECT number FROM runs") == [(3,), (4,)]
    assert len(list((jobs.folder / "out/one").glob("*.html"))) == 3
    assert json.loads((jobs.folder / "out/one/latest.changes.json").read_text())["counts"]["new"] == 1
    assert 'sparqlshacl_new_results{job_name="one"} 1\n' in (jobs.folder / "one.prom").read_text()
    page = (jobs.folder / "trend.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page and "<script>" not in page


def test_the_webhook_hears_of_news_and_failures_only(jobs, webhook):
    jobs.define(one=f'webhook = "{webhook.url}"')
    for data in (ONE, ONE, TWO, "broken", ONE):
        jobs.once(data)
    assert [(call["run"], call["status"], len(call["new"])) for call in webhook.calls] == [
        (3, "complete", 1),
        (4, "failed", 0),
    ]


def test_news_that_was_not_delivered_is_told_again(jobs, webhook):
    jobs.define(one=f'webhook = "{webhook.url}"\nfail_on = "new"')
    jobs.once(ONE)
    webhook.status = 403
    assert jobs.once(TWO).returncode == 2
    webhook.status = 204
    assert jobs.once(TWO).returncode == 1
    assert webhook.calls[-1]["new"][0]["focus_node"] == ":b"


def test_options_of_validate_are_keys(jobs):
    jobs.define(one='focus = ["http://example.org/b"]\nallow_warnings = true\nentailment = "none"')
    assert jobs.once(ONE).returncode == 0


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('fail_om = "new"', "did you mean fail_on?"),
        ('schedule = "61 * * * *"', "not a cron schedule"),
        ('recursion = "least"', "not one of"),
        ('password = "secret"', "password_env"),
        ('abort = "yes"', "true or false"),
        ('output = "one.ttl"', "also an input"),
        ("oops", "not valid TOML"),
    ],
)
def test_a_mistake_is_named_with_its_line_before_anything_runs(jobs, keys, words):
    jobs.define(one="", two=keys)
    done = jobs.once(ONE)
    assert done.returncode == 2 and words in done.stderr and "jobs.toml:11:" in done.stderr
    assert not (jobs.folder / "history.sqlite").exists()


@pytest.mark.parametrize("statement", ["PRAGMA user_version = 99", "PRAGMA application_id = 7"])
def test_a_history_of_another_format_is_left_alone(jobs, statement):
    jobs.define(one="")
    jobs.once(ONE)
    jobs.rows(statement)
    before = (jobs.folder / "history.sqlite").read_bytes()
    assert jobs.once().returncode == 2
    assert (jobs.folder / "history.sqlite").read_bytes() == before


def test_a_history_of_format_1_is_still_the_baseline(tmp_path):
    folder = shutil.copytree(ROOT / "examples/lab", tmp_path / "lab", ignore=shutil.ignore_patterns("state"))
    (folder / "state").mkdir()
    database = sqlite3.connect(folder / "state/history.sqlite")
    database.executescript((ROOT / "tests/jobs/history-1.sql").read_text(encoding="utf-8"))
    database.close()
    assert "run 2: does not conform; 0 new, 0 fixed, 2 unchanged" in run("run", folder / "jobs.toml", "--once").stdout
