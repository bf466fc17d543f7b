"""Plans that are made during the run, for the data at hand."""

import sys
from collections.abc import Hashable, Mapping, Sequence
from typing import cast

from sparqlshacl.engine.details import Question, checks_for, question_of
from sparqlshacl.engine.fetch_or_write import fetch_if_cheaper
from sparqlshacl.engine.results import Answer
from sparqlshacl.engine.session import Session
from sparqlshacl.logic import build
from sparqlshacl.lowering.operations import Plan, ResultKind
from sparqlshacl.terms import Term


class LivePlans:
    """A `PlanSource`."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.executor = session.executor

    def results(self) -> Plan:
        plan = self._session.plan()
        if self.executor.options.show_plan and plan.lowering:
            from sparqlshacl.compiler.plan_text import plan_text

            print(plan_text(plan.lowering.logical, self.executor.prefixes), end="", file=sys.stderr, flush=True)
        fetch_if_cheaper(plan, self.executor)
        return plan

    def count_targets(self) -> int:
        return self._session.count(self._session.program.all_targets())

    def question(self, kind: ResultKind) -> Question | None:
        return question_of(kind)

    def details(self, depth: int, values: Mapping[Hashable, Sequence[Term]]) -> list[Answer]:
        shapes = self._session.spec.schema.shapes
        return self._session.ask(
            check
            for question, nodes in values.items()
            for check in checks_for(cast(Question, question), build.one_of(nodes), shapes, question)
        )
