"""A user's query in a smaller language, in which pre-binding is a join and no name has two meanings.

* Each SELECT returns the pre-bound variables. It either groups, by variables, and returns aggregates of variables,
  or it only picks, orders and limits. All other expressions stand in FILTER and BIND.
* A variable that is out of scope where it is written, or hidden by a sub-query, has a name of its own.
* There is no MINUS, and the only property paths are those whose outermost operator is `*`, `+` or `?`.
"""

from collections.abc import Mapping, Set
from dataclasses import replace
from typing import Any

from pyoxigraph import Literal, NamedNode

from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.language_tags import with_tags_alike
from sparqlshacl.sparql.scope import (
    BLANK_VARIABLE,
    NEVER,
    FreshVariables,
    aggregates_in,
    always_bound,
    can_receive,
    in_scope,
    is_aggregate,
    is_grouped,
    is_unbound,
    renamed,
    returned_by,
    same_term,
    variables_in,
)
from sparqlshacl.sparql.traversal import descend, rewritten

_OF_NO_ROWS = {"COUNT": Literal(0), "SUM": Literal(0), "AVG": Literal(0), "GROUP_CONCAT": Literal("")}
_COUNT_DISTINCT_ROWS = q.Call("COUNT", distinct=True)


def normalised(select: q.Select, pre_bound: tuple[q.Var, ...], constants: Mapping[q.Var, q.Slot]) -> q.Select:
    select = _Normaliser(set(constants)).select(select, pre_bound, is_outermost=True)
    return with_tags_alike(_substituted(select, constants))


