"""What the grammar lets through, but SPARQL or SHACL forbids. Error texts complete the sentence "the query …"."""

from collections.abc import Iterator, Set

from sparqlshacl.errors import InputError, Unsupported
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.scope import aggregates_in, group_keys, in_scope, is_aggregate, is_grouped, returned_by
from sparqlshacl.sparql.traversal import nodes_in, parts_of

MAX_QUERY_DEPTH = 150
"""Levels of a query's tree. Each operator in a chain such as `1 + 2 + 3` is one."""

MAX_QUERY_WIDTH = 1_000
"""Parts of one group or path. An engine joins them in a tree as deep as the list is long."""

_FORBIDDEN = "which the Recommendation forbids with pre-bound variables; --lenient runs it"


def check_size(select: q.Select) -> None:
    level: list[object] = [select]
    for _ in range(2 * MAX_QUERY_DEPTH):  # A node holds its parts in a tuple.
        level = [part for node in level for part in parts_of(node)]
        if any(isinstance(node, q.Group | q.PropertyPath) and _is_wide(node) for node in level):
            raise Unsupported(f"has a group or a path past the limit of {MAX_QUERY_WIDTH:,} parts")
        if not level:
            return
    raise Unsupported(f"is deeper than the limit of {MAX_QUERY_DEPTH} levels")


def _is_wide(node: q.Group | q.PropertyPath) -> bool:
    return len(node.elements if isinstance(node, q.Group) else node.parts) > MAX_QUERY_WIDTH


def check_scopes(query: q.Select, pre_bound: Set[q.Var]) -> None:
    """Where a variable may be assigned, and what may stand beside an aggregate."""
    for bind in nodes_in(query, q.Bind):
        if bind.variable in pre_bound:
            raise InputError(f"assigns to the pre-bound variable ${bind.variable.name}")
    for group in nodes_in(query, q.Group):
        before: set[q.Var] = set()
        for element in group.elements:
            if isinstance(element, q.Bind) and element.variable in before:
                raise InputError(f"assigns to ?{element.variable.name}, which is in use already")
            if isinstance(element, q.Bind | q.Filter) and any(aggregates_in(element)):
                raise InputError("has an aggregate in FILTER or BIND")
            before.update(in_scope(element))
    for select in nodes_in(query, q.Select):
        _check_columns(select, pre_bound)


def _check_columns(select: q.Select, pre_bound: Set[q.Var]) -> None:
    aggregates = aggregates_in((select.projection, select.having, select.order_by))
    if any(aggregates_in((select.group_by, *(aggregate.arguments for aggregate in aggregates)))):
        raise InputError("has an aggregate in GROUP BY or in another aggregate")
    grouped = is_grouped(select)
    known = {*pre_bound, *(group_keys(select) if grouped else in_scope(select.where))}
    for column in select.projection:
        if grouped and (loose := next((v for v in _outside_aggregates(column) if v not in known), None)):
            raise InputError(f"returns ?{loose.name}, which is neither in GROUP BY nor in an aggregate")
        if isinstance(column, q.Bind):
            if column.variable in known or select.variables.count(column.variable) > 1:
                raise InputError(f"assigns to ?{column.variable.name}, which is in use already")
            known.add(column.variable)
    for key in select.group_by:
        if isinstance(key, q.Bind) and key.variable != key.expression and key.variable in in_scope(select.where):
            raise InputError(f"assigns to ?{key.variable.name}, which is in use already")


def _outside_aggregates(tree: object) -> Iterator[q.Var]:
    if isinstance(tree, q.Var):
        yield tree
    elif isinstance(tree, q.Bind):
        yield from _outside_aggregates(tree.expression)
    elif not is_aggregate(tree) and not isinstance(tree, q.PatternExists):
        for part in parts_of(tree):
            yield from _outside_aggregates(part)


def check_pre_binding(select: q.Select, always: Set[q.Var], if_mentioned: Set[q.Var]) -> None:
    """The Recommendation's Appendix A. The two sets are the variables that a sub-query must return."""
    if any(block.keyword == "MINUS" for block in nodes_in(select, q.Block)):
        raise InputError(f"uses MINUS, {_FORBIDDEN}")
    if any(nodes_in(select, q.Values)):
        raise InputError(f"uses VALUES, {_FORBIDDEN}")
    for inner in nodes_in(select.where, q.Select):
        needed = always | (if_mentioned & set(nodes_in(inner, q.Var)))
        if missing := needed - set(returned_by(inner)):
            name = min(variable.name for variable in missing)
            raise InputError(f"has a sub-query that does not return ${name}, {_FORBIDDEN}")
