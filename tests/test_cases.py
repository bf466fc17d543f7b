"""Every case with a known answer, from files."""

import pytest

from sparqlshacl.options import PASSES
from tests.known import CASES, assert_answer, case_name, validate_case


@pytest.mark.parametrize("case", CASES, ids=case_name)
def test_case(case, tmp_path):
    assert_answer(case, validate_case(case, tmp_path))


@pytest.mark.parametrize("case", CASES, ids=case_name)
def test_case_with_no_optimisation(case, tmp_path):
    assert_answer(case, validate_case(case, tmp_path, without=list(PASSES)))
