"""Order the triples within a user's EXISTS. Oxigraph would join them by a full scan for every row outside."""

from collections import Counter
from typing import Any

from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import descend, nodes_in, rewritten


def with_ordered_tests(select: q.Select, bound: set[q.Var]) -> q.Select:
    everywhere = Counter(nodes_in(select, q.Var))

    def change(node: Any) -> Any:
        if not isinstance(node, q.PatternExists):
            return None
        outside = bound | set(everywhere - Counter(nodes_in(node, q.Var)))
        return q.PatternExists(_ordered(descend(node.pattern, change), outside))

    return rewritten(select, change)


def _ordered(group: q.Group, bound: set[q.Var]) -> q.Group:
    filters = [element for element in group.elements if isinstance(element, q.Filter)]
    others = [element for element in group.elements if not isinstance(element, q.Filter)]
    triples: list[q.Element] = []
    while others and _is_triple(others[0]):
        triples.append(others.pop(0))
    if len(triples) < 2 or bound.isdisjoint(nodes_in(tuple(triples), q.Var)):
        return group

    def rank(element: q.Element) -> tuple[bool, ...]:
        (triple,) = nodes_in(element, q.Triple)
        return triple.subject in bound, triple.object in bound, not isinstance(triple.object, q.Var)

    chain: list[q.Element] = []
    while triples:
        triples.remove(first := max(triples, key=rank))
        chain.append(q.Block("LATERAL", q.group(first)) if chain else first)
        bound = bound | set(nodes_in(first, q.Var))
    return q.group(*chain, *others, *filters)


def _is_triple(element: q.Element) -> bool:
    inner = element.pattern.elements if isinstance(element, q.InGraph) else (element,)
    return len(inner) == 1 and isinstance(inner[0], q.Triple)
