"""The order in which a query in normal form is evaluated, and its paths of length zero.

A store matches a path of length zero only at the nodes of the graph that it walks. That may be a copy of a few
predicates, or what a load filter has left. So where one end is known, that match is spelled out.
"""

from collections.abc import Callable, Set
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.scope import (
    FreshVariables,
    always_bound,
    can_receive,
    in_scope,
    is_unbound,
    renamed,
    same_term,
    variables_in,
    without_filters,
)
from sparqlshacl.sparql.traversal import nodes_in, rewritten
from sparqlshacl.terms import RDF


class Read(NamedTuple):
    triple: q.Triple
    graph: q.Slot | None
    """None for the graph that is validated."""
    over_all_nodes: bool = False
    """Its path may have length zero, and neither end is known."""

    @property
    def needs_all_triples(self) -> bool:
        paths = nodes_in(self.triple.predicate, q.PropertyPath)
        is_open = isinstance(self.triple.predicate, q.Var) or any(path.operator == "!" for path in paths)
        return is_open or self.over_all_nodes


@dataclass(frozen=True)
class Known:
    """The variables that have values when a pattern is reached."""

    certain: frozenset[q.Var] = frozenset()
    possible: frozenset[q.Var] = frozenset()
    """The certain ones too."""

    def after(self, element: q.Element) -> "Known":
        bound = always_bound(element)
        if isinstance(element, q.Bind) and isinstance(element.expression, q.Slot) and self.has(element.expression):
            bound = {element.variable}
        return Known(self.certain | bound, self.possible.union(in_scope(element)))

    def only(self, variables: Set[q.Var]) -> "Known":
        return Known(self.certain & variables, self.possible & variables)

    def has(self, slot: q.Slot) -> bool:
        return not isinstance(slot, q.Var) or slot in self.certain


@dataclass(frozen=True)
class Joins:
    """With `lateral`, each part is evaluated with the values found so far, where that gives the same solutions."""

    lateral: bool
    place: Callable[[Read], q.Group]
    """The pattern that looks for a triple where it is stored."""
    graphs: Callable[[q.Slot], q.Group]
    """The pattern that finds or tests the name of a graph."""
    fresh: FreshVariables
    graph: q.Slot | None = None

    def select(self, select: q.Select, known: Known) -> q.Select:
        return replace(select, where=self.group(select.where, known.only(set(select.variables))))

    def group(self, group: q.Group, known: Known) -> q.Group:
        return _Chain(self, group, known).build()

    def expression(self, expression: q.Expression, known: Known) -> q.Expression:
        def within(node: Any) -> Any:
            return q.PatternExists(self.group(node.pattern, known)) if isinstance(node, q.PatternExists) else None

        return rewritten(expression, within)


