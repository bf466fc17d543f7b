"""The sh:SPARQLFunctions of a shapes graph. Each is read when a query first calls it."""

from pyoxigraph import NamedNode

from sparqlshacl.errors import InputError, Unsupported
from sparqlshacl.graph import Graph
from sparqlshacl.shapes.parameters import Parameters
from sparqlshacl.shapes.query_texts import QueryTexts, blaming, declared_parameter
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.builtins import NUMBER_CASTS, OTHER_CASTS, RESOLVE
from sparqlshacl.sparql.functions import MAX_OPTIONAL_IN_PATTERNS, Function, Inliner, Parameter, called_in
from sparqlshacl.sparql.scope import returned_by
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.sparql.validity import check_pre_binding, check_scopes
from sparqlshacl.terms import SH, Prefixes


class Functions:
    """Error texts complete the sentence "the query …"."""

    def __init__(self, graph: Graph, prefixes: Prefixes, texts: QueryTexts, lenient: bool) -> None:
        self._graph = graph
        self._prefixes = prefixes
        self._texts = texts
        self._lenient = lenient
        self._declared = set(graph.instances(SH.SPARQLFunction))
        self._read: dict[NamedNode, Function] = {}
        self._inliner = Inliner(self._read)

    def get(self, iri: NamedNode) -> Function | None:
        """Raises an error that names the function if it cannot run."""
        if iri in self._declared and iri not in self._read:
            self._read[iri] = self._function(iri)
        return self._read.get(iri)

    def resolved(self, select: q.Select) -> tuple[q.Select, dict[NamedNode, Function]]:
        """The query with what calls can be inlined, and the functions that it then still needs."""
        if not self._reached(select):
            return select, {}
        select = self._inliner.inlined(select)
        needed: dict[NamedNode, Function] = {}
        pending = list(called_in(select, self._read))
        while pending:
            if (iri := pending.pop()) not in needed:
                function = self._read[iri]
                body = self._inliner.inlined(function.select)
                needed[iri] = Function(function.name, function.parameters, body, function.is_ask)
                pending += called_in(body, self._read)
        return select, needed

    def _reached(self, select: q.Select) -> set[NamedNode]:
        """Reads and checks all that the query calls, directly or not."""
        reached: set[NamedNode] = set()
        pending = [(select, "")]
        while pending:
            caller, way = pending.pop()
            for call in nodes_in(caller, q.Call):
                iri = call.function
                if isinstance(iri, NamedNode) and (function := self._callee(iri, len(call.arguments), way)):
                    if iri not in reached:
                        pending.append((function.select, f"{way}calls {function.name}, which "))
                    reached.add(iri)
        return reached

    def _callee(self, iri: NamedNode, given: int, way: str) -> Function | None:
        """None for one that is built in."""
        if iri == RESOLVE:
            return None
        name = self._prefixes.show(iri)
        if iri in NUMBER_CASTS or iri in OTHER_CASTS:
            function, least, most = None, 1, 1
        else:
            try:
                function = self.get(iri)
            except (InputError, Unsupported) as error:
                raise type(error)(f"{way}calls {name}, which cannot run. {str(error).rstrip('.')}") from None
            if function is None:
                raise Unsupported(f"{way}calls {name}, which is neither in SPARQL 1.1 nor a sh:SPARQLFunction")
            most = len(function.parameters)
            least = max((at + 1 for at, p in enumerate(function.parameters) if not p.optional), default=0)
        if not least <= given <= most:
            expected = str(most) if least == most else f"{least} to {most}"
            raise InputError(f"{way}calls {name} with {given} argument(s), but it takes {expected}")
        return function

    def _function(self, iri: NamedNode) -> Function:
        read = Parameters(self._graph, self._prefixes, iri, self._prefixes.show(iri))
        parameters = _in_order([read.at(node) for node in read.all(SH.parameter)])
        variables = {parameter.variable for parameter in parameters}
        if len(variables) < len(parameters):
            raise read.error("two of its parameters have the same name")
        is_ask = bool(read.all(SH.ask))
        select = self._texts.parsed(read, SH.ask if is_ask else SH.select).select
        with blaming(read, "query"):
            check_scopes(select, variables)
            if not self._lenient:
                check_pre_binding(select, set(), variables)
            if not is_ask and len(returned_by(select)) != 1:
                raise InputError("must return exactly one variable")
            function = Function(read.shape_name, parameters, select, is_ask)
            if len(function.free_if_absent) > MAX_OPTIONAL_IN_PATTERNS:
                raise Unsupported(f"is past the limit of {MAX_OPTIONAL_IN_PATTERNS} optional parameters in patterns")
        return function


def _in_order(declarations: list[Parameters]) -> tuple[Parameter, ...]:
    """By sh:order, which is 0 where it is missing, and then by name."""

    def rank(read: Parameters) -> tuple[float, str]:
        order, name = read.one(SH.order), declared_parameter(read).variable.name
        if order is None:
            return 0, name
        try:
            return float(order.value), name
        except ValueError:
            raise read.wrong(SH.order, order, "a number") from None

    return tuple(declared_parameter(read) for read in sorted(declarations, key=rank))
