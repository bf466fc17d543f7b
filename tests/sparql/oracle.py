"""What a query in a shape means: Jena runs it by itself for each focus node, on the written-out completion.

`python -m tests.sparql.oracle STORE FIRST LAST` tries a range of seeds. STORE is `embedded`, `plan` or a server.
"""

import json
import logging
import sys
from collections import Counter
from contextlib import ExitStack
from decimal import Context
from random import Random
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

from pyoxigraph import BlankNode, Literal, NamedNode

import sparqlshacl
from sparqlshacl.terms import RDF, RDFS, SH, XSD
from tests import servers
from tests.sparql import queries
from tests.sparql.queries import CLASSES, EDGES, NODES, Queries

BASE = "http://example.org/"
NAMESPACES = {"": BASE, "rdf": RDF.base, "rdfs": RDFS.base, "xsd": XSD.base, "sh": SH.base}
NAMESPACES["owl"] = "http://www.w3.org/2002/07/owl#"
PROLOGUE = "".join(f"PREFIX {prefix}: <{base}>\n" for prefix, base in NAMESPACES.items())
AXIOMS = (
    (":p", "rdfs:subPropertyOf", ":q"),
    (":r", "owl:inverseOf", ":p"),
    (":q", "a", "owl:TransitiveProperty"),
    (":A", "rdfs:subClassOf", ":B"),
    (":r", "rdfs:domain", ":C"),
)
ABSENT = ":absent"
_DIRECT = build_opener(ProxyHandler({}))


def completion(triples, axioms):
    whole = {*triples, *axioms}
    while True:
        consequences = (
            {(s, ":q", o) for s, p, o in whole if p == ":p"},
            {(o, {":p": ":r", ":r": ":p"}[p], s) for s, p, o in whole if p in (":p", ":r")},
            {(s, p, far) for s, p, o in whole for near, r, far in whole if p == r == ":q" and o == near},
            {(s, p, ":B") for s, p, o in whole if (p, o) == ("a", ":A")},
            {(s, "a", ":C") for s, p, _ in whole if p == ":r"},
        )
        new = set().union(*(follows for axiom, follows in zip(AXIOMS, consequences, strict=True) if axiom in axioms))
        if new <= whole:
            return whole
        whole |= new


def turtle(triples):
    return PROLOGUE + "".join(f"{s} {p} {o} .\n" for s, p, o in sorted(triples))


