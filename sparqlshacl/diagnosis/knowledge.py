"""What an ontology says about a node and its values before any data is seen, and by which rules.

A proof is a function, so that nothing is spent on it unless someone asks for the axioms.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache, partial
from typing import NamedTuple, TypeAlias

from pyoxigraph import Literal

from sparqlshacl.diagnosis.disjointness import members_met, shortened
from sparqlshacl.explanation.justifications import Rule, needed_rules
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.syntax import Step
from sparqlshacl.ontology.tbox import TOP, Disjointness, Quantified, RoleRule, TBox, back, index, is_visible, ordered
from sparqlshacl.ontology.types import Classes, Reasoner, TooManyTypes
from sparqlshacl.terms import RDF, Term

_MOST_SUBCLASSES = 3


class Grounds(NamedTuple):
    rules: tuple[Rule, ...] = ()
    classes: tuple[Term, ...] = ()
    """Those of the node's given classes that the rules start from."""


Proof: TypeAlias = Callable[[], Grounds]


def together(*proofs: Proof) -> Proof:
    known: list[Grounds] = []  # Proofs share their parts, so each is put together once.

    def grounds() -> Grounds:
        if not known:
            parts = [proof() for proof in proofs]
            rules = dict.fromkeys(rule for part in parts for rule in part.rules)
            classes = dict.fromkeys(class_ for part in parts for class_ in part.classes)
            known.append(Grounds(tuple(rules), tuple(classes)))
        return known[0]

    return grounds


def by_rules(*rules: Rule) -> Proof:
    return partial(Grounds, rules)


OBVIOUS = by_rules()


class Sort(Enum):
    RESOURCE = "an IRI or a blank node"
    LITERAL = "a literal"
    EITHER = "either"


@dataclass(frozen=True)
class Known:
    """All that is known of some node."""

    sort: Sort
    given: Classes = frozenset()
    """It is in these classes, unless it is a literal."""
    instance_of: Term | None = None
    """It is a SHACL instance of this class, which takes no reasoning."""
    term: Term | None = None
    is_recorded: bool = False
    """It is no implied individual."""


def constant(term: Term) -> Known:
    return Known(Sort.LITERAL if isinstance(term, Literal) else Sort.RESOURCE, term=term, is_recorded=True)


@dataclass(frozen=True)
class Neighbour:
    """A node that is reached from another, with proofs in terms of that other node."""

    known: Known
    sources: Mapping[Term, Proof]
    """For each of its given classes."""
    exists: Proof = OBVIOUS

    def seen_from_origin(self, proof: Proof) -> Proof:
        def grounds() -> Grounds:
            there = proof()
            return together(self.exists, *(self.sources[c] for c in there.classes), by_rules(*there.rules))()

        return grounds


