"""What the recursion semantics say beyond the verdict."""

import sys

import pytest

import sparqlshacl
from tests.known import focus_names, some, validate_text

CYCLE = ":a :p :b . :b :p :a ."
ALL_ALONG = ":S sh:targetNode :a ; sh:property [ sh:path :p ; sh:node :S ] ."
EITHER = ":S sh:not :T . :T sh:not :S ."


def test_a_failure_through_a_cycle_names_the_greatest_fixpoint(tmp_path):
    assert "--recursion greatest" in str(validate_text(tmp_path, CYCLE, ALL_ALONG))
    assert validate_text(tmp_path, CYCLE, ALL_ALONG, recursion="greatest").conforms


def test_a_real_failure_on_a_cycle_does_not(tmp_path):
    report = validate_text(tmp_path, CYCLE, ALL_ALONG + " :S sh:in ( :a ) .")
    assert not report.conforms and "greatest" not in str(report)


def test_an_undefined_target_says_so(tmp_path):
    assert "undefined" in str(validate_text(tmp_path, CYCLE, EITHER + " :S sh:targetNode :a ."))


def test_the_greatest_fixpoint_is_refused_on_unstratified_shapes(tmp_path):
    with pytest.raises(sparqlshacl.Unsupported, match="own negation"):
        validate_text(tmp_path, CYCLE, EITHER, recursion="greatest")


def test_the_greatest_fixpoint_covers_an_infinite_model(tmp_path):
    endless = (":a a :A .", ALL_ALONG, f":A rdfs:subClassOf {some(':p', ':A')} .")
    assert validate_text(tmp_path, *endless, recursion="greatest").conforms
    assert not validate_text(tmp_path, *endless).conforms


def test_conflicting_targets_are_named_and_the_others_spared(tmp_path):
    shapes = EITHER + " :S sh:targetNode :a, :b . :T sh:targetNode :a ."
    report = validate_text(tmp_path, CYCLE, shapes, recursion="stable")
    assert focus_names(report) == {"a"} and len(report.results) == 2


def test_a_paradox_far_from_the_targets_is_named(tmp_path):
    shapes = ":S sh:targetNode :a ; sh:nodeKind sh:IRI . :Liar sh:property [ sh:path :q ; sh:not :Liar ] ."
    report = validate_text(tmp_path, CYCLE + " :c :q :c .", shapes, recursion="stable")
    assert focus_names(report) == {"c"} and ":Liar" in str(report)


def test_without_clingo_the_error_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "clingo", None)
    with pytest.raises(sparqlshacl.Error, match="pip install"):
        validate_text(tmp_path, CYCLE, EITHER + " :S sh:targetNode :a .", recursion="stable")


def test_a_search_ends_at_its_time_limit(tmp_path):
    """Fourteen pigeons in thirteen holes."""
    data = "".join(f":p{p} :may :c{p}_{h} . :h{h} :takes :c{p}_{h} .\n" for p in range(14) for h in range(13))
    shapes = f"""{EITHER}
        :Pigeon sh:targetSubjectsOf :may ; sh:path :may ; sh:qualifiedValueShape :S ; sh:qualifiedMinCount 1 .
        :Hole sh:targetSubjectsOf :takes ; sh:path :takes ; sh:qualifiedValueShape :S ; sh:qualifiedMaxCount 1 ."""
    with pytest.raises(sparqlshacl.Error, match="solver-timeout") as raised:
        validate_text(tmp_path, data, shapes, recursion="stable", solver_timeout=0.3)
    assert raised.value.exit_code == 2
