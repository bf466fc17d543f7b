"""Run the steps of a plan: writes, and fixpoints in the store or in the driver."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from typing import Any, cast
from weakref import WeakKeyDictionary

from pyoxigraph import NamedNode

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.plan import Definition, Fixpoint, Member, PlanStep, RecursiveShapes, Transfer
from sparqlshacl.engine import surrogates
from sparqlshacl.engine.circuit import Circuit, N
from sparqlshacl.engine.requests import Requests, RuleInRound
from sparqlshacl.engine.sets.steps import Sets
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.engine.strata import solve
from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.lowering.access import in_scratch
from sparqlshacl.lowering.gates import Gates
from sparqlshacl.lowering.operations import (
    ALL,
    BEFORE,
    NOW,
    Grounding,
    Loop,
    OnSets,
    Operation,
    Q,
    Recursion,
    Upload,
    Write,
)
from sparqlshacl.lowering.plans import Lowering
from sparqlshacl.options import Options
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import rewritten
from sparqlshacl.stores.base import Connection, Row, count_of
from sparqlshacl.terms import Term

_ROUNDS_ON_TRIAL = 16
_ATOMS_WORTH_A_ROUND = 1_000
_TURNS_ON_TRIAL = 4
_ROUNDS_IN_A_REQUEST = 32
_MOST_TITLES = 3


class _NotIri(Exception):
    """A server sent a node that it cannot be sent back."""


@dataclass
class Driver:
    connection: Connection
    requests: Requests
    options: Options
    watch: Stopwatch
    paradox: list[tuple[Member, Term]] = field(default_factory=list)
    has_written: bool = False
    _lowering: Lowering | None = None
    _rounds: Iterator[int] = field(default_factory=count)
    _circuit: tuple[Grounding[Any], Circuit[Any]] | None = None
    _sets: WeakKeyDictionary[Context, Sets] = field(default_factory=WeakKeyDictionary)

    def run(self, steps: Sequence[Operation], lowering: Lowering | None = None) -> None:
        writes = [step for step in steps if not (isinstance(step, OnSets) and step.source.in_driver)]
        if writes and not self.connection.writable:
            raise NeedsEmbeddedStore(f"The plan has to write {writes[0].title}.")
        self.has_written |= bool(writes)
        self._lowering = lowering
        waiting: list[Write] = []
        for number, step in enumerate(steps, 1):
            stage = f"stratum {number}/{len(steps)}: {step.title}"
            self.watch.progress(stage)
            if isinstance(step, Write) and not self.connection.dialect.embedded:
                waiting.append(step)  # Writes in a row share a request.
                continue
            self._write(waiting)
            waiting = []
            with self.watch.step(step.title):
                self._perform(step, stage)
        self._write(waiting)
        self._circuit = None

    def _perform(self, step: Operation, stage: str) -> None:
        match step:
            case Write():
                self.requests.write([step], self._lowering)
            case Upload():
                self.connection.upload(step.triples, step.graph)
            case Loop():
                self._fixpoint(step, stage)
            case Recursion():
                self._recursion(step, stage)
            case OnSets():
                self._on_sets(step.source)

    def sets(self, lowering: Lowering) -> Sets:
        """What the driver holds for the program of a plan."""
        if lowering.context not in self._sets:
            self._sets[lowering.context] = Sets(self.connection, lowering.context)
        return self._sets[lowering.context]

    def _write(self, writes: Sequence[Write]) -> None:
        if writes:
            with self.watch.step("; ".join(dict.fromkeys(write.title for write in writes[:_MOST_TITLES]))):
                self.requests.write(writes, self._lowering)

    def _update(self, updates: Sequence[q.Update]) -> None:
        if updates:
            self.connection.update(updates)

    def _fixpoint(self, loop: Loop, stage: str) -> None:
        shortcut = loop.source and loop.source.shortcut
        if self._loop(loop, stage, may_give_up=bool(shortcut)) is None:
            assert shortcut and self._lowering
            if recursion := self._lowering.shortcut(shortcut):
                self._in_driver(recursion, recursion.whole, stage)
                self._update(recursion.finish)
            self._loop(loop, stage, may_give_up=False)

    def _loop(self, loop: Loop, stage: str, may_give_up: bool) -> int | None:
        """Semi-naive rounds. Returns how many requests added something, or None if it gave up."""
        connection, number, done, productive = self.connection, -1, 0, 0
        resent, is_naive = connection.traffic.updates_resent, True
        while True:
            self.watch.progress(f"{stage}, round {done + 1:,}")
            # Rounds after the last cost a server next to nothing, so they are sent ahead to save requests.
            together = 1 if connection.dialect.embedded or is_naive else min(done, _ROUNDS_IN_A_REQUEST)
            steps: list[RuleInRound] = []
            for _ in range(together):
                before, number = number, next(self._rounds)
                numbered = partial(_numbered, now=number, before=before)
                steps += (RuleInRound(rule, is_naive, numbered) for rule in loop.rules if is_naive or rule.incremental)
            self.requests.run_rounds(loop, steps, self._lowering)
            done += together
            added = count_of(connection, _numbered(_additions(loop), number, number))
            productive += bool(added)
            if not added and (is_naive or connection.traffic.updates_resent == resent):
                return productive
            if may_give_up and done >= _ROUNDS_ON_TRIAL and added < _ATOMS_WORTH_A_ROUND:
                return None
            # An update that was sent twice may have added atoms behind the rounds' back, so look at all once more.
            is_naive = not added
            resent = connection.traffic.updates_resent if is_naive else resent

    def _recursion(self, step: Recursion, stage: str) -> None:
        may_hand_over = self.options.uses("driver-fixpoints")
        # A plan made without the data has rounds for every stratum, though the embedded store is quicker without.
        skips_rounds = may_hand_over and self.connection.dialect.embedded and self._lowering is None
        if not step.loops or skips_rounds:
            self._in_driver(step, step.whole, stage)
        elif self._in_store(step, stage, may_hand_over):
            self._update(step.finish)
        else:
            assert step.undecided
            self._in_driver(step, step.undecided, stage)

    def _in_store(self, step: Recursion, stage: str, may_give_up: bool) -> bool:
        """With two loops, the alternating fixpoint: what is possible, then what is true, until that stays."""
        for turn in count():
            self._update(step.reset if turn else ())
            for loop in step.loops:
                if (productive := self._loop(loop, stage, may_give_up)) is None:
                    return False
            if not productive or not step.reset:
                return True
            if may_give_up and turn >= _TURNS_ON_TRIAL:
                break
        return False

    def _in_driver(self, step: Recursion, grounding: Grounding[q.Select], stage: str) -> None:
        self.watch.progress(f"{stage}, in the driver")
        circuit, has_surrogates = self._grounded(step, grounding)
        solution = solve(circuit, step.members, step.semantics, step.searches, self.options)
        self.paradox += ((member, node) for member, node in solution.paradox if node)
        outputs = solution.relations.items()
        self.connection.upload((ALL, q.Scratch(name), cast(Term, node)) for name, nodes in outputs for node in nodes)
        self._update([surrogates.resolving(name) for name, nodes in outputs if nodes and has_surrogates])

    def _grounded(self, step: Recursion, grounding: Grounding[q.Select]) -> tuple[Circuit[Term | None], bool]:
        connection, outside = self.connection, step.semantics != "greatest"
        if connection.dialect.takes_blank_nodes:
            return self._shared_circuit(grounding, connection.select, outside), False

        def only_iris(query: q.Select) -> Iterable[Row]:
            rows = list(connection.select(query))
            if query in grounding.domains and not all(isinstance(node, NamedNode) for (node,) in rows):
                raise _NotIri
            return rows

        try:
            return Circuit(grounding, only_iris, outside), False
        except _NotIri:
            self._update([surrogates.minting(domain, connection.dialect) for domain in grounding.domains])
            return Circuit(grounding, lambda query: connection.select(surrogates.with_surrogates(query)), outside), True

    def _shared_circuit(
        self, grounding: Grounding[Q], select: Callable[[Q], Iterable[tuple[N, ...]]], outside: bool
    ) -> Circuit[N]:
        """The greatest fixpoint that explains a least one has the same grounding."""
        if not (self._circuit and self._circuit[0] == grounding):
            self._circuit = grounding, Circuit(grounding, select, outside)
        return self._circuit[1]

    def _on_sets(self, step: PlanStep) -> None:
        assert self._lowering
        sets = self.sets(self._lowering)
        match step:
            case Definition():
                sets.define(step)
            case Fixpoint():
                sets.repeat(step)
            case Transfer(relation):
                self.connection.upload(sets.triples(relation))
            case RecursiveShapes():
                grounding = Gates(step, lambda listing: listing).grounding({})
                circuit = self._shared_circuit(grounding, sets.numbers, step.semantics != "greatest")
                solution = solve(circuit, list(step.members.values()), step.semantics, step.searches, self.options)
                self.paradox += ((member, sets.terms[node]) for member, node in solution.paradox)
                for relation, nodes in solution.relations.items():
                    sets.hold(relation, set(nodes))


def _numbered(tree: Any, now: int, before: int) -> Any:
    def number(node: object) -> q.Scratch | q.Saved | None:
        if isinstance(node, q.Saved):
            marks = re.compile(f"(<{re.escape(node.namespace)}\\w*)({NOW}|{BEFORE})>")
            return replace(node, text=marks.sub(lambda m: f"{m[1]}round{now if m[2] == NOW else before}>", node.text))
        if isinstance(node, q.Scratch) and node.name.endswith((NOW, BEFORE)):
            return q.Scratch(node.name.replace(NOW, f"round{now}").replace(BEFORE, f"round{before}"))
        return None

    return rewritten(tree, number)


def _additions(loop: Loop) -> q.Group:
    subject, predicate, value = map(q.Var, "spo")
    pairs = (q.Triple(subject, q.Scratch(rule.relation + NOW), value) for rule in loop.rules if rule.variables[1:])
    return q.union(map(in_scratch, (q.Triple(q.Scratch(NOW), predicate, value), *pairs)))
