"""Bring inclusions between class expressions into normal form (main paper, §2), and flag what is not Horn."""

from collections.abc import Iterable
from dataclasses import dataclass

from pyoxigraph import BlankNode, Literal

from sparqlshacl.logic import build
from sparqlshacl.logic.syntax import RESOURCE, Clash, Formula, Step
from sparqlshacl.ontology import concepts as c
from sparqlshacl.ontology.concepts import NOTHING, THING, Axiom, Concept
from sparqlshacl.ontology.data_ranges import membership
from sparqlshacl.ontology.tbox import TOP, Conjunction, Disjointness, Quantified, Recognition, TBox, ValueRule, back
from sparqlshacl.stack import any_depth
from sparqlshacl.terms import RDFS, Term

_MIXED = "data range in place of a class"
_RESOURCE = "rdfs:Resource, used as a class like any other"


class _NotHorn(Exception):
    """Carries the reason for which the axiom is flagged."""


@dataclass(frozen=True)
class Restricted:
    """premise ⊑ restriction, with the restriction as it was before it got a normal form, or got none."""

    premise: Term
    restriction: c.Restriction
    axiom: Axiom


class Normaliser:
    """Takes concepts as `Simplifier` spells them, and expects `tbox.data_properties` to be complete."""

    def __init__(self, tbox: TBox) -> None:
        self.tbox = tbox
        self.restrictions: list[Restricted] = []
        """Every restriction on the right."""
        self.withheld: list[Restricted] = []
        """The existential restrictions that imply no individual: their value is a literal, or one of a choice."""
        self.recognised: dict[Concept, Axiom] = {}
        """The expressions that occur on the left, each with the first axiom that has it there."""
        self._names: dict[Concept, Term] = {}
        self._flags_within: dict[Concept, list[str]] = {}
        """For each expression that has been defined, why an axiom that uses it is flagged."""
        self._opaque: set[Concept] = set()
        """Defined expressions that cannot be recognised, so a node is in them only where an axiom says so."""
        self._premises: dict[Concept, dict[tuple[Term, Axiom], None]] = {}
        self._reasons: dict[Axiom, list[str]] = {}
        self._open_definitions: list[list[str]] = []

    def flag(self, reason: str, axiom: Axiom) -> None:
        for reasons in self._open_definitions:
            if reason not in reasons:
                reasons.append(reason)
        if reason not in self._reasons.setdefault(axiom, []):
            self._reasons[axiom].append(reason)
            self.tbox.flagged.append((reason, axiom))

    def include(self, left: Concept, right: Concept, axiom: Axiom, kind: str | None) -> None:
        """`kind` is that of the class names at the top of `right`. Literals get no class, and no range is checked."""
        if right is THING or left.is_data_range or right.is_data_range:
            return
        for option in left.operands if isinstance(left, c.Boolean) and left.operator == "⊔" else [left]:
            try:
                self._enforce(self.recognise(option, axiom), right, axiom, kind)
            except _NotHorn as reason:
                self.flag(str(reason), axiom)

    def separate(self, concepts: Iterable[Concept], axiom: Axiom) -> None:
        classes = []
        for concept in concepts:
            try:
                classes.append(self.recognise(concept, axiom))
            except _NotHorn as reason:
                self.flag(str(reason), axiom)
        self.tbox.disjointness.append(Disjointness(tuple(classes), self._clash(axiom, "disjoint"), axiom, "disjoint"))

    def forbid(self, formula: Formula, axiom: Axiom, kind: str | None) -> None:
        self.tbox.recognitions.append(Recognition(formula, self._clash(axiom, kind), axiom, kind))

    def forbid_class(self, class_: Term, axiom: Axiom, kind: str | None) -> None:
        self.tbox.conjunctions.append(Conjunction((class_,), self._clash(axiom, kind), axiom, kind))

    def name(self, concept: Concept) -> Term:
        if isinstance(concept, c.Named):
            return concept.name
        if concept not in self._names:
            self._names[concept] = BlankNode(f"sparqlshacl-class{len(self._names)}")
        return self._names[concept]

    def _clash(self, axiom: Axiom, kind: str | None) -> Term:
        clash = BlankNode(f"sparqlshacl-clash{len(self.tbox.clashes)}")
        self.tbox.clashes[clash] = axiom
        self.tbox.clash_kinds[clash] = kind
        return clash

    def recognise(self, concept: Concept, axiom: Axiom) -> Term:
        """A class N with concept ⊑ N."""
        name = self.name(concept)
        if name == RDFS.Resource:
            self.flag(_RESOURCE, axiom)
        if not isinstance(concept, c.Named) and concept not in self.recognised:
            self._add_recognition(concept, name, axiom)
            self.recognised[concept] = axiom
        return name

    @any_depth
    def _add_recognition(self, concept: Concept, name: Term, axiom: Axiom) -> None:
        tbox = self.tbox
        match concept:
            case c.Boolean("⊓", operands):
                body = tuple(dict.fromkeys(self.recognise(operand, axiom) for operand in operands))
                tbox.conjunctions.append(Conjunction(body, name, axiom))
            case c.Boolean("⊔", operands):
                for class_ in [self.recognise(operand, axiom) for operand in operands]:
                    tbox.conjunctions.append(Conjunction((class_,), name, axiom))
            case c.Enumeration(members):
                individuals = (member for member in members if not isinstance(member, Literal))
                tbox.recognitions.append(Recognition(build.one_of(individuals), name, axiom))
            case c.Restriction("∃", _, role, filler) if filler.is_data_range or isinstance(filler, c.Enumeration):
                tbox.recognitions.append(Recognition(build.exists(role, _value_test(filler)), name, axiom))
            case c.Restriction("∃", _, role, filler):
                tbox.universals.append(Quantified(self.recognise(filler, axiom), back(role), name, axiom))
            case c.Restriction(quantifier):
                raise _NotHorn("owl:allValuesFrom on the left" if quantifier == "∀" else "cardinality on the left")
            case c.Unknown(reason):
                raise _NotHorn(reason)
            case c.DataRange():
                raise _NotHorn(_MIXED)
            case _:
                raise _NotHorn("complement on the left")

    @any_depth
    def _define(self, concept: Concept, axiom: Axiom) -> Term:
        """A class N with N ⊑ concept, and concept ⊑ N too where that stays Horn."""
        name = self.name(concept)
        if isinstance(concept, c.Named):
            return name
        if concept in self._flags_within:
            for reason in self._flags_within[concept]:
                self.flag(reason, axiom)
            return name
        self._open_definitions.append(self._flags_within.setdefault(concept, []))
        self._enforce(name, concept, axiom, None)
        self._open_definitions.pop()
        try:
            self.recognise(concept, axiom)
        except _NotHorn:
            self._opaque.add(concept)
            self.tbox.conjunctions += (Conjunction((p,), name, a) for p, a in self._premises[concept] if p != name)
        return name

    @any_depth
    def _enforce(self, premise: Term, concept: Concept, axiom: Axiom, kind: str | None) -> None:
        """premise ⊑ concept, as far as that is Horn."""
        if (premise, axiom) in self._premises.setdefault(concept, {}):
            return
        self._premises[concept][premise, axiom] = None
        if concept in self._opaque:
            self.tbox.conjunctions.append(Conjunction((premise,), self.name(concept), axiom))
        try:
            match concept:
                case c.Named() if concept is NOTHING:
                    self.forbid_class(premise, axiom, "disjoint")
                case c.Named(name):
                    self.tbox.conjunctions.append(Conjunction((premise,), name, axiom, kind))
                case c.Boolean("⊓", operands):
                    for operand in operands:
                        self._enforce(premise, operand, axiom, kind)
                case c.Boolean("¬", (operand,)):
                    self.separate([c.Named(premise), operand], axiom)
                case c.Restriction():
                    self._restrict(Restricted(premise, concept, axiom))
                case c.Unknown(reason):
                    raise _NotHorn(reason)
                case c.DataRange():
                    raise _NotHorn(_MIXED)
                case _:
                    raise _NotHorn(_disjunction(concept))
        except _NotHorn as reason:
            self.flag(str(reason), axiom)

    def _restrict(self, restricted: Restricted) -> None:
        self.restrictions.append(restricted)
        premise, axiom = restricted.premise, restricted.axiom
        match restricted.restriction:
            case c.Restriction("∀", _, role, filler):
                if not filler.is_data_range:
                    head = self._clash(axiom, "disjoint") if filler is NOTHING else self._define(filler, axiom)
                    self.tbox.universals.append(Quantified(premise, role, head, axiom, "universal"))
            case c.Restriction("∃"):
                self._require(restricted)
            case c.Restriction("≥"):
                self.flag("minimum cardinality above 1, used as 1", axiom)
                self._require(restricted)
            case c.Restriction("≤", 0, role, filler):
                self.separate([c.Named(premise), c.Restriction("∃", 1, role, filler)], axiom)
            case c.Restriction("≤", 1, role, filler):
                self._limit(premise, role, filler, axiom)
            case _:
                raise _NotHorn("maximum cardinality above 1")

    def _limit(self, premise: Term, role: Step, filler: Concept, axiom: Axiom) -> None:
        """premise ⊑ ≤1 role.filler. Names are distinct, so two named values are a contradiction."""
        if role.inverse and role.predicate in self.tbox.data_properties:
            raise _NotHorn("key")
        if filler.is_data_range:
            counted = build.seq(role, build.guard(_value_test(filler)))
        else:
            class_ = self.recognise(filler, axiom)
            counted = role if class_ == TOP else build.seq(role, build.guard(build.has_class([class_])))
            self.tbox.at_most_one.append(Quantified(premise, role, class_, axiom, "functional"))
        subject = RESOURCE if premise == TOP else build.has_class([premise])
        self.forbid(build.and_(subject, build.pair(Clash.UNEQUAL, counted, counted)), axiom, "functional")

    def _require(self, required: Restricted) -> None:
        """premise ⊑ ∃role.filler."""
        tbox, premise, axiom = self.tbox, required.premise, required.axiom
        role, filler = required.restriction.role, required.restriction.filler
        if isinstance(filler, c.Unknown):
            raise _NotHorn(filler.kind)
        if (value := required.restriction.value) is not None:
            tbox.values.append(ValueRule(premise, role, value, axiom, "existential"))
        elif filler.is_data_range or (role.predicate in tbox.data_properties and not role.inverse):
            self.withheld.append(required)
        elif isinstance(filler, c.Enumeration) or (isinstance(filler, c.Boolean) and filler.operator == "⊔"):
            self.flag(_disjunction(filler), axiom)
            self.withheld.append(required)
        elif role.predicate in tbox.data_properties:
            raise _NotHorn("inverse of a data property")
        else:
            tbox.existentials.append(Quantified(premise, role, self._define(filler, axiom), axiom, "existential"))
            if self.name(filler) == RDFS.Resource:
                self.flag(_RESOURCE, axiom)


def _disjunction(concept: Concept) -> str:
    return "owl:oneOf on the right" if isinstance(concept, c.Enumeration) else "owl:unionOf on the right"


def _value_test(concept: Concept) -> Formula:
    test = membership(concept)
    if test is None:
        raise _NotHorn("data range that cannot be tested")
    return test
