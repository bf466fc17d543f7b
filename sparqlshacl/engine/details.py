"""sh:detail: the results of the shape that a failed sh:node names, at the value that fails it."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

from pyoxigraph import NamedNode

from sparqlshacl.engine.plan_source import PlanSource
from sparqlshacl.engine.results import Answer
from sparqlshacl.errors import Unsupported
from sparqlshacl.limits import MAX_DETAIL_DEPTH, MAX_DETAILED_VALUES
from sparqlshacl.logic import build
from sparqlshacl.logic.checks import Check
from sparqlshacl.logic.syntax import SELF, Formula, Path
from sparqlshacl.lowering.operations import ResultKind
from sparqlshacl.ontology.tbox import index
from sparqlshacl.shapes.model import Shape
from sparqlshacl.shapes.routes import checks_of
from sparqlshacl.terms import Term

Question: TypeAlias = tuple[Term, Path]
"""A shape, and the way down from a named value to the individual that it is asked of."""


def question_of(kind: ResultKind) -> Question | None:
    shape, lead = kind.constraint.nested, kind.implied_value.lead if kind.implied_value else SELF
    return (shape, lead) if shape and lead else None


def checks_for(question: Question, values: Formula, shapes: Mapping[Term, Shape], label: Hashable) -> Iterator[Check]:
    shape, lead = question
    return (replace(check, question=label) for check in checks_of(shapes, shapes[shape], values, lead))


def add_details(plans: PlanSource, answers: Sequence[Answer]) -> None:
    for depth in range(MAX_DETAIL_DEPTH):
        parents = _by_question(plans, answers)
        if not parents:
            return
        values = {asked: build.in_order(a.anchor for a in group if a.anchor) for asked, group in parents.items()}
        try:
            answers = plans.details(depth, values)
        except Unsupported:
            return  # The verdict stands, and is not worth fetching the data or refusing for.
        found = index(answers, lambda answer: [(answer.kind.question, answer.origin)])
        for asked, group in parents.items():
            for parent in group:
                if parent.finding.value:
                    parent.finding.details = tuple(answer.finding for answer in found[asked, parent.finding.value])


def _by_question(plans: PlanSource, answers: Sequence[Answer]) -> dict[Hashable, list[Answer]]:
    """The answers that get details."""
    can_name_all = plans.executor.profile.dialect.takes_blank_nodes
    parents: dict[Hashable, list[Answer]] = {}
    values: dict[object, set[Term]] = {}
    for answer in sorted((a for a in answers if a.finding.constraint.nested), key=lambda a: str(a.anchor)):
        asked, anchor = plans.question(answer.kind), answer.anchor
        if asked and anchor and (can_name_all or isinstance(anchor, NamedNode)):
            chosen = values.setdefault(answer.finding.constraint, set())
            if anchor in chosen or len(chosen) < MAX_DETAILED_VALUES:
                chosen.add(anchor)
                parents.setdefault(asked, []).append(answer)
    return parents
