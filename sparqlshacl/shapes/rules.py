"""Read the rules and the sh:expression constraints of SHACL Advanced Features."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from itertools import count

from pyoxigraph import Literal, NamedNode

from sparqlshacl.errors import Unsupported
from sparqlshacl.graph import Graph
from sparqlshacl.logic.checks import NoAnswers
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.shapes.components import Lowered
from sparqlshacl.shapes.flaws import Flaw, Part
from sparqlshacl.shapes.model import Schema, Shape
from sparqlshacl.shapes.node_expressions import NodeExpressions
from sparqlshacl.shapes.parameters import Parameters
from sparqlshacl.shapes.rule_model import Rule, ShapeFilter
from sparqlshacl.shapes.sparql_based import SparqlFeatures
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.expressions import choose, or_false
from sparqlshacl.sparql.traversal import rewritten
from sparqlshacl.sparql.user_query import CURRENT_SHAPE, THIS, VALUE, UserQuery
from sparqlshacl.terms import RDF, RDFS, SH, XSD, Term

_FIRST = Decimal(0)
_MOST_NAMED = 5


class RuleReader:
    """Without `enabled`, it only counts what is not run. `meet` is told of each shape that another one names."""

    def __init__(
        self, graph: Graph, sparql: SparqlFeatures, meet: Callable[[Term, Shape], None], enabled: bool
    ) -> None:
        self._graph = graph
        self._sparql = sparql
        self._meet = meet
        self._enabled = enabled
        self._filter_numbers = count()
        self._rules: list[Rule] = []
        self._filters: dict[tuple[Term, Term], list[ShapeFilter]] = {}
        """By shape and expression."""
        self._unrun: dict[NamedNode, list[str]] = {SH.rule: [], SH.expression: []}
        """The name of the shape, once for each value."""
        self._triple_rules = set(graph.instances(SH.TripleRule) if enabled else ())
        self._sparql_rules = set(graph.instances(SH.SPARQLRule) if enabled else ())

    @property
    def warnings(self) -> list[str]:
        rules, expressions = self._unrun[SH.rule], self._unrun[SH.expression]
        parts = []
        if rules:
            parts.append(_counted("rule", "sh:rule", rules))
        if expressions:
            parts.append(_counted("expression", "sh:expression", expressions))
        if not parts:
            return []
        verb, them = ("was", "it") if len(rules) + len(expressions) == 1 else ("were", "them")
        return [f"{' and '.join(parts)} {verb} not run. Use -a (--advanced) to run {them}."]

    def read_rules(self, shape: Shape, read: Parameters) -> None:
        for node in read.all(SH.rule):
            if q.YES in self._graph.objects(node, SH.deactivated):
                continue
            if not self._enabled:
                self._unrun[SH.rule].append(shape.name)
                continue
            with read.attempt(SH.rule, node, Part.RULE):
                self._rules.append(self._rule(shape, _order(read), read.at(read.resource(SH.rule, node))))

    def expressions(self, shape: Shape, read: Parameters) -> Iterator[tuple[Term, Lowered]]:
        for node in read.all(SH.expression):
            if not self._enabled:
                self._unrun[SH.expression].append(shape.name)
                continue
            with read.attempt(SH.expression, node):
                yield node, self._expression(shape, read, node)

    def finish(self, shapes: Mapping[Term, Shape]) -> tuple[list[Rule], dict[Term, list[ShapeFilter]]]:
        """Once all shapes are read. What tests a shape that cannot be decided becomes a flaw itself."""
        while left_out := [key for key in self._filters if self._is_flawed_expression(shapes, *key)]:
            for node, expression in left_out:
                del self._filters[node, expression]
                shapes[node].constraints = [pair for pair in shapes[node].constraints if pair[0].source != expression]
        rules: list[Rule] = []
        by_shape: dict[Term, list[ShapeFilter]] = {}
        for (node, _), filters in self._filters.items():
            by_shape.setdefault(node, []).extend(filters)
        for rule in self._rules:
            if causes := _lacking(shapes, self._reached(shapes, rule.tested_shapes)):
                statement = (rule.shape, SH.rule, rule.node)
                shapes[rule.shape].flaws += (replace(flaw, part=Part.RULE, statement=statement) for flaw in causes)
                message = f"The rule {rule.name} tests a shape that cannot run in full."
                shapes[rule.shape].flaws.append(Flaw(Part.RULE, statement, message, is_ill_formed=False))
            else:
                rules.append(rule)
        return rules, by_shape

    def _rule(self, shape: Shape, shape_order: Decimal, read: Parameters) -> Rule:
        read.flag(SH.deactivated)
        conditions = tuple(read.resource(SH.condition, value) for value in self._conditions(read))
        for condition in conditions:
            self._meet(condition, shape)
        filters: tuple[ShapeFilter, ...] = ()
        query: UserQuery | None
        if read.node in self._triple_rules:
            template, query, filters = self._triple_rule(shape, read)
        elif read.node in self._sparql_rules:
            query, template = self._sparql.construct(read)
            query = replace(query, constants={**query.constants, CURRENT_SHAPE.name: shape.node})
            if isinstance(shape.node, NamedNode):
                template = rewritten(template, lambda part: shape.node if part == CURRENT_SHAPE else None)
        else:
            raise Unsupported(
                f"The rule {_name(shape, read)} is neither a sh:TripleRule nor a sh:SPARQLRule, "
                "and no other kind is implemented."
            )
        order = (shape_order, _order(read))
        return Rule(_name(shape, read), read.node, shape.node, order, conditions, template, query, filters)

    def _conditions(self, read: Parameters) -> Iterator[Term]:
        for value in read.all(SH.condition):
            # pySHACL takes a list of shapes too. As a shape, the list would hold everywhere.
            if self._graph.objects(value, RDF.first):
                yield from read.members(SH.condition, value)
            else:
                yield value

    def _triple_rule(
        self, shape: Shape, read: Parameters
    ) -> tuple[tuple[q.Triple, ...], UserQuery | None, tuple[ShapeFilter, ...]]:
        expressions, outputs = self._node_expressions(shape, read), []
        for predicate in (SH.subject, SH.predicate, SH.object):
            if (value := read.one(predicate)) is None:
                raise read.error(f"a sh:TripleRule needs a {read.prefixes.show(predicate)}")
            outputs.append(expressions.lower(value))
        nodes = [output.node for output in outputs]
        query = None
        if elements := tuple(element for output in outputs for element in output.elements):
            columns = tuple(dict.fromkeys(node for node in (THIS, *nodes) if isinstance(node, q.Var)))
            query = self._sparql.built(q.Select(columns, q.Group(elements)), False, read)
        return (q.Triple(*nodes),), query, tuple(expressions.filters.values())

    def _expression(self, shape: Shape, read: Parameters, node: Term) -> Lowered:
        """A value passes if `true` is among its results, and nothing else is."""
        expressions = self._node_expressions(shape, read)
        output = expressions.lower(node)
        tests = [_is_true(output.node)]
        if not output.is_single:
            again = expressions.lower(node)
            is_other = q.Filter(q.negation(_is_true(again.node)))
            tests.append(q.negation(q.PatternExists(q.group(*again.elements, is_other))))
        where = q.group(*output.elements, *map(q.Filter, tests))
        where = rewritten(where, lambda part: VALUE if part == THIS else None)
        query = self._sparql.built(q.Select((), where), True, read)
        messages = read.at(node).messages()
        if expressions.filters:
            self._filters[shape.node, node] = list(expressions.filters.values())
        expected = "a value for which its sh:expression is true"
        requirement = NoAnswers(query, shape.path)
        return Lowered(SH.ExpressionConstraintComponent, requirement, expected, messages=messages)

    def _node_expressions(self, shape: Shape, read: Parameters) -> NodeExpressions:
        return NodeExpressions(read, self._sparql, lambda node: self._meet(node, shape), self._filter_numbers)

    def _reached(self, shapes: Mapping[Term, Shape], starts: Iterable[Term]) -> list[Term]:
        def inner(node: Term) -> Iterator[Term]:
            yield from shapes[node].inner
            for expression in self._graph.objects(node, SH.expression):
                yield from (one.shape for one in self._filters.get((node, expression), ()))

        return reachable(starts, inner)

    def _is_flawed_expression(self, shapes: Mapping[Term, Shape], node: Term, expression: Term) -> bool:
        """Notes the flaws, if there are any."""
        shape, statement = shapes[node], (node, SH.expression, expression)
        tested = self._reached(shapes, (one.shape for one in self._filters[node, expression]))
        flaws = [replace(flaw, statement=statement) for flaw in _lacking(shapes, tested)]
        if node in tested:
            message = f"Shape {shape.name} depends on itself through a sh:filterShape, which is not supported."
            flaws.append(Flaw(Part.CONSTRAINT, statement, message, is_ill_formed=False))
        shape.flaws += flaws
        return bool(flaws)


def refuse_rules(schema: Schema, command: str) -> None:
    """For a command whose output is used without us, where nothing would run the rules."""
    names = [f"the rule {rule.name}" for rule in schema.rules]
    names += (f"the sh:filterShape of {schema.shapes[node].name}" for node in schema.filters)
    if names:
        more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
        raise Unsupported(
            f"{command} cannot express {', '.join(names[:_MOST_NAMED])}{more}. Use validate -a, or add what the "
            "rules give to the data by complete -a and leave out -a here."
        )


def _is_true(node: q.Slot) -> q.Expression:
    """Not by sameTerm, which on some servers holds between true and 1."""
    is_boolean = q.operation("=", q.call("DATATYPE", node), XSD.boolean)
    return or_false(choose(is_boolean, node))


def _counted(noun: str, term: str, shape_names: list[str]) -> str:
    first, *others = dict.fromkeys(shape_names)
    where = f"{first} and {len(others):,} more" if others else first
    return f"{len(shape_names):,} {noun if len(shape_names) == 1 else noun + 's'} ({term} in {where})"


def _lacking(shapes: Mapping[Term, Shape], nodes: Iterable[Term]) -> list[Flaw]:
    return [flaw for node in nodes for flaw in shapes[node].flaws if flaw.part is Part.CONSTRAINT]


def _order(read: Parameters) -> Decimal:
    value = read.one(SH.order)
    if value is None:
        return _FIRST
    try:
        order = Decimal(read.literal(SH.order, value).value)
    except InvalidOperation:
        order = None
    if order is None or order.is_nan():
        raise read.wrong(SH.order, value, "a number")
    return order


def _name(shape: Shape, read: Parameters) -> str:
    if isinstance(read.node, NamedNode):
        return f"{read.prefixes.show(read.node)} of {shape.name}"
    label = next((value for value in read.all(RDFS.label) if isinstance(value, Literal)), None)
    if label:
        return f"{Literal(label.value)} of {shape.name}"
    siblings = read.graph.objects(shape.node, SH.rule)
    return f"no. {siblings.index(read.node) + 1} of {shape.name}" if siblings[1:] else f"of {shape.name}"
