"""Drop the tests that the way to a node has already answered."""

from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.walk import Substitution

_MOST_CASES = 8


def given(fact: f.Formula, formula: f.Formula) -> f.Formula:
    """The formula at a node where `fact` holds."""

    def decide(node: f.Node) -> f.Node | None:
        if _implies(fact, node):
            return f.TRUE
        return None if isinstance(node, f.Not | f.And | f.Or) else node

    return Substitution(decide).formula(formula)


def cases(formula: f.Formula) -> list[f.Formula]:
    """A few formulas whose union is this one."""
    found = [formula]
    if isinstance(formula, f.Or):
        found = [case for operand in formula.operands for case in cases(operand)]
    elif isinstance(formula, f.Typed):
        found = [build.typed([class_]) for class_ in formula.classes[: _MOST_CASES + 1]]
    return found if len(found) <= _MOST_CASES else [formula]


def _implies(fact: f.Formula, other: f.Node) -> bool:
    match fact, other:
        case f.And(operands), _:
            return any(_implies(operand, other) for operand in operands)
        case f.Typed(classes), f.Typed(wider):
            return set(classes) <= set(wider)
        case f.Exists(path), f.Exists(wider, f.TRUE):
            return set(build.options(path)) <= set(build.options(wider))
        case f.Typed() | f.Exists(f.Step(_, False)), f.RESOURCE:
            return True
    return fact is other
