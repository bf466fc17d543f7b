"""Types and their candidate successors, solved on demand instead of by the paper's table.

An implied individual's type depends only on its seed: the fillers that ask for it, and what its
parent pushes down. So types are memoised by seed, and refined together until nothing grows.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from threading import Lock
from typing import TypeAlias

from sparqlshacl.errors import Unsupported
from sparqlshacl.limits import MAX_TYPES
from sparqlshacl.logic.syntax import Step
from sparqlshacl.ontology.tbox import TOP, Conjunction, Quantified, TBox, back, index, ordered
from sparqlshacl.terms import OWL, Term

Classes: TypeAlias = frozenset[Term]
Roles: TypeAlias = frozenset[Step]


class TooManyTypes(Unsupported):
    """The budget of types is spent."""


@dataclass(eq=False)
class Candidate:
    """A successor that a type entails, whether or not a neighbour already provides it."""

    origins: list[Quantified]
    """The existential axioms that it satisfies; several where ≤1 has merged them."""
    roles: Roles
    seed: Classes
    classes: Classes = frozenset()
    gives: set[Term] = field(default_factory=set)
    """What follows for the parent."""


@dataclass(eq=False)
class Type:
    classes: Classes
    candidates: dict[tuple[Step, Term], Candidate] = field(default_factory=dict)
    """By role and filler."""
    readers: dict[Type, None] = field(default_factory=dict)
    """The types that have this one as a child, and have to be refined when it grows."""


class Reasoner:
    def __init__(self, tbox: TBox) -> None:
        self.tbox = tbox
        self.budget = MAX_TYPES + 5 * len(tbox.existentials)
        self.existentials_of = index(tbox.existentials, lambda rule: [rule.premise])
        self.universals_on = index(tbox.universals, lambda rule: [rule.role])
        self.limits_on = index(tbox.at_most_one, lambda rule: [rule.role])
        self._universals = index(tbox.universals, lambda rule: [(rule.premise, rule.role)])
        self.conjunctions = tbox.conjunctions + [
            Conjunction((existential.premise,), domain.filler, existential.axiom, existential.kind)
            for existential in tbox.existentials
            for role in ordered(tbox.super_roles(existential.role))
            for domain in self._universals.get((TOP, back(role)), ())
        ]
        """With each domain that an existential axiom implies."""
        self._conjunctions_with = index(self.conjunctions, lambda rule: rule.body)
        self._disjointness_with = index(tbox.disjointness, lambda rule: rule.classes)
        self._clashes = frozenset(tbox.clashes)
        derived = {rule.filler for rule in tbox.existentials + tbox.universals}
        derived.update(rule.head for rule in tbox.conjunctions if rule.body != (OWL.Nothing,))
        self._can_clash = bool(tbox.disjointness) or not derived.isdisjoint({OWL.Nothing, *self._clashes})
        self._has_effects: dict[Step, bool] = {}
        self._backwards: dict[Roles, Roles] = {}
        self._types: dict[Classes, Type] = {}
        self._pending: dict[Type, None] = {}
        self._lock = Lock()
        """Threads that use one validator share the types. A type does not change once it is solved."""

    def close(self, seed: Iterable[Term]) -> Classes:
        """What follows without looking at any other node."""
        found = list({TOP, *seed})
        closed = set(found)
        members_met: Counter[Term] = Counter()
        for class_ in found:
            heads = [rule.head for rule in self._conjunctions_with[class_] if closed.issuperset(rule.body)]
            for group in self._disjointness_with[class_]:
                members_met[group.clash] += 1
                if members_met[group.clash] > 1:
                    heads.append(group.clash)
            for head in heads:
                if head not in closed:
                    closed.add(head)
                    found.append(head)
        return frozenset(closed)

    def solve(self, seed: Classes) -> Type:
        """All that T entails of a node in these classes: its 1-type, and the successors of Def. 3.3, R1."""
        with self._lock:
            try:
                solved = self._type(seed)
                self._settle()
            except BaseException:
                # A later run would take a half-solved type for a solved one.
                self._types, self._pending = {}, {}
                raise
        return solved

    def candidate(self, solved: Type, existential: Quantified) -> Candidate:
        """The successor that satisfies an existential axiom of a solved type."""
        key = (existential.role, existential.filler)
        if key not in solved.candidates:
            # It has no effects, so nothing that is already solved has to be refined.
            candidate = self._new_candidate(existential)
            candidate.seed |= self._pushed(solved.classes, candidate.roles)
            candidate.classes = self.solve(candidate.seed).classes
            return candidate
        return solved.candidates[key]

    def backwards(self, roles: Roles) -> Roles:
        if roles not in self._backwards:
            self._backwards[roles] = frozenset(map(back, roles))
        return self._backwards[roles]

    def has_effects(self, role: Step) -> bool:
        """Whether a successor along this role can give its parent a class, be merged, or be contradictory."""
        if role not in self._has_effects:
            roles = self.tbox.super_roles(role)
            pushes_up = (rule.premise != TOP for above in roles for rule in self.universals_on[back(above)])
            limited = (self.limits_on[above] or self.limits_on[back(above)] for above in roles)
            self._has_effects[role] = self._can_clash or any(pushes_up) or any(limited)
        return self._has_effects[role]

    def is_contradictory(self, classes: Classes) -> bool:
        return not self._clashes.isdisjoint(classes)

    def _type(self, seed: Classes) -> Type:
        if seed not in self._types:
            if len(self._types) >= self.budget:
                raise self._give_up()
            self._types[seed] = Type(self.close(seed))
            self._pending[self._types[seed]] = None
        return self._types[seed]

    def _give_up(self) -> TooManyTypes:
        recent = list(self._types.items())[-200:]
        blamed = Counter(o.axiom for _, t in recent for c in t.candidates.values() for o in c.origins)
        pushed = {class_ for seed, _ in recent for class_ in seed}
        rules = self.tbox.existentials + self.tbox.universals
        axioms = [axiom for axiom, _ in blamed.most_common(2)] + [r.axiom for r in rules if r.filler in pushed]
        return too_many_types(self.budget, map(str, dict.fromkeys(axioms)))

    def _settle(self) -> None:
        while self._pending:
            current, _ = self._pending.popitem()
            changed = False
            while self._refine(current):
                changed = True
            if changed:
                self._pending.update(current.readers)

    def _new_candidate(self, existential: Quantified) -> Candidate:
        return Candidate([existential], self.tbox.super_roles(existential.role), frozenset([existential.filler]))

    def _refine(self, current: Type) -> bool:
        """Fire ∃, push ∀ down and up, and merge under ≤1. True if anything grew."""
        changed = False
        for class_ in current.classes:
            for existential in self.existentials_of[class_]:
                key = (existential.role, existential.filler)
                if key not in current.candidates and self.has_effects(existential.role):
                    current.candidates[key] = self._new_candidate(existential)
        for candidate in dict.fromkeys(current.candidates.values()):
            changed |= self._develop(current, candidate)
            if not candidate.gives <= current.classes:
                current.classes = self.close(current.classes | candidate.gives)
                changed = True
        return self._merge_siblings(current) or changed

    def _pushed(self, classes: Classes, roles: Roles) -> set[Term]:
        """What the universal axioms of these classes say of a neighbour along these roles."""
        pushed = set()
        for role in roles:
            rules = self.universals_on[role]
            if len(rules) > len(classes):
                rules = [rule for class_ in classes for rule in self._universals.get((class_, role), ())]
            pushed.update({rule.filler for rule in rules if rule.premise in classes})
        return pushed

    def _develop(self, parent: Type, candidate: Candidate) -> bool:
        """Make the parent and the candidate locally consistent (Def. 6.2). True if the candidate grew."""
        before = (candidate.roles, candidate.classes)
        candidate.seed |= self._pushed(parent.classes, candidate.roles)
        child = self._type(candidate.seed)
        child.readers[parent] = None
        if not child.classes <= candidate.classes:
            is_covered = candidate.classes <= child.classes
            candidate.classes = child.classes if is_covered else child.classes | candidate.classes
        upwards = self.backwards(candidate.roles)
        candidate.gives |= self._pushed(child.classes, upwards) | (child.classes & self._clashes)
        for limit in (limit for role in upwards for limit in self.limits_on[role]):
            if limit.premise in child.classes and limit.filler in parent.classes:
                # The child may have only one such neighbour, so its own successor is the parent.
                for grandchild in _counted(child, limit):
                    candidate.roles |= self.backwards(grandchild.roles)
                    candidate.gives.update(origin.filler for origin in grandchild.origins)
        return before != (candidate.roles, candidate.classes)

    def _merge_siblings(self, parent: Type) -> bool:
        roles = {role for candidate in parent.candidates.values() for role in candidate.roles}
        merged = False
        for limit in (limit for role in roles for limit in self.limits_on[role] if limit.premise in parent.classes):
            counted = _counted(parent, limit)
            for other in counted[1:]:
                first = counted[0]
                first.origins += other.origins
                first.roles |= other.roles
                first.seed |= other.seed
                parent.candidates.update({(origin.role, origin.filler): first for origin in other.origins})
                merged = True
        return merged


def _counted(owner: Type, limit: Quantified) -> list[Candidate]:
    candidates = dict.fromkeys(owner.candidates.values())
    return [c for c in candidates if limit.role in c.roles and limit.filler in c.classes]


def too_many_types(budget: int, axioms: Iterable[str]) -> TooManyTypes:
    named = "; ".join(list(axioms)[:5])
    return TooManyTypes(
        f"The ontology gives rise to more than the budget of {budget:,} types. Among the axioms that combine "
        f"exponentially: {named}. Remove some of them, or use --entailment none."
    )
