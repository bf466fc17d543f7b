import pytest

from tests.sparql.oracle import STORE, compare


def seeds(config, few):
    return range(few * 20 if config.getoption("exhaustive") else few)


def test_the_embedded_store(jena_server, tmp_path, pytestconfig):
    verdicts = {compare(seed, jena_server, tmp_path).conforms for seed in seeds(pytestconfig, 40)}
    assert verdicts == {True, False}


def test_a_store_with_several_graphs(jena_server, tmp_path, pytestconfig):
    verdicts = {compare(seed, jena_server, tmp_path, STORE).conforms for seed in seeds(pytestconfig, 15)}
    assert verdicts == {True, False}


def test_saved_plans(jena_server, empty_oxigraph, tmp_path, pytestconfig):
    reports = [compare(seed, jena_server, tmp_path, empty_oxigraph, saved=True) for seed in seeds(pytestconfig, 12)]
    assert sum(report is not None for report in reports) > len(reports) / 2


@pytest.mark.parametrize("name", ["oxigraph", "virtuoso", "jena"])
def test_servers(name, jena_server, tmp_path, pytestconfig, request):
    server = request.getfixturevalue(f"{name}_server")
    reports = [compare(seed, jena_server, tmp_path, server) for seed in seeds(pytestconfig, 10)]
    server.clear()
    assert any(report.outcome.strategy == "in place" for report in reports)
