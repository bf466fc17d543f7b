"""Faults on the way to a real server end in the right answer or a clear error."""

import socket
import subprocess
import sys
import time
from email.utils import formatdate

import pytest

from sparqlshacl.errors import StoreError
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.remote.endpoint import Endpoint
from sparqlshacl.stores.remote.leases import clean
from tests import servers
from tests.proxy import FATAL, PASSING, Canned, proxy
from tests.remote.lowlevel import MARK_SUBJECTS, MARKED, PAIRS, connect, endpoint_of, load_pairs, same_rows


@pytest.fixture
def faulty(empty_oxigraph):
    load_pairs(empty_oxigraph, 10)
    with proxy(empty_oxigraph) as between:
        yield between


@pytest.fixture
def connection(faulty):
    with connect(faulty.endpoint(retries=3)) as opened:
        opened.update([q.Insert((q.Triple(*[q.Scratch("first")] * 3),))])
        faulty.log.clear()
        yield opened


@pytest.mark.parametrize("fault", PASSING)
def test_a_passing_fault_is_retried(faulty, connection, fault):
    faulty.script.extend([fault, fault])
    connection.update([MARK_SUBJECTS])
    assert connection.traffic.updates_resent == (0 if fault in ("delay", "duplicate") else 2)
    faulty.script.extend([fault, fault])
    assert len(connection.select(MARKED)) == 10


def test_retries_are_bounded(faulty, connection):
    faulty.script.extend(["503"] * 4)
    with pytest.raises(StoreError, match=r"503.*gave up after 4 attempts"):
        connection.select(PAIRS)
    assert len(faulty.log) == 4


@pytest.mark.parametrize(
    ("fault", "advice"),
    [
        ("400", "dialect"),
        ("401", "give credentials"),
        ("403", "credentials that may"),
        ("404", "path"),
        ("500", "failed"),
        ("login-page", "HTML page"),
        ("partial", "partial result"),
        (Canned(200, {"Content-Type": "text/plain"}, b" <html>Sign in</html>"), "HTML page"),
        (Canned(429, {"Retry-After": "3600"}), "pause of 3600 s"),
        (Canned(429, {"Retry-After": formatdate(time.time() + 86_400, usegmt=True)}), "pause of"),
        (Canned(302, {"Location": "/login"}), "login"),
        (Canned(303, {"Location": "/query"}), "redirects"),
    ],
)
def test_a_lasting_fault_is_reported_at_once(faulty, connection, fault, advice):
    faulty.script.extend([fault, fault])
    with pytest.raises(StoreError, match=advice):
        connection.select(PAIRS)
    with pytest.raises(StoreError, match=advice):
        connection.update([MARK_SUBJECTS])
    assert len(faulty.log) == 2


@pytest.mark.parametrize(
    "fault",
    [
        "broken-json",
        Canned(200),
        Canned(204),
        Canned(200, body=b"[]"),
        Canned(200, body=b"\xff\xfe\x00"),
        Canned(200, body=b'{"error": "try later"}'),
        Canned(200, body=b'{"head": {"vars": ["other"]}, "results": {"bindings": []}}'),
        Canned(200, body=b'{"head": {"vars": ["s", "v"]}, "results": {"bindings": {}}}'),
        Canned(200, body=b'{"head": {"vars": ["s", "v"]}, "results": {"bindings": [{"s": 1}]}}'),
        Canned(200, body=b'{"head": {"vars": ["s", "v"]}, "results": {"bindings": []}} timed out'),
    ],
)
def test_what_is_not_the_result_is_never_taken_for_no_rows(faulty, connection, fault):
    faulty.script.append(fault)
    with pytest.raises(StoreError, match="JSON"):
        connection.select(PAIRS)


def test_a_page_that_confirms_an_update_is_accepted(faulty, connection):
    faulty.script.append(Canned(200, {"Content-Type": "text/html"}, b"<html><p>Update succeeded</p></html>"))
    connection.update([MARK_SUBJECTS])
    assert len(faulty.log) == 1


