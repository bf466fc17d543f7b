"""The example in the docstring of each pass, which shows the lines of a plan that the pass changes."""

import doctest
from difflib import ndiff
from functools import partial

import pytest

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.pipeline import PIPELINE, whole_validation
from sparqlshacl.compiler.plan_text import plan_text
from sparqlshacl.compiler.program import Program
from sparqlshacl.engine.inputs import Inputs
from sparqlshacl.logic.syntax import Step
from sparqlshacl.ontology.census import Census
from sparqlshacl.options import Options
from sparqlshacl.sparql.dialects import DIALECTS, EMBEDDED
from sparqlshacl.sparql.profile import StoreProfile
from tests.known import write
from tests.support import ROOT, run

MANY = 10_000


def example(chosen, folder, shapes, ontology=None, store="oxigraph", hub=None, absent=None):
    """The data is taken to have 10,000 of each class and property but `absent`. `hub` has few values."""
    files = write(folder, shapes=shapes, ontology=ontology)
    spec = Inputs(files["shapes"], files["ontology"], Options()).without_data()
    classes = {*spec.classes, *(term for triple in spec.ontology for term in triple if "example" in term.value)}
    crowded = [Step(spec.iri(hub), False)] if hub else []
    predicates = spec.all_predicates - {spec.iri(absent)} if absent else spec.all_predicates
    census = Census(dict.fromkeys(classes, MANY), dict.fromkeys(predicates, MANY), [], False, crowded)
    profile = StoreProfile(EMBEDDED if store == "embedded" else DIALECTS[store])
    context = Context(Program(spec, census, True, profile.dialect.takes_blank_nodes), profile)
    plan = whole_validation(context.program)
    for apply in PIPELINE[: PIPELINE.index(chosen)]:
        plan = apply(plan, context)
    before, after = (plan_text(one, spec.prefixes).splitlines() for one in (plan, chosen(plan, context)))
    print("\n".join(line for line in ndiff(before, after) if line[0] in "+-"))


@pytest.mark.parametrize("chosen", PIPELINE, ids=lambda chosen: chosen.__name__)
def test_the_example_of_a_pass(chosen, tmp_path):
    names = {"example": partial(example, chosen, tmp_path)}
    (test,) = doctest.DocTestFinder().find(chosen, globs=names)
    assert test.examples and all(one.want for one in test.examples)
    assert doctest.DocTestRunner().run(test).failed == 0


def test_the_manual_lists_the_passes_in_their_order():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    places = [page.index(f"`{chosen.__name__}`") for chosen in PIPELINE]
    assert places == sorted(places)


def test_the_plan_is_shown_with_estimates_and_the_slowest_steps_are_named():
    lab = ROOT / "examples/lab"
    schema = ("-s", lab / "shapes.ttl", "-e", lab / "ontology.ttl")
    done = run("validate", lab / "data.ttl", *schema, "--show-plan", "--stats")
    assert "check [sh:path :assetTag] in :InstrumentShape sh:Pattern" in done.stderr and " rows)" in done.stderr
    assert '"slowest": [{"step": ' in done.stderr.splitlines()[-1]
