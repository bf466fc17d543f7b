"""The report on a patch is the difference of two full runs, whether or not the store has applied it."""

import pytest

import sparqlshacl
from tests.patches.random_patches import Trial, store_of, turtle

BATCH = 20


def trials(seeds, folder):
    for seed in seeds:
        try:
            trial = Trial(seed, folder)
            expected = trial.expected()
        except sparqlshacl.Unsupported:
            continue
        yield trial, trial.after if seed % 4 < 2 else trial.before, expected


def seeds_of(request, first, quick):
    return (
        range(first * 100, first * 100 + 10 * quick)
        if request.config.getoption("--exhaustive")
        else range(first, first + quick)
    )


@pytest.mark.parametrize("first", range(0, 4 * BATCH, BATCH))
def test_in_a_store(first, request, tmp_path):
    bounded = 0
    for trial, data, expected in trials(seeds_of(request, first, BATCH), tmp_path):
        store = store_of(data)
        held = set(store)
        assert trial.found(store) == expected, str(trial)
        assert set(store) == held and not list(store.named_graphs())
        bounded += not any("in full, before" in warning for warning in trial.warnings)
    assert bounded > BATCH / 2


def test_on_a_server(server, request, tmp_path):
    compared = 0
    for trial, data, expected in trials(seeds_of(request, 100, 12), tmp_path):
        if "_:" not in turtle(data):  # A server gives blank nodes other labels.
            server.clear()
            server.load(turtle(data))
            assert trial.found(sparqlshacl.Endpoint(server.query_url)) == expected, str(trial)
            compared += 1
    assert compared > 6
