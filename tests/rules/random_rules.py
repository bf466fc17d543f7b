"""Random rules and node expressions, and their Turtle.

An expression is sh:this, a term, or a tuple that starts with its kind. The body of a rule is ("triple", subject,
predicate, object) with three expressions, or ("construct", template, patterns).
"""

from itertools import count
from random import Random
from typing import NamedTuple

from tests.properties import shapes as random_shapes
from tests.properties.ontologies import RandomAxioms, Spelling, Vocabulary, random_triples
from tests.properties.shapes import RandomShapes, Shape

FUNCTIONS = """
:same a sh:SPARQLFunction ; sh:parameter [ sh:path :x ], [ sh:path :y ] ; sh:ask "ASK { FILTER(sameTerm($x, $y)) }" .
:preferring a sh:SPARQLFunction ; sh:parameter [ sh:path :x ], [ sh:path :y ; sh:optional true ] ;
    sh:select "SELECT (COALESCE($y, $x) AS ?result) WHERE {}" .
"""
_OPERATORS = {"zeroOrMorePath": "*", "oneOrMorePath": "+", "zeroOrOnePath": "?"}


class Rule(NamedTuple):
    targets: tuple
    order: tuple
    conditions: tuple
    body: tuple


class Problem(NamedTuple):
    words: Vocabulary
    data: tuple
    axioms: tuple
    shapes: tuple
    """For conditions and filters. They have no targets."""
    rules: tuple
    expressions: tuple
    """Each is a sh:expression that every individual must meet."""
    options: dict
    seed: int

    def texts(self):
        data = "".join(f"{' '.join(triple)} .\n" for triple in self.data)
        lines = [FUNCTIONS, random_shapes.turtle(self.shapes)]
        lines += (_rule(number, rule) for number, rule in enumerate(self.rules))
        nodes = ", ".join(self.words.individuals)
        for number, expression in enumerate(self.expressions):
            lines.append(f":E{number} sh:targetNode {nodes} ; sh:expression {_expression(expression)} .\n")
        # Each triple of the outcome is one result of these shapes.
        for predicate in ("rdf:type", *self.words.properties):
            lines.append(f"[] sh:targetSubjectsOf {predicate} ; sh:path {predicate} ; sh:in () .\n")
        return data, "".join(lines), Spelling(Random(self.seed)).ontology(self.axioms) or None

    def __str__(self):
        return "# data\n{}# shapes\n{}# ontology\n{}# options: {}".format(*self.texts(), self.options)


def random_problem(seed, family):
    """`family` is "plain", "ontology", or "pyshacl" for what pySHACL does as the Note says."""
    random = Random(f"rules {family} {seed}")
    words = Vocabulary(random)
    words.has_literals = False
    words.individuals = [":a", ":b", ":c", ":d"][: random.randint(2, 4)]
    data = random_triples(words, random.randint(3, 9), blank=random.random() < 0.2 and family != "pyshacl")
    axioms = RandomAxioms(words, beyond=False).axioms(random.randint(1, 4)) if family == "ontology" else ()
    recursion = 0.4 if family != "pyshacl" and random.random() < 0.4 else 0
    shapes = tuple(shape._replace(targets=()) for shape in RandomShapes(words, recursion).shapes())
    if family == "pyshacl":
        shapes = (Shape(":S0", words.property(), ((random.choice(["minCount", "maxCount"]), 1),)),)
    make = RandomRules(words, [shape.name for shape in shapes], family)
    rules = tuple(make.rule() for _ in range(random.choice([1, 2, 3, 4, 12])))
    expressions = (make.test(),) if family != "pyshacl" and random.random() < 0.3 else ()
    options = {"advanced": True, "iterate_rules": family != "pyshacl" and random.random() < 0.7}
    if axioms and random.random() < 0.3:
        options["entailment"] = "named"
    return Problem(words, data, axioms, shapes, rules, expressions, options, seed)


