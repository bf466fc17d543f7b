"""Move to scratch the parts of a step that the store should not, or cannot, evaluate in place."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial
from math import inf

from pyoxigraph import BlankNode

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.estimates import MANY_TRIPLES
from sparqlshacl.compiler.plan import (
    Checks,
    Definition,
    Fixpoint,
    Listing,
    LogicalPlan,
    PlanStep,
    Precondition,
    RecursiveShapes,
    in_store,
)
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import EachValue, Holds
from sparqlshacl.logic.counts import needs_grouping, uniform
from sparqlshacl.logic.relations import Body, Table
from sparqlshacl.logic.walk import Substitution, descendants, find, rebuild
from sparqlshacl.stack import any_depth
from sparqlshacl.terms import RDF, Term

_WORTH_SHARING = 400
_WORTH_A_FETCH = 4_000  # Where nothing may be written, the alternative to a long query is to fetch the data.
_DEEPEST_CONNECTIVES = 24
_MOST_COMPARED = 64  # Past this many terms, a relation in the embedded store is quicker than a list.


class Parts:
    """The definitions that a pass adds to a plan."""

    def __init__(self, plan: LogicalPlan, context: Context) -> None:
        self._context = context
        self._defined = {name for step in plan.steps for name in step.defines}
        self._added: list[Definition] = []

    def stored(self, formula: f.Formula, title: str = "a part of a shape") -> f.Formula:
        """The same formula, read from a relation."""
        sizes = self._context.sizes
        if sizes.nodes(formula) == inf and sizes.nodes(build.not_(formula)) < inf:
            return build.not_(self.stored(build.not_(formula), title))
        return self._define("part", formula, title, formula)

    def listed(self, terms: Iterable[Term]) -> f.Formula:
        # A server holds none of the blank nodes of the shapes or the ontology.
        takes_blanks = self._context.profile.dialect.takes_blank_nodes
        rows = tuple((term,) for term in terms if takes_blanks or not isinstance(term, BlankNode))
        stored = self._define("list", rows, "a list of terms", Table(rows))
        self._context.sizes.know(stored.relation, len(rows))
        return stored

    def added_to(self, plan: LogicalPlan) -> LogicalPlan:
        return plan.with_steps(*plan.steps, *self._added)

    def _define(self, kind: str, key: object, title: str, body: Body) -> f.Stored:
        name = self._context.relations.name(kind, key, title)
        if name not in self._defined and not self._context.is_computed(name):
            self._defined.add(name)
            self._added.append(Definition(name, body, title=title))
        return f.Stored(name, False)


def store_deep_parts(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Store what would make a query too deep for an engine, or too long because it occurs many times.

    >>> example(":S sh:targetClass :A ; sh:path ( :p :p :p :p :p ) ; sh:minCount 1 .", store="virtuoso")
    +   needs some(:p, part0)
    + define a part of a shape
    -   needs some(:p, some(:p, some(:p, some(:p, some(:p)))))
    +   part0 := some(:p, some(:p, some(:p, some(:p))))
    """

    def is_about_shapes(step: PlanStep) -> bool:
        return in_store(step) and isinstance(step, Checks | RecursiveShapes | Listing)

    parts, profile = Parts(plan, context), context.profile
    roots = (node for step in plan.steps if is_about_shapes(step) for node in step.nodes)
    parents = Counter(child for node in descendants(roots) for child in node.children())

    @cache
    @any_depth
    def depth(node: f.Node) -> tuple[int, int]:
        below = [depth(child) for child in node.children()] or [(0, 0)]
        quantifiers = max(inner for inner, _ in below) + isinstance(node, f.Exists | f.Count | f.Pair)
        return quantifiers, max(inner for _, inner in below) + 1

    def limit(node: f.Node) -> f.Node:
        node, is_shared = rebuild(node, limited.formula, limited.path), parents[node] > 1
        if not isinstance(node, f.Formula) or node.refs or isinstance(node, f.Answers):
            return node
        quantifiers, connectives = depth(node)
        too_deep = quantifiers >= profile.dialect.max_depth or connectives >= _DEEPEST_CONNECTIVES
        too_long = is_shared and context.sizes.effort(node) > (_WORTH_SHARING if profile.writable else _WORTH_A_FETCH)
        return parts.stored(node) if too_deep or too_long else node

    limited = Substitution(limit)
    return parts.added_to(plan.map(limited, is_about_shapes))


