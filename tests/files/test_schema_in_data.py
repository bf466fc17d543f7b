"""Shapes and axioms that come with the data."""

import pickle

import pytest
import rdflib
from pyoxigraph import RdfFormat, Store

import sparqlshacl
from sparqlshacl.engine import extraction
from sparqlshacl.files.parsing import Parser
from sparqlshacl.terms import RDFS
from tests.faults import cases as faults
from tests.files.samples import EX, write
from tests.known import PREFIXES, pairs

SHAPES = ":S sh:targetClass :B ; sh:property :P . :P sh:path :p ; sh:minCount 1 . :shape a :B ."
ONTOLOGY = ":A rdfs:subClassOf :B . :p owl:inverseOf :q ."
DATA = ":a a :A . :b a :A . :c :q :b ."
DATASET = f"{PREFIXES} :shapes {{ {SHAPES} }} :ontology {{ {ONTOLOGY} }} :data {{ {DATA} }}"
GRAPHS = {"shapes_graph": EX + "shapes", "ontology_graph": EX + "ontology"}
EXPECTED = {(EX + "a", EX + "P")}


def store_of(text):
    store = Store()
    store.load(text, RdfFormat.TRIG)
    return store


@pytest.fixture(params=["file", "store", "rdflib"])
def held(request, tmp_path):
    """Makes TriG into one kind of source."""
    return {
        "file": lambda text: write(tmp_path / "a.trig", text),
        "store": store_of,
        "rdflib": lambda text: rdflib.Dataset().parse(data=text, format="trig"),
    }[request.param]


@pytest.fixture(params=["whole", "by the indexes"])
def either_way(request, monkeypatch):
    if request.param != "whole":
        as_if_large(monkeypatch)


def as_if_large(monkeypatch):
    monkeypatch.setattr(extraction, "_SMALL_BYTES", 0)
    monkeypatch.setattr(extraction, "_SMALL_QUADS", 0)


def test_named_graphs_of_shapes_and_axioms_are_not_data(held):
    assert pairs(sparqlshacl.validate(held(DATASET), **GRAPHS)) == EXPECTED
    assert pairs(sparqlshacl.validate(held(DATASET), graphs=[EX + "data"], **GRAPHS)) == EXPECTED
    with pytest.raises(sparqlshacl.Error, match=f"no graph named {EX}typo"):
        sparqlshacl.validate(held(DATASET), shapes_graph=EX + "typo")


def test_on_an_endpoint(server):
    for name, text in {"shapes": SHAPES, "ontology": ONTOLOGY, "data": DATA}.items():
        server.load(PREFIXES + text, EX + name)
    endpoint = sparqlshacl.Endpoint(server.query_url)
    assert pairs(sparqlshacl.validate(endpoint, graphs=[EX + "data"], **GRAPHS)) == EXPECTED
    with pytest.raises(sparqlshacl.Error, match=f"no triple in the graph <{EX}typo>"):
        sparqlshacl.validate(endpoint, graphs=[EX + "data"], shapes_graph=EX + "typo")


def test_a_shapes_graph_adds_to_the_files(held):
    more = f"{PREFIXES} :T sh:targetNode :c ; sh:class :A .".encode()
    assert pairs(sparqlshacl.validate(held(DATASET), more, **GRAPHS)) == EXPECTED | {(EX + "c", EX + "T")}


def test_axioms_come_from_the_picked_graphs_alone(held, either_way, tmp_path):
    [case] = (case for case in faults.FAULTS if case["kind"] == "axioms-from-unpicked-graph")
    faults.check(case, tmp_path, held(case["data"]))


MIXED = """
:Kind rdfs:subClassOf sh:NodeShape . :Person a rdfs:Class, :Kind ; rdfs:label "person" ; :longest 3 .
:Longest a sh:ConstraintComponent ; sh:parameter [ sh:path :longest ] ;
    sh:validator [ sh:prefixes :imports ;
        sh:ask "ASK { FILTER(STRLEN(STRAFTER(STR($value), STR(e:))) <= $longest) }" ] .
:imports owl:imports :declared .
:declared sh:declare [ sh:prefix "e" ; sh:namespace "http://example.org/"^^xsd:anyURI ] .
:S sh:targetClass :Agent ; sh:property :P, :Q . :P sh:path :steps ; sh:in ( "01"^^xsd:int 2 ) .
:steps rdf:first :knows ; rdf:rest :more . :more rdf:first :age ; rdf:rest rdf:nil . :Q sh:path :owns ; sh:minCount 1 .
:Person owl:equivalentClass [ owl:intersectionOf ( :Agent :Human ) ] .
:ann a :Person ; :knows :robert ; :age "01"^^xsd:int . :robert a :Agent, :Human ; :age 3 ; :knows :ann ; :list ( 1 2 ) .
:eve a :Agent, [ owl:onProperty :owns ; owl:hasValue :car ] .
"""
READS_SHAPES_GRAPH = """:G sh:targetNode :ann ; sh:sparql [ sh:select
    "SELECT $this { GRAPH $shapesGraph { $this <http://example.org/knows> ?other } }" ] ."""


