import sys

import pytest

import sparqlshacl
from sparqlshacl.errors import InputError
from sparqlshacl.files.reader import Reader
from sparqlshacl.terms import OWL, RDFS
from tests.files.samples import EX, read, write
from tests.known import PREFIXES, pairs


def ontology(folder, axioms):
    root = f'<Ontology xmlns="{OWL.base}" xml:base="{EX[:-1]}" ontologyIRI="urn:o">'
    prefixes = f'<Prefix name="" IRI="urn:other#"/><Prefix name="ex" IRI="{EX}"/>'
    return write(folder / "a.owl", f'<?xml version="1.0"?>\n<!-- <saved> -->\n{root}{prefixes}{axioms}</Ontology>')


def test_axioms_take_effect(tmp_path):
    some = '<ObjectSomeValuesFrom><ObjectProperty abbreviatedIRI="ex:p"/><Class IRI="/B"/></ObjectSomeValuesFrom>'
    path = ontology(tmp_path, f'<SubClassOf><Class IRI="/A"/>{some}</SubClassOf>')
    shapes = ":S sh:targetNode :a, :b ; sh:property :P . :P sh:path :p ; sh:minCount 1 ; sh:class :B ."
    report = sparqlshacl.validate(f"{PREFIXES} :a a :A .".encode(), (PREFIXES + shapes).encode(), path)
    assert pairs(report) == {(EX + "b", EX + "P")}


def test_every_pair_is_disjoint(tmp_path):
    members = "".join(f'<Class IRI="/{name}"/>' for name in "abc")
    graph = Reader().graph(ontology(tmp_path, f"<DisjointClasses>{members}</DisjointClasses>"))
    assert {one.value[-1] + other.value[-1] for one, other in graph.pairs(OWL.disjointWith)} == {"ab", "ac", "bc"}


@pytest.mark.parametrize(
    ("literal", "value"), [('<Literal xml:lang="en">&amp;</Literal>', '"&"@en'), ("<Literal/>", '""')]
)
def test_an_annotation(tmp_path, literal, value):
    label = f'<AnnotationAssertion><AnnotationProperty IRI="{RDFS.label.value}"/><IRI>/A</IRI>{literal}'
    assert f"<{EX}A> {RDFS.label} {value}" in read(ontology(tmp_path, label + "</AnnotationAssertion>"))


@pytest.mark.parametrize(
    ("axioms", "message"),
    [("<Unknown/>", "OWL/XML cannot be read"), ("<SubClassOf>", "line 3: mismatched"), ("<a>" * 200, "limit of 200")],
)
def test_a_broken_file(tmp_path, axioms, message):
    with pytest.raises(InputError, match=message):
        Reader().graph(ontology(tmp_path, axioms))


def test_without_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyhornedowl", None)
    with pytest.raises(InputError, match=r"OWL/XML.*sparqlshacl\[owlxml\].*save it as Turtle"):
        Reader().graph(ontology(tmp_path, ""))
