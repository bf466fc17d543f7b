"""The axioms by which a node gets a class from its implied individuals."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

from sparqlshacl.logic.syntax import Step
from sparqlshacl.ontology.concepts import Axiom
from sparqlshacl.ontology.tbox import (
    TOP,
    Conjunction,
    Disjointness,
    Quantified,
    RoleRule,
    TBox,
    ValueRule,
    back,
    is_visible,
)
from sparqlshacl.ontology.types import Reasoner
from sparqlshacl.terms import Term

Rule: TypeAlias = Conjunction | Disjointness | Quantified | RoleRule | ValueRule


def justification(tbox: TBox, body: Iterable[Term], head: Term) -> list[Axiom]:
    """Axioms from which `body ⊑ head` follows."""
    return list(dict.fromkeys(rule.axiom for rule in needed_rules(tbox, body, head) if speaks_for_axiom(rule, tbox)))


def speaks_for_axiom(rule: Rule, tbox: TBox) -> bool:
    """False for a rule that only defines a class expression, which many axioms may share."""
    if rule.kind is not None or not isinstance(rule, Conjunction | Quantified):
        return True
    head = rule.head if isinstance(rule, Conjunction) else rule.filler
    return is_visible(head) or head in tbox.clashes


def needed_rules(tbox: TBox, body: Iterable[Term], head: Term) -> list[Rule]:
    """Rules from which `body ⊑ head` follows, none of which can be left out."""
    seed = frozenset(body)
    module = _module(tbox, seed)

    def suffice(rules: list[Rule]) -> bool:
        return head in Reasoner(restricted(module, set(rules).__contains__)).solve(seed).classes

    return _minimal([], _rules_of(module), suffice)


def restricted(tbox: TBox, keep: Callable[[Rule], bool]) -> TBox:
    """The rules that `keep` accepts, among those that say what types there are."""
    return TBox(
        conjunctions=list(filter(keep, tbox.conjunctions)),
        at_most_one=list(filter(keep, tbox.at_most_one)),
        universals=list(filter(keep, tbox.universals)),
        existentials=list(filter(keep, tbox.existentials)),
        disjointness=list(filter(keep, tbox.disjointness)),
        inclusions=list(filter(keep, tbox.inclusions)),
        values=list(filter(keep, tbox.values)),
        clashes=tbox.clashes,
    )


def _rules_of(tbox: TBox) -> list[Rule]:
    quantified = (*tbox.at_most_one, *tbox.universals, *tbox.existentials)
    return [*tbox.conjunctions, *quantified, *tbox.disjointness, *tbox.inclusions]


def _module(tbox: TBox, seed: frozenset[Term]) -> TBox:
    """The rules that could apply at a node with these classes, or at an individual that it implies."""
    classes = {TOP, *seed}
    roles: set[Step] = set()
    used: set[Rule] = set()
    size = -1
    while size < len(used):
        size = len(used)
        for conjunction in tbox.conjunctions:
            if classes.issuperset(conjunction.body):
                used.add(conjunction)
                classes.add(conjunction.head)
        for existential in tbox.existentials:
            if existential.premise in classes and existential not in used:
                used.add(existential)
                classes.add(existential.filler)
                roles.update(tbox.super_roles(existential.role), tbox.super_roles(back(existential.role)))
        for universal in tbox.universals:
            if universal.premise in classes and universal.role in roles:
                used.add(universal)
                classes.add(universal.filler)
    used.update(limit for limit in tbox.at_most_one if limit.premise in classes and limit.role in roles)
    used.update(group for group in tbox.disjointness if not classes.isdisjoint(group.classes))
    used.update(inclusion for inclusion in tbox.inclusions if inclusion.body[0] in roles)
    return restricted(tbox, used.__contains__)


def _minimal(given: list[Rule], candidates: list[Rule], suffice: Callable[[list[Rule]], bool]) -> list[Rule]:
    """Junker's QuickXplain."""
    if suffice(given):
        return []
    if len(candidates) < 2:
        return candidates
    first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
    needed = _minimal(given + first, second, suffice)
    return _minimal(given + needed, first, suffice) + needed
