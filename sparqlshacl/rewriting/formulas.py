"""Formulas about the core model, as formulas about the named nodes of the completion (main paper, §6-7)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial

from sparqlshacl.limits import MAX_IMPLIED_POSITIONS
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import EachValue, Holds, NoClash, Requirement
from sparqlshacl.logic.strata import Strata
from sparqlshacl.logic.walk import descendants, rebuild
from sparqlshacl.ontology.existential_rules import ExistentialRules
from sparqlshacl.ontology.successors import Successor
from sparqlshacl.rewriting.bdd import shortened
from sparqlshacl.rewriting.lifting import COUNTS_WITHOUT_END, At, Lifter, NoExactMethod
from sparqlshacl.rewriting.routes import Routes
from sparqlshacl.rewriting.trees import Trees, Visit, Word
from sparqlshacl.stack import any_depth

_PRESERVED = (f.And, f.Or, f.Exists, f.HasClass, f.OneOf, f.Step, f.Seq, f.Alt, f.Plus, f.Guard)
"""A formula made of these alone stays true under every homomorphism."""


@dataclass(frozen=True)
class RoundTrip:
    """The name of a formula whose rewriting goes down to a successor and comes back to itself."""

    formula: f.Formula


class Rewriter:
    def __init__(self, rules: ExistentialRules, definition: Callable[[f.Ref], f.Formula], strata: Strata) -> None:
        self.rules = rules
        trees = Trees(rules.successors)
        self.lifter = Lifter(trees, definition, strata)
        self.routes: Callable[[f.Path], Routes] = cache(lambda path: Routes(path, rules, trees, self.rewrite))
        self._written = definition
        self._done: dict[f.Formula, f.Formula] = {}
        self._open: set[f.Formula] = set()
        self._definitions: dict[f.Ref, f.Formula] = {}

    def definition(self, ref: f.Ref) -> f.Formula:
        if ref not in self._definitions:
            name = ref.name
            if isinstance(name, At):
                self._definitions[ref] = self.below(name.word[0], partial(self.lifter.definition, name))
            else:
                self._definitions[ref] = self.rewrite(
                    name.formula if isinstance(name, RoundTrip) else self._written(ref)
                )
        return self._definitions[ref]

    def rewrite(self, formula: f.Formula) -> f.Formula:
        """Holds at a node of the completion just where `formula` holds at it in the core model (Theorem 7.5)."""
        if formula in self._done:
            return self._done[formula]
        if formula in self._open:
            return f.Ref(RoundTrip(formula), any(ref.greatest for ref in formula.refs))
        if not isinstance(formula, f.Not | f.And | f.Or):
            self._open.add(formula)
        rewritten = self._done[formula] = self._rewrite(formula)
        self._open.discard(formula)
        return rewritten

    def below(self, successor: Successor, lifted: Callable[[], f.Formula], universal: bool = False) -> f.Formula:
        """The node has the successor and `lifted` holds; if `universal`, `lifted` holds where it has it."""
        present = self.rules.present(successor)
        try:
            condition = self.rewrite(lifted())
        except NoExactMethod as beyond:
            return self._refusal(successor, str(beyond), universal)
        return _given(present, condition, universal)

    def at(self, word: Word, formula: f.Formula, universal: bool = False) -> f.Formula:
        """As `below`, for the formula at the individual that `word` leads down to."""
        return self.below(word[0], partial(self.lifter.along, word, formula), universal)

    def clashes(self, clash: f.Clash, left: f.Path, right: f.Path) -> Iterator[tuple[Requirement, Word]]:
        """What rules out a clash, each part with the implied value that it would report."""
        named = self.routes(left).named, self.routes(right).named
        yield NoClash(clash, *named), ()
        if clash is f.Clash.SAME_LANGUAGE:
            return
        (ours, our_refusal), (theirs, their_refusal) = self._implied_values(left), self._implied_values(right)
        yield Holds(build.not_(build.or_(our_refusal, their_refusal))), ()
        if clash in (f.Clash.SHARED, f.Clash.MISSING):
            for word, path in ours.items():
                yield NoClash(clash, self._to(word, path), self._to(word, theirs.get(word, f.NOWHERE))), word
            return
        # A blank node compares with nothing.
        has_implied = build.any_(build.exists(self._to(word, path)) for word, path in theirs.items())
        has_any = build.or_(build.exists(named[1]), has_implied)
        yield EachValue(build.seq(build.guard(has_implied), named[0]), f.FALSE), ()
        for word, path in ours.items():
            yield EachValue(build.seq(build.guard(has_any), self._to(word, path)), f.FALSE), word

    def _to(self, word: Word, path: f.Path) -> f.Path:
        return build.seq(path, build.guard(self.rules.present(word[0])))

    def _refusal(self, successor: Successor, reason: str, universal: bool = False) -> f.Formula:
        refusal = build.refused(self.rules.present(successor), f"{reason}, starting from {successor.origin.axiom}")
        return build.not_(refusal) if universal else refusal

    def _implied_values(self, path: f.Path) -> tuple[dict[Word, f.Path], f.Formula]:
        """Each with the path to its named ancestor, and the refusal for where there is no end to them."""
        ends = self.routes(path).implied(MAX_IMPLIED_POSITIONS)
        endless = {word[0]: None for word, rest in ends if rest}
        refusals = (
            build.exists(lead, self._refusal(word[0], COUNTS_WITHOUT_END))
            for (word, rest), lead in ends.items()
            if rest
        )
        return {word: lead for (word, _), lead in ends.items() if word[0] not in endless}, build.any_(refusals)

    @any_depth
    def _rewrite(self, formula: f.Formula) -> f.Formula:
        match formula:
            case f.Exists() | f.ForAll():
                return self._quantifier(formula)
            case f.Count(minimum, terms):
                counted, refusals = [], []
                for path, body in terms:
                    values, refusal = self._implied_values(path)
                    counted.append((self.routes(path).named, self.rewrite(body)))
                    counted += ((lead, self.at(word, body)) for word, lead in values.items())
                    refusals.append(refusal)
                return build.or_(build.count(minimum, counted), *refusals)
            case f.Pair(clash, left, right):
                return build.any_(build.not_(part.formula) for part, _ in self.clashes(clash, left, right))
        rewritten = rebuild(formula, self.rewrite, lambda path: path)
        assert isinstance(rewritten, f.Formula)
        return rewritten

    def _quantifier(self, formula: f.Exists | f.ForAll) -> f.Formula:
        """The named values, and for each path to a named node the implied values below it."""
        universal = isinstance(formula, f.ForAll)
        join, quantify = (build.all_, build.forall) if universal else (build.any_, build.exists)
        routes = self.routes(formula.path)
        parts = [quantify(routes.named, self.rewrite(formula.body))]
        parts += (quantify(lead, join(self._visited(visits, formula))) for lead, visits in routes.entries)
        return _sharing_paths(parts, universal)

    def _visited(self, visits: list[Visit], formula: f.Exists | f.ForAll) -> Iterator[f.Formula]:
        """Successors of which the same is asked are taken together, so that it is asked once."""
        universal = isinstance(formula, f.ForAll)
        # Whatever takes a successor's place satisfies such a formula too, so no one need look for it.
        is_preserved = all(isinstance(node, _PRESERVED) for node in descendants([formula]))
        having = self.rules.entailed if is_preserved else self.rules.present
        alike: dict[f.Formula, list[f.Formula]] = {}
        for visit in visits:
            try:
                condition = self.rewrite(self.lifter.within(visit, formula.body, universal))
            except NoExactMethod as beyond:
                yield self._refusal(visit[0], str(beyond), universal)
            else:
                alike.setdefault(condition, []).append(having(visit[0]))
        for condition, presences in alike.items():
            yield _given(shortened(build.any_(presences)), condition, universal)


def _sharing_paths(parts: list[f.Formula], universal: bool) -> f.Formula:
    """Their conjunction or disjunction, in which quantifiers along the same path have become one."""
    join, quantify = (build.all_, build.forall) if universal else (build.any_, build.exists)
    whole, quantifier = (f.And, f.ForAll) if universal else (f.Or, f.Exists)
    joined = join(parts)
    if not isinstance(joined, whole):
        return joined
    bodies: dict[f.Path, list[f.Formula]] = {}
    others = []
    for part in joined.operands:
        if isinstance(part, quantifier):
            bodies.setdefault(part.path, []).append(part.body)
        else:
            others.append(part)
    shared = (
        quantify(path, _sharing_paths(alike, universal) if len(alike) > 1 else alike[0])
        for path, alike in bodies.items()
    )
    return join([*shared, *others])


def _given(present: f.Formula, condition: f.Formula, universal: bool) -> f.Formula:
    return build.or_(build.not_(present), condition) if universal else build.and_(present, condition)
