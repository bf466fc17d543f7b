"""What the SPARQL queries of the shapes need of a store, so that they see the completion as one graph."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from pyoxigraph import NamedNode

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.passes.definitions import define_relations
from sparqlshacl.compiler.plan import CompletionGraph, KnownGraph, LogicalPlan, PlanStep, StoreGuard
from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.walk import find
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.sparql.user_query import SHAPES, UserQuery
from sparqlshacl.terms import RDF

if TYPE_CHECKING:
    from sparqlshacl.sparql.joins import Read

COMPLETION = "completion"


def supply_user_queries(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Copy the entailed triples that a SPARQL query reads. It finds all others in the data.

    >>> example(":S sh:targetClass :A ; sh:sparql [ sh:select 'SELECT $this { $this :p 1 }' ] .",
    ...         ":q rdfs:subPropertyOf :p .")
    + define all <http://example.org/p> triples
    +   copy0 := :p|:q
    """
    queries = dict.fromkeys(user_query(key) for step in plan.steps for key in step.user_queries())
    if not queries:
        return plan
    inputs: dict[Hashable, dict[Hashable, str]] = {query: _inputs(query, context) for query in queries}
    graphs = {name: key for read in inputs.values() for key, name in read.items() if key in (COMPLETION, SHAPES)}
    added = [_graph(name, key, context) for name, key in graphs.items() if not context.is_computed(name)]
    plan = replace(plan, query_inputs=inputs).with_steps(*_guards(plan, context), *plan.steps, *added)
    return define_relations(plan, context)


def user_query(key: Hashable) -> UserQuery:
    assert isinstance(key, UserQuery)
    return key


@contextmanager
def naming(query: UserQuery) -> Iterator[None]:
    """Makes a sentence of a reason to fetch that completes "the query …"."""
    try:
        yield
    except NeedsEmbeddedStore as reason:
        raise NeedsEmbeddedStore(f"The SPARQL query of {query.shape_name} {reason}.") from None


def _inputs(query: UserQuery, context: Context) -> dict[Hashable, str]:
    dialect, inputs = context.profile.dialect, dict[Hashable, str]()
    with naming(query):
        if SHAPES in nodes_in(query.selects, q.Scratch):
            _need_embedded("reads the shapes graph", context)
            inputs[SHAPES] = context.relations.name("shapes", None, "the shapes graph")
        if query.reads_named_graphs and not dialect.lateral:
            _need_embedded("reads a named graph", context)
        for read in query.reads(dialect.lateral):
            if isinstance(read.triple.predicate, q.PropertyPath) and not dialect.native_closure:
                _need_embedded("has a starred path", context)
            if read.graph is None and read.needs_all_triples:
                inputs.update(_for_all_triples(read, query, context))
            elif read.graph is None:
                inputs.update(_copies(read.triple, context))
    return inputs


def _need_embedded(why: str, context: Context) -> None:
    if not context.profile.dialect.embedded:
        raise NeedsEmbeddedStore(why)


def _for_all_triples(read: "Read", query: UserQuery, context: Context) -> dict[Hashable, str]:
    profile, is_path = context.profile, isinstance(read.triple.predicate, q.PropertyPath)
    is_split = not profile.is_one_graph([None]) and (is_path or not profile.dialect.lateral)
    # A path cannot leave out scratch. If the predicates are known, other parts of the query bind one of its ends.
    meets_scratch = profile.may_be_union and query.predicates is None and (is_path or profile.dialect.system_graphs)
    if not (context.program.unstated_predicates or is_split or meets_scratch):
        return {}
    _need_embedded("has a path that may start at any node" if read.over_all_nodes else "reads any predicate", context)
    return {COMPLETION: context.relations.name(COMPLETION, None, "the whole completion")}


def _copies(triple: q.Triple, context: Context) -> dict[Hashable, str]:
    profile, predicates = context.profile, list(nodes_in(triple.predicate, NamedNode))
    needs_one_graph = isinstance(triple.predicate, q.PropertyPath) or not profile.dialect.lateral
    is_stated = not any(predicate in context.program.unstated_predicates for predicate in predicates)
    if is_stated and (not needs_one_graph or profile.is_one_graph(predicates)):
        return {}
    return {predicate: _copy(predicate, context) for predicate in predicates}


def _copy(predicate: NamedNode, context: Context) -> str:
    edges = context.stated.path(f.Step(predicate, False))
    return context.relations.name("copy", predicate, f"all {predicate} triples", lambda: edges)


def _graph(name: str, key: Hashable, context: Context) -> PlanStep:
    program, title = context.program, context.relations.meanings[name]
    if key == SHAPES:
        return KnownGraph(name, tuple(program.shapes_graph), title=title)
    views = {predicate: context.stated.path(f.Step(predicate, False)) for predicate in program.unstated_predicates}
    return CompletionGraph(name, views, title=title)


def _guards(plan: LogicalPlan, context: Context) -> Iterator[StoreGuard]:
    """A server turns a number that is too long for it into an error, and a FILTER drops that with the violation."""
    profile = context.profile
    if profile.dialect.calls_python or profile.dialect.sql_values:
        return
    from sparqlshacl.sparql.precision import too_long_number  # Most runs never get here, and start sooner.

    subject, verb, value = q.Var("s"), q.Var("p"), q.Var("o")
    reasons: dict[tuple[NamedNode | None, q.Expression], str] = {}
    for step in plan.steps:
        for query in map(user_query, step.user_queries()):
            with naming(query):
                risk = too_long_number(query.body.select, value)
            if risk:
                test, digits = risk
                reason = f"The SPARQL query of {query.shape_name} may meet a number of more than {digits} digits."
                reasons.update(dict.fromkeys(((p, test) for p in _sources(query, step, context)), reason))
    for (predicate, test), reason in reasons.items():
        triples = profile.in_data(q.Triple(subject, predicate or verb, value))
        found = q.Select((value,), q.group(triples, q.Filter(test)), limit=1)
        yield StoreGuard(reason, found, title="numbers too long for a server")


def _sources(query: UserQuery, step: PlanStep, context: Context) -> list[NamedNode | None]:
    """The predicates whose values the query can get, by its own patterns or pre-bound. None is any."""
    if query.predicates is None:
        return [None]
    views = (context.stated.path(f.Step(predicate, False)) for predicate in query.predicates)
    predicates = {*query.predicates, *(edge.predicate for edge in find(f.Step, *views, *step.nodes))} - {RDF.type}
    return [*sorted(predicates, key=str)]
