"""Runs expressions over a list of terms, on every kind of store."""

from dataclasses import replace

from pyoxigraph import Literal, NamedNode, Quad, Store

from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import EMBEDDED, EMBEDDED_PROTECTED, OXIGRAPH, STANDARD, VIRTUOSO
from sparqlshacl.sparql.literals import protect
from sparqlshacl.sparql.printer import Printer
from sparqlshacl.sparql.python_functions import PythonFunctions
from sparqlshacl.sparql.values import value_test
from sparqlshacl.terms import XSD

SAVED = replace(STANDARD, protects_literals=True)
# Each name gives the store, and the dialect that is spoken to it.
ENGINES = {
    "protected": ("protected", EMBEDDED_PROTECTED),
    "unprotected": ("unprotected", EMBEDDED),
    "saved-protected": ("protected", SAVED),
    "saved-jena": ("jena", SAVED),
    "oxigraph": ("oxigraph", OXIGRAPH),
    "virtuoso": ("virtuoso", VIRTUOSO),
    "jena": ("jena", STANDARD),
}
GRAPH, HOLDS = NamedNode("urn:test:values"), NamedNode("urn:test:holds")
LEFT, RIGHT, FIRST, SECOND = map(q.Var, ("left", "right", "first", "second"))


def xsd(name, *texts):
    return [Literal(text, datatype=XSD[name]) for text in texts]


def holds(subject, value):
    return q.InGraph(GRAPH, q.group(q.Triple(subject, HOLDS, value)))


class Engine:
    def __init__(self, store, dialect, server):
        self.store, self.dialect, self.server = store, dialect, server
        self.terms = []

    def load(self, terms, exclusions=None):
        """Each term gets a subject of its own. `exclusions` maps (stores, cause) to the terms that they cannot hold."""
        lost = [t for (stores, _), listed in (exclusions or {}).items() if self.store in stores.split() for t in listed]
        self.terms = [term for term in dict.fromkeys(terms) if term not in lost]
        triples = [(NamedNode(f"urn:test:{index}"), HOLDS, term) for index, term in enumerate(self.terms)]
        if self.server:
            self.server.clear()
            self.server.load("".join(f"{s} {p} {o} .\n" for s, p, o in triples), GRAPH.value)
            return
        self.embedded = Store()
        for s, p, o in triples:
            self.embedded.add(Quad(s, p, protect(o) if self.store == "protected" and type(o) is Literal else o, GRAPH))

    def select(self, variables, *elements):
        """The terms that the subjects in each row hold."""
        text = Printer(self.dialect, "").query(q.Select(variables, q.group(*elements)))
        if self.server:
            rows = [[row[v.name]["value"] for v in variables] for row in self.server.select(text)]
        else:
            rows = [
                [cell.value for cell in row]
                for row in self.embedded.query(text, custom_functions=PythonFunctions(self.dialect).scalars)
            ]
        return {tuple(self.terms[int(cell.rpartition(":")[2])] for cell in row) for row in rows}

    def check(self, test, passing):
        """Exactly these terms pass, and all the others pass the negation: so none raises an error."""
        expression = value_test(test, LEFT, self.dialect)
        expected = {term for term in self.terms if term in passing}
        for condition, wanted in ((expression, expected), (q.negation(expression), set(self.terms) - expected)):
            found = {term for (term,) in self.select((FIRST,), holds(FIRST, LEFT), q.Filter(condition))}
            assert found == wanted, f"{test} is wrong at {sorted(map(str, found ^ wanted))}"

    def check_pairs(self, expression, related):
        pairs = {(left, right) for left in self.terms for right in self.terms}
        expected = {pair for pair in pairs if related(*pair)}
        for condition, wanted in ((expression, expected), (q.negation(expression), pairs - expected)):
            found = self.select((FIRST, SECOND), holds(FIRST, LEFT), holds(SECOND, RIGHT), q.Filter(condition))
            assert found == wanted, f"wrong at {sorted(f'{left} {right}' for left, right in found ^ wanted)}"
