"""Pre-binding for all focus nodes at once, on an engine without LATERAL.

Pre-binding joins one focus node into every group that mentions $this. Joining the table of all focus
nodes instead gives the same answers, since $this is then part of every solution on the way up.
"""

from collections.abc import Callable
from dataclasses import replace

from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import nodes_in


def batched(select: q.Select, bound: tuple[q.Var, ...], table: Callable[[], q.Group]) -> q.Select:
    """`select` is in normal form. The text of NeedsEmbeddedStore completes the sentence "the query …"."""
    for inner in nodes_in(select, q.Select):
        if inner.limit is not None or inner.offset or inner.order_by:
            raise NeedsEmbeddedStore("has LIMIT, OFFSET or ORDER BY, which hold for each focus node apart")
    return replace(select, where=_pre_bound(select.where, bound, table, required=True))


def _pre_bound(group: q.Group, bound: tuple[q.Var, ...], table: Callable[[], q.Group], required: bool) -> q.Group:
    mentioned = set(bound).intersection(nodes_in(group, q.Var))
    if not mentioned and not required:
        return group

    def within(element: q.Element) -> q.Element:
        match element:
            case q.Group():
                return _pre_bound(element, bound, table, required=False)
            case q.Union(branches):
                return q.Union(tuple(_pre_bound(branch, bound, table, required=False) for branch in branches))
            case q.Block():
                return replace(element, pattern=_pre_bound(element.pattern, bound, table, required=False))
            case q.Select():
                return replace(element, where=_pre_bound(element.where, bound, table, required=True))
        return element

    # A first part that holds the table binds the variables for the others.
    if group.elements and isinstance(first := group.elements[0], q.Group | q.Select):
        head = _pre_bound(first, bound, table, required=True) if isinstance(first, q.Group) else within(first)
        return q.group(head, *map(within, group.elements[1:]))
    # Triples at the start bind the variables by themselves, and the outermost group keeps only the focus nodes.
    for element in group.elements:
        if not isinstance(element, q.Triple | q.InGraph):
            break
        mentioned.difference_update(nodes_in(element, q.Var))
    elements = map(within, group.elements)
    return q.group(table(), *elements) if required or mentioned else q.group(*elements)
