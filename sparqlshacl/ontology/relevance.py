"""Which parts of an ontology the shapes depend on."""

from collections.abc import Iterable

from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.syntax import HasClass, Step
from sparqlshacl.logic.walk import find
from sparqlshacl.ontology.tbox import TBox
from sparqlshacl.terms import Term


def influences(tbox: TBox, vocabulary: Iterable[Term] | None) -> set[Term]:
    """The classes and properties from which something in `vocabulary`, or anything at all, can follow."""
    causes: dict[Term, list[Term]] = {}

    def add(head: Term, *body: Term) -> None:
        causes.setdefault(head, []).extend(body)

    for conjunction in tbox.conjunctions:
        add(conjunction.head, *conjunction.body)
    for rule in tbox.universals + tbox.existentials:
        add(rule.filler, rule.premise, rule.role.predicate)
    for rule in tbox.existentials + tbox.at_most_one * bool(tbox.existentials):
        add(rule.role.predicate, rule.premise, rule.filler)
    for group in tbox.disjointness:
        add(group.clash, *group.classes)
    for role_rule in tbox.inclusions + tbox.chains:
        add(role_rule.head.predicate, *(role.predicate for role in role_rule.body))
    for value in tbox.values:
        add(value.role.predicate, value.premise)
    for recognition in tbox.recognitions:
        add(recognition.head, *(step.predicate for step in find(Step, recognition.formula)))
        add(recognition.head, *(class_ for test in find(HasClass, recognition.formula) for class_ in test.classes))
    return set(reachable(causes if vocabulary is None else vocabulary, lambda term: causes.get(term, ())))
