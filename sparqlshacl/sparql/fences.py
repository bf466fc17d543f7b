"""Keep Virtuoso from merging a sub-query into the query around it.

Where both match the same predicate and both have an EXISTS, it drops that of the sub-query. It merges none that has a
LIMIT, so such a sub-query gets one that no store can reach.
"""

from collections import Counter
from dataclasses import replace

from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import descend, nodes_in, rewritten

_NO_LIMIT = 2**62


def fenced(pattern: q.Group) -> q.Group:
    tests = _number_of_tests(pattern)
    if tests < 2:
        return pattern
    predicates = _joined_predicates(pattern)

    def fence(node: object) -> q.Select | q.PatternExists | None:
        if isinstance(node, q.PatternExists):
            return node
        if not isinstance(node, q.Select) or node.limit is not None or node.order_by:
            return None
        is_shared = any(count < predicates[predicate] for predicate, count in _joined_predicates(node.where).items())
        is_at_risk = (node.distinct or node.group_by) and is_shared and 0 < _number_of_tests(node.where) < tests
        return replace(descend(node, fence), limit=_NO_LIMIT) if is_at_risk else None

    return rewritten(pattern, fence)


def _joined_predicates(pattern: q.Group) -> Counter[object]:
    without_filters = rewritten(pattern, lambda node: q.group() if isinstance(node, q.Filter) else None)
    return Counter(triple.predicate for triple in nodes_in(without_filters, q.Triple))


def _number_of_tests(pattern: q.Group) -> int:
    return sum(1 for _ in nodes_in(pattern, q.PatternExists))
