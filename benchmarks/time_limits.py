"""Validate on servers with and without a limit of one second on each query: python -m benchmarks.time_limits"""

import argparse
import logging
import random
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import sparqlshacl
from benchmarks import workloads
from benchmarks.contenders import GRAPH
from tests import servers

PATH_SHAPES = """
:PersonShape a sh:NodeShape ; sh:targetClass :Person ;
  sh:property [ sh:path ( :knows :knows :score ) ; sh:lessThan :cap ] .
"""
FRIENDS = 12
SERVERS = {
    "oxigraph": (servers.oxigraph, lambda: servers.oxigraph("--timeout-s", "1")),
    "virtuoso": (lambda: servers.virtuoso(3_600), lambda: servers.virtuoso(1)),
}


def costly_path(triples, folder):
    """Each person compares a cap with the scores of 144 friends of friends."""
    people, rng = triples // (FRIENDS + 3), random.Random(1)
    capped = set(rng.sample(range(people), people // 100))
    folder.mkdir()
    with (folder / "data.nt").open("w") as data:
        for number in range(people):
            node, cap = f"p{number}", 0 if number in capped else 1_000
            data.write(workloads.triple(node, "a", "Person"))
            data.write(workloads.triple(node, "score", f'"{rng.randrange(3)}"^^<{workloads.XSD}integer>'))
            data.write(workloads.triple(node, "cap", f'"{cap}"^^<{workloads.XSD}integer>'))
            data.writelines(workloads.triple(node, "knows", f"p{n}") for n in rng.sample(range(people), FRIENDS))
    (folder / "shapes.ttl").write_text(workloads.PREFIXES + PATH_SHAPES)
    return workloads.Workload(folder / "data.nt", folder / "shapes.ttl", None, len(capped))


def measure(start, workload):
    with start() as server:
        server.load_file(workload.data, GRAPH)
        endpoint = sparqlshacl.Endpoint(server.query_url, server.update_url, timeout=3_600)
        began = perf_counter()
        report = sparqlshacl.validate(endpoint, workload.shapes, workload.ontology, graphs=[GRAPH])
        seconds = perf_counter() - began
    failing = len({finding.focus for finding in report.outcome.findings})
    assert failing == workload.expected, f"{failing:,} nodes, not {workload.expected:,}"
    return seconds, report


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="a factor for all sizes")
    parser.add_argument("--server", action="append", choices=SERVERS)
    parser.add_argument("--work", action="append", choices=("implied", "path"))
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    print("| Work | Server | No limit | Limit of 1 s | Time | Requests | Way |\n|---|---|--:|--:|--:|--:|---|")
    with TemporaryDirectory() as name:
        for work in given.work or ("implied", "path"):
            if work == "path":
                workload = costly_path(int(150_000 * given.scale), Path(name, work))
            else:
                workload = workloads.write(work, int(1_000_000 * given.scale), Path(name, work))
            for server in given.server or SERVERS:
                (free, whole), (limited, sliced) = (measure(start, workload) for start in SERVERS[server])
                assert (len(sliced.results), sliced.checked) == (len(whole.results), whole.checked)
                requests = " → ".join(f"{r.stats['queries'] + r.stats['updates']:,}" for r in (whole, sliced))
                times = f"{free:.1f} s | {limited:.1f} s | {limited / free:.1f} ×"
                print(f"| {work} | {server} | {times} | {requests} | {sliced.stats['strategy']} |", flush=True)


if __name__ == "__main__":
    main()
