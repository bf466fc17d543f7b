"""Axioms that are exact among named nodes only: extend them to implied individuals, or flag them where those may be."""

from collections.abc import Iterable

from sparqlshacl.lazy import cached_property
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.syntax import Step
from sparqlshacl.ontology.concepts import Axiom, Enumeration, Restriction
from sparqlshacl.ontology.normalise import Normaliser
from sparqlshacl.ontology.tbox import TOP, Quantified, back, index
from sparqlshacl.terms import Term


class ImpliedContact:
    """For a TBox that has all its existential axioms."""

    def __init__(self, normaliser: Normaliser) -> None:
        self._normaliser = normaliser
        self._tbox = tbox = normaliser.tbox
        self._downwards = {role for rule in tbox.existentials for role in tbox.super_roles(rule.role)}
        """The roles from a node to its implied individuals."""
        self._withheld = {role for rule in normaliser.withheld for role in tbox.super_roles(rule.restriction.role)}

    def flag_roles(self, what: str, roles: Iterable[Step], axiom: Axiom) -> None:
        either_way = {way for role in roles for way in (role, back(role))}
        if not either_way.isdisjoint(self._downwards):
            self._normaliser.flag(f"{what} on an implied individual", axiom)
        elif not either_way.isdisjoint(self._withheld):
            self._normaliser.flag(f"{what} on a required value that is not implied", axiom)

    def recognise_parents(self) -> None:
        """An implied individual is in ∃r.{a} if r leads up to its parent, and the parent is a."""
        normaliser, tbox = self._normaliser, self._tbox
        for concept, axiom in list(normaliser.recognised.items()):
            match concept:
                case Restriction("∃", _, role, Enumeration() as listed) if back(role) in self._downwards:
                    if not listed.is_data_range:
                        parents = normaliser.recognise(listed, axiom)
                        tbox.universals.append(Quantified(parents, back(role), normaliser.name(concept), axiom))

    def flag_values(self) -> None:
        for rule in self._tbox.values:
            if rule.premise in self._implied_classes:
                self._normaliser.flag("owl:hasValue on an implied individual", rule.axiom)

    @cached_property
    def _implied_classes(self) -> set[Term]:
        """The classes that an implied individual might have."""
        tbox = self._tbox
        if not tbox.existentials:
            return set()
        roles = self._downwards.union(map(back, self._downwards))
        seeds = [TOP, *(rule.filler for rule in tbox.existentials)]
        seeds += (rule.filler for rule in tbox.universals if rule.role in roles)
        rules_from = index(tbox.conjunctions, lambda rule: rule.body[:1])
        return set(reachable(seeds, lambda class_: (rule.head for rule in rules_from[class_])))
