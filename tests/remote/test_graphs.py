"""Graphs one by one, and graphs that hold the shapes, in files, stores and endpoints."""

import json

import pytest
from pyoxigraph import RdfFormat, Store

import sparqlshacl
from sparqlshacl.errors import InputError
from tests.known import EX, PREFIXES, focus_names, only, write
from tests.remote.lowlevel import endpoint_of

SHAPES = ":S sh:targetClass :A ; sh:property [ sh:path :name ; sh:minCount 1 ] ."
ONTOLOGY = f":A rdfs:subClassOf {only(':next', ':A')} ."
GRAPHS = {
    "one": ':a a :A ; :name "a" ; :next :b . :b :next :c . :c :name "c" .',
    "two": ':a a :A . :b :name "b" .',
    "three": ":x :p :y .",
}
"""Their union conforms."""
APART = {("one", "b"), ("two", "a")}


@pytest.fixture(params=["file", "store", "oxigraph", "read-only oxigraph", "virtuoso"])
def holding(request, tmp_path):
    """Gives the data for `validate`, from the Turtle of each named graph."""

    def data(graphs):
        trig = PREFIXES + "".join(f":{name} {{ {text} }}\n" for name, text in graphs.items())
        if request.param == "file":
            (tmp_path / "data.trig").write_text(trig)
            return tmp_path / "data.trig"
        if request.param == "store":
            (store := Store()).load(trig, RdfFormat.TRIG)
            return store
        server = request.getfixturevalue("empty_" + request.param.split()[-1])
        for name, text in graphs.items():
            server.load(PREFIXES + text, EX + name)
        return sparqlshacl.Endpoint(server.query_url, None if "read-only" in request.param else server.update_url)

    return data


def placed(report):
    return {(one.graph.value.removeprefix(EX), one.focus.value.removeprefix(EX)) for one in report.outcome.findings}


def test_each_graph_is_validated_by_itself(holding, tmp_path):
    data, files = holding(GRAPHS), write(tmp_path, shapes=SHAPES, ontology=ONTOLOGY)
    report = sparqlshacl.validate(data, **files, each_graph=True, require_targets=True)
    assert (placed(report), report.conforms, report.checked) == (APART, False, 4)
    assert {result["graph"] for result in json.loads(report.serialize("json"))["results"]} == {EX + "one", EX + "two"}
    assert [warning[:9] for warning in report.outcome.warnings if "No target" in warning] == ["In :three"]
    assert placed(sparqlshacl.validate(data, **files, each_graph=True, graphs=EX + "two")) == {("two", "a")}
    assert len(sparqlshacl.validate(data, **files, each_graph=True, abort=True).results) == 1
    assert sparqlshacl.validate(data, **files, graphs=[EX + name for name in GRAPHS]).conforms
    with pytest.raises(sparqlshacl.Error, match="--require-targets"):
        sparqlshacl.validate(data, **files, each_graph=True, require_targets=True, graphs=EX + "three")


def test_each_graph_with_a_saved_plan(holding, tmp_path):
    sparqlshacl.compile_plan(**write(tmp_path, shapes=SHAPES, ontology=ONTOLOGY), output=tmp_path / "plan")
    assert placed(sparqlshacl.Validator(plan=tmp_path / "plan", each_graph=True).validate(holding(GRAPHS))) == APART


def test_the_graphs_of_shapes_and_ontology_are_not_data(holding, request):
    data = holding({**GRAPHS, "shapes": SHAPES + " :inShapes a :A .", "ontology": ONTOLOGY})
    schema = {"shapes_graph": EX + "shapes", "ontology_graph": EX + "ontology"}
    assert placed(sparqlshacl.validate(data, **schema, each_graph=True)) == APART
    if "oxigraph" in request.node.name:  # Its default graph is a graph of its own.
        with pytest.raises(InputError, match="default graph is empty"):
            sparqlshacl.validate(data, **schema)
    else:
        report = sparqlshacl.validate(data, **schema)
        assert (focus_names(report), report.checked) == (set(), 3)


def test_each_graph_needs_named_graphs(empty_oxigraph, tmp_path):
    files = write(tmp_path, data=":a a :A .", shapes=SHAPES)
    empty_oxigraph.load_file(files["data"])
    for data in (files["data"], Store(), endpoint_of(empty_oxigraph)):
        with pytest.raises(InputError, match="needs named graphs"):
            sparqlshacl.validate(data, files["shapes"], each_graph=True)


def test_triples_outside_the_named_graphs_are_pointed_out(tmp_path):
    (data := tmp_path / "data.trig").write_text(PREFIXES + ':g { :a a :A ; :name "a" } :b a :A .')
    report = sparqlshacl.validate(data, write(tmp_path, shapes=SHAPES)["shapes"], each_graph=True)
    assert report.conforms and any("in no named graph" in warning for warning in report.outcome.warnings)
