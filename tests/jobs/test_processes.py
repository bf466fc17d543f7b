"""Jobs as processes: schedules, signals, overlaps, and the commands of the compose file."""

import json
import os
import re
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from random import Random

from tests import servers
from tests.known import write
from tests.support import ROOT, command, run, wait_until

EVERY_SECOND = 'schedule = "* * * * * *"'


@contextmanager
def started(*arguments):
    line = command("run", *arguments)
    with subprocess.Popen(
        line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def many(count):
    return "".join(f":n{number} a :A .\n" for number in range(count))


def test_schedules_are_kept_until_sigterm(jobs):
    jobs.define(missing=EVERY_SECOND, one=EVERY_SECOND)
    jobs.once(many(1))
    with started(jobs.file) as process:
        wait_until(lambda: len(jobs.rows("SELECT 1 FROM runs WHERE job = 'one'")) > 2)
        process.terminate()
        assert process.wait(30) == 0
    assert set(jobs.rows("SELECT job, status FROM runs")) == {("missing", "failed"), ("one", "complete")}


def test_runs_of_one_job_never_overlap(jobs):
    jobs.define(one="")
    write(jobs.folder, one=many(10_000))
    with started(jobs.file, "--once") as first, started(jobs.file, "--once") as second:
        assert (first.wait(120), second.wait(120)) == (1, 1)
    (_, ended), (began, _) = jobs.rows("SELECT started, started + seconds FROM runs ORDER BY number")
    assert ended <= began


def test_a_kill_at_any_moment_leaves_the_history_whole(jobs):
    jobs.define(one="")
    jobs.once(many(1))
    journal, random, interrupted = jobs.folder / "history.sqlite-journal", Random(1), 0
    for turn in range(10):
        write(jobs.folder, one=many(20_000 if turn % 2 else 10_000))
        with started(jobs.file, "--once") as process:
            if turn % 2:
                while process.poll() is None and not journal.exists():
                    time.sleep(0.001)
                interrupted += process.poll() is None
            else:
                time.sleep(random.uniform(0, 1.5))
        assert jobs.rows("PRAGMA integrity_check") == [("ok",)]
        ((severities,),) = jobs.rows("SELECT severities FROM runs ORDER BY number DESC LIMIT 1")
        assert jobs.rows("SELECT count(*) FROM results WHERE fixed_in IS NULL") == [
            (json.loads(severities)["Violation"],)
        ]
    assert interrupted
    assert "0 new" in jobs.once(many(1)).stdout


def test_the_commands_and_the_job_of_the_compose_file(tmp_path):
    def local(text):
        folders = {
            "/data": tmp_path / "store",
            "/example": ROOT / "examples/lab",
            "/state": tmp_path,
            "/config": tmp_path,
        }
        return re.sub(r'(?<=")/(data|example|state|config)\b', lambda found: str(folders[found[0]]), text)

    compose = (ROOT / "docker/compose.yaml").read_text()
    load, serve, job = (json.loads(local(line)) for line in re.findall(r"command: (.*)", compose))
    subprocess.run([servers.oxigraph_program(), *load], check=True, capture_output=True)
    with servers.oxigraph(*serve[1:3]) as server:
        text = local((ROOT / "docker/jobs.toml").read_text()).replace("http://oxigraph:7878", server.origin)
        (tmp_path / "jobs.toml").write_text(text)
        done = run(*job, "--once")
    assert done.returncode == 0 and "the baseline is set with 2 results" in done.stdout
    assert (tmp_path / "reports/lab/latest.html").exists()
    assert re.search(r"^USER [1-9]", (ROOT / "docker/Dockerfile").read_text(), re.MULTILINE)
