"""Ctrl-C and SIGTERM end a run at once, whatever it is doing.

Python handles a signal only on the main thread, and only between calls into native code. So long native calls run
on other threads, which can be left behind.
"""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from queue import SimpleQueue
from typing import Any, NoReturn, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

UNWINDING_SECONDS = 1.7
"""How long a process may clean up after a signal."""
_POLL_SECONDS = 0.2
_unfinished: list[str] = []


def interruptibly(work: Callable[[], T]) -> T:
    """After an interruption `work` goes on by itself, so it must change nothing that the caller keeps."""
    if threading.current_thread() is not threading.main_thread():
        return work()
    future: Future[T] = Future()
    threading.Thread(target=_fulfil, args=(future, work), daemon=True).start()
    while not wait([future], _POLL_SECONDS).done:  # On Windows, a wait without a time-out is deaf to Ctrl-C.
        pass
    return future.result()


class DaemonPool(Executor):
    """Like ThreadPoolExecutor, but neither an interruption nor the interpreter's exit waits for its threads."""

    def __init__(self, threads: int) -> None:
        self._most_threads = threads
        self._threads: list[threading.Thread] = []
        self._tasks: SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = SimpleQueue()
        self._is_cancelled = False

    def submit(self, work: Callable[P, T], /, *arguments: P.args, **keywords: P.kwargs) -> Future[T]:
        future: Future[T] = Future()
        self._tasks.put((future, partial(work, *arguments, **keywords)))
        if len(self._threads) < self._most_threads:
            self._threads.append(threading.Thread(target=self._serve, daemon=True))
            self._threads[-1].start()
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._is_cancelled = cancel_futures
        for _ in self._threads:
            self._tasks.put(None)
        if wait:
            for thread in self._threads:
                thread.join()

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self.shutdown(wait=not isinstance(error, KeyboardInterrupt | SystemExit), cancel_futures=error is not None)

    def _serve(self) -> None:
        for future, work in iter(self._tasks.get, None):
            if self._is_cancelled:
                future.cancel()
            _fulfil(future, work)
            del future, work  # An idle thread must not keep a large result alive.


def _fulfil(future: Future[T], work: Callable[[], T]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)


@contextmanager
def unfinished(message: str) -> Iterator[None]:
    """What the user must be told if the process has to end inside this block."""
    _unfinished.append(message)
    try:
        yield
    finally:
        _unfinished.remove(message)


def end_on_signals() -> None:
    """For a process of our own. The first signal unwinds the run, which has `UNWINDING_SECONDS` to clean up."""
    heard, announcing = socket.socketpair()
    announcing.setblocking(False)
    signal.set_wakeup_fd(announcing.detach())
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _unwind)
    threading.Thread(target=_exit_in_time, args=(heard,), daemon=True).start()


def _unwind(number: int, _: object) -> NoReturn:
    """Once only, so that a second signal does not cut the cleaning up short."""
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda *_: None)  # SIG_IGN would raise an error for a signal that is already pending.
    if number == signal.SIGINT:
        raise KeyboardInterrupt
    raise SystemExit(128 + number)


def _exit_in_time(heard: socket.socket) -> NoReturn:
    (number,) = heard.recv(1)
    time.sleep(UNWINDING_SECONDS)
    with suppress(OSError):
        for message in list(_unfinished):
            print(f"error: {message}", file=sys.stderr, flush=True)
    os._exit(128 + number)
