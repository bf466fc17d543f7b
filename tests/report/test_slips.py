"""A target class that is nearly one of the data's, and the names that `focus` takes."""

import pytest

from tests.known import validate_text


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
