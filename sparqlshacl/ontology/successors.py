"""The implied individuals of the core model, as a finite graph of successors (main paper, Def. 3.3)."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TypeAlias

from sparqlshacl.logic.syntax import Step
from sparqlshacl.ontology.tbox import Quantified
from sparqlshacl.ontology.types import Candidate, Classes, Reasoner, Roles
from sparqlshacl.terms import Term

RoleAndFiller: TypeAlias = tuple[Step, Term]
"""The role and filler of an existential axiom."""


@dataclass(frozen=True, eq=False)
class Successor:
    """All implied individuals with these three fields have the same tree below them."""

    roles: Roles
    classes: Classes
    provided: frozenset[RoleAndFiller]
    """Its existential axioms that its parent satisfies, so that they imply no child (Def. 3.3, R4)."""
    seed: Classes
    """The classes from which its type is solved."""
    origins: dict[Quantified, None] = field(default_factory=dict)
    """Every axiom that is known to give this successor."""

    @property
    def origin(self) -> Quantified:
        return next(iter(self.origins))

    def is_weaker_than(self, other: Successor) -> bool:
        """Whether it is left out where its parent has the other (Def. 3.3, R3)."""
        if self is other or not (self.roles <= other.roles and self.classes <= other.classes):
            return False
        return (self.roles, self.classes) != (other.roles, other.classes) or self.provided < other.provided


class Successors:
    def __init__(self, reasoner: Reasoner) -> None:
        self.reasoner = reasoner
        self._known: dict[tuple[Roles, Classes, frozenset[RoleAndFiller]], Successor] = {}
        self._children: dict[tuple[Successor, Step | None], list[Successor]] = {}
        self._demands: dict[Classes, list[Quantified]] = {}
        self._position = {rule: position for position, rule in enumerate(reasoner.tbox.existentials)}

    def demands(self, classes: Classes) -> list[Quantified]:
        """The existential axioms that apply to a node of this type, in the ontology's order."""
        if classes not in self._demands:
            rules = (rule for class_ in classes for rule in self.reasoner.existentials_of[class_])
            self._demands[classes] = sorted(rules, key=self._position.__getitem__)
        return self._demands[classes]

    def of(self, parent: Classes, candidate: Candidate, origin: Quantified) -> Successor:
        provided = frozenset((d.role, d.filler) for d in self.demands_on_parent(candidate) if d.filler in parent)
        key = (candidate.roles, candidate.classes, provided)
        if key not in self._known:
            self._known[key] = Successor(*key, candidate.seed)
        self._known[key].origins[origin] = None
        return self._known[key]

    def demands_on_parent(self, candidate: Candidate) -> list[Quantified]:
        """The candidate's existential axioms whose role leads back up."""
        upwards = self.reasoner.backwards(candidate.roles)
        return [demand for demand in self.demands(candidate.classes) if demand.role in upwards]

    def children(self, parent: Successor, role: Step | None = None) -> list[Successor]:
        """The implied individuals directly below one, along `role` or along any: child_T of Def. 3.3."""
        if (parent, role) not in self._children:
            reasoner = self.reasoner
            solved = reasoner.solve(parent.seed)
            found: dict[Successor, None] = {}
            for demand in self.demands(parent.classes):
                is_elsewhere = role is not None and role not in reasoner.tbox.super_roles(demand.role)
                if is_elsewhere and not reasoner.has_effects(demand.role):
                    continue  # No merge can give it the role.
                candidate = reasoner.candidate(solved, demand)
                if (not role or role in candidate.roles) and (demand.role, demand.filler) not in parent.provided:
                    found[self.of(parent.classes, candidate, demand)] = None
            self._children[parent, role] = [u for u in found if not any(map(u.is_weaker_than, found))]
        return self._children[parent, role]
