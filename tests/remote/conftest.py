"""Make a run on a server take the way that a time limit would force on it."""

from collections import Counter

import pytest

from sparqlshacl.engine.requests import Requests
from sparqlshacl.errors import QueryTimeout
from sparqlshacl.stores.remote.connection import RemoteConnection


@pytest.fixture
def always_sliced(monkeypatch):
    """Each request that has a logical step behind it meets the limit when it is sent whole. Counts the slices."""
    slices = Counter()

    def failing_first(name, can_slice):
        method = getattr(Requests, name)

        def wrapper(self, *arguments):
            if isinstance(self._connection, RemoteConnection) and can_slice(*arguments):
                slices[name] += 1
                self = _FailingOnce(self)
            return method(self, *arguments)

        monkeypatch.setattr(Requests, name, wrapper)

    failing_first("violations", lambda violations, lowering: violations.source and lowering)
    failing_first("rows", lambda query, source, lowering: source and lowering)
    failing_first("count", lambda query, source, lowering: source and lowering)
    failing_first("write", lambda writes, _: all(hasattr(write.source, "relation") for write in writes))
    failing_first("run_rounds", lambda loop, steps, lowering: steps and lowering)
    return slices


class _FailingOnce(Requests):
    def __init__(self, requests):
        vars(self).update(vars(requests), _has_failed=False)

    def _fail_once(self):
        if not self._has_failed:
            self._has_failed = True
            raise QueryTimeout("injected")

    def _select(self, query):
        self._fail_once()
        return super()._select(query)

    def _count(self, query):
        self._fail_once()
        return super()._count(query)

    def _update(self, updates):
        self._fail_once()
        super()._update(updates)
