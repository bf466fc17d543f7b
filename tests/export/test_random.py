"""Exported shapes against `validate`, on seeded random problems."""

from random import Random

import pytest

import sparqlshacl
from tests.export.test_known_answers import by_pyshacl
from tests.known import write
from tests.properties.ontologies import THING, Vocabulary, random_triples
from tests.properties.problems import Problem, random_problem
from tests.properties.shapes import RandomShapes, everywhere

pytestmark = pytest.mark.filterwarnings("ignore")


def focus_nodes(report):
    """The rewriting reports an implied focus node at its named ancestor, so those are compared by the verdict."""
    return {str(f.focus) for f in report.outcome.findings if not f.implied_focus and str(f.focus)[0] == "<"}


def assert_same(problem, expected, found):
    assert found.conforms == expected.conforms, str(problem)
    if not any(finding.implied_focus for finding in expected.outcome.findings):
        assert focus_nodes(found) == focus_nodes(expected), str(problem)


def check(problem, folder, for_completion):
    """False if it is refused."""
    files = write(folder, **dict(zip(("data", "shapes", "ontology"), problem.texts(), strict=True)))
    data, shapes, options = files["data"], folder / "rewritten.ttl", problem.options
    try:
        expected = sparqlshacl.validate(**files, **options)
        text = sparqlshacl.rewrite(
            files["shapes"], files["ontology"], for_completion=for_completion, allow_recursion=True, **options
        )
    except sparqlshacl.Unsupported:
        return False
    shapes.write_text(text, encoding="utf-8")
    if for_completion:
        data = folder / "completed.ttl"
        data.write_text(sparqlshacl.complete(files["data"], files["ontology"]), encoding="utf-8")
    found = sparqlshacl.validate(data, shapes, recursion=options.get("recursion"))
    if expected.consistent:
        assert_same(problem, expected, found)
    else:
        assert not found.conforms, str(problem)
    return True


@pytest.mark.parametrize("for_completion", [True, False])
@pytest.mark.parametrize("family", ["core", "fixpoints"])
def test_exported_shapes_find_the_same_focus_nodes(family, for_completion, tmp_path):
    assert sum(check(random_problem(seed, family), tmp_path, for_completion) for seed in range(2_000, 2_060)) > 20


def ql_problem(seed):
    random = Random(seed)
    words = Vocabulary(random)

    def basic():
        return random.choice([words.class_(), words.class_(), ("some", words.role(), THING)])

    def axiom():
        right = random.choice([words.class_(), ("some", words.role(), random.choice([words.class_(), THING]))])
        return random.choice([("sub", basic(), right)] * 5 + [("subrole", words.role(), words.role())] * 2)

    axioms = [axiom() for _ in range(random.randint(1, 6))] + [("disjoint", basic(), basic())] * (seed % 4 == 0)
    return Problem(random_triples(words, 6), tuple(axioms), RandomShapes(words, 0).shapes(), {}, seed)


def is_promised(shape):
    kinds = {constraint[0] for constraint in shape.constraints}
    is_step = (
        shape.path is None
        or isinstance(shape.path, str)
        or (isinstance(shape.path[1], str) and shape.path[0] == "inversePath")
    )
    counts = kinds & {"minCount", "maxCount", "qualified", "uniqueLang"}
    compares = kinds & {"equals", "disjoint", "lessThan"}
    return not ("OrMore" in str(shape.path) or "rdf:type" in str(shape.path) or compares or (counts and not is_step))


def test_owl_2_ql_is_not_refused_and_pyshacl_agrees(tmp_path):
    problems = [p for p in map(ql_problem, range(400)) if all(map(is_promised, everywhere(p.shapes)))]
    for problem in problems:
        files = write(tmp_path, **dict(zip(("data", "shapes", "ontology"), problem.texts(), strict=True)))
        shapes = sparqlshacl.rewrite(files["shapes"], files["ontology"])
        assert by_pyshacl(files["data"].read_text(), shapes)[0] == sparqlshacl.validate(**files).conforms, str(problem)
    assert len(problems) > 50
