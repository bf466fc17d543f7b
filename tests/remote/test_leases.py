"""Scratch is dropped however a run ends, and only when it has ended."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from sparqlshacl.errors import InputError, StoreError
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.remote import leases, scratch
from sparqlshacl.stores.remote.connection import RemoteConnection
from sparqlshacl.stores.remote.endpoint import Endpoint
from sparqlshacl.stores.remote.leases import Leftover, clean
from tests.proxy import proxy
from tests.remote.lowlevel import EX, MARK, MARK_SUBJECTS, MARKED, PAIRS, connect, endpoint_of, load_pairs
from tests.support import ROOT

RUN = """
import signal, sys
from tests.remote.lowlevel import *
signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
with connect(Endpoint(*sys.argv[1:])) as connection:
    connection.update([MARK_SUBJECTS])
    print(connection.namespace + "graph", flush=True)
    input()
    connection.update([MARK_SUBJECTS])
"""


@contextmanager
def other_run(server):
    """A process that has written scratch, and writes once more when it is sent a line."""
    command = [sys.executable, "-c", RUN, server.query_url, server.update_url]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, cwd=ROOT, text=True, **pipes) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def graph_of(connection):
    return connection.namespace + q.SCRATCH_GRAPH.name


def test_reading_writes_nothing(oxigraph_server):
    with connect(endpoint_of(oxigraph_server)) as connection:
        connection.select(PAIRS)
        connection.update([])
        connection.upload([])
        connection.confirm()
    assert connection.traffic.updates == 0


def test_runs_keep_to_their_own_graphs_and_leave_nothing(server):
    load_pairs(server, 3)
    before = server.dump()
    with connect(endpoint_of(server)) as first:
        first.upload([(MARK, MARK, EX.first)])
        written = server.dump() - before
        assert {quad[0] for quad in written} == {graph_of(first)}
        assert all(first.namespace in term for quad in written for term in quad[1:3])
        with connect(endpoint_of(server)) as second:
            second.update([MARK_SUBJECTS])
            assert len(second.select(MARKED)) == 3
        assert first.select(MARKED) == [(EX.first,)]
        first.confirm()
    first.close()
    assert server.dump() == before


def test_a_lost_graph_is_noticed_after_more_writes_and_heartbeats(server, monkeypatch):
    monkeypatch.setattr(leases, "HEARTBEAT_SECONDS", 0.02)
    with connect(endpoint_of(server)) as connection:
        connection.upload([(MARK, MARK, EX.a)])
        server.update(f"DROP SILENT GRAPH <{graph_of(connection)}>")
        connection.upload([(MARK, MARK, EX.b)])
        sent = connection.traffic.updates
        wait_until(lambda: connection.traffic.updates > sent + 1)
        with pytest.raises(StoreError, match="lost this run's scratch graph"):
            connection.confirm()


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_update_is_awaited_before_the_drop(empty_oxigraph, interruption):
    load_pairs(empty_oxigraph, 3)
    with proxy(empty_oxigraph, delay=0.7) as slow, other_run(slow) as (process, _):
        slow.script.append("delay")
        print(file=process.stdin, flush=True)
        wait_until(lambda: not slow.script)
        process.send_signal(interruption)
        assert process.wait() in (-signal.SIGINT, 143)
    assert empty_oxigraph.graphs() == set()


def test_an_update_that_outlasts_the_wait_is_reported(empty_oxigraph, monkeypatch):
    monkeypatch.setattr(scratch, "SETTLE_SECONDS", 0)
    monkeypatch.setattr(leases, "HEARTBEAT_SECONDS", 0.02)
    with proxy(empty_oxigraph, delay=0.7) as slow:
        connection = RemoteConnection(slow.endpoint())
        connection.update([MARK_SUBJECTS])
        slow.script.append("delay")
        wait_until(lambda: not slow.script)
        with pytest.raises(StoreError, match=r"still running.*sparqlshacl clean"):
            connection.close()


def test_the_drop_is_retried_and_a_failure_names_the_remedy(empty_oxigraph):
    with proxy(empty_oxigraph, faults=("503",)) as faulty:
        connection = RemoteConnection(faulty.endpoint())
        connection.update([MARK_SUBJECTS])
        faulty.rate = 1
        with pytest.raises(StoreError, match=f"{graph_of(connection)}.*sparqlshacl clean"):
            connection.close()
        faulty.rate = 0
        faulty.script.extend(["drop-before", "login-page", None, "partial"])
        connection.close()
    assert empty_oxigraph.graphs() == set()


def test_clean_drops_what_a_killed_run_left_and_spares_the_rest(server):
    load_pairs(server, 3)
    server.load(f"{EX.a} {EX.q} 1 .", q.SCRATCH_BASE + "named-by-a-user")
    before, endpoint = server.dump(), endpoint_of(server)
    with other_run(server) as (process, graph):
        assert clean(endpoint) == [Leftover(graph, "live", False)]
        process.kill()
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)  # Dead, but its id is still taken.
        assert clean(endpoint, dry_run=True) == [Leftover(graph, "killed", False)]
    with connect(endpoint) as live:
        live.update([MARK_SUBJECTS])
        assert set(clean(endpoint)) == {Leftover(graph, "killed", True), Leftover(graph_of(live), "live", False)}
        live.confirm()
    assert server.dump() == before


def test_another_host_is_judged_by_its_heartbeat(server, monkeypatch):
    endpoint = endpoint_of(server)
    with other_run(server) as (_, graph):
        pass
    monkeypatch.setattr(leases, "_host_digest", lambda: "another host")
    assert clean(endpoint) == [Leftover(graph, "live", False)]
    monkeypatch.setattr(leases, "HEARTBEAT_SECONDS", 0.02)
    with connect(endpoint) as beating:
        beating.update([MARK_SUBJECTS])
        an_hour_on = time.time() + 3_600
        monkeypatch.setattr(time, "time", lambda: an_hour_on)
        sent = beating.traffic.updates
        wait_until(lambda: beating.traffic.updates > sent + 2)
        assert set(clean(endpoint)) == {Leftover(graph, "expired", True), Leftover(graph_of(beating), "live", False)}
    assert server.graphs() == set()


def test_clean_drops_a_graph_without_a_lease(server):
    graph = f"{q.SCRATCH_BASE}{'0' * 32}:graph"
    server.load(f"{EX.a} {EX.q} 1 .", graph)
    with pytest.raises(InputError, match="update endpoint"):
        clean(Endpoint(server.query_url))
    assert clean(endpoint_of(server)) == [Leftover(graph, "orphaned", True)]
    assert server.graphs() == set()