class _Chain:
    """One group, built from left to right."""

    def __init__(self, joins: Joins, group: q.Group, outside: Known) -> None:
        self._joins = joins
        self._outside = outside
        self._known = outside
        self._pending = list(without_filters(group).elements)
        self._filters = [element.condition for element in group.elements if isinstance(element, q.Filter)]
        self._done: list[q.Element] = []

    def build(self) -> q.Group:
        while self._pending:
            if self._joins.lateral and self._filters:
                self._apply_settled_filters()
            element = self._pending.pop(self._next())
            self._add(element)
            self._known = self._known.after(element)
        filters = (q.Filter(self._joins.expression(condition, self._known)) for condition in self._filters)
        return q.group(*self._done, *filters)

    def _apply_settled_filters(self) -> None:
        unsettled = set(in_scope(q.Group(tuple(self._pending)))) - self._known.certain
        for condition in list(self._filters):
            if unsettled.isdisjoint(variables_in(condition)) and not any(nodes_in(condition, q.Routine)):
                self._filters.remove(condition)
                self._then(q.group(q.Filter(self._joins.expression(condition, self._known))))

    def _next(self) -> int:
        """Among the parts up to the next OPTIONAL or BIND, which may be joined in any order."""
        end = next((at for at, e in enumerate(self._pending) if isinstance(e, q.Block | q.Bind)), len(self._pending))
        return min(range(end), key=lambda at: self._cost(at, end)) if end > 1 else 0

    def _cost(self, at: int, end: int) -> int:
        """Tests come first, then steps from what has been found, then steps from constants, and scans last.

        A part that cannot be given the others' values goes before them, so that they get its values instead.
        """
        element, possible = self._pending[at], self._known.possible
        if not isinstance(element, q.Triple):
            others = in_scope(q.group(*self._pending[:at], *self._pending[at + 1 : end]))
            if not all(can_receive(element, v) for v in in_scope(element) if v in others and v not in possible):
                return 0
            return 8 if possible.isdisjoint(in_scope(element)) else 5
        ends = (element.subject, element.object)
        is_found = [isinstance(slot, q.Var) and slot in possible for slot in ends]
        is_given = [not isinstance(slot, q.Var) or slot in possible for slot in ends]
        if isinstance(element.predicate, q.PropertyPath):
            if not any(map(self._known.has, ends)):
                return 10
            if all(is_given):
                return 2
            return 4 if any(is_found) else 7
        if all(is_given):
            return 1
        if is_given[0]:
            return 2 if is_found[0] else 6
        if is_found[1]:
            return 5 if element.predicate == RDF.type else 3
        return 7 if is_given[1] else 9

    def _add(self, element: q.Element) -> None:
        joins = self._joins
        match element:
            case q.Triple():
                self._add_triple(element)
            case q.Bind(expression, variable):
                self._done.append(q.Bind(joins.expression(expression, self._known), variable))
            case q.Block(keyword, pattern):
                if self._can_pass_to(without_filters(pattern)):
                    self._then(q.group(q.Block(keyword, joins.group(pattern, self._known))))
                    return
                body = joins.group(without_filters(pattern), self._outside)
                tests = (e.condition for e in pattern.elements if isinstance(e, q.Filter))
                filters = (q.Filter(joins.expression(test, self._known.after(pattern))) for test in tests)
                self._done.append(q.Block(keyword, q.group(*body.elements, *filters)))
            case _ if self._can_pass_to(element):
                self._then(self._compound(element, self._known))
            case _:
                self._done.append(self._compound(element, self._outside))

    def _can_pass_to(self, element: q.Element) -> bool:
        if not self._joins.lateral:
            return False
        found_here = (
            set(in_scope(q.Group(tuple(self._done)))).intersection(variables_in(element)) - self._outside.certain
        )
        # A path of length zero may assign to its end, and LATERAL forbids that for a variable on its left.
        ends = variables_in(tuple(triple for triple in nodes_in(element, q.Triple) if _may_be_empty(triple.predicate)))
        return all(can_receive(element, v) and (v in self._known.certain or v not in ends) for v in found_here)

    def _compound(self, element: q.Element, known: Known) -> q.Group:
        joins = self._joins
        match element:
            case q.Group():
                return joins.group(element, known)
            case q.Union(branches):
                return q.union(joins.group(branch, known) for branch in branches)
            case q.Select():
                return q.group(joins.select(element, known))
            case q.InGraph(name, pattern):
                inner = replace(joins, graph=name).group(pattern, known.after(q.InGraph(name, q.group())))
                return q.group(joins.graphs(name), q.Block("LATERAL", inner))
        return q.group(element)

    def _then(self, pattern: q.Group) -> None:
        if self._joins.lateral and self._done:
            self._done.append(q.Block("LATERAL", pattern))
        elif all(isinstance(element, q.Triple | q.InGraph) for element in pattern.elements):
            self._done += pattern.elements
        else:
            self._done.append(pattern)

    def _add_triple(self, triple: q.Triple) -> None:
        start, path, end = triple.subject, triple.predicate, triple.object
        known, joins = self._known, self._joins
        if not isinstance(path, q.PropertyPath) or not _may_be_empty(path):
            self._then(joins.place(Read(triple, joins.graph)))
        elif known.has(start) and known.has(end):
            test = q.Filter(q.any_of(same_term(start, end), q.PatternExists(self._walk(triple))))
            self._done.append(q.Block("LATERAL", q.group(test)) if joins.lateral else test)
        elif known.has(start) and isinstance(end, q.Var):
            self._add_from(start, lambda far: replace(triple, object=far), end)
        elif known.has(end) and isinstance(start, q.Var):
            self._add_from(end, lambda far: replace(triple, subject=far), start)
        else:
            self._then(joins.place(Read(triple, joins.graph, over_all_nodes=True)))

    def _add_from(self, near: q.Slot, triple_to: Callable[[q.Var], q.Triple], far: q.Var) -> None:
        fresh = self._joins.fresh
        if far not in self._known.possible:
            self._add_to_unbound(near, triple_to, far)
            return
        earlier, reached = fresh(), fresh()
        self._done = list(renamed(tuple(self._done), {far: earlier}))
        self._add_to_unbound(near, triple_to, reached)
        agrees = (q.Filter(q.any_of(is_unbound(v), same_term(v, reached))) for v in (earlier, far))
        self._done = [q.group(*self._done, *agrees), q.Bind(reached, far)]

    def _add_to_unbound(self, near: q.Slot, triple_to: Callable[[q.Var], q.Triple], far: q.Var) -> None:
        def elsewhere(node: q.Var) -> tuple[q.Element, ...]:
            return *self._walk(triple_to(node)).elements, q.Filter(q.negation(same_term(near, node)))

        if self._joins.lateral or not isinstance(near, q.Var):
            self._then(q.union((q.group(q.Bind(near, far)), q.group(*elsewhere(far)))))
            return
        # A union would not see `near`. So each row is doubled, and one of the two walks.
        walks, reached = self._joins.fresh(), self._joins.fresh()
        self._done += (
            q.Values((walks,), ((q.NO,), (q.YES,))),
            q.Block("OPTIONAL", q.group(*elsewhere(reached), q.Filter(walks))),
            q.Filter(q.any_of(q.negation(walks), q.call("BOUND", reached))),
            q.Bind(q.call("COALESCE", reached, near), far),
        )

    def _walk(self, triple: q.Triple) -> q.Group:
        """Has all the matches of a length above zero."""
        if isinstance(triple.predicate, q.PropertyPath) and triple.predicate.operator == "*":
            triple = replace(triple, predicate=q.PropertyPath("+", triple.predicate.parts))
        return self._joins.place(Read(triple, self._joins.graph))


def _may_be_empty(path: q.Slot | q.PropertyPath) -> bool:
    if not isinstance(path, q.PropertyPath) or path.operator == "!":
        return False
    if path.operator == "|":
        return any(map(_may_be_empty, path.parts))
    return path.operator in "*?" or all(map(_may_be_empty, path.parts))
