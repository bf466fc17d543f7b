"""One spelling for each class expression, and the expression that is left when kinds of axioms are ignored."""

from collections.abc import Collection, Iterable

from sparqlshacl.ontology.concepts import NOTHING, THING, Boolean, Concept, Named, Restriction
from sparqlshacl.stack import any_depth

UNNAMED_VALUES = "unnamed values"
"""Can be ignored like a kind of axiom. It is "existential" but for owl:hasValue."""


class Simplifier:
    """Remembers its answers, since expressions share their parts."""

    def __init__(self, ignored: Collection[str]) -> None:
        self._ignored = ignored
        self._plain: dict[Concept, Concept] = {}
        self._kept: dict[tuple[Concept, bool], Concept] = {}

    def plain(self, concept: Concept) -> Concept:
        """With ∃ for ≥1, ≥ and ≤ for =, owl:Thing for what holds of everything, and no ⊓ in a ⊓ or ⊔ in a ⊔."""
        if concept not in self._plain:
            self._plain[concept] = self._respelled(concept)
        return self._plain[concept]

    def right_side(self, concept: Concept, kind: str | None) -> Concept:
        """The plain concept without its ignored parts. `kind` is that of the class names at its top."""
        concept = self.plain(concept)
        return self._without_ignored(concept, kind not in self._ignored) if self._ignored else concept

    @any_depth
    def _respelled(self, concept: Concept) -> Concept:
        match concept:
            case Boolean("⊓", operands):
                return _intersection(map(self.plain, operands))
            case Boolean("⊔", operands):
                return Boolean("⊔", _flattened("⊔", map(self.plain, operands)))
            case Boolean(operator, operands):
                return Boolean(operator, tuple(map(self.plain, operands)))
            case Restriction("=", number, role, filler):
                return _intersection(self.plain(Restriction(bound, number, role, filler)) for bound in ("≥", "≤"))
            case Restriction("≥", 0):
                return THING
            case Restriction("≥", 1, role, filler):
                return Restriction("∃", 1, role, self.plain(filler))
            case Restriction(quantifier, number, role, filler):
                filler = self.plain(filler)
                return THING if quantifier == "∀" and filler is THING else Restriction(quantifier, number, role, filler)
        return concept

    def _without_ignored(self, concept: Concept, keeps_names: bool) -> Concept:
        if (concept, keeps_names) not in self._kept:
            self._kept[concept, keeps_names] = self._weakened(concept, keeps_names)
        return self._kept[concept, keeps_names]

    @any_depth
    def _weakened(self, concept: Concept, keeps_names: bool) -> Concept:
        if kind_of(concept) in self._ignored:
            return THING
        match concept:
            case Restriction("∃" | "≥") if UNNAMED_VALUES in self._ignored and concept.value is None:
                return THING
            case Named() if not keeps_names:
                return THING
            case Boolean("⊓", operands):
                return _intersection(self._without_ignored(operand, keeps_names) for operand in operands)
            case Restriction("∃" | "≥" | "∀" as quantifier, number, role, filler):
                # A class name in a filler is part of its restriction.
                return self.plain(Restriction(quantifier, number, role, self._without_ignored(filler, True)))
        return concept


def kind_of(concept: Concept) -> str | None:
    """The kind of `ignore_axioms` that a plain concept has on the right of an axiom."""
    match concept:
        case Restriction("∃" | "≥"):
            return "existential"
        case Restriction("∀"):
            return "universal"
        case Restriction("≤", 1):
            return "functional"
        case Restriction("≤", 0):
            return "disjoint"
        case Boolean("¬") if not concept.is_data_range:
            return "disjoint"
    return "disjoint" if concept is NOTHING else None


def _flattened(operator: str, concepts: Iterable[Concept]) -> tuple[Concept, ...]:
    flat: list[Concept] = []
    for concept in concepts:
        flat += concept.operands if isinstance(concept, Boolean) and concept.operator == operator else [concept]
    return tuple(dict.fromkeys(flat))


def _intersection(concepts: Iterable[Concept]) -> Concept:
    operands = tuple(concept for concept in _flattened("⊓", concepts) if concept is not THING)
    if len(operands) > 1:
        return Boolean("⊓", operands)
    return operands[0] if operands else THING
