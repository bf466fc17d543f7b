"""What `check` foresees, what `lenient` skips and what reasoning changes, against the naive evaluator."""

from collections import Counter
from contextlib import suppress
from random import Random

import pytest

import sparqlshacl
from sparqlshacl.constraints import CONSISTENCY
from tests.known import EX, write
from tests.properties.core_model import Inconsistent, TooLarge
from tests.properties.evaluator import UNSEEN
from tests.properties.ontologies import LITERALS, RandomAxioms, Vocabulary, random_triples
from tests.properties.problems import NaiveAnswer, Problem, random_problem
from tests.properties.shapes import RandomShapes, Shape, everywhere, name_of

TARGETS = {"instances": "targetClass", "subjects": "targetSubjectsOf", "objects": "targetObjectsOf"}


@pytest.fixture
def seeds(request):
    return lambda few: range(few * 20 if request.config.getoption("--exhaustive") else few)


def short(iri):
    return iri.replace(EX, ":")


def is_other_telling_shape(shape, found):
    return shape.name.startswith(":T") and short(found.shape) not in {inner.name for inner in everywhere([shape])}


def only_at_its_target(shapes, found):
    if found.target is None:
        return tuple(shape for shape in shapes if not is_other_telling_shape(shape, found))
    kind, _, term = found.target.rpartition(" of ")
    target = (TARGETS.get(kind, "targetNode"), term)
    shapes = [shape for shape in shapes if not is_other_telling_shape(shape, found)]
    return tuple(shape._replace(targets=(target,) if shape.name == short(found.target_of) else ()) for shape in shapes)


def data_that_meets_the_targets(words, shapes, with_literals):
    def value():
        return words.random.choice(LITERALS) if with_literals and words.random.random() < 0.4 else words.individual()

    triples = [*random_triples(words, words.random.randint(0, 4)), (words.individual(), words.property(), value())]
    for kind, term in (target for shape in shapes for target in shape.targets):
        if kind == "targetClass":
            triples.append((words.individual(), "rdf:type", term))
        elif kind != "targetNode":
            triples.append((words.individual(), term, value()))
    return tuple(dict.fromkeys(triple for triple in triples if with_literals or triple[2] not in LITERALS))


def truth_values(answer, found):
    """Of all that the constraint asks of the nodes: 0 is a result, and 1 is none."""
    component = found.component.split("#")[1].removesuffix("ConstraintComponent")
    wanted = (short(found.shape), component[0].lower() + component[1:])
    return [value for result, value in answer.results("well-founded") if result[1:3] == wanted]


def telling_shapes(words):
    """Small shapes of the kinds that axioms often settle."""
    random = words.random
    for number in range(8):
        inner = Shape(f":I{number}", None, (("class", words.class_()),))
        deeper = Shape(f":I{number}", words.property(), (("minCount", 1),))
        constraint = random.choice(
            [
                *(("class", words.class_()), ("minCount", 1), ("maxCount", 0), ("hasValue", words.individual())),
                *(("node", inner), ("node", deeper), ("not", inner), ("qualified", inner, "Min", 1, False)),
            ]
        )
        path = random.choice([words.property(), words.property(), ("inversePath", words.property()), None])
        if path or constraint[0] in ("class", "node", "not"):
            target = ("targetClass", words.class_())
            if random.random() < 0.4:
                target = (random.choice(["targetSubjectsOf", "targetObjectsOf"]), words.property())
            yield Shape(f":T{number}", path, (constraint,), (target,))


def test_what_check_foresees_comes_true(seeds, tmp_path):
    tried = Counter()
    for seed in seeds(80):
        words = Vocabulary(Random(f"check {seed}"))
        axioms = RandomAxioms(words, beyond=seed % 4 == 0).axioms(words.random.randint(3, 9))
        if seed % 3 == 0:
            axioms += (("disjoint", ":A", ":B"), ("range", words.role(), ":A"))
        shapes = (*RandomShapes(words, words.random.choice([0, 0, 0.4])).shapes(), *telling_shapes(words))
        problem = Problem((), axioms, shapes, {"entailment": "named"} if seed % 7 == 0 else {}, seed)
        files = write(tmp_path, shapes=problem.texts()[1], ontology=problem.texts()[2])
        for found in sparqlshacl.check(files["shapes"], files["ontology"], **problem.options).problems:
            if (
                "exclude each other" in found.message
                or found.kind == "unused-axiom"
                or (found.kind != "always-holds" and words.has_literals)
            ):
                continue
            narrowed = only_at_its_target(shapes, found)
            for attempt in range(3 if "holds" in found.kind else 1):
                data = data_that_meets_the_targets(words, narrowed, found.kind == "always-holds")
                case = problem._replace(data=data, shapes=narrowed)
                with suppress(TooLarge, sparqlshacl.Unsupported):
                    tried[found.kind] += comes_true(
                        found, case, tmp_path if attempt == 0 and "holds" in found.kind else None
                    )
    kinds = ("always-holds", "holds-but-for-literals", "never-met", "empty-class")
    assert min(tried[kind] for kind in kinds) >= 10, tried


