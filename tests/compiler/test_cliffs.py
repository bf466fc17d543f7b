"""What keeps a run from falling off a cliff, shown by counts and not by times."""

import pytest

import sparqlshacl
from benchmarks import hard_shapes
from sparqlshacl.engine import fetch_or_write
from tests.faults.cases import check, in_area
from tests.known import PREFIXES, case_name, focus_count, focus_names, validate_text, write


@pytest.mark.parametrize("case", in_area("slow"), ids=case_name)
def test_a_case_that_was_slow(case, tmp_path):
    check(case, tmp_path)


@pytest.mark.parametrize("kind", hard_shapes.KINDS)
def test_hard_data_is_read_about_once_and_nothing_is_written(kind, tmp_path):
    *files, failing = hard_shapes.write(kind, 9_000, tmp_path)
    report = sparqlshacl.validate(*files)
    assert focus_count(report) == failing
    assert report.stats["rows_fetched"] < 2 * 9_000 and report.stats["scratch_triples"] == 0


@pytest.mark.parametrize("kind", hard_shapes.KINDS)
def test_hard_data_gives_the_same_in_sparql(kind, tmp_path):
    *files, failing = hard_shapes.write(kind, 600, tmp_path)
    assert focus_count(sparqlshacl.validate(*files, without=["driver-sets"])) == failing


@pytest.mark.parametrize("label", [":n", "_:n"])
def test_a_class_that_is_handed_down_a_chain_takes_few_requests(server, label, tmp_path):
    data, shapes, ontology, _ = hard_shapes.whole(300)
    server.load(PREFIXES + "\n".join(data).replace(":n", label).replace(f"{label}othing", ":nothing"))
    report = validate_text(tmp_path, sparqlshacl.Endpoint(server.query_url, server.update_url), shapes, ontology)
    assert focus_names(report) == {"stray"} and report.stats["strategy"] == "in place"
    assert report.stats["queries"] + report.stats["updates"] < 100


def test_little_data_is_fetched_where_writing_takes_many_requests(empty_oxigraph, tmp_path, monkeypatch):
    monkeypatch.setattr(fetch_or_write, "_FEW_REQUESTS", 2)
    data, shapes, ontology, _ = hard_shapes.whole(5)
    empty_oxigraph.load(PREFIXES + "\n".join(data))
    endpoint = sparqlshacl.Endpoint(empty_oxigraph.query_url, empty_oxigraph.update_url)
    fetched, written = (validate_text(tmp_path, endpoint, shapes, ontology, without=off) for off in ([], ["fetching"]))
    assert focus_names(fetched) == focus_names(written) == {"stray"}
    assert "is quicker than" in fetched.stats["strategy"] and written.stats["strategy"] == "in place"


def test_a_reused_plan_carries_nothing_over_from_the_run_before(tmp_path):
    shapes = ":S sh:targetSubjectsOf :partOf ; sh:class :Whole ; sh:property [ sh:path :partOf ; sh:node :S ] ."
    files = write(tmp_path, shapes=shapes, ontology=hard_shapes.whole(0)[2])
    for without in ([], ["driver-sets"]):
        validator = sparqlshacl.Validator(files["shapes"], files["ontology"], without=without)
        for root, failing in (("c", set()), ("z", {"a", "b"}), ("c", set()), ("b", {"a", "b"})):
            data = f"{PREFIXES} :a :partOf :b . :b :partOf :c . :{root} a :Whole .".encode()
            assert focus_names(validator.validate(data)) == failing
