"""Servers are started once, when a test first asks for one."""

import pytest

from tests import servers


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
