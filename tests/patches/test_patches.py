"""Patches as people use them."""

import json

import pyoxigraph
import pytest

import sparqlshacl
from tests.known import EX, PREFIXES, focus_names, write
from tests.patches.random_patches import quads, store_of
from tests.support import ROOT, run

LAB = ROOT / "examples/lab"
NAMED = ":S sh:targetClass :A ; sh:property [ sh:path :name ; sh:minCount 1 ] ."
PARTS = """:Part sh:targetClass :A ; sh:property [ sh:path :serial ; sh:minCount 1 ] ,
    [ sh:path :hasPart ; sh:node :Part ] ."""


def patched(folder, data, shapes, added=(), deleted=(), ontology=None, **options):
    files = write(folder, data=data if isinstance(data, str) else None, shapes=shapes, ontology=ontology)
    validator = sparqlshacl.Validator(files["shapes"], files["ontology"], **options)
    return validator.validate(files["data"] or data, added=quads(added), deleted=quads(deleted))


def in_full(report):
    return [warning for warning in report.warnings if warning.startswith("Validated in full")]


def test_the_example():
    schema = ("-s", LAB / "shapes.ttl", "-e", LAB / "ontology.ttl")
    done = run("validate", LAB / "data.ttl", *schema, "--patch", LAB / "change.rdfp", "-f", "json")
    report = json.loads(done.stdout)
    assert (done.returncode, report["mended"], len(report["results"])) == (1, 1, 1)
    assert "sequencer" in json.dumps(report["results"]) and "freezer" not in json.dumps(report["results"])


def test_old_violations_do_not_stop_a_harmless_patch(tmp_path):
    report = patched(tmp_path, ":old a :A .", NAMED, added=[(":new", "a", ":A"), (":new", ":name", '"N"')])
    assert (report.conforms, report.outcome.mended, report.checked, report.warnings) == (True, 0, 1, [])


def test_an_aborted_transaction_changes_nothing(tmp_path):
    files = write(tmp_path, data=":a a :A ; :name 1 .", shapes=NAMED)
    for ending, conforms in (("TA", True), ("TC", False)):
        (tmp_path / "change.rdfp").write_text(f"TX .\nD <{EX}a> <{EX}name> 1 .\n{ending} .\n")
        assert sparqlshacl.validate(**files, patch=tmp_path / "change.rdfp").conforms == conforms


def test_a_hub_is_not_walked_out_of(tmp_path):
    members = [triple for n in range(300) for triple in ((f":m{n}", ":in", ":hub"), (f":m{n}", "a", ":A"))]
    shapes = ":S sh:targetClass :A ; sh:property [ sh:path :in ; sh:class :Team ; sh:maxCount 1 ] ."
    added = [(":new", "a", ":A"), (":new", ":in", ":hub"), (":new", ":in", ":other")]
    report = patched(tmp_path, store_of(members), shapes, added, ontology=":in rdfs:range :Team .")
    assert focus_names(report) == {"new"} and report.outcome.stats["rows_fetched"] < 100


def test_a_change_that_leaves_a_recursive_shape_as_it_was_goes_no_further(tmp_path):
    chain = [t for n in range(200) for t in ((f":n{n}", ":hasPart", f":n{n + 1}"), (f":n{n + 1}", ":serial", "1"))]
    store = store_of([(":n0", "a", ":A"), (":n0", ":serial", "1"), *chain])
    harmless = patched(tmp_path, store, PARTS, added=[(":n200", ":serial", "2")])
    assert harmless.conforms and harmless.outcome.stats["queries"] < 50
    assert focus_names(patched(tmp_path, store, PARTS, deleted=[(":n200", ":serial", "1")])) == {"n0"}


def test_only_the_shape_with_a_query_is_validated_in_full(tmp_path):
    query = f"SELECT $this {{ $this <{EX}name> ?n . ?other <{EX}name> ?n FILTER (?other != $this) }}"
    shapes = f'{NAMED} :Unique sh:targetClass :A ; sh:sparql [ sh:select "{query}" ] .'
    report = patched(tmp_path, ":a a :A ; :name 1 . :b a :A .", shapes, added=[(":b", ":name", "1")])
    assert (focus_names(report), report.outcome.mended) == ({"a", "b"}, 1)
    assert [":Unique" in warning and "sh:path" not in warning for warning in in_full(report)] == [True]


def test_rules_run_on_both_states(tmp_path):
    rule = """:R sh:targetSubjectsOf :p ;
        sh:rule [ a sh:TripleRule ; sh:subject sh:this ; sh:predicate rdf:type ; sh:object :A ] ."""
    report = patched(tmp_path, ":a :p 1 .", NAMED + rule, [(":b", ":p", "1")], [(":a", ":p", "1")], advanced=True)
    assert (focus_names(report), report.outcome.mended, len(in_full(report))) == ({"b"}, 1, 1)


@pytest.mark.parametrize("applied", [False, True])
def test_a_literal_is_matched_as_the_store_holds_it(applied, tmp_path):
    shapes = ":S sh:targetNode :a ; sh:path :p ; sh:maxCount 1 ."
    added = [(":a", ":p", '"01"^^xsd:integer')]
    assert not patched(tmp_path, store_of([(":a", ":p", "2"), *(added if applied else ())]), shapes, added).conforms


def test_a_triple_that_another_graph_holds_too_is_not_lost(tmp_path):
    store = pyoxigraph.Store()
    store.load(PREFIXES + ":g { :a a :A ; :name 1 . :b a :A ; :name 2 } :h { :a :name 1 }", pyoxigraph.RdfFormat.TRIG)
    (tmp_path / "change.ru").write_text(f"PREFIX : <{EX}> DELETE DATA {{ GRAPH :g {{ :a :name 1 . :b :name 2 }} }}")
    report = sparqlshacl.validate(store, write(tmp_path, shapes=NAMED)["shapes"], patch=tmp_path / "change.ru")
    assert focus_names(report) == {"b"}


def test_a_server_with_a_blank_node_near_the_patch_is_validated_in_full(server, tmp_path):
    server.load(PREFIXES + ":a :hasPart [ :note 1 ] ; :serial 1 . :b a :A .")
    report = patched(tmp_path, sparqlshacl.Endpoint(server.query_url), PARTS, added=[(":a", "a", ":A")])
    assert focus_names(report) == {"a"} and "blank node" in in_full(report)[0]


def test_a_patch_to_shapes_in_the_data_is_refused(tmp_path):
    validator = sparqlshacl.Validator()
    with pytest.raises(sparqlshacl.Unsupported, match="read from the data"):
        validator.validate(write(tmp_path, data=NAMED)["data"], added=quads([(":S", "sh:targetNode", ":a")]))
