"""Implied individuals in results, flagged axioms, refusals and budgets."""

import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from pyoxigraph import NamedNode, RdfFormat, parse

import sparqlshacl
from benchmarks.ontologies import large_ontology
from sparqlshacl.graph import Graph
from sparqlshacl.lowering import patterns
from sparqlshacl.ontology.owl import read_tbox
from sparqlshacl.ontology.types import Reasoner
from sparqlshacl.terms import Prefixes
from tests.known import EX, PREFIXES, focus_names, only, some, validate_text

NAMED_VALUE = ":S sh:targetNode :a ; sh:path :advisor ; sh:nodeKind sh:IRI ."
ADVISED = f":Graduate rdfs:subClassOf {some(':advisor', ':Professor')} ."


def test_an_implied_value_is_shown_by_what_is_known_of_it(tmp_path):
    report = validate_text(tmp_path, ":a a :Graduate .", NAMED_VALUE, ADVISED)
    assert "an implied :Professor, from :Graduate ⊑ ∃:advisor.:Professor" in str(report)


def test_an_implied_value_names_each_axiom_that_may_have_given_it(tmp_path):
    ontology = ADVISED + ADVISED.replace(":Graduate", ":Postdoc")
    assert ":Postdoc ⊑" in str(validate_text(tmp_path, ":a a :Postdoc . :b a :Graduate .", NAMED_VALUE, ontology))


def test_a_node_in_a_filler_that_cannot_be_recognised_is_a_witness_where_an_axiom_says_so(tmp_path):
    ontology = f":A rdfs:subClassOf {some(':advisor', only(':q', ':B'))}, {only(':q', ':B')} ."
    assert validate_text(tmp_path, ":a a :A ; :advisor :a .", NAMED_VALUE, ontology).conforms


def test_implied_targets_where_no_node_has_a_successor(tmp_path):
    report = validate_text(tmp_path, ":a a :A .", ":S sh:targetClass :A ; sh:class :B .", ADVISED, implied_targets=True)
    assert focus_names(report) == {"a"}


@pytest.mark.parametrize(
    ("axiom", "kind"),
    [
        (":A rdfs:subClassOf [ owl:unionOf ( :B :C ) ] .", "owl:unionOf on the right"),
        (":A rdfs:subClassOf [ owl:oneOf ( :b :c ) ] .", "owl:oneOf on the right"),
        (":A rdfs:subClassOf [ owl:onProperty :p ; owl:minCardinality 2 ] .", "minimum cardinality above 1, used as 1"),
        (":A rdfs:subClassOf [ owl:onProperty :p ; owl:maxCardinality 2 ] .", "maximum cardinality above 1"),
        (f"{only(':p', ':B')} rdfs:subClassOf :A .", "owl:allValuesFrom on the left"),
        (":A owl:hasKey ( :p ) .", "key"),
        (":b owl:sameAs :c .", "owl:sameAs"),
        (ADVISED + ":advisor a owl:TransitiveProperty .", "transitivity or property chain on an implied individual"),
    ],
)
def test_an_axiom_that_is_not_used_in_full_is_flagged_or_refused(axiom, kind, tmp_path):
    case = (":a a :A .", ":S sh:targetClass :A ; sh:nodeKind sh:IRI .", axiom)
    report = validate_text(tmp_path, *case)
    assert [flagged.kind for flagged in report.flagged] == [kind] and kind in str(report)
    with pytest.raises(sparqlshacl.Unsupported, match="strict-ontology"):
        validate_text(tmp_path, *case, strict_ontology=True)


def test_an_inconsistency_names_the_node_and_the_axiom(tmp_path):
    report = validate_text(tmp_path, ":a a :A, :B . :b a :A .", "", ":A owl:disjointWith :B .")
    assert not report.consistent and focus_names(report) == {"a"} and ":A owl:disjointWith :B" in str(report)


def test_axioms_in_the_data_are_read_only_on_request(tmp_path):
    case = (":a :p :b . :p rdfs:domain :A .", ":S sh:targetNode :a ; sh:class :A .")
    assert not validate_text(tmp_path, *case).conforms
    assert validate_text(tmp_path, *case, axioms_in_data=True).conforms


def test_counting_an_endless_path_is_refused_only_where_it_is_reached(tmp_path):
    shapes = ":S sh:targetNode :a ; sh:path [ sh:oneOrMorePath :p ] ; sh:maxCount 3 ."
    ontology = f":A rdfs:subClassOf {some(':p', ':A')} ."
    with pytest.raises(sparqlshacl.Unsupported, match=r"Shape :S .*:A ⊑ ∃:p.:A.*--entailment named"):
        validate_text(tmp_path, ":a a :A .", shapes, ontology)
    assert validate_text(tmp_path, ":a :p :b . :c a :A .", shapes, ontology).conforms


def test_an_exponential_ontology_is_refused_with_its_axioms(tmp_path):
    """Each level doubles the types below it."""
    ontology = "".join(
        f":L{i} rdfs:subClassOf {some(':p', f'[ owl:intersectionOf ( :L{i + 1} :X{i} ) ]')}, "
        f"{some(':p', f':L{i + 1}')} ."
        f":X{i} rdfs:subClassOf {only(':p', f':X{i}')} .\n"
        for i in range(30)
    )
    with pytest.raises(sparqlshacl.Unsupported, match=r"budget of [\d,]+ types.*⊑"):
        validate_text(tmp_path, ":a a :L0 .", NAMED_VALUE, ontology + ":L30 owl:disjointWith :Z .")


