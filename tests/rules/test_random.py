"""Seeded random rules, against a naive evaluator and against pySHACL."""

import pyshacl
import pytest
import rdflib

import sparqlshacl
from sparqlshacl.terms import SH
from tests.known import EX, PREFIXES, validate_text
from tests.properties.core_model import Inconsistent, TooLarge
from tests.properties.problems import text_of
from tests.rules import naive
from tests.rules.random_rules import random_problem


@pytest.fixture
def seeds(request):
    return lambda usual: range(usual * 20 if request.config.getoption("--exhaustive") else usual)


def unlabelled(entries):
    """The data has one blank node at most."""
    return {tuple("_" if part.startswith("_:") else part for part in entry) for entry in entries}


def found_by_us(problem, folder, data=None):
    text, shapes, ontology = problem.texts()
    report = validate_text(folder, text if data is None else data, shapes, ontology, **problem.options)
    found = set()
    for finding in report.outcome.findings:
        if finding.constraint.component == SH.ExpressionConstraintComponent:
            found.add((text_of(finding.constraint.shape), text_of(finding.focus)))
        elif not finding.implied_value:
            found.add(tuple(map(text_of, (finding.focus, finding.path, finding.value))))
    return unlabelled(found)


def judged(problems):
    """Those that the naive evaluator can answer, with its answer. They must be most."""
    answered = []
    for problem in problems:
        try:
            answered.append((problem, unlabelled(naive.expected(problem))))
        except (Inconsistent, TooLarge):
            continue
    assert len(answered) > len(problems) / 2
    return answered


@pytest.mark.parametrize("family", ["plain", "ontology"])
def test_rules_add_what_the_naive_evaluator_adds(family, seeds, tmp_path):
    for problem, expected in judged([random_problem(seed, family) for seed in seeds(24)]):
        assert found_by_us(problem, tmp_path) == expected, f"seed {problem.seed}\n{problem}"


def test_the_same_holds_on_servers_which_are_left_as_they_were(server, seeds, tmp_path):
    endpoint = sparqlshacl.Endpoint(server.query_url, server.update_url)
    graph = "http://example.org/graph"
    problems = [random_problem(1_000 + seed, family) for seed in seeds(1) for family in ("plain", "ontology")]
    for problem, expected in judged(problems):
        server.clear()
        server.load(PREFIXES + problem.texts()[0], graph)
        before = server.dump()
        on_server = problem._replace(options={**problem.options, "graphs": [graph]})
        assert found_by_us(on_server, tmp_path, endpoint) == expected, f"seed {problem.seed}\n{problem}"
        assert server.dump() == before


def test_rules_add_what_pyshacl_adds(seeds, tmp_path):
    for problem in (random_problem(seed, "pyshacl") for seed in seeds(10)):
        data, shapes = (rdflib.Graph().parse(data=PREFIXES + text) for text in problem.texts()[:2])
        shapes.add((rdflib.URIRef(EX + "S0"), rdflib.RDF.type, rdflib.SH.PropertyShape))
        pyshacl.shacl_rules(data, shacl_graph=shapes, inplace=True)
        expected = {tuple(term.n3(data.namespace_manager) for term in triple) for triple in data}
        assert found_by_us(problem, tmp_path) == expected, f"seed {problem.seed}\n{problem}"
