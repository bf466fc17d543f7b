"""Foregone conclusions: constraints whose verdict is settled before any data is seen."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache, partial

from sparqlshacl.compiler.specification import Specification
from sparqlshacl.constraints import Constraint
from sparqlshacl.diagnosis.knowledge import Grounds, Known, Neighbour, Proof, Sort, Theory, constant
from sparqlshacl.diagnosis.prover import Prover
from sparqlshacl.explanation.justifications import Rule, restricted
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check, EachValue
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.walk import find
from sparqlshacl.ontology.tbox import TBox, index
from sparqlshacl.options import AXIOM_KINDS
from sparqlshacl.shapes.model import Shape
from sparqlshacl.shapes.routes import checks_of
from sparqlshacl.terms import RDFS

_LIKELIEST_SURPRISES = ("existential", "range", "domain", "universal", "functional", "disjoint", "inverse")
_MOST_TARGET_NODES = 20


class Conclusion(Enum):
    ALWAYS = "always holds"
    ALWAYS_BUT_FOR_LITERALS = "always holds, unless a literal stands in the place of a node"
    NEVER = "can never be met"
    NO_VALUE = "can be met by no value"
    EMPTY_CLASS = "can have no instance"

    @property
    def holds(self) -> bool:
        return self in (Conclusion.ALWAYS, Conclusion.ALWAYS_BUT_FOR_LITERALS)


@dataclass(frozen=True)
class Foregone:
    conclusion: Conclusion
    shape: Shape
    constraint: Constraint | None
    """None if it is about the target itself."""
    root: Shape
    target: f.Formula
    """The target of `root` that it is about, or TRUE for all nodes that the shape is applied to."""
    formula: f.Formula
    """What is true at each such node if the conclusion holds, and otherwise false."""
    special_cases: tuple[Foregone, ...] = ()
    """The same conclusion for single targets, where it may have further proofs."""


class Foresight:
    """Assumes that the data adds no rdfs:subClassOf triples of its own."""

    def __init__(self, spec: Specification) -> None:
        # The specification itself is not kept, so that this can be cached for as long as that one lives.
        self._tbox = spec.tbox
        self._shapes = spec.schema.shapes
        self._in_doubt = spec.schema.in_doubt
        self._definitions = spec.written
        self._hierarchy = spec.ontology.pairs(RDFS.subClassOf)
        self._options = spec.options
        self._theory = cache(self._theory_without)
        self._prover = cache(self._new_prover)
        self.at_target = cache(self._at_target)
        self.anywhere = cache(self._anywhere)

    def find(self, roots: list[Shape], may_select: Callable[[f.Formula], bool] = lambda _: True) -> list[Foregone]:
        targets = [(root, target) for root in roots for target in _targets(root) if may_select(target)]
        in_use = reachable((root.node for root, _ in targets), lambda node: self._shapes[node].inner)
        found = [one for node in in_use for one in self.anywhere(self._shapes[node])]
        special = [one for root, target in targets for one in self.at_target(root, target)]
        cases = index(special, lambda one: [one.constraint])
        settled = {one.constraint for one in found}
        found = [replace(one, special_cases=tuple(cases[one.constraint])) for one in found]
        return found + [one for one in special if one.constraint not in settled]

    def rules_behind(self, foregone: Foregone) -> tuple[Rule, ...]:
        return self._rules(foregone, frozenset())

    def remedy(self, foregone: Foregone) -> list[str]:
        """Kinds of axioms without which the conclusion is no longer foregone. Empty if no such kinds exist."""
        claims = [foregone, *(case for case in foregone.special_cases if case.conclusion.holds)]
        ignored: list[str] = []
        for claim in claims:
            while self._proof(claim, frozenset(ignored)):
                kinds = {rule.kind for rule in self._rules(claim, frozenset(ignored))}
                kind = next((kind for kind in (*_LIKELIEST_SURPRISES, *AXIOM_KINDS) if kind in kinds), None)
                if kind is None:
                    return []
                ignored.append(kind)
        for kind in list(ignored):
            if not any(self._proof(claim, frozenset(ignored) - {kind}) for claim in claims):
                ignored.remove(kind)
        return sorted(ignored, key=AXIOM_KINDS.index)

    def needs_reasoning(self, foregone: Foregone) -> bool:
        if self._proof(foregone, None):
            return False
        # In a recursion, the prover may give up at different places with and without the axioms.
        proof = self._proof(foregone, frozenset())
        return proof is not None and proof() != Grounds()

    def _rules(self, foregone: Foregone, ignored: frozenset[str]) -> tuple[Rule, ...]:
        proof = self._proof(foregone, ignored)
        rules = proof().rules if proof else ()
        if not rules and isinstance(foregone.target, f.InstanceOf) and self.needs_reasoning(foregone):
            # All it takes is that an instance of a subclass gets the target class as a type.
            return self._theory(ignored).ways_up_to(foregone.target.class_)
        return rules

    def _anywhere(self, shape: Shape) -> list[Foregone]:
        claims = (
            Foregone(Conclusion.ALWAYS, shape, constraint, shape, f.TRUE, requirement.formula)
            for constraint, requirement in shape.constraints
        )
        return list(filter(None, map(self._always, claims)))

    def _at_target(self, root: Shape, target: f.Formula) -> list[Foregone]:
        empty = Foregone(Conclusion.EMPTY_CLASS, root, None, root, target, f.TRUE)
        if isinstance(target, f.InstanceOf) and self._is_proved(empty):
            return [empty]
        checks = index(checks_of(self._shapes, root, target), lambda check: [check.constraint])
        found = []
        for constraint, routes in checks.items():
            formula = build.all_(build.forall(build.seq(*one.approach), one.requirement.formula) for one in routes)
            claim = Foregone(Conclusion.ALWAYS, self._shapes[constraint.shape], constraint, root, target, formula)
            if one := self._always(claim) or self._never(claim) or self._no_value(claim, routes):
                found.append(one)
        return found

    def _always(self, claim: Foregone) -> Foregone | None:
        if any(ref.name in self._in_doubt for ref in claim.formula.refs):
            return None
        weaker = replace(claim, conclusion=Conclusion.ALWAYS_BUT_FOR_LITERALS)
        if not self._is_proved(weaker) or not self.needs_reasoning(weaker):
            return None
        return claim if self._is_proved(claim) else weaker

    def _never(self, claim: Foregone) -> Foregone | None:
        never = replace(claim, conclusion=Conclusion.NEVER)
        return never if self._is_proved(never) else None

    def _no_value(self, claim: Foregone, routes: list[Check]) -> Foregone | None:
        needed = routes[0].requirement
        if not isinstance(needed, EachValue) or needed.body is f.FALSE:
            return None
        values = build.alt(build.seq(*route.approach, needed.path) for route in routes)
        none_fits = replace(claim, conclusion=Conclusion.NO_VALUE, formula=build.exists(values, needed.body))
        if not self._is_proved(none_fits):
            return None
        # Where there can be no value at all, nothing is wrong with this constraint.
        return None if self._is_proved(replace(none_fits, formula=build.exists(values))) else none_fits

    def _is_proved(self, claim: Foregone) -> bool:
        return self._proof(claim, frozenset()) is not None

    def _proof(self, foregone: Foregone, ignored: frozenset[str] | None) -> Proof | None:
        """With the axioms of the `ignored` kinds left out, or with None, all of them."""
        theory, conclusion = self._theory(ignored), foregone.conclusion
        start = self._start(theory, foregone.target)
        if conclusion is Conclusion.EMPTY_CLASS:
            return theory.contradiction(start.known)
        holds = conclusion.holds
        prover = self._prover(ignored, conclusion is not Conclusion.ALWAYS_BUT_FOR_LITERALS, not holds)
        verdict = prover.decide(foregone.formula, start.known)
        return start.seen_from_origin(verdict.proof) if verdict and verdict.holds == holds else None

    def _start(self, theory: Theory, target: f.Formula) -> Neighbour:
        is_recorded = not self._options.implied_targets
        match target:
            case f.InstanceOf(class_):
                return Neighbour(theory.instance(class_, is_recorded), {class_: partial(Grounds, (), (class_,))})
            case f.Exists(f.Step() as step):
                sources = theory.subject_of(step)
                sort = Sort.EITHER if step.inverse else Sort.RESOURCE
                return Neighbour(Known(sort, frozenset(sources), is_recorded=is_recorded), sources)
            case f.OneOf((term,)):
                return Neighbour(constant(term), {})
        return Neighbour(Known(Sort.EITHER), {})

    def _theory_without(self, ignored: frozenset[str] | None) -> Theory:
        tbox = self._tbox
        if ignored is None:
            tbox = TBox()
        elif ignored:
            tbox = restricted(tbox, partial(_is_kept, ignored))
        return Theory(tbox, self._hierarchy, sees_implied=self._options.entailment == "core")

    def _new_prover(self, ignored: frozenset[str] | None, literals: bool, consistent: bool) -> Prover:
        return Prover(self._theory(ignored), self._definitions, literals=literals, consistent=consistent)


def _is_kept(ignored: frozenset[str], rule: Rule) -> bool:
    return rule.kind not in ignored


def _targets(root: Shape) -> Iterator[f.Formula]:
    yield from root.targets.operands if isinstance(root.targets, f.Or) else [root.targets]
    for listed in find(f.OneOf, root.target_nodes):
        yield from (build.one_of([term]) for term in listed.terms[:_MOST_TARGET_NODES])
    if root.sparql_targets is not f.FALSE:
        yield root.sparql_targets
