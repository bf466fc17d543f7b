"""What follows from a value that an axiom requires but that is not implied, such as a literal.

Having a value can put a node in a class, and that is derived. Whatever else might follow is flagged.
"""

from itertools import combinations

from sparqlshacl.ontology.concepts import Concept, Restriction
from sparqlshacl.ontology.data_ranges import are_apart, contains, has_a_value, has_a_value_outside
from sparqlshacl.ontology.normalise import Normaliser, Restricted
from sparqlshacl.ontology.tbox import TOP, Conjunction, index, ordered

_REASON = "required literal from which more may follow"


class WithheldValues:
    def __init__(self, normaliser: Normaliser, ranges: list[Restricted]) -> None:
        """`ranges` are the data ranges of properties, as ⊤ ⊑ ∀property.range."""
        self._normaliser = normaliser
        self._tbox = normaliser.tbox
        on_the_left = (concept for concept in normaliser.recognised if isinstance(concept, Restriction))
        self._tests = index(on_the_left, lambda test: [test.role])
        self._restrictions = index([*ranges, *normaliser.restrictions], lambda rule: [rule.restriction.role])

    def derive_or_flag(self) -> None:
        for required in self._normaliser.withheld:
            restriction = required.restriction
            if restriction.filler.is_data_range or restriction.role.predicate in self._tbox.data_properties:
                self._derive_from_literal(required)
            else:
                self._derive(required, [restriction.filler], is_literal=False)  # It is flagged already, as a choice.
        if self._tbox.existentials:
            # An implied individual gets no triple from owl:hasValue.
            for required in self._normaliser.restrictions:
                restriction = required.restriction
                if restriction.quantifier == "∃" and restriction.value is not None:
                    self._derive(required, [restriction.filler], restriction.filler.is_data_range)

    def _derive(self, required: Restricted, certain: list[Concept], is_literal: bool) -> list[Concept]:
        """From a value that is in all of `certain`. Returns the fillers on the left that it is not known to be in."""
        undecided = []
        for role in ordered(self._tbox.super_roles(required.restriction.role)):
            for test in self._tests[role]:
                if test.filler.is_data_range and not is_literal:
                    continue
                if any(contains(test.filler, known) for known in certain):
                    head = self._normaliser.name(test)
                    self._tbox.conjunctions.append(
                        Conjunction((required.premise,), head, required.axiom, "existential")
                    )
                else:
                    undecided.append(test.filler)
        return undecided

    def _derive_from_literal(self, required: Restricted) -> None:
        filler = required.restriction.filler
        roles = ordered(self._tbox.super_roles(required.restriction.role))
        others = [rule for role in roles for rule in self._restrictions[role]]
        ranges = [r for r in others if r.restriction.quantifier == "∀" and r.restriction.filler.is_data_range]
        limits = [r.restriction for r in others if r.restriction.quantifier == "≤" and r.restriction.number == 1]
        certain = [filler, *(rule.restriction.filler for rule in ranges if rule.premise in (TOP, required.premise))]
        possible = list(dict.fromkeys([filler, *(rule.restriction.filler for rule in ranges)]))
        undecided = self._derive(required, certain, is_literal=True)
        is_identified = any(self._may_identify(required.restriction, limit, certain[1:]) for limit in limits)
        if is_identified or not _can_be_anything_but(certain, possible, undecided):
            self._normaliser.flag(_REASON, required.axiom)

    def _may_identify(self, required: Restriction, limit: Restriction, ranges: list[Concept]) -> bool:
        """Whether a stated value could turn out to be the required one, and something new be known of it."""
        if are_apart(required.filler, limit.filler):
            return False
        if required.role not in self._tbox.super_roles(limit.role):
            return True
        return not any(contains(required.filler, known) for known in (limit.filler, *ranges))


def _can_be_anything_but(certain: list[Concept], possible: list[Concept], tests: list[Concept]) -> bool:
    """Whether a literal outside all `tests` is left, in the `certain` ranges and any of the `possible` ones."""
    if not all(contains(one, other) or contains(other, one) for one, other in combinations(possible, 2)):
        return False
    # The ranges are nested, so what is left is always one of them.
    narrowest = (one for one in possible if all(contains(known, one) for known in certain))
    return all(has_a_value(one) and has_a_value_outside(one, tests) for one in narrowest)
