"""What a validation asks of its plans, whether they are made during the run or were saved earlier."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Protocol

from sparqlshacl.engine.executor import Executor
from sparqlshacl.engine.results import Answer
from sparqlshacl.lowering.operations import Plan, ResultKind
from sparqlshacl.terms import Term


class PlanSource(Protocol):
    executor: Executor

    def results(self) -> Plan:
        """The plan of the validation itself."""

    def count_targets(self) -> int:
        """How many distinct focus nodes the targets select."""

    def question(self, kind: ResultKind) -> Hashable | None:
        """What to ask of the value of such a result, to get its details."""

    def details(self, depth: int, values: Mapping[Hashable, Sequence[Term]]) -> list[Answer]:
        """The answers to each question at its values. The kind of each says to which."""
