"""Find the nodes that pass the filter shapes of node expressions, before the queries that read them run."""

from collections.abc import Iterable, Iterator

from pyoxigraph import NamedNode

from sparqlshacl.engine.rules.questions import Question, solutions_of
from sparqlshacl.engine.session import Session
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.digraph import components
from sparqlshacl.lowering.operations import Write
from sparqlshacl.shapes.model import Schema, conforms_to
from sparqlshacl.shapes.rule_model import INPUT, PASSING, ShapeFilter
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.user_query import THIS
from sparqlshacl.terms import OWN, Term


def filters_below(schema: Schema, shapes: Iterable[Term]) -> list[ShapeFilter]:
    """Those of the sh:expression constraints that these shapes depend on, each after all that it needs."""
    filters = schema.filters
    if not filters:
        return []

    def inner(node: Term) -> list[Term]:
        return [*schema.shapes[node].inner, *(one.shape for one in filters.get(node, ()))]

    return [one for cycle in components(shapes, inner) for node in cycle for one in filters.get(node, ())]


class FilterAnswers:
    """The scratch relations of some filters at one step. `label` keeps them apart from those of other steps."""

    def __init__(self, filters: Iterable[ShapeFilter], label: str) -> None:
        self.sources = {
            predicate: [q.Scratch(f"{label}-{OWN.local(predicate)}")]
            for one in filters
            for predicate in (one.predicate, _input_of(one))
        }

    def decide(self, session: Session, one: ShapeFilter, focus: f.Formula) -> None:
        self._fill(session, _input_of(one), INPUT, Question(focus, one.inputs, one.shape))
        is_input = build.exists(f.Step(_input_of(one), True))
        self._fill(session, one.predicate, THIS, Question(build.and_(is_input, conforms_to(one.shape))))

    def _fill(self, session: Session, predicate: NamedNode, node: q.Var, question: Question) -> None:
        def insertions() -> Iterator[q.Insert]:
            for pattern in solutions_of(session, [question])[question]:
                yield q.Insert((q.Triple(PASSING, self.sources[predicate][0], node),), pattern)

        session.executor.driver.run([Write("the nodes that pass a sh:filterShape", tuple(insertions()))])


def _input_of(one: ShapeFilter) -> NamedNode:
    return NamedNode(f"{one.predicate.value}:input")
