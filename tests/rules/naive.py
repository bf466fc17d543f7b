"""Rules as the Note words them, one focus node at a time on a written-out model. No code of the product is used."""

from itertools import groupby, product

from pyoxigraph import RdfFormat, parse

from tests.known import PREFIXES
from tests.properties import recursion
from tests.properties.core_model import CoreModel, TooLarge
from tests.properties.evaluator import Evaluator
from tests.properties.problems import text_of


class World:
    """The data as a rule sees it. Shapes are decided in the core model, and all else in its named part."""

    def __init__(self, problem, stated):
        model = CoreModel(stated, problem.axioms)
        if model.frontier:
            raise TooLarge
        written = parse(PREFIXES + (problem.texts()[2] or ""), RdfFormat.TURTLE)
        everything = {*model.triples(), *(tuple(map(text_of, quad.triple)) for quad in written)}
        self.named = {triple for triple in everything if model.ancestor.keys().isdisjoint(triple)}
        self.mentioned = {node for subject, _, value in stated for node in (subject, value)}
        self._paths = Evaluator(self.named, ())
        is_named = problem.options.get("entailment") == "named"
        self._shapes = Evaluator(self.named if is_named else everything, problem.shapes)

    def conforms(self, shape, node):
        program = recursion.ground([recursion.atom(shape, node)], self._shapes.definition)
        return recursion.well_founded(program)[shape, node] == 1

    def focus_nodes(self, rule):
        nodes = {node for node in self.mentioned if any(self._shapes.selects(t, node) for t in rule.targets)}
        nodes |= {node for kind, node in rule.targets if kind == "targetNode"}
        return [node for node in nodes if all(self.conforms(shape, node) for shape in rule.conditions)]

    def inferred(self, rule, focus):
        kind, *parts = rule.body
        if kind == "triple":
            return set(product(*(self.output(part, focus) for part in parts)))
        template, patterns = parts
        solutions = [{"$this": focus}]
        for pattern in patterns:
            solutions = [more for solution in solutions for more in self._extended(pattern, solution)]
        triples = (tuple(solution.get(slot, slot) for slot in triple) for solution in solutions for triple in template)
        return {triple for triple in triples if not any(slot.startswith("?") for slot in triple)}

    def output(self, expression, focus):
        match expression:
            case ("path", path, nodes):
                return {
                    end for node in self.output(nodes or "sh:this", focus) for end in self._paths.values(path, node)
                }
            case ("filter", shape, nodes):
                return {node for node in self.output(nodes, focus) if self.conforms(shape, node)}
            case ("union", first, second):
                return self.output(first, focus) | self.output(second, focus)
            case ("intersection", first, second):
                return self.output(first, focus) & self.output(second, focus)
            case ("call", ":same", first, second):
                pairs = product(self.output(first, focus), self.output(second, focus))
                return {"true" if one == other else "false" for one, other in pairs}
            case ("call", ":preferring", first, second):
                pairs = product(self.output(first, focus), self.output(second, focus) or [None])
                return {other or one for one, other in pairs}
        return {focus if expression == "sh:this" else expression}

    def _extended(self, pattern, solution):
        match pattern:
            case ("triple", triple):
                return self._matches(triple, solution)
            case ("optional", triple):
                return self._matches(triple, solution) or [solution]
            case ("not", triple):
                return [] if self._matches(triple, solution) else [solution]
            case ("union", first, second):
                return self._matches(first, solution) + self._matches(second, solution)
        _, subject, predicate, value = pattern
        found = (triple for triple in self.named if triple[0] == solution[subject] and triple[1] != "rdf:type")
        return [{**solution, predicate: triple[1], value: triple[2]} for triple in found]

    def _matches(self, triple, solution):
        subject, path, value = triple
        if subject not in solution:
            return [{**solution, subject: node} for node in self._paths.values(path, solution[value], backwards=True)]
        ends = self._paths.values(path, solution[subject])
        if value.startswith("?"):
            return [{**solution, value: node} for node in ends]
        return [solution] if value in ends else []


def after_rules(problem):
    stated, ordered = set(problem.data), sorted(problem.rules, key=lambda rule: rule.order)
    while True:
        before = len(stated)
        for _, rules in groupby(ordered, key=lambda rule: rule.order):
            world = World(problem, stated)
            for rule in rules:
                stated.update(t for focus in world.focus_nodes(rule) for t in world.inferred(rule, focus))
        if len(stated) == before or not problem.options["iterate_rules"]:
            return World(problem, stated)


def expected(problem):
    """The triples about the data's nodes, and a pair for each node that fails a sh:expression."""
    world, words = after_rules(problem), problem.words
    predicates = ("rdf:type", *words.properties)
    found = {triple for triple in world.named if triple[0] in world.mentioned and triple[1] in predicates}
    for number, expression in enumerate(problem.expressions):
        found.update((f":E{number}", n) for n in words.individuals if world.output(expression, n) != {"true"})
    return found
