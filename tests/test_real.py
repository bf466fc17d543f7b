"""Published shapes, data and ontologies, against pySHACL's answers without reasoning and with OWL RL.

OWL RL takes 35 seconds on these, so its answers are kept as digests. `python -m tests.test_real` computes them.
"""

import json
from collections import Counter
from functools import cache
from re import findall, split

import pyshacl
import pytest
import rdflib
from rdflib import SH

import sparqlshacl
from sparqlshacl.terms import digest
from tests.support import SHARED, require

SETS = ("brick", "dcat-ap", "epo", "lubm", "pizza", "riskman", "sbol3")
RUNS = {
    "case": ("with-ontology", "data-alone"),
    "era": ("data-alone", "ontology-as-data"),
    "schemaorg": ("examples", "with-subclasses"),
    "spdx3": ("with-ontology", "data-alone"),
}
RL_DIGESTS = {
    "dcat-ap": "813e8962136f93bc1340eef4",
    "epo": "d58d9eb5e64b9f17b1700ddf",
    "lubm": "d5b343e4cbceaaadf826a6fe",
    "pizza": "ed2725cb870b51f8ff1c2e59",
    "riskman": "aa15a2fe9ec70af27e6fd91a",
    "sbol3": "de33de580f03b8470c57bf8a",
}

# For each set: the reason, the results that only we give, and those that only OWL RL gives.
# A result is its focus node, path and component, by their last words.
DIFFERENCES = {
    "riskman": {
        "someValuesFrom a one-member oneOf is hasValue, which OWL RL skips on the right": (
            ["beforeC hasProbability MaxCount"],
            ["beforeA hasProbability MinCount"],
        ),
    },
    "sbol3": {
        "ComponentReference ⊑ ∃inChildOf.Component and inChildOf is functional, so its named value is a Component": (
            [
                f"{node} {path} MinCount"
                for node in ("SubComponent1", "SubComponent2", "SubComponent3", "SubComponent3")
                for path in ("hasNamespace", "hasNamespace", "type")
            ],
            [],
        ),
    },
    "epo": {
        "an inconsistency is a result: these classes are below two classes that the ontology makes disjoint": (
            [
                f"{node} None Consistency"
                for node in (
                    *("AccessTerm_3m6Q8n9T683acseXWAKALc", "AccessTerm_CLwCuB6jJaDuNTJfrVRmnb"),
                    "FrameworkAgreementTerm_JdBkiUatysvbDSqaUnVeDH",
                    "FrameworkAgreementTerm_cbLiqkxUijgxfr4seBmsLy",
                    *("ReviewTerm_CeXEq53W64yH9eABRxF5Ay", "ReviewTerm_Sm5xD6mjUCEB7FWYWoqUs6"),
                    *("ReviewTerm_exdVXnwZ2EHQ8adaTpSDrN", "ReviewTerm_hnDhtixV2ZdgbuFJoTT2jt"),
                )
            ],
            [],
        ),
        "the ontology is not itself validated, and only it mentions its two headers": (
            [],
            [
                f"{node} {fault}"
                for node in ("core", "core-restriction")
                for fault in (
                    "hasOfficialLanguage MinCount",
                    "description Datatype",
                    "issued Datatype",
                    "title Datatype",
                )
            ],
        ),
        "named nodes are all distinct, so the data's owl:sameAs does not merge three organisations": (
            [],
            [
                "Buyer_HGvue6GtAm3yppLpDLnBKD playedBy MaxCount",
                "OfflineAccessProvider_oBahBtUnPsC7aJgntGEdus playedBy MaxCount",
                "ProcurementProcedureInformationProvider_jwe5W9zs8YV9By53R4pKKA playedBy MaxCount",
                "ReviewProcedureInformationProvider_NLBDyF4vvGuCAMJpQJe8nw playedBy MaxCount",
                *(
                    f"Organization_TPO-000{number} {fault}"
                    for number in (1, 2)
                    for fault in ("hasBuyerLegalType Class", "hasLegalName Datatype", "hasMainActivity Class")
                ),
            ],
        ),
    },
}
# What implied individuals mend: always a missing value that an existential axiom promises.
MENDED = {
    "epo": {"refersToLot": 1, "refersToProcedure": 1, "hasLotReference": 1, "isSubmittedForLot": 1},
    "pizza": {"hasBase": 4},
    "sbol3": {"hasNamespace": 16, "type": 8, "refersTo": 4},
}


def case(name):
    path = SHARED / "real" / name / "case.json"
    require(path.exists(), "needs ../shared/real")
    return json.loads(path.read_text(encoding="utf-8"))


def files(name, role):
    return [SHARED / "real" / name / file for file in case(name)[role]]


@cache
def report(name, entailment=None):
    ontology = files(name, "ontology") if entailment else None
    return sparqlshacl.validate(files(name, "data"), files(name, "shapes"), ontology, entailment=entailment)


def last_word(term):
    return "blank" if isinstance(term, rdflib.BNode) else split("[/#:]|957a3_", str(term))[-1]


