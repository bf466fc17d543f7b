"""Each run gets a process, so that a crash or a lack of memory ends that run alone, and its memory is given back."""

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
from sparqlshacl.jobs.job import Job
from sparqlshacl.jobs.runner import run_job

GRACE_SECONDS = 8
"""For a run to drop its scratch graphs. Docker allows ten seconds in all."""
_VERDICTS = range(100, 104)
"""A worker's exit codes, apart from the 1 with which Python reports a crash."""


class Worker:
    def __init__(self, job: Job) -> None:
        self.job = job
        self._has_crashed = False
        self.process = _start(job, None)

    def poll(self) -> int | None:
        """The run's exit code, once it is over. A crash is recorded by a second process."""
        code = self.process.exitcode
        if code is None:
            return None
        if code in _VERDICTS:
            return _VERDICTS.index(code)
        cause = f"signal {-code}" if code < 0 else f"exit code {code}"
        hint = "; the system may have run out of memory" * (code == -9)
        failure = Error(f"The run's process ended with {cause}{hint}.")
        if self._has_crashed:
            say("error", f"{self.job.name}: {failure}")
            return failure.exit_code
        self._has_crashed, self.process = True, _start(self.job, failure)
        return None


def wait_for(workers: Sequence[Worker], seconds: float) -> None:
    """Until one of them ends, or the time is up."""
    if workers:
        wait([worker.process.sentinel for worker in workers], seconds)
    else:
        time.sleep(seconds)


def stop(workers: Sequence[Worker]) -> None:
    deadline = time.monotonic() + GRACE_SECONDS
    for worker in workers:
        worker.process.terminate()
    for worker in workers:
        worker.process.join(max(0, deadline - time.monotonic()))
        worker.process.kill()
        worker.process.join()
        if worker.process.exitcode not in _VERDICTS:
            say("note", f"{worker.job.name}: the run was abandoned.")


def _start(job: Job, failure: Error | None) -> BaseProcess:
    # A fork saves the imports. It is safe because the scheduler has no threads, but macOS's libraries do.
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    process: BaseProcess = context.Process(target=_work, args=(job, failure))
    try:
        process.start()
    except OSError as error:
        raise Error(f"{job.name}: cannot start a process: {error.strerror}") from None
    return process


def _work(job: Job, failure: Error | None) -> NoReturn:
    code = 128 + signal.SIGTERM
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The scheduler passes it on as SIGTERM.
        signal.signal(signal.SIGTERM, _unwind)
        threading.Thread(target=_end_with_scheduler, daemon=True).start()
        code = _VERDICTS[run_job(job, failure)]
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
    finally:
        # A normal exit would wait for the threads of queries that nobody needs any more.
        os._exit(code)


def _unwind(number: int, _: object) -> NoReturn:
    """Once only: a service manager signals every process, and then the scheduler signals its workers."""
    signal.signal(number, signal.SIG_IGN)
    raise SystemExit


def _end_with_scheduler() -> None:
    if scheduler := multiprocessing.parent_process():
        scheduler.join()
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(GRACE_SECONDS)
        os._exit(128 + signal.SIGTERM)
