import pytest

from tests.values.engines import ENGINES, Engine


@pytest.fixture(params=ENGINES)
def engine(request):
    store, dialect = ENGINES[request.param]
    server = None if store.endswith("protected") else request.getfixturevalue(f"{store}_server")
    yield Engine(store, dialect, server)
    if server:
        server.clear()
