"""One run against one store: the census, the plan, and any later questions about the same data."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from pyoxigraph import Literal

from sparqlshacl.compiler.demand import needs_demand
from sparqlshacl.compiler.pipeline import checking, listing
from sparqlshacl.compiler.plan import Listing, LogicalPlan
from sparqlshacl.compiler.program import Program
from sparqlshacl.compiler.specification import Specification
from sparqlshacl.engine.executor import Executor
from sparqlshacl.engine.results import Answer
from sparqlshacl.lazy import cached_property
from sparqlshacl.logic import build
from sparqlshacl.logic.checks import Check
from sparqlshacl.logic.syntax import FALSE, Formula, Path, Stored
from sparqlshacl.lowering.operations import ALL, FOCUS, OnSets, Plan, Violations, Write
from sparqlshacl.lowering.planner import Planner, planner_for
from sparqlshacl.ontology.census import Census
from sparqlshacl.ontology.tbox import TOP
from sparqlshacl.ontology.types import Classes, TooManyTypes
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stack import deeply
from sparqlshacl.stores.base import Row
from sparqlshacl.terms import Term

T = TypeVar("T")


class Session:
    """The shapes' view of one store, by the core model or, without `sees_implied`, by the completion alone."""

    def __init__(
        self, spec: Specification, executor: Executor, sees_implied: bool, census: Census | None = None
    ) -> None:
        self.spec = spec
        self.executor = executor
        self._sees_implied = sees_implied
        with executor.watch.stage("census"):
            self.census = census or executor.census(spec)

    @cached_property
    def planner(self) -> Planner:
        return self._fitted(lambda planner: planner)

    @property
    def program(self) -> Program:
        return self.planner.program

    def plan(self) -> Plan:
        """The plan of the whole validation. It comes before any other question."""
        return self._fitted(lambda planner: planner.plan(planner.validation))

    def ask(self, checks: Iterable[Check], note_cycles: bool = False) -> list[Answer]:
        """The answers to further checks, given as the shapes would give them."""
        planner, program = self.planner, self.program
        plan = self._compile(lambda: planner.plan(checking(program, program.named(checks, note_cycles))))
        return self.executor.execute(plan)

    def holds_somewhere(self, formula: Formula) -> bool:
        if (named := self._named(formula)) is FALSE:
            return False
        plan = self._listed([Listing(named)])
        (query,) = plan.listings
        if isinstance(query, OnSets):
            return self.executor.count(plan) > 0
        return bool(self.executor.requests.rows(replace(query, distinct=False, limit=1), None, None))

    def count(self, formula: Formula) -> int:
        """How many nodes a formula holds at, given as the shapes would give it."""
        return self.executor.count(self._listed([Listing(self._named(formula))]))

    def rows(self, formula: Formula, path: Path | None = None, stated: bool = False) -> list[Row]:
        """The nodes of a formula about the completion, or their pairs along a path.

        With `stated`, the path takes only the data's own triples.
        """
        return self.executor.rows(self._listed([Listing(formula, path, stated)]))

    def patterns(self, formulas: Sequence[Formula]) -> list[q.Group]:
        """Patterns that bind ?focus to the nodes of formulas as the shapes would give them. What they read is run."""
        return self._patterns(list(map(self._named, formulas)), self.planner)

    def queries(self, checks: Iterable[Check]) -> list[Violations]:
        """The queries of checks, whose start may name shapes. What they read is run, and they are not."""
        planner, program = self.planner, self.program
        named = self._compile(lambda: program.named(checks))
        stored = self._stored([start for start in dict.fromkeys(c.start for c in named) if needs_demand(start)])
        wanted = checking(program, (replace(check, start=stored.get(check.start, check.start)) for check in named))
        return self._prepared(replace(wanted, gives_sparql=True), planner).violations

    def _stored(self, formulas: Sequence[Formula]) -> dict[Formula, Formula]:
        """Each formula about the completion, as a relation in scratch."""
        if not formulas:
            return {}
        names = [self.planner.input_relation() for _ in formulas]
        patterns = self._patterns(formulas, self.planner)
        inserts = (
            q.Insert((q.Triple(ALL, q.Scratch(n), FOCUS),), where) for n, where in zip(names, patterns, strict=True)
        )
        self.executor.driver.run([Write("the nodes that meet a condition", tuple(inserts))])
        return {formula: Stored(name, False) for formula, name in zip(formulas, names, strict=True)}

    def _named(self, formula: Formula) -> Formula:
        program = self.program
        return self._compile(lambda: program.named_formula(formula))

    def _listed(self, listings: Sequence[Listing]) -> Plan:
        return self._prepared(listing(self.program, listings), self.planner)

    def _patterns(self, formulas: Sequence[Formula], planner: Planner) -> list[q.Group]:
        wanted = replace(listing(planner.program, map(Listing, formulas)), gives_sparql=True)
        return [query.where for query in self._prepared(wanted, planner).listings if isinstance(query, q.Select)]

    def _prepared(self, wanted: LogicalPlan, planner: Planner) -> Plan:
        plan = self._compile(lambda: planner.plan(wanted))
        self.executor.prepare(plan)
        return plan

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
        prefix = f"p{next(self.executor.programs)}_"
        return planner_for(self.spec, census, sees_implied, self.executor.profile, prefix)

    def _types_in_use(self) -> list[Classes]:
        """Complete the data with what the types seen so far entail, until no new type turns up."""
        types: dict[Classes, None] = {self.spec.reasoner.close([]): None}
        known = 0
        while known < len(types):
            known = len(types)
            for members in self._class_sets(replace(self.census, types=list(types))):
                types[self.spec.reasoner.close(members)] = None
        return list(types)

    def _class_sets(self, census: Census) -> list[list[Term]]:
        """The sets of classes that nodes have, of those classes that can change a successor."""
        planner, tbox = self._compile(partial(self._planner, census, sees_implied=False)), self.spec.tbox
        deciding = {rule.premise for rule in tbox.existentials + tbox.universals + tbox.at_most_one}
        deciding.update(rule.filler for rule in tbox.existentials + tbox.at_most_one)
        classes = build.in_order(filter(planner.program.completion.is_possible, deciding - {TOP}))
        patterns = self._patterns([build.has_class([class_]) for class_ in classes], planner)
        number = q.Var("number")
        members = q.union(q.group(one, q.Bind(Literal(str(at)), number)) for at, one in enumerate(patterns))
        listed = q.Bind(q.Call("GROUP_CONCAT", (number,), separator=" "), q.Var("type"))
        once = q.group(q.Select((FOCUS, number), members, distinct=True))
        rows = self.executor.connection.select(q.Select((listed,), once, distinct=True, group_by=(FOCUS,)))
        return [[classes[int(at)] for at in numbers.value.split()] for (numbers,) in rows if numbers]
