"""Room for the recursion that deeply nested shapes need."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from sparqlshacl.collector import collector_paused
from sparqlshacl.errors import Unsupported

T = TypeVar("T")

_STACK_BYTES = 96 << 20
_FRAMES = 60_000
_THREAD_NAME = "sparqlshacl-deep"
_one_at_a_time = threading.Lock()  # The recursion limit belongs to the whole process.


def deeply(work: Callable[[], T]) -> T:
    """Run pure work on a thread with a large stack."""
    if threading.current_thread().name == _THREAD_NAME:
        return work()
    future: Future[T] = Future()

    def run() -> None:
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(max(limit, _FRAMES))
        try:
            with collector_paused():
                result = work()
        except BaseException as error:
            sys.setrecursionlimit(limit)
            too_deep = Unsupported("The shapes and the ontology nest too deeply to be compiled together.")
            future.set_exception(too_deep if isinstance(error, RecursionError) else error)
        else:
            sys.setrecursionlimit(limit)
            future.set_result(result)

    with _one_at_a_time:
        usual = threading.stack_size(_STACK_BYTES)
        try:
            threading.Thread(target=run, name=_THREAD_NAME, daemon=True).start()
        finally:
            threading.stack_size(usual)
        return future.result()
