"""Normal forms for Boolean combinations of atoms: one by which a fixpoint is recognised, and one that is short."""

from functools import cache
from typing import NamedTuple, TypeAlias

from sparqlshacl.logic import build
from sparqlshacl.logic.syntax import FALSE, SELF, TRUE, And, Count, Formula, Not, Or
from sparqlshacl.stack import any_depth

_NO, _YES = 0, 1
_MOST_ATOMS_TO_SHORTEN = 12

_Diagram: TypeAlias = int
"""An index into the list of decisions."""


class _Decision(NamedTuple):
    atom: int
    """An index into the list of atoms. Later atoms are nearer to the root."""
    if_true: _Diagram
    if_false: _Diagram


def shortened(formula: Formula) -> Formula:
    """The formula or a disjunction of conjunctions, whichever has fewer atoms. It must not name a shape."""
    atoms = _atoms_in(formula)
    if len(set(atoms)) == len(atoms) or len(set(atoms)) > _MOST_ATOMS_TO_SHORTEN:
        return formula
    disjunction = Diagrams().irredundant(formula)
    return disjunction if len(_atoms_in(disjunction)) < len(atoms) else formula


def _atoms_in(formula: Formula) -> list[Formula]:
    """Each as often as it occurs."""
    if isinstance(formula, Not):
        return _atoms_in(formula.operand)
    if isinstance(formula, And | Or):
        return [atom for operand in formula.operands for atom in _atoms_in(operand)]
    return [formula]


class Diagrams:
    """Reduced ordered binary decision diagrams."""

    def __init__(self) -> None:
        self._atoms: list[Formula] = []
        self._decisions = [_Decision(-1, _NO, _NO), _Decision(-1, _YES, _YES)]
        self._decision = cache(self._new_decision)
        self._choose = cache(self._new_choice)
        self._of = cache(self._diagram)
        self._formula = cache(self._as_formula)
        self._cover = cache(self._new_cover)

    def canonical(self, formula: Formula) -> Formula:
        """Equivalent formulas give one object. An atom that acts monotonically is never negated in it."""
        return self._formula(self._of(formula))

    def irredundant(self, formula: Formula) -> Formula:
        """A disjunction of conjunctions from which nothing can be left out."""
        diagram = self._of(formula)
        return build.any_(self._cover(diagram, diagram)[0])

    def _new_decision(self, atom: int, if_true: _Diagram, if_false: _Diagram) -> _Diagram:
        if if_true == if_false:
            return if_true
        self._decisions.append(_Decision(atom, if_true, if_false))
        return len(self._decisions) - 1

    @any_depth
    def _new_choice(self, condition: _Diagram, then: _Diagram, otherwise: _Diagram) -> _Diagram:
        if condition == _YES or then == otherwise:
            return then
        if condition == _NO:
            return otherwise
        atom, if_true, if_false = self._split(condition, then, otherwise)
        return self._decision(atom, self._choose(*if_true), self._choose(*if_false))

    def _split(self, *diagrams: _Diagram) -> tuple[int, list[_Diagram], list[_Diagram]]:
        """The first atom that any of them asks for, and what each becomes if it is true and if it is false."""
        decisions = [self._decisions[diagram] for diagram in diagrams]
        atom = max(decision.atom for decision in decisions)
        pairs = list(zip(diagrams, decisions, strict=True))
        if_true = [decision.if_true if decision.atom == atom else diagram for diagram, decision in pairs]
        if_false = [decision.if_false if decision.atom == atom else diagram for diagram, decision in pairs]
        return atom, if_true, if_false

    def _and(self, left: _Diagram, right: _Diagram) -> _Diagram:
        return self._choose(left, right, _NO)

    def _or(self, left: _Diagram, right: _Diagram) -> _Diagram:
        return self._choose(left, _YES, right)

    def _but_not(self, left: _Diagram, right: _Diagram) -> _Diagram:
        return self._choose(right, _NO, left)

    @any_depth
    def _diagram(self, formula: Formula) -> _Diagram:
        if isinstance(formula, Not):
            return self._but_not(_YES, self._of(formula.operand))
        if isinstance(formula, And | Or):
            result, join = (_YES, self._and) if isinstance(formula, And) else (_NO, self._or)
            for operand in formula.operands:
                result = join(self._of(operand), result)
            return result
        if isinstance(formula, Count) and all(path is SELF for path, _ in formula.terms):
            at_least = [_YES] + [_NO] * formula.minimum
            for _, body in formula.terms:
                holds = self._of(body)
                at_least[1:] = [self._choose(holds, at_least[n], at_least[n + 1]) for n in range(formula.minimum)]
            return at_least[-1]
        self._atoms.append(formula)
        return self._decision(len(self._atoms) - 1, _YES, _NO)

    @any_depth
    def _as_formula(self, diagram: _Diagram) -> Formula:
        if diagram in (_NO, _YES):
            return TRUE if diagram == _YES else FALSE
        decision = self._decisions[diagram]
        atom = self._atoms[decision.atom]
        if_true, if_false = self._formula(decision.if_true), self._formula(decision.if_false)
        if self._but_not(decision.if_false, decision.if_true) == _NO:
            return build.or_(if_false, build.and_(atom, if_true))
        if self._but_not(decision.if_true, decision.if_false) == _NO:
            return build.or_(if_true, build.and_(build.not_(atom), if_false))
        return build.or_(build.and_(atom, if_true), build.and_(build.not_(atom), if_false))

    def _new_cover(self, needed: _Diagram, allowed: _Diagram) -> tuple[list[Formula], _Diagram]:
        """Conjunctions that cover what is needed and stay within what is allowed, and their union (Minato-Morreale)."""
        if needed == _NO:
            return [], _NO
        if allowed == _YES:
            return [TRUE], _YES
        index, (needed_true, allowed_true), (needed_false, allowed_false) = self._split(needed, allowed)
        with_atom, covered_true = self._cover(self._but_not(needed_true, allowed_false), allowed_true)
        without_atom, covered_false = self._cover(self._but_not(needed_false, allowed_true), allowed_false)
        rest = self._or(self._but_not(needed_true, covered_true), self._but_not(needed_false, covered_false))
        either_way, covered_rest = self._cover(rest, self._and(allowed_true, allowed_false))
        atom = self._atoms[index]
        conjunctions = [build.and_(conjunction, atom) for conjunction in with_atom]
        conjunctions += (build.and_(conjunction, build.not_(atom)) for conjunction in without_atom)
        return [*either_way, *conjunctions], self._or(self._decision(index, covered_true, covered_false), covered_rest)
