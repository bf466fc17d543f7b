"""Small operations on group patterns."""

from typing import TypeAlias

from sparqlshacl.sparql import algebra as q

Bound: TypeAlias = frozenset[q.Var]
"""The variables whose values the engine substitutes into a pattern, as EXISTS and LATERAL do."""

NOTHING_BOUND: Bound = frozenset()


def filtered(pattern: q.Group, condition: q.Expression) -> q.Group:
    return pattern if condition == q.YES else q.group(*pattern.elements, q.Filter(condition))


def has_solution(pattern: q.Group) -> q.Expression:
    """Without an EXISTS around filters alone, which Virtuoso takes to be true."""
    match pattern.elements:
        case (q.Group() as only,):
            return has_solution(only)
        case (q.Union(branches),):
            return q.any_of(*map(has_solution, branches))
    conditions = [element.condition for element in pattern.elements if isinstance(element, q.Filter)]
    return q.all_of(*conditions) if len(conditions) == len(pattern.elements) else q.PatternExists(pattern)
