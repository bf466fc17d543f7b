"""One run against one store: the census, the plan, and any later questions about the same data."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from itertools import count
from typing import TypeVar

from pyoxigraph import Literal

from sparqlshacl.compiler.planner import Planner
from sparqlshacl.compiler.program import Program
from sparqlshacl.compiler.specification import Specification
from sparqlshacl.engine.executor import Executor
from sparqlshacl.engine.results import Answer
from sparqlshacl.engine.survey import take_census
from sparqlshacl.logic import build
from sparqlshacl.logic.checks import Check
from sparqlshacl.logic.syntax import Formula, Path
from sparqlshacl.lowering.operations import FOCUS, Operation, Plan
from sparqlshacl.ontology.census import Census
from sparqlshacl.ontology.tbox import TOP
from sparqlshacl.ontology.types import Classes, TooManyTypes
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stack import deeply
from sparqlshacl.stores.base import Row
from sparqlshacl.terms import Term

T = TypeVar("T")
_TOO_MANY_FOR_THE_DRIVER = 3_000_000


class Session:
    """The shapes' view of one store, by the core model or, without `sees_implied`, by the completion alone."""

    _numbers = count()

    def __init__(
        self, spec: Specification, executor: Executor, sees_implied: bool, census: Census | None = None
    ) -> None:
        self.spec = spec
        self.executor = executor
        self._sees_implied = sees_implied
        with executor.watch.stage("census"):
            self.census = census or take_census(executor.connection, executor.profile, spec)
        executor.driver.prefers_rounds |= sum((self.census.classes or {}).values()) > _TOO_MANY_FOR_THE_DRIVER

    @cached_property
    def planner(self) -> Planner:
        return self._fitted(lambda planner: planner)

    @property
    def program(self) -> Program:
        return self.planner.program

    def plan(self) -> Plan:
        """The plan of the whole validation. It comes before any other question."""
        return self._fitted(lambda planner: planner.plan(planner.program.all_checks(), whole=True))

    def ask(self, checks: Iterable[Check], note_cycles: bool = False) -> list[Answer]:
        """The answers to further checks, given as the shapes would give them."""
        planner = self.planner
        return self.executor.execute(self._compile(lambda: planner.plan(planner.program.named(checks, note_cycles))))

    def holds_somewhere(self, formula: Formula) -> bool:
        def lookup() -> tuple[list[Operation], list[q.Group]]:
            return self.planner.lookup([self.program.named_formula(formula)])

        steps, (pattern,) = self._compile(lookup)
        self.executor.driver.run(steps)
        return bool(list(self.executor.connection.select(q.Select((FOCUS,), pattern, limit=1))))

    def rows(self, formula: Formula, path: Path | None = None, stated: bool = False) -> list[Row]:
        """The nodes of a formula about the completion that names no shape, or their pairs along a path.

        With `stated`, the path takes only the data's own triples.
        """
        steps, query = self._compile(lambda: self.planner.listing(formula, path, stated))
        self.executor.driver.run(steps)
        return list(self.executor.connection.select(query))

    def _fitted(self, work: Callable[[Planner], T]) -> T:
        """Work with a new planner. If the ontology allows too many types, only those in the data are used."""

        def attempt() -> T:
            self.planner = self._planner(self.census, self._sees_implied)
            return work(self.planner)

        try:
            return self._compile(attempt)
        except TooManyTypes:
            self.census = replace(self.census, types=self._types_in_use())
            return self._compile(attempt)

    def _compile(self, work: Callable[[], T]) -> T:
        with self.executor.watch.stage("compile"):
            return deeply(work)

    def _planner(self, census: Census, sees_implied: bool) -> Planner:
        profile = self.executor.profile
        program = Program(self.spec, census, sees_implied, profile.dialect.embedded, f"p{next(self._numbers)}")
        return Planner(program, profile)

    def _types_in_use(self) -> list[Classes]:
        """Complete the data with what the types seen so far entail, until no new type turns up."""
        types: dict[Classes, None] = {self.spec.reasoner.close([]): None}
        known = 0
        while known < (known := len(types)):
            census = replace(self.census, types=list(types))
            classes, steps, query = self._compile(partial(self._type_query, census))
            self.executor.driver.run(steps)
            for (listed,) in self.executor.connection.select(query):
                members = (classes[int(number)] for number in (listed.value.split() if listed else ()))
                types[self.spec.reasoner.close(members)] = None
        return list(types)

    def _type_query(self, census: Census) -> tuple[list[Term], list[Operation], q.Select]:
        planner, tbox = self._planner(census, sees_implied=False), self.spec.tbox
        deciding = {rule.premise for rule in tbox.existentials + tbox.universals + tbox.at_most_one}
        deciding.update(rule.filler for rule in tbox.existentials + tbox.at_most_one)
        classes = list(build.in_order(filter(planner.program.completion.is_possible, deciding - {TOP})))
        steps, patterns = planner.lookup([build.has_class([class_]) for class_ in classes])
        number = q.Var("number")
        members = q.union(q.group(p, q.Bind(Literal(str(index)), number)) for index, p in enumerate(patterns))
        listed = q.Bind(q.Call("GROUP_CONCAT", (number,), separator=" "), q.Var("type"))
        once = q.group(q.Select((FOCUS, number), members, distinct=True))
        return classes, steps, q.Select((listed,), once, distinct=True, group_by=(FOCUS,))
