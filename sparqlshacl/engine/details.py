"""sh:detail: the results of the shape that a failed sh:node names, at the value that fails it."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TypeAlias, TypeVar

from pyoxigraph import NamedNode

from sparqlshacl.engine.results import Answer
from sparqlshacl.engine.session import Session
from sparqlshacl.errors import Unsupported
from sparqlshacl.limits import MAX_DETAIL_DEPTH, MAX_DETAILED_VALUES
from sparqlshacl.logic import build
from sparqlshacl.logic.syntax import SELF, Path
from sparqlshacl.lowering.operations import ResultKind
from sparqlshacl.ontology.tbox import index
from sparqlshacl.shapes.routes import checks_of
from sparqlshacl.terms import Term

Q = TypeVar("Q", bound=Hashable)
Question: TypeAlias = tuple[Term, Path]
"""A shape, and the way down from a named value to the individual that it is asked of."""


def question_of(kind: ResultKind) -> Question | None:
    shape, lead = kind.constraint.nested, kind.implied_value.lead if kind.implied_value else SELF
    return (shape, lead) if shape and lead else None


def add_details(session: Session, answers: Sequence[Answer]) -> None:
    shapes = session.spec.schema.shapes

    def ask(values: Mapping[Question, Sequence[Term]]) -> Iterable[list[Answer]]:
        for (shape, lead), nodes in values.items():
            yield session.ask(checks_of(shapes, shapes[shape], build.one_of(nodes), lead))

    try:
        for _ in range(MAX_DETAIL_DEPTH):
            answers = add_level(answers, question_of, ask, session.executor.profile.dialect.embedded)
    except Unsupported:
        return  # The verdict stands, and is not worth fetching the data or refusing for.


def add_level(
    answers: Sequence[Answer],
    question: Callable[[ResultKind], Q | None],
    ask: Callable[[Mapping[Q, Sequence[Term]]], Iterable[list[Answer]]],
    can_name_all: bool,
) -> list[Answer]:
    """Give the answers their details, and return those. `ask` answers each question in turn."""
    parents: dict[Q, list[Answer]] = {}
    values: dict[object, set[Term]] = {}
    for answer in sorted((a for a in answers if a.finding.constraint.nested), key=lambda a: str(a.anchor)):
        asked, anchor = question(answer.kind), answer.anchor
        if asked and anchor and (can_name_all or isinstance(anchor, NamedNode)):
            chosen = values.setdefault(answer.finding.constraint, set())
            if anchor in chosen or len(chosen) < MAX_DETAILED_VALUES:
                chosen.add(anchor)
                parents.setdefault(asked, []).append(answer)
    anchors = {asked: build.in_order(a.anchor for a in group if a.anchor) for asked, group in parents.items()}
    deeper: list[Answer] = []
    for group, found in zip(parents.values(), ask(anchors) if parents else (), strict=True):
        by_origin = index(found, lambda answer: [str(answer.origin)])
        for parent in group:
            parent.finding.details = tuple(answer.finding for answer in by_origin[str(parent.finding.value)])
        deeper += found
    return deeper
