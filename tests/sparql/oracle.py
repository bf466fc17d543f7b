"""What a query in a shape means: Jena runs it by itself for each focus node, on the written-out completion.

`python -m tests.sparql.oracle WHERE FIRST LAST [saved]` tries a range of seeds in `embedded`, `store` or a server.
"""

import json
import logging
import re
import sys
from collections import Counter
from contextlib import ExitStack
from decimal import Context
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

from pyoxigraph import BlankNode, Literal, NamedNode, RdfFormat, Store, parse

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
STORE = "store"
"""In place of a server: a pyoxigraph store of the caller's, with the data in two graphs that overlap."""
ABSENT = ":absent"
ARGUMENTS = "$this :number ?x OPTIONAL { $this :text ?s }"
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
        self.kind = random.choice(("constraint",) * 4 + ("validator", "target", "function", "formula"))
        self.pre_bound = {"validator": ("$this", "$value"), "target": (), "formula": ()}.get(self.kind, ("$this",))
        generator = Queries(random, self.pre_bound, numbers, simple)
        self.query = getattr(generator, self.kind)()
        if self.kind == "formula":
            binds, condition, result = self.query
            self.body = f"SELECT ({result} AS ?result) {{ {binds} FILTER ({condition}) }}"
            self.query = f"SELECT ?value {{ {ARGUMENTS} {binds} BIND (IF({condition}, {result}, ?none) AS ?value) }}"
        self.by_value = generator.computes
        # Engines disagree on a path of length zero from a variable whose value is not in the graph.
        self.focus = (*NODES, ABSENT) if sum(map(self.query.count, ("*)", "?)", "Of*"))) < 2 else NODES

    @property
    def shapes(self):
        text = json.dumps(PROLOGUE + queries.for_shapes(self.query, self.pre_bound))
        targets = f"sh:targetNode {', '.join(self.focus)}"
        if self.kind == "constraint":
            return f"{PROLOGUE} :S {targets} ; sh:path :unused ; sh:sparql [ sh:select {text} ] ."
        if self.kind in ("function", "formula"):
            return f"{PROLOGUE} :S {targets} ; sh:path :unused ; {self._calling()}"
        if self.kind == "target":
            return f"{PROLOGUE} :S sh:target [ sh:select {text} ] ; sh:hasValue :unused ."
        component = f":K a sh:ConstraintComponent ; sh:parameter [ sh:path :k ] ; sh:validator [ sh:ask {text} ] ."
        return f"{PROLOGUE} {component} :S {targets} ; sh:path :p ; :k 1 ."

    def _calling(self):
        if self.kind == "formula":
            body, where, arguments = self.body, ARGUMENTS, "?x, ?s"
            parameters = "[ sh:path :x ], [ sh:path :s ; sh:order 1 ; sh:optional true ]"
        else:
            body = queries.for_shapes(self.query, self.pre_bound).replace("$this", "$node")
            where, arguments, parameters = "", "$this", "[ sh:path :node ]"
        return (
            f'sh:sparql [ sh:select "SELECT $this (:f({arguments}) AS ?value) {{ {where} }}" ] .'
            f":f a sh:SPARQLFunction ; sh:parameter {parameters} ; sh:{body.split()[0].lower()} {json.dumps(body)} ."
        )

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
            mentioned = {_node(name) for s, _, o in self.triples for name in (s, o) if name.startswith(":")}
            # A node that only the ontology mentions is no target.
            return self._counted((n, None) for n in nodes if n in mentioned or not isinstance(n, NamedNode))
        if self.kind == "validator":
            failing = ((s, o) for s, p, o in whole if p == ":p" and not run(this=s, value=o))
            return self._counted((_node(s), _node(o)) for s, o in failing)
        if self.kind == "function":
            return self._counted((_node(node), _first_value(run(this=node))) for node in self.focus)
        rows = ((node, row.get("value")) for node in self.focus for row in run(this=node))
        return self._counted((_node(node), value and _term(value)) for node, value in rows)

    def found(self, report):
        findings = report.outcome.findings
        return self._counted((found.focus, None if self.kind == "target" else found.value) for found in findings)

    def validate(self, folder, server=None, saved=False):
        for name, text in (("data", turtle(self.triples)), ("shapes", self.shapes), ("owl", turtle(self.axioms))):
            (folder / f"{name}.ttl").write_text(text, encoding="utf-8")
        data, options = folder / "data.ttl", {"lenient": True}
        if server == STORE:
            data, ordered = Store(), sorted(self.triples)
            for number, part in enumerate((ordered[:30], ordered[15:])):
                data.extend(parse(f"{PROLOGUE} :graph{number} {{ {turtle(part)[len(PROLOGUE) :]} }}", RdfFormat.TRIG))
        elif server:
            server.clear()
            server.load(turtle(self.triples), "urn:test:data")
            data, options["graphs"] = sparqlshacl.Endpoint(server.query_url, server.update_url), ["urn:test:data"]
        schema = (folder / "shapes.ttl", folder / "owl.ttl" if self.axioms else None)
        if not saved:
            return sparqlshacl.validate(data, *schema, **options)
        sparqlshacl.compile_plan(*schema, output=folder / "plan", **options)
        return sparqlshacl.validate(data, plan=folder / "plan", graphs=options.get("graphs", ()))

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


def _first_value(answer):
    if isinstance(answer, bool):
        return Literal(answer)
    return _term(answer[0]["value"]) if answer and "value" in answer[0] else None


def _term(cell):
    if cell["type"] != "literal":
        return NamedNode(cell["value"]) if cell["type"] == "uri" else BlankNode(cell["value"])
    if "datatype" in cell:
        return Literal(cell["value"], datatype=NamedNode(cell["datatype"]))
    return Literal(cell["value"], language=cell.get("xml:lang"))


def compare(seed, jena, folder, server=None, saved=False):
    """The report, once it has been found right. None if a saved plan is refused."""
    problem = Problem(seed, exact=server is None, simple=bool(server) and seed % 2 == 0)
    expected = problem.expected(jena)
    context = f"seed {seed}: {problem.query}\n{problem.axioms}"
    try:
        report = problem.validate(folder, server, saved)
    except sparqlshacl.Error as error:
        if saved and re.search("fetches the data instead|more than [0-9]+ digits", str(error)):
            return None
        raise AssertionError(f"{context}\n{error}") from error
    found = problem.found(report)
    assert found == expected, f"{context}\nmissing {list(expected - found)[:3]}\nextra {list(found - expected)[:3]}"
    return report


def main(store, first, last, saved=""):
    logging.disable(logging.WARNING)
    outcomes = Counter()
    with ExitStack() as stack:
        jena, folder = stack.enter_context(servers.jena()), Path(stack.enter_context(TemporaryDirectory()))
        running = {"embedded": None, STORE: STORE, "jena": jena}
        server = running[store] if store in running else stack.enter_context(getattr(servers, store)())
        for seed in range(int(first), int(last)):
            try:
                report = compare(seed, jena, folder, server, bool(saved))
            except AssertionError as error:
                print(error, end="\n\n", flush=True)
                outcomes["wrong"] += 1
            else:
                outcomes[
                    (report.outcome.strategy.split(".")[0], report.conforms) if report is not None else "refused"
                ] += 1
    print(outcomes)
    return 1 if outcomes["wrong"] else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
