"""The Python interface as a type checker, a logger and another process see it."""

import logging
import pickle
import subprocess
import sys
import threading
from dataclasses import fields

import pytest
import rdflib

import sparqlshacl
from sparqlshacl.options import KeywordsWithFocus, Options
from sparqlshacl.stack import any_depth, deeply
from tests.known import PREFIXES, focus_names, write
from tests.support import ROOT, wait_until

SHAPES = ":S sh:targetClass :A ; sh:property [ sh:path :p ; sh:minCount 1 ] ."
NOT_HORN = ":A rdfs:subClassOf [ owl:unionOf ( :B :C ) ] . :q rdfs:domain :A ."


def test_every_option_is_a_typed_keyword():
    assert set(KeywordsWithFocus.__annotations__) == {option.name for option in fields(Options)}


def test_mypy_catches_a_mistyped_option(tmp_path, request):
    if not request.config.getoption("--exhaustive"):
        pytest.skip("needs --exhaustive")
    (tmp_path / "program.py").write_text(
        "import sparqlshacl, sparqlshacl.pyshacl\n"
        'sparqlshacl.validate("d", b"s", entailment="named", graphs=["urn:g"], focus=":a")\n'
        'conforms, graph, text = sparqlshacl.pyshacl.validate("d", shacl_graph="s")\n'
        'sparqlshacl.validate("d", entailmnt="named")\n'
        'sparqlshacl.Validator("s", abort="yes")\n'
    )
    line = [sys.executable, "-m", "mypy", "--follow-imports=silent", "--no-error-summary", tmp_path / "program.py"]
    said = subprocess.run(line, cwd=ROOT, capture_output=True, text=True).stdout
    assert [line.split(":")[1] for line in said.splitlines() if ": error:" in line] == ["4", "5"]


def test_a_mistyped_option_is_refused_with_the_right_name():
    with pytest.raises(sparqlshacl.Error, match="Did you mean entailment"):
        sparqlshacl.Validator(entailmnt="named")


def test_an_option_that_a_function_cannot_honour_is_refused(tmp_path):
    files = write(tmp_path, data=":a a :A .", shapes=SHAPES, change=":a :p 1 .")
    with pytest.raises(sparqlshacl.Error, match="patch is only for validate"):
        sparqlshacl.explain(files["data"], files["shapes"], focus=":a", patch=files["change"])
    with pytest.raises(sparqlshacl.Error, match="--validate-each"):
        sparqlshacl.validate(files["data"], files["shapes"], patch=files["change"], validate_each=True)


def test_triples_to_add_are_a_patch(tmp_path):
    added = [(rdflib.URIRef("http://example.org/b"), rdflib.RDF.type, rdflib.URIRef("http://example.org/A"))]
    assert focus_names(sparqlshacl.validate(**write(tmp_path, data=":a a :A .", shapes=SHAPES), added=added)) == {"b"}


def test_warnings_reach_logging(tmp_path, caplog):
    files = write(tmp_path, data=":a :q 1 .", shapes=SHAPES, ontology=NOT_HORN)
    report = sparqlshacl.validate(**files)
    assert report.warnings and caplog.record_tuples == [("sparqlshacl", logging.WARNING, w) for w in report.warnings]
    caplog.clear()
    with pytest.warns(UserWarning) as caught:
        sparqlshacl.rewrite(files["shapes"], files["ontology"])
    assert caplog.messages == [str(warning.message) for warning in caught] and caught[0].filename == __file__


@pytest.mark.parametrize("kind", ["files", "graphs", "plan", "shapes in the data"])
def test_a_validator_pickles_and_needs_its_files_no_more(kind, tmp_path):
    files = write(tmp_path, shapes=SHAPES, ontology=":q rdfs:domain :A .")
    data = f"{PREFIXES} :a :q 1 . :b :q 1 ; :p [] . :c a :A ."
    if kind == "plan":
        sparqlshacl.compile_plan(**files, output=tmp_path / "plan")
        validator = sparqlshacl.Validator(plan=tmp_path / "plan")
    elif kind == "graphs":
        validator = sparqlshacl.Validator(*(rdflib.Graph().parse(path) for path in files.values()))
    elif kind == "files":
        validator = sparqlshacl.Validator(**files)
    else:
        validator, data = sparqlshacl.Validator(None, files["ontology"]), data + SHAPES
    before = validator.validate(data.encode())
    pickled = pickle.dumps(validator)
    for path in files.values():
        path.unlink()
    after = pickle.loads(pickle.dumps(pickle.loads(pickled).validate(data.encode())))
    assert focus_names(after) == {"a", "c"} and str(after) == str(before)


def test_a_recursion_without_end_is_refused_and_leaves_no_threads_waiting():
    @any_depth
    def endless():
        endless()

    before = set(threading.enumerate())
    with pytest.raises(sparqlshacl.Unsupported, match="nest too deeply"):
        deeply(endless)
    wait_until(lambda: set(threading.enumerate()) <= before)
