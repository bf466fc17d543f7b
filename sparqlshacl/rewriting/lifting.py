"""Formulas about an implied individual, as formulas about its parent.

The labels of an implied individual depend only on its successor and on its parent's labels. So a
recursion over an infinite tree is a fixpoint over finitely many successors, whose values are small
monotone conditions on the parent. This takes the place of the main paper's quadruples (Def. 6.3).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

from sparqlshacl.limits import MAX_IMPLIED_POSITIONS
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.digraph import components, is_cyclic
from sparqlshacl.logic.strata import Strata, Stratum
from sparqlshacl.logic.walk import descendants, find, rebuild
from sparqlshacl.ontology.successors import Successor
from sparqlshacl.rewriting.bdd import Diagrams
from sparqlshacl.rewriting.trees import Trees, Visit, Word, down
from sparqlshacl.stack import any_depth

COUNTS_WITHOUT_END = "counts or compares along a path that reaches endlessly many implied individuals"
RECURSES_WITHOUT_END = "recurses through endlessly many implied individuals in a way that has no fixpoint"
# Past these, the model is taken to repeat itself for ever, and the shape is refused where it gets there.
_MOST_REPEATS = 8
_SPARE_ROUNDS = 30
_NAMES_WITH_REPEATS = 300


class NoExactMethod(Exception):
    """No exact method applies below a successor. The text completes "the shape …"."""


@dataclass(frozen=True)
class At:
    """The name of `shape` at one implied individual, as seen from the top of `word`."""

    shape: f.Ref
    word: Word


_Unknown: TypeAlias = tuple[Successor, f.Formula]
"""A formula at a successor. Its value is a condition on the parent."""


@dataclass(eq=False)
class _Fixpoint:
    stratum: Stratum
    values: dict[_Unknown, f.Formula] = field(default_factory=dict)
    readers: dict[_Unknown, dict[_Unknown, None]] = field(default_factory=dict)
    pending: dict[_Unknown, None] = field(default_factory=dict)
    current: _Unknown | None = None
    memo: dict[Hashable, f.Formula] = field(default_factory=dict)
    """What was derived from the values as they stand."""


class Lifter:
    def __init__(self, trees: Trees, definition: Callable[[f.Ref], f.Formula], strata: Strata) -> None:
        self._trees = trees
        self._definition = definition
        self._strata = strata
        self._canonical = Diagrams().canonical
        self._memo: dict[Hashable, f.Formula] = {}
        self._solving: _Fixpoint | None = None
        self._placed: set[At] = set()
        self._repeating: set[Word] = set()
        self._asked_of_parents: dict[f.Formula, Stratum] = {}

    def along(self, word: Word, formula: f.Formula) -> f.Formula:
        """What must hold at a node for the formula to hold at the individual that `word` leads down to."""
        for successor in reversed(word):
            formula = self.lift(successor, formula)
        return formula

    def lift(self, here: Successor, formula: f.Formula) -> f.Formula:
        """What must hold at the parent for the formula to hold at this successor (in place of Def. 6.3)."""
        if isinstance(formula, f.Ref):
            return self._shape(here, formula)
        if formula in self._asked_of_parents:
            # The parent may go back down to answer it, so it is one more unknown of the recursion.
            return self._unknown((here, formula), self._asked_of_parents[formula])
        memo = self._memo_for(formula)
        if (here, formula) not in memo:
            memo[here, formula] = self._lift(here, formula)
        return memo[here, formula]

    def definition(self, name: At) -> f.Formula:
        """Where no fixpoint can be solved in advance, each individual gets names of its own."""
        self._placed.add(name)
        repeats = _repeats(name.word)
        most_names = _NAMES_WITH_REPEATS if repeats > 1 else MAX_IMPLIED_POSITIONS
        if repeats > _MOST_REPEATS or len(self._placed) > most_names:
            raise NoExactMethod(RECURSES_WITHOUT_END)
        return self.along(name.word, self._definition(name.shape))

    def within(self, visit: Visit, body: f.Formula, universal: bool) -> f.Formula:
        """Whether some, or every, end of the path inside the visited tree satisfies `body`."""
        memo = self._memo_for(body)
        join = build.all_ if universal else build.any_

        def unsolved(one: Visit) -> list[Visit]:
            return [other for other in self._trees.descents(one) if (other, body, universal) not in memo]

        def step(one: Visit, values: dict[Visit, f.Formula]) -> f.Formula:
            reach = self._trees.reach(one)
            asked = [body] if reach.ends_here else []
            asked += (values.get(other) or memo[other, body, universal] for other in reach.descents)
            return join(self.lift(one[0], formula) for formula in asked)

        if (visit, body, universal) in memo:
            return memo[visit, body, universal]
        for cycle in components([visit], unsolved):
            if is_cyclic(cycle, self._trees.descents):
                values = self._iterate(dict.fromkeys(cycle, join(())), step)
            else:
                values = {cycle[0]: step(cycle[0], {})}
            memo.update({(one, body, universal): value for one, value in values.items()})
        return memo[visit, body, universal]

    def _iterate(
        self, values: dict[Visit, f.Formula], step: Callable[[Visit, dict[Visit, f.Formula]], f.Formula]
    ) -> dict[Visit, f.Formula]:
        for _ in range(_SPARE_ROUNDS + 2 * len(values)):
            changed = False
            for visit in reversed(values):
                value = step(visit, values)
                if any(map(self._is_open, value.refs)):
                    raise NoExactMethod(RECURSES_WITHOUT_END)
                value = self._canonical(value)
                changed |= value is not values[visit]
                values[visit] = value
            if not changed:
                return values
        # Each level asks a new question of its parent, as a count along an ever longer path does.
        raise NoExactMethod(COUNTS_WITHOUT_END)

    def _memo_for(self, formula: f.Formula) -> dict[Hashable, f.Formula]:
        solving = self._solving
        if solving and any(self._strata[ref] is solving.stratum for ref in formula.refs):
            return solving.memo
        return self._memo

    def _is_open(self, ref: f.Ref) -> bool:
        return isinstance(ref.name, At) or self._strata[ref].open

    @any_depth
    def _lift(self, here: Successor, formula: f.Formula) -> f.Formula:
        match formula:
            case f.Not() | f.And() | f.Or():
                lifted = rebuild(formula, lambda operand: self.lift(here, operand), lambda path: path)
                assert isinstance(lifted, f.Formula)
                return lifted
            case f.Exists(path, body) | f.ForAll(path, body):
                universal = isinstance(formula, f.ForAll)
                # An exit keeps its path whole. Split into steps, a loop through the parent would unfold for ever.
                exits = self._trees.reach((here, path)).exits
                above = (body if rest is f.SELF else type(formula)(rest, body) for rest in exits)
                return (build.all_ if universal else build.any_)((self.within((here, path), body, universal), *above))
            case f.Count(minimum, terms):
                counted = build.count(minimum, (term for path, body in terms for term in self._terms(here, path, body)))
                return build.split_count(counted) if isinstance(counted, f.Count) else counted
            case f.Pair():
                return self._pair(here, formula)
            case f.HasClass(classes):
                return f.FALSE if here.classes.isdisjoint(classes) else f.TRUE
            case f.NodeKind(_, blank, _) if blank:
                return f.TRUE
        return f.FALSE

    def _ends(self, here: Successor, path: f.Path) -> tuple[list[Word], list[f.Path]]:
        """The ends of a path inside the tree, and the paths that are left to walk from the parent."""
        ends = list(self._trees.ends((here, path), MAX_IMPLIED_POSITIONS))
        exits = list(self._trees.reach((here, path)).exits)
        keeps_climbing = any(find(f.Plus, rest) or find(f.Jump, rest) for rest in exits)
        repeating = [word for word, _ in ends if keeps_climbing and _repeats(word) > 1]
        self._repeating.update(repeating)
        is_endless = any(_repeats(word) > 2 or len(self._repeating) > _NAMES_WITH_REPEATS for word in repeating)
        if is_endless or any(rest for _, rest in ends):
            raise NoExactMethod(COUNTS_WITHOUT_END)
        return [word for word, _ in ends], exits

    def _terms(self, here: Successor, path: f.Path, body: f.Formula) -> Iterable[tuple[f.Path, f.Formula]]:
        words, exits = self._ends(here, path)
        if all(rest is f.SELF or isinstance(rest, f.Jump) for rest in exits):
            return [*((f.SELF, self.along(word, body)) for word in words), (build.alt(exits), body)]
        # The path may come back down, so the parent has to tell the individuals apart.
        return [(build.alt((*exits, *map(down, words))), body)]

    def _pair(self, here: Successor, pair: f.Pair) -> f.Formula:
        if pair.clash is f.Clash.SAME_LANGUAGE:
            left, right = (build.alt(self._trees.reach((here, path)).exits) for path in (pair.left, pair.right))
            return f.FALSE if left is f.SELF else build.pair(pair.clash, left, right)
        sides = [self._ends(here, path) for path in (pair.left, pair.right)]
        stays_above = all(rest is f.SELF or isinstance(rest, f.Jump) for _, exits in sides for rest in exits)
        if stays_above and pair.clash in (f.Clash.SHARED, f.Clash.MISSING):
            ours, theirs = ({*words} for words, _ in sides)
            within = ours & theirs if pair.clash is f.Clash.SHARED else ours - theirs
            return f.TRUE if within else build.pair(pair.clash, *(build.alt(exits) for _, exits in sides))
        if any(rest is not f.SELF for _, exits in sides for rest in exits):
            return build.pair(pair.clash, *(build.alt((*exits, *map(down, words))) for words, exits in sides))
        # None of the values is a literal, so no two can be compared.
        return f.TRUE if all(words or exits for words, exits in sides) else f.FALSE

    def _shape(self, here: Successor, ref: f.Ref) -> f.Formula:
        """A shape name that may stay undefined is kept as a name. Any other is solved in advance."""
        if isinstance(ref.name, At):
            return f.Ref(At(ref.name.shape, (here, *ref.name.word)), ref.greatest)
        if self._is_open(ref):
            return f.Ref(At(ref, (here,)), ref.greatest)
        return self._unknown((here, ref), self._strata[ref])

    def _unknown(self, key: _Unknown, stratum: Stratum) -> f.Formula:
        solving = self._solving
        if key in self._memo:
            return self._memo[key]
        if solving is None or solving.stratum is not stratum:
            self._solve(key, stratum)
            return self._memo[key]
        if key not in solving.values:
            solving.values[key] = f.TRUE if stratum.names[0].greatest else f.FALSE
            solving.pending[key] = None
        if solving.current:
            solving.readers.setdefault(key, {})[solving.current] = None
        return solving.values[key]

    @any_depth
    def _solve(self, wanted: _Unknown, stratum: Stratum) -> None:
        """The fixpoint of one stratum over the successors that it reaches (in place of Def. 7.1 to 7.3)."""
        outer = self._solving
        solving = self._solving = _Fixpoint(stratum)
        join = build.and_ if stratum.names[0].greatest else build.or_
        try:
            self._unknown(wanted, stratum)
            while solving.pending:
                key, _ = solving.pending.popitem()
                solving.current, solving.memo = key, {}
                here, formula = key
                step = self.lift(here, self._definition(formula)) if isinstance(formula, f.Ref) else self._lift(*key)
                value = self._canonical(join(solving.values[key], step))
                if value is not solving.values[key]:
                    solving.values[key] = value
                    solving.pending.update(solving.readers.get(key, {}))
                    atoms = (node for node in descendants([value]) if isinstance(node, f.Exists | f.ForAll | f.Count))
                    self._asked_of_parents.update({a: stratum for a in atoms if self._memo_for(a) is solving.memo})
            self._memo.update(solving.values.items())
        finally:
            self._solving = outer


def _repeats(word: Word) -> int:
    """How often the commonest successor occurs. Above 1, the tree may go on repeating itself."""
    return max(Counter(word).values())