def brief(focus, path, component):
    return f"{last_word(focus)} {last_word(path)} {last_word(component).removesuffix('ConstraintComponent')}"


def answer(name, entailment):
    return Counter(brief(r.focus_node, r.path, r.component) for r in report(name, entailment).results)


def rl_answer(name):
    data, shapes = rdflib.Graph(), rdflib.Graph()
    for graph, roles in ((data, ("data", "ontology")), (shapes, ("shapes",))):
        for path in (path for role in roles for path in files(name, role)):
            graph.parse(path)
    _, found, _ = pyshacl.validate(data, shacl_graph=shapes, inference="owlrl", inplace=True)
    fields = (SH.focusNode, SH.resultPath, SH.sourceConstraintComponent)
    return Counter(brief(*(found.value(r, field) for field in fields)) for r in found.objects(None, SH.result))


def digest_of(results):
    return digest(*sorted(results.elements()))


@pytest.mark.parametrize("name", SETS)
def test_plain_counts(name):
    found = report(name)
    counts = {"results": len(found.results), "focus_nodes": len({result.focus_node for result in found.results})}
    assert {"conforms": found.conforms, **counts} == case(name)["plain"]


@pytest.mark.parametrize("name", RL_DIGESTS)
def test_named_entailment_differs_from_owl_rl_only_as_explained(name):
    results = answer(name, "named")
    for reason, (only_ours, only_theirs) in DIFFERENCES.get(name, {}).items():
        assert Counter(only_ours) <= results, reason
        results = results - Counter(only_ours) + Counter(only_theirs)
    assert results.total() == case(name)["rl"]["results"]
    assert digest_of(results) == RL_DIGESTS[name]


def test_a_digest_is_what_pyshacl_gives():
    assert digest_of(rl_answer("lubm")) == RL_DIGESTS["lubm"]


@pytest.mark.parametrize("name", RL_DIGESTS)
def test_the_core_model_only_adds_promised_values(name):
    core, named = answer(name, "core"), answer(name, "named")
    assert core <= named
    mended = Counter(result.split(" ", 1)[1] for result in (named - core).elements())
    assert mended == {f"{path} MinCount": number for path, number in MENDED.get(name, {}).items()}
    assert report(name, "core").consistent == (name != "epo")


def test_brick_conforms_under_its_ontology():
    assert report("brick", "core").conforms


def test_riskman_reports_exactly_the_four_faulty_nodes():
    nodes = [last_word(result.focus_node) for result in report("riskman", "core").results]
    assert sorted(nodes) == ["argB", "argC", "beforeC", "riskB"]


def test_a_pizza_base_used_as_a_topping_is_inconsistent():
    data = SHARED / "real/pizza/non-conforming.ttl"
    found = sparqlshacl.validate(data, files("pizza", "shapes"), files("pizza", "ontology"))
    assert (found.consistent, found.conforms) == (False, False)
    assert "notATopping None Consistency" in {brief(r.focus_node, r.path, r.component) for r in found.results}


def run_of(name, title):
    """The inputs and options of one run in case.json, and the run."""
    (run,) = (run for run in case(name)["runs"] if run["name"] == title)
    folder = SHARED / "real" / name
    options = dict(run["options"])
    options["contexts"] = {url: folder / file for url, file in options.get("contexts", {}).items()}
    return [[folder / file for file in run[role]] or None for role in ("data", "shapes", "ontology")], options, run


def counts_of(found):
    findings = found.outcome.findings
    components = Counter(last_word(f.constraint.component.value).removesuffix("ConstraintComponent") for f in findings)
    return {"results": len(findings), "focus_nodes": len({f.focus for f in findings}), "by_component": components}


@pytest.mark.parametrize(("name", "title"), [(name, title) for name, titles in RUNS.items() for title in titles])
def test_a_run_gives_its_reference_count(name, title):
    assert [run["name"] for run in case(name)["runs"]] == list(RUNS[name])
    inputs, options, run = run_of(name, title)
    counts = counts_of(sparqlshacl.validate(*inputs, **options))
    assert counts == {key: run[key] for key in counts}


def test_the_effects_of_reasoning_lead_to_the_reference_count():
    inputs, options, run = run_of("spdx3", "with-ontology")
    options["entailment"] = "core"
    advice = str(sparqlshacl.validate(*inputs, **options, reasoning_effects=True))
    kinds = set(findall(r"--ignore-axioms (\w+)", advice))
    assert kinds == {"subclass", "range"}
    assert counts_of(sparqlshacl.validate(*inputs, **options, ignore_axioms=sorted(kinds)))["results"] == run["results"]


def test_check_blames_no_ontology_for_what_holds_anyway_in_a_large_recursion():
    (data, shapes, _), _, _ = run_of("schemaorg", "with-subclasses")
    assert not sparqlshacl.check(shapes, data[1]).problems


if __name__ == "__main__":
    print({name: digest_of(rl_answer(name)) for name in SETS if case(name)["rl"]})
