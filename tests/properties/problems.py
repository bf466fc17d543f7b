"""Random validation problems, and how the product's answer to one differs from the naive answer."""

from collections import Counter
from random import Random
from typing import NamedTuple

from pyoxigraph import BlankNode, Literal, RdfFormat, parse

import sparqlshacl
from sparqlshacl.constraints import MODEL
from sparqlshacl.options import PASSES, RECURSIONS
from tests.known import EX, PREFIXES, validate_text
from tests.properties import recursion
from tests.properties.core_model import CoreModel, Inconsistent, TooLarge
from tests.properties.evaluator import UNSEEN, Evaluator
from tests.properties.ontologies import RandomAxioms, Spelling, Vocabulary, random_triples
from tests.properties.repetitions import NestedRepetitions
from tests.properties.shapes import RandomShapes, everywhere, name_of, turtle
from tests.properties.successors import crowded_successors

_NAMESPACES = {line.split()[1]: line.split()[2].strip("<>") for line in PREFIXES.splitlines()}
_FIXPOINTS = {"well-founded": recursion.well_founded, "greatest": recursion.greatest}


class Problem(NamedTuple):
    data: tuple
    axioms: tuple
    shapes: tuple
    options: dict
    spelling: int = 0

    def texts(self):
        data = "".join(f"{' '.join(triple)} .\n" for triple in self.data)
        return data, turtle(self.shapes), Spelling(Random(self.spelling)).ontology(self.axioms) or None

    def validate(self, folder, **options):
        return validate_text(folder, *self.texts(), **self.options | options)

    def __str__(self):
        return "# data\n{}# shapes\n{}# ontology\n{}# options: {}".format(*self.texts(), self.options)


class Unjudged(Exception):
    """The naive methods cannot answer this problem."""


def random_problem(seed, family):
    """`family` is "core", "successors", "repetitions", "fixpoints", "models" or "plain models"."""
    random = Random(f"{family} {seed}")
    if family == "successors":
        return Problem(*crowded_successors(random), seed)
    searches = family.endswith("models")
    words = Vocabulary(random, most_individuals=3 if searches else 4)
    data = random_triples(words, random.randint(1, 3 + len(words.individuals)), blank=random.random() < 0.15)
    count = 0 if family == "plain models" else random.randint(1, 3 if searches else 7)
    axioms = RandomAxioms(words, beyond=random.random() < 0.25).axioms(count) if count else ()
    is_recursive = family not in ("core", "repetitions")
    generator = NestedRepetitions if family == "repetitions" else RandomShapes
    shapes = generator(words, random.choice([0.4, 0.7]) if is_recursive else 0).shapes()
    options = {}
    if is_recursive:
        options["recursion"] = random.choice(RECURSIONS if searches else list(_FIXPOINTS))
    if options.get("recursion") == "greatest" and not is_stratified(shapes):
        options["recursion"] = "well-founded"
    if searches and random.random() < 0.4:
        options["cautious"] = True
    if axioms:
        options |= random.choice([{}] * 7 + [{"implied_targets": True}] * 2 + [{"entailment": "named"}])
    if random.random() < 0.3:
        options["without"] = random.sample(list(PASSES), random.randint(1, len(PASSES)))
    return Problem(data, axioms, shapes, options, seed)


def is_stratified(shapes):
    shapes = {shape.name: shape for shape in everywhere(shapes)}
    edges = set()
    for shape in shapes.values():
        peers = [shapes[name_of(c[1])] for c in shape.constraints if c[0] == "property"]
        qualified = [(peer, c) for peer in peers for c in peer.constraints if c[0] == "qualified"]
        for peer, own in qualified:
            edges.update((peer.name, name_of(c[1]), True) for _, c in qualified if own[-1] and c[1] != own[1])
        for kind, *arguments in shape.constraints:
            is_negative = kind in ("not", "xone") or "Max" in arguments
            edges.update((shape.name, name, is_negative) for name in map(name_of, arguments) if name in shapes)
    routes = set(edges)
    while longer := {(a, d, x or y) for a, b, x in routes for c, d, y in edges if b == c} - routes:
        routes |= longer
    return not any(start == end and is_negative for start, end, is_negative in routes)


def text_of(term):
    if isinstance(term, Literal):
        return str(term) if term.language else term.value
    if isinstance(term, BlankNode):
        return str(term)
    return next(prefix + term.value[len(base) :] for prefix, base in _NAMESPACES.items() if term.value.startswith(base))


