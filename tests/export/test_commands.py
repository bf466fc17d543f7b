"""What `rewrite` and `complete` write, and when they refuse."""

import os

import pytest
import rdflib
from rdflib import RDF, SH

import sparqlshacl
from tests.export.test_known_answers import by_pyshacl, graph_of
from tests.known import EX, PREFIXES, some, write
from tests.support import ROOT, run

LAB = ROOT / "examples/lab"
EXAMPLE = rdflib.Namespace(EX)
SHAPES = ":S sh:targetNode :a ; sh:class :A ."


def rewrite(folder, shapes, ontology, *flags):
    files = write(folder, shapes=shapes, ontology=ontology)
    return run("rewrite", "-s", files["shapes"], "-e", files["ontology"], *flags)


def test_iris_messages_and_severities_are_kept(tmp_path):
    shapes = """:S sh:targetClass :A ; sh:property :P .
        :P sh:path :p ; sh:minCount 1 ; sh:severity sh:Warning ; sh:message "Fehlt \\"p\\"\\n"@de ."""
    graph = graph_of(rewrite(tmp_path, shapes, f":B rdfs:subClassOf :A , {some(':p', ':C')} .").stdout)
    assert graph.value(EXAMPLE.P, SH.severity) == SH.Warning
    assert graph.value(EXAMPLE.P, SH.message) == rdflib.Literal('Fehlt "p"\n', lang="de")


def test_linear_recursion_in_the_ontology_becomes_a_path(tmp_path):
    done = rewrite(tmp_path, SHAPES, f"{some(':p', ':A')} rdfs:subClassOf :A . :p a owl:TransitiveProperty .")
    assert "OrMorePath" in done.stdout
    assert by_pyshacl(PREFIXES + ":a :p :b . :b :p :c . :c a :A .", done.stdout)[0]
    assert not by_pyshacl(PREFIXES + ":a :p :b . :b :p :a .", done.stdout)[0]


def test_recursive_shapes_are_written_only_on_request(tmp_path):
    ontology = f"[ owl:intersectionOf ( {some(':p', ':A')} {some(':q', ':A')} ) ] rdfs:subClassOf :A ."
    refused = rewrite(tmp_path, SHAPES, ontology, "-o", tmp_path / "out.ttl")
    assert refused.returncode == 3 and "Shape :S" in refused.stderr and "--allow-recursion" in refused.stderr
    assert not (tmp_path / "out.ttl").exists()
    header = rewrite(tmp_path, SHAPES, ontology, "--allow-recursion").stdout.partition("@prefix")[0]
    assert "least-fixpoint semantics" in header


def test_merges_beyond_shacl_point_to_the_completion(tmp_path):
    ontology = f":p a owl:FunctionalProperty . :q rdfs:subPropertyOf :p . :A rdfs:subClassOf {some(':q', ':B')} ."
    shapes = ":S sh:targetClass :A ; sh:path :q ; sh:equals :r ."
    refused = rewrite(tmp_path, shapes, ontology)
    assert refused.returncode == 3 and "--for-completion" in refused.stderr
    assert rewrite(tmp_path, shapes, ontology, "--for-completion").returncode == 0


@pytest.mark.parametrize(
    ("data", "ontology"),
    [
        (":a a :C . :B rdfs:subClassOf :A .", ":C rdfs:subClassOf :B ."),
        (':a a :A ; :p "text" .', f":p a owl:SymmetricProperty . {some(':p', ':A')} rdfs:subClassOf :A ."),
    ],
)
def test_data_that_the_shapes_are_not_exact_for_is_reported(data, ontology, tmp_path):
    (tmp_path / "out.ttl").write_text(rewrite(tmp_path, SHAPES, ontology).stdout, encoding="utf-8")
    assert "are not exact on this data" in str(
        sparqlshacl.validate(write(tmp_path, data=data)["data"], tmp_path / "out.ttl")
    )


def test_the_completion_has_what_is_entailed_and_no_helper(tmp_path):
    ontology = f"{some(':p', ':B')} rdfs:subClassOf :A . :p owl:inverseOf :q . :A rdfs:subClassOf {some(':r', ':B')} ."
    files = write(tmp_path, data=':b a :B ; :q :a ; :n "01"^^xsd:int .', ontology=ontology)
    text = sparqlshacl.complete(files["data"], files["ontology"])
    assert set(graph_of(text).predicate_objects(EXAMPLE.a)) == {(RDF.type, EXAMPLE.A), (EXAMPLE.p, EXAMPLE.b)}
    assert '"01"^^xsd:int' in text and "sparqlshacl" not in text


def test_completing_inconsistent_data_warns(tmp_path):
    files = write(tmp_path, data=":a a :A, :B .", ontology=":A owl:disjointWith :B .")
    assert "inconsistent at :a" in run("complete", files["data"], "-e", files["ontology"]).stderr


@pytest.mark.parametrize("suffix", ["ttl", "nt", "rdf", "jsonld"])
@pytest.mark.parametrize("line", [("rewrite", "-s", LAB / "shapes.ttl"), ("complete", LAB / "data.ttl")])
def test_the_same_input_gives_the_same_bytes(line, suffix, tmp_path):
    outputs = [tmp_path / f"{seed}.{suffix}" for seed in "12"]
    for output in outputs:
        run(*line, "-e", LAB / "ontology.ttl", "-o", output, env={**os.environ, "PYTHONHASHSEED": output.stem})
    assert outputs[0].read_bytes() == outputs[1].read_bytes()
    assert len(rdflib.Graph().parse(outputs[0])) > 30


def test_an_input_is_never_written_over(tmp_path):
    files = write(tmp_path, data=":a a :A .", ontology=":A rdfs:subClassOf :B .")
    assert run("complete", files["data"], "-e", files["ontology"], "-o", files["data"]).returncode == 2
    assert files["data"].read_text() == PREFIXES + ":a a :A ."
