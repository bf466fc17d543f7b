"""Run sparqlshacl and its peers side by side, check every answer, and print a table: python -m benchmarks"""

import argparse
import compileall
import json
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import workloads
from benchmarks.contenders import GRAPH
from benchmarks.measuring import HEADER, row, timed
from tests import servers
from tests.support import ROOT, SHARED

MILLION = 1_000_000
LONG_SECONDS = 10


class Benchmarks:
    def __init__(self, folder, repeats, scale):
        self.folder, self.repeats, self.scale = folder, repeats, scale
        self.workload, self.measure = cache(self._workload), cache(self._measure)

    def _workload(self, kind, triples):
        # In another process, since a child's peak memory starts at its parent's.
        folder = self.folder / f"{kind}{triples}"
        subprocess.run(
            [sys.executable, "-m", workloads.__name__, kind, str(int(triples * self.scale)), folder], check=True
        )
        return folder

    def best(self, attempt):
        runs = [attempt()]
        runs += (attempt() for _ in range(self.repeats - 1) if runs[0].seconds < LONG_SECONDS)
        return min(runs)

    def _measure(self, name, kind, triples, *more):
        folder = self.workload(kind, triples)
        expected = json.loads((folder / "expected.json").read_text())["violating_focus_nodes"]

        def attempt():
            measure = timed(sys.executable, "-m", "benchmarks.contenders", name, folder, *more)
            answer = json.loads(measure.output)
            is_right, stats = answer.get("count", expected) == expected, answer.get("stats")
            assert is_right or not stats, f"{name} on {kind}: {answer['count']} nodes, not {expected}"
            remark = "" if is_right else f"peer wrong: {answer['count']:,} nodes, not {expected:,}"
            if name == "endpoint":
                remark = f"{stats['queries'] + stats['updates']} requests, {stats['rows_fetched']:,} rows, "
                remark += f"{stats['scratch_triples']:,} scratch triples"
            return measure._replace(**{k: answer[k] for k in ("seconds", "megabytes") if k in answer}, remark=remark)

        return self.best(attempt)

    def local(self):
        measure = self.measure
        fastest = measure("shacl-rust", "plain", MILLION)
        yield "plain 1M, in a store", measure("store", "plain", MILLION), "shacl-rust, file", fastest
        yield "plain 1M, file", measure("file", "plain", MILLION), "shacl-rust", fastest
        yield (
            "plain 1M, file",
            measure("file", "plain", MILLION),
            "the bare store",
            measure("bare-store", "plain", MILLION),
        )
        yield "plain 100k, file", measure("file", "plain", 100_000), "pySHACL", measure("pyshacl", "plain", 100_000)
        yield (
            "implied 1M, in a store",
            measure("store", "implied", MILLION),
            "our plain",
            measure("store", "plain", MILLION),
        )
        yield (
            "recursive 300k",
            measure("file", "recursive", 300_000),
            "pyshifty",
            measure("pyshifty", "recursive", 300_000),
        )

    def ontology(self):
        for kind, triples in ((kind, triples) for kind in ("rl", "implied") for triples in (300_000, MILLION)):
            ours, theirs = (self.measure(name, kind, triples) for name in ("file", "shacl-rust"))
            yield f"{kind} {triples:,}, file", ours, "reasonable, shacl-rust", theirs

    def wide(self):
        yield (
            "wide 450k",
            self.measure("file", "wide", 450_000),
            "reasonable, shacl-rust",
            self.measure("shacl-rust", "wide", 450_000),
        )

    def growth(self):
        for kind in ("plain", "rl", "implied", "recursive", "chain"):
            small = 20_000 if kind == "chain" else 100_000
            yield (
                f"{kind} {small * 10:,}",
                self.measure("file", kind, small * 10),
                "a tenth",
                self.measure("file", kind, small),
            )

    def remote(self):
        for start, kind in (
            (start, kind) for start in (servers.oxigraph, servers.virtuoso) for kind in ("plain", "implied")
        ):
            with start() as server:
                server.load_file(self.workload(kind, MILLION) / "data.nt", GRAPH)
                urls = server.query_url, server.update_url
                ours, theirs = (self.measure(name, kind, MILLION, *urls) for name in ("endpoint", "shacl-rust"))
            yield f"{kind} 1M on {server.name}", ours, "export, peer", theirs

    def real(self):
        for case in sorted(SHARED.glob("real/*/case.json")):
            known, merged = json.loads(case.read_text(encoding="utf-8")), {}
            if "plain" not in known:
                continue  # `benchmarks.cliffs` and `benchmarks.rules` have the sets with several runs.
            for role in ("data", "shapes"):  # pySHACL's command takes one file of each.
                merged[role] = self.folder / f"{case.parent.name}-{role}.ttl"
                files = [case.parent / name for name in known[role]]
                merged[role].write_text(
                    timed(sys.executable, "-m", "rdflib.tools.rdfpipe", "-o", "turtle", *files).output
                )
            line = merged["data"], "-s", merged["shapes"]
            ours = self.best(
                lambda line=line: timed(sys.executable, "-m", "sparqlshacl", "validate", *line, "-f", "json")
            )
            assert len(json.loads(ours.output)["results"]) == known["plain"]["results"]
            yield (
                case.parent.name,
                ours,
                "pySHACL",
                self.best(lambda line=line: timed(sys.executable, "-m", "pyshacl", *line)),
            )

    def disk(self):
        large = self._measure("store", "implied", 10 * MILLION, self.folder / "store")
        yield "implied 10M, on disk", large, "1M in memory", self.measure("store", "implied", MILLION)


def main():
    # A child's peak memory starts at its parent's, which grows when it loads a server. So `real` comes before that.
    groups = ["local", "ontology", "wide", "growth", "real", "remote", "disk"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=groups, help="default: all but disk")
    parser.add_argument("--repeats", type=int, default=3, help=f"of each run under {LONG_SECONDS} s; the best counts")
    parser.add_argument("--scale", type=float, default=1, help="a factor for all sizes")
    given = parser.parse_args()
    compileall.compile_dir(ROOT / "sparqlshacl", quiet=1)  # As pip has done for the peers.
    print(HEADER)
    with TemporaryDirectory() as name:
        benchmarks = Benchmarks(Path(name), given.repeats, given.scale)
        for group in given.only or groups[:-1]:
            for measured in getattr(benchmarks, group)():
                print(row(*measured), flush=True)


if __name__ == "__main__":
    main()
