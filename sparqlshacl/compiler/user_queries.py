"""What the SPARQL queries of the shapes need written to scratch, so that they see the completion as one graph."""

from collections.abc import Hashable
from dataclasses import replace

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.passes.definitions import define_relations
from sparqlshacl.compiler.passes.materialising import Parts
from sparqlshacl.compiler.plan import Checks, CompletionGraph, KnownGraph, LogicalPlan, PlanStep, QueryFailures
from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.logic import syntax as f
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.sparql.user_query import SHAPES_GRAPH, UserQuery
from sparqlshacl.terms import OWN, Term

COMPLETION = "completion"
SHAPES = "shapes"


def supply_user_queries(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Copy the entailed triples that a SPARQL query reads. It finds all others in the data."""
    queries = dict.fromkeys(user_query(key) for step in plan.steps for key in step.user_queries())
    if not queries:
        return plan
    inputs: dict[Hashable, dict[Hashable, str]] = {query: _inputs(query, context) for query in queries}
    graphs = dict.fromkeys(
        name for read in inputs.values() for key, name in read.items() if key in (COMPLETION, SHAPES)
    )
    added = [_graph(name, inputs, context) for name in graphs if not context.is_computed(name)]
    parts = Parts(plan, context)

    def with_listed_focus(step: PlanStep) -> PlanStep:
        # Inside GRAPH, the patterns of the focus nodes would look in the wrong graph.
        if isinstance(step, Checks) and step.runs_user_query and _reads_named_graph(step):
            return replace(step, focus=parts.stored(step.focus))
        if isinstance(step, QueryFailures) and _reads_named_graph(step):
            return replace(step, domain=parts.stored(step.domain))
        return step

    plan = replace(plan, query_inputs=inputs).with_steps(*map(with_listed_focus, plan.steps), *added)
    return define_relations(parts.added_to(plan), context)


def user_query(key: Hashable) -> UserQuery:
    assert isinstance(key, UserQuery)
    return key


def nameable(term: Term) -> Term:
    return OWN[f"blank:{term.value}"] if isinstance(term, BlankNode) else term


def _reads_named_graph(step: PlanStep) -> bool:
    return any(any(nodes_in(user_query(key).select, q.InGraph)) for key in step.user_queries())


def _inputs(query: UserQuery, context: Context) -> dict[Hashable, str]:
    profile, unstated, predicates = context.profile, context.program.unstated_predicates, query.predicates
    relations, inputs = context.relations, dict[Hashable, str]()

    def need_embedded(why: str) -> None:
        if not profile.dialect.embedded:
            raise NeedsEmbeddedStore(f"The SPARQL query of {query.shape_name} {why}.")

    if any(nodes_in(query.select, q.InGraph)):
        need_embedded("reads a named graph")
    if SHAPES_GRAPH in nodes_in(query.select, q.Var):
        need_embedded("reads the shapes graph")
        inputs[SHAPES] = relations.name(SHAPES, None, "the shapes graph")
    paths = nodes_in(query.select, q.PropertyPath)
    if not profile.dialect.native_closure and any(path.operator in "*+?" for path in paths):
        need_embedded("has a starred path")
    is_one_graph = profile.is_one_graph(predicates or [None])
    if predicates is None:
        if unstated or not is_one_graph or profile.may_be_union:
            need_embedded("reads triples with any predicate")
        if unstated or not is_one_graph:
            inputs[COMPLETION] = relations.name(COMPLETION, None, "the whole completion")
        return inputs
    for triple in nodes_in(query.select, q.Triple):
        verb = triple.predicate
        named = list(nodes_in(query.constants.get(verb.name) if isinstance(verb, q.Var) else verb, NamedNode))
        if not is_one_graph or any(predicate in unstated for predicate in named):
            inputs.update({predicate: _copy(predicate, context) for predicate in named})
    return inputs


def _copy(predicate: NamedNode, context: Context) -> str:
    edges = context.stated.path(f.Step(predicate, False))
    return context.relations.name("copy", predicate, f"all {predicate} triples", lambda: edges)


def _graph(name: str, inputs: dict[Hashable, dict[Hashable, str]], context: Context) -> PlanStep:
    program, title = context.program, context.relations.meanings[name]
    if any(read.get(SHAPES) == name for read in inputs.values()):
        return KnownGraph(name, tuple((nameable(s), p, nameable(o)) for s, p, o in program.shapes_graph), title=title)
    views = {predicate: context.stated.path(f.Step(predicate, False)) for predicate in program.unstated_predicates}
    return CompletionGraph(name, views, title=title)
