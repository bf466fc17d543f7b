"""A user's query for one focus node, with each triple looked for where this store has it."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

from pyoxigraph import Literal, NamedNode

from sparqlshacl.compiler.user_queries import COMPLETION
from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.lowering.access import in_scratch
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.builtins import BLANK, FRESH
from sparqlshacl.sparql.evaluation import Evaluation
from sparqlshacl.sparql.functions import Function
from sparqlshacl.sparql.joins import Joins, Known, Read
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.sparql.scope import NEVER, FreshVariables, is_unbound, variables_in
from sparqlshacl.sparql.traversal import nodes_in, rewritten
from sparqlshacl.sparql.two_valued import TwoValued
from sparqlshacl.sparql.user_query import SHAPES, Body, UserQuery


class AdaptedQuery:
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
            select, given = self._adapted(body), body.given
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
            select = TwoValued(dialect).select(body.select, set(body.given), self._query.is_ask)
        else:
            select = Evaluation(dialect, self._routines).select(body.select)
        select = self._joins.select(select, Known(body.given, body.pre_bound))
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


def _is_not_scratch(name: q.Slot) -> q.Expression:
    return q.negation(q.call("STRSTARTS", q.call("STR", name), Literal(q.SCRATCH_BASE)))
