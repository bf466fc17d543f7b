"""`sparqlshacl run`"""

import os
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

from sparqlshacl.commands.terminal import say
from sparqlshacl.engine.data_access import StoreFolder
from sparqlshacl.errors import InputError
from sparqlshacl.jobs.history import opened
from sparqlshacl.jobs.job import Job
from sparqlshacl.jobs.jobfile import read_jobs
from sparqlshacl.jobs.keys import suggestion
from sparqlshacl.jobs.scheduler import Scheduler
from sparqlshacl.output import write_stdout
from sparqlshacl.stores.remote.credentials import Credentials
from sparqlshacl.stores.remote.endpoint import Endpoint


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="JOBS.toml")
    parser.add_argument("--job", action="append", metavar="NAME", help="only this job; repeatable")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--once", action="store_true", help="run every job now, and exit with the worst code")
    mode.add_argument("--check", action="store_true", help="check the file, say when each job is due, and run none")


def run(given: Namespace) -> int:
    jobs = read_jobs(given.file, needs_schedules=not (given.once or given.check))
    names = [job.name for job in jobs]
    for name in given.job or ():
        if name not in names:
            raise InputError(f"{given.file}: no job is named {name!r}{suggestion(name, names)}")
    jobs = [job for job in jobs if job.name in (given.job or names)]
    if given.check:
        _preview(jobs)
        return 0
    with opened(jobs[0].history):
        pass  # A history that cannot be used is named now, and not at the first run.
    with Scheduler() as scheduler:
        if given.once:
            return scheduler.once(jobs)
        _preview(jobs)
        scheduler.forever(jobs)
    return 0


def _preview(jobs: list[Job]) -> None:
    for job in jobs:
        due = f"next run at {job.schedule.after(time.time()):%Y-%m-%d %H:%M:%S %Z}" if job.schedule else "no schedule"
        write_stdout(f"{job.name}: {due}\n")
        for lack in _lacks(job):
            say("warning", f"{job.name}: {lack}")


def _lacks(job: Job) -> Iterator[str]:
    """What would fail a run now. It is no mistake in the file, since it may be there in time."""
    data = [job.data.path] if isinstance(job.data, StoreFolder) else job.data if isinstance(job.data, list) else []
    yield from (
        f"{path}: no such file or folder" for path in (*data, *job.shapes, *job.ontology) if not os.path.exists(path)
    )
    try:
        if isinstance(job.data, Endpoint):
            Credentials(job.data)
        if job.webhook:
            job.webhook.address()
    except InputError as error:
        yield str(error)
