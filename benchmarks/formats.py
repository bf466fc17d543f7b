"""CPU time to write a report in each format, beside rdflib writing the same report as Turtle, as pySHACL does."""

import argparse
import time
from collections.abc import Callable
from functools import partial

from pyoxigraph import RdfFormat, Store

import sparqlshacl
from sparqlshacl.report.formats import FORMATS

PREFIXES = "@prefix : <http://example.org/> . @prefix sh: <http://www.w3.org/ns/shacl#> ."
SHAPES = 100


def store_of(turtle: str) -> Store:
    store = Store()
    store.load(PREFIXES + turtle, RdfFormat.TURTLE)
    return store


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", type=int, default=20_000)
    results = parser.parse_args().results
    data = "".join(f':n{n} a :C{n % SHAPES} ; :p "text {n}" .' for n in range(results))
    shapes = "".join(
        f":S{n} sh:targetClass :C{n} ; sh:property [ sh:path :p ; sh:nodeKind sh:IRI ] ." for n in range(SHAPES)
    )
    report = sparqlshacl.validate(store_of(data), store_of(shapes))
    assert len(report.results) == results
    peer = cpu_seconds(partial(report.graph.serialize, format="turtle"))
    print(f"{'rdflib':8} {peer:6.2f} s")
    for format in FORMATS:
        seconds = cpu_seconds(partial(report.serialize, format))
        print(f"{format:8} {seconds:6.2f} s  {seconds / peer:5.2f} ×")


if __name__ == "__main__":
    main()
