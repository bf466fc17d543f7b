"""From facts of the completion to the axioms behind them, for many nodes at once."""

from collections.abc import Iterable
from functools import cache, partial

from sparqlshacl.engine.session import Session
from sparqlshacl.explanation.derivations import Derivations
from sparqlshacl.explanation.inference_steps import Fact, InferenceStep, InferenceSteps
from sparqlshacl.explanation.justifications import Rule, needed_rules, speaks_for_axiom
from sparqlshacl.explanation.tree import Reason
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.ontology.concepts import Axiom
from sparqlshacl.ontology.tbox import TBox
from sparqlshacl.report.findings import Cause
from sparqlshacl.stores.base import batches
from sparqlshacl.terms import RDF, Term

_NODES_IN_A_QUERY = 1_000


class BatchedSteps(InferenceSteps):
    """Nodes that turn up together tend to be asked the same questions, so one query answers for them all."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._batch_of: dict[Term, f.Formula] = {}
        self._answers = cache(self._ask)

    def expect(self, nodes: Iterable[Term]) -> None:
        new = [node for node in dict.fromkeys(nodes) if node not in self._batch_of and self.can_ask_about(node)]
        for batch in batches(new, min(_NODES_IN_A_QUERY, self._session.executor.profile.dialect.max_values)):
            self._batch_of.update(dict.fromkeys(batch, build.one_of(batch)))

    def batch_of(self, node: Term) -> f.Formula:
        if node not in self._batch_of:
            self._batch_of[node] = build.one_of([node])
        return self._batch_of[node]

    def _values(self, node: Term, path: f.Path, stated: bool = False) -> tuple[Term, ...]:
        if not self.can_ask_about(node):
            return ()
        return build.in_order(self._answers(self.batch_of(node), path, stated).get(node, ()))

    def _ask(self, batch: f.Formula, path: f.Path, stated: bool) -> dict[Term, list[Term]]:
        values: dict[Term, list[Term]] = {}
        for node, value in self._session.rows(batch, path, stated):
            if node and value:
                values.setdefault(node, []).append(value)
        self.expect(value for found in values.values() for value in found)
        return values


class Tracer(Derivations):
    """Gives the axioms of a proof as a flat list, in place of a tree."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.grounds = self.batched = BatchedSteps(session)
        self._tbox = session.spec.tbox
        self._kinds = _kinds_by_conclusion(self._tbox)
        self._needed = cache(partial(needed_rules, self._tbox))
        self._met: list[Fact] = []

    def causes(self, *facts: Fact) -> list[Cause]:
        proved = reachable(facts, self.premises)
        return list(dict.fromkeys(cause for fact in proved for cause in self._last_causes(fact)))

    def causes_of_instance(self, node: Term, class_: Term) -> list[Cause]:
        self._met = []
        self.instance(node, class_)
        return self.causes(*self._met)

    def causes_of_way(self, start: Term, path: f.Path, end: Term) -> list[Cause]:
        self._met = []
        self.way(start, path, end)
        return self.causes(*self._met)

    def reasons(self, fact: Fact) -> list[Reason]:
        """`instance` and `way` call this for each fact that they rest on. Only the fact is wanted here."""
        self._met.append(fact)
        return []

    def step(self, fact: Fact) -> InferenceStep | None:
        """The last step of the fact's proof. None if it is stated, or if no proof was found."""
        proof = self._proof(fact)
        return proof if isinstance(proof, InferenceStep) else None

    def premises(self, fact: Fact) -> tuple[Fact, ...]:
        step = self.step(fact)
        return step.premises if step else ()

    def rules_among_implied(self, step: InferenceStep) -> list[Rule]:
        rule = step.through_implied
        return self._needed(rule.body, rule.head) if rule else []

    def _last_causes(self, fact: Fact) -> list[Cause]:
        step = self.step(fact)
        if step is None:
            return []
        if step.through_implied:
            return causes_of(self.rules_among_implied(step), self._tbox)
        conclusion = fact.value if fact.predicate == RDF.type else fact.predicate
        if len(step.axioms) == 2:  # The one value that is allowed is also the one that is promised.
            return [Cause(str(step.axioms[0]), "existential"), Cause(str(step.axioms[1]), "functional")]
        keys = ((axiom, conclusion) for axiom in step.axioms)
        return [Cause(str(key[0]), self._kinds[key]) for key in keys if key in self._kinds]


def causes_of(rules: Iterable[Rule], tbox: TBox) -> list[Cause]:
    return list(dict.fromkeys(Cause(str(r.axiom), r.kind or "") for r in rules if speaks_for_axiom(r, tbox)))


def _kinds_by_conclusion(tbox: TBox) -> dict[tuple[Axiom, Term], str]:
    """An axiom can have parts of several kinds, so the kind goes by the class or property that is concluded."""
    heads: list[tuple[Rule, Term]] = [(rule, rule.head) for rule in tbox.conjunctions]
    heads += ((rule, rule.filler) for rule in tbox.universals)
    heads += ((rule, rule.clash) for rule in tbox.disjointness)
    heads += ((rule, rule.head.predicate) for rule in tbox.inclusions + tbox.chains)
    heads += ((rule, rule.role.predicate) for rule in tbox.values)
    kinds = {(rule.axiom, head): rule.kind or "" for rule, head in heads if speaks_for_axiom(rule, tbox)}
    return kinds | {(axiom, clash): tbox.clash_kinds.get(clash) or "" for clash, axiom in tbox.clashes.items()}
