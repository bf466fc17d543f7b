"""Data ranges as tests on a literal, and how two of them stand to each other. In doubt, each question says no."""

from pyoxigraph import Literal

from sparqlshacl.logic import build
from sparqlshacl.logic.syntax import LITERAL, Formula
from sparqlshacl.ontology.concepts import THING, Boolean, Concept, DataRange, Enumeration
from sparqlshacl.ontology.value_spaces import ValueSpace, has_value_of, space_around
from sparqlshacl.stack import any_depth


@any_depth
def membership(concept: Concept) -> Formula | None:
    """Holds at the members of a data range or an enumeration. None if that cannot be tested."""
    match concept:
        case Enumeration(members):
            return build.any_(has_value_of(m) if isinstance(m, Literal) else build.one_of([m]) for m in members)
        case DataRange(_, test):
            return test
        case Boolean(operator, operands):
            tests = [test for test in map(membership, operands) if test is not None]
            if len(tests) < len(operands):
                return None
            if operator == "¬":
                return build.and_(LITERAL, build.not_(tests[0]))
            return build.all_(tests) if operator == "⊓" else build.any_(tests)
    return None


@any_depth
def contains(outer: Concept, inner: Concept) -> bool:
    """As the filler of a data property, owl:Thing stands for any literal."""
    if outer is inner or outer is THING:
        return True
    match outer, inner:
        case _, Boolean("⊔", operands):
            return all(contains(outer, operand) for operand in operands)
        case Boolean("⊓", operands), _:
            return all(contains(operand, inner) for operand in operands)
        case Boolean("⊔", operands), _:
            return any(contains(operand, inner) for operand in operands)
        case _, Boolean("⊓", operands):
            return any(contains(outer, operand) for operand in operands)
        case Boolean("¬", (excluded,)), _:
            return are_apart(excluded, inner)
        case Enumeration(ours), Enumeration(theirs):
            return set(ours) >= set(theirs)
        case DataRange(_, _, ValueSpace() as space), _:
            return all(map(space.contains, _spaces(inner)))
    return False


def are_apart(left: Concept, right: Concept) -> bool:
    return all(one.is_apart_from(other) for one in _spaces(left) for other in _spaces(right))


@any_depth
def has_a_value(concept: Concept) -> bool:
    match concept:
        case Boolean("⊔", operands):
            return any(map(has_a_value, operands))
        case Boolean():
            return False
        case DataRange(_, _, ValueSpace() as space):
            return space.has_a_value
    return True


def has_a_value_outside(concept: Concept, others: list[Concept]) -> bool:
    """Whether some literal of the concept is in none of the others."""
    overlapping = [other for other in others if not are_apart(concept, other)]
    if not overlapping:
        return True
    space = ValueSpace(()) if concept is THING else getattr(concept, "space", None)
    if space is None or not space.is_infinite:
        return False
    if not space.lineage:
        # There is always one more datatype.
        return all(part.lineage for other in overlapping for part in _spaces(other))
    return all(isinstance(other, Enumeration) for other in overlapping)


@any_depth
def _spaces(concept: Concept) -> list[ValueSpace]:
    """Spaces that together hold all of the concept."""
    unknown = ValueSpace((), is_whole=False)
    match concept:
        case DataRange(_, _, space):
            return [space or unknown]
        case Enumeration(members):
            return [(space_around(m) if isinstance(m, Literal) else None) or unknown for m in members]
        case Boolean("⊔", operands):
            return [space for operand in operands for space in _spaces(operand)]
    return [unknown]
