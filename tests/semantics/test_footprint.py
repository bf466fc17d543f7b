"""Loading, fetching and sending only what can be read must never show in a report."""

from collections import Counter
from random import Random

import pytest
from pyoxigraph import BlankNode

import sparqlshacl
from tests.known import EX, PREFIXES, some, validate_text
from tests.properties.problems import random_problem

NODES = [":a", ":b", ":known", ":other", ":A", ":B", ":Sub"]
ONTOLOGY_EXTRAS = [
    ":known a :A .",
    ":known a :Sub .",
    ":known :p :other .",
    ":known :p 7 .",
    ":a :q [ :p :b ] .",
    ":a :p ( :b :known ) .",
    "[ a :A ; :p :a ] .",
    "[ a :A, :B ] .",
    ":b a [ rdfs:subClassOf :A ] .",
    "[ a [ owl:onProperty :p ; owl:hasValue :a ] ] .",
    ":A rdfs:subClassOf [ owl:onProperty :p ; owl:hasValue [] ] .",
    "owl:Thing rdfs:subClassOf :B .",
    "owl:Thing rdfs:subClassOf [ owl:onProperty :p ; owl:hasValue :known ] .",
    ":A rdfs:subClassOf [ owl:onProperty :q ; owl:hasValue :other ] .",
    "[ owl:oneOf ( :known :other ) ] rdfs:subClassOf :A .",
    ":unread rdfs:domain :A .",
    ":unread rdfs:subPropertyOf :p .",
    ":A owl:disjointWith :Sub .",
]
SHAPE_EXTRAS = [
    ":T sh:targetObjectsOf rdf:type ; sh:nodeKind sh:Literal .",
    ":T sh:targetObjectsOf :p ; sh:in () .",
    ":T sh:targetClass :A ; sh:in () .",
    ":T sh:targetClass :B ; sh:in () .",
    ":T sh:targetObjectsOf :about ; sh:closed true .",
    ":T sh:targetSubjectsOf :about ; sh:path ( :about rdfs:subClassOf ) ; sh:nodeKind sh:IRI .",
    ":T sh:targetNode :A ; sh:path [ sh:inversePath rdf:type ] ; sh:maxCount 1 .",
    ":T sh:targetNode :known ; sh:path [ sh:inversePath :p ] ; sh:maxCount 2 .",
    ':T sh:target [ sh:select "SELECT ?this { BIND(<http://example.org/other> AS ?this) }" ] ; sh:in () .',
    ':T sh:targetNode :a ; sh:sparql [ sh:select "SELECT $this ?value { ?value a <http://example.org/A> }" ] .',
]
# A server cannot be sent this blank node, so the data has to be fetched.
FETCHING_ONTOLOGY = ":anchor :holds [] ."
FETCHING_SHAPE = ":Fetch sh:targetNode :anchor ; sh:path :holds ; sh:minCount 1 ."


def problem(seed):
    """A random problem, with nodes that only an unread triple mentions and blank nodes that a shape may get to."""
    random, base = Random(seed), random_problem(seed, "fixpoints" if seed % 4 == 0 else "core")
    data, shapes, ontology = base.texts()
    for _ in range(random.randint(1, 4)):
        data += f"{random.choice(NODES)} {random.choice([':about', ':noise', ':unread'])} {random.choice(NODES)} .\n"
    data += random.choice(["", "", ":Sub rdfs:subClassOf :A .", ":other a :Sub .", ":other :noise 7 ."])
    shapes = random.choice([shapes, shapes, ""]) + random.choice(SHAPE_EXTRAS)
    ontology = random.choice([ontology, ""]) + "\n".join(random.sample(ONTOLOGY_EXTRAS, random.randint(1, 3)))
    options = {name: value for name, value in base.options.items() if name != "without"}
    options |= random.choice([{}] * 6 + [{"entailment": "none"}, {"ignore_axioms": ["subclass"]}])
    return data, shapes, ontology, options


