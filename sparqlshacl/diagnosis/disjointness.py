"""Name the two members of a long disjointness axiom that matter, and not all of them."""

from collections.abc import Iterable

from sparqlshacl.explanation.justifications import Rule
from sparqlshacl.ontology.tbox import Conjunction, Disjointness, Quantified, is_visible
from sparqlshacl.terms import Term


def members_met(group: Disjointness, rules: Iterable[Rule], given: Iterable[Term]) -> tuple[Term, ...]:
    """The members that a proof with no needless rule starts from or arrives at."""
    met = set(given)
    for rule in rules:
        if isinstance(rule, Conjunction):
            met.update(rule.body, [rule.head])
        elif isinstance(rule, Quantified):
            met.add(rule.filler)
    return tuple(member for member in group.classes if member in met)


def shortened(group: Disjointness, pair: tuple[Term, ...]) -> str:
    if len(group.classes) <= 2:
        return str(group.axiom)
    show, size = group.axiom.prefixes.show, len(group.classes)
    if len(pair) == 2 and all(map(is_visible, pair)):
        return f"{show(pair[0])} owl:disjointWith {show(pair[1])} (in an owl:AllDisjointClasses of {size:,})"
    if size <= 4:
        return str(group.axiom)
    first = ", ".join([show(member) for member in group.classes if is_visible(member)][:2])
    return f"owl:AllDisjointClasses of {size:,}, among them {first}"
