"""The file and line of results, from real runs."""

import random

import pytest

import sparqlshacl
from sparqlshacl import locations
from tests.known import EX, PREFIXES, validate_text, write

FIRST_LINE = PREFIXES.count("\n") + 1
DATA = """:other :p 1 ; :knows :lone .
:a a :A ;
   :sub 2 ;
   :p 1 ;
   :part [
      :p 3 ] .
:b :owns :a ."""


def lines(report):
    return sorted(result.line - FIRST_LINE + 1 for result in report.results)


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        ("sh:targetClass :A ; sh:path :p ; sh:nodeKind sh:IRI", [3, 4]),
        ("sh:targetClass :A ; sh:path :q ; sh:minCount 1", [2]),
        ("sh:targetClass :A ; sh:class :B", [2]),
        ("sh:targetClass :A ; sh:path [ sh:inversePath :owns ] ; sh:class :B", [7]),
        ("sh:targetClass :A ; sh:path :ownedBy ; sh:class :B", [7]),
        ("sh:targetClass :A ; sh:path (:part :p) ; sh:nodeKind sh:IRI", [2]),
        ("sh:targetObjectsOf :part ; sh:closed true", [6]),
        ("sh:targetObjectsOf :knows ; sh:class :B", [1]),
    ],
)
def test_the_offending_triple_or_else_the_focus_node(shape, expected, tmp_path):
    report = validate_text(
        tmp_path, DATA, f":S {shape} .", ":sub rdfs:subPropertyOf :p . :owns owl:inverseOf :ownedBy ."
    )
    assert lines(report) == expected
    assert {result.file for result in report.results} == {str(tmp_path / "data.ttl")}


@pytest.mark.parametrize("seed", range(10))
def test_each_line_holds_its_triple(seed, tmp_path):
    chance, files = random.Random(seed), [tmp_path / "one.nt", tmp_path / "two.nq"]
    for file in files:
        triples = (
            f"<{EX}n{chance.randrange(4)}> <{EX}{chance.choice('pq')}> <{EX}n{chance.randrange(4)}> ." for _ in range(9)
        )
        file.write_text("".join(triple + "\n" * chance.randint(1, 3) for triple in triples), encoding="utf-8")
    shapes = ":S sh:targetSubjectsOf :p ; sh:closed true ; sh:property [ sh:path :p ; sh:in (:n0) ] ."
    results = sparqlshacl.validate(files, write(tmp_path, shapes=shapes)["shapes"]).results
    assert results
    for result in results:
        with open(result.file, encoding="utf-8") as file:
            assert list(file)[result.line - 1] == f"<{result.focus_node}> <{result.path}> <{result.value}> .\n"


def test_each_graph_has_its_own_lines(tmp_path):
    data = tmp_path / "data.trig"
    data.write_text(PREFIXES + ":g { :a a :A ; :p 1 }\n:h { :a a :A ;\n :p 1 }", encoding="utf-8")
    shapes = ":S sh:targetClass :A ; sh:node [ sh:property [ sh:path :p ; sh:nodeKind sh:IRI ] ] ."
    report = validate_text(tmp_path, data, shapes, each_graph=True)
    assert lines(report) == [1, 2]
    assert [result.details[0].line - result.line for result in report.results] == [0, 1]


def test_large_files_need_the_option(tmp_path, monkeypatch):
    monkeypatch.setattr(locations, "MAX_LOCATED_BYTES", 100)
    given = tmp_path, DATA, ":S sh:targetClass :A ; sh:class :B ."
    report = validate_text(*given)
    assert report.results[0].file is None
    assert all("--locations" in report.serialize(format) for format in ("human", "table", "sarif"))
    assert lines(validate_text(*given, locations=True)) == [2]


def test_without_results_no_file_is_read_again(tmp_path, monkeypatch):
    for method in "find", "is_small":
        monkeypatch.delattr(locations.Locator, method)
    assert validate_text(tmp_path, DATA, ":S sh:targetClass :A ; sh:class :A .").conforms
