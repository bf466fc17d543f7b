"""CPU time of a validation from Turtle, beside shacl-rust on the same file: python -m benchmarks.loading [TRIPLES]"""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from pyoxigraph import RdfFormat, parse, serialize

from benchmarks import contenders, workloads

PREFIXES = {"": "http://example.org/", "xsd": "http://www.w3.org/2001/XMLSchema#"}
REPEATS = 2


def count(name, data, shapes=None):
    if name == "shacl-rust":
        return contenders.shacl_rust(Path(data), Path(shapes))
    import sparqlshacl
    from sparqlshacl.collector import expect_exit

    expect_exit()  # As the command line does.
    report = sparqlshacl.validate(data, shapes)
    report.serialize()
    return len({finding.focus for finding in report.outcome.findings})


def cpu_seconds(expected, *arguments):
    """Of a fresh process, start-up included."""
    command = [sys.executable, "-m", "benchmarks.loading", "--count", *map(str, arguments)]
    before = os.times()
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    after = os.times()
    assert found == expected, f"{arguments}: {found} nodes, not {expected}"
    return after.children_user + after.children_system - before.children_user - before.children_system


def main(triples):
    with TemporaryDirectory() as name:
        folder = Path(name)
        workload = workloads.write("plain", triples, folder)
        turtle, both = folder / "data.ttl", folder / "both.ttl"
        serialize(parse(path=workload.data), turtle, RdfFormat.TURTLE, prefixes=PREFIXES)
        both.write_bytes(workload.shapes.read_bytes() + turtle.read_bytes())
        runs = {
            "shacl-rust, Turtle": ("shacl-rust", turtle, workload.shapes),
            "Turtle": ("ours", turtle, workload.shapes),
            "Turtle that holds the shapes too": ("ours", both),
            "N-Triples": ("ours", workload.data, workload.shapes),
        }
        peer = None
        for title, arguments in runs.items():
            seconds = min(cpu_seconds(workload.expected, *arguments) for _ in range(REPEATS))
            peer = peer or seconds
            print(f"{title:34} {seconds:6.2f} s {seconds / peer:5.2f} ×", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--count"]:
        print(count(*sys.argv[2:]), flush=True)
        os._exit(0)
    main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