def store_shared_values(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Test a value that many nodes share once, and not once for each of them.

    >>> example(":S sh:targetClass :A ; sh:path :unit ; sh:qualifiedMinCount 1 ;"
    ...         " sh:qualifiedValueShape [ sh:path :symbol ; sh:minCount 1 ] .", hub=":unit")
    -   needs some(:unit, some(:symbol))
    +   needs some(:unit, part0)
    + define a part of a shape
    +   part0 := some(^:unit) and some(:symbol)
    """
    crowded, sizes = context.program.census.crowded, context.sizes
    if not (crowded and context.options.uses("join-order") and context.profile.writable):
        return plan
    if not context.has_many_targets(plan):
        return plan
    parts = Parts(plan, context)

    def at_values(is_fixed: Callable[[f.Node], bool], node: f.Node) -> f.Node:
        if not isinstance(node, f.Exists) or node.refs or find(f.FromKey, node.path) or not is_fixed(node):
            return node
        is_repeated = sum(sizes.edges(step) for step in build.options(node.path) if step in crowded) > MANY_TRIPLES
        is_quick = all(
            isinstance(part, f.ValueTest | f.Typed | f.Stored | f.Not | f.And | f.Or)
            for part in descendants([node.body])
        )
        if not is_repeated or is_quick:
            return node
        return build.exists(node.path, parts.stored(build.and_(build.exists(build.inverse(node.path)), node.body)))

    return parts.added_to(_from_below(plan, at_values))


def store_counts(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """For an engine that cannot count at a given node, store each count that a query does not start from.

    >>> example(":S sh:targetClass :A ; sh:path :p ; sh:minCount 3 .", store="virtuoso")
    -   needs at least 3(:p)
    +   needs part0
    + define a part of a shape
    +   part0 := at least 3(:p)
    """
    if context.profile.dialect.correlates:
        return plan
    parts, sizes = Parts(plan, context), context.sizes

    def store(node: f.Node) -> f.Node | None:
        if not isinstance(node, f.Count) or node.refs:
            return None
        if (simple := uniform(node)) is not node:
            return tested.formula(simple)
        return parts.stored(within(node)) if needs_grouping(node) else None

    def within(count: f.Count) -> f.Formula:
        return build.count(count.minimum, ((tested.path(path), tested.formula(body)) for path, body in count.terms))

    def listed(formula: f.Formula) -> f.Formula:
        if sizes.nodes(formula) == inf:
            return tested.formula(formula)
        match formula:
            case f.Count():
                return within(formula) if (simple := uniform(formula)) is formula else listed(simple)
            case f.Or(operands):
                return build.any_(map(listed, operands))
            case f.And(operands):
                first = next((one for one in operands if sizes.nodes(one) < inf and find(f.Count, one)), None)
                return build.all_(listed(one) if one is first else tested.formula(one) for one in operands)
        return tested.formula(formula)

    def with_stored_counts(step: PlanStep) -> PlanStep:
        match step:
            case Definition(_, f.Formula() as body):
                return replace(step, body=listed(body))
            case Checks((check,), focus):
                needed = check.requirement
                if isinstance(needed, Holds):
                    needed = Holds(build.not_(listed(build.not_(needed.formula))))
                elif isinstance(needed, EachValue) and needed.path is f.SELF:
                    needed = EachValue(f.SELF, build.not_(listed(build.not_(needed.body))))
                else:
                    return step.map(tested)
                check = replace(check, requirement=Holds(f.FALSE)).map(tested.formula, tested.path)
                return replace(step, checks=(replace(check, requirement=needed),), focus=tested.formula(focus))
        return step if isinstance(step, Fixpoint) else step.map(tested)

    tested = Substitution(store)
    return parts.added_to(plan.with_steps(*map(with_stored_counts, plan.steps)))


def store_targets(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Run the query of a SPARQL target once, however many steps read its nodes.

    >>> example(":S sh:target [ sh:select 'SELECT ?this { ?this :p 1 }' ] ; sh:class :A .")
    -   at sparql target
    +   at part0
    + define the nodes of a SPARQL target
    +   part0 := sparql target
    """
    if not context.profile.writable or not plan.query_inputs:
        return plan
    parts = Parts(plan, context)

    def store(node: f.Node) -> f.Node | None:
        if not isinstance(node, f.Selected):
            return None
        stored = parts.stored(node, "the nodes of a SPARQL target")
        context.sizes.know(stored, context.sizes.nodes(node))
        return stored

    return parts.added_to(plan.map(Substitution(store)))


def store_lists(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Upload the lists of terms that are too long for a query, or that hold a blank node, which none can name.

    >>> example(":S sh:targetClass :A ; sh:in ( :a [] ) .")
    -   each self needs {:a, _:f1b3}
    +   each self needs list0
    + define a list of terms
    +   list0 := a table of 1
    """
    parts, sizes, profile = Parts(plan, context), context.sizes, context.profile
    most = _MOST_COMPARED if profile.writable and profile.dialect.embedded else profile.dialect.max_values

    def store(node: f.Node) -> f.Node | None:
        if isinstance(node, f.OneOf) and (len(node.terms) > most or _blanks(node.terms)):
            return parts.listed(node.terms)
        if isinstance(node, f.Typed) and len(node.classes) > most:
            typed = f.Exists(f.Step(RDF.type, False), parts.listed(node.classes))
            sizes.know(typed, sizes.nodes(node))
            return typed
        return None

    plan = plan.map(Substitution(store), in_store)
    terms = plan.constants.terms if isinstance(plan.constants, f.OneOf) else ()
    if blanks := _blanks(terms):
        named = build.one_of(term for term in terms if not isinstance(term, BlankNode))
        if not profile.dialect.takes_blank_nodes:
            plan = replace(plan, constants=named)
        elif any(_may_list_everything(step, context) for step in plan.steps if in_store(step)):
            plan = replace(plan, constants=build.or_(named, parts.listed(blanks)))
    return parts.added_to(plan)


def _blanks(terms: Iterable[Term]) -> list[Term]:
    return [term for term in terms if isinstance(term, BlankNode)]


def _may_list_everything(step: PlanStep, context: Context) -> bool:
    """Whether the step has a formula that can be found only by testing every node."""
    match step:
        case Checks(_, focus):
            listed: Iterable[f.Node] = (focus,)
        case RecursiveShapes():
            listed = step.domains.values()
        case Definition() | Fixpoint() | Precondition():
            listed = step.nodes
        case _:
            listed = step.nodes[:1] if isinstance(step, Listing) else step.nodes
    jumps = any(isinstance(node, f.Jump | f.FromKey) for node in descendants(step.nodes))
    return jumps or any(context.sizes.rows(node) == inf for node in listed)


def _from_below(plan: LogicalPlan, change: Callable[[Callable[[f.Node], bool], f.Node], f.Node]) -> LogicalPlan:
    """Change each node after its children. `change` can ask whether a node stays the same through a fixpoint."""

    @cache
    def substitution(changing: frozenset[str]) -> Substitution:
        def is_fixed(node: f.Node) -> bool:
            return not any(isinstance(n, f.Stored | f.Link) and n.relation in changing for n in node.inputs)

        at_node = partial(change, is_fixed)
        upwards: Substitution = Substitution(lambda node: at_node(rebuild(node, upwards.formula, upwards.path)))
        return upwards

    def changed(step: PlanStep) -> PlanStep:
        return step.map(substitution(frozenset(step.defines if isinstance(step, Fixpoint) else ())))

    return plan.with_steps(*(changed(step) if in_store(step) else step for step in plan.steps))