class Theory:
    def __init__(self, tbox: TBox, hierarchy: Iterable[tuple[Term, Term]], sees_implied: bool) -> None:
        """`hierarchy` holds the rdfs:subClassOf triples, which sh:class follows with or without reasoning."""
        self.tbox = tbox
        self._sees_implied = sees_implied
        self._reasoner = Reasoner(tbox)
        self._is_exhausted = False
        self._clashes = frozenset(tbox.clashes)
        self._below = index(hierarchy, lambda pair: [pair[1]])
        self._conjunctions = index(tbox.conjunctions, lambda rule: rule.body)
        self._disjointness = index(tbox.disjointness, lambda rule: rule.classes)
        self._values = index(tbox.values, lambda rule: [rule.premise])
        self.classes = cache(self._classes)
        self.subclasses = cache(self._subclasses)
        self.instance = cache(self._instance)
        self.values = cache(self._any_value)
        self._why = cache(self._derivation)

    def _classes(self, given: Classes) -> Classes:
        if self.tbox.existentials and not self._is_exhausted:
            try:
                return self._reasoner.solve(given).classes
            except TooManyTypes:
                self._is_exhausted = True  # Less is known from now on, but nothing false.
        return self._reasoner.close(given)

    def _subclasses(self, class_: Term) -> frozenset[Term]:
        return frozenset(reachable([class_], self._directly_below))

    def _directly_below(self, class_: Term) -> list[Term]:
        return [sub for sub, _ in self._below.get(class_, ())]

    def _without_a_rule_below(self, class_: Term) -> Iterator[Term]:
        for sub in self._directly_below(class_):
            if not any(rule.head == class_ and len(rule.body) == 1 for rule in self._conjunctions.get(sub, ())):
                yield sub

    def why(self, known: Known, class_: Term) -> Proof:
        return partial(self._why, known.given, class_)

    def contradiction(self, known: Known) -> Proof | None:
        clashes = self.classes(known.given) & self._clashes
        return self.why(known, min(clashes, key=str)) if clashes else None

    def _instance(self, class_: Term, is_recorded: bool) -> Known:
        """A SHACL instance of the class. It is in that class too, unless the way up from a subclass is ignored."""
        loose = (sub for above in self.subclasses(class_) for sub in self._without_a_rule_below(above))
        doubtful = filter(is_visible, reachable(loose, self._directly_below))
        is_member = is_visible(class_) and all(class_ in self.classes(frozenset([sub])) for sub in doubtful)
        return Known(Sort.RESOURCE, frozenset([class_] if is_member else []), class_, is_recorded=is_recorded)

    def ways_up_to(self, class_: Term) -> tuple[Rule, ...]:
        """The rules that put the instances of its first few subclasses into a class."""
        below = list(filter(is_visible, self._directly_below(class_)))[:_MOST_SUBCLASSES]
        return together(*(partial(self._why, frozenset([sub]), class_) for sub in below))().rules

    def subject_of(self, step: Step) -> dict[Term, Proof]:
        """The classes that follow for a resource from having a value, which may be a literal."""
        upwards = back(step)

        def same_way(role: Step) -> Iterator[Step]:
            """A triple with a literal has no inverse."""
            return (rule.head for rule in self._inclusions_from(role) if rule.head.inverse == role.inverse)

        roles = self.tbox.super_roles(upwards) if step.inverse else reachable([upwards], same_way)
        rules = (rule for role in ordered(roles) for rule in self._reasoner.universals_on.get(role, ()))
        return {r.filler: together(self._up(upwards, r.role), by_rules(r)) for r in rules if r.premise == TOP}

    def _any_value(self, known: Known, step: Step) -> Neighbour:
        sources = {}
        if known.sort is Sort.RESOURCE:
            sources = self._pushed(known, step)
        elif step.inverse:
            sources = self.subject_of(back(step))
        return Neighbour(Known(Sort.RESOURCE if step.inverse else Sort.EITHER, frozenset(sources)), sources)

    def promised_values(self, known: Known, step: Step, literals: bool) -> Iterator[Neighbour]:
        """Values that a resource is sure to have. With `literals`, the data may hold some in place of resources."""
        classes = self.classes(known.given)
        if step is Step(RDF.type, False):
            for class_ in sorted(filter(is_visible, classes), key=str):
                yield Neighbour(constant(class_), {}, self.why(known, class_))
        for rule in self.existentials(known):
            if step in self.tbox.super_roles(rule.role):
                may_be_literal = rule.filler == TOP and not rule.role.inverse
                if not (literals and may_be_literal and step.inverse):
                    yield self._successor(known, rule, step, Sort.EITHER if may_be_literal else Sort.RESOURCE)
        if known.is_recorded and self.tbox.values:
            for value in (value for class_ in sorted(classes, key=str) for value in self._values.get(class_, ())):
                if step in self.tbox.super_roles(value.role) and not (
                    step.inverse and isinstance(value.value, Literal)
                ):
                    proof = together(self.why(known, value.premise), by_rules(value), self._up(value.role, step))
                    yield Neighbour(constant(value.value), {}, proof)

    def existentials(self, known: Known) -> list[Quantified]:
        if not (self._sees_implied and self.tbox.existentials):
            return []
        demands = self._reasoner.existentials_of
        demanding = sorted((class_ for class_ in self.classes(known.given) if demands.get(class_)), key=str)
        return [rule for class_ in demanding for rule in demands[class_]]

    def at_most_one(self, known: Known, step: Step) -> Proof | None:
        for role in ordered(self.tbox.super_roles(step)):
            for limit in self._reasoner.limits_on.get(role, ()):
                if limit.filler == TOP and limit.premise in self.classes(known.given):
                    return together(self.why(known, limit.premise), by_rules(limit), self._up(step, role))
        return None

    def _successor(self, known: Known, rule: Quantified, step: Step, sort: Sort) -> Neighbour:
        sources = self._pushed(known, rule.role) | {rule.filler: OBVIOUS}
        exists = together(self.why(known, rule.premise), by_rules(rule), self._up(rule.role, step))
        return Neighbour(Known(sort, frozenset(sources)), sources, exists)

    def _pushed(self, known: Known, step: Step) -> dict[Term, Proof]:
        """The classes that a node gives to its values along `step`."""
        classes = self.classes(known.given)
        sources: dict[Term, Proof] = {}
        for role in sorted(ordered(self.tbox.super_roles(step)), key=lambda role: role is not step):
            for rule in self._reasoner.universals_on.get(role, ()):
                if rule.premise in classes and rule.filler not in sources:
                    sources[rule.filler] = together(self.why(known, rule.premise), self._up(step, role), by_rules(rule))
        return sources

    def _inclusions_from(self, role: Step) -> Iterator[RoleRule]:
        into = self.tbox.inclusions_into
        return (rule for above in ordered(self.tbox.super_roles(role)) for rule in into[above] if rule.body[0] is role)

    def _up(self, role: Step, above: Step) -> Proof:
        """Why one role is below another."""

        def grounds() -> Grounds:
            ways: dict[Step, tuple[Rule, ...]] = {role: ()}
            pending = [role]
            for lower in pending:
                for rule in self._inclusions_from(lower):
                    if rule.head not in ways:
                        ways[rule.head] = (*ways[lower], rule)
                        pending.append(rule.head)
            return Grounds(ways[above])

        return grounds

    def _derivation(self, given: Classes, goal: Term) -> Grounds:
        pending = sorted(given, key=str)
        found = {class_: Grounds((), (class_,)) for class_ in pending} | {TOP: Grounds()}
        pending.append(TOP)
        for class_ in pending:
            if goal in found:
                break
            for rule, body, head in self._steps_from(class_, found):
                if head not in found:
                    found[head] = together(*(partial(found.__getitem__, part) for part in body), by_rules(rule))()
                    pending.append(head)
        if goal in found:
            return found[goal]
        # It takes an implied individual.
        alone = (frozenset([class_]) for class_ in sorted(given, key=str))
        start = next((one for one in alone if goal in self.classes(one)), given)
        rules = needed_rules(self.tbox, start, goal)
        rules = [_narrowed(r, members_met(r, rules, start)) if isinstance(r, Disjointness) else r for r in rules]
        return Grounds(tuple(rules), tuple(sorted(start, key=str)))

    def _steps_from(self, class_: Term, found: Mapping[Term, Grounds]) -> Iterator[tuple[Rule, list[Term], Term]]:
        for conjunction in self._conjunctions.get(class_, ()):
            if all(part in found for part in conjunction.body):
                yield conjunction, list(conjunction.body), conjunction.head
        for group in self._disjointness.get(class_, ()):
            members = [member for member in group.classes if member in found]
            if len(members) > 1:
                yield _narrowed(group, tuple(members[:2])), members[:2], group.clash


def _narrowed(group: Disjointness, pair: tuple[Term, ...]) -> Disjointness:
    """With an axiom that names only the two members that meet."""
    return replace(group, axiom=replace(group.axiom, parts=(shortened(group, pair),)))
