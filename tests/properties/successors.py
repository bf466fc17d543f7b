"""Random problems in which many axioms meet at one role, with shapes that show the whole model."""

from tests.properties.ontologies import THING, Vocabulary, random_triples
from tests.properties.shapes import RandomShapes, Shape

_CLASSES = [f":{letter}" for letter in "ABCDEF"]


def crowded_successors(random):
    """Data, axioms, shapes and options."""
    words = Vocabulary(random)
    words.classes, words.has_literals = _CLASSES[: random.randint(3, 6)], False
    limits = random.choice([0, 1, 3])
    axioms = tuple(dict.fromkeys(_axiom(words, limits) for _ in range(random.randint(3, 10))))
    data = random_triples(words, random.randint(2, 8))
    shapes = RandomShapes(words, random.choice([0, 0.5])).shapes() if random.random() < 0.5 else tuple(_probes(words))
    return data, axioms, shapes, {"without": ["census"]} if random.random() < 0.3 else {}


def _axiom(words, limits):
    random, class_, role = words.random, words.class_, words.role()
    # A filler mostly comes later in the alphabet than its premise, which keeps many models finite.
    premise, filler = sorted(random.sample(words.classes, 2), reverse=random.random() < 0.1)
    filler = THING if random.random() < 0.15 else filler
    match words.pick(some=7, only=4, atmost=limits, sub=1, both=1, up=1.5, subrole=2):
        case "some" | "only" as kind:
            return "sub", premise, (kind, role, filler)
        case "atmost":
            return "sub", class_(), ("atmost", role, random.choice([THING, class_()]))
        case "sub":
            return "sub", premise, filler
        case "both":
            return "sub", ("both", class_(), class_()), class_()
        case "up":
            return "sub", ("some", role, filler), class_()
    return "subrole", role, words.role()


def _probes(words):
    steps = [step for name in words.properties for step in (name, ("inversePath", name))]
    longer = [("sequence", words.random.choice(steps), words.random.choice(steps)) for _ in range(3)]
    targets = tuple(("targetNode", node) for node in words.individuals)
    for number, path in enumerate(steps + longer):
        yield Shape(f":S{number}", path, (("nodeKind", "sh:IRI"), ("class", words.class_())), targets)
