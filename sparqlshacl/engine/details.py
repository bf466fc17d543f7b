"""sh:detail: the results of the shape that a failed sh:node names, at the value that fails it."""

from collections.abc import Sequence

from pyoxigraph import NamedNode

from sparqlshacl.engine.results import Answer
from sparqlshacl.engine.session import Session
from sparqlshacl.errors import Unsupported
from sparqlshacl.limits import MAX_DETAIL_DEPTH, MAX_DETAILED_VALUES
from sparqlshacl.logic import build
from sparqlshacl.logic.syntax import SELF, Path
from sparqlshacl.ontology.tbox import index
from sparqlshacl.shapes.checks import checks_of
from sparqlshacl.terms import Term


def add_details(session: Session, answers: Sequence[Answer]) -> None:
    for _ in range(MAX_DETAIL_DEPTH):
        deeper: list[Answer] = []
        for (shape, lead), parents in _questions(session, answers).items():
            shapes = session.spec.schema.shapes
            start = build.one_of(parent.anchor for parent in parents if parent.anchor)
            try:
                found = session.ask(checks_of(shapes, shapes[shape], start, lead))
            except Unsupported:
                return  # The verdict stands, and is not worth fetching the data or refusing for.
            by_origin = index(found, lambda answer: [str(answer.origin)])
            for parent in parents:
                parent.finding.details = tuple(answer.finding for answer in by_origin[str(parent.finding.value)])
            deeper += found
        answers = deeper


def _questions(session: Session, answers: Sequence[Answer]) -> dict[tuple[Term, Path], list[Answer]]:
    questions: dict[tuple[Term, Path], list[Answer]] = {}
    values: dict[object, set[Term]] = {}
    can_name_all = session.executor.site.dialect.embedded
    for answer in sorted((a for a in answers if a.finding.constraint.nested), key=lambda a: str(a.anchor)):
        shape, anchor, implied = answer.finding.constraint.nested, answer.anchor, answer.reading.implied_value
        lead = implied.lead if implied else SELF
        if shape and anchor and lead and (can_name_all or isinstance(anchor, NamedNode)):
            chosen = values.setdefault(answer.finding.constraint, set())
            if anchor in chosen or len(chosen) < MAX_DETAILED_VALUES:
                chosen.add(anchor)
                questions.setdefault((shape, lead), []).append(answer)
    return questions
