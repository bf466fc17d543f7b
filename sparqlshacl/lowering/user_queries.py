"""SHACL-SPARQL queries, run once for all focus nodes and over the completion."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

from pyoxigraph import Literal, NamedNode

from sparqlshacl.compiler.user_queries import COMPLETION, naming, user_query
from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.logic import syntax as f
from sparqlshacl.lowering.access import in_scratch
from sparqlshacl.lowering.patterns import Patterns
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.batching import batched
from sparqlshacl.sparql.builtins import FRESH
from sparqlshacl.sparql.evaluation import Evaluation
from sparqlshacl.sparql.functions import Function
from sparqlshacl.sparql.joins import Joins, Read
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.sparql.python_functions import BLANK
from sparqlshacl.sparql.scope import NEVER, FreshVariables, in_scope, is_unbound, variables_in
from sparqlshacl.sparql.traversal import nodes_in, rewritten
from sparqlshacl.sparql.two_valued import TwoValued
from sparqlshacl.sparql.user_query import SHAPES, THIS, VALUE, Body, UserQuery


class UserQueries:
    def __init__(self, profile: StoreProfile, inputs: Mapping[Hashable, Mapping[Hashable, str]]) -> None:
        """`inputs` are the scratch relations and graphs that the plan gives each query."""
        self._profile = profile
        self._inputs = inputs

    def answers(self, key: Hashable, focus: f.Formula, values: f.Path, patterns: Patterns) -> q.Select:
        query, select = user_query(key), self.adapted(key)
        bound = query.focus_variables

        def table() -> q.Group:
            if query.is_ask:
                return q.group(q.Select(bound, patterns.pairs(focus, values, f.TRUE, THIS, VALUE), distinct=True))
            nodes = patterns.distinct(focus, THIS)  # Its other variables must not meet the query's.
            return nodes if in_scope(nodes) == bound else q.group(q.Select(bound, nodes))

        if self._profile.dialect.lateral:
            each = q.Filter(q.negation(q.PatternExists(q.group(select)))) if query.is_ask else select
            return q.Select(query.columns, q.group(table(), q.Block("LATERAL", q.group(each))))
        if query.is_ask and self._profile.dialect.sql_values:  # Its pattern is flat, and the server's MINUS is faulty.
            return q.Select(bound, q.group(table(), q.Filter(q.negation(_has_solution(select.where)))))
        with naming(query):
            select = batched(select, bound, table)
        if query.is_ask:
            return q.Select(bound, q.group(table(), q.Block("MINUS", q.group(select))))
        if self._profile.dialect.sql_values and self._profile.may_be_union:
            # A triple that two graphs hold matches twice. With no union in the pattern, nothing else repeats a row.
            select = replace(select, where=q.group(q.Select(in_scope(select.where), select.where, distinct=True)))
        return replace(select, projection=query.columns)

    def adapted(self, key: Hashable) -> q.Select:
        """The query for one focus node, as this store gives it its meaning."""
        query = user_query(key)
        with naming(query):
            return _Adapter(query, self._profile, self._inputs[key]).select()


class _Adapter:
    def __init__(self, query: UserQuery, profile: StoreProfile, inputs: Mapping[Hashable, str]) -> None:
        self._query = query
        self._profile = profile
        self._inputs = inputs
        self._joins = Joins(profile.dialect.lateral, self._place, self._graphs, FreshVariables("j"))
        is_repeatable = not any(call.function in FRESH for call in nodes_in(query.selects, q.Call))
        self._routines = {iri: q.Routine(function.name, is_repeatable) for iri, function in query.functions.items()}

    def select(self) -> q.Select:
        query = self._query
        select = self._adapted(query.body)
        for iri, routine in self._routines.items():
            routine.query = self._called(query.functions[iri], query.function_bodies[iri])
        if not query.blank_constants:
            return select
        if not self._profile.dialect.calls_python:
            raise NeedsEmbeddedStore("is given a blank node of the shapes graph")
        blanks = (q.Bind(q.call(BLANK, Literal(node.value)), v) for v, node in query.blank_constants.items())
        return q.Select(select.projection, q.group(*blanks, q.Block("LATERAL", q.group(select))))

    def _called(self, function: Function, bodies: list[Body]) -> q.Select:
        """The query of a routine."""
        result, cases = q.Var("_result"), []
        for body in bodies:
            select, given = self._adapted(body), body.known.certain
            tests = [q.call("BOUND", p.variable) for p in function.parameters if p.variable in given]
            applies = q.all_of(*tests, *(is_unbound(v) for v in function.free_if_absent if v not in given))
            if function.is_ask:
                value = q.group(q.Bind(q.PatternExists(q.group(select)), result))
            else:
                value = q.group(select, q.Bind(select.variables[0], result))
            cases.append(q.group(q.group(q.Filter(applies)), q.Block("LATERAL", value)))
        arguments = (q.Bind(q.call(q.ARGUMENT, Literal(at)), p.variable) for at, p in enumerate(function.parameters))
        return q.Select((result,), q.group(*arguments, q.Block("LATERAL", q.union(cases))), limit=1)

    def _adapted(self, body: Body) -> q.Select:
        dialect = self._profile.dialect
        if dialect.sql_values:
            select = TwoValued(dialect).select(body.select, set(body.known.certain), self._query.is_ask)
        else:
            select = Evaluation(dialect, self._routines).select(body.select)
        select = self._joins.select(select, body.known)
        if SHAPES not in self._inputs:
            return select
        return rewritten(select, lambda node: q.Scratch(self._inputs[SHAPES]) if node == SHAPES else None)

    def _place(self, read: Read) -> q.Group:
        triple, inputs, profile = read.triple, self._inputs, self._profile
        if read.graph is not None:
            return q.group(q.InGraph(read.graph, q.group(triple)))
        if read.needs_all_triples and COMPLETION in inputs:
            return q.group(q.InGraph(q.Scratch(inputs[COMPLETION]), q.group(triple)))
        predicates = list(nodes_in(triple.predicate, NamedNode))
        if not read.needs_all_triples and all(predicate in inputs for predicate in predicates):
            return in_scratch(replace(triple, predicate=rewritten(triple.predicate, self._copy)))
        pattern = profile.in_data(triple)
        if isinstance(triple.predicate, q.Var) and profile.may_be_union:
            pattern = q.group(pattern, q.Filter(_is_not_scratch(triple.predicate)))
        may_repeat = profile.may_be_union or not profile.is_one_graph(predicates or [None])
        if may_repeat and profile.dialect.lateral:
            return q.group(q.Select(variables_in(triple) or (NEVER,), pattern, distinct=True))
        return pattern

    def _copy(self, node: Any) -> q.Scratch | None:
        return q.Scratch(self._inputs[node]) if isinstance(node, NamedNode) else None

    def _graphs(self, name: q.Slot) -> q.Group:
        if name == SHAPES:
            return q.group()
        picked = tuple(graph for graph in self._profile.graphs if graph)
        is_data = _is_not_scratch(name) if None in self._profile.graphs else q.In(name, picked)
        # STR of a blank node, which can name a graph, is an error.
        return q.group(q.InGraph(name, q.group()), q.Filter(q.call("COALESCE", is_data, q.YES)))


def _has_solution(pattern: q.Group) -> q.Expression:
    conditions = [element.condition for element in pattern.elements if isinstance(element, q.Filter)]
    return q.all_of(*conditions) if len(conditions) == len(pattern.elements) else q.PatternExists(pattern)


def _is_not_scratch(name: q.Slot) -> q.Expression:
    return q.negation(q.call("STRSTARTS", q.call("STR", name), Literal(q.SCRATCH_BASE)))
