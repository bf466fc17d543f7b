"""The W3C test suite, on full reports."""

import pytest

import sparqlshacl
from tests.support import require
from tests.w3c import assert_full_report, entries

ENTRIES = list(entries())


def test_the_whole_suite_is_found():
    require(ENTRIES, "needs ../shared/w3c")
    assert [sum(entry.name.startswith(part) for entry in ENTRIES) for part in ("core", "sparql")] == [98, 22]


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)
def test_entry(entry):
    if entry.must_fail:
        with pytest.raises(sparqlshacl.Error, match="Ill-formed shape"):
            sparqlshacl.validate(entry.data, entry.shapes)
    else:
        assert_full_report(entry, sparqlshacl.validate(entry.data, entry.shapes))
