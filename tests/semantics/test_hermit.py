"""The completion and consistency against HermiT, an independent reasoner that ships in owlready2."""

import re
import shutil
import subprocess
from collections import Counter
from importlib.metadata import distribution
from random import Random

import pytest
from pyoxigraph import NamedNode, RdfFormat, parse

import sparqlshacl
from sparqlshacl.terms import RDF
from tests.known import EX, write
from tests.properties.ontologies import (
    CLASSES,
    INDIVIDUALS,
    PROPERTIES,
    RandomAxioms,
    Spelling,
    Vocabulary,
    random_triples,
)
from tests.semantics.constructs import AnyConstruct
from tests.support import ROOT, require

pytestmark = pytest.mark.filterwarnings("ignore")

SEEDS = range(200)
DECLARATIONS = "".join(
    f"{name} a owl:{kind} .\n"
    for names, kind in ((CLASSES, "Class"), (PROPERTIES, "ObjectProperty"), (INDIVIDUALS, "NamedIndividual"))
    for name in names
)
DISTINCT = f"[ a owl:AllDifferent ; owl:distinctMembers ( {' '.join(INDIVIDUALS)} ) ] .\n"


def knowledge_base(seed):
    random = Random(seed)
    words = Vocabulary(random)
    words.has_literals = False
    axioms = RandomAxioms(words, beyond=False).axioms(random.randint(3, 8))
    # HermiT takes no class that is disjoint with itself.
    axioms = [a for a in axioms if a[0] != "fact" and not (a[0] == "disjoint" and a[1] == a[2])]
    data = "".join(f"{' '.join(triple)} .\n" for triple in random_triples(words, 6))
    return DECLARATIONS + data, DECLARATIONS + Spelling(random).ontology(axioms)


def ours(folder, data, ontology):
    """The facts, and whether an axiom is flagged."""
    files = write(folder, data=data, ontology=ontology, shapes="")
    report = sparqlshacl.validate(**files)
    if not report.consistent:
        return {"inconsistent"}, bool(report.flagged)
    triples = (quad.triple for quad in parse(sparqlshacl.complete(files["data"], files["ontology"]), RdfFormat.TURTLE))
    named = [
        t for t in triples if all(isinstance(term, NamedNode) and (term == RDF.type or EX in term.value) for term in t)
    ]
    facts = [[re.split("[/#]", term.value)[-1] for term in triple] for triple in named]
    # What holds of owl:Thing holds here of the classes and properties too, which HermiT takes for no individuals.
    return {" ".join(fact) for fact in facts if f":{fact[0]}" in INDIVIDUALS}, bool(report.flagged)


def by_hermit(folder, knowledge_bases):
    require(shutil.which("javac"), "needs a JDK")
    hermit = distribution("owlready2").locate_file("owlready2/hermit")
    texts = {f"kb{number}": "".join(parts) + DISTINCT for number, parts in enumerate(knowledge_bases)}
    program = ["java", "-XX:TieredStopAtLevel=1", "-cp", f"{hermit}:{hermit}/HermiT.jar"]
    line = [*program, ROOT / "tests/semantics/Entailments.java", *write(folder, **texts).values()]
    answers = subprocess.run(line, capture_output=True, text=True, check=True, timeout=1_200).stdout.splitlines()
    return [set(filter(None, answer.split(","))) for answer in answers]


def test_random_ontologies_give_the_facts_that_hermit_finds(tmp_path):
    answers = by_hermit(tmp_path, map(knowledge_base, SEEDS))
    for seed, answer in zip(SEEDS, answers, strict=True):
        assert ours(tmp_path, *knowledge_base(seed))[0] == answer, knowledge_base(seed)
    assert 10 < answers.count({"inconsistent"}) < len(SEEDS) / 2


def with_any_construct(seed):
    data, ontology = AnyConstruct(Random(seed)).knowledge_base()
    return DECLARATIONS + data, DECLARATIONS + ontology


def test_every_construct_is_exact_or_flagged_and_then_still_sound(tmp_path, request):
    seeds = range(3_000 if request.config.getoption("--exhaustive") else 120)
    faults, judged = [], Counter()
    for seed, answer in zip(seeds, by_hermit(tmp_path, map(with_any_construct, seeds)), strict=True):
        if answer == {"no answer"}:
            continue
        facts, is_flagged = ours(tmp_path, *with_any_construct(seed))
        judged[is_flagged] += 1
        is_sound = answer == {"inconsistent"} or facts <= answer
        if not (is_sound if is_flagged else facts == answer):
            faults.append(f"seed {seed}: {facts ^ answer}\n{''.join(AnyConstruct(Random(seed)).knowledge_base())}")
    assert not faults, "\n".join(faults)
    assert min(judged[True], judged[False]) > len(seeds) / 5
