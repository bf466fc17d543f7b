"""Bring inclusions between class expressions into normal form, and flag what is not Horn."""

from collections.abc import Iterable

from pyoxigraph import BlankNode, Literal

from sparqlshacl.logic import build
from sparqlshacl.logic.syntax import RESOURCE, Clash, Compare, Formula, Step
from sparqlshacl.ontology import concepts as c
from sparqlshacl.ontology.concepts import NOTHING, THING, Axiom, Concept
from sparqlshacl.ontology.tbox import (
    TOP,
    Conjunction,
    Disjointness,
    Quantified,
    Recognition,
    TBox,
    ValueRule,
    back,
    ordered,
)
from sparqlshacl.terms import XSD, Term


class _NotHorn(Exception):
    """Carries the kind under which the axiom is flagged."""


class Normaliser:
    """Expects `tbox.data_properties` to be complete."""

    def __init__(self, tbox: TBox) -> None:
        self._tbox = tbox
        self._names: dict[Concept, Term] = {}
        self._recognised: set[Concept] = set()
        self._enforced: set[Concept] = set()
        self._opaque: set[Concept] = set()
        """Named expressions that cannot be recognised, so a node is in them only where an axiom says so."""
        self._inclusions: dict[Concept, list[tuple[Term, Axiom]]] = {}
        self._flags: set[tuple[str, Axiom]] = set()

    def flag(self, kind: str, axiom: Axiom) -> None:
        if (kind, axiom) not in self._flags:
            self._flags.add((kind, axiom))
            self._tbox.flagged.append((kind, axiom))

    def include(self, left: Concept, right: Concept, axiom: Axiom) -> None:
        if isinstance(left, c.Boolean) and left.operator == "⊔":
            for operand in left.operands:
                self.include(operand, right, axiom)
        elif not is_data_range(left) and not is_data_range(right):
            try:
                self._enforce(self._recognise(left, axiom), right, axiom)
            except _NotHorn as kind:
                self.flag(str(kind), axiom)

    def separate(self, concepts: Iterable[Concept], axiom: Axiom) -> None:
        classes = []
        for concept in concepts:
            try:
                classes.append(self._recognise(concept, axiom))
            except _NotHorn as kind:
                self.flag(str(kind), axiom)
        self._tbox.disjointness.append(Disjointness(tuple(classes), self._clash(axiom), axiom))

    def forbid(self, formula: Formula, axiom: Axiom) -> None:
        self._tbox.recognitions.append(Recognition(formula, self._clash(axiom), axiom))

    def _clash(self, axiom: Axiom) -> Term:
        clash = BlankNode(f"clash{len(self._tbox.clashes)}")
        self._tbox.clashes[clash] = axiom
        return clash

    def _name(self, concept: Concept) -> Term:
        if isinstance(concept, c.Named):
            return concept.name
        return self._names.setdefault(concept, BlankNode(f"class{len(self._names)}"))

    def _recognise(self, concept: Concept, axiom: Axiom) -> Term:
        """A class N with concept ⊑ N."""
        tbox, name = self._tbox, self._name(concept)
        if isinstance(concept, c.Named) or concept in self._recognised:
            return name
        match concept:
            case c.Boolean("⊓", operands):
                body = tuple(dict.fromkeys(self._recognise(operand, axiom) for operand in operands))
                tbox.conjunctions.append(Conjunction(body or (TOP,), name, axiom))
            case c.Boolean("⊔", operands):
                for class_ in [self._recognise(operand, axiom) for operand in operands]:
                    tbox.conjunctions.append(Conjunction((class_,), name, axiom))
            case c.Enumeration(members):
                tbox.recognitions.append(Recognition(build.one_of(members), name, axiom))
            case c.Restriction("≥", 0):
                return TOP
            case c.Restriction("∃" | "≥", 1, role, filler) if is_data_range(filler) or _is_nominal(filler):
                tbox.recognitions.append(Recognition(build.exists(role, _value_test(filler)), name, axiom))
            case c.Restriction("∃" | "≥", 1, role, filler):
                tbox.universals.append(Quantified(self._recognise(filler, axiom), back(role), name, axiom))
            case c.Unknown(kind):
                raise _NotHorn(kind)
            case c.Restriction(quantifier):
                raise _NotHorn("owl:allValuesFrom on the left" if quantifier == "∀" else "cardinality on the left")
            case _:
                raise _NotHorn("complement on the left")
        self._recognised.add(concept)
        return name

    def _define(self, concept: Concept, axiom: Axiom) -> Term:
        """A class N with N ⊑ concept, and concept ⊑ N too where that stays Horn."""
        name = self._name(concept)
        if not isinstance(concept, c.Named) and concept not in self._enforced:
            self._enforced.add(concept)
            self._enforce(name, concept, axiom)
            try:
                self._recognise(concept, axiom)
            except _NotHorn:
                self._opaque.add(concept)
                self._tbox.conjunctions += (
                    Conjunction((p,), name, a) for p, a in self._inclusions[concept] if p != name
                )
        return name

    def _enforce(self, premise: Term, concept: Concept, axiom: Axiom) -> None:
        """premise ⊑ concept, as far as that is Horn."""
        self._inclusions.setdefault(concept, []).append((premise, axiom))
        if concept in self._opaque:
            self._tbox.conjunctions.append(Conjunction((premise,), self._name(concept), axiom))
        try:
            match concept:
                case c.Named(name):
                    head = self._clash(axiom) if concept is NOTHING else name
                    self._tbox.conjunctions.append(Conjunction((premise,), head, axiom))
                case c.Boolean("⊓", operands):
                    for operand in operands:
                        self._enforce(premise, operand, axiom)
                case c.Boolean("¬", (operand,)):
                    self.separate([c.Named(premise), operand], axiom)
                case c.Restriction():
                    self._restrict(premise, concept, axiom)
                case c.Unknown(kind):
                    raise _NotHorn(kind)
                case _:
                    raise _NotHorn(_disjunction(concept))
        except _NotHorn as kind:
            self.flag(str(kind), axiom)

    def _restrict(self, premise: Term, restriction: c.Restriction, axiom: Axiom) -> None:
        tbox, quantifier, number = self._tbox, restriction.quantifier, restriction.number
        role, filler = restriction.role, restriction.filler
        if quantifier == "∀":
            if not is_data_range(filler) and filler is not THING:
                head = self._clash(axiom) if filler is NOTHING else self._define(filler, axiom)
                tbox.universals.append(Quantified(premise, role, head, axiom))
            return
        if quantifier != "≤" and number > 0:
            if number > 1:
                self.flag("minimum cardinality above 1, used as 1", axiom)
            self._require(premise, role, filler, axiom)
        if quantifier not in "≤=":
            return
        if number == 0:
            self.separate([c.Named(premise), c.Restriction("∃", 1, role, filler)], axiom)
        elif number > 1:
            raise _NotHorn("maximum cardinality above 1")
        elif role.inverse and role.predicate in tbox.data_properties:
            raise _NotHorn("key")
        else:
            if is_data_range(filler):
                counted = build.seq(role, build.guard(_value_test(filler)))
            else:
                class_ = self._recognise(filler, axiom)
                counted = role if class_ == TOP else build.seq(role, build.guard(build.has_class([class_])))
                tbox.at_most_one.append(Quantified(premise, role, class_, axiom))
            subject = RESOURCE if premise == TOP else build.has_class([premise])
            self.forbid(build.and_(subject, build.pair(Clash.UNEQUAL, counted, counted)), axiom)

    def _require(self, premise: Term, role: Step, filler: Concept, axiom: Axiom) -> None:
        """premise ⊑ ∃role.filler."""
        tbox = self._tbox
        if isinstance(filler, c.Unknown):
            raise _NotHorn(filler.kind)
        if isinstance(filler, c.Enumeration) and len(filler.members) == 1:
            tbox.values.append(ValueRule(premise, role, filler.members[0], axiom))
        elif not is_data_range(filler) and role.predicate not in tbox.data_properties:
            if not _is_nominal(filler) and not (isinstance(filler, c.Boolean) and filler.operator == "⊔"):
                tbox.existentials.append(Quantified(premise, role, self._define(filler, axiom), axiom))
                return
            self.flag(_disjunction(filler), axiom)
        # No value is implied, but what follows from having one still does.
        for above in ordered(tbox.super_roles(role)):
            for known in dict.fromkeys((THING, filler)):
                tbox.conjunctions.append(
                    Conjunction((premise,), self._name(c.Restriction("∃", 1, above, known)), axiom)
                )


def is_data_range(concept: Concept) -> bool:
    if isinstance(concept, c.Boolean):
        return any(map(is_data_range, concept.operands))
    if isinstance(concept, c.Enumeration):
        return any(isinstance(member, Literal) for member in concept.members)
    return isinstance(concept, c.DataRange)


def _is_nominal(concept: Concept) -> bool:
    return isinstance(concept, c.Enumeration)


def _disjunction(concept: Concept) -> str:
    return "owl:oneOf on the right" if _is_nominal(concept) else "owl:unionOf on the right"


def _value_test(concept: Concept) -> Formula:
    match concept:
        case c.Enumeration(members):
            by_value = [m for m in members if isinstance(m, Literal) and not m.language and m.datatype != XSD.string]
            return build.or_(build.one_of(members), *(Compare("=", member) for member in by_value))
        case c.DataRange(_, test) if test:
            return test
        case c.Boolean("⊓" | "⊔" as operator, operands):
            return (build.all_ if operator == "⊓" else build.any_)(map(_value_test, operands))
    raise _NotHorn("data range that cannot be tested")