@pytest.mark.parametrize("text", [MIXED, MIXED + READS_SHAPES_GRAPH], ids=["mixed", "$shapesGraph"])
@pytest.mark.parametrize("axioms_in_data", [False, True])
def test_large_data_gives_the_same_report(held, monkeypatch, text, axioms_in_data):
    def results():
        findings = sparqlshacl.validate(data, axioms_in_data=axioms_in_data).outcome.findings
        return sorted((finding.constraint.key, str(finding.focus), str(finding.value)) for finding in findings)

    data = held(PREFIXES + text)
    expected = results()
    assert len(expected) >= 2
    as_if_large(monkeypatch)
    assert results() == expected


def test_large_data_is_parsed_once(tmp_path, monkeypatch):
    as_if_large(monkeypatch)
    blocks, passes = Parser.blocks, []
    monkeypatch.setattr(Parser, "blocks", lambda *arguments: passes.append(1) or blocks(*arguments))
    assert sparqlshacl.validate(write(tmp_path / "a.ttl", PREFIXES + SHAPES + ":shape :p 1 .")).conforms
    assert len(passes) == 1


def test_a_validator_is_pickled_without_its_files(tmp_path):
    shapes = write(tmp_path / "shapes.ttl", PREFIXES + SHAPES + ":S rdfs:seeAlso <urn:a b> .")
    pickled = pickle.dumps(sparqlshacl.Validator(shapes, (PREFIXES + ONTOLOGY).encode()))
    shapes.unlink()
    assert pairs(pickle.loads(pickled).validate((PREFIXES + DATA).encode())) == EXPECTED


def slips(*sources):
    return [warning for warning in sparqlshacl.validate(*sources).outcome.warnings if "holds shapes" in warning]


def test_shapes_in_the_wrong_place(tmp_path):
    texts = {"shapes": SHAPES, "more": ":T sh:targetClass :A ; sh:class :C .", "data": DATA, "ontology": ONTOLOGY}
    shapes, more, data, ontology = (write(tmp_path / f"{name}.ttl", PREFIXES + text) for name, text in texts.items())
    [glob] = slips([more, data], shapes)
    assert glob.startswith(f"The data holds shapes in {more}, which are not used")
    assert slips(shapes, data)[0].endswith("Are the data and the shapes swapped?")
    assert slips(data, ontology, shapes)[0].endswith("Are the shapes and the ontology swapped?")
    about_shapes = f"{PREFIXES} :M sh:targetSubjectsOf sh:path ; sh:nodeKind sh:IRI .".encode()
    assert slips(data, shapes) == slips([data, shapes], shapes) == slips(shapes) == slips(more, about_shapes) == []


def test_flaws_and_broken_lines_are_counted_once(tmp_path):
    data = write(tmp_path / "data.nt", "<urn:a b> <urn:p> <urn:c d> .\nbroken\n")
    shapes = write(tmp_path / "shapes.nt", f"<urn:s s> {RDFS.seeAlso} <urn:a b> .\nbroken\nbroken\n")
    outcome = sparqlshacl.validate([data, shapes], shapes, lenient=True).outcome
    assert outcome.skipped_lines == 3
    assert [warning[:14] for warning in outcome.warnings if "invalid" in warning] == ["3 invalid IRIs"]


@pytest.mark.parametrize("text", [MIXED, MIXED + READS_SHAPES_GRAPH], ids=["mixed", "$shapesGraph"])
def test_an_endpoint_gives_the_same_report(empty_oxigraph, text):
    text = PREFIXES + text.replace('"01"^^xsd:int', "1")  # The server would rewrite it.
    empty_oxigraph.load(text)
    served = sparqlshacl.validate(sparqlshacl.Endpoint(empty_oxigraph.query_url), axioms_in_data=True)
    assert pairs(served) == pairs(sparqlshacl.validate(text.encode(), axioms_in_data=True))
