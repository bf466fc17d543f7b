"""What a rule has to look at again after some triples were added, so that later rounds do not repeat earlier work."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import count

from pyoxigraph import NamedNode

from sparqlshacl.compiler.program import Program
from sparqlshacl.engine.rules.additions import Harvest
from sparqlshacl.engine.rules.overlays import as_suffix
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.walk import Substitution
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.sparql.user_query import CURRENT_SHAPE, SHAPES_GRAPH, THIS, UserQuery
from sparqlshacl.terms import OWN, RDF, Term

_MOST_VARIANTS = 8
_MOST_PREDICATES = 16


def newly(predicate: NamedNode) -> NamedNode:
    """The private predicate of the triples that were added since a rule last ran."""
    return OWN[f"new:{as_suffix(predicate)}"]


def sources_of_new(harvests: Sequence[Harvest]) -> dict[NamedNode, list[q.Scratch]]:
    sources: dict[NamedNode, list[q.Scratch]] = {}
    for harvest in harvests:
        for predicate in harvest.predicates:
            sources.setdefault(newly(predicate), []).append(harvest.shelf.predicate(predicate))
    return sources


class _NoShortcut(Exception):
    """The query has to run again in full."""


class NewTriples:
    """The triples of `harvests`, as they bear on formulas and queries of `program`."""

    def __init__(self, program: Program, harvests: Sequence[Harvest]) -> None:
        self._program = program
        self._predicates = {predicate for harvest in harvests for predicate in harvest.predicates}
        self.classes: set[Term] = {class_ for harvest in harvests for class_ in harvest.classes}
        self._numbers = count()
        self.affected = cache(self._affected)
        self._unguarded = Substitution(lambda node: f.SELF if isinstance(node, f.Guard) else None)

    def variants(self, query: UserQuery) -> list[tuple[f.Formula, UserQuery]]:
        """Queries that together give all new solutions at the old focus nodes, each with where it can have any."""
        if not self._bears_on(query):
            return []
        select = query.select
        is_plain = all(isinstance(column, q.Var) for column in select.projection) and not select.group_by
        is_whole = select.limit is None and not select.offset and not select.having
        if not is_plain or not is_whole or query.functions:
            return [(f.TRUE, query)]
        try:
            patterns = list(self._with_a_new_triple(select.where))
        except _NoShortcut:
            return [(f.TRUE, query)]
        variants = [(_near(where), replace(query, select=replace(select, where=where))) for where in patterns]
        # One that still reads any predicate may be run on a copy of the data, which has no private predicates.
        if len(variants) > _MOST_VARIANTS or any(variant.predicates is None for _, variant in variants):
            return [(f.TRUE, query)]
        return variants

    def _affected(self, node: f.Node) -> f.Formula:
        """Holds at least where a formula about stated triples has changed, or a path has new values."""
        match node:
            case f.Typed(classes):
                gained = build.one_of(class_ for class_ in classes if class_ in self.classes)
                return build.exists(f.Step(newly(RDF.type), False), gained)
            case f.Step(predicate, inverse):
                return build.exists(f.Step(newly(predicate), inverse)) if predicate in self._predicates else f.FALSE
            case f.Not() | f.And() | f.Or() | f.Alt() | f.Guard() | f.Pair() | f.Away():
                return build.any_(map(self.affected, node.children()))
            case f.Exists(path, body) | f.ForAll(path, body):
                return self._along(path, body)
            case f.Count(_, terms):
                return build.any_(self._along(path, body) for path, body in terms)
            case f.Seq((first, *rest)):
                return self._along(first, build.seq(*rest))
            case f.Plus() | f.Jump():
                is_same = all(self.affected(child) is f.FALSE for child in node.children())
                return f.FALSE if is_same else f.TRUE
            case f.Selected(UserQuery() as query):
                return f.TRUE if self._bears_on(query) else f.FALSE
            case f.Answers(UserQuery() as query, values):
                return f.TRUE if self._bears_on(query) else self.affected(values)
        return f.FALSE if isinstance(node, f.ValueTest) else f.TRUE

    def _along(self, path: f.Path, onwards: f.Node) -> f.Formula:
        here, there = self.affected(path), self.affected(onwards)
        if here is f.TRUE or there is f.TRUE:
            return f.TRUE
        return build.or_(here, build.exists(self._unguarded.path(path), there))

    def _bears_on(self, query: UserQuery) -> bool:
        if query.predicates is None:
            return True
        if query.functions:
            return any(map(self._has_changed, query.predicates))
        return self._reads_a_change(query.select)

    def _reads_a_change(self, tree: object) -> bool:
        for triple in nodes_in(tree, q.Triple):
            if triple.predicate == RDF.type and isinstance(triple.object, NamedNode):
                instances = self._program.unfold.formula(build.has_class([triple.object]))
                if triple.object in self.classes or self.affected(instances) is not f.FALSE:
                    return True
            elif _reads_any(triple) or any(map(self._has_changed, nodes_in(triple.predicate, NamedNode))):
                return True
        return False

    def _has_changed(self, predicate: NamedNode) -> bool:
        if OWN.local(predicate):
            return True  # It tells which nodes pass a filter shape, and that is found anew at each step.
        return self.affected(self._program.unfold.path(f.Step(predicate, False))) is not f.FALSE

    def _with_a_new_triple(self, group: q.Group) -> Iterator[q.Group]:
        """Semi-naive evaluation: the pattern once for each of its triples, with only new matches for that one."""
        elements = tuple(part for element in group.elements for part in self._spelled_out(element))
        for position, element in enumerate(elements):
            for changed in self._changed(element):
                yield q.group(*elements[:position], changed, *elements[position + 1 :])

    def _changed(self, element: q.Element) -> Iterator[q.Element]:
        if not self._reads_a_change(element):
            return
        match element:
            case q.Triple(_, NamedNode() as predicate, _) if self._is_only_stated(predicate):
                yield replace(element, predicate=newly(predicate))
            case q.Triple(_, q.Var() as predicate, _) if self._can_spell_out(element):
                yield q.union(_new_matches(element, predicate, one) for one in build.in_order(self._predicates))
            case q.Group():
                yield from self._with_a_new_triple(element)
            case q.Union(branches):
                yield from (variant for branch in branches for variant in self._with_a_new_triple(branch))
            case q.Filter(q.Operation("!", (q.PatternExists(pattern),))) if _is_plain(pattern):
                return  # More triples can only make it fail more often.
            case _:
                raise _NoShortcut

    def _spelled_out(self, element: q.Element) -> Iterator[q.Element]:
        """A triple whose path is a sequence, an alternative or an inverse, as simpler triples."""
        match element:
            case q.Triple(subject, q.PropertyPath("^", (part,)), value):
                yield from self._spelled_out(q.Triple(value, part, subject))
            case q.Triple(subject, q.PropertyPath("|", parts), value):
                yield q.Union(tuple(q.group(q.Triple(subject, part, value)) for part in parts))
            case q.Triple(subject, q.PropertyPath("/", parts) as path, value) if not _has_optional_step(path):
                stops = [subject, *(q.Var(f"_stop{next(self._numbers)}") for _ in parts[1:]), value]
                for position, part in enumerate(parts):
                    yield from self._spelled_out(q.Triple(stops[position], part, stops[position + 1]))
            case _:
                yield element

    def _can_spell_out(self, triple: q.Triple) -> bool:
        """Whether its variable predicate can be replaced by each predicate that has new triples."""
        is_free = triple.predicate not in (triple.subject, triple.object, CURRENT_SHAPE, SHAPES_GRAPH)
        return (
            is_free and len(self._predicates) <= _MOST_PREDICATES and not self._program.completion.entailed_predicates
        )

    def _is_only_stated(self, predicate: NamedNode) -> bool:
        is_private = OWN.local(predicate) is not None
        return not is_private and predicate not in self._program.completion.entailed_predicates


def _new_matches(triple: q.Triple, variable: q.Var, predicate: NamedNode) -> q.Group:
    matches = replace(triple, predicate=newly(predicate))
    if variable == THIS:
        return q.group(matches, q.Filter(q.operation("=", THIS, predicate)))
    return q.group(matches, q.Bind(predicate, variable))


def _has_optional_step(path: object) -> bool:
    return any(part.operator in "*?" for part in nodes_in(path, q.PropertyPath))


def _reads_any(triple: q.Triple) -> bool:
    """A path of length zero between two variables ranges over all nodes, whatever triples mention them."""
    path = triple.predicate
    if isinstance(path, q.Var) or any(part.operator == "!" for part in nodes_in(path, q.PropertyPath)):
        return True
    return _has_optional_step(path) and all(isinstance(e, q.Var) and e != THIS for e in (triple.subject, triple.object))


def _is_plain(pattern: q.Group) -> bool:
    return all(isinstance(element, q.Triple) for element in pattern.elements)


def _required_triples(group: q.Group) -> Iterator[q.Triple]:
    for element in group.elements:
        if isinstance(element, q.Triple):
            yield element
        elif isinstance(element, q.Group):
            yield from _required_triples(element)


def _near(where: q.Group) -> f.Formula:
    """The focus nodes from which the triples of a pattern lead to the one that has only new matches."""
    routes: dict[q.Slot, f.Path] = {THIS: f.SELF}
    triples = list(_required_triples(where))
    for node in (reached := [THIS]):
        for triple in triples:
            predicate = triple.predicate
            if node not in (triple.subject, triple.object) or not isinstance(predicate, NamedNode):
                continue
            route = build.seq(routes[node], f.Step(predicate, node != triple.subject))
            if (OWN.local(predicate) or "").startswith("new:"):
                return build.exists(route)
            other = triple.object if node == triple.subject else triple.subject
            # A class has so many instances that a way through it would save nothing.
            if isinstance(other, q.Var) and other not in routes and predicate != RDF.type:
                routes[other] = route
                reached.append(other)
    return f.TRUE
