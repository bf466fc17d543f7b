"""The product against a naive evaluator on the written-out model, for seeded random problems."""

import pytest

import sparqlshacl
from sparqlshacl.options import PASSES
from tests.properties.problems import Unjudged, difference, random_problem
from tests.properties.sizes import sizes_of

BATCH = 25
FAMILIES = {"core": 12, "successors": 6, "repetitions": 2, "fixpoints": 8, "models": 6, "plain models": 6}
BATCHES = [(family, number * BATCH) for family, batches in FAMILIES.items() for number in range(batches)]


@pytest.mark.parametrize(("family", "first"), BATCHES)
def test_the_rewriting_gives_the_answer_of_the_written_out_model(family, first, tmp_path):
    judged = 0
    for seed in range(first, first + BATCH):
        problem = random_problem(seed, family)
        try:
            with sizes_of(seed):
                assert difference(problem, tmp_path) is None, f"seed {seed}\n{problem}"
        except Unjudged:
            continue
        judged += 1
    assert judged > BATCH / 2


@pytest.mark.parametrize("optimisation", PASSES)
@pytest.mark.parametrize("family", ["core", "fixpoints"])
def test_no_optimisation_changes_a_report(family, optimisation, tmp_path):
    def report(problem, without):
        try:
            return problem.validate(tmp_path, without=without).serialize("nt")
        except sparqlshacl.Unsupported:
            return "refused"

    for seed in range(1_000, 1_020):
        problem = random_problem(seed, family)
        with sizes_of(seed):
            assert report(problem, [optimisation]) == report(problem, []), f"seed {seed}\n{problem}"
