"""The normal form of Horn-ALCHIQ (main paper, §2), and the rules that hold among named nodes only.

A class is a term. Names that normalisation introduces are blank nodes, and no shape can see them.

A rule's `kind` is the kind of `ignore_axioms` that takes it away. It is None for an assertion about an individual, and
for a rule that only defines a class expression; the axiom of such a rule is the first that used the expression.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import TypeVar

from pyoxigraph import NamedNode

from sparqlshacl.lazy import cached_property
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.syntax import Formula, Step
from sparqlshacl.logic.walk import find
from sparqlshacl.ontology.concepts import Axiom
from sparqlshacl.terms import OWL, Term

TOP = OWL.Thing
K = TypeVar("K", bound=Hashable)
R = TypeVar("R")


@dataclass(frozen=True, eq=False)
class Conjunction:
    """F1: A₁ ⊓ … ⊓ Aₙ ⊑ B."""

    body: tuple[Term, ...]
    head: Term
    axiom: Axiom
    kind: str | None = None


@dataclass(frozen=True, eq=False)
class Quantified:
    """F2, F3 or F4, by the list that holds it: A ⊑ ≤1 r.B, A ⊑ ∀r.B or A ⊑ ∃r.B."""

    premise: Term
    role: Step
    filler: Term
    axiom: Axiom
    kind: str | None = None


@dataclass(frozen=True, eq=False)
class Disjointness:
    """A node in two of the classes is in `clash`."""

    classes: tuple[Term, ...]
    clash: Term
    axiom: Axiom
    kind: str | None = None


@dataclass(frozen=True, eq=False)
class RoleRule:
    """A role inclusion or, with several roles in its body, a chain."""

    body: tuple[Step, ...]
    head: Step
    axiom: Axiom
    kind: str | None = None


@dataclass(frozen=True, eq=False)
class ValueRule:
    """A ⊑ ∃r.{v}."""

    premise: Term
    role: Step
    value: Term
    axiom: Axiom
    kind: str | None = None


@dataclass(frozen=True, eq=False)
class Recognition:
    """A named node where the formula holds is in the class."""

    formula: Formula
    head: Term
    axiom: Axiom
    kind: str | None = None


@dataclass(eq=False)
class TBox:
    """Filled by normalisation and not changed afterwards."""

    conjunctions: list[Conjunction] = field(default_factory=list)
    at_most_one: list[Quantified] = field(default_factory=list)
    universals: list[Quantified] = field(default_factory=list)
    existentials: list[Quantified] = field(default_factory=list)
    disjointness: list[Disjointness] = field(default_factory=list)
    inclusions: list[RoleRule] = field(default_factory=list)
    chains: list[RoleRule] = field(default_factory=list)
    values: list[ValueRule] = field(default_factory=list)
    recognitions: list[Recognition] = field(default_factory=list)
    clashes: dict[Term, Axiom] = field(default_factory=dict)
    """⊥, split into one class for each axiom that can be contradicted."""
    clash_kinds: dict[Term, str | None] = field(default_factory=dict)
    flagged: list[tuple[str, Axiom]] = field(default_factory=list)
    """The axioms that are not used in full, each with the reason."""
    data_properties: set[NamedNode] = field(default_factory=set)
    object_properties: set[Term] = field(default_factory=set)
    """Those that are declared so."""
    _super_roles: dict[Step, frozenset[Step]] = field(default_factory=dict)

    def super_roles(self, role: Step) -> frozenset[Step]:
        if role not in self._super_roles:
            above = reachable([role], lambda sub: (rule.head for rule in self._inclusions_from[sub]))
            self._super_roles[role] = frozenset(above)
        return self._super_roles[role]

    def sub_roles(self, role: Step) -> list[Step]:
        return reachable([role], lambda sup: (rule.body[0] for rule in self.inclusions_into[sup]))

    @cached_property
    def predicates(self) -> set[NamedNode]:
        """Those that the rules read or add to."""
        roles = [rule.role for rule in self.existentials + self.universals + self.at_most_one]
        roles += (rule.role for rule in self.values)
        roles += (role for rule in self.inclusions + self.chains for role in (*rule.body, rule.head))
        roles += find(Step, *(rule.formula for rule in self.recognitions))
        return {role.predicate for role in roles}

    @cached_property
    def inclusions_into(self) -> defaultdict[Step, list[RoleRule]]:
        return index(self._mirrored, lambda rule: [rule.head])

    @cached_property
    def _inclusions_from(self) -> defaultdict[Step, list[RoleRule]]:
        return index(self._mirrored, lambda rule: rule.body)

    @cached_property
    def _mirrored(self) -> list[RoleRule]:
        """Each r ⊑ s, and r⁻ ⊑ s⁻ with it."""
        return self.inclusions + [RoleRule((back(r.body[0]),), back(r.head), r.axiom, r.kind) for r in self.inclusions]


def back(role: Step) -> Step:
    return Step(role.predicate, not role.inverse)


def ordered(roles: Iterable[Step]) -> list[Step]:
    return sorted(roles, key=lambda role: (role.predicate.value, role.inverse))


def index(rules: Iterable[R], keys: Callable[[R], Iterable[K]]) -> defaultdict[K, list[R]]:
    indexed: defaultdict[K, list[R]] = defaultdict(list)
    for rule in rules:
        for key in keys(rule):
            indexed[key].append(rule)
    return indexed


def is_visible(class_: Term) -> bool:
    """Whether membership shows as an rdf:type triple."""
    return isinstance(class_, NamedNode) and class_ not in (TOP, OWL.Nothing)