class NaiveAnswer:
    def __init__(self, problem):
        self._problem = problem
        options = problem.options
        model = CoreModel(problem.data, problem.axioms)
        self._ancestor, self.frontier = model.ancestor, model.frontier
        triples = set(model.triples())
        if options.get("entailment") == "named":
            triples = {triple for triple in triples if self._ancestor.keys().isdisjoint(triple)}
            self._ancestor, self.frontier = {}, set()
        self.has_implied = bool(self._ancestor)
        written = parse(PREFIXES + (problem.texts()[2] or ""), RdfFormat.TURTLE)
        triples.update(tuple(map(text_of, quad.triple)) for quad in written)
        self._evaluator = evaluator = Evaluator(triples, problem.shapes, self.frontier)
        self.targets = [(shape.name, node) for shape in problem.shapes for node in self._focus_nodes(shape)]
        self._results = [
            (result, needed, node)
            for name, node in self.targets
            for result, needed in evaluator.results(name, node, set())
        ]
        self.sees_frontier = UNSEEN in str(self._results) or "0.5" in str([self._program(), self._results])
        self.sees_frontier |= bool(self.frontier and options.get("implied_targets"))

    def _focus_nodes(self, shape):
        nodes = {node for subject, _, value in self._problem.data for node in (subject, value)}
        if self._problem.options.get("implied_targets") and not self.frontier:
            nodes |= {node for node, ancestor in self._ancestor.items() if ancestor in nodes}
        chosen = {node for node in nodes if any(self._evaluator.selects(target, node) for target in shape.targets)}
        return chosen | {node for kind, node in shape.targets if kind == "targetNode"}

    def _program(self, more=()):
        wanted = [recursion.atom(*key) for key in (*self.targets, *more)]
        return recursion.ground(wanted, self._evaluator.definition)

    def results(self, semantics):
        """Each result, with the truth value of what would avoid it."""
        values = _FIXPOINTS[semantics](self._program())
        for (focus, shape, component, value), needed, target in self._results:
            if target in self._ancestor:
                focus = self._ancestor.get(focus, focus)
            yield (_unlabelled(focus), shape, component, _unlabelled(value)), recursion.truth(needed, values)

    def conforms(self, semantics, cautious):
        nodes = {n for s, p, o in self._problem.data for n in ((s,) if p == "rdf:type" else (s, o))}
        everywhere = [] if semantics.endswith("3") else [(s.name, n) for s in self._problem.shapes for n in nodes]
        program = self._program(everywhere)
        if self.sees_frontier or "0.5" in str(program):
            raise Unjudged
        holding = [all(model[key] == 1 for key in self.targets) for model in recursion.models(program, semantics)]
        return bool(holding) and (all if cautious else any)(holding)


def difference(problem, folder):
    """What is wrong with the product's answer, or None."""
    try:
        try:
            answer = NaiveAnswer(problem)
        except Inconsistent:
            return _inconsistency(problem, folder)
        try:
            report = problem.validate(folder)
        except sparqlshacl.Unsupported as refusal:
            if not answer.sees_frontier and not (
                answer.frontier and problem.options.get("recursion") not in _FIXPOINTS
            ):
                return f"needless refusal: {refusal}"
            raise Unjudged from None
        return _wrong_report(problem, answer, report)
    except (TooLarge, recursion.TooManyAssignments):
        raise Unjudged from None


def _inconsistency(problem, folder):
    report = problem._replace(shapes=()).validate(folder)
    return "inconsistency missed" if report.consistent or report.conforms else None


def _wrong_report(problem, answer, report):
    semantics = problem.options.get("recursion", "well-founded")
    if not report.consistent:
        return "wrongly inconsistent"
    names_properties = any(
        c[0] == "property" and isinstance(c[1], str) for s in everywhere(problem.shapes) for c in s.constraints
    )
    if semantics not in _FIXPOINTS:
        if names_properties:
            raise Unjudged  # A cycle of sh:property alone gives no result, whatever the models say.
        expected = answer.conforms(semantics, problem.options.get("cautious"))
        return None if report.conforms == expected else f"wrong verdict: {report.conforms}"
    found = Counter(map(_summary, report.outcome.findings))
    results = list(answer.results(semantics))
    if answer.sees_frontier:
        return _outside_bounds(problem, found, results)
    expected = Counter(result for result, value in results if value < 1)
    has_routes = any(s.path and c[0] == "property" for s in everywhere(problem.shapes) for c in s.constraints)
    if names_properties or (has_routes and answer.has_implied):  # Routes are counted only among named nodes.
        found, expected = Counter(set(found)), Counter(set(expected))
    for results in (found, expected):
        # These can give results that are equal in every field, and an implied individual's share one.
        results &= Counter({result: 1 if result[2] in ("closed", "lessThan") else n for result, n in results.items()})
    if found != expected:
        return f"wrong results: missing {dict(expected - found)}, spurious {dict(found - expected)}"
    return None if report.conforms == (not expected) else f"wrong verdict: {report.conforms}"


def _outside_bounds(problem, found, results):
    """Where the shapes look beyond the frontier, only some results are known to be there or absent."""
    found = {result[:3] for result in found}
    missing = {result[:3] for result, value in results if value == 0 and result[0] != "_"} - found
    possible = {result[:3] for result, value in results if value < 1}
    is_open = problem.options.get("implied_targets") or any(focus is UNSEEN for focus, _, _ in possible)
    spurious = set() if is_open else found - possible
    return f"wrong results: missing {missing}, spurious {spurious}" if missing or spurious else None


def _summary(finding):
    assert finding.constraint.component != MODEL
    component = finding.constraint.component.value.split("#")[1].removesuffix("ConstraintComponent")
    focus, value = (term and _unlabelled(text_of(term)) for term in (finding.focus, finding.value))
    return focus, finding.constraint.shape.value.replace(EX, ":"), component[0].lower() + component[1:], value


def _unlabelled(node):
    return "_" if node and node.startswith("_:") else node
