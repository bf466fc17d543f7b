"""SHACL-SPARQL constraints and constraint components, and the SPARQL targets of SHACL Advanced Features."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product

from pyoxigraph import Literal, NamedNode

from sparqlshacl.constraints import WrittenPath
from sparqlshacl.errors import InputError
from sparqlshacl.graph import Graph
from sparqlshacl.logic.checks import NoAnswers
from sparqlshacl.logic.syntax import Formula, Selected
from sparqlshacl.shapes.components import Lowered
from sparqlshacl.shapes.flaws import Part
from sparqlshacl.shapes.functions import Functions
from sparqlshacl.shapes.model import Shape
from sparqlshacl.shapes.parameters import Parameters
from sparqlshacl.shapes.query_texts import QueryTexts, blaming, declared_parameter
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.functions import Parameter
from sparqlshacl.sparql.scope import in_scope, returned_by
from sparqlshacl.sparql.traversal import nodes_in, rewritten
from sparqlshacl.sparql.user_query import CURRENT_SHAPE, SHAPES_GRAPH, THIS, VALUE, UserQuery
from sparqlshacl.sparql.validity import check_pre_binding, check_scopes, check_size
from sparqlshacl.terms import RDF, SH, Prefixes, Term

_PATH = q.Var("PATH")
_PATH_OPERATORS = {
    "sequence": "/",
    "alternativePath": "|",
    "inversePath": "^",
    "zeroOrMorePath": "*",
    "oneOrMorePath": "+",
    "zeroOrOnePath": "?",
}
_SHAPES_NAMED = 3
_ALWAYS_PRE_BOUND = {SHAPES_GRAPH, CURRENT_SHAPE}
_RESERVED = {THIS, VALUE, _PATH, *_ALWAYS_PRE_BOUND}


class SparqlFeatures:
    def __init__(self, graph: Graph, prefixes: Prefixes, lenient: bool = False) -> None:
        self._graph = graph
        self._prefixes = prefixes
        self._lenient = lenient
        self._texts = QueryTexts()
        self.functions = Functions(graph, prefixes, self._texts, lenient)
        declared = (node for node in graph.instances(SH.ConstraintComponent) if not SH.local(node))
        self._components = {node: self._triggers(node) for node in declared if isinstance(node, NamedNode)}
        self.warnings: list[str] = []
        self._cautioned: dict[str, dict[str, None]] = {}

    def summaries(self) -> Iterator[str]:
        """One warning for each kind of doubt about the queries that have been read."""
        for caution, shapes in self._cautioned.items():
            first = ", ".join(islice(shapes, _SHAPES_NAMED))
            yield f"In {len(shapes):,} shape(s), a SPARQL query {caution}: {first}."

    def constraints(self, shape: Shape, read: Parameters) -> Iterator[tuple[Term, Lowered]]:
        for node in read.all(SH.sparql):
            with read.attempt(SH.sparql, node):
                constraint = read.at(read.resource(SH.sparql, node))
                if not constraint.flag(SH.deactivated):
                    requirement = self._requirement(shape, constraint, {}, constraint.messages(), is_ask=False)
                    expected = "no result from its SPARQL constraint"
                    yield node, Lowered(SH.SPARQLConstraintComponent, requirement, expected)
        for component, triggers in self._components.items():
            if used := next((predicate for predicate in triggers if read.all(predicate)), None):
                with read.attempt(used):
                    yield from self._component(component, shape, read)

    def targets(self, read: Parameters) -> Iterator[Formula]:
        for node in read.all(SH.target):
            with read.attempt(SH.target, node, Part.TARGET):
                yield from self._target(read.at(node))

    def construct(self, read: Parameters) -> tuple[UserQuery, tuple[q.Triple, ...]]:
        """The sh:construct at the node of `read`: a query for $this and the template's variables, and the template."""
        _, select, template = self._texts.parsed(read, SH.construct)
        bindable = {*in_scope(select.where), *returned_by(replace(select, projection=()))}
        columns = dict.fromkeys((THIS, *(variable for variable in select.variables if variable in bindable)))
        select = replace(select, projection=tuple(columns))
        with blaming(read, "sh:construct query"):
            check_scopes(select, {THIS, *_ALWAYS_PRE_BOUND})
            return self._resolved(UserQuery(select, False, {}, read.shape_name)), template

    def built(self, select: q.Select, is_ask: bool, read: Parameters) -> UserQuery:
        """For a tree that was made of a node expression."""
        with blaming(read, "node expression"):
            return self._resolved(UserQuery(select, is_ask, {}, read.shape_name))

    def _component(self, component: NamedNode, shape: Shape, read: Parameters) -> Iterator[tuple[Term, Lowered]]:
        graph, name = self._graph, self._prefixes.show(component)
        specific = SH.propertyValidator if shape.written_path else SH.nodeValidator
        validators = graph.objects(component, specific) + graph.objects(component, SH.validator)
        usable = [read.at(node) for node in validators if graph.value(node, SH.select) or graph.value(node, SH.ask)]
        for values in _arguments(read, _parameters(read.at(component))):
            if not usable:
                self.warnings.append(f"{name} in {shape.name} is ignored: it has no SPARQL validator for this shape.")
                continue
            messages = usable[0].messages() or read.at(component).messages()
            requirement = self._requirement(shape, usable[0], values, messages, is_ask=not usable[0].all(SH.select))
            yield next(iter(values.values())), Lowered(component, requirement, f"a value that satisfies {name}")

    def _triggers(self, component: Term) -> list[NamedNode]:
        """A shape without any of these does not use the component, whether that is well-formed or not."""
        graph = self._graph
        paths = (graph.value(node, SH.path) or node for node in graph.objects(component, SH.parameter))
        return [path for path in paths if isinstance(path, NamedNode)]

    def _target(self, read: Parameters) -> Iterator[Formula]:
        sources = [read, *map(read.at, read.all(RDF.type))]
        source = next((source for source in sources if source.all(SH.select)), None)
        if source is None:
            self.warnings.append(f"A sh:target of {read.shape_name} is ignored: it has no sh:select query.")
            return
        parameters = _parameters(source)
        arguments = list(_arguments(read, parameters))
        if not arguments and not all(parameter.optional for parameter in parameters):
            raise read.error(f"its target lacks a parameter of {self._prefixes.show(source.node)}")
        select = self._texts.parsed(source, SH.select).select
        for values in arguments or [{}]:
            with blaming(read, "sh:select query"):
                check_scopes(select, {*map(q.Var, values), SHAPES_GRAPH})
                if THIS not in returned_by(select):
                    raise InputError("does not return $this")
                query = self._resolved(UserQuery(select, False, values, read.shape_name, is_target=True))
            yield Selected(query)

    def _requirement(
        self, shape: Shape, read: Parameters, values: dict[str, Term], messages: tuple[Literal, ...], is_ask: bool
    ) -> NoAnswers:
        predicate = SH.ask if is_ask else SH.select
        select = self._texts.parsed(read, predicate).select
        if shape.written_path:
            select = _with_path(select, property_path(shape.written_path))
        if _PATH in nodes_in(select, q.Var):
            raise read.error("$PATH may stand only as a predicate, and only in a property shape")
        pre_bound = {THIS, *map(q.Var, values)}
        if is_ask:
            pre_bound.add(VALUE)
        with blaming(read, f"{self._prefixes.show(predicate)} query"):
            check_size(select)
            check_scopes(select, pre_bound | _ALWAYS_PRE_BOUND)
            if not self._lenient:
                check_pre_binding(select, {THIS}, pre_bound)
            if select.projection and THIS not in select.variables:
                raise InputError("does not return $this")
            constants = {**values, CURRENT_SHAPE.name: shape.node}
            return NoAnswers(self._resolved(UserQuery(select, is_ask, constants, shape.name, messages)), shape.path)

    def _resolved(self, query: UserQuery) -> UserQuery:
        from sparqlshacl.sparql.cautions import cautions  # Most shapes have no query, and a run starts sooner.

        select, functions = self.functions.resolved(query.select)
        query = replace(query, select=select, functions=functions)
        for caution in dict.fromkeys(cautions(query.selects)):
            self._cautioned.setdefault(caution, {})[query.shape_name] = None
        return query


def _parameters(owner: Parameters) -> list[Parameter]:
    parameters = [declared_parameter(owner.at(node)) for node in owner.all(SH.parameter)]
    for parameter in parameters:
        if parameter.variable in _RESERVED:
            raise owner.error(f"the parameter {parameter.predicate} does not end in a usable variable name")
    return parameters


def _arguments(read: Parameters, parameters: list[Parameter]) -> Iterator[dict[str, Term]]:
    given = {p.variable.name: values for p in parameters if (values := read.all(p.predicate)) or not p.optional}
    if given:
        yield from (dict(zip(given, values, strict=True)) for values in product(*given.values()))


def _with_path(select: q.Select, path: q.PropertyPath | NamedNode) -> q.Select:
    def change(node: object) -> q.Triple | None:
        if isinstance(node, q.Triple) and node.predicate == _PATH:
            return replace(node, predicate=path)
        return None

    return rewritten(select, change)


def property_path(path: WrittenPath) -> q.PropertyPath | NamedNode:
    if isinstance(path, NamedNode):
        return path
    return q.PropertyPath(_PATH_OPERATORS[path.kind], tuple(map(property_path, path.parts)))
