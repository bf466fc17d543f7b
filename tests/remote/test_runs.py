"""Whole runs against real servers: large results, traffic, faults, signals and company."""

import json
import re
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest

import sparqlshacl
from benchmarks import workloads
from tests import servers
from tests.known import CASES, EX, PREFIXES, assert_answer, focus_count, focus_names, validate_case, validate_text
from tests.proxy import FATAL, PASSING, SILENT, proxy
from tests.remote.test_known_answers import LOST_CASES
from tests.support import command, run, wait_until

GRAPH = EX + "graph"


def loaded(server, kind, triples, folder):
    workload = workloads.write(kind, triples, folder)
    server.load_file(workload.data, GRAPH)
    return workload


def arguments(service, workload):
    urls = ["--endpoint", service.query_url, "--update-endpoint", service.update_url]
    return [
        "validate",
        *urls,
        "--graph",
        GRAPH,
        "-s",
        workload.shapes,
        *["-e", workload.ontology] * bool(workload.ontology),
    ]


def test_25000_violations_arrive_whole_past_a_row_cap(empty_virtuoso, tmp_path):
    empty_virtuoso.load(PREFIXES + "".join(f":n{number} a :A .\n" for number in range(25_000)), GRAPH)
    shapes = ":S sh:targetClass :A ; sh:path :p ; sh:minCount 1 ."
    report = validate_text(tmp_path, sparqlshacl.Endpoint(empty_virtuoso.query_url), shapes, graphs=GRAPH)
    assert len(report.results) == 25_000
    assert focus_names(report) == {f"n{number}" for number in range(25_000)}


@pytest.mark.parametrize("name", ["oxigraph", "virtuoso"])
@pytest.mark.parametrize(("kind", "triples", "most_rows"), [("implied", 200_000, 10_000), ("chain", 20_000, 50_000)])
def test_traffic_stays_small(name, kind, triples, most_rows, request, tmp_path):
    server = request.getfixturevalue(f"empty_{name}")
    workload = loaded(server, kind, triples, tmp_path)
    done = run(*arguments(server, workload), "-f", "json", "--stats")
    stats = json.loads(done.stderr.splitlines()[-1])
    assert len({result["focus_node"] for result in json.loads(done.stdout)["results"]}) == workload.expected
    assert stats["queries"] + stats["updates"] <= 200
    assert stats["rows_fetched"] <= most_rows
    assert server.graphs() == {GRAPH}


@pytest.mark.parametrize(("kind", "strategy"), [("implied", "in place, read-only"), ("recursive", "in memory")])
def test_without_an_update_endpoint_nothing_is_written(server, kind, strategy, tmp_path):
    workload = loaded(server, kind, 30_000, tmp_path)
    with proxy(server) as watched:
        report = sparqlshacl.validate(watched.endpoint(False), workload.shapes, workload.ontology, graphs=GRAPH)
    assert focus_count(report) == workload.expected
    assert report.stats["strategy"].startswith(strategy)
    assert {request.kind for request in watched.log} == {"query"}


def reloading(faulty, data, random):
    """Empties the store some time after the run has first seen it, and fills it again a few requests later."""
    emptied = random.randrange(1, 12)
    filled = emptied + random.randrange(4)

    def before(request):
        seen = [at for at, one in enumerate(faulty.log) if "__reading" in one.text and one.fault is None]
        since = len(faulty.log) - 1 - seen[0] if seen else 0
        if since == emptied:
            faulty.server.update("CLEAR DEFAULT")
        if since == filled:
            faulty.server.load(data)

    return before


@pytest.mark.parametrize("batch", range(4))
def test_faults_end_in_the_right_report_or_an_error(empty_oxigraph, batch, tmp_path, pytestconfig):
    runs = 500 if pytestconfig.getoption("exhaustive") else 40
    reports = faults = 0
    for seed in range(batch * runs, (batch + 1) * runs):
        random = Random(seed)
        case = random.choice(CASES[50:])
        if case["name"] in LOST_CASES["oxigraph"]:
            continue
        empty_oxigraph.clear()
        empty_oxigraph.load(PREFIXES + case["data"])
        kinds = (PASSING + FATAL, PASSING + SILENT, PASSING)[seed % 3]
        with proxy(empty_oxigraph, seed=seed, rate=0.2, faults=kinds, row_cap=random.choice([None, None, 2])) as faulty:
            if seed % 5 == 0:
                faulty.before = reloading(faulty, PREFIXES + case["data"], random)
            try:
                report = validate_case(case, tmp_path, faulty.endpoint(writable=seed % 4 > 0))
            except sparqlshacl.Error as error:
                assert error.exit_code == 2 and re.search("127.0.0.1|may remain", str(error)), seed
            else:
                assert_answer(case, report)
                reports += 1
        faults += sum(request.fault is not None for request in faulty.log)
    assert reports > runs / 2 and faults > runs


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_no_scratch_that_clean_cannot_drop(empty_oxigraph, number, tmp_path):
    server = empty_oxigraph
    workload = loaded(server, "chain", 2_000, tmp_path)
    clean = ["clean", "--endpoint", server.query_url, "--update-endpoint", server.update_url]
    with proxy(server, rate=1, faults=("delay",), delay=0.2) as slow:
        line = command(*arguments(slow, workload), "--without", "driver-fixpoints")
        with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
            try:
                wait_until(lambda: len(server.graphs()) > 1)
                assert run(*clean).stdout.startswith("kept")
            finally:
                process.send_signal(number)
            output, errors = process.communicate(timeout=60)
    assert output == "" and "Traceback" not in errors
    if number == signal.SIGKILL:
        assert run(*clean).stdout.startswith("dropped")
    else:
        assert process.returncode == 128 + number
    assert server.graphs() == {GRAPH}


@pytest.fixture
def new_virtuoso():
    """On one that has held other data, the same runs can take minutes, probably because its statistics are stale."""
    with servers.virtuoso() as server:
        yield server


def test_runs_at_once_do_not_disturb_each_other_in_a_union_of_all_graphs(new_virtuoso, tmp_path):
    workload = loaded(new_virtuoso, "recursive", 40_000, tmp_path)
    endpoint = sparqlshacl.Endpoint(new_virtuoso.query_url, new_virtuoso.update_url)
    closed = tmp_path / "closed.ttl"
    closed.write_text(f"{PREFIXES} :PartShape sh:closed true ; sh:ignoredProperties ( rdf:type ) .")
    with ThreadPoolExecutor(3) as pool:
        reports = list(pool.map(lambda _: sparqlshacl.validate(endpoint, [workload.shapes, closed]), range(3)))
    assert [focus_count(report) for report in reports] == [workload.expected] * 3
    assert new_virtuoso.graphs() == {GRAPH}
