"""Random problems with random patches, and the difference of two full runs as the oracle."""

from random import Random

import pyoxigraph

import sparqlshacl
from tests.known import PREFIXES, write
from tests.properties.problems import random_problem

FAMILIES = ("core", "core", "fixpoints", "successors", "fixpoints", "models")


class Trial:
    """The patch takes its additions from another problem, so they may bring a new class or property."""

    def __init__(self, seed, folder):
        random, family = Random(f"patch {seed}"), FAMILIES[seed % len(FAMILIES)]
        self.problem = problem = random_problem(seed, family)
        pool = [*random_problem(seed + 1, family).data, *random_problem(seed + 2, family).data]
        if random.random() < 0.15:
            pool = [(f":{random.choice('ABC')}", "rdfs:subClassOf", f":{random.choice('ABC')}")]
        named = [triple for triple in dict.fromkeys(problem.data) if _is_named(triple)]
        new = [triple for triple in dict.fromkeys(pool) if _is_named(triple) and triple not in problem.data]
        self.deleted = random.sample(named, min(len(named), random.randint(0, 2)))
        self.added = random.sample(new, min(len(new), random.randint(0 if self.deleted else 1, 2)))
        self.before = list(problem.data)
        self.after = [*(triple for triple in problem.data if triple not in self.deleted), *self.added]
        _, shapes, ontology = problem.texts()
        self.files = write(folder, shapes=shapes, ontology=ontology)
        self.validator = sparqlshacl.Validator(self.files["shapes"], self.files["ontology"], **problem.options)

    def expected(self):
        """The new results and the number of mended ones."""
        before, after = (results(self.validator.validate(store_of(data))) for data in (self.before, self.after))
        return sorted(r for r in after if r not in before), sum(r not in after for r in before)

    def found(self, data):
        report = self.validator.validate(data, added=quads(self.added), deleted=quads(self.deleted))
        self.warnings = report.warnings
        assert report.conforms == (not report.results)
        return results(report), report.outcome.mended

    def __str__(self):
        return f"{self.problem}\n# added: {self.added}\n# deleted: {self.deleted}"


def turtle(triples):
    return PREFIXES + "".join(f"{' '.join(triple)} .\n" for triple in triples)


def quads(triples):
    return list(pyoxigraph.parse(turtle(triples), pyoxigraph.RdfFormat.TURTLE))


def store_of(triples):
    store = pyoxigraph.Store()
    store.extend(quads(triples))
    return store


def results(report):
    findings = report.outcome.findings
    return sorted(tuple(map(str, (f.constraint.shape, f.constraint.key, f.focus, f.path, f.value))) for f in findings)


def _is_named(triple):
    return not any(term.startswith("_:") for term in triple)
