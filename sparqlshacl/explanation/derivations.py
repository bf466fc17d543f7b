"""Facts of the completion, traced back to stated triples and axioms by a shortest proof."""

from collections.abc import Iterator

from pyoxigraph import NamedNode

from sparqlshacl.engine.rules.tracing import TracedSession
from sparqlshacl.engine.session import Session
from sparqlshacl.explanation.inference_steps import Fact, InferenceStep, InferenceSteps, edge
from sparqlshacl.explanation.justifications import justification
from sparqlshacl.explanation.tree import Reason
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.automata import moves
from sparqlshacl.ontology.tbox import index, is_visible
from sparqlshacl.terms import RDF, RDFS, Term

_MOST_FACTS = 400
"""That one search for a proof or a walk may look at."""


class Derivations:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._show = session.executor.prefixes.show
        self.grounds = InferenceSteps(session)
        self._proofs: dict[Fact, InferenceStep | str] = {}
        """A ground whose premises were proved earlier, or where the fact is stated."""
        self._shown: set[Fact] = set()

    def reasons(self, fact: Fact) -> list[Reason]:
        """The fact with its proof. One about a class expression has no line of its own."""
        subject, predicate, value = fact
        text = f"{self._show(subject)} {'a' if predicate == RDF.type else self._show(predicate)} {self._show(value)}"
        is_hidden = predicate == RDF.type and not is_visible(value) and not isinstance(value, NamedNode)
        proof = self._proof(fact)
        if proof == "data" and isinstance(self._session, TracedSession) and (rule := self._session.rule_behind(*fact)):
            return [Reason("rule", f"{text} (added by the rule {rule.name})")]
        if isinstance(proof, str):
            return [Reason("stated", f"{text} (in the ontology)" if proof == "ontology" else text)]
        if fact in self._shown and not is_hidden:
            return [Reason("entailed", f"{text} (see above)")]
        self._shown.add(fact)
        why = (
            self._from(proof)
            if proof
            else [Reason("note", "Its derivation is too long, or leads through a blank node.")]
        )
        return why if is_hidden else [Reason("entailed", text, why)]

    def instance(self, node: Term, class_: Term) -> list[Reason]:
        """Why the node is a SHACL instance of the class. Empty if it is none."""
        if is_visible(class_) and self.grounds.holds(node, build.has_class([class_])):
            return self.reasons(Fact(node, RDF.type, class_))
        hierarchy = [*self._session.spec.ontology.pairs(RDFS.subClassOf), *(self._session.census.hierarchy or ())]
        below, ways = index(hierarchy, lambda pair: [pair[1]]), {class_: list[Fact]()}
        for above in (pending := [class_]):
            for sub, _ in (pair for pair in below[above] if pair[0] not in ways):
                ways[sub] = [Fact(sub, RDFS.subClassOf, above), *ways[above]]
                pending.append(sub)
        held = (c for c in self.grounds.values(node, f.Step(RDF.type, False)) if c in ways)
        if (nearest := min(held, key=lambda c: len(ways[c]), default=None)) is None:
            return []
        return [reason for fact in (Fact(node, RDF.type, nearest), *ways[nearest]) for reason in self.reasons(fact)]

    def way(self, start: Term, path: f.Path, end: Term) -> list[Reason]:
        """The triples of a shortest walk along the path, if there is one among named nodes."""
        walks: dict[tuple[Term, f.Path], list[Fact]] = {(start, path): []}
        for node, state in (pending := list(walks)):
            if (end, f.SELF) in walks:
                break
            for first, rest in moves(state):
                for value in self.grounds.values(node, first):
                    if (value, rest) not in walks:
                        taken = [edge(node, first, value)] if isinstance(first, f.Step) else []
                        walks[value, rest] = walks[node, state] + taken
                        if rest is not f.SELF and len(pending) < _MOST_FACTS:
                            pending.append((value, rest))
        return [reason for fact in walks.get((end, f.SELF), ()) for reason in self.reasons(fact)]

    def _from(self, ground: InferenceStep) -> list[Reason]:
        axioms, rule = ground.axioms, ground.through_implied
        if rule:
            axioms = tuple(justification(self._session.spec.tbox, rule.body, rule.head))
        reasons = [Reason("axiom", str(axiom)) for axiom in axioms]
        reasons += (reason for premise in ground.premises for reason in self.reasons(premise))
        once = {(reason.kind, reason.text.removesuffix(" (see above)")): reason for reason in reversed(reasons)}
        return sorted((r for r in reasons if any(r is kept for kept in once.values())), key=lambda r: r.kind != "axiom")

    def _proof(self, goal: Fact) -> InferenceStep | str | None:
        proofs, open_grounds = self._proofs, dict[Fact, list[InferenceStep]]()
        layer = [goal]
        while goal not in proofs and layer and len(open_grounds) < _MOST_FACTS:
            proofs.update(
                {fact: source for fact in layer if fact not in proofs and (source := self.grounds.source(fact))}
            )
            self._settle(open_grounds)
            unproved = [] if goal in proofs else [fact for fact in layer if fact not in proofs][:_MOST_FACTS]
            open_grounds.update({fact: list(self.grounds.of(fact)) for fact in unproved})
            self._settle(open_grounds)
            layer = list(dict.fromkeys(p for p in _premises(open_grounds, unproved) if p not in open_grounds))
        return proofs.get(goal)

    def _settle(self, open_grounds: dict[Fact, list[InferenceStep]]) -> None:
        proofs = self._proofs
        while proved := {
            fact: ground
            for fact, grounds in open_grounds.items()
            if fact not in proofs
            for ground in reversed(grounds)
            if all(premise in proofs for premise in ground.premises)
        }:
            proofs.update(proved)


def _premises(open_grounds: dict[Fact, list[InferenceStep]], facts: list[Fact]) -> Iterator[Fact]:
    return (premise for fact in facts for ground in open_grounds[fact] for premise in ground.premises)
