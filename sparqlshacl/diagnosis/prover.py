"""Decide a formula at a node from the ontology alone. It often cannot tell, but what it does tell is right."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from sparqlshacl.diagnosis.knowledge import OBVIOUS, Known, Neighbour, Proof, Sort, Theory, together
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.ontology.tbox import is_visible
from sparqlshacl.terms import RDF, Term

_DEEPEST = 40
"""Formulas within formulas. Below that nothing is known, which keeps the stack short."""


class Verdict(NamedTuple):
    holds: bool
    proof: Proof = OBVIOUS


class Prover:
    def __init__(
        self, theory: Theory, definitions: Mapping[f.Ref, f.Formula], *, literals: bool, consistent: bool
    ) -> None:
        """Without `literals`, the data is taken to have none. With `consistent`, it contradicts no axiom."""
        self._theory = theory
        self._definitions = definitions
        self._literals = literals
        self._consistent = consistent
        self._verdicts: dict[tuple[f.Formula, Known], Verdict | None] = {}
        self._depth = 0

    def decide(self, formula: f.Formula, known: Known) -> Verdict | None:
        key = (formula, known)
        if key not in self._verdicts and self._depth < _DEEPEST:
            self._verdicts[key] = None  # What a cycle finds when it comes back here.
            self._depth += 1
            self._verdicts[key] = self._decide(formula, known)
            self._depth -= 1
        return self._verdicts.get(key)

    def _decide(self, formula: f.Formula, known: Known) -> Verdict | None:
        if known.sort is Sort.EITHER:
            return _unanimous(self.decide(formula, case) for case in self._cases(known))
        match formula:
            case f.Not(operand):
                return _opposite(self.decide(operand, known))
            case f.And(operands):
                return _at_least(len(operands), [self.decide(operand, known) for operand in operands])
            case f.Or(operands):
                return _at_least(1, [self.decide(operand, known) for operand in operands])
            case f.Ref():
                return self.decide(self._definitions[formula], known)
            case f.Exists(path, body):
                return self._some(path, body, known)
            case f.ForAll(path, body):
                return _opposite(self._some(path, f.Not(body), known))
            case f.Count(minimum, terms):
                return self._count(minimum, terms, known)
            case f.InstanceOf(class_):
                return self._instance(class_, known)
            case f.Stray(allowed):
                return self._stray(allowed, known)
        return _by_term(formula, known)

    def _cases(self, known: Known) -> list[Known]:
        if known.sort is not Sort.EITHER:
            return [known]
        resource = replace(known, sort=Sort.RESOURCE)
        return [resource, Known(Sort.LITERAL)] if self._literals else [resource]

    def _some(self, path: f.Path, body: f.Formula, known: Known) -> Verdict | None:
        match path:
            case f.Step():
                return self._some_value(path, body, known)
            case f.Alt(parts):
                return _at_least(1, [self.decide(build.exists(part, body), known) for part in parts])
            case f.Plus(part):
                first = self.decide(build.exists(part, body), known)
                return first if first and first.holds else None
        return None

    def _some_value(self, step: f.Step, body: f.Formula, known: Known) -> Verdict | None:
        if known.sort is Sort.LITERAL and not step.inverse:
            return Verdict(False)
        if known.sort is Sort.RESOURCE:
            for value in self._theory.promised_values(known, step, self._literals):
                verdict = self.decide(body, value.known)
                if verdict and verdict.holds:
                    return Verdict(True, value.seen_from_origin(verdict.proof))
            if step is f.Step(RDF.type, False) and body is f.TRUE and known.instance_of:
                return Verdict(True)
        proof = self._no_value(body, self._theory.values(known, step)) or self._no_edge(known, step)
        return Verdict(False, proof) if proof else None

    def _no_value(self, body: f.Formula, value: Neighbour) -> Proof | None:
        proofs = []
        for case in self._cases(value.known):
            verdict = self.decide(body, case)
            if verdict and not verdict.holds:
                proofs.append(verdict.proof)
            elif self._consistent and case.sort is Sort.RESOURCE and (clash := self._theory.contradiction(case)):
                proofs.append(clash)
            else:
                return None
        return value.seen_from_origin(together(*proofs))

    def _no_edge(self, known: Known, step: f.Step) -> Proof | None:
        if not self._consistent or known.sort is not Sort.RESOURCE:
            return None
        return self._clash_with(known, self._theory.subject_of(step))

    def _clash_with(self, known: Known, more: Mapping[Term, Proof]) -> Proof | None:
        """Why the node cannot be in these classes as well."""
        if not more or not self._theory.tbox.clashes:
            return None
        sources = {**more, **{class_: self._theory.why(known, class_) for class_ in known.given}}
        enlarged = Neighbour(Known(Sort.RESOURCE, frozenset(sources)), sources)
        clash = self._theory.contradiction(enlarged.known)
        return enlarged.seen_from_origin(clash) if clash else None

    def _count(self, minimum: int, terms: tuple[tuple[f.Path, f.Formula], ...], known: Known) -> Verdict | None:
        if all(path is f.SELF for path, _ in terms):
            return _at_least(minimum, [self.decide(body, known) for _, body in terms])
        some = self.decide(build.any_(build.exists(path, body) for path, body in terms), known)
        if some and not some.holds:
            return some
        path = terms[0][0]
        if self._consistent and len(terms) == 1 and isinstance(path, f.Step) and known.sort is Sort.RESOURCE:
            proof = self._theory.at_most_one(known, path)
            return Verdict(False, proof) if proof else None
        return None

    def _instance(self, class_: Term, known: Known) -> Verdict | None:
        if known.sort is Sort.LITERAL:
            return Verdict(False)
        theory = self._theory
        below = theory.subclasses(class_)
        if known.instance_of in below:
            return Verdict(True)
        held = sorted(filter(is_visible, below & theory.classes(known.given)), key=str)
        if held:
            return Verdict(True, theory.why(known, class_ if class_ in held else held[0]))
        if self._consistent and theory.tbox.clashes:
            proof = self._clash_with(known, dict.fromkeys(theory.instance(class_, False).given, OBVIOUS))
            return Verdict(False, proof) if proof else None
        return None

    def _stray(self, allowed: tuple[Term, ...], known: Known) -> Verdict | None:
        if known.sort is Sort.LITERAL:
            return Verdict(False)
        steps = [f.Step(RDF.type, False), *(rule.role for rule in self._theory.existentials(known))]
        for step in steps:
            if not step.inverse and step.predicate not in allowed:
                verdict = self.decide(build.exists(step), known)
                if verdict and verdict.holds:
                    return verdict
        return None


def _by_term(formula: f.Formula, known: Known) -> Verdict | None:
    match formula:
        case f.OneOf(terms) if known.term:
            return Verdict(known.term in terms)
        case f.NodeKind(_, _, literal) if known.sort is Sort.LITERAL:
            return Verdict(literal)
        case f.NodeKind(iri, blank, _) if iri == blank:
            return Verdict(iri)
        case f.Datatype() | f.Compare() | f.LanguageIn() if known.sort is Sort.RESOURCE:
            return Verdict(False)
    return None


def _opposite(verdict: Verdict | None) -> Verdict | None:
    return Verdict(not verdict.holds, verdict.proof) if verdict else None


def _unanimous(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    given = list(verdicts)
    decided = [verdict for verdict in given if verdict]
    if len(decided) < len(given) or len({verdict.holds for verdict in decided}) > 1:
        return None
    return Verdict(decided[0].holds, together(*(verdict.proof for verdict in decided)))


def _at_least(minimum: int, verdicts: list[Verdict | None]) -> Verdict | None:
    holding = [verdict.proof for verdict in verdicts if verdict and verdict.holds]
    failing = [verdict.proof for verdict in verdicts if verdict and not verdict.holds]
    if len(holding) >= minimum:
        return Verdict(True, together(*holding[:minimum]))
    enough_to_fail = len(verdicts) - minimum + 1
    return Verdict(False, together(*failing[:enough_to_fail])) if len(failing) >= enough_to_fail else None
