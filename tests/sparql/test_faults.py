import pytest

from tests.faults.cases import FAULTS, check, in_area

CASES = [*in_area("sparql"), *(case for case in FAULTS if case["name"] == "slow-path-in-not-exists")]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_fault(case, tmp_path):
    check(case, tmp_path)
