"""Shapes as formulas about the model, with classes, closedness and shape names resolved.

Only the names that a recursion needs are kept. All others are replaced by their definitions.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check, Closed, EachValue, Holds, Requirement
from sparqlshacl.logic.digraph import components, is_cyclic, reachable
from sparqlshacl.logic.strata import Strata
from sparqlshacl.logic.walk import Substitution, descendants
from sparqlshacl.ontology.tbox import index, is_visible
from sparqlshacl.terms import Term

ONLY_THROUGH_A_CYCLE = (
    "This fails only through a cycle, which cannot support itself here. It would pass with --recursion greatest."
)


def recursion_points(written: Mapping[f.Ref, f.Formula], strata: Strata) -> set[f.Ref]:
    """Names that break every cycle: those reached by a step, and those on a cycle that takes none."""
    kept: set[f.Ref] = set()
    recursive = [ref for ref in written if strata[ref].recursive]
    for ref in recursive:
        for node in descendants([written[ref]]):
            if isinstance(node, f.Exists | f.ForAll | f.Count):
                kept.update(inner for inner in node.refs if strata[inner] is strata[ref])

    def in_place(ref: f.Ref) -> list[f.Ref]:
        return [inner for inner in written[ref].refs if inner not in kept]

    cycles = [cycle for cycle in components(recursive, in_place) if is_cyclic(cycle, in_place)]
    return kept.union(*cycles)


class Model:
    def __init__(
        self,
        written: Mapping[f.Ref, f.Formula],
        kept: set[f.Ref],
        hierarchy: Iterable[tuple[Term, Term]],
        hierarchy_is_whole: bool,
        unstated_predicates: tuple[NamedNode, ...],
    ) -> None:
        """`unstated_predicates` are those that can have a triple in the model which the data does not state."""
        self._written = written
        self._kept = kept
        self._subclasses = index(hierarchy, lambda pair: [pair[1]])
        self._hierarchy_is_whole = hierarchy_is_whole
        self._unstated = unstated_predicates
        self._readings = {greatest: Substitution(partial(self._resolve, greatest)) for greatest in (False, True)}

    def definition(self, ref: f.Ref) -> f.Formula:
        return self.formula(self._written[f.Ref(ref.name, False)], ref.greatest)

    def formula(self, formula: f.Formula, greatest: bool = False) -> f.Formula:
        return self._readings[greatest].formula(formula)

    def subclasses(self, class_: Term) -> list[NamedNode]:
        return [sub for sub in self._below(class_) if isinstance(sub, NamedNode)]

    def _below(self, class_: Term) -> list[Term]:
        return reachable([class_], lambda above: (sub for sub, _ in self._subclasses.get(above, ())))

    def resolve(self, check: Check, greatest: bool) -> Iterator[Check]:
        reading = self._readings[greatest]
        check = check.map(reading.formula, reading.path)
        if isinstance(closed := check.requirement, Closed):
            for predicate in (p for p in self._unstated if p not in closed.allowed):
                values = build.seq(closed.path, f.Step(predicate, False))
                yield replace(check, requirement=EachValue(values, f.FALSE), result_path=predicate)
            check = replace(check, requirement=Closed(closed.path, self._with_unstated(closed.allowed)))
        yield check

    def resolve_noting_cycles(self, check: Check) -> Iterator[Check]:
        """By the least fixpoint, with a note on the results that the greatest would not give."""
        for strict, lenient in zip(self.resolve(check, False), self.resolve(check, True), strict=True):
            ours, theirs = strict.requirement, lenient.requirement
            if ours == theirs:
                yield strict
                continue
            if isinstance(ours, EachValue) and isinstance(theirs, EachValue):
                fails_anyway: Requirement = replace(ours, body=build.or_(ours.body, theirs.body))
                fails_by_cycle: Requirement = replace(ours, body=build.or_(ours.body, build.not_(theirs.body)))
            else:
                fails_anyway = Holds(build.or_(ours.formula, theirs.formula))
                fails_by_cycle = Holds(build.or_(ours.formula, build.not_(theirs.formula)))
            yield replace(strict, notes=(), requirement=fails_anyway)
            yield replace(strict, notes=(ONLY_THROUGH_A_CYCLE,), requirement=fails_by_cycle)

    def _with_unstated(self, allowed: tuple[NamedNode, ...]) -> tuple[NamedNode, ...]:
        return build.in_order((*allowed, *self._unstated))

    def _resolve(self, greatest: bool, node: f.Node) -> f.Node | None:
        match node:
            case f.Ref(name):
                ref = f.Ref(name, greatest)
                return ref if node in self._kept else self.definition(ref)
            case f.InstanceOf(class_):
                classes = self.subclasses(class_)
                # The ontology can state that a node is in a blank class.
                blank = (sub for sub in self._below(class_) if isinstance(sub, BlankNode))
                return build.or_(
                    build.has_class((*filter(is_visible, classes), *blank)),
                    build.typed(c for c in classes if not is_visible(c)),
                    f.FALSE if self._hierarchy_is_whole or not classes else f.TypedBelow(build.in_order(classes)),
                )
            case f.Stray(allowed):
                unstated = (build.exists(f.Step(p, False)) for p in self._unstated if p not in allowed)
                return build.or_(f.Stray(self._with_unstated(allowed)), *unstated)
        return None
