"""The node expressions of SHACL Advanced Features, lowered to SPARQL patterns in which $this is the focus node."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.errors import Unsupported
from sparqlshacl.logic import build
from sparqlshacl.logic.syntax import FALSE
from sparqlshacl.shapes.parameters import Parameters, lower_path
from sparqlshacl.shapes.rule_model import INPUT, PASSING, ShapeFilter
from sparqlshacl.shapes.sparql_based import SparqlFeatures, property_path
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.user_query import THIS
from sparqlshacl.terms import OWN, RDF, SH, Term

MAX_EXPRESSION_NESTING = 50
"""Node expressions within node expressions."""
MAX_EXPRESSION_PARTS = 2_000
"""Node expressions in one rule or one sh:expression, a shared one counted at each use."""

_KINDS = (SH.path, SH.filterShape, SH.union, SH.intersection)


class Output(NamedTuple):
    """The nodes of an expression: the values of `node` in the solutions of `elements`."""

    elements: tuple[q.Element, ...]
    node: q.Slot
    is_single: bool = False
    """There is at most one."""

    def named(self, variable: q.Var) -> q.Group:
        return q.group(*self.elements, q.Bind(self.node, variable))


class NodeExpressions:
    """Lowers the expressions of one rule or one constraint. `meet` is told of every shape that they name."""

    def __init__(
        self, read: Parameters, sparql: SparqlFeatures, meet: Callable[[Term], None], filter_numbers: Iterator[int]
    ) -> None:
        self._read = read
        self._sparql = sparql
        self._meet = meet
        self._filter_numbers = filter_numbers
        self._variable_numbers = count()
        self._enclosing: list[Term] = []
        self._parts = 0
        self.filters: dict[Term, ShapeFilter] = {}

    def lower(self, expression: Term) -> Output:
        if not isinstance(expression, BlankNode):
            return Output((), THIS if expression == SH.this else expression, is_single=True)
        self._parts += 1
        if expression in self._enclosing:
            raise self._read.error("a node expression contains itself")
        if len(self._enclosing) >= MAX_EXPRESSION_NESTING or self._parts > MAX_EXPRESSION_PARTS:
            raise self._read.error(
                f"a node expression is past the limit of {MAX_EXPRESSION_NESTING} levels "
                f"or {MAX_EXPRESSION_PARTS:,} parts"
            )
        self._enclosing.append(expression)
        output = self._compound(self._read.at(expression))
        self._enclosing.pop()
        return output

    def _compound(self, read: Parameters) -> Output:
        predicates = read.graph.predicates(read.node)
        kinds = [kind for kind in _KINDS if kind in predicates]
        for predicate in predicates:
            if SH.local(predicate) and predicate not in (*_KINDS, SH.nodes, SH.message, SH.name, SH.description):
                raise Unsupported(
                    f"A node expression of {read.shape_name} uses {read.prefixes.show(predicate)}, "
                    "which is not among the node expressions of SHACL Advanced Features."
                )
        if len(kinds) > 1:
            raise read.error(f"a node expression has both {' and '.join(map(read.prefixes.show, kinds[:2]))}")
        if not kinds:
            return self._call(read)
        value = read.one(kinds[0])
        assert value is not None
        if kinds[0] == SH.path:
            return self._path(read, value)
        if kinds[0] == SH.filterShape:
            return self._filtered(read, read.resource(SH.filterShape, value))
        node = self._variable()
        members = [self.lower(member).named(node) for member in read.members(kinds[0], value)]
        if not members:
            raise read.error(f"the list of {read.prefixes.show(kinds[0])} is empty")
        return Output((q.union(members),) if kinds[0] == SH.union else tuple(members), node)

    def _path(self, read: Parameters, value: Term) -> Output:
        path, nodes, end = read.path(value), read.one(SH.nodes) or SH.this, self._variable()
        start = self.lower(nodes)
        walk = (*start.elements, q.Triple(start.node, property_path(path), end))
        if build.split(lower_path(path))[0] is FALSE:
            return Output(walk, end)
        # SPARQL's paths of length zero find only the nodes that the graph mentions.
        return Output((q.Union((q.Group(walk), self.lower(nodes).named(end))),), end)

    def _filtered(self, read: Parameters, shape: Term) -> Output:
        inputs = self.lower(read.one(SH.nodes) or SH.this)
        if read.node not in self.filters:
            self._meet(shape)
            query = self._sparql.built(q.Select((THIS, INPUT), inputs.named(INPUT)), False, read)
            self.filters[read.node] = ShapeFilter(OWN[f"filter:{next(self._filter_numbers)}"], shape, query)
        passes = q.Triple(PASSING, self.filters[read.node].predicate, inputs.node)
        return inputs._replace(elements=(*inputs.elements, passes))

    def _call(self, read: Parameters) -> Output:
        function, listed = self._function_and_list(read)
        arguments = [self.lower(member) for member in read.members(function, listed)]
        declared = self._sparql.functions.get(function)
        optional = {at for at, parameter in enumerate(declared.parameters if declared else ()) if parameter.optional}
        elements: list[q.Element] = []
        for position, argument in enumerate(arguments):
            if argument.elements and position in optional:
                given = self._variable()
                elements.append(q.Block("OPTIONAL", argument.named(given)))
                arguments[position] = argument._replace(node=given)
            else:
                elements += argument.elements
        result = self._variable()
        call = q.Bind(q.call(function, *(argument.node for argument in arguments)), result)
        defined = q.group(*elements, call, q.Filter(q.call("BOUND", result)))
        return Output((defined,), result, all(argument.is_single for argument in arguments))

    def _function_and_list(self, read: Parameters) -> tuple[NamedNode, Term]:
        graph = read.graph
        calls = [
            (predicate, value)
            for predicate in graph.predicates(read.node)
            for value in read.all(predicate)
            if value == RDF.nil or graph.objects(value, RDF.first)
        ]
        if len(calls) != 1:
            raise read.error(
                "a blank node in a node expression needs sh:path, sh:filterShape, sh:union, sh:intersection, "
                "or exactly one function with a list of arguments"
            )
        return calls[0]

    def _variable(self) -> q.Var:
        return q.Var(f"node{next(self._variable_numbers)}")
