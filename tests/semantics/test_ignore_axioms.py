"""`ignore_axioms` against an ontology from which the axioms have really been taken out."""

from collections import Counter
from random import Random

import pytest

import sparqlshacl
from sparqlshacl.options import AXIOM_KINDS
from tests.known import focus_names, only, some, validate_text, write
from tests.properties.ontologies import THING, RandomAxioms, Spelling, Vocabulary, inverse, random_triples

pytestmark = pytest.mark.filterwarnings("ignore")

KINDS = {
    "subrole": "subproperty",
    "samerole": "subproperty",
    "domain": "domain",
    "range": "range",
    "functional": "functional",
    "transitive": "transitive",
    "chain": "transitive",
    **dict.fromkeys(("disjoint", "disjointroles", "asymmetric", "irreflexive", "no", "neither"), "disjoint"),
    **dict.fromkeys(("some", "value"), "existential"),
    "only": "universal",
    "atmost": "functional",
}


def kind_of(axiom):
    """As `Spelling` writes it."""
    kind, first, *others = axiom
    is_symmetry = kind == "subrole" and first == inverse(others[0])
    is_inversion = kind == "samerole" and not first.startswith("^") and others[0].startswith("^")
    return "inverse" if is_symmetry or is_inversion else KINDS.get(kind)


def right_side(concept, ignored, drops_names=False):
    if isinstance(concept, str):
        return THING if drops_names else concept
    match concept:
        case (kind, *_) if KINDS.get(kind) in ignored:
            return THING
        case ("both", *parts):
            return "both", *(right_side(part, ignored, drops_names) for part in parts)
        case ("exactly", role, filler):
            return right_side(("both", ("some", role, filler), ("atmost", role, filler)), ignored)
        case ("some" | "only" as kind, role, filler):
            return kind, role, right_side(filler, ignored)
    return concept


def without(axioms, ignored):
    for axiom in axioms:
        match axiom:
            case _ if kind_of(axiom) in ignored:
                continue
            case ("sub", left, right):
                yield "sub", left, right_side(right, ignored, "subclass" in ignored)
            case ("equivalent", left, right):
                yield from without([("sub", left, right), ("sub", right, left)], ignored)
            case ("member", individual, right):
                # Still a blank class, so that the triple itself gives the individual no named one.
                yield "member", individual, ("both", right_side(right, ignored), THING)
            case ("domain" | "range" as kind, subject, right):
                yield kind, subject, right_side(right, ignored)
            case _:
                yield axiom


class FirstForm:
    """Makes `Spelling` write each axiom as its own kind."""

    def choice(self, forms):
        return forms[0]


def shapes_that_see_all(words):
    """Each type and each value of every node is a result, to a depth of two. No path follows the axioms' triples."""
    steps = [path for name in words.properties for path in (name, f"[ sh:inversePath {name} ]")]
    any_step = f"[ sh:alternativePath ( {' '.join(steps)} ) ]"
    targets = f"sh:targetNode {', '.join(words.individuals)}"
    named = "[ sh:nodeKind sh:BlankNode ]"
    shapes = [f":S{n} {targets} ; sh:path {step} ; sh:in () ." for n, step in enumerate(steps)]
    shapes.append(f":Types {targets} ; sh:path rdf:type ; sh:node {named} .")
    shapes.append(f":Next {targets} ; sh:path ( {any_step} rdf:type ) ; sh:node {named} .")
    return "\n".join(shapes)


def answer(folder, data, shapes, axioms, **options):
    report = validate_text(folder, data, shapes, Spelling(FirstForm()).ontology(axioms) + ":z :z :z .", **options)
    findings = report.outcome.findings if report.consistent else ()
    results = Counter((f.constraint.key, f.focus, "implied" if f.implied_value else f.value) for f in findings)
    return report.consistent, {flagged.kind for flagged in report.flagged}, results


def test_ignoring_equals_taking_out(tmp_path, request):
    changed_by = set()
    for seed in range(2_000 if request.config.getoption("--exhaustive") else 60):
        random = Random(seed)
        words = Vocabulary(random)
        axioms = RandomAxioms(words, beyond=seed % 2).axioms(random.randint(3, 7))
        case = tmp_path, "".join(f"{' '.join(t)} .\n" for t in random_triples(words, 7)), shapes_that_see_all(words)
        present = [kind for kind in AXIOM_KINDS if list(without(axioms, [kind])) != list(without(axioms, []))]
        ignored = random.sample(present, min(len(present), random.choice([1, 1, 2, 3])))
        found = answer(*case, axioms, ignore_axioms=ignored)
        assert found == answer(*case, without(axioms, ignored)), (seed, ignored, axioms)
        if not changed_by.issuperset(ignored) and found != answer(*case, axioms):
            changed_by.update(ignored)
    assert changed_by == set(AXIOM_KINDS)


TYPES = ":S sh:targetNode :a, :b ; sh:path rdf:type ; sh:hasValue :B ."


@pytest.mark.parametrize(
    ("axiom", "kind", "node"),
    [
        (f":A rdfs:subClassOf [ owl:intersectionOf ( :B {some(':q', ':C')} ) ] .", "subclass", "a"),
        (f"{some(':p', 'owl:Thing')} rdfs:subClassOf :B .", "subclass", "a"),
        (":B owl:unionOf ( :A :C ) .", "subclass", "a"),
        (":B owl:disjointUnionOf ( :A :C ) .", "subclass", "a"),
        (f"owl:Thing rdfs:subClassOf {only(':p', ':B')} .", "universal", "b"),
        (":p rdfs:range :B .", "range", "b"),
    ],
)
def test_an_axiom_has_the_kind_that_it_is_written_as(axiom, kind, node, tmp_path):
    case = tmp_path, ":a a :A ; :p :b .", TYPES, axiom
    assert node in focus_names(validate_text(*case, ignore_axioms=[kind]))
    assert node not in focus_names(validate_text(*case, ignore_axioms=[k for k in AXIOM_KINDS if k != kind]))


def test_an_ignored_axiom_is_not_flagged(tmp_path):
    ontology = ":A rdfs:subClassOf [ owl:onProperty :p ; owl:minCardinality 2 ] ."
    options = {"strict_ontology": True, "ignore_axioms": ["existential"]}
    assert not validate_text(tmp_path, ":a a :A .", TYPES, ontology, **options).flagged


def test_rewrite_and_complete_leave_the_axioms_out_too(tmp_path):
    files = write(tmp_path, data=":a :p :b .", shapes=TYPES, ontology=":p rdfs:domain :B ; rdfs:range :B .")
    options = {"ignore_axioms": ["range"]}
    (tmp_path / "plain.ttl").write_text(sparqlshacl.rewrite(files["shapes"], files["ontology"], **options))
    assert focus_names(sparqlshacl.validate(files["data"], tmp_path / "plain.ttl")) == {"b"}
    (tmp_path / "completed.ttl").write_text(sparqlshacl.complete(files["data"], files["ontology"], **options))
    assert focus_names(sparqlshacl.validate(tmp_path / "completed.ttl", files["shapes"])) == {"b"}