def comes_true(found, case, folder):
    """False if the data says nothing about the claim. With a folder, the product is asked as well."""
    context = f"{found}\n{case}"
    try:
        answer = NaiveAnswer(case)
    except Inconsistent:
        return found.kind == "empty-class"
    assert found.kind != "empty-class" or answer.frontier, context
    values = truth_values(answer, found) if found.component else []
    if found.kind == "never-met":
        assert answer.sees_frontier or not answer.targets or min(values) < 1, context
    elif found.kind == "no-value-fits":
        assert 1 not in values, context
    elif found.component:
        assert 0 not in values, context
        failed = (finding.constraint for finding in case.validate(folder).outcome.findings) if folder else ()
        assert (found.shape, found.component) not in {(c.shape.value, c.component.value) for c in failed}, context
    return bool(values)


def with_constraint(shapes, name, constraint):
    def changed(shape):
        parts = (tuple(changed(p) if isinstance(p, Shape) else p for p in old) for old in shape.constraints)
        added = [constraint] if shape.name == name else []
        return shape._replace(constraints=(*parts, *added))

    return tuple(map(changed, shapes))


def reached_shapes(answer):
    """None if that depends on what lies beyond the written-out part of the model."""
    evaluator, pending = answer._evaluator, list(answer.targets)
    for name, node in pending:
        shape = evaluator.shapes[name]
        inner = {name_of(part) for _, *parts in shape.constraints for part in parts} & set(evaluator.shapes)
        pending += {(nested, value) for nested in inner for value in evaluator.values(shape.path, node)} - set(pending)
    return None if any(node is UNSEEN for _, node in pending) else {name for name, _ in pending}


def failures(report):
    return {(f.focus, f.constraint.shape, f.constraint.component, f.value) for f in report.outcome.findings}


def named(results):
    return {result for result in results if "BlankNode" not in repr(result)}


def test_a_flaw_is_refused_where_it_is_reached_and_skipping_it_invents_nothing(seeds, tmp_path):
    tried = Counter()
    for seed in seeds(28):
        problem = random_problem(seed, "core" if seed % 2 else "fixpoints")
        name = Random(seed).choice(list(everywhere(problem.shapes))).name
        flawed, true, false = (
            problem._replace(shapes=with_constraint(problem.shapes, name, constraint))
            for constraint in (("languageIn", "5"), ("and",), ("not", "[ ]"))
        )
        with suppress(Inconsistent, TooLarge, sparqlshacl.Unsupported):
            answer = NaiveAnswer(problem)
            reached = reached_shapes(answer)
            lenient = flawed.validate(tmp_path, lenient=True)
            either_way = failures(true.validate(tmp_path)) & failures(false.validate(tmp_path))
            assert named(failures(lenient)) <= either_way, f"seed {seed}\n{flawed}"
            if reached is None or answer.sees_frontier or "Disjoint" in problem.texts()[1]:
                continue
            assert bool(lenient.outcome.skipped) == (name in reached), f"seed {seed}\n{flawed}"
            if name in reached:
                with pytest.raises(sparqlshacl.Error, match=name):
                    flawed.validate(tmp_path)
            else:
                assert named(failures(lenient)) == named(failures(problem.validate(tmp_path))), f"seed {seed}\n{flawed}"
            tried[name in reached] += 1
    assert min(tried[True], tried[False]) >= 2, tried


def summary(findings):
    def label(node):
        return "_" if str(node).startswith("_:") else str(node)

    return Counter((label(f.focus), f.constraint.shape, f.constraint.component, label(f.value)) for f in findings)


def test_the_effects_of_reasoning_are_the_difference_between_two_runs(seeds, tmp_path):
    traced = Counter()
    for seed in seeds(24):
        problem = random_problem(seed, "core" if seed % 3 else "fixpoints")
        with suppress(sparqlshacl.Unsupported):
            reasoned, plain = problem.validate(tmp_path), problem.validate(tmp_path, entailment="none")
            compared = problem.validate(tmp_path, reasoning_effects=True)
            findings, context = compared.outcome.findings, f"seed {seed}\n{problem}"
            assert (compared.conforms, compared.consistent) == (reasoned.conforms, reasoned.consistent), context
            kept = (f for f in findings if not (f.effect and f.effect.removes))
            assert summary(kept) == summary(reasoned.outcome.findings), context
            before = (f for f in findings if not f.effect or f.effect.removes)
            assert summary(before) == summary(plain.outcome.findings), context
            for finding in (f for f in findings if f.effect and f.constraint.component != CONSISTENCY):
                traced[bool(finding.effect.causes)] += 1
    assert traced[True] >= 10 and traced[False] <= traced[True] / 8, traced