class _Normaliser:
    """`fixed` are the variables that have one value throughout, and `seen` those that an EXISTS has from outside."""

    def __init__(self, constants: Set[q.Var]) -> None:
        self._constants = constants
        self._fresh = FreshVariables("v")

    def select(self, select: q.Select, fixed: tuple[q.Var, ...], is_outermost: bool = False) -> q.Select:
        returned = tuple(dict.fromkeys((*fixed, *(v for v in returned_by(select) if v not in self._constants))))
        if _COUNT_DISTINCT_ROWS in _aggregates_of(select):
            visible = (v for v in in_scope(select.where) if not v.name.startswith(BLANK_VARIABLE))
            select = replace(select, where=q.group(q.Select(tuple(visible), select.where)))
        if not is_outermost:
            select = renamed(select, self._new_names(select, set(returned)))
        where = select.where
        if is_grouped(select):
            select, where = self._grouped(select, fixed)
        else:
            where = self.group(where, fixed, set())
        # As on other engines, HAVING sees the aliases of the projection.
        steps: list[q.Element] = [column for column in select.projection if isinstance(column, q.Bind)]
        steps += map(q.Filter, select.having)
        order = tuple(q.Order(self._named(order.key, steps), order.descending) for order in select.order_by)
        if steps:
            where = q.group(where, *self._elements(steps, fixed, set(), set(in_scope(where))))
        return q.Select(returned or (NEVER,), where, select.distinct, (), (), order, select.limit, select.offset)

    def _grouped(self, select: q.Select, fixed: tuple[q.Var, ...]) -> tuple[q.Select, q.Group]:
        """The query with a variable for each aggregate, and a pattern that binds those and the keys."""
        steps: list[q.Element] = []
        keys = [self._named(key, steps) for key in select.group_by]
        names = {aggregate: self._fresh() for aggregate in _aggregates_of(select)}
        columns = tuple(
            q.Bind(replace(aggregate, arguments=tuple(self._named(a, steps) for a in aggregate.arguments)), name)
            for aggregate, name in names.items()
        )
        where = self.group(q.group(select.where, *steps) if steps else select.where, fixed, set())
        # Outside the groups, these names are free for other uses.
        where, columns = renamed((where, columns), self._new_names((where, columns), {*keys, *fixed, *names.values()}))

        def by_name(node: Any) -> Any:
            if isinstance(node, q.PatternExists):
                return node
            return names[node] if is_aggregate(node) else None

        projection, having, order_by = rewritten((select.projection, select.having, select.order_by), by_name)
        outer = replace(select, projection=projection, having=having, order_by=order_by)
        all_keys = tuple(dict.fromkeys((*fixed, *keys)))
        if keys or not fixed:
            return outer, q.group(q.Select((*all_keys, *columns), where, group_by=all_keys))
        # Without GROUP BY there is one row even if nothing matches, which grouping by the fixed variables would lose.
        rows, results = self._fresh(), [q.Bind(column.expression, self._fresh()) for column in columns]
        grouping = q.Select((*fixed, q.Bind(q.COUNT_ALL, rows), *results), where, group_by=fixed)
        defaults = (
            q.Bind(
                q.call("IF", q.call("BOUND", rows), result.variable, _OF_NO_ROWS.get(str(call.function), NEVER)), name
            )
            for (call, name), result in zip(names.items(), results, strict=True)
        )
        return outer, q.group(q.Block("OPTIONAL", q.group(grouping)), *defaults)

    def _named(self, key: q.Expression | q.Bind, steps: list[q.Element]) -> q.Var:
        """Adds a BIND to `steps` if one is needed."""
        if isinstance(key, q.Bind) and key.expression == key.variable:
            key = key.variable
        if isinstance(key, q.Var) and key not in self._constants:
            return key
        bind = key if isinstance(key, q.Bind) else q.Bind(key, self._fresh())
        steps.append(bind)
        return bind.variable

    def group(self, group: q.Group, fixed: tuple[q.Var, ...], seen: Set[q.Var]) -> q.Group:
        return q.Group(self._elements(list(group.elements), fixed, seen, set()))

    def _elements(
        self,
        elements: list[q.Element],
        fixed: tuple[q.Var, ...],
        seen: Set[q.Var],
        before: set[q.Var],
        left: Set[q.Var] = frozenset(),
    ) -> tuple[q.Element, ...]:
        """`before` are bound earlier in the group. The filters of an OPTIONAL also see those to its `left`."""
        done: list[q.Element] = []
        for element in elements:
            match element:
                case q.Triple(subject, q.PropertyPath() as path, value):
                    done += self._steps(subject, path, value)
                case q.Triple():
                    done.append(element)
                case q.Group():
                    done.append(self.group(element, fixed, seen))
                case q.Union(branches):
                    done.append(q.Union(tuple(self.group(branch, fixed, seen) for branch in branches)))
                case q.Block("OPTIONAL", pattern):
                    inner = self._elements(list(pattern.elements), fixed, seen, set(), left=before)
                    done.append(q.Block("OPTIONAL", q.Group(inner)))
                case q.Block(_, pattern):
                    done = [q.group(*done, q.Filter(self._not_removed(q.Group(tuple(done)), pattern, fixed, seen)))]
                case q.InGraph(name, pattern):
                    named = tuple(v for v in variables_in(name) if v not in self._constants and v not in fixed)
                    done.append(q.InGraph(name, self.group(pattern, (*fixed, *named), seen)))
                case q.Bind(expression, variable):
                    done.append(q.Bind(self._expression(expression, fixed, seen | before), variable))
                case q.Values():
                    done.append(self._values(element, fixed))
                case q.Select():
                    done.append(self.select(element, fixed))
            before.update(in_scope(element))
        conditions = (element.condition for element in elements if isinstance(element, q.Filter))
        return *done, *(q.Filter(self._expression(test, fixed, {*seen, *before, *left})) for test in conditions)

    def _expression(self, expression: q.Expression, fixed: tuple[q.Var, ...], seen: Set[q.Var]) -> q.Expression:
        def within(node: Any) -> Any:
            return q.PatternExists(self.group(node.pattern, fixed, seen)) if isinstance(node, q.PatternExists) else None

        return rewritten(renamed(expression, self._new_names(expression, {*seen, *fixed})), within)

    def _new_names(self, tree: object, kept: Set[q.Var]) -> dict[q.Var, q.Var]:
        """A variable for a blank node stays one, since `SELECT *` leaves it out."""
        others = (v for v in variables_in(tree) if v not in kept and v not in self._constants)
        return {v: self._fresh() for v in others if not v.name.startswith(BLANK_VARIABLE)}

    def _values(self, values: q.Values, fixed: tuple[q.Var, ...]) -> q.Element:
        names = {v: self._fresh() for v in values.variables if v in fixed or v in self._constants}
        if not names:
            return values
        tests = (q.any_of(is_unbound(new), same_term(new, old)) for old, new in names.items())
        return q.group(renamed(values, names), q.Filter(q.all_of(*tests)))

    def _not_removed(self, left: q.Group, right: q.Group, fixed: tuple[q.Var, ...], seen: Set[q.Var]) -> q.Expression:
        """MINUS as a test. A pre-bound variable in the right side counts as shared with the left."""
        pinned, on_right = {*fixed, *self._constants}, in_scope(right)
        shared = [v for v in on_right if v in in_scope(left) and v not in pinned]
        right = self.group(right, fixed, seen)
        certain = always_bound(left) & always_bound(right)
        kept = {v for v in shared if v in seen or (v in certain and can_receive(right, v))}
        names = self._new_names(right, {*pinned, *seen, *kept})
        pairs = [(variable, names[variable]) for variable in shared if variable not in kept]
        tests = [q.any_of(is_unbound(old), is_unbound(new), same_term(old, new)) for old, new in pairs]
        if not kept and pinned.isdisjoint(on_right):
            tests.append(q.any_of(*(same_term(old, new) for old, new in pairs)))
        return q.negation(q.PatternExists(q.group(renamed(right, names), *map(q.Filter, tests))))

    def _steps(self, start: q.Slot, path: q.Slot | q.PropertyPath, end: q.Slot) -> list[q.Element]:
        """Engines differ in how often a path gives a pair. Joins and unions give it as often as SPARQL says."""
        if not isinstance(path, q.PropertyPath) or path.operator in "*+?":
            return [q.Triple(start, path, end)]
        if path.operator == "^":
            return self._steps(end, path.parts[0], start)
        if path.operator == "|":
            return [q.Union(tuple(q.group(*self._steps(start, part, end)) for part in path.parts))]
        if path.operator == "/":
            stops = [start, *(self._fresh() for _ in path.parts[1:]), end]
            return [step for steps in map(self._steps, stops, path.parts, stops[1:]) for step in steps]
        forward = tuple(part for part in path.parts if isinstance(part, NamedNode))
        backward = tuple(part.parts[0] for part in path.parts if isinstance(part, q.PropertyPath))
        branches = [self._any_step_but(backward, end, start)] if backward else []
        if forward or not backward:
            branches.append(self._any_step_but(forward, start, end))
        return [q.union(branches)]

    def _any_step_but(self, predicates: tuple[Any, ...], subject: q.Slot, value: q.Slot) -> q.Group:
        verb = self._fresh()
        tests = (q.Filter(q.operation("!=", verb, predicate)) for predicate in predicates)
        return q.group(q.Triple(subject, verb, value), *tests)


def _aggregates_of(select: q.Select) -> tuple[q.Call, ...]:
    return tuple(dict.fromkeys(aggregates_in((select.projection, select.having, select.order_by))))


def _substituted(select: q.Select, constants: Mapping[q.Var, q.Slot]) -> q.Select:
    def substitute(node: Any) -> Any:
        match node:
            case q.Var():
                return constants.get(node, node)
            case q.Call("BOUND", (tested,)) if tested in constants:
                return q.YES
            case q.Triple(predicate=name) | q.InGraph(name=name):
                is_literal = isinstance(constants.get(name, name) if isinstance(name, q.Var) else name, Literal)
                return q.union(()) if is_literal else descend(node, substitute)
        return None

    return rewritten(select, substitute)
