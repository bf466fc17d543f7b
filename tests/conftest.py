"""Servers are started once, when a test first asks for one."""

import signal

import pytest

from tests import servers


def pytest_addoption(parser):
    parser.addoption("--exhaustive", action="store_true", help="run every case on every server in every setting")


def pytest_configure():
    # A shell starts a background job with Ctrl-C ignored, and the commands under test would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def oxigraph_server():
    with servers.oxigraph() as server:
        yield server


@pytest.fixture(scope="session")
def virtuoso_server():
    with servers.virtuoso() as server:
        yield server


@pytest.fixture(scope="session")
def jena_server():
    with servers.jena() as server:
        yield server


@pytest.fixture(params=["oxigraph", "virtuoso", "jena"])
def server(request):
    """Each server in turn, empty."""
    yield from _emptied(request.getfixturevalue(f"{request.param}_server"))


@pytest.fixture
def empty_oxigraph(oxigraph_server):
    yield from _emptied(oxigraph_server)


@pytest.fixture
def empty_virtuoso(virtuoso_server):
    yield from _emptied(virtuoso_server)


def _emptied(server):
    server.clear()
    yield server
    server.clear()
