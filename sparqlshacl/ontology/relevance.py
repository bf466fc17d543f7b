"""Which parts of an ontology the shapes depend on."""

from collections.abc import Iterable

from pyoxigraph import BlankNode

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


def drop_unread(tbox: TBox) -> None:
    """Drop the rules for class expressions from which nothing follows. They would only multiply the types."""
    kept = [rule.premise for rule in tbox.values]
    kept += (name for rule in tbox.existentials + tbox.at_most_one for name in (rule.premise, rule.filler))
    kept += tbox.clashes
    kept += (rule.head for rule in tbox.conjunctions if not isinstance(rule.head, BlankNode))
    kept += (rule.filler for rule in tbox.universals if not isinstance(rule.filler, BlankNode))
    read = influences(tbox, kept)
    tbox.conjunctions[:] = [rule for rule in tbox.conjunctions if rule.head in read]
    tbox.universals[:] = [rule for rule in tbox.universals if rule.filler in read]
