"""SHACL-SPARQL constraints and constraint components, and the SPARQL targets of SHACL Advanced Features."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from re import search

from pyoxigraph import Literal, NamedNode

from sparqlshacl.constraints import WrittenPath
from sparqlshacl.errors import InputError, Unsupported
from sparqlshacl.graph import Graph
from sparqlshacl.logic.checks import NoAnswers
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.syntax import Formula, Selected
from sparqlshacl.shapes.components import Lowered
from sparqlshacl.shapes.model import Shape
from sparqlshacl.shapes.parameters import Parameters
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import nodes_in, rewritten
from sparqlshacl.sparql.user_query import CURRENT_SHAPE, THIS, VALUE, UserQuery, bound_in, check_pre_binding
from sparqlshacl.terms import OWL, RDF, SH, Prefixes, Term

_PATH = q.Var("PATH")
_PATH_OPERATORS = {
    "sequence": "/",
    "alternativePath": "|",
    "inversePath": "^",
    "zeroOrMorePath": "*",
    "oneOrMorePath": "+",
    "zeroOrOnePath": "?",
}


@dataclass(frozen=True)
class _Parameter:
    predicate: NamedNode
    variable: str
    optional: bool


class SparqlFeatures:
    def __init__(self, graph: Graph, prefixes: Prefixes) -> None:
        self._graph = graph
        self._prefixes = prefixes
        self._parsed: dict[Term, tuple[str, q.Select]] = {}
        declared = (node for node in graph.instances(SH.ConstraintComponent) if not SH.local(node))
        self._components = {node: self._parameters(node) for node in declared if isinstance(node, NamedNode)}
        self.warnings: list[str] = []

    def constraints(self, shape: Shape, read: Parameters) -> Iterator[tuple[Term, Lowered]]:
        for node in read.all(SH.sparql):
            constraint = read.at(read.resource(SH.sparql, node))
            if not constraint.flag(SH.deactivated):
                requirement = self._requirement(shape, constraint, {}, constraint.messages(), ask_allowed=False)
                expected = "no result from its SPARQL constraint"
                yield node, Lowered(SH.SPARQLConstraintComponent, requirement, expected)
        for component, parameters in self._components.items():
            for values in self._arguments(read, parameters):
                specific = SH.propertyValidator if shape.written_path else SH.nodeValidator
                validators = self._graph.objects(component, specific) + self._graph.objects(component, SH.validator)
                usable = (v for v in validators if self._graph.value(v, SH.select) or self._graph.value(v, SH.ask))
                name = self._prefixes.show(component)
                if (validator := next(usable, None)) is None:
                    self.warnings.append(
                        f"{name} in {shape.name} is ignored: it has no SPARQL validator for this shape."
                    )
                    continue
                messages = read.at(validator).messages() or read.at(component).messages()
                requirement = self._requirement(shape, read.at(validator), values, messages, ask_allowed=True)
                yield next(iter(values.values())), Lowered(component, requirement, f"a value that satisfies {name}")

    def targets(self, read: Parameters) -> Iterator[Formula]:
        for node in read.all(SH.target):
            sources = [node, *self._graph.objects(node, RDF.type)]
            source = next((source for source in sources if self._graph.value(source, SH.select)), None)
            if source is None:
                self.warnings.append(f"A sh:target of {read.shape_name} is ignored: it has no sh:select query.")
                continue
            parameters = self._parameters(source)
            arguments = list(self._arguments(read.at(node), parameters))
            if not arguments and not all(parameter.optional for parameter in parameters):
                raise read.error(f"its target lacks a parameter of {self._prefixes.show(source)}")
            for values in arguments or [{}]:
                select = self._query(read.at(source), SH.select, None)
                yield Selected(UserQuery(select, False, values, read.shape_name))

    def _parameters(self, owner: Term) -> list[_Parameter]:
        parameters = []
        for node in self._graph.objects(owner, SH.parameter):
            read = Parameters(self._graph, self._prefixes, node, self._prefixes.show(owner))
            predicate = read.iri(SH.path, read.one(SH.path) or node)
            name = search(r"[^\W\d]\w*$", predicate.value)
            if not name or name[0] in ("this", "value", "PATH", "shapesGraph", "currentShape"):
                raise read.error(f"the parameter {predicate} does not end in a usable variable name")
            parameters.append(_Parameter(predicate, name[0], read.flag(SH.optional)))
        return parameters

    def _arguments(self, read: Parameters, parameters: list[_Parameter]) -> Iterator[dict[str, Term]]:
        given = {p.variable: values for p in parameters if (values := read.all(p.predicate)) or not p.optional}
        if given:
            yield from (dict(zip(given, values, strict=True)) for values in product(*given.values()))

    def _requirement(
        self, shape: Shape, read: Parameters, values: dict[str, Term], messages: tuple[Literal, ...], ask_allowed: bool
    ) -> NoAnswers:
        is_ask = ask_allowed and not read.all(SH.select)
        bound = {THIS, *map(q.Var, values), *[VALUE] * is_ask}
        select = self._query(read, SH.ask if is_ask else SH.select, bound)
        if shape.written_path:
            path = _property_path(shape.written_path)

            def with_path(node: object) -> q.Triple | None:
                if isinstance(node, q.Triple) and node.predicate == _PATH:
                    return q.Triple(node.subject, path, node.object)
                return None

            select = rewritten(select, with_path)
        if _PATH in nodes_in(select, q.Var):
            raise read.error("$PATH may stand only as a predicate, and only in a property shape")
        constants = {**values, CURRENT_SHAPE.name: shape.node}
        query = UserQuery(select, is_ask, constants, shape.name, messages)
        return NoAnswers(query, shape.path)

    def _query(self, read: Parameters, predicate: NamedNode, bound: set[q.Var] | None) -> q.Select:
        from sparqlshacl.sparql.parser import parse_query  # Loads rdflib, which most runs do without.

        text, name = read.one(predicate), self._prefixes.show(predicate)
        if text is None:
            raise read.error(f"its SPARQL constraint has no {name}")
        source, prefixes = read.text(predicate, text), self._declared(read)
        try:
            if read.node not in self._parsed:
                self._parsed[read.node] = parse_query(source, prefixes)
            form, select = self._parsed[read.node]
            if SH[form.lower()] != predicate:
                raise InputError(f"is a query of the form {form}")
            if bound:
                check_pre_binding(select, bound)
            if form == "SELECT" and THIS not in (select.variables or (*bound_in(select), *(bound or ()))):
                raise InputError("does not return $this")
        except InputError as error:
            raise read.error(f"its {name} query {error}") from None
        except Unsupported as error:
            raise Unsupported(f"The {name} query of {read.shape_name} {error}.") from None
        return select

    def _declared(self, read: Parameters) -> dict[str, str]:
        graph, declared = self._graph, dict[str, str]()
        for holder in reachable(read.all(SH.prefixes), lambda node: graph.objects(node, OWL.imports)):
            for declaration in map(read.at, graph.objects(holder, SH.declare)):
                prefix, namespace = declaration.one(SH.prefix), declaration.one(SH.namespace)
                if prefix is None or namespace is None:
                    raise read.error("a sh:declare needs a sh:prefix and a sh:namespace")
                if declared.setdefault(read.text(SH.prefix, prefix), namespace.value) != namespace.value:
                    raise read.error(f"the prefix {prefix} is declared with two namespaces")
        # Many published shapes lean on the prefixes of their file, and other validators allow it.
        return self._prefixes.namespaces | declared


def _property_path(path: WrittenPath) -> q.PropertyPath | NamedNode:
    if isinstance(path, NamedNode):
        return path
    return q.PropertyPath(_PATH_OPERATORS[path.kind], tuple(map(_property_path, path.parts)))
