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
from sparqlshacl.rewriting.lifting import COUNTS_WITHOUT_END, At, Lifter, NoExactMethod
from sparqlshacl.rewriting.routes import Routes
from sparqlshacl.rewriting.trees import Trees, Word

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
        return build.or_(build.not_(present), condition) if universal else build.and_(present, condition)

    def at(self, word: Word, formula: f.Formula, universal: bool = False) -> f.Formula:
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
        ends = self.routes(path).implied(MAX_IMPLIED_POSITIONS)
        endless = {word[0]: None for word, rest in ends if rest}
        refusals = (
            build.exists(lead, self._refusal(word[0], COUNTS_WITHOUT_END))
            for (word, rest), lead in ends.items()
            if rest
        )
        return {word: lead for (word, _), lead in ends.items() if word[0] not in endless}, build.any_(refusals)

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
        universal = isinstance(formula, f.ForAll)
        join, quantify = (build.all_, build.forall) if universal else (build.any_, build.exists)
        routes = self.routes(formula.path)
        is_preserved = bool(routes.entries) and all(isinstance(node, _PRESERVED) for node in descendants([formula]))
        parts = [quantify(routes.named, self.rewrite(formula.body))]
        for lead, visits in routes.entries:
            options = []
            for visit in visits:
                lifted = partial(self.lifter.within, visit, formula.body, universal)
                if is_preserved:
                    # Whatever takes the successor's place satisfies the formula too, so no one need look for it.
                    options.append(build.and_(self.rules.entailed(visit[0]), self.rewrite(lifted())))
                else:
                    options.append(self.below(visit[0], lifted, universal))
            parts.append(quantify(lead, join(options)))
        return join(parts)
