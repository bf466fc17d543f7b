"""A patch against a full run of the same validator, in wall time: python -m benchmarks.patches

A patch of N triples deletes N/2 that are drawn at random from the data, and adds a copy of each at a new subject.
Each report is checked against the difference of two full runs.
"""

import argparse
import logging
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from pyoxigraph import NamedNode, Quad, Store

import sparqlshacl
from benchmarks import workloads
from benchmarks.measuring import HEADER, Measure, row
from tests import servers

SIZES = {"implied": 1_000_000, "recursive": 500_000}
PATCHES = 5


def results(report):
    return {(f.constraint.key, f.focus, f.value) for f in report.outcome.findings}


def timed(validate):
    started = perf_counter()
    report = validate()
    return perf_counter() - started, report


class Trial:
    def __init__(self, kind, triples, folder):
        self.workload = workloads.write(kind, triples, folder)
        self.store = Store()
        self.store.bulk_load(path=self.workload[0])
        self.validator = sparqlshacl.Validator(*self.workload[1:3])
        self.old = results(self.validator.validate(self.store))

    def patch(self, size, seed, harmless=False):
        """The added and the deleted triples. A harmless patch only adds the copies."""
        share, random = 3 * size / len(self.store), Random(seed)
        drawn = sorted((quad for quad in self.store if random.random() < share), key=str)
        drawn = random.sample(drawn, size if harmless else size // 2)
        added = [Quad(NamedNode(f"{quad.subject.value}-new"), quad.predicate, quad.object) for quad in drawn]
        return added, [] if harmless else drawn

    def new_results(self, added, deleted):
        self._change(added, deleted)
        new = results(self.validator.validate(self.store)) - self.old
        self._change(deleted, added)
        return new

    def measure(self, data, patches):
        """The median time. The first run, which compiles, is left out."""
        self.validator.validate(data, added=patches[0][0][:1])
        times, rows = [], []
        for added, deleted, new in patches:
            seconds, report = timed(lambda a=added, d=deleted: self.validator.validate(data, added=a, deleted=d))
            assert results(report) == new
            times.append(seconds)
            rows.append(report.stats["rows_fetched"])
        return Measure(median(times), 0, remark=f"{median(rows):,.0f} rows")

    def patches(self, size, count, harmless=False):
        drawn = (self.patch(size, seed, harmless) for seed in range(count))
        return [(added, deleted, self.new_results(added, deleted)) for added, deleted in drawn]

    def _change(self, added, deleted):
        for quad in deleted:
            self.store.remove(quad)
        self.store.extend(added)


def rows(kind, triples, folder, count):
    small = Trial(kind, triples // 10, folder / "small")
    tenth = small.measure(small.store, small.patches(10, count))
    trial = Trial(kind, triples, folder / "large")
    kinds = {"10 triples": trial.patches(10, count), f"{triples // 10:,} triples": trial.patches(triples // 10, 1)}
    if kind == "recursive":
        kinds["10 additions"] = trial.patches(10, count, harmless=True)
    with servers.oxigraph() as server:
        server.load_file(trial.workload[0])
        for place, data in (("a store", trial.store), ("oxigraph", sparqlshacl.Endpoint(server.query_url))):
            full = Measure(timed(lambda data=data: trial.validator.validate(data))[0], 0)
            for name, patches in kinds.items():
                measure = trial.measure(data, patches)
                yield f"{name} on {kind} {triples:,}, in {place}", measure, "a full run", full
                if name == "10 triples" and data is trial.store:
                    yield f"{name} on {kind} {triples:,}, in {place}", measure, "a tenth of the store", tenth


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=SIZES)
    parser.add_argument("--patches", type=int, default=PATCHES, help="of ten triples; the median counts")
    parser.add_argument("--scale", type=float, default=1, help="a factor for all sizes")
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    print(HEADER)
    for kind in given.only or SIZES:
        with TemporaryDirectory() as name:
            for measured in rows(kind, int(SIZES[kind] * given.scale), Path(name), given.patches):
                print(row(*measured), flush=True)


if __name__ == "__main__":
    main()