def test_retry_after_sets_the_pause(faulty, connection, monkeypatch):
    pauses = []
    monkeypatch.setattr("sparqlshacl.stores.remote.transport.Event", lambda: _Recorder(pauses))
    faulty.script.extend([Canned(429, {"Retry-After": "7"}), "503", "503"])
    connection.select(PAIRS)
    assert pauses == pytest.approx([7, 0.0025, 0.0045], abs=0.0005)


class _Recorder:
    def __init__(self, pauses):
        self.wait = pauses.append

    def is_set(self):
        return False


def test_an_update_that_timed_out_is_not_sent_again(empty_oxigraph):
    load_pairs(empty_oxigraph, 3)
    with proxy(empty_oxigraph, delay=1.5) as slow, connect(slow.endpoint(timeout=0.7)) as connection:
        connection.update([MARK_SUBJECTS])
        slow.script.append("delay")
        with pytest.raises(StoreError, match=r"within 0\.7 s.*sparqlshacl clean"):
            connection.update([MARK_SUBJECTS])
        assert connection.traffic.updates == 3
    clean(endpoint_of(empty_oxigraph))
    assert not empty_oxigraph.graphs()


def test_a_redirect_within_the_origin_stays_a_post(faulty, connection):
    faulty.script.append(Canned(301, {"Location": "/moved"}))
    assert len(connection.select(PAIRS)) == 10
    assert (faulty.log[1].path, faulty.log[1].text) == ("/moved", faulty.log[0].text)
    faulty.script.extend([Canned(307, {"Location": "/loop"})] * 5)
    with pytest.raises(StoreError, match="redirects"):
        connection.select(PAIRS)


def test_a_redirect_to_another_origin_is_not_followed(faulty, connection):
    with proxy(faulty.server) as other:
        faulty.script.append(Canned(307, {"Location": other.query_url}))
        with pytest.raises(StoreError, match=other.query_url):
            connection.select(PAIRS)
        assert other.log == []


def test_a_server_that_is_not_there():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(StoreError, match="cannot be reached"):
            connect(Endpoint(f"http://127.0.0.1:{reserved.getsockname()[1]}/sparql"))


def test_a_read_only_virtuoso(empty_virtuoso):
    empty_virtuoso.allow_updates(False)
    try:
        _assert_read_only(empty_virtuoso)
    finally:
        empty_virtuoso.allow_updates(True)


def test_a_read_only_oxigraph(tmp_path):
    subprocess.run(
        [sys.executable, "-c", "import pyoxigraph, sys; pyoxigraph.Store(sys.argv[1])", tmp_path], check=True
    )
    with servers.oxigraph("serve-read-only", "--location", tmp_path) as server:
        _assert_read_only(server)


def _assert_read_only(server):
    with connect(endpoint_of(server)) as connection, pytest.raises(StoreError, match="leave out the update endpoint"):
        connection.update([MARK_SUBJECTS])


def test_two_urls_of_different_stores_are_noticed(empty_oxigraph):
    with servers.oxigraph() as other:
        with (
            connect(Endpoint(empty_oxigraph.query_url, other.update_url, backoff=0.001)) as connection,
            pytest.raises(StoreError, match="same store"),
        ):
            connection.update([MARK_SUBJECTS])
        assert other.dump() == set()


def test_seeded_runs_end_right_or_in_an_error(server):
    expected = [(subject,) for subject, _ in load_pairs(server, 30)]
    before, completed = server.dump(), 0
    for seed in range(30):
        with proxy(server, seed=seed, rate=0.2, row_cap=(None, 12)[seed % 2], hide_server=seed % 3) as faulty:
            try:
                with connect(faulty.endpoint()) as connection:
                    connection.update([MARK_SUBJECTS])
                    assert same_rows(connection.select(MARKED), expected), seed
                    connection.confirm()
                completed += 1
            except StoreError as error:
                assert any(request.fault in FATAL for request in faulty.log), seed
                if "sparqlshacl clean" in str(error):
                    for graph in server.graphs() - {quad[0] for quad in before}:
                        server.update(f"DROP SILENT GRAPH <{graph}>")
        assert server.dump() == before, seed
    assert 5 < completed < 30
