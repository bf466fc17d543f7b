"""The logical plan: what to compute and in which order, as formulas. Each pass takes one plan to another."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from pyoxigraph import NamedNode

from sparqlshacl.graph import Statement
from sparqlshacl.lazy import cached_property
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check, NoAnswers
from sparqlshacl.logic.relations import Body, Table
from sparqlshacl.logic.walk import Substitution, descendants
from sparqlshacl.terms import Term

B = TypeVar("B", bound=Body)


@dataclass(frozen=True, kw_only=True)
class PlanStep:
    title: str = ""
    """The shape or the axiom that it is for."""
    in_driver: bool = False
    """It is computed on sets in Python, from plain scans of the store."""
    estimate: float | None = None
    """How many rows it is expected to visit."""

    @property
    def defines(self) -> tuple[str, ...]:
        return ()

    @property
    def nodes(self) -> tuple[f.Node, ...]:
        return ()

    @property
    def is_vacuous(self) -> bool:
        """It cannot give a result, whatever the data."""
        return False

    def map(self, change: Substitution) -> PlanStep:
        return self

    def user_queries(self) -> Iterator[Hashable]:
        return (node.query for node in self.inputs if isinstance(node, f.Answers | f.Selected))

    @cached_property
    def inputs(self) -> tuple[f.Node, ...]:
        """The relations and SPARQL queries in its formulas."""
        return tuple({atom: None for node in self.nodes for atom in node.inputs})


@dataclass(frozen=True)
class Definition(PlanStep):
    """A relation that is filled at once."""

    relation: str
    body: Body

    @property
    def defines(self) -> tuple[str, ...]:
        return (self.relation,)

    @property
    def nodes(self) -> tuple[f.Node, ...]:
        return () if isinstance(self.body, Table) else (self.body,)

    def map(self, change: Substitution) -> Definition:
        return replace(self, body=_mapped(self.body, change))


@dataclass(frozen=True)
class Fixpoint(PlanStep):
    """Monotone definitions that read each other, repeated until they add nothing."""

    bodies: Mapping[str, f.Formula | f.Path]
    deltas: Mapping[str, f.Formula | f.Path] = field(default_factory=dict)
    """What follows for each relation from the additions of the last round."""
    shortcut: Shortcut | None = None

    @property
    def defines(self) -> tuple[str, ...]:
        return tuple(self.bodies)

    @property
    def nodes(self) -> tuple[f.Node, ...]:
        return tuple(self.bodies.values())

    def map(self, change: Substitution) -> Fixpoint:
        return replace(self, bodies={name: _mapped(body, change) for name, body in self.bodies.items()})


@dataclass(frozen=True)
class Member:
    """A shape name of a recursive stratum, and the relations that later steps read."""

    title: str
    unproven: str | None
    """The nodes where it is not true."""
    refuted: str | None
    """The nodes where it is false, in a stratum that can leave it undefined."""
    blamed: str | None = None
    """For a target, the nodes where the solver cannot make it true."""
    shape: Term | None = None
    proven: str | None = None
    """The nodes where it is true."""


@dataclass(frozen=True)
class Rounds:
    """How the store solves a stratum. Two fixpoints alternate, and the first is emptied before each turn."""

    fixpoints: tuple[Fixpoint, ...]
    settled: Mapping[f.Ref, f.Formula]
    """The nodes at which the rounds so far have decided each name."""
    finish: tuple[Definition, ...]


@dataclass(frozen=True)
class RecursiveShapes(PlanStep):
    """A stratum: shape names whose formulas mention no names but each other, each asked at the nodes of its domain."""

    semantics: str
    """`least`, `greatest`, `well-founded` or `kleene`."""
    bodies: Mapping[f.Ref, f.Formula]
    domains: Mapping[f.Ref, f.Formula]
    members: Mapping[f.Ref, Member]
    asked_at: Mapping[f.Ref, tuple[f.Formula, ...]]
    """The parts of each domain, by which a later plan can tell that it has its answer already."""
    searches: bool = False
    """What stays undefined goes to the solver."""
    rounds: Rounds | None = None

    @property
    def defines(self) -> tuple[str, ...]:
        return tuple(name for m in self.members.values() for name in (m.unproven, m.refuted, m.blamed) if name)

    @property
    def nodes(self) -> tuple[f.Node, ...]:
        return (*self.bodies.values(), *self.domains.values())

    def map(self, change: Substitution) -> RecursiveShapes:
        bodies = {ref: change.formula(body) for ref, body in self.bodies.items()}
        return replace(self, bodies=bodies, domains={ref: change.formula(d) for ref, d in self.domains.items()})


@dataclass(frozen=True)
class Shortcut:
    """Derives in the driver what would take a fixpoint many more rounds. Those that follow add what it has missed."""

    stratum: RecursiveShapes
    additions: tuple[Definition, ...]


@dataclass(frozen=True)
class QueryFailures(PlanStep):
    """The nodes of a domain at which a SPARQL constraint has an answer."""

    relation: str
    query: Hashable
    values: f.Path
    domain: f.Formula

    @property
    def defines(self) -> tuple[str, ...]:
        return (self.relation,)

    @property
    def nodes(self) -> tuple[f.Node, ...]:
        return self.domain, f.Answers(self.query, self.values)

    def map(self, change: Substitution) -> QueryFailures:
        return replace(self, values=change.path(self.values), domain=change.formula(self.domain))


@dataclass(frozen=True)
class CompletionGraph(PlanStep):
    """A scratch graph with the stated triples and, for each predicate of `views`, the pairs of its path."""

    graph: str
    views: Mapping[NamedNode, f.Path]

    @property
    def defines(self) -> tuple[str, ...]:
        return (self.graph,)

    @property
    def nodes(self) -> tuple[f.Node, ...]:
        return tuple(self.views.values())

    def map(self, change: Substitution) -> CompletionGraph:
        return replace(self, views={predicate: change.path(view) for predicate, view in self.views.items()})


@dataclass(frozen=True)
class KnownGraph(PlanStep):
    """A scratch graph whose triples are known without the data."""

    graph: str
    triples: tuple[Statement, ...]

    @property
    def defines(self) -> tuple[str, ...]:
        return (self.graph,)


@dataclass(frozen=True)
class Transfer(PlanStep):
    """Writes a relation that the driver holds to scratch, for the steps in the store that read it."""

    relation: str


@dataclass(frozen=True)
class Precondition(PlanStep):
    """A node where the formula holds ends the run."""

    reason: str
    where: f.Formula

    @property
    def nodes(self) -> tuple[f.Node, ...]:
        return (self.where,)

    @property
    def is_vacuous(self) -> bool:
        return self.where is f.FALSE

    def map(self, change: Substitution) -> Precondition:
        return replace(self, where=change.formula(self.where))


@dataclass(frozen=True)
class StoreGuard(PlanStep):
    """An answer to this query shows that the store would get a SPARQL constraint wrong, so the data is fetched."""

    reason: str
    query: Hashable
    """A `Select` over stated triples."""


@dataclass(frozen=True)
class Checks(PlanStep):
    """The results of checks that have the same focus nodes, and share one scan."""

    checks: tuple[Check, ...]
    focus: f.Formula

    @property
    def nodes(self) -> tuple[f.Node, ...]:
        return (self.focus, *(node for check in self.checks for node in check.nodes))

    def map(self, change: Substitution) -> Checks:
        checks = tuple(check.map(change.formula, change.path) for check in self.checks)
        focus = change.formula(self.focus)
        return self if (checks, focus) == (self.checks, self.focus) else replace(self, checks=checks, focus=focus)

    @property
    def is_vacuous(self) -> bool:
        return self.focus is f.FALSE or all(check.is_vacuous for check in self.checks)

    @property
    def runs_user_query(self) -> bool:
        return any(isinstance(check.requirement, NoAnswers) for check in self.checks)


@dataclass(frozen=True)
class Listing(PlanStep):
    """The nodes of a formula, or their pairs along a path."""

    formula: f.Formula
    path: f.Path | None = None
    stated: bool = False
    """The path takes only the data's own triples."""

    @property
    def nodes(self) -> tuple[f.Node, ...]:
        return (self.formula, self.path) if self.path else (self.formula,)

    def map(self, change: Substitution) -> Listing:
        return replace(self, formula=change.formula(self.formula), path=self.path and change.path(self.path))


