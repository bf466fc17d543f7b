"""A step of a plan, restricted to some of its nodes. The slices of all its nodes together give what the step gives."""

from dataclasses import dataclass, replace
from math import inf
from typing import Generic, TypeVar

from sparqlshacl.compiler.estimates import Estimates
from sparqlshacl.compiler.plan import Checks, Definition, Listing, PlanStep, QueryFailures
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check, EachValue, Holds, NoClash

S = TypeVar("S", bound=PlanStep)
B = TypeVar("B", bound=f.Formula | f.Path)

SLICE = f.Stored("slice", True)
"""Stands for the nodes of one slice. Being `fresh`, it is taken to be tiny, so each join starts from it."""


@dataclass(frozen=True)
class Sliced(Generic[S]):
    step: S
    """Restricted to `SLICE`."""
    nodes: f.Formula
    """Holds at least at each node for which the whole step gives something."""


def sliced_checks(step: Checks) -> Sliced[Checks]:
    failing = build.and_(step.focus, build.any_(map(_may_fail, step.checks)))
    return Sliced(replace(step, focus=restricted(step.focus)), failing)


def sliced_listing(step: Listing) -> Sliced[Listing]:
    nodes = build.and_(step.formula, build.exists(step.path)) if step.path else step.formula
    return Sliced(replace(step, formula=restricted(step.formula)), nodes)


def sliced_write(step: PlanStep | None) -> Sliced[PlanStep] | None:
    if isinstance(step, Definition) and isinstance(step.body, f.Formula | f.Path):
        return Sliced(replace(step, body=restricted(step.body)), starts_of(step.body))
    if isinstance(step, QueryFailures):
        return Sliced(replace(step, domain=restricted(step.domain)), step.domain)
    return None


def restricted(body: B) -> B:
    if isinstance(body, f.Formula):
        return build.and_(SLICE, body)  # type: ignore[return-value]
    return build.seq(build.guard(SLICE), body)  # type: ignore[return-value]


def starts_of(body: f.Formula | f.Path) -> f.Formula:
    return body if isinstance(body, f.Formula) else build.exists(body)


def scans_for(formula: f.Formula, sizes: Estimates, constants: f.Formula) -> list[f.Formula]:
    """Formulas that each take one plain scan, and that together hold wherever the formula does."""

    def cover(part: f.Formula) -> list[f.Formula] | None:
        """None where the formula may hold at any node."""
        match part:
            case f.Typed(classes):
                return [build.typed([class_]) for class_ in classes] if len(classes) <= 8 else [part]
            case f.OneOf() | f.Stored() | f.Selected() | f.Stray() | f.Mentioned():
                return [part]
            case f.Or(operands):
                covers = [cover(operand) for operand in operands]
                return None if None in covers else [scan for scans in covers for scan in scans or ()]
            case f.And(operands):
                known = [scans for scans in map(cover, operands) if scans is not None]
                return min(known, key=lambda scans: sum(map(sizes.nodes, scans)), default=None)
            case f.Count(_, terms):
                return cover(build.any_(build.exists(path, body) for path, body in terms))
            case f.Pair(_, left, _):
                return cover(build.exists(left))
            case f.Exists(f.Step() | f.Link() | f.FromKey() as path):
                return [build.exists(path)]
            case f.Exists(f.Alt(parts), body):
                return cover(build.any_(build.exists(option, body) for option in parts))
            case f.Exists(f.Plus(path) | f.Away(path)):
                return cover(build.exists(path))
        return None

    scans = None if sizes.nodes(formula) == inf else cover(formula)
    if scans is None:
        scans = cover(build.or_(f.Mentioned(True), constants))
    assert scans is not None
    return list(dict.fromkeys(scans))


def _may_fail(check: Check) -> f.Formula:
    match check.requirement:
        case Holds(formula):
            return build.not_(formula)
        case EachValue(path, body):
            return build.exists(path, build.not_(body))
        case NoClash(_, left, _):
            return build.exists(left)
    return f.TRUE