class Problem:
    """`exact` is for a store that keeps every literal as written."""

    def __init__(self, seed, exact, simple=False):
        random = Random(seed)
        numbers = queries.PLAIN_NUMBERS + queries.AWKWARD_NUMBERS if exact else queries.PLAIN_NUMBERS
        ranges = {**dict.fromkeys(EDGES, NODES), "a": CLASSES, ":number": numbers, ":text": queries.TEXTS}
        ranges[":other"] = (*queries.OTHERS, "_:blank")
        self.triples = {(random.choice(NODES), p, random.choice(r)) for p, r in ranges.items() for _ in range(6)}
        self.triples |= {(node, ":other", '"ab"') for node in NODES}
        self.triples |= {(":a", "a", class_) for class_ in CLASSES}
        self.axioms = random.sample(AXIOMS, random.choice((0, 0, 1, 3)))
        self.kind = random.choice(("constraint", "constraint", "constraint", "validator", "target"))
        self.pre_bound = {"constraint": ("$this",), "validator": ("$this", "$value"), "target": ()}[self.kind]
        generator = Queries(random, self.pre_bound, numbers, simple)
        self.query = getattr(generator, self.kind)()
        self.by_value = generator.computes
        # Engines disagree on a path of length zero from a variable whose value is not in the graph.
        self.focus = (*NODES, ABSENT) if sum(map(self.query.count, ("*)", "?)", "Of*"))) < 2 else NODES

    @property
    def shapes(self):
        text = json.dumps(PROLOGUE + queries.for_shapes(self.query, self.pre_bound))
        targets = f"sh:targetNode {', '.join(self.focus)}"
        if self.kind == "constraint":
            return f"{PROLOGUE} :S {targets} ; sh:path :unused ; sh:sparql [ sh:select {text} ] ."
        if self.kind == "target":
            return f"{PROLOGUE} :S sh:target [ sh:select {text} ] ; sh:hasValue :unused ."
        component = f":K a sh:ConstraintComponent ; sh:parameter [ sh:path :k ] ; sh:validator [ sh:ask {text} ] ."
        return f"{PROLOGUE} {component} :S {targets} ; sh:path :p ; :k 1 ."

    def expected(self, jena):
        whole = completion(self.triples, self.axioms)
        jena.clear()
        jena.load(turtle(whole))

        def run(**values):
            text = PROLOGUE + queries.substituted(self.query, {f"${name}": value for name, value in values.items()})
            with _DIRECT.open(jena.origin + "/unoptimised", urlencode({"query": text}).encode()) as reply:
                answer = json.load(reply)
            return answer["boolean"] if "boolean" in answer else answer["results"]["bindings"]

        if self.kind == "target":
            nodes = {_term(row["this"]) for row in run() if "this" in row}
            return self._counted((node, None) for node in nodes)
        if self.kind == "validator":
            failing = ((s, o) for s, p, o in whole if p == ":p" and not run(this=s, value=o))
            return self._counted((_node(s), _node(o)) for s, o in failing)
        rows = ((node, row.get("value")) for node in self.focus for row in run(this=node))
        return self._counted((_node(node), value and _term(value)) for node, value in rows)

    def found(self, report):
        findings = report.outcome.findings
        return self._counted((found.focus, None if self.kind == "target" else found.value) for found in findings)

    def validate(self, folder, server=None, saved=False):
        for name, text in (("data", turtle(self.triples)), ("shapes", self.shapes), ("owl", turtle(self.axioms))):
            (folder / f"{name}.ttl").write_text(text, encoding="utf-8")
        data, options = folder / "data.ttl", {"lenient": True}
        if server:
            server.clear()
            server.load(turtle(self.triples), "urn:test:data")
            data, options["graphs"] = sparqlshacl.Endpoint(server.query_url, server.update_url), ["urn:test:data"]
        return sparqlshacl.validate(data, folder / "shapes.ttl", folder / "owl.ttl" if self.axioms else None, **options)

    def _counted(self, results):
        return Counter((self._shown(focus), self._shown(value)) for focus, value in results)

    def _shown(self, term):
        if isinstance(term, BlankNode):
            return "a blank node"
        is_number = isinstance(term, Literal) and XSD.local(term.datatype) in ("integer", "int", "decimal", "double")
        if is_number and self.by_value:  # The form and the last places of a computed number are the engine's choice.
            return f"{round(float(Context(prec=12).create_decimal(term.value)), 12) + 0} {term.datatype == XSD.double}"
        return str(term)


def _node(name):
    return NamedNode(BASE + name[1:])


def _term(cell):
    if cell["type"] != "literal":
        return NamedNode(cell["value"]) if cell["type"] == "uri" else BlankNode(cell["value"])
    if "datatype" in cell:
        return Literal(cell["value"], datatype=NamedNode(cell["datatype"]))
    return Literal(cell["value"], language=cell.get("xml:lang"))


def compare(seed, jena, folder, server=None):
    """The report, once it has been found right."""
    problem = Problem(seed, exact=server is None, simple=bool(server) and seed % 2 == 0)
    expected = problem.expected(jena)
    context = f"seed {seed}: {problem.query}\n{problem.axioms}"
    try:
        report = problem.validate(folder, server)
    except sparqlshacl.Error as error:
        raise AssertionError(f"{context}\n{error}") from error
    found = problem.found(report)
    assert found == expected, f"{context}\nmissing {list(expected - found)[:3]}\nextra {list(found - expected)[:3]}"
    return report


def main(store, first, last):
    from pathlib import Path
    from tempfile import TemporaryDirectory

    logging.disable(logging.WARNING)
    outcomes = Counter()
    with ExitStack() as stack:
        jena, folder = stack.enter_context(servers.jena()), Path(stack.enter_context(TemporaryDirectory()))
        server = {"embedded": None, "jena": jena}.get(store, store)
        server = stack.enter_context(getattr(servers, store)()) if server == store else server
        for seed in range(int(first), int(last)):
            try:
                report = compare(seed, jena, folder, server)
            except AssertionError as error:
                print(error, end="\n\n", flush=True)
                outcomes["wrong"] += 1
            else:
                outcomes[report.outcome.strategy.split(".")[0], report.conforms] += 1
    print(outcomes)
    return 1 if outcomes["wrong"] else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
