"""The four examples of docs/reasoning.md do what the page says."""

import pytest

import sparqlshacl
from tests.known import focus_names
from tests.support import ROOT


@pytest.mark.parametrize(
    ("name", "kind", "with_all", "without_the_kind"),
    [
        ("abstract", "subclass", {"readme"}, set()),
        ("range", "range", set(), {"atlas"}),
        ("implied", "existential", {"second"}, {"first"}),
        ("names", "functional", {"https://example.org/town"}, set()),
    ],
)
def test_an_example(name, kind, with_all, without_the_kind):
    file = ROOT / f"examples/reasoning/{name}.ttl"
    assert file.read_text(encoding="utf-8") in (ROOT / "docs/reasoning.md").read_text(encoding="utf-8")
    assert focus_names(sparqlshacl.validate(file, ontology=file)) == with_all
    assert f"--ignore-axioms {kind}" in str(sparqlshacl.validate(file, ontology=file, reasoning_effects=True))
    assert focus_names(sparqlshacl.validate(file, ontology=file, ignore_axioms=[kind])) == without_the_kind
