"""Time a fresh process, and print rows that set one measure beside another."""

import os
import subprocess
from time import perf_counter
from typing import NamedTuple

HEADER = "| Work | Ours | Compared with | Theirs | Time | Memory | Remarks |\n|---|--:|---|--:|--:|--:|---|"


class Measure(NamedTuple):
    seconds: float
    megabytes: float
    output: str = ""
    remark: str = ""


def timed(*command, cpu=False):
    """Wall or CPU time and peak memory of a fresh process, start-up included."""
    started = perf_counter()
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode in (0, 1) and output, f"{command} ended with {process.returncode}"
    return Measure(usage.ru_utime + usage.ru_stime if cpu else perf_counter() - started, usage.ru_maxrss / 1024, output)


def row(work, ours, other, theirs):
    def cell(measure):
        time = f"{measure.seconds:.2f} s" if measure.seconds >= 0.1 else f"{measure.seconds * 1000:.1f} ms"
        return f"{time}, {measure.megabytes:,.0f} MB" if measure.megabytes else time

    memory = f"{ours.megabytes / theirs.megabytes:.2f} ×" if ours.megabytes and theirs.megabytes else ""
    remarks = "; ".join(filter(None, (ours.remark, theirs.remark)))
    ratio = ours.seconds / theirs.seconds
    return f"| {work} | {cell(ours)} | {other} | {cell(theirs)} | {ratio:.2f} × | {memory} | {remarks} |"
