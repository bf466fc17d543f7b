"""Find the axioms that make a formula come out differently at a node than it does without reasoning."""

from collections.abc import Iterator
from functools import cache
from itertools import islice

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.constraints import Constraint
from sparqlshacl.diagnosis.tracing import Tracer
from sparqlshacl.engine.session import Session
from sparqlshacl.explanation.inference_steps import memberships
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check, EachValue, Implied
from sparqlshacl.logic.walk import find
from sparqlshacl.ontology.existential_rules import member
from sparqlshacl.ontology.successors import Successor
from sparqlshacl.report.findings import Cause
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.sparql.user_query import UserQuery
from sparqlshacl.terms import RDF, SH, Term

_MOST_VALUES = 3
_DEEPEST = 40
_QUESTION = Constraint(BlankNode("question"), SH.NodeConstraintComponent, SH.Violation, "", "")

Value = tuple[Term, Implied | None]
"""A named node, or an implied individual below it."""


class _Model:
    """Questions to one session, each put for a whole batch of nodes."""

    def __init__(self, session: Session, tracer: Tracer) -> None:
        self._session = session
        self._batches = tracer.batched
        self._answers = cache(self._ask)

    def values(self, node: Term, path: f.Path, where: f.Formula = f.TRUE) -> list[Value]:
        return self._answers(self._batches.batch_of(node), path, where).get(node, [])

    def holds(self, node: Term, formula: f.Formula) -> bool:
        return bool(self.values(node, f.SELF, formula))

    def _ask(self, batch: f.Formula, path: f.Path, where: f.Formula) -> dict[Term, list[Value]]:
        values: dict[Term, list[Value]] = {}
        for answer in self._session.ask([Check(_QUESTION, EachValue(path, build.not_(where)), batch)]):
            if answer.anchor:
                values.setdefault(answer.origin, []).append((answer.anchor, answer.kind.implied_value))
        self._batches.expect(anchor for found in values.values() for anchor, _ in found)
        return values


class Blame:
    def __init__(self, reasoned: Session, plain: Session, tracer: Tracer) -> None:
        self._session = reasoned
        self._tracer = tracer
        self._reasoned = _Model(reasoned, tracer)
        self._plain = _Model(plain, tracer)
        self._causes: dict[tuple[f.Formula, Term], list[Cause]] = {}
        self._depth = 0
        self._promises = {str(rule.axiom) for rule in reasoned.spec.tbox.existentials}

    def formula(self, formula: f.Formula, node: Term) -> list[Cause]:
        """Empty if reasoning makes no difference."""
        key = (formula, node)
        if key not in self._causes and self._depth < _DEEPEST and self._tracer.grounds.can_ask_about(node):
            self._causes[key] = []  # What a cycle finds when it comes back here.
            self._depth += 1
            try:
                if self._reasoned.holds(node, formula) != self._plain.holds(node, formula):
                    self._causes[key] = list(dict.fromkeys(self._parts(formula, node)))
            finally:
                self._depth -= 1
        return self._causes.get(key, [])

    def value(self, node: Term, path: f.Path, body: f.Formula, value: Term) -> list[Cause]:
        """Why `value` is a value at all, or else why `body` differs there."""
        if (value, None) in self._plain.values(node, path):
            return self.formula(body, value)
        return self._tracer.causes_of_way(node, path, value)

    def promises_in(self, description: str) -> list[Cause]:
        """The axioms that the description of an implied individual names, as in "an implied :A, from X or Y"."""
        named = description.removesuffix(".").partition(", from ")[2].split(" or ")
        return [Cause(axiom, "existential") for axiom in named if axiom in self._promises]

    def _implied(self, anchor: Term, implied: Implied) -> Iterator[Cause]:
        """The description names every axiom that can give such an individual. Here only one applies."""
        first = next((step.successor for step in find(f.Below, implied.lead or f.SELF)), None)
        origins = first.origins if isinstance(first, Successor) else ()
        rule = next((rule for rule in origins if self._tracer.grounds.holds(anchor, member(rule.premise))), None)
        if rule:
            yield Cause(str(rule.axiom), "existential")
            yield from self._tracer.causes(*memberships(anchor, rule.premise))
        if not rule or isinstance(implied.lead, f.Seq):
            yield from self.promises_in(implied.description)

    def _parts(self, formula: f.Formula, node: Term) -> Iterator[Cause]:
        match formula:
            case f.Not(operand):
                yield from self.formula(operand, node)
            case f.And(operands) | f.Or(operands):
                verdict = self._reasoned.holds(node, formula)
                for operand in operands:
                    if self._reasoned.holds(node, operand) == verdict:
                        yield from self.formula(operand, node)
            case f.Ref():
                yield from self.formula(self._session.spec.written[formula], node)
            case f.InstanceOf(class_):
                yield from self._tracer.causes_of_instance(node, class_)
            case f.Exists(path, body):
                yield from self.values(node, path, body)
            case f.ForAll(path, body):
                yield from self.values(node, path, build.not_(body))
            case f.Count(_, terms):
                for path, body in terms:
                    yield from self.values(node, path, body)
            case f.Pair(_, left, right):
                yield from self.values(node, left, f.TRUE)
                yield from self.values(node, right, f.TRUE)
            case f.Stray(allowed):
                yield from self._strays(node, allowed)
            case f.Answers(UserQuery() as query) | f.Selected(UserQuery() as query):
                yield from self.query(node, query)

    def values(self, node: Term, path: f.Path, body: f.Formula) -> Iterator[Cause]:
        """Why the values at which `body` holds are not the same."""
        reasoned, plain = self._reasoned.values(node, path, body), self._plain.values(node, path, body)
        differing = sorted(set(reasoned) ^ set(plain), key=lambda v: (str(v[0]), v[1].key if v[1] else ""))
        for anchor, implied in differing[:_MOST_VALUES]:
            yield from self._implied(anchor, implied) if implied else self.value(node, path, body, anchor)

    def query(self, node: Term, query: UserQuery) -> list[Cause]:
        """A query cannot be followed, so this gives the entailed triples of the node that it names."""
        predicates = sorted(query.predicates or (), key=str)
        causes: list[Cause] = []
        for predicate in predicates:
            if predicate == RDF.type:
                for class_ in dict.fromkeys(nodes_in(query.select, NamedNode)):
                    causes += self.formula(f.InstanceOf(class_), node)
            else:
                causes += self.values(node, f.Step(predicate, False), f.TRUE)
                causes += self.values(node, f.Step(predicate, True), f.TRUE)
        if not causes and RDF.type in predicates:
            # A pattern such as `a/rdfs:subClassOf*` has a further solution for each entailed type.
            causes += self.values(node, f.Step(RDF.type, False), f.TRUE)
        return causes

    def _strays(self, node: Term, allowed: tuple[NamedNode, ...]) -> Iterator[Cause]:
        promised = (rule.role.predicate for rule in self._session.spec.tbox.existentials)
        possible = dict.fromkeys((*self._session.program.unstated_predicates, *promised))
        steps = (f.Step(predicate, False) for predicate in possible if predicate not in allowed)
        for step in islice((step for step in steps if self._reasoned.values(node, step)), _MOST_VALUES):
            yield from self.values(node, step, f.TRUE)
