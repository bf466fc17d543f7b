"""Find the shapes in a graph, check them, and lower them."""

from collections import deque
from functools import partial

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.constraints import Constraint, show_path
from sparqlshacl.errors import InputError
from sparqlshacl.graph import Graph, Statement
from sparqlshacl.limits import MAX_NESTING
from sparqlshacl.logic import build
from sparqlshacl.logic.digraph import components
from sparqlshacl.logic.syntax import InstanceOf, Step
from sparqlshacl.options import Options
from sparqlshacl.shapes.components import LOWERINGS, Components
from sparqlshacl.shapes.extensions import newer_syntax
from sparqlshacl.shapes.flaws import Part
from sparqlshacl.shapes.model import Schema, Shape, leading_to
from sparqlshacl.shapes.parameters import Parameters, lower_path
from sparqlshacl.shapes.rules import RuleReader
from sparqlshacl.shapes.skipping import give_benefit_of_doubt
from sparqlshacl.shapes.sparql_based import SparqlFeatures
from sparqlshacl.shapes.vocabulary import ignored_terms
from sparqlshacl.shapes.wording import Describer, counted
from sparqlshacl.terms import OWL, RDF, RDFS, SH, Prefixes, Term, digest

_TARGETS = (SH.targetNode, SH.targetClass, SH.targetSubjectsOf, SH.targetObjectsOf, SH.target)
_MOST_PLACED = 3
_NAME_THEIR_SOURCE = (SH.SPARQLConstraintComponent, SH.ExpressionConstraintComponent)


def read_schema(graph: Graph, prefixes: Prefixes, options: Options) -> Schema:
    """What cannot run is left out. Whoever gives a verdict must first ask `judge_flaws` whether that is allowed."""
    return _Reader(graph, prefixes, options).read()


