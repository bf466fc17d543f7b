"""The published sets that need rules or functions, beside their peers: python -m benchmarks.rules [SET...]

Each figure is the CPU time of a fresh process, start-up and loading included. pySHACL is run where it gave the
reference answer. Elsewhere the peer's time is the one recorded with the set, which another machine may have measured.
"""

import compileall
import gzip
import json
import logging
import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parent.parent
REAL = ROOT.parent / "shared" / "real"
SETS = ("ro-crate", "brick14", "qudt")
REPEATS = 3
LONG_SECONDS = 5


def runs_of(name):
    return {run["name"]: run for run in json.loads((REAL / name / "case.json").read_text("utf-8"))["runs"]}


def ours(folder, run):
    import sparqlshacl
    from sparqlshacl.collector import expect_exit

    logging.disable(logging.WARNING)
    expect_exit()  # As the command line does.
    options = dict(run["options"])
    options["contexts"] = {iri: folder / file for iri, file in options.get("contexts", {}).items()}
    report = sparqlshacl.validate(
        *([folder / f for f in run[role]] for role in ("data", "shapes", "ontology")), **options
    )
    report.serialize()
    return len({finding.focus for finding in report.outcome.findings})


def pyshacl(folder, run):
    import pyshacl
    from rdflib import SH, Graph

    def graph(files):
        merged = Graph()
        for path in (folder / file for file in files):
            if path.suffix == ".json":
                document = json.loads(path.read_text("utf-8"))
                listed = document["@context"] if isinstance(document["@context"], list) else [document["@context"]]
                document["@context"] = [context(entry) if isinstance(entry, str) else entry for entry in listed]
                merged.parse(data=document, format="json-ld", publicID=path.as_uri())
            else:
                merged.parse(path)
        return merged

    def context(iri):
        """From the set's own copy, so that nothing is fetched."""
        return json.loads((folder / run["options"]["contexts"][iri]).read_text("utf-8"))["@context"]

    _, report, _ = pyshacl.validate(
        graph(run["data"]),
        shacl_graph=graph(run["shapes"]),
        ont_graph=graph(run["ontology"]),
        inference="owlrl",
        advanced=True,
        iterate_rules=run["options"].get("iterate_rules", False),
    )
    return len({report.value(result, SH.focusNode) for result in report.objects(None, SH.result)})


def pyshifty(folder, run):
    import shifty

    with TemporaryDirectory() as scratch:
        for role in ("data", "shapes"):
            contents = ((folder / file).read_bytes() for file in run[role])
            texts = (gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content for content in contents)
            Path(scratch, f"{role}.ttl").write_bytes(b"\n".join(texts))
        result = shifty.validate_algebra(Path(scratch, "data.ttl"), Path(scratch, "shapes.ttl"), infer=True)
    return len({violation.focus_node for violation in result.violations})


CONTENDERS = {"sparqlshacl": ours, "pySHACL": pyshacl, "pyshifty": pyshifty}


def seconds(contender, name, run):
    def used():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    times = []
    while len(times) < REPEATS and sum(times) < LONG_SECONDS:
        before = used()
        command = [sys.executable, "-m", "benchmarks.rules", "--one", contender, name, run["name"]]
        count = int(subprocess.run(command, check=True, stdout=subprocess.PIPE, cwd=ROOT).stdout)
        times.append(used() - before)
        assert count == run["focus_nodes"], f"{contender} on {name} {run['name']}: {count} nodes"
    return min(times)


def peers(name, run):
    if run["reference"].startswith("pySHACL"):
        yield "pySHACL", seconds("pySHACL", name, run)
    else:
        yield "the recorded reference", run["reference_cpu_s"]
    if name == "brick14" and run["options"].get("advanced"):
        yield "pyshifty", seconds("pyshifty", name, run)


def main(names):
    compileall.compile_dir(ROOT / "sparqlshacl", quiet=1)
    print("| Run | Ours, s | Peer | Its time, s | Ratio |\n|---|---|---|---|---|")
    for name in names or SETS:
        for run in runs_of(name).values():
            own = seconds("sparqlshacl", name, run)
            for peer, theirs in peers(name, run):
                print(f"| {name}, {run['name']} | {own:.2f} | {peer} | {theirs:.2f} | {own / theirs:.2f} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        contender, set_name, run_name = sys.argv[2:]
        print(CONTENDERS[contender](REAL / set_name, runs_of(set_name)[run_name]), flush=True)
        os._exit(0)
    main(sys.argv[1:])
