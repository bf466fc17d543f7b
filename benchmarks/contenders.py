"""One validator on one workload, in a process of its own. Prints the number of failing nodes and the seconds.

    python -m benchmarks.contenders NAME FOLDER [QUERY_URL UPDATE_URL]

Where there is an ontology, the peers validate the OWL 2 RL closure that `reasonable` computes.
"""

import json
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

GRAPH = "urn:benchmark:data"
PAGE = 10_000


def ours(data, folder):
    import sparqlshacl

    ontology = folder / "ontology.ttl"
    graphs = [GRAPH] if isinstance(data, sparqlshacl.Endpoint) else None
    report = sparqlshacl.validate(data, folder / "shapes.ttl", ontology if ontology.exists() else None, graphs=graphs)
    report.serialize()
    return {"count": len({finding.focus for finding in report.outcome.findings}), "stats": report.stats}


def loaded(folder, location=None, in_blocks=False):
    """`in_blocks` takes less memory than the bulk loader, so it is the fairer measure of a bare store."""
    import pyoxigraph

    store = pyoxigraph.Store(location)
    if not in_blocks:
        store.bulk_load(path=folder / "data.nt")
        return store
    with (folder / "data.nt").open("rb") as file:
        while lines := file.readlines(1 << 19):
            store.load(b"".join(lines), pyoxigraph.RdfFormat.N_TRIPLES)
    return store


def in_store(folder, location=None):
    import sparqlshacl  # noqa: F401

    store, started = loaded(folder, location), perf_counter()
    return {**ours(store, folder), "seconds": perf_counter() - started}


def on_endpoint(folder, *urls):
    import sparqlshacl

    return ours(sparqlshacl.Endpoint(*urls, timeout=3_600), folder)


def shacl_rust(data, shapes):
    import shacl_rust

    return len({r["focusNode"] for r in shacl_rust.validate_file(data, shapes, experimental_index=True)["results"]})


def pyshifty(data, shapes):
    import shifty

    return len({violation.focus_node for violation in shifty.validate_algebra(data, shapes, infer=False).violations})


def pyshacl(data, shapes):
    import pyshacl
    from rdflib import SH, Graph

    _, report, _ = pyshacl.validate(Graph().parse(data), shacl_graph=str(shapes), inplace=True)
    return len({report.value(result, SH.focusNode) for result in report.objects(None, SH.result)})


def closure(data, ontology, scratch):
    import reasonable

    reasoner = reasonable.PyReasoner()
    reasoner.load_file(str(ontology))
    (scratch / "data.ttl").symlink_to(data.resolve())  # It refuses the suffix .nt.
    reasoner.load_file(str(scratch / "data.ttl"))
    with (scratch / "closure.nt").open("w") as out:
        out.writelines(f"{s.n3()} {p.n3()} {o.n3()} .\n" for s, p, o in reasoner.reason())
    return scratch / "closure.nt"


def exported(url, scratch):
    """By the quickest way that each server has over HTTP: the graph store protocol, or pages under a row cap."""
    opener = build_opener(ProxyHandler({}))
    with (scratch / "export.nt").open("wb") as out:
        if url.endswith("/query"):
            address = url.replace("/query", "/store?" + urlencode({"graph": GRAPH}))
            out.writelines(opener.open(Request(address, headers={"Accept": "application/n-triples"})))
            return scratch / "export.nt"
        for offset in range(0, 10**9, PAGE):
            query = f"CONSTRUCT {{ ?s ?p ?o }} {{ GRAPH <{GRAPH}> {{ ?s ?p ?o }} }} LIMIT {PAGE} OFFSET {offset}"
            page = opener.open(Request(url, urlencode({"query": query}).encode(), {"Accept": "text/plain"})).read()
            if page.startswith(b"#"):
                break
            out.write(page)
    return scratch / "export.nt"


def peer(validate, folder, url=None, *_):
    with TemporaryDirectory() as name:
        data = exported(url, Path(name)) if url else folder / "data.nt"
        if (folder / "ontology.ttl").exists():
            data = closure(data, folder / "ontology.ttl", Path(name))
        return {"count": validate(data, folder / "shapes.ttl")}


def peak_memory():
    """On Linux, the figure that the parent gets includes its own memory."""
    status = Path("/proc/self/status")
    return {"megabytes": int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024} if status.exists() else {}


def main(name, folder, *more):
    folder, peers = Path(folder), {"shacl-rust": shacl_rust, "pyshifty": pyshifty, "pyshacl": pyshacl}
    if name in peers:
        return peer(peers[name], folder, *more)
    if name == "bare-store":
        return {"triples": len(loaded(folder, in_blocks=True))}
    if name == "file":
        from sparqlshacl.collector import expect_exit

        expect_exit()  # As the command line does.
        return ours(folder / "data.nt", folder)
    return {"store": in_store, "endpoint": on_endpoint}[name](folder, *more)


if __name__ == "__main__":
    print(json.dumps(main(*sys.argv[1:]) | peak_memory()), flush=True)
    os._exit(0)
