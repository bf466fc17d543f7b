"""Which flaws matter. One that no focus node reaches is a warning; the others are refused, or skipped on request."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from sparqlshacl.logic import build
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.syntax import TRUE, Formula, Ref
from sparqlshacl.options import Options
from sparqlshacl.shapes.flaws import Flaw, Part, refusal
from sparqlshacl.shapes.model import Schema, Shape, conforms_to, leading_to
from sparqlshacl.terms import Term

_MOST_WARNINGS = 20


@dataclass(frozen=True)
class LeftOut:
    warnings: list[str]
    skipped: list[str]
    """For `Outcome.skipped`."""


def judge_flaws(
    schema: Schema, roots: Sequence[Shape], options: Options, is_reached: Callable[[Shape], bool] | None = None
) -> LeftOut:
    """Raises an error if a flaw is reached, unless the run is lenient.

    Without `is_reached` there is no data, and all that a target could reach counts as reached.
    """
    shapes = schema.shapes
    starts = {root.node for root in roots}
    in_use = set(reachable(starts, lambda node: shapes[node].inner))
    targets_are_used = not (options.shape and options.focus)
    reached: list[Flaw] = []
    unreached: list[Flaw] = []
    for node, shape in shapes.items():
        if not shape.flaws:
            continue
        has_focus_nodes = node in in_use and (is_reached is None or is_reached(shape))
        for flaw in shape.flaws:
            is_of_a_used_target = flaw.part is Part.TARGET and node in starts and targets_are_used
            is_meant_to_be_checked = options.meta_shacl and flaw.is_ill_formed
            if is_of_a_used_target or is_meant_to_be_checked or (has_focus_nodes and flaw.part is not Part.TARGET):
                reached.append(flaw)
            else:
                unreached.append(flaw)
    if reached and not options.lenient:
        raise refusal(reached, schema.graph)
    skipped = dict.fromkeys(flaw.message for flaw in reached)
    idle = list(dict.fromkeys(flaw.message for flaw in unreached if flaw.message not in skipped))
    warnings = [f"{message} No focus node reaches it." for message in idle[:_MOST_WARNINGS]]
    if len(idle) > _MOST_WARNINGS:
        warnings.append(
            f"{len(idle) - _MOST_WARNINGS:,} more parts of the shapes cannot run, and no focus node reaches them. "
            "`sparqlshacl check` lists them all."
        )
    return LeftOut(warnings, list(skipped))


def ways_to(shapes: Mapping[Term, Shape], goal: Term) -> dict[Ref, Formula]:
    """New definitions for the shapes that lead to `goal`. Each holds at the focus nodes from which it gets there."""
    outer = dict.fromkeys(leading_to(shapes, [goal]))
    ways: dict[Ref, Formula] = {}
    for node in outer:
        onwards = build.any_(conforms_to(nested) for nested in shapes[node].inner if nested in outer)
        ways[conforms_to(node)] = TRUE if node == goal else build.exists(shapes[node].path, onwards)
    return ways
