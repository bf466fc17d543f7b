"""Which parts of an ontology the shapes depend on."""

from collections.abc import Iterable, Iterator, Set

from pyoxigraph import BlankNode

from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.syntax import HasClass, OneOf, Step
from sparqlshacl.logic.walk import descendants, find
from sparqlshacl.ontology.tbox import TOP, TBox
from sparqlshacl.terms import Term


def influences(tbox: TBox, vocabulary: Iterable[Term] | None) -> set[Term]:
    """The classes and properties from which something in `vocabulary`, or anything at all, can follow."""
    causes: dict[Term, list[Term]] = {}
    for head, body in _dependencies(tbox):
        causes.setdefault(head, []).extend(body)
    return set(reachable(causes if vocabulary is None else vocabulary, lambda term: causes.get(term, ())))


def holds_of_every_node(tbox: TBox, vocabulary: Set[Term]) -> bool:
    """Whether a rule for one of these classes or properties applies to a node whatever its triples are."""
    return any(head in vocabulary and set(body) == {TOP} for head, body in _dependencies(tbox))


def constants_of(tbox: TBox) -> set[Term]:
    """The individuals and literals that the rules name."""
    enumerations = find(OneOf, *(rule.formula for rule in tbox.recognitions))
    return {rule.value for rule in tbox.values}.union(*(listed.terms for listed in enumerations))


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


def _dependencies(tbox: TBox) -> Iterator[tuple[Term, tuple[Term, ...]]]:
    """For each rule, a class or property that it adds to, and those that it reads."""
    for conjunction in tbox.conjunctions:
        yield conjunction.head, conjunction.body
    for rule in tbox.universals:
        yield rule.filler, (rule.premise, rule.role.predicate)
    for rule in tbox.existentials:
        yield rule.role.predicate, (rule.premise,)
        # A value that is there already takes the place of the implied one.
        yield rule.role.predicate, (rule.role.predicate, rule.filler)
        yield rule.filler, (rule.premise, rule.role.predicate)
    for rule in tbox.at_most_one if tbox.existentials else ():
        # Under ≤1, the one value gets the roles of an implied individual.
        for role in tbox.sub_roles(rule.role):
            yield role.predicate, (rule.premise, rule.role.predicate, rule.filler)
    for group in tbox.disjointness:
        yield group.clash, group.classes
        if group.classes.count(TOP) > 1:
            yield group.clash, (TOP,)
    for role_rule in tbox.inclusions + tbox.chains:
        yield role_rule.head.predicate, tuple(role.predicate for role in role_rule.body)
    for value in tbox.values:
        yield value.role.predicate, (value.premise,)
    for recognition in tbox.recognitions:
        for node in descendants([recognition.formula]):
            if isinstance(node, Step):
                yield recognition.head, (node.predicate,)
            elif isinstance(node, HasClass):
                yield recognition.head, node.classes