@dataclass(frozen=True)
class LogicalPlan:
    steps: tuple[PlanStep, ...]
    is_whole: bool = False
    """It is the plan of the validation itself, and not of a later question about the same data."""
    gives_sparql: bool = False
    """Its checks and listings are wanted as SPARQL, so the driver may not take them."""
    constants: f.Formula = f.FALSE
    """The nodes that can matter although the data may not mention them."""
    query_inputs: Mapping[Hashable, Mapping[Hashable, str]] = field(default_factory=dict)
    """For each SPARQL query of the shapes, the scratch relations and graphs that it reads, by what they stand for."""

    def with_steps(self, *steps: PlanStep) -> LogicalPlan:
        return replace(self, steps=steps)

    def map(self, change: Substitution, where: Callable[[PlanStep], bool] = lambda _: True) -> LogicalPlan:
        return self.with_steps(*(step.map(change) if where(step) else step for step in self.steps))

    def reads(self, step: PlanStep) -> list[str]:
        """The relations and scratch graphs that a step reads."""
        names: list[str] = []
        for node in step.inputs:
            if isinstance(node, f.Stored | f.Link):
                names.append(node.relation)
            elif isinstance(node, f.Answers | f.Selected):
                names += self.query_inputs.get(node.query, {}).values()
        return list(dict.fromkeys(names))

    @property
    def written_at_once(self) -> list[str]:
        """The relations that get to scratch in one write, and not in rounds."""
        writes = (s for s in self.steps if isinstance(s, Definition | QueryFailures | Transfer) and in_store(s))
        return [step.relation for step in writes]

    @property
    def checks(self) -> list[Check]:
        return [check for step in self.steps if isinstance(step, Checks) for check in step.checks]


def in_store(step: PlanStep) -> bool:
    return not step.in_driver


def scans_of(steps: Iterable[PlanStep]) -> set[f.Node]:
    """What the driver has to read for these steps."""
    scans: set[f.Node] = set()
    for node in descendants(node for step in steps for node in step.nodes):
        if isinstance(node, f.Step):
            scans.add(f.Step(node.predicate, False))
        elif isinstance(node, f.Typed):
            scans.update(f.Typed((class_,)) for class_ in node.classes)
        elif isinstance(node, f.Stray):
            scans.add(f.Stray(()))
    return scans


def _mapped(body: B, change: Substitution) -> B:
    return body if isinstance(body, Table) else change.node(body)
