"""Authentication works, and secrets stay out of everything that is shown."""

import subprocess
import sys
import traceback
import urllib.request
from base64 import b64encode

import pytest

from sparqlshacl.errors import InputError, StoreError
from sparqlshacl.stores.remote.endpoint import Endpoint
from tests.proxy import Canned, proxy
from tests.remote.lowlevel import EX, MARK, MARK_SUBJECTS, MARKED, PAIRS, connect, load_pairs

SECRET = "s3cr3t/+value"
BASIC = b64encode(f"ann:{SECRET}".encode()).decode()
URL = "http://127.0.0.1/sparql"  # Never contacted.
LOGINS = [
    ({"user": "ann", "password_env": "STORE_SECRET"}, f"Basic {BASIC}"),
    ({"token_env": "STORE_SECRET"}, f"Bearer {SECRET}"),
    ({"header_env": {"Authorization": "STORE_SECRET"}}, SECRET),
]


@pytest.fixture(autouse=True)
def secret(monkeypatch):
    monkeypatch.setenv("STORE_SECRET", SECRET)


def shown(caught):
    return "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(("login", "required"), LOGINS)
def test_credentials_and_headers_are_sent(empty_oxigraph, login, required):
    load_pairs(empty_oxigraph, 2)
    with proxy(empty_oxigraph, authorization=required) as guarded:
        with connect(guarded.endpoint(**login, headers={"X-Team": "a"}, user_agent="checker/1")) as connection:
            connection.update([MARK_SUBJECTS])
            assert len(connection.select(MARKED)) == 2
        assert {(r.headers["X-Team"], r.headers["User-Agent"]) for r in guarded.log} == {("a", "checker/1")}


@pytest.mark.parametrize("login", [login for login, _ in LOGINS])
def test_an_echoed_secret_is_hidden(oxigraph_server, login):
    with proxy(oxigraph_server, authorization="Bearer another") as guarded:
        endpoint = guarded.endpoint(**login)
        with pytest.raises(StoreError, match=r"401.*accepts: Bearer.*not accepted: .*\*\*\*") as caught:
            connect(endpoint)
        assert len(guarded.log) == 1
    assert not any(text in shown(caught) + repr(endpoint) for text in (SECRET, BASIC))


@pytest.mark.parametrize(
    "reply",
    [
        Canned(500, body=b"x" * 395 + SECRET.encode()),
        Canned(400, body=b"s3cr3t%2F%2Bvalue"),
        Canned(200, body=b'{"head": ' + SECRET.encode()),
        Canned(200, {"X-SQL-State": "S1TAT", "X-SQL-Message": SECRET}),
        Canned(302, {"Location": f"/login/{SECRET}"}),
    ],
)
def test_no_kind_of_failure_shows_a_secret(oxigraph_server, reply):
    with proxy(oxigraph_server, script=[reply]) as echoing, pytest.raises(StoreError) as caught:
        connect(echoing.endpoint(token_env="STORE_SECRET"))
    assert "***" in shown(caught)
    assert SECRET[:4] not in shown(caught)


def test_digest_against_virtuoso(empty_virtuoso, monkeypatch):
    server, opener = empty_virtuoso, urllib.request._opener
    load_pairs(server, 2)
    login = {"user": server.USER, "password_env": "STORE_SECRET"}
    endpoint = Endpoint(server.digest_url, server.digest_url, auth="digest", **login)
    with pytest.raises(StoreError, match=r"401.*check the credentials"):
        connect(endpoint)
    monkeypatch.setenv("STORE_SECRET", server.PASSWORD)
    with pytest.raises(StoreError, match="that it takes basic"):
        connect(Endpoint(server.digest_url, auth="basic", **login))
    with connect(endpoint) as connection:
        connection.upload((MARK, MARK, EX[f"u{n}"]) for n in range(2_000))
        assert (len(connection.select(PAIRS)), len(connection.select(MARKED))) == (2, 2_000)
    assert server.graphs() == {server.DEFAULT_GRAPH}
    assert urllib.request._opener is opener


@pytest.mark.parametrize(
    "options",
    [
        {"query_url": "http://ann:s3cr3t@127.0.0.1/sparql"},
        {"query_url": "http://ann:s3cr3t/x@127.0.0.1/sparql"},
        {"query_url": "ann:s3cr3t@127.0.0.1/sparql"},
        {"query_url": "file:///s3cr3t"},
        {"query_url": "http://[s3cr3t/"},
        {"update_url": URL + "?access-token=s3cr3t"},
        {"headers": {"Authorization": "Bearer s3cr3t"}},
        {"headers": {"X-Team": "s3cr3t\r\nHost: other"}},
        {"headers": {"X-Team: s3cr3t": ""}},
        {"token_env": SECRET},
        {"auth": "s3cr3t"},
        {"auth": "digest", "user": "ann"},
        {"auth": "bearer", "user": "ann", "token_env": "STORE_SECRET"},
        {"timeout": 0},
        {"timeout": float("inf")},
        {"retries": -1},
        {"backoff": "1"},
        {"dialect": "other"},
    ],
)
def test_ill_formed_settings_are_refused_without_an_echo(options):
    with pytest.raises(InputError) as caught:
        Endpoint(**{"query_url": URL, **options})
    assert SECRET[:4] not in shown(caught)


@pytest.mark.parametrize("value", ["", "s3cr3t\nmore"])
def test_an_unusable_variable_is_named(oxigraph_server, monkeypatch, value):
    monkeypatch.setenv("STORE_SECRET", value)
    with pytest.raises(InputError, match="STORE_SECRET") as caught:
        connect(Endpoint(oxigraph_server.query_url, token_env="STORE_SECRET"))
    assert SECRET[:4] not in shown(caught)


def test_endpoint_loads_no_http_code():
    script = "import sys, sparqlshacl.stores.remote.endpoint; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"SPARQLWrapper", "tenacity", "http.client"} & set(loaded)
