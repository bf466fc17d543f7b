"""The cases of faults.jsonl, the tests of DASH and the published sets, embedded and on servers."""

import json
from collections import Counter

import pytest
import rdflib
from rdflib import RDF, SH

import sparqlshacl
from sparqlshacl.engine.rules.additions import Additions
from tests.faults.cases import check, in_area
from tests.known import PREFIXES, case_name
from tests.support import SHARED, require

DASH = rdflib.Namespace("http://datashapes.org/dash#")
RULE_TESTS = [
    *(f"sparql/{name}" for name in ("classify-square", "rectangle")),
    *(f"triple/{name}" for name in ("functions-permutations", "person2schema", "rectangle", "schema2person", "square")),
]


def shared(*parts):
    path = SHARED.joinpath(*parts)
    require(path.exists(), "needs ../shared")
    return path


@pytest.mark.parametrize("case", in_area("rules"), ids=case_name)
def test_a_case_gives_its_answer(case, placed, tmp_path):
    data, options = placed(PREFIXES + case["data"])
    check({**case, "options": case["options"] | options}, tmp_path, data)


def dash_test(name):
    path = shared("dash", "rules", f"{name}.test.ttl")
    stated = rdflib.Graph().parse(path)
    inferred = {
        tuple(stated.value(result, part) for part in (RDF.subject, RDF.predicate, RDF.object))
        for result in stated.objects(None, DASH.expectedResult)
    }
    return path, stated, inferred


@pytest.mark.parametrize("name", RULE_TESTS)
@pytest.mark.filterwarnings("ignore:dash.expectedResult")
def test_complete_adds_the_triples_of_a_dash_test_and_no_others(name):
    path, stated, inferred = dash_test(name)
    completed = rdflib.Graph().parse(data=sparqlshacl.complete(path, advanced=True))
    assert len(completed) == len(stated) + len(inferred)
    assert inferred <= set(completed)


@pytest.mark.parametrize("name", RULE_TESTS)
def test_validation_sees_the_triples_of_a_dash_test(name, placed, tmp_path):
    path, stated, inferred = dash_test(name)
    subjects = {subject for subject, _, _ in inferred}
    listing = rdflib.Graph()
    for predicate in {predicate for _, predicate, _ in inferred}:
        shape = rdflib.BNode()
        listing += [(shape, SH.path, predicate), (shape, SH["in"], RDF.nil)]
        listing += [(shape, SH.targetNode, subject) for subject in subjects]
    data, options = placed(path.read_text(encoding="utf-8"))
    report = sparqlshacl.validate(data, [path, listing], advanced=True, **options)
    listed = {(r.focus_node, r.path, r.value) for r in report.results if r.component == SH.InConstraintComponent}
    assert listed - set(stated) == inferred


def test_the_dash_test_of_expressions(placed):
    path = shared("dash", "expression", "booleans-001.test.ttl")
    data, options = placed(path.read_text(encoding="utf-8"))
    graph = sparqlshacl.validate(data, path, advanced=True, **options).graph
    (result,) = graph.objects(None, SH.result)
    found = [
        graph.value(result, p) for p in (SH.focusNode, SH.value, SH.sourceConstraint, SH.sourceConstraintComponent)
    ]
    assert found == [rdflib.Literal(False), rdflib.Literal(False), SH.this, SH.ExpressionConstraintComponent]


@pytest.mark.parametrize(
    ("name", "run_name"),
    [("ro-crate", "required"), ("ro-crate", "all-levels"), ("ro-crate", "paper"), ("brick14", "rules")],
)
def test_a_published_set_gives_its_reference_counts(name, run_name, monkeypatch):
    accept, harvests = Additions.accept, []

    def accept_and_note(additions, candidates):
        harvests.extend(candidates)
        return accept(additions, candidates)

    monkeypatch.setattr(Additions, "accept", accept_and_note)
    folder = shared("real", name)
    (run,) = (run for run in json.loads((folder / "case.json").read_text("utf-8"))["runs"] if run["name"] == run_name)
    options = run["options"] | {"contexts": {iri: folder / f for iri, f in run["options"].get("contexts", {}).items()}}
    report = sparqlshacl.validate(*([folder / f for f in run[r]] for r in ("data", "shapes", "ontology")), **options)
    findings = report.outcome.findings
    components = Counter(
        f.constraint.component.value.split("#")[1].removesuffix("ConstraintComponent") for f in findings
    )
    assert (components, len({finding.focus for finding in findings})) == (run["by_component"], run["focus_nodes"])
    if name == "brick14":  # Most of these triples make no difference to the results.
        assert sum(harvest.predicates.total() for harvest in harvests) == 22_446
