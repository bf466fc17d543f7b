"""Which classes and properties the completion could hold at all, given those that are stated."""

from dataclasses import dataclass

from sparqlshacl.limits import MAX_TYPES
from sparqlshacl.logic import build
from sparqlshacl.logic.syntax import FALSE, NOWHERE, HasClass, Node, Step
from sparqlshacl.logic.walk import Substitution
from sparqlshacl.ontology.census import Census
from sparqlshacl.ontology.existential_rules import ExistentialRules
from sparqlshacl.ontology.facts import Facts
from sparqlshacl.ontology.types import Classes, Reasoner
from sparqlshacl.terms import Term

_STATES_BEFORE_ASKING_THE_DATA = 1_000


@dataclass(frozen=True)
class PossibleVocabulary:
    """None stands for all."""

    existential_rules: ExistentialRules
    classes: Classes | None = None
    predicates: set[Term] | None = None


def possible_vocabulary(reasoner: Reasoner, facts: Facts, census: Census) -> PossibleVocabulary:
    if census.classes is None or census.predicates is None:
        return PossibleVocabulary(ExistentialRules(reasoner, None, None, MAX_TYPES))
    observed = None if census.types is None else list(census.types)
    classes = reasoner.close([*census.classes, *facts.classes])
    predicates = {*census.predicates, *facts.predicates}
    while True:
        classes = _grow(reasoner, classes, predicates)
        existential_rules = ExistentialRules(reasoner, classes, observed, _STATES_BEFORE_ASKING_THE_DATA)
        conjunctions, merges = existential_rules.rules
        merged = [merge.demand for merge in merges if merge.limit.role.predicate in predicates]
        more_classes = {rule.head for rule in conjunctions} | {demand.filler for demand in merged}
        more_predicates = {demand.role.predicate for demand in merged}
        if more_classes <= classes and more_predicates <= predicates:
            return PossibleVocabulary(existential_rules, classes, predicates)
        classes = reasoner.close(classes | more_classes)
        predicates |= more_predicates


def _grow(reasoner: Reasoner, classes: Classes, predicates: set[Term]) -> Classes:
    """Apply the axioms as if all classes met on one node. Adds to `predicates`."""
    tbox = reasoner.tbox

    def absent(node: Node) -> Node | None:
        if isinstance(node, HasClass):
            return build.has_class(class_ for class_ in node.classes if class_ in classes)
        return NOWHERE if isinstance(node, Step) and node.predicate not in predicates else None

    size = None
    while size != (size := (len(classes), len(predicates))):
        predicates.update(rule.role.predicate for rule in tbox.values if rule.premise in classes)
        for rule in tbox.inclusions + tbox.chains:
            if all(role.predicate in predicates for role in rule.body):
                predicates.update(role.predicate for role in tbox.super_roles(rule.head))
        pruned = Substitution(absent)
        heads = {rule.head for rule in tbox.recognitions if pruned.formula(rule.formula) is not FALSE}
        heads.update(u.filler for u in tbox.universals if u.premise in classes and u.role.predicate in predicates)
        classes = reasoner.close(classes | heads)
    return classes
