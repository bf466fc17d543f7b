"""The names of recursive shapes, in the normal form that rounds and circuits need."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial

from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.strata import Strata
from sparqlshacl.logic.walk import Substitution, rebuild
from sparqlshacl.stack import any_depth

OPEN = "open"
"""All names that may stay undecided are solved together, because a choice for one constrains the others."""


@dataclass(frozen=True)
class Part:
    """The name of a formula that stands below a step or a negation, or that a target must satisfy."""

    formula: f.Formula
    group: Hashable
    target: int | None = None


class RecursiveNames:
    """The recursive names, in the normal form in which steps and negations apply to names alone."""

    def __init__(self, definition: Callable[[f.Ref], f.Formula], cycles_are_open: bool) -> None:
        self._definition = definition
        self._strata = Strata(definition, cycles_are_open)
        self._normal: dict[tuple[f.Formula, Hashable], f.Formula] = {}
        self.inline = Substitution(self._inline)
        """Replaces the names that are not recursive."""

    def group(self, ref: f.Ref) -> Hashable:
        if isinstance(ref.name, Part):
            return ref.name.group
        return OPEN if self._strata[ref].open else self._strata[ref]

    def is_open(self, formula: f.Node) -> bool:
        return any(self.group(ref) is OPEN for ref in formula.refs)

    def definition(self, ref: f.Ref) -> f.Formula:
        body = ref.name.formula if isinstance(ref.name, Part) else self.inline.formula(self._definition(ref))
        return self.normalised(body, self.group(ref), ref.greatest)

    def _inline(self, node: f.Node) -> f.Node | None:
        if isinstance(node, f.Ref) and not isinstance(node.name, Part) and not self._strata[node].recursive:
            return self.inline.formula(self._definition(node))
        return None if node.refs else node

    def normalised(self, formula: f.Formula, group: Hashable, greatest: bool) -> f.Formula:
        def name(inner: f.Formula) -> f.Formula:
            is_named = isinstance(inner, f.Ref) and self.group(inner) == group
            return inner if is_named else f.Ref(Part(inner, group), greatest)

        @any_depth
        def normal(inner: f.Formula) -> f.Formula:
            if (inner, group) not in self._normal:
                self._normal[inner, group] = shallow(inner)
            return self._normal[inner, group]

        def shallow(inner: f.Formula) -> f.Formula:
            if all(self.group(ref) != group for ref in inner.refs):
                return inner
            match inner:
                case f.Not(operand):
                    return f.Not(name(operand))
                case f.And(operands) | f.Or(operands):
                    return type(inner)(tuple(map(normal, operands)))
                case f.Exists(path, body) | f.ForAll(path, body):
                    return type(inner)(path, name(body))
                case f.Count(minimum, terms):
                    return f.Count(minimum, tuple((p, normal(b) if p is f.SELF else name(b)) for p, b in terms))
            return inner

        return normal(formula)


def by_polarity(positive: Callable[[f.Ref], f.Formula], negative: Callable[[f.Ref], f.Formula]) -> Substitution:
    """Reads a name one way where it occurs positively, and the other way below a negation."""

    def replace(is_positive: bool, node: f.Node) -> f.Node | None:
        if not node.refs:
            return node
        if isinstance(node, f.Ref):
            return positive(node) if is_positive else negative(node)
        if isinstance(node, f.Not):
            opposite = substitutions[not is_positive]
            return rebuild(node, opposite.formula, opposite.path)
        return None

    substitutions = {is_positive: Substitution(partial(replace, is_positive)) for is_positive in (True, False)}
    return substitutions[True]
