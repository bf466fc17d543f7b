"""SHACL-SPARQL queries, run once for all focus nodes and over the completion.

Pre-binding joins one focus node into every group that mentions $this. Joining the table of all focus
nodes instead gives the same answers, since $this is then part of every solution on the way up.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any

from pyoxigraph import NamedNode

from sparqlshacl.compiler.user_queries import COMPLETION, SHAPES, nameable, user_query
from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.logic import syntax as f
from sparqlshacl.lowering.access import in_scratch
from sparqlshacl.lowering.patterns import Patterns
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.by_value import comparing_by_value
from sparqlshacl.sparql.lookups import with_ordered_tests
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.sparql.traversal import descend, nodes_in, rewritten
from sparqlshacl.sparql.user_query import SHAPES_GRAPH, THIS, VALUE


class UserQueries:
    def __init__(self, profile: StoreProfile, inputs: Mapping[Hashable, Mapping[Hashable, str]]) -> None:
        """`inputs` are the scratch relations and graphs that the plan gives each query."""
        self._profile = profile
        self._inputs = inputs

    def answers(self, key: Hashable, focus: f.Formula, values: f.Path, patterns: Patterns) -> q.Select:
        query, select = user_query(key), self.adapted(key)
        bound = (THIS, VALUE) if query.is_ask else (THIS,)

        def table() -> q.Group:
            if not query.is_ask:
                return patterns.distinct(focus, THIS)
            return q.group(q.Select(bound, patterns.pairs(focus, values, f.TRUE, THIS, VALUE), distinct=True))

        if query.is_ask:
            passing = _pre_bound(select.where, bound, table, required=True)
            return q.Select(bound, q.group(table(), q.Block("MINUS", q.group(q.Select(bound, passing)))))
        select = replace(select, where=_pre_bound(select.where, bound, table, required=True))
        columns = dict(zip(select.variables, select.projection, strict=True))
        select = replace(select, projection=tuple(columns.get(variable, variable) for variable in query.columns))
        if any(inner.limit is not None or inner.offset for inner in nodes_in(select, q.Select)):
            if not self._profile.dialect.lateral:
                raise NeedsEmbeddedStore(
                    f"The SPARQL query of {query.shape_name} has LIMIT or OFFSET, which hold for each focus node apart."
                )
            return q.Select(query.columns, q.group(table(), q.Block("LATERAL", q.group(select))))
        return replace(select, order_by=())

    def adapted(self, key: Hashable) -> q.Select:
        """The query with its constants filled in, and each triple pattern looking where its triples are."""
        query, inputs = user_query(key), self._inputs[key]
        constants: dict[q.Var, q.Slot] = {q.Var(name): nameable(term) for name, term in query.constants.items()}
        if SHAPES in inputs:
            constants[SHAPES_GRAPH] = q.Scratch(inputs[SHAPES])
        select = _substituted(query.select, constants)
        if self._profile.dialect.protects_literals:
            select = comparing_by_value(select)
        select = self._over_completion(select, inputs)
        return with_ordered_tests(select, {THIS, VALUE}) if self._profile.dialect.lateral else select

    def _over_completion(self, select: q.Select, inputs: Mapping[Hashable, str]) -> q.Select:
        def copy(node: Any) -> q.Scratch | None:
            return q.Scratch(inputs[node]) if isinstance(node, NamedNode) else None

        def place(triple: q.Triple) -> q.Element:
            if COMPLETION in inputs:
                return q.InGraph(q.Scratch(inputs[COMPLETION]), q.group(triple))
            predicates = list(nodes_in(triple.predicate, NamedNode))
            if not predicates or not all(predicate in inputs for predicate in predicates):
                return self._profile.in_data(triple).elements[0]
            return in_scratch(replace(triple, predicate=rewritten(triple.predicate, copy))).elements[0]

        def relocate(node: Any) -> Any:
            return place(node) if isinstance(node, q.Triple) else node if isinstance(node, q.InGraph) else None

        return rewritten(select, relocate)


def _substituted(select: q.Select, constants: dict[q.Var, q.Slot]) -> q.Select:
    def substitute(node: Any) -> Any:
        if isinstance(node, q.Select):
            projection = tuple(column for column in node.projection if column not in constants)
            group_by = tuple(key for key in node.group_by if key not in constants)
            return descend(replace(node, projection=projection, group_by=group_by), substitute)
        if isinstance(node, q.Call) and node.function == "BOUND" and node.arguments[0] in constants:
            return q.YES
        return constants.get(node) if isinstance(node, q.Var) else None

    return rewritten(select, substitute)


def _pre_bound(group: q.Group, bound: tuple[q.Var, ...], table: Callable[[], q.Group], required: bool) -> q.Group:
    mentioned = set(bound).intersection(nodes_in(group, q.Var))
    if not mentioned and not required:
        return group

    def within(element: q.Element) -> q.Element:
        match element:
            case q.Group():
                return _pre_bound(element, bound, table, required=False)
            case q.Union(branches):
                return q.Union(tuple(_pre_bound(branch, bound, table, required=False) for branch in branches))
            case q.Block() | q.InGraph():
                return replace(element, pattern=_pre_bound(element.pattern, bound, table, required=False))
            case q.Select():
                return replace(element, where=_pre_bound(element.where, bound, table, required=True))
        return element

    # Triples at the start bind the variables by themselves, and the outermost group keeps only the focus nodes.
    for element in group.elements:
        triples = element.pattern.elements if isinstance(element, q.InGraph) else (element,)
        if not all(isinstance(triple, q.Triple) for triple in triples):
            break
        if not any(path.operator in "*?" for path in nodes_in(triples, q.PropertyPath)):
            mentioned.difference_update(nodes_in(triples, q.Var))
    return q.group(*[table()] * (required or bool(mentioned)), *map(within, group.elements))
