"""Where reasoning, hubs or requests could make a run slow, in CPU time: python -m benchmarks.cliffs"""

import argparse
import compileall
import json
import logging
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

from benchmarks import hard_shapes
from benchmarks.contenders import GRAPH
from benchmarks.measuring import HEADER, Measure, row, timed
from tests import servers
from tests.support import ROOT, SHARED

SETS = ("riskman", "brick", "dcat-ap", "epo", "lubm", "pizza")
REAL = SHARED / "real"


def ours(*arguments):
    """The measure's output is the number of results and that of their focus nodes."""
    measure = timed(
        sys.executable, "-m", "benchmarks.cliffs", "--validate", json.dumps(arguments, default=str), cpu=True
    )
    answer = json.loads(measure.output)
    return measure._replace(output=tuple(answer["counts"]), megabytes=answer["megabytes"])


def validate(data, shapes, ontology=None, options=None):
    import gc

    import sparqlshacl
    from benchmarks.contenders import peak_memory

    gc.set_threshold(100_000, 50, 100)  # As the command line does.
    report = sparqlshacl.validate(data, shapes, ontology, **(options or {}))
    report.serialize()
    findings = report.outcome.findings
    return {"counts": [len(findings), len({finding.focus for finding in findings})], **peak_memory()}


class Cliffs:
    def __init__(self, folder, repeats):
        self.folder, self.repeats = folder, repeats

    def best(self, *arguments):
        return min(ours(*arguments) for _ in range(self.repeats))

    def replicated(self, name, triples):
        folder = self.folder / f"{name}{triples}"
        subprocess.run([sys.executable, SHARED / "workloads/replicate.py", name, str(triples), folder], check=True)
        copies = json.loads((folder / "expected.json").read_text())["copies"]
        return folder / "data.nt", folder / "shapes.ttl", folder / "axioms.ttl", copies

    def scaled(self, name, sizes):
        """Each further copy adds the same results. Those of one and of two copies come from plain SPARQL."""
        *one, _ = self.replicated(name, 1)
        *two, _ = self.replicated(name, 2 * len(one[0].read_text().splitlines()))

        def in_sparql(data, shapes, ontology=None):
            return ours(data, shapes, ontology, {"without": ["driver-sets"]}).output[0]

        counts = {roles: [in_sparql(*files[:roles]) for files in (one, two)] for roles in (2, 3)}
        for triples in sizes:
            *files, copies = self.replicated(name, triples)
            measures = {roles: self.best(*files[:roles]) for roles in counts}
            for roles, (first, second) in counts.items():
                assert measures[roles].output[0] == first + (copies - 1) * (second - first), (name, triples, roles)
            yield triples, measures[3], measures[2]

    def ontologies(self):
        for name in SETS:
            sizes = (20_000, 200_000, 1_000_000) if name == "riskman" else (20_000, 200_000)
            (_, small, _), *larger = self.scaled(name, sizes)
            for triples, reasoning, plain in larger:
                growth = f"{reasoning.seconds / small.seconds:.1f} × the time of a tenth" if triples == sizes[1] else ""
                yield f"{name} {triples:,}", reasoning._replace(remark=growth), "no ontology", plain

    def generated(self):
        for kind in hard_shapes.KINDS:
            measures = []
            for triples in (20_000, 200_000):
                *files, failing = hard_shapes.write(kind, triples, self.folder)
                measures.append(self.best(*files))
                assert measures[-1].output[1] == failing, (kind, triples, measures[-1].output, failing)
            yield f"{kind} 200,000", measures[1], "a tenth", measures[0]

    def published(self):
        run = _run_of("qudt", "schema")
        files = [sorted((REAL / "qudt/vocab").iterdir()), _paths("qudt", run["shapes"]), REAL / "qudt/SCHEMA_QUDT.ttl"]
        core, named = (self.best(*files, {"entailment": entailment}) for entailment in ("core", "named"))
        yield "qudt vocab with its schema", core._replace(remark=f"{core.output[0]:,} results"), "named", named
        run = _run_of("schemaorg", "examples")
        (data,), (shapes,) = (_paths("schemaorg", run[role]) for role in ("data", "shapes"))
        measure = self.best(data, shapes, None, run["options"])
        assert measure.output == (run["results"], run["focus_nodes"])
        peers = (timed(sys.executable, "-m", "pyshacl", data, "-s", shapes, cpu=True) for _ in range(self.repeats))
        yield "schemaorg", measure, "pySHACL", min(peers)

    def remote(self):
        """Wall time, since the server does the work."""
        for start in (servers.oxigraph, servers.virtuoso):
            with start() as server:
                data, *schema, failing = hard_shapes.write("whole", 2_000, self.folder)
                known = json.loads((REAL / "epo/case.json").read_text())
                epo = [_paths("epo", known[role]) for role in ("data", "shapes", "ontology")]
                for name, (data_files, *files) in {"chain of 2,000": ([data], *schema), "epo": epo}.items():
                    server.clear()
                    for path in data_files:
                        server.load_file(path, GRAPH)
                    writing, reading = (self._on(server, files, url) for url in (server.update_url, None))
                    assert writing.output == reading.output and (name == "epo" or writing.output == failing)
                    yield f"{name} on {server.name}", writing, "no update URL", reading._replace(remark="")

    def _on(self, server, files, update_url):
        import sparqlshacl

        def attempt():
            started = perf_counter()
            report = sparqlshacl.validate(sparqlshacl.Endpoint(server.query_url, update_url), *files, graphs=[GRAPH])
            requests = report.stats["queries"] + report.stats["updates"]
            return Measure(perf_counter() - started, 0, len(report.outcome.findings), f"{requests} requests")

        return min(attempt() for _ in range(self.repeats))

    def service(self):
        """A validator that is used again and again, on a graph of 20 triples."""
        import pyshacl
        import rdflib

        import sparqlshacl

        people = "".join(
            f':p{n} a :Person ; :name "P{n}" ; :age {20 + n} ; :knows :p{(n + 1) % 5} .\n' for n in range(5)
        )
        shapes = """:S sh:targetClass :Person ; sh:property
            [ sh:path :name ; sh:minCount 1 ; sh:maxCount 1 ; sh:pattern "^P" ] ,
            [ sh:path :age ; sh:maxCount 1 ; sh:minInclusive 18 ] , [ sh:path :knows ; sh:class :Person ] ."""
        data, shapes = (rdflib.Graph().parse(data=hard_shapes.PREFIXES + text) for text in (people, shapes))
        validator = sparqlshacl.Validator(shapes)

        def each(conforms, runs=300):
            started = process_time()
            assert all(conforms() for _ in range(runs))
            return Measure((process_time() - started) / runs, 0)

        mine = min(each(lambda: validator.validate(data).conforms) for _ in range(self.repeats))
        theirs = min(each(lambda: pyshacl.validate(data, shacl_graph=shapes)[0]) for _ in range(self.repeats))
        yield "a reused Validator, 20 triples", mine, "pySHACL", theirs


def _run_of(name, run):
    return next(one for one in json.loads((REAL / name / "case.json").read_text())["runs"] if one["name"] == run)


def _paths(name, files):
    return [REAL / name / file for file in files]


def main():
    groups = ["ontologies", "generated", "published", "service", "remote"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=groups)
    parser.add_argument("--repeats", type=int, default=3, help="of each run; the best counts")
    parser.add_argument("--validate", help=argparse.SUPPRESS)
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    if given.validate:
        print(json.dumps(validate(*json.loads(given.validate))))
        return
    compileall.compile_dir(ROOT / "sparqlshacl", quiet=1)
    print(HEADER)
    with TemporaryDirectory() as name:
        for group in given.only or groups:
            for measured in getattr(Cliffs(Path(name), given.repeats), group)():
                print(row(*measured), flush=True)


if __name__ == "__main__":
    main()
