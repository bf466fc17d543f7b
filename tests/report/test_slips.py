"""A target class that is nearly one of the data's, and the names that `focus` takes."""

import pytest

import sparqlshacl
from sparqlshacl.errors import InputError
from tests.known import validate_text, write


def slips(folder, data, shapes, ontology=None):
    return [warning for warning in validate_text(folder, data, shapes, ontology).warnings if "misspelled" in warning]


@pytest.mark.parametrize(
    "used",
    [
        ":person",
        ":Persn",
        ":Persons",
        ":Pesron",
        ":Parson",
        "<https://example.org/Person>",
        "<http://www.example.org/Person>",
        "<http://example.org#Person>",
        "<http://example.org/#Person>",
        "<http://example.orgPerson>",
        "<http://exmaple.org/Person>",
    ],
)
def test_a_near_miss_is_named_even_if_other_targets_select_nodes(used, tmp_path):
    shapes = ":S sh:targetClass :Person ; sh:nodeKind sh:IRI . :T sh:targetNode :a ; sh:class :B ."
    assert slips(tmp_path, f":a a {used} .", shapes) == [
        f"No node has the target class :Person, but the data has 1 instance of {used}. Is one of the two misspelled?"
    ]


@pytest.mark.parametrize(
    ("data", "targets", "ontology"),
    [
        (":a a <http://xmlns.com/foaf/0.1/Person> .", ":Person", None),
        (":a a :Female .", ":Male", None),
        (":a a :Level1 .", ":Level2", None),
        (":a a :Cat .", ":Car", None),
        (":a a :person . :b a :Person .", ":Person", None),
        (":a a :Person .", ":Person, <https://example.org/Person>", None),
        (":a a :person . :person rdfs:subClassOf :Person .", ":Person", None),
        (":a a :person ; :p 1 .", ":Person", ":p rdfs:domain :Person ."),
        (":a a :Parson .", ":Person", ":Parson a owl:Class . :Person a owl:Class ."),
    ],
)
def test_no_false_alarm(data, targets, ontology, tmp_path):
    assert not slips(tmp_path, data, f":S sh:targetClass {targets} ; sh:nodeKind sh:IRI .", ontology)


DATA = """@prefix d: <http://data.example/> .
d:a a :A . <urn:b> a :A . <own:c> a :A . <http://data.example/d e> a :A . d:a :p [ a :A ; :q 1 ], [ a :A ; :q 2 ] ."""
SHAPES = ":S sh:targetClass :A ; sh:class :B ."


@pytest.mark.parametrize(
    ("focus", "results"),
    [
        ("d:a", 1),
        ("http://data.example/a", 1),
        ("urn:b", 1),
        ("own:c", 1),
        ("<http://data.example/d e>", 1),
        ("<other:c>", 0),
        ("[ a :A ; :q 2 ]", 1),
        ("[] via d:a :p", 2),
        ("_:f2b1", 1),
    ],
)
def test_focus_takes_what_a_report_prints(focus, results, tmp_path):
    assert len(validate_text(tmp_path, DATA, SHAPES, focus=focus).results) == results


@pytest.mark.parametrize(
    ("focus", "message"),
    [
        ("dd:a", "no input declares the prefix 'dd:'.* d:,"),
        ("a", "not an IRI"),
        ("[ a :A ; :q 3 ]", "no such blank node"),
        ("_:other", "no such blank node"),
        ("[ a :A", "as the report does"),
    ],
)
def test_a_focus_that_names_nothing_is_refused(focus, message, tmp_path):
    with pytest.raises(InputError, match=message):
        validate_text(tmp_path, DATA, SHAPES, focus=focus)


def test_an_unknown_prefix_is_refused_without_data_too(tmp_path):
    with pytest.raises(InputError, match="prefix 'd:'"):
        sparqlshacl.compile_plan(write(tmp_path, shapes=SHAPES)["shapes"], output=tmp_path / "plan", focus="d:a")
