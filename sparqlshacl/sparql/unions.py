"""Queries without UNION, for an engine that misplaces the filters in and around one.

A union becomes several queries or updates, and within EXISTS a disjunction. One that is counted stays.
"""

from dataclasses import replace
from itertools import product
from math import prod
from typing import Any

from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.fences import fenced
from sparqlshacl.sparql.scope import always_bound, variables_in, without_filters
from sparqlshacl.sparql.traversal import descend, nodes_in, rewritten

_MOST_ALTERNATIVES = 200


def split_query(query: q.Query) -> list[q.Query]:
    """Queries whose answers together are those of `query`, once repeats and what exceeds its limit are dropped."""
    if isinstance(query, q.Saved):
        return [query]
    if _is_rowwise(replace(query, limit=None)) and (query.distinct or query.limit == 1):
        return [replace(query, where=fenced(where)) for where in _alternatives(query.where)]
    whole = _unsplit(query)
    return [replace(whole, where=fenced(whole.where))]


def split_update(update: q.Update) -> list[q.Update]:
    """A later part sees what an earlier one wrote. That does no harm to a monotone rule."""
    if isinstance(update, q.Insert) and update.where:
        return [replace(update, where=fenced(where)) for where in _alternatives(update.where)]
    return [update]


def _alternatives(pattern: q.Group) -> list[q.Group]:
    choices = [_choices(element) for element in pattern.elements]
    if prod(map(len, choices)) > _MOST_ALTERNATIVES:
        raise NeedsEmbeddedStore("A query has more alternatives than this server can be trusted with.")
    return [q.Group(chosen) for chosen in product(*choices)]


def _choices(element: q.Element) -> list[Any]:
    match element:
        case q.Union(branches):
            return [choice for branch in branches for choice in _alternatives(branch)]
        case q.Group():
            return _alternatives(element)
        case q.InGraph(name, pattern):
            return [q.InGraph(name, choice) for choice in _alternatives(pattern)]
        case q.Select() if _is_rowwise(element):
            return [replace(element, where=where) for where in _alternatives(element.where)]
    return [_unsplit(element)]


def _is_rowwise(select: q.Select) -> bool:
    plain = all(isinstance(column, q.Var) for column in select.projection)
    return plain and not (select.group_by or select.having or select.offset) and select.limit is None


def _unsplit(tree: Any) -> Any:
    """A part that is sent in one piece, with the unions that it keeps made safe."""

    def change(node: object) -> q.Expression | q.Select | q.Group | None:
        if isinstance(node, q.PatternExists):
            return q.any_of(*map(q.PatternExists, _alternatives(node.pattern)))
        if isinstance(node, q.Select):
            return _with_bound_columns(descend(node, change))
        return _filtered_in_branches(descend(node, change)) if isinstance(node, q.Group) else None

    return rewritten(tree, change)


def _filtered_in_branches(group: q.Group) -> q.Group:
    """Virtuoso skips an EXISTS around a union for the rows of a sub-query, so each branch gets the filters."""
    filters = tuple(element for element in group.elements if isinstance(element, q.Filter))
    match without_filters(group).elements:
        case [q.Union(branches)] if any(nodes_in(filters, q.PatternExists)):
            return q.Group((q.Union(tuple(_filtered_in_branches(q.Group((*b.elements, *filters))) for b in branches)),))
    return group


def _with_bound_columns(select: q.Select) -> q.Select:
    """Says what a union always binds. Virtuoso else converts those values, and then no EXISTS finds a string."""
    if not any(nodes_in(select.where, q.Union)):
        return select
    columns = sorted(always_bound(select.where).intersection(variables_in(select.projection)), key=str)
    tests = (q.Filter(q.call("BOUND", column)) for column in columns)
    return replace(select, where=q.Group((*select.where.elements, *tests)))
