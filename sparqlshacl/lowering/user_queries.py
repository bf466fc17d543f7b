"""SHACL-SPARQL queries, run once for all focus nodes and over the completion.

Pre-binding joins one focus node into every group that mentions $this. Joining the table of all focus
nodes instead gives the same answers, since $this is then part of every solution on the way up.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.compiler.workspace import Workspace
from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.graph import Graph
from sparqlshacl.logic import syntax as f
from sparqlshacl.lowering.access import in_scratch
from sparqlshacl.lowering.operations import ALL, Upload, Write
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.by_value import comparing_by_value
from sparqlshacl.sparql.lookups import with_ordered_tests
from sparqlshacl.sparql.traversal import descend, nodes_in, rewritten
from sparqlshacl.sparql.user_query import SHAPES_GRAPH, THIS, VALUE, UserQuery
from sparqlshacl.terms import OWN, Term

_SHAPES = q.Scratch("shapes")
_COMPLETION = q.Scratch("completion")


class UserQueries:
    def __init__(
        self, workspace: Workspace, view: Callable[[f.Path], f.Path], unstated: tuple[NamedNode, ...], shapes: Graph
    ) -> None:
        """`view` gives a step's edges in the completion, and `unstated` the predicates for which that matters."""
        self._workspace = workspace
        self._patterns = workspace.patterns
        self._profile = workspace.profile
        self._view = view
        self._unstated = unstated
        self._shapes = shapes

    def selection(self, target: f.Selected, node: q.Var) -> q.Group:
        select = self._adapted(_user(target.query))
        found = q.group(select, q.Filter(q.call("BOUND", THIS)))
        return q.group(q.Select((q.Bind(THIS, node),), found, distinct=True))

    def failing(self, answers: f.Answers, domain: f.Formula) -> f.Formula:
        """The nodes of the domain that have an answer."""
        name = self._workspace.relations.name("answers", (answers, domain), "where a SPARQL constraint fails")

        def write() -> Write:
            where = q.group(self.answers(answers.query, domain, answers.values))
            return Write(
                self._workspace.relations.meanings[name], (q.Insert((q.Triple(ALL, q.Scratch(name), THIS),), where),)
            )

        self._workspace.fill_with(name, write)
        return f.Stored(name, False)

    def answers(self, key: Hashable, focus: f.Formula, values: f.Path) -> q.Select:
        query, patterns = _user(key), self._patterns
        select = self._adapted(query)
        bound = (THIS, VALUE) if query.is_ask else (THIS,)
        if any(nodes_in(query.select, q.InGraph)):
            # Inside GRAPH, the table's own patterns would look in the wrong graph.
            self._need_embedded(query, "reads a named graph")
            focus = self._workspace.stored(focus)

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
                self._need_embedded(query, "has LIMIT or OFFSET, which hold for each focus node apart")
            return q.Select(query.columns, q.group(table(), q.Block("LATERAL", q.group(select))))
        return replace(select, order_by=())

    def _adapted(self, query: UserQuery) -> q.Select:
        reads_shapes = SHAPES_GRAPH in nodes_in(query.select, q.Var)
        constants: dict[q.Var, q.Slot] = {q.Var(name): _nameable(term) for name, term in query.constants.items()}
        if reads_shapes:
            self._need_embedded(query, "reads the shapes graph")
            constants[SHAPES_GRAPH] = self._shapes_graph
        select = _substituted(query.select, constants)
        if self._profile.dialect.protects_literals:
            select = comparing_by_value(select)
        select = self._over_completion(query, select)
        return with_ordered_tests(select, {THIS, VALUE}) if self._profile.dialect.lateral else select

    def _over_completion(self, query: UserQuery, select: q.Select) -> q.Select:
        profile, predicates = self._profile, query.predicates
        paths = list(nodes_in(select, q.PropertyPath))
        if not profile.dialect.native_closure and any(path.operator in "*+?" for path in paths):
            self._need_embedded(query, "has a starred path")
        is_stated = profile.is_one_graph(predicates or [None]) and not self._unstated
        if predicates is None and (not is_stated or profile.may_be_union):
            self._need_embedded(query, "reads triples with any predicate")

        def place(triple: q.Triple) -> q.Element:
            if predicates is None and not is_stated:
                return q.InGraph(self._whole_completion, q.group(triple))
            if profile.is_one_graph(predicates or [None]) and not any(
                p in self._unstated for p in nodes_in(triple.predicate, NamedNode)
            ):
                return profile.in_data(triple).elements[0]
            return in_scratch(replace(triple, predicate=rewritten(triple.predicate, self._copy))).elements[0]

        def relocate(node: Any) -> Any:
            return place(node) if isinstance(node, q.Triple) else node if isinstance(node, q.InGraph) else None

        return rewritten(select, relocate)

    def _copy(self, predicate: Any) -> q.Scratch | None:
        if not isinstance(predicate, NamedNode):
            return None
        edges = self._view(f.Step(predicate, False))
        name = self._workspace.relations.name("copy", predicate, f"all {predicate} triples", lambda: edges)
        self._workspace.need(name)
        return q.Scratch(name)

    @cached_property
    def _whole_completion(self) -> q.Scratch:
        subject, predicate, value = (self._patterns.variable() for _ in range(3))
        copies: list[tuple[q.Slot, q.Group]] = [(predicate, self._profile.other_triples(subject, predicate, value, ()))]
        views = ((p, self._view(f.Step(p, False))) for p in self._unstated)
        copies += ((p, self._patterns.pairs(f.TRUE, view, f.TRUE, subject, value)) for p, view in views)
        inserts = (q.Insert((q.Triple(subject, p, value),), where, _COMPLETION) for p, where in copies)
        self._workspace.steps.append(Write("the whole completion", tuple(inserts)))
        return _COMPLETION

    @cached_property
    def _shapes_graph(self) -> q.Scratch:
        triples = tuple((_nameable(s), p, _nameable(o)) for s, p, o in self._shapes)
        self._workspace.steps.append(Upload("the shapes graph", triples, _SHAPES))
        return _SHAPES

    def _need_embedded(self, query: UserQuery, why: str) -> None:
        if not self._profile.dialect.embedded:
            raise NeedsEmbeddedStore(f"The SPARQL query of {query.shape_name} {why}.")


def _user(query: Hashable) -> UserQuery:
    assert isinstance(query, UserQuery)
    return query


def _nameable(term: Term) -> Term:
    return OWN[f"blank:{term.value}"] if isinstance(term, BlankNode) else term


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
