"""What reasoning does to results, and how a contradiction comes about."""

import pytest

import sparqlshacl
from tests.known import EX, PREFIXES, some, validate_text

DATA = ':a a :A ; :p :x . :b :q :y . _:c a :B ; :name "c" ; :p :x .'
ONTOLOGY = f":q rdfs:domain :A . :p rdfs:range :C . :B rdfs:subClassOf :A, {some(':r', ':D')} ."
SHAPES = """:S sh:targetClass :A ; sh:property :Name, :Class, :Promised .
    :Name sh:path :name ; sh:minCount 1 .
    :Class sh:path :p ; sh:node [ sh:or ( [ sh:class :C ] [ sh:class :E ] ) ] .
    :Promised sh:path :r ; sh:nodeKind sh:IRI ."""


def effects(report):
    def word(term):
        return term.value.removeprefix(EX) if term.value.startswith(EX) else "_"

    return {
        (word(f.focus), word(f.constraint.shape)): f.effect
        and (f.effect.removes, [(cause.axiom, cause.kind) for cause in f.effect.causes])
        for f in report.outcome.findings
    }


EXPECTED = {
    ("a", "Name"): None,
    ("b", "Name"): (False, [(":q rdfs:domain :A", "domain")]),
    ("a", "Class"): (True, [(":p rdfs:range :C", "range")]),
    ("_", "Class"): (True, [(":p rdfs:range :C", "range")]),
    ("_", "Promised"): (False, [(":B ⊑ ∃:r.:D", "existential")]),
}


def test_each_result_that_differs_names_its_axioms(tmp_path):
    assert effects(validate_text(tmp_path, DATA, SHAPES, ONTOLOGY, reasoning_effects=True)) == EXPECTED


@pytest.mark.parametrize("writable", [True, False])
def test_on_an_endpoint(empty_oxigraph, writable, tmp_path):
    empty_oxigraph.load(PREFIXES + DATA)
    endpoint = sparqlshacl.Endpoint(empty_oxigraph.query_url, empty_oxigraph.update_url if writable else None)
    assert effects(validate_text(tmp_path, endpoint, SHAPES, ONTOLOGY, reasoning_effects=True)) == EXPECTED


def test_a_removed_result_is_a_notice_that_leaves_the_verdict_alone(tmp_path):
    report = validate_text(tmp_path, ":a a :A ; :p :x ; :name 1 .", SHAPES, ONTOLOGY, reasoning_effects=True)
    assert report.conforms and [str(result.severity).split("#")[1] for result in report.results] == ["Info"]
    assert "removes 1: :p rdfs:range :C  (--ignore-axioms range)" in report.serialize("human")


def test_a_sparql_constraint_is_traced_by_the_triples_that_it_names(tmp_path):
    shapes = f':S sh:targetNode :a ; sh:sparql [ sh:select "SELECT $this {{ $this <{EX}q> ?o }}" ] .'
    report = validate_text(tmp_path, ":a :p :b .", shapes, ":p rdfs:subPropertyOf :q .", reasoning_effects=True)
    assert effects(report) == {("a", "S"): (False, [(":p ⊑ :q", "subproperty")])}


def test_the_two_runs_do_not_see_what_the_other_wrote(tmp_path):
    shapes = """:S sh:targetClass :A ; sh:class :Good ; sh:property [ sh:path :p ; sh:node :S ] ;
        sh:rule [ a sh:TripleRule ; sh:condition [ sh:class :C ] ; sh:subject sh:this ; sh:predicate rdf:type ;
            sh:object :Good ],
            [ a sh:TripleRule ; sh:subject sh:this ; sh:predicate rdf:type ; sh:object :Seen ] ."""
    data, ontology = ":a a :A ; :q :b .", ":q rdfs:domain :C ."
    report = validate_text(tmp_path, data, shapes, ontology, reasoning_effects=True, advanced=True)
    assert report.conforms and [finding.effect.removes for finding in report.outcome.findings] == [True]


def test_a_run_that_stops_early_cannot_be_compared(tmp_path):
    with pytest.raises(sparqlshacl.Error, match="--abort"):
        validate_text(tmp_path, DATA, SHAPES, ONTOLOGY, reasoning_effects=True, abort=True)


def contradiction(folder, data, ontology):
    (finding,) = validate_text(folder, data, ":S sh:targetNode :a .", ontology).outcome.findings
    return finding.constraint.expected.removeprefix("no contradiction of the axiom "), *finding.notes


def test_a_contradiction_names_the_two_classes_and_how_the_node_got_them(tmp_path):
    members = " ".join(f":K{number}" for number in range(16))
    ontology = f"""[] a owl:AllDisjointClasses ; owl:members ( :A {members} :B ) .
        :p rdfs:range :C . :C rdfs:subClassOf :B ."""
    assert contradiction(tmp_path, ":a a :A . :b :p :a .", ontology) == (
        ":A owl:disjointWith :B (in an owl:AllDisjointClasses of 18)",
        "It is both a :A (stated) and a :B (by :C ⊑ :B; :p rdfs:range :C).",
    )


def test_a_contradiction_at_an_implied_individual(tmp_path):
    ontology = f":A rdfs:subClassOf {some(':p', ':B')} . :p rdfs:range :C . :B owl:disjointWith :C ."
    _, note = contradiction(tmp_path, ":a a :A .", ontology)
    assert all(part in note for part in ("both a :B and a :C", ":A ⊑ ∃:p.:B", ":p rdfs:range :C"))


def test_two_names_under_a_functional_property_get_a_hint(tmp_path):
    ontology = ":page a owl:InverseFunctionalProperty . :home rdfs:subPropertyOf :page ."
    data = ":a :home :h . :b :page :h ."
    _, values, hint = contradiction(tmp_path, data, ontology)
    assert values == "It rests on :a :page :h (by :home ⊑ :page) and :b :page :h (stated)."
    assert "different names" in hint and "--ignore-axioms functional" in hint
    assert len(contradiction(tmp_path, data, ontology + " :b owl:differentFrom :a .")) == 2
    assert len(contradiction(tmp_path, ":a :age 1, 2 .", ":age a owl:FunctionalProperty .")) == 2
