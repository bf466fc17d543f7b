"""Room for the recursion that deeply nested shapes need, with no change to the limit of the whole process."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import wraps
from typing import ParamSpec, TypeVar

from sparqlshacl.errors import Unsupported

P = ParamSpec("P")
T = TypeVar("T")

_SHARE_OF_THE_LIMIT = 3  # Calls through C count against the limit too, and have no frame.
_MOST_FRAMES = 400
_MOST_THREADS = 500  # A recursion without end must stop before the machine does.


class _Chain(threading.local):
    waiting = 0
    """How many threads wait for this one."""


_chain = _Chain()


def any_depth(function: Callable[P, T]) -> Callable[P, T]:
    """For a function that recurses over a formula. On a deep stack it goes on in a new thread, which has its own."""

    @wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> T:
        if not _is_deep():
            return function(*arguments, **keywords)
        waiting = _chain.waiting + 1
        if waiting > _MOST_THREADS:
            raise RecursionError(f"{function.__qualname__} nests too deeply")
        future: Future[T] = Future()

        def run() -> None:
            _chain.waiting = waiting
            try:
                future.set_result(function(*arguments, **keywords))
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        return future.result()

    return call


def _is_deep() -> bool:
    try:
        sys._getframe(min(sys.getrecursionlimit() // _SHARE_OF_THE_LIMIT, _MOST_FRAMES))
    except ValueError:
        return False
    return True


def deeply(work: Callable[[], T]) -> T:
    """Do work on formulas, and refuse if they nest beyond what `any_depth` covers."""
    try:
        return work()
    except RecursionError:
        raise Unsupported("The shapes and the ontology nest too deeply to be compiled together.") from None