class _Reader:
    def __init__(self, graph: Graph, prefixes: Prefixes, options: Options) -> None:
        self._graph = graph
        self._options = options
        self._prefixes = prefixes
        self._shapes: dict[Term, Shape] = {}
        self._describer = Describer(self._shapes, prefixes)
        self._unread: deque[Shape] = deque()
        self._ignored: dict[str, Statement] = {}
        self._liberties: dict[str, list[Shape]] = {}
        self._contents: dict[Term, str] = {}
        self._classes = {*graph.instances(RDFS.Class), *graph.instances(OWL.Class)}
        self._sparql = SparqlFeatures(graph, prefixes, options.lenient)
        self._rules = RuleReader(graph, self._sparql, self._meet, options.advanced)

    def read(self) -> Schema:
        graph = self._graph
        markers = (*_TARGETS, SH.property, SH.sparql, SH.rule, SH.expression, *(SH[name] for name in LOWERINGS))
        found = [*graph.instances(SH.NodeShape), *graph.instances(SH.PropertyShape)]
        found += (node for predicate in markers for node, _ in graph.pairs(predicate))
        # Outer shapes come first, so that a blank shape is known by the shape that contains it.
        inner = {value for _, _, value in graph}
        for node in sorted(dict.fromkeys(found), key=lambda node: (isinstance(node, BlankNode), node in inner)):
            self._meet(node, None)
            while self._unread:
                self._read_noting_warnings(self._unread.popleft())
        rules, filters = self._rules.finish(self._shapes)
        self._check_depth()
        self._describer.reword()
        names = {node: shape.name for node, shape in self._shapes.items()}
        ignored = ignored_terms(graph, self._prefixes, names) | self._ignored
        warnings = list(dict.fromkeys([*graph.warnings, *ignored, *self._sparql.warnings, *self._rules.warnings]))
        warnings += self._sparql.summaries()
        warnings += (self._about_patterns(kind, shapes) for kind, shapes in self._liberties.items())
        if not self._options.custom_targets and (unused := graph.pairs(SH.target)):
            warnings.append(f"sh:target is not used ({counted(len(unused), 'target')}). It takes advanced=True.")
        lacking = [node for node, shape in self._shapes.items() if shape.lacks_a_constraint]
        in_doubt = set(leading_to(self._shapes, lacking))
        give_benefit_of_doubt(self._shapes, in_doubt)
        return Schema(self._shapes, graph, warnings, in_doubt, ignored, rules, filters)

    def _about_patterns(self, kind: str, shapes: list[Shape]) -> str:
        names = list(dict.fromkeys(shape.name for shape in shapes))
        where = ", ".join(names[:_MOST_PLACED]) + (" and more" if len(names) > _MOST_PLACED else "")
        return f"Not XPath, and read as Python or Java would: {kind}, in {counted(len(shapes), 'pattern')} ({where})."

    def _meet(self, node: Term, parent: Shape | None) -> None:
        if node in self._shapes:
            return
        if isinstance(node, NamedNode):
            shape = Shape(node, self._prefixes.show(node), node.value, None)
        else:
            owner = (parent.node if isinstance(parent.node, NamedNode) else parent.owner) if parent else None
            name = f"[…] in {self._prefixes.show(owner)}" if owner else "[…]"
            targets = sorted(f"{p} {self._content(t)}" for p in _TARGETS for t in self._graph.objects(node, p))
            shape = Shape(node, name, digest(parent.key if parent else "", *targets), owner)
        self._shapes[node] = shape
        self._unread.append(shape)

    def _refer(self, shape: Shape, inner: Term) -> None:
        shape.inner.append(inner)
        self._meet(inner, shape)

    def _read_noting_warnings(self, shape: Shape) -> None:
        known = len(self._sparql.warnings)
        self._read_shape(shape)
        for warning in self._sparql.warnings[known:]:
            predicate = self._graph.predicates(shape.node)[0]
            self._ignored[warning] = (shape.node, predicate, self._graph.objects(shape.node, predicate)[0])

    def _read_shape(self, shape: Shape) -> None:
        read = Parameters(self._graph, self._prefixes, shape.node, shape.name)
        with read.attempt(SH.path):
            self._read_path(shape, read)
        with read.attempt(SH.deactivated):
            if read.flag(SH.deactivated):
                return
        shape.flaws = read.flaws
        is_readable = not shape.flaws
        self._read_targets(shape, read)
        if not is_readable:
            return
        self._rules.read_rules(shape, read)
        self._read_constraints(shape, read)
        for nested in read.all(SH.property):
            with read.attempt(SH.property, nested):
                described = self._graph.predicates(read.resource(SH.property, nested))
                if described and SH.path not in described and not read.at(nested).flag(SH.deactivated):
                    raise read.error("each value of sh:property must have a sh:path")
                shape.properties.append(nested)
                self._refer(shape, nested)

    def _read_path(self, shape: Shape, read: Parameters) -> None:
        if path := read.one(SH.path):
            shape.written_path = read.path(path)
            shape.path = lower_path(shape.written_path)
            if isinstance(shape.node, BlankNode):
                shape.key = digest(shape.key, show_path(shape.written_path, Prefixes()))
                shown = f"sh:path {show_path(shape.written_path, self._prefixes)}"
                shape.name = read.shape_name = shape.name.replace("…", shown, 1)
        elif SH.PropertyShape in read.all(RDF.type):
            raise read.error("a sh:PropertyShape needs a sh:path")

    def _read_targets(self, shape: Shape, read: Parameters) -> None:
        classes: list[Term] = list(read.iris(SH.targetClass, Part.TARGET))
        if shape.node in self._classes:
            classes.append(shape.node)
        steps = [Step(predicate, False) for predicate in read.iris(SH.targetSubjectsOf, Part.TARGET)]
        steps += (Step(predicate, True) for predicate in read.iris(SH.targetObjectsOf, Part.TARGET))
        nodes = []
        for node in read.all(SH.targetNode):
            with read.attempt(SH.targetNode, node, Part.TARGET):
                if what := newer_syntax(self._graph, SH.targetNode, node):
                    raise read.too_new(SH.targetNode, what)
                nodes.append(node)
        shape.target_nodes = build.one_of(nodes)
        shape.targets = build.or_(*map(InstanceOf, classes), *map(build.exists, steps))
        if self._options.custom_targets:
            shape.sparql_targets = build.any_(list(self._sparql.targets(read)))

    def _read_constraints(self, shape: Shape, read: Parameters) -> None:
        severity, messages = SH.Violation, tuple[Literal, ...]()
        with read.attempt(SH.severity, part=Part.ANNOTATION):
            severity = read.iri(SH.severity, read.one(SH.severity) or SH.Violation)
        with read.attempt(SH.message, part=Part.ANNOTATION):
            messages = read.messages()
        found = list(Components(shape, read, partial(self._refer, shape)).lower())
        for kind in read.liberties:
            self._liberties.setdefault(kind, []).append(shape)
        found += self._sparql.constraints(shape, read)
        found += self._rules.expressions(shape, read)
        for value, lowered in found:
            constraint = Constraint(
                shape=shape.node,
                component=lowered.component,
                severity=severity,
                expected=lowered.expected,
                key=digest(shape.key, lowered.component, self._content(value)),
                found=lowered.found,
                path=shape.written_path,
                messages=lowered.messages or messages,
                owner=shape.owner,
                source=value if lowered.component in _NAME_THEIR_SOURCE else None,
                nested=lowered.nested,
            )
            shape.constraints.append((constraint, lowered.requirement))
            if lowered.wording:
                self._describer.wordings[constraint] = lowered.wording

    def _content(self, node: Term) -> str:
        """A digest of a blank node by what it says, whatever its label."""
        if not isinstance(node, BlankNode):
            return str(node)
        graph = self._graph

        def said(subject: Term) -> list[tuple[NamedNode, Term]]:
            return [
                (p, value) for p in graph.predicates(subject) if p != SH.message for value in graph.objects(subject, p)
            ]

        def unknown(subject: Term) -> list[Term]:
            return [value for _, value in said(subject) if isinstance(value, BlankNode) and value not in self._contents]

        starts: list[Term] = [] if node in self._contents else [node]
        for cycle in components(starts, unknown):
            lines = (
                f"{p} {self._contents.get(value, '') if isinstance(value, BlankNode) else value}"
                for member in cycle
                for p, value in said(member)
            )
            self._contents.update(dict.fromkeys(cycle, digest(*sorted(lines))))
        return self._contents[node]

    def _check_depth(self) -> None:
        named = {shape: [self._shapes[node] for node in shape.inner] for shape in self._shapes.values()}
        depth: dict[Shape, int] = {}
        for cycle in components(named, named.__getitem__):
            deepest = max((depth.get(inner, 0) for shape in cycle for inner in named[shape]), default=0)
            depth.update(dict.fromkeys(cycle, deepest + 1))
            if deepest >= MAX_NESTING:
                raise InputError(f"Shape {cycle[0].name} nests shapes deeper than the limit of {MAX_NESTING:,}.")