class RandomRules:
    def __init__(self, words, shape_names, family):
        self._words = words
        self._random = words.random
        self._shape_names = shape_names
        self._family = family
        self._numbers = count()
        self._constant_share = self._random.choice([0.1, 0.1, 0.9])

    def rule(self):
        words, random = self._words, self._random
        # pySHACL lets rules of the same order see each other, in no fixed order.
        order = (
            (next(self._numbers), 0)
            if self._family == "pyshacl"
            else (random.choice([0, 0, 1]), random.choice([0, 0, 1]))
        )
        if random.random() < self._constant_share:
            predicate, value = random.choice([("rdf:type", words.class_()), (words.property(), words.individual())])
            return Rule((("targetClass", words.class_()),), order, (), ("triple", "sh:this", predicate, value))
        options = [
            ("targetNode", words.individual()),
            ("targetClass", words.class_()),
            ("targetSubjectsOf", words.property()),
            ("targetObjectsOf", words.property()),
        ]
        targets = tuple(random.sample(options, random.choice([1, 1, 2])))
        conditions = (random.choice(self._shape_names),) if random.random() < 0.35 else ()
        return Rule(targets, order, conditions, self._triple() if random.random() < 0.5 else self._construct())

    def test(self):
        call = "call", ":same", self._expression(2), self._expression(1)
        return call if self._random.random() < 0.8 else ("union", call, self._expression(1))

    def _triple(self):
        words = self._words
        subject = "sh:this" if self._random.random() < 0.6 else self._expression(2)
        if self._random.random() < 0.3:
            return "triple", subject, "rdf:type", words.class_()
        predicate = words.property() if self._random.random() < 0.9 else ("union", words.property(), words.property())
        return "triple", subject, predicate, self._expression(2)

    def _expression(self, depth):
        words, is_ours = self._words, self._family != "pyshacl"
        nests = 1 if depth else 0
        kind = words.pick(
            this=1, term=1, path=5, union=nests, intersection=nests, filter=2 * nests * is_ours, call=nests * is_ours
        )
        match kind:
            case "this":
                return "sh:this"
            case "term":
                return words.individual()
            case "path":
                has_nodes = depth and is_ours and self._random.random() < 0.3
                return kind, self._path(), self._expression(depth - 1) if has_nodes else None
            case "filter":
                return kind, self._random.choice(self._shape_names), self._expression(depth - 1)
            case "call":
                return kind, ":preferring", self._expression(depth - 1), self._expression(depth - 1)
        return kind, self._expression(depth - 1), self._expression(depth - 1)

    def _path(self, stays=True):
        words = self._words
        kind = words.pick(
            step=8, inversePath=2, sequence=3, alternativePath=1, oneOrMorePath=0.5, zeroOrMorePath=0.5 * stays
        )
        if kind == "step":
            return words.property()
        return (
            (kind, words.property(), words.property())
            if kind in ("sequence", "alternativePath")
            else (kind, words.property())
        )

    def _construct(self):
        words, random = self._words, self._random
        bound, patterns = ["$this"], []
        for variable in ["?x", "?y", "?z"][: random.choice([0, 1, 1, 2, 2, 3])]:
            kind = words.pick(triple=6, optional=1, union=1, any=1 if self._family == "plain" else 0)
            if kind == "any":
                template = ((variable, "?predicate", "$this"),)
                return "construct", template, (*patterns, ("any", "$this", "?predicate", variable))
            triples = [self._link(random.choice(bound), variable) for _ in range(2 if kind == "union" else 1)]
            patterns.append((kind, *triples))
            if kind == "optional":
                last = variable
                break
            bound.append(variable)
            if random.random() < 0.3:
                patterns.append(("triple", (random.choice(bound), "rdf:type", words.class_())))
        else:
            last = bound[-1]
        if random.random() < 0.3:
            absent = (random.choice(bound), "rdf:type", words.class_()), self._link(random.choice(bound), "?other")
            patterns.append(("not", random.choice(absent)))
        template = []
        for _ in range(random.choice([1, 1, 2])):
            ends = random.sample([random.choice(bound), last], 2)
            is_typing = random.random() < 0.3
            template.append(
                (ends[0], "rdf:type", words.class_()) if is_typing else (ends[0], words.property(), ends[1])
            )
        return "construct", tuple(template), tuple(patterns)

    def _link(self, known, new):
        path = self._path(stays=False)
        return (known, path, new) if self._random.random() < 0.7 else (new, path, known)


def _rule(number, rule):
    kind, *parts = rule.body
    if kind == "triple":
        body = "a sh:TripleRule ; sh:subject {} ; sh:predicate {} ; sh:object {}".format(*map(_expression, parts))
    else:
        template, where = " ".join(map(_triple, parts[0])), " ".join(map(_pattern, parts[1]))
        prefixes = "PREFIX : <http://example.org/> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>"
        body = f'a sh:SPARQLRule ; sh:construct "{prefixes} CONSTRUCT {{ {template} }} WHERE {{ {where} }}"'
    conditions = "".join(f" ; sh:condition {name}" for name in rule.conditions)
    targets = " ; ".join(f"sh:{kind} {argument}" for kind, argument in rule.targets)
    own = f"sh:order {rule.order[1]} ; {body}{conditions}"
    return f":R{number} a sh:NodeShape ; {targets} ; sh:order {rule.order[0]} ;\n    sh:rule [ {own} ] .\n"


def _expression(expression):
    match expression:
        case ("path", path, None):
            return f"[ sh:path {random_shapes._path(path)} ]"
        case ("path", path, nodes):
            return f"[ sh:path {random_shapes._path(path)} ; sh:nodes {_expression(nodes)} ]"
        case ("filter", shape, nodes):
            return f"[ sh:filterShape {shape} ; sh:nodes {_expression(nodes)} ]"
        case ("call", function, *arguments):
            return f"[ {function} ( {' '.join(map(_expression, arguments))} ) ]"
        case (kind, *members):
            return f"[ sh:{kind} ( {' '.join(map(_expression, members))} ) ]"
    return expression


def _pattern(pattern):
    match pattern:
        case ("triple", triple):
            return _triple(triple)
        case ("optional", triple):
            return f"OPTIONAL {{ {_triple(triple)} }}"
        case ("not", triple):
            return f"FILTER NOT EXISTS {{ {_triple(triple)} }}"
        case ("union", first, second):
            return f"{{ {_triple(first)} }} UNION {{ {_triple(second)} }}"
    return f"{_triple(pattern[1:])} FILTER(?predicate != rdf:type)"


def _triple(triple):
    subject, path, value = triple
    match path:
        case ("inversePath", step):
            path = f"^{step}"
        case ("sequence", first, second):
            path = f"{first}/{second}"
        case ("alternativePath", first, second):
            path = f"{first}|{second}"
        case (kind, step):
            path = step + _OPERATORS[kind]
    return f"{subject} {path} {value} ."
