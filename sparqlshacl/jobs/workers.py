"""Each run gets a process, so that a crash or a lack of memory ends that run alone, and its memory is given back."""

import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Sequence
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any, NoReturn

from sparqlshacl.commands.terminal import say
from sparqlshacl.errors import Error
from sparqlshacl.interrupts import UNWINDING_SECONDS, end_on_signals
from sparqlshacl.jobs.job import Job
from sparqlshacl.jobs.runner import run_job

_GRACE_SECONDS = UNWINDING_SECONDS + 0.1
"""A worker that has not ended by itself this long after SIGTERM is killed."""
_VERDICTS = range(100, 104)
"""A worker's exit codes, apart from the 1 with which Python reports a crash."""


class Worker:
    def __init__(self, job: Job) -> None:
        self.job = job
        self._started = time.time()
        self._deadline = time.monotonic() + (job.time_limit or math.inf)
        self._is_overdue = False
        self._has_crashed = False
        self.process = _start(job, None, self._started)

    def poll(self) -> int | None:
        """The run's exit code, once it is over. A crash or a time-out is recorded by a second process."""
        code = self.process.exitcode
        if code is None:
            if not self._has_crashed:
                self._keep_time_limit()
            return None
        if code in _VERDICTS:
            return _VERDICTS.index(code)
        failure = Error(self._cause(code))
        if self._has_crashed:
            say("error", f"{self.job.name}: {failure}")
            return failure.exit_code
        self._has_crashed, self.process = True, _start(self.job, failure, self._started)
        return None

    def _keep_time_limit(self) -> None:
        if time.monotonic() < self._deadline:
            return
        if self._is_overdue:
            self.process.kill()
        else:
            self._is_overdue, self._deadline = True, time.monotonic() + _GRACE_SECONDS
            self.process.terminate()

    def _cause(self, code: int) -> str:
        if self._is_overdue:
            return f"The run did not end within its time_limit of {self.job.time_limit:g} s, and was stopped."
        if code == -9:
            return "The run's process ended with signal 9; the system may have run out of memory."
        if code < 0:
            return f"The run's process ended with signal {-code}."
        return f"The run's process ended with exit code {code}."


def wait_for(workers: Sequence[Worker], seconds: float) -> None:
    """Until one of them ends, or the time is up."""
    if workers:
        wait([worker.process.sentinel for worker in workers], seconds)
    else:
        time.sleep(seconds)


def stop(workers: Sequence[Worker]) -> None:
    deadline = time.monotonic() + _GRACE_SECONDS
    for worker in workers:
        worker.process.terminate()
    for worker in workers:
        worker.process.join(max(0, deadline - time.monotonic()))
        worker.process.kill()
        worker.process.join()
        if worker.process.exitcode not in _VERDICTS:
            say("note", f"{worker.job.name}: the run was abandoned.")


def _start(job: Job, failure: Error | None, started: float) -> BaseProcess:
    # A fork saves the imports. It is safe because no thread of the scheduler holds a lock, unlike those of macOS.
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    process: BaseProcess = context.Process(target=_work, args=(job, failure, started))
    try:
        process.start()
    except OSError as error:
        raise Error(f"{job.name}: cannot start a process: {error.strerror}") from None
    return process


def _work(job: Job, failure: Error | None, started: float) -> NoReturn:
    code = 128 + signal.SIGTERM
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The scheduler passes it on as SIGTERM.
        end_on_signals()
        threading.Thread(target=_end_with_scheduler, daemon=True).start()
        code = _VERDICTS[run_job(job, failure, started)]
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
    finally:
        # A normal exit would wait for the threads of queries that nobody needs any more.
        os._exit(code)


def _end_with_scheduler() -> None:
    if scheduler := multiprocessing.parent_process():
        scheduler.join()
        os.kill(os.getpid(), signal.SIGTERM)
