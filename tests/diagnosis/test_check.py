"""`sparqlshacl check`, and the warning in `validate` that leads to it."""

import json

import pytest

import sparqlshacl
from tests.known import EX, only, some, validate_text, write
from tests.support import run

MANY = "[] a owl:AllDisjointClasses ; owl:members ( :V :W :A :X :Y :B ) ."


def checked(folder, shapes, ontology=None, **options):
    files = write(folder, shapes=shapes, ontology=ontology)
    return sparqlshacl.check(files["shapes"], files["ontology"], **options)


CASES = {
    "a range under sh:class": (
        "sh:path :p ; sh:class :B",
        ":p rdfs:subPropertyOf :q . :q rdfs:range :C . :C rdfs:subClassOf :B .",
        ("holds-but-for-literals", [":p ⊑ :q", ":q rdfs:range :C", ":C ⊑ :B"], ["range"]),
    ),
    "a range and a universal": (
        "sh:path :p ; sh:class :B",
        f":p rdfs:range :B . :A rdfs:subClassOf {only(':p', ':B')} .",
        ("holds-but-for-literals", [":p rdfs:range :B"], ["range", "universal"]),
    ),
    "a domain under an inverse path": (
        "sh:path [ sh:inversePath :p ] ; sh:class :B",
        ":p rdfs:domain :B .",
        ("always-holds", [":p rdfs:domain :B"], ["domain"]),
    ),
    "an existential under sh:minCount": (
        "sh:path :p ; sh:minCount 1",
        f":A rdfs:subClassOf :C . :C rdfs:subClassOf {some(':p', ':B')} .",
        ("always-holds", [":A ⊑ :C", ":C ⊑ ∃:p.:B"], ["existential"]),
    ),
    "an abstract class": (
        "sh:path rdf:type ; sh:not [ sh:hasValue :A ]",
        ":C rdfs:subClassOf :A .",
        ("never-met", [":C ⊑ :A"], ["subclass"]),
    ),
    "an existential under sh:maxCount": (
        "sh:path :p ; sh:maxCount 0",
        f":A rdfs:subClassOf {some(':p', ':B')} .",
        ("never-met", [":A ⊑ ∃:p.:B"], ["existential"]),
    ),
    "a functional property under sh:minCount": (
        "sh:path :p ; sh:minCount 2",
        ":p a owl:FunctionalProperty .",
        ("never-met", [":p a owl:FunctionalProperty"], ["functional"]),
    ),
    "a range that excludes the class": (
        "sh:path :p ; sh:class :B",
        ":p rdfs:range :C . :B owl:disjointWith :C .",
        ("no-value-fits", [":p rdfs:range :C", ":B owl:disjointWith :C"], ["range"]),
    ),
    "an unsatisfiable target class": (
        "sh:nodeKind sh:IRI",
        f":A rdfs:subClassOf :B . {MANY}",
        ("empty-class", [":A ⊑ :B", ":A owl:disjointWith :B (in an owl:AllDisjointClasses of 6)"], ["disjoint"]),
    ),
    "a closed shape that forgets rdf:type": ("sh:closed true", ":C rdfs:subClassOf :A .", ("never-met", [], [])),
    "counts that exclude each other": ("sh:path :p ; sh:minCount 2 ; sh:maxCount 1", None, ("never-met", [], [])),
}


@pytest.mark.parametrize("name", CASES)
def test_a_foregone_conclusion_names_its_axioms_and_a_remedy_that_works(name, tmp_path):
    constraint, ontology, (kind, axioms, ignored) = CASES[name]
    shapes = f":S sh:targetClass :A ;\n {constraint} ."
    report = checked(tmp_path, shapes, ontology)
    (problem,) = report.problems
    assert (problem.kind, sorted(problem.axioms), problem.shape) == (kind, sorted(axioms), f"{EX}S")
    assert problem.line == (7 if kind == "empty-class" else 8) and report.can_run
    assert (problem.remedy or "").split()[1::2] == ignored
    assert not ignored or not checked(tmp_path, shapes, ontology, ignore_axioms=ignored).problems


def test_what_holds_without_any_axiom_is_no_problem(tmp_path):
    shapes = ":S sh:targetClass :A ; sh:class :B ; sh:property [ sh:path :p ; sh:minCount 0 ] ."
    assert not checked(tmp_path, shapes, ":A rdfs:subClassOf :B .").problems


def test_no_literal_is_implied_so_a_data_existential_settles_nothing(tmp_path):
    ontology = f":p a owl:DatatypeProperty . :A rdfs:subClassOf {some(':p', 'xsd:string')} ."
    assert not checked(tmp_path, ":S sh:targetClass :A ; sh:path :p ; sh:minCount 1 .", ontology).problems


def test_the_command_lists_every_flaw_with_its_line(tmp_path):
    shapes = ':S sh:path :p ;\n sh:minCount "one" ;\n sh:class ( :A :B ) ;\n sh:mincount 1 .\n:T sh:targetNode :a .'
    files = write(tmp_path, shapes=shapes, ontology="\n:a owl:sameAs :b .")
    done = run("check", "-s", files["shapes"], "-e", files["ontology"], "-f", "json")
    document = json.loads(done.stdout)
    assert (done.returncode, document["version"], document["can_run"]) == (2, 1, False)
    found = [(problem["kind"], problem["file"], problem["line"]) for problem in document["problems"]]
    shapes_file, ontology_file = str(files["shapes"]), str(files["ontology"])
    assert found == [
        ("ill-formed", shapes_file, 8),
        ("unsupported", shapes_file, 9),
        ("ignored", shapes_file, 10),
        ("unused-axiom", ontology_file, 8),
    ]
    assert f"{shapes_file}:8: Ill-formed shape :S" in str(sparqlshacl.check(files["shapes"]))
    assert checked(tmp_path, ":S sh:class ( :A :B ) .").exit_code == 3
    assert checked(tmp_path, ":S sh:mincount 1 .").exit_code == 0


def test_validate_counts_the_foregone_constraints_that_it_meets(tmp_path):
    shapes = """:S sh:targetClass :A ; sh:path :p ; sh:minCount 1 ; sh:class :B ; sh:maxCount 0 .
        :T sh:targetClass :Absent ; sh:path :p ; sh:class :B ."""
    ontology = f":p rdfs:range :B . :A rdfs:subClassOf {some(':p', ':B')} ."
    (warning,) = validate_text(tmp_path, ":a a :A .", shapes, ontology).warnings
    assert "2 constraints always hold and 1 constraint impossible" in warning and "sparqlshacl check" in warning
    assert not validate_text(tmp_path, ":a a :A .", shapes, ontology, ignore_axioms=["range", "existential"]).warnings
