"""A canonical form for Boolean combinations of atoms, so that a fixpoint can tell when it is reached."""

from functools import cache

from sparqlshacl.logic import build
from sparqlshacl.logic.syntax import FALSE, SELF, TRUE, And, Count, Formula, Not, Or

_NO, _YES = 0, 1


class Diagrams:
    """Reduced ordered binary decision diagrams. A diagram is an index into `_nodes`."""

    def __init__(self) -> None:
        self._atoms: list[Formula] = []
        self._nodes: list[tuple[int, int, int]] = [(-1, _NO, _NO), (-1, _YES, _YES)]
        self._node = cache(self._new_node)
        self._choose = cache(self._new_choice)
        self._of = cache(self._diagram)
        self._formula = cache(self._as_formula)

    def canonical(self, formula: Formula) -> Formula:
        """Equivalent formulas give one object. An atom that acts monotonically is never negated in it."""
        return self._formula(self._of(formula))

    def _new_node(self, level: int, high: int, low: int) -> int:
        if high == low:
            return high
        self._nodes.append((level, high, low))
        return len(self._nodes) - 1

    def _new_choice(self, condition: int, then: int, otherwise: int) -> int:
        if condition <= _YES or then == otherwise:
            return then if condition else otherwise
        operands = (condition, then, otherwise)
        top = max(self._nodes[operand][0] for operand in operands)
        halves = [self._nodes[o][1:] if self._nodes[o][0] == top else (o, o) for o in operands]
        return self._node(top, self._choose(*(h[0] for h in halves)), self._choose(*(h[1] for h in halves)))

    def _diagram(self, formula: Formula) -> int:
        if isinstance(formula, Not):
            return self._choose(self._of(formula.operand), _NO, _YES)
        if isinstance(formula, And | Or):
            result = _YES if isinstance(formula, And) else _NO
            for operand in map(self._of, formula.operands):
                result = self._choose(operand, *((result, _NO) if isinstance(formula, And) else (_YES, result)))
            return result
        if isinstance(formula, Count) and all(path is SELF for path, _ in formula.terms):
            at_least = [_YES] + [_NO] * formula.minimum
            for _, body in formula.terms:
                one = self._of(body)
                at_least[1:] = [self._choose(one, *at_least[n : n + 2]) for n in range(formula.minimum)]
            return at_least[-1]
        self._atoms.append(formula)
        return self._node(len(self._atoms) - 1, _YES, _NO)

    def _as_formula(self, diagram: int) -> Formula:
        if diagram <= _YES:
            return TRUE if diagram else FALSE
        level, high, low = self._nodes[diagram]
        atom, if_true, if_false = self._atoms[level], self._formula(high), self._formula(low)
        if self._choose(low, high, _YES) == _YES:
            return build.or_(if_false, build.and_(atom, if_true))
        if self._choose(high, low, _YES) == _YES:
            return build.or_(if_true, build.and_(build.not_(atom), if_false))
        return build.or_(build.and_(atom, if_true), build.and_(build.not_(atom), if_false))
