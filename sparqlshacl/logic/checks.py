"""Checks: a constraint, the nodes that it is asked of, and what it takes to report a failure."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import TypeAlias

from pyoxigraph import NamedNode

from sparqlshacl.constraints import Constraint, WrittenPath
from sparqlshacl.lazy import cached_property
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f

MapFormula: TypeAlias = Callable[[f.Formula], f.Formula]
MapPath: TypeAlias = Callable[[f.Path], f.Path]


@dataclass(frozen=True)
class Holds:
    """One result, with no value, where the formula fails."""

    formula: f.Formula

    @property
    def paths(self) -> tuple[f.Path, ...]:
        return ()

    def map(self, formula: MapFormula, path: MapPath) -> Holds:
        return Holds(formula(self.formula))


@dataclass(frozen=True)
class EachValue:
    """One result for each value at which `body` fails."""

    path: f.Path
    body: f.Formula

    @cached_property
    def formula(self) -> f.Formula:
        return build.forall(self.path, self.body)

    @property
    def paths(self) -> tuple[f.Path, ...]:
        return (self.path,)

    def map(self, formula: MapFormula, path: MapPath) -> EachValue:
        return EachValue(path(self.path), formula(self.body))


@dataclass(frozen=True)
class NoClash:
    """One result for each clash between the values of two paths."""

    clash: f.Clash
    left: f.Path
    right: f.Path

    @cached_property
    def formula(self) -> f.Formula:
        return build.not_(build.pair(self.clash, self.left, self.right))

    @property
    def paths(self) -> tuple[f.Path, ...]:
        return self.left, self.right

    def map(self, formula: MapFormula, path: MapPath) -> NoClash:
        return NoClash(self.clash, path(self.left), path(self.right))


@dataclass(frozen=True)
class Closed:
    """One result for each triple of a value whose predicate is not allowed."""

    path: f.Path
    allowed: tuple[NamedNode, ...]

    @cached_property
    def formula(self) -> f.Formula:
        return build.not_(build.exists(self.path, f.Stray(self.allowed)))

    @property
    def paths(self) -> tuple[f.Path, ...]:
        return (self.path,)

    def map(self, formula: MapFormula, path: MapPath) -> Closed:
        return Closed(path(self.path), self.allowed)


@dataclass(frozen=True)
class NoAnswers:
    """One result for each answer to a SHACL-SPARQL query."""

    query: Hashable
    path: f.Path

    @cached_property
    def formula(self) -> f.Formula:
        return build.not_(f.Answers(self.query, self.path))

    @property
    def paths(self) -> tuple[f.Path, ...]:
        return (self.path,)

    def map(self, formula: MapFormula, path: MapPath) -> NoAnswers:
        return NoAnswers(self.query, path(self.path))


Requirement: TypeAlias = Holds | EachValue | NoClash | Closed | NoAnswers


@dataclass(frozen=True)
class Implied:
    """An implied individual, by its place below a named node."""

    key: str
    description: str
    path: WrittenPath
    lead: f.Path | None = None
    """The way down to it, if it is one individual and not a whole tree."""


@dataclass(frozen=True)
class Check:
    constraint: Constraint
    requirement: Requirement
    start: f.Formula
    approach: tuple[f.Path, ...] = ()
    """The paths of the enclosing property shapes. They lead from `start` to the focus nodes."""
    each_route: bool = True
    """A focus node is reported once for each way to reach it, as the Recommendation has it, or just once."""
    result_path: WrittenPath | None = None
    notes: tuple[str, ...] = ()
    at_ancestor: bool = False
    """An implied focus node is reported at its named ancestor."""
    implied_focus: Implied | None = None
    implied_value: Implied | None = None
    question: Hashable = None
    """Tells apart the results of checks that are planned together, and asked for different reasons."""

    @cached_property
    def focus(self) -> f.Formula:
        return build.exists(build.inverse(build.seq(*self.approach)), self.start)

    @property
    def has_routes(self) -> bool:
        return self.each_route and bool(self.approach)

    @property
    def is_vacuous(self) -> bool:
        return self.start is f.FALSE or f.NOWHERE in self.approach or self.requirement.formula is f.TRUE

    @cached_property
    def nodes(self) -> tuple[f.Node, ...]:
        return (self.start, *self.approach, self.requirement.formula, *self.requirement.paths)

    def at(self, nodes: f.Formula) -> Check:
        """For those of its focus nodes where the formula holds."""
        if not self.approach:
            return replace(self, start=build.and_(nodes, self.start))
        return replace(self, approach=(*self.approach[:-1], build.seq(self.approach[-1], build.guard(nodes))))

    def map(self, formula: MapFormula, path: MapPath) -> Check:
        approach = tuple(map(path, self.approach))
        requirement = self.requirement.map(formula, path)
        start = formula(self.start)
        if (requirement, start, approach) == (self.requirement, self.start, self.approach):
            return self  # With all that it has worked out.
        return replace(self, requirement=requirement, start=start, approach=approach)