def summary(folder, data, shapes, ontology, **options):
    """The whole report, but for the labels of blank nodes, and how it was made."""

    def unlabelled(term):
        return "_" if isinstance(term, BlankNode) else str(term)

    try:
        report = validate_text(folder, data, shapes, ontology, **options)
    except sparqlshacl.Unsupported:
        return "refused", None
    findings = report.outcome.findings
    results = Counter((f.constraint.key, unlabelled(f.focus), str(f.path), unlabelled(f.value)) for f in findings)
    return (report.conforms, report.consistent, report.outcome.checked, results), report.outcome.strategy


def seeds(request, usual):
    return range(20 * usual if request.config.getoption("--exhaustive") else usual)


def test_the_load_filter_changes_no_report(tmp_path, request):
    for seed in seeds(request, 40):
        *texts, options = problem(seed)
        filtered, _ = summary(tmp_path, *texts, **options)
        whole, _ = summary(tmp_path, *texts, **options, without=["load-filter"])
        assert filtered == whole, (seed, texts, options)


def test_a_contradiction_at_every_node_is_found_with_no_triple_read(tmp_path):
    assert not validate_text(tmp_path, ":a :noise :b .", "", "owl:Thing owl:disjointWith owl:Thing .").consistent


@pytest.mark.parametrize("fetches", [False, True])
def test_an_endpoint_gives_the_report_of_a_file(fetches, empty_oxigraph, tmp_path, request):
    endpoint, strategies = sparqlshacl.Endpoint(empty_oxigraph.query_url, empty_oxigraph.update_url), Counter()
    for seed in seeds(request, 20):
        data, shapes, ontology, options = problem(seed + 10_000 * (1 + fetches))
        if fetches:
            shapes, ontology = shapes + FETCHING_SHAPE, ontology + FETCHING_ONTOLOGY
        empty_oxigraph.clear()
        empty_oxigraph.load(PREFIXES + data)
        remote, strategy = summary(tmp_path, endpoint, shapes, ontology, **options)
        whole, _ = summary(tmp_path, data, shapes, ontology, **options, without=["load-filter"])
        assert remote == whole or "refused" in (remote, whole), (seed, data, shapes, ontology, options)
        strategies[strategy and strategy.startswith("in place")] += 1
    assert strategies[not fetches] > strategies.total() / 3


def test_a_literal_of_the_ontology_is_a_target_where_any_triple_mentions_it(empty_oxigraph, tmp_path):
    empty_oxigraph.load(PREFIXES + ":a :noise 7 .")
    shapes, ontology = ":S sh:targetObjectsOf :p ; sh:in () ." + FETCHING_SHAPE, ":k :p 7, 8 ." + FETCHING_ONTOLOGY
    report = validate_text(tmp_path, sparqlshacl.Endpoint(empty_oxigraph.query_url), shapes, ontology)
    assert [str(result.focus_node) for result in report.results] == ["7"]


def test_a_blank_individual_in_an_axiom_is_fetched_for_or_refused(empty_oxigraph, tmp_path):
    axiom = "[ a [ owl:onProperty :p ; owl:hasValue :a ] ] ."
    empty_oxigraph.load(PREFIXES + axiom)
    endpoint = sparqlshacl.Endpoint(empty_oxigraph.query_url, empty_oxigraph.update_url)
    shapes = ":S sh:targetNode :a ; sh:path [ sh:inversePath :p ] ; sh:minCount 1 ."
    assert validate_text(tmp_path, endpoint, shapes, axiom).conforms
    with pytest.raises(sparqlshacl.Unsupported, match="blank node as an individual"):
        validate_text(tmp_path, endpoint, shapes, axioms_in_data=True)


def test_a_closed_shape_sees_the_blank_superclass_of_a_class_without_fetching(empty_oxigraph, tmp_path):
    empty_oxigraph.load(PREFIXES + ":a :about :A .")
    endpoint = sparqlshacl.Endpoint(empty_oxigraph.query_url, empty_oxigraph.update_url)
    shapes, ontology = ":S sh:targetObjectsOf :about ; sh:closed true .", f":A rdfs:subClassOf {some(':p', ':B')} ."
    outcome = validate_text(tmp_path, endpoint, shapes, ontology).outcome
    assert [(finding.focus.value, type(finding.value)) for finding in outcome.findings] == [(EX + "A", BlankNode)]
    assert outcome.strategy == "in place"
