"""Start jobs, now or when they are due, until a signal says to stop."""

import signal
import time
from collections.abc import Sequence

from sparqlshacl.commands.terminal import say
from sparqlshacl.errors import Error
from sparqlshacl.jobs.job import Job
from sparqlshacl.jobs.workers import Worker, stop, wait_for

_POLL_SECONDS = 0.25
"""The clock is read afresh this often, since it can be set and the machine can sleep."""


class Scheduler:
    def __init__(self) -> None:
        self._signal = 0
        self._workers: dict[str, Worker] = {}
        self._worst = 0

    def __enter__(self) -> "Scheduler":
        signal.set_wakeup_fd(-1)  # The workers see to it that they end in time, and the scheduler waits for them.
        self._handlers = {number: signal.signal(number, self._note) for number in (signal.SIGTERM, signal.SIGINT)}
        return self

    def __exit__(self, *_: object) -> None:
        stop(list(self._workers.values()))
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def once(self, jobs: Sequence[Job]) -> int:
        """One after the other. An interruption gives the signal's exit code, since it leaves no verdict."""
        for job in jobs:
            self._start(job)
            while self._workers and not self._signal:
                self._wait(_POLL_SECONDS)
            if self._signal:
                return 128 + self._signal
        return self._worst

    def forever(self, jobs: Sequence[Job]) -> None:
        due = {job.name: _next_time(job) for job in jobs}
        while not self._signal:
            for job in jobs:
                if due[job.name] > time.time():
                    continue
                due[job.name] = _next_time(job)
                if job.name in self._workers:
                    say("warning", f"{job.name}: a run is skipped, because the last one has not ended.")
                else:
                    self._start(job)
            self._wait(max(0, min(_POLL_SECONDS, min(due.values()) - time.time())))

    def _note(self, number: int, _: object) -> None:
        self._signal = number

    def _start(self, job: Job) -> None:
        try:
            self._workers[job.name] = Worker(job)
        except Error as error:
            self._fail(error)

    def _wait(self, seconds: float) -> None:
        wait_for(list(self._workers.values()), seconds)
        if self._signal:
            return
        for name, worker in list(self._workers.items()):
            try:
                if (code := worker.poll()) is None:
                    continue
                self._worst = max(self._worst, code)
            except Error as error:
                self._fail(error)
            del self._workers[name]

    def _fail(self, error: Error) -> None:
        say("error", str(error))
        self._worst = max(self._worst, error.exit_code)


def _next_time(job: Job) -> float:
    assert job.schedule
    return job.schedule.after(time.time()).timestamp()
