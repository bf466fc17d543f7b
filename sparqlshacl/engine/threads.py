"""Run queries that do not depend on each other at the same time."""

import os
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from sparqlshacl.interrupts import DaemonPool
from sparqlshacl.options import Options
from sparqlshacl.sparql.profile import StoreProfile

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_MOST_LOCAL_THREADS = 4
_REMOTE_THREADS = 2


def thread_count(profile: StoreProfile, options: Options) -> int:
    return options.jobs or (
        min(os.cpu_count() or 1, _MOST_LOCAL_THREADS) if profile.dialect.embedded else _REMOTE_THREADS
    )


def in_threads(work: Callable[[_Item], _Result], items: Iterable[_Item], threads: int) -> Iterator[_Result]:
    """In the order of the items."""
    if threads == 1:
        yield from map(work, items)
        return
    pool = DaemonPool(threads)
    try:
        yield from pool.map(work, items)
    finally:
        # A query that is still running only reads, so nothing has to wait for it.
        pool.shutdown(wait=False, cancel_futures=True)
