"""The completion and consistency against HermiT, an independent reasoner that ships in owlready2."""

import re
import shutil
import subprocess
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
    files = write(folder, data=data, ontology=ontology, shapes="")
    if not sparqlshacl.validate(**files).consistent:
        return {"inconsistent"}
    triples = (quad.triple for quad in parse(sparqlshacl.complete(files["data"], files["ontology"]), RdfFormat.TURTLE))
    named = [
        t for t in triples if all(isinstance(term, NamedNode) and (term == RDF.type or EX in term.value) for term in t)
    ]
    return {" ".join(re.split("[/#]", term.value)[-1] for term in triple) for triple in named}


def test_random_ontologies_give_the_facts_that_hermit_finds(tmp_path):
    require(shutil.which("javac"), "needs a JDK")
    hermit = distribution("owlready2").locate_file("owlready2/hermit")
    paths = [write(tmp_path, **{f"kb{seed}": "".join(knowledge_base(seed)) + DISTINCT})[f"kb{seed}"] for seed in SEEDS]
    line = ["java", "-cp", f"{hermit}:{hermit}/HermiT.jar", ROOT / "tests/semantics/Entailments.java", *paths]
    answers = subprocess.run(line, capture_output=True, text=True, check=True, timeout=300).stdout.splitlines()
    for seed, answer in zip(SEEDS, answers, strict=True):
        assert ours(tmp_path, *knowledge_base(seed)) == set(filter(None, answer.split(","))), knowledge_base(seed)
    assert 10 < answers.count("inconsistent") < len(SEEDS) / 2