def test_a_large_ontology(tmp_path):
    data, shapes, ontology, expected = large_ontology(2_000)
    assert focus_names(validate_text(tmp_path, data, shapes, ontology)) == expected


def test_a_node_of_the_ontology_is_no_target_where_everything_has_a_successor(tmp_path):
    ontology = f"owl:Thing rdfs:subClassOf {some(':p', ':A')} ."
    report = validate_text(tmp_path, ":c :p :a .", ":S sh:targetSubjectsOf :p ; sh:class :B .", ontology)
    assert focus_names(report) == {"a", "c"}


def test_a_cycle_of_property_shapes_follows_an_entailed_path_to_its_end(tmp_path):
    shapes = ":S sh:targetNode :a ; sh:path :p ; sh:property :S ; sh:minCount 1 ."
    ontology = f":p rdfs:subPropertyOf :q . :b :p :c . {ADVISED}"
    assert focus_names(validate_text(tmp_path, ":a :p :b . :c :p :d .", shapes, ontology)) == {"d"}


def test_a_class_that_comes_back_from_a_successor_is_found_though_it_entails_its_own_premise(tmp_path):
    has_value, has_one_a = some(":p", ":D"), "[ owl:onProperty :p ; owl:qualifiedCardinality 1 ; owl:onClass :A ]"
    ontology = f""":p rdfs:domain [ owl:onProperty :p ; owl:maxQualifiedCardinality 1 ; owl:onClass {has_value} ] .
        :A rdfs:subClassOf {some(":p", ":E")} . owl:Thing rdfs:subClassOf :D .
        :E rdfs:subClassOf [ owl:onProperty :p ; owl:maxQualifiedCardinality 1 ; owl:onClass :D ] .
        :D rdfs:subClassOf {some("[ owl:inverseOf :p ]", has_one_a)} ."""
    shapes = ":S sh:targetNode :a, :c ; sh:class :A ."
    assert focus_names(validate_text(tmp_path, ":c :p :a .", shapes, ontology)) == {"a"}


@pytest.mark.parametrize(("data", "failing"), [("", {"a", "b"}), (":v a :C .", {"a"}), (":u a :D .", {"b"})])
def test_two_axioms_that_give_the_same_individual_each_ask_for_their_own_filler(data, failing, tmp_path):
    ontology = f""":A rdfs:subClassOf {some(":p", ":D")}, {only(":p", ":C")} .
        :B rdfs:subClassOf {some(":p", ":C")}, {only(":p", ":D")} ."""
    shapes = ":S sh:targetNode :a, :b ; sh:path :p ; sh:nodeKind sh:IRI ."
    assert (
        focus_names(validate_text(tmp_path, f":a a :A ; :p :u . :b a :B ; :p :v . {data}", shapes, ontology)) == failing
    )


def test_each_route_gives_a_result_though_the_ontology_implies_other_values(tmp_path):
    shapes = """:S sh:targetNode :a ; sh:path :advisor ;
        sh:property [ sh:path [ sh:inversePath :advisor ] ; sh:property [ sh:path :name ; sh:minCount 1 ] ] ."""
    assert len(validate_text(tmp_path, ":a a :Graduate ; :advisor :b, :c .", shapes, ADVISED).results) == 2


def test_a_plan_past_its_budget_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(patterns, "MAX_PLAN_VARIABLES", 5)
    shapes = ":S sh:targetNode :a ; sh:path ( :p :p :p :p :p :p :p :p ) ; sh:minCount 1 ."
    with pytest.raises(sparqlshacl.Unsupported, match="more than 5 variables"):
        validate_text(tmp_path, ":a :p :a .", shapes, without=["driver-sets"])


def test_a_comparison_that_grows_with_each_level_is_refused(tmp_path):
    ontology = f":C rdfs:subClassOf {only(':p', ':C')}, {some('[ owl:inverseOf :p ]', ':C')} ."
    shapes = """:S sh:targetObjectsOf :p ; sh:lessThan rdf:type ;
        sh:path [ sh:alternativePath ( :p [ sh:inversePath rdf:type ] ) ] .
        :T sh:targetNode :a ; sh:equals :v ; sh:path [ sh:alternativePath ( :p [ sh:zeroOrMorePath :p ] ) ] ."""
    with pytest.raises(sparqlshacl.Unsupported, match="counts or compares"):
        validate_text(tmp_path, ":b a :C ; :v 2 .", shapes, ontology, implied_targets=True, without=["census"])


def test_threads_that_share_a_reasoner_get_whole_types():
    """Only the far end of a long chain of implied individuals gives the first one its class."""
    depth = 150
    axioms = "".join(f":L{i} rdfs:subClassOf {some(':p', f':L{i + 1}')} ." for i in range(depth))
    axioms += f":L{depth} rdfs:subClassOf :Far . {some(':p', ':Far')} rdfs:subClassOf :Far ."
    graph = Graph(tuple(quad.triple) for quad in parse(PREFIXES + axioms, RdfFormat.TURTLE))
    reasoner, start = Reasoner(read_tbox(graph, Prefixes())), Barrier(4)

    def is_far(_):
        start.wait()
        return NamedNode(EX + "Far") in reasoner.solve(frozenset([NamedNode(EX + "L0")])).classes

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as threads:
            assert all(threads.map(is_far, range(4)))
    finally:
        sys.setswitchinterval(interval)
