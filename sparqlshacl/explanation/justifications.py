"""The axioms by which a node gets a class from its implied individuals."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from sparqlshacl.ontology.concepts import Axiom
from sparqlshacl.ontology.tbox import TBox
from sparqlshacl.ontology.types import Reasoner
from sparqlshacl.terms import Term

_RULES = ("conjunctions", "at_most_one", "universals", "existentials", "disjointness", "inclusions")


def justification(tbox: TBox, body: Iterable[Term], head: Term) -> list[Axiom]:
    """Axioms from which `body ⊑ head` follows, none of which can be left out."""
    rules, seed = {name: getattr(tbox, name) for name in _RULES}, frozenset(body)

    def suffice(axioms: list[Axiom]) -> bool:
        chosen = set(axioms)
        kept = {name: [rule for rule in listed if rule.axiom in chosen] for name, listed in rules.items()}
        return head in Reasoner(replace(TBox(clashes=tbox.clashes), **kept)).solve(seed).classes  # type: ignore[arg-type]

    return _minimal([], list({rule.axiom: None for listed in rules.values() for rule in listed}), suffice)


def _minimal(given: list[Axiom], candidates: list[Axiom], suffice: Callable[[list[Axiom]], bool]) -> list[Axiom]:
    """Junker's QuickXplain."""
    if suffice(given):
        return []
    if len(candidates) < 2:
        return candidates
    first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
    needed = _minimal(given + first, second, suffice)
    return _minimal(given + needed, first, suffice) + needed
