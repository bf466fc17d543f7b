"""Random shapes. Each has a name, so that a result can be traced to it.

A constraint is a parameter and its arguments. An argument that is a shape is a `Shape`, written in
place, or the name of a top-level one, which is how cycles come about.
"""

from itertools import count
from typing import NamedTuple

from tests.properties.ontologies import DATA_PROPERTIES, LITERALS


class Shape(NamedTuple):
    name: str
    path: str | tuple | None
    constraints: tuple
    targets: tuple = ()


class RandomShapes:
    def __init__(self, words, recursion):
        """`recursion` is how often a nested shape is a reference to a top-level one."""
        self._words = words
        self._random = random = words.random
        self._recursion = recursion
        self._numbers = count()
        self._names = [f":S{number}" for number in range(random.randint(1, 3 if recursion else 2))]
        self._compound = random.choice([0, 0.3, 0.6])
        self._types = random.choice([0, 0, 0, 0.25])
        self._negation = random.choice([0, 1, 2])
        self._paths = {name: self._path(2) if random.random() < 0.4 else None for name in self._names}

    def shapes(self):
        return tuple(
            Shape(name, path, self._constraints(path, 2), self._targets(name)) for name, path in self._paths.items()
        )

    def _targets(self, name):
        words = self._words
        options = [
            *(("targetNode", node) for node in words.individuals),
            *(("targetClass", words.class_()) for _ in range(2)),
            (self._random.choice(["targetSubjectsOf", "targetObjectsOf"]), self._property()),
        ]
        return tuple(dict.fromkeys(self._random.sample(options, self._random.randint(name == ":S0", 3))))

    def _property(self):
        if self._words.has_literals and self._random.random() < 0.3:
            return self._random.choice(DATA_PROPERTIES)
        return self._words.property()

    def _path(self, depth):
        if not depth or self._random.random() >= self._compound:
            step = "rdf:type" if self._random.random() < self._types else self._property()
            return ("inversePath", step) if self._random.random() < 0.3 else step
        kind = self._words.pick(
            sequence=5, alternativePath=2, inversePath=0.5, zeroOrMorePath=1.5, oneOrMorePath=1.5, zeroOrOnePath=1
        )
        return kind, *(self._path(depth - 1) for _ in range(1 + (kind in ("sequence", "alternativePath"))))

    def _shape(self, depth, has_path=None):
        fitting = [name for name, path in self._paths.items() if path or not has_path]
        if fitting and self._random.random() < self._recursion * (0.15 if has_path else 1):
            return self._random.choice(fitting)
        path = self._path(2) if has_path or self._random.random() < 0.5 else None
        return Shape(f":N{next(self._numbers)}", path, self._constraints(path, depth - 1))

    def _constraints(self, path, depth):
        made = [self._constraint(bool(path), depth) for _ in range(self._random.choice([1, 1, 1, 2, 3]))]
        return tuple({c if c[0] == "property" else c[0]: c for c in made}.values())

    def _constraint(self, has_path, depth):
        words, random = self._words, self._random
        nests = (depth > 0) * (3 if self._recursion else 1.5) + (depth == 0) * self._recursion * 3
        weights = {"class": 4, "nodeKind": 1, "hasValue": 1, "in": 0.7, "equals": 1, "disjoint": 1, "closed": 0.6}
        weights |= {"minCount": 3 * has_path, "maxCount": 3 * has_path, "lessThan": 0.3 * has_path, "minLength": 0.2}
        weights |= {"uniqueLang": has_path * words.has_literals, "datatype": words.has_literals}
        weights |= {"property": 2 * nests, "node": nests, "qualified": 2 * nests * has_path, "or": nests}
        weights |= {"and": nests / 4, "not": nests * self._negation, "xone": nests * self._negation / 4}
        match kind := words.pick(**weights):
            case "class":
                return kind, words.class_()
            case "nodeKind":
                return kind, random.choice(["sh:IRI", "sh:BlankNode", "sh:BlankNodeOrIRI"])
            case "hasValue":
                return kind, self._term()
            case "in":
                return kind, self._term(), self._term()
            case "equals" | "disjoint" | "lessThan":
                return kind, "rdf:type" if random.random() < self._types else self._property()
            case "closed":
                return kind, *(p for p in ("rdf:type", *words.properties) if random.random() < 0.6)
            case "minCount" | "maxCount" | "minLength":
                return kind, random.choice([0, 1, 1, 2]) + (kind != "maxCount" and random.random() < 0.5)
            case "uniqueLang":
                return kind, "true"
            case "datatype":
                return kind, "xsd:integer"
            case "property":
                return kind, self._shape(depth, has_path=True)
            case "node" | "not":
                return kind, self._shape(depth)
            case "qualified":
                bound = "Max" if random.random() < 0.15 * self._negation else "Min"
                is_disjoint = random.random() < 0.2 * self._negation
                return kind, self._shape(depth), bound, random.choice([1, 1, 2]) - (bound == "Max"), is_disjoint
        return kind, self._shape(depth), self._shape(depth)

    def _term(self):
        words = self._words
        if self._random.random() < self._types:
            return words.class_()
        return self._random.choice(words.individuals + LITERALS[:1] * words.has_literals)


def everywhere(shapes):
    """The shapes, and those that are written inside them."""
    for shape in shapes:
        yield shape
        yield from everywhere(part for c in shape.constraints for part in c if isinstance(part, Shape))


def turtle(shapes):
    lines = []
    for shape in everywhere(shapes):
        parts = [f"sh:path {_path(shape.path)}" if shape.path else "a sh:NodeShape"]
        parts += (_constraint(*pair) for pair in shape.targets + shape.constraints)
        lines.append(f"{shape.name} {' ; '.join(parts)} .\n")
    return "".join(lines)


def name_of(shape):
    return shape.name if isinstance(shape, Shape) else str(shape)


def _constraint(kind, *arguments):
    texts = list(map(name_of, arguments))
    match kind:
        case "in" | "and" | "or" | "xone":
            return f"sh:{kind} ( {' '.join(texts)} )"
        case "closed":
            return f"sh:closed true ; sh:ignoredProperties ( {' '.join(texts)} )"
        case "qualified":
            text = "sh:qualifiedValueShape {} ; sh:qualified{}Count {}".format(*texts)
            return text + " ; sh:qualifiedValueShapesDisjoint true" * arguments[-1]
    return f"sh:{kind} {texts[0]}"


def _path(path):
    if isinstance(path, str):
        return path
    parts = " ".join(map(_path, path[1:]))
    if path[0] == "sequence":
        return f"( {parts} )"
    return f"[ sh:{path[0]} ( {parts} ) ]" if path[0] == "alternativePath" else f"[ sh:{path[0]} {parts} ]"
