"""A signal ends a run in the middle of work that would take hours."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from random import Random

import pyoxigraph
import pytest

from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.short_writes import write_briefly
from tests.known import CASES, assert_answer, validate_case, write
from tests.support import ROOT, command, wait_until

DATA = "".join(f":n{number} :p {number} .\n" for number in range(2_000))
ENDLESS = """SELECT ?this { ?this <http://example.org/p> ?a . ?x <http://example.org/p> ?b .
    ?y <http://example.org/p> ?c . ?z <http://example.org/p> ?d FILTER (?a + ?b + ?c + ?d < 0) }"""
SHAPES = f':S sh:targetSubjectsOf :p ; sh:sparql [ sh:select """{ENDLESS}""" ] .'
PATIENCE = 20
"""Far more than a run may take to end, since other tests share the machine, and far less than its work."""

UPDATING = """
import sys, threading, signal, os
from pyoxigraph import Literal, NamedNode, Store
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import EMBEDDED
from sparqlshacl.stores.embedded import EmbeddedConnection

store = Store()
store.load(path=sys.argv[1])
before = set(store)
p, node = NamedNode("http://example.org/p"), q.Var("sa")
steps = [q.Triple(q.Var("s" + name), p, q.Var(name)) for name in "abcd"]
total = q.operation("+", q.operation("+", q.Var("a"), q.Var("b")), q.operation("+", q.Var("c"), q.Var("d")))
mark = (q.Triple(node, p, node),)
connection = EmbeddedConnection(store, EMBEDDED, borrowed=sys.argv[2] == "borrowed")
connection.update([q.Insert(mark, q.group(steps[0]))])
threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    connection.update([q.Insert(mark, q.group(*steps, q.Filter(q.operation("<", total, Literal(0)))))])
except KeyboardInterrupt:
    connection.close()
    print(set(store) == before and not list(store.named_graphs()))
"""


@contextmanager
def started(line):
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, cwd=ROOT) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize(("kind", "is_as_it_was"), [("borrowed", True), ("own", False)])
def test_ctrl_c_ends_an_update_and_a_callers_store_is_as_it_was(kind, is_as_it_was, tmp_path):
    with started([sys.executable, "-c", UPDATING, write(tmp_path, data=DATA)["data"], kind]) as process:
        assert process.communicate(timeout=PATIENCE) == (f"{is_as_it_was}\n", "")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_repeated_signals_end_a_command_in_a_query(number, tmp_path):
    files = write(tmp_path, data=DATA, shapes=SHAPES)
    announce = "lambda self, stage: stage == 'query' and print(flush=True)"
    script = f"from sparqlshacl import cli, commands; commands.terminal.Progress.__call__ = {announce}; cli.script()"
    with started([sys.executable, "-c", script, "validate", files["data"], "-s", files["shapes"]]) as process:
        process.stdout.readline()
        time.sleep(0.2)
        for _ in range(20):
            process.send_signal(number)
            time.sleep(0.0005)
        _, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == 128 + number and "Traceback" not in errors


def test_a_process_that_cannot_unwind_ends_and_says_what_is_unfinished():
    script = """if True:
        import os, signal, time
        from sparqlshacl import interrupts
        interrupts.UNWINDING_SECONDS = 0.2
        interrupts.end_on_signals()
        try:
            os.kill(os.getpid(), signal.SIGTERM)
            time.sleep(600)
        finally:
            with interrupts.unfinished("a graph may remain"):
                time.sleep(600)"""
    with started([sys.executable, "-c", script]) as process:
        assert process.communicate(timeout=PATIENCE) == ("", "error: a graph may remain\n")
    assert process.returncode == 128 + signal.SIGTERM


def endless_job(folder, keys=""):
    write(folder, data=DATA, shapes=SHAPES)
    (folder / "jobs.toml").write_text(f'[[job]]\nname = "slow"\ndata = "data.ttl"\nshapes = "shapes.ttl"\n{keys}')
    return command("run", folder / "jobs.toml", "--once")


def test_sigterm_ends_a_job(tmp_path):
    with started(endless_job(tmp_path)) as process:
        wait_until((tmp_path / "history.sqlite.locks/slow").exists)
        time.sleep(0.5)
        process.terminate()
        # The pipes close only when the worker has ended too.
        assert process.communicate(timeout=PATIENCE) == ("", "note: slow: the run was abandoned.\n")
    assert process.returncode == 128 + signal.SIGTERM


def test_a_job_that_outlasts_its_time_limit_is_a_failed_run(tmp_path):
    with started(endless_job(tmp_path, 'time_limit = 0.7\nmetrics = "slow.prom"')) as process:
        output, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, output) == (2, "slow, run 1: failed\n") and "time_limit of 0.7 s" in errors
    assert 'last_run_failed{job_name="slow"} 1' in (tmp_path / "slow.prom").read_text()


def test_a_brief_write_does_what_the_update_does():
    node, text = pyoxigraph.NamedNode("urn:a"), pyoxigraph.Literal("a")
    x, y, store = q.Var("x"), q.Var("y"), pyoxigraph.Store()
    triples = (q.Triple(x, q.Scratch("p"), y),)
    write_briefly(store, q.Insert(triples, q.group()), "urn:s:", lambda _: [(node, text), (text, node), (node, None)])
    assert [str(quad) for quad in store] == [f'<urn:a> <urn:s:p> "a" <urn:s:{q.SCRATCH_GRAPH.name}>']
    write_briefly(store, q.Delete(triples, q.group()), "urn:s:", lambda _: [(node, text)])
    assert len(store) == 0


def test_known_answers_in_a_callers_store(tmp_path, request):
    cases = [case for case in CASES if not case["name"].startswith("literal-")]  # A store respells some literals.
    for case in cases if request.config.getoption("--exhaustive") else Random(1).sample(cases, 15):
        store = pyoxigraph.Store()
        store.load(path=write(tmp_path, data=case["data"])["data"])
        before = set(store)
        assert_answer(case, validate_case(case, tmp_path, store, without=["inline", "driver-fixpoints"]))
        assert set(store) == before and not list(store.named_graphs())
