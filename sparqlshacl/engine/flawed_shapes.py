"""Ask the data whether a focus node reaches the shapes that cannot run in full."""

from functools import cache

from sparqlshacl.engine.session import Session
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.shapes.model import Shape
from sparqlshacl.shapes.reach import LeftOut, judge_flaws, ways_to


def judge_flaws_at(session: Session) -> LeftOut:
    """Raises an error that names every flaw that is reached, unless the run is lenient."""
    spec = session.spec

    @cache
    def probe() -> Session:
        # A session of its own, since the other one's first question must be its plan.
        return Session(spec, session.executor, spec.options.entailment == "core", session.census)

    @cache
    def holds_somewhere(formula: f.Formula) -> bool:
        return probe().holds_somewhere(formula)

    def is_reached(shape: Shape) -> bool:
        ways = ways_to(spec.schema.shapes, shape)
        starts = (_starts(probe(), root, ways[root.node]) for root in spec.roots if root.node in ways)
        return holds_somewhere(build.any_(starts))

    return judge_flaws(spec.schema, spec.roots, spec.options, is_reached)


def _starts(session: Session, root: Shape, way: f.Formula) -> f.Formula:
    """The targets of `root` at which `way` holds, or the named ancestors of such targets."""
    spec = session.spec
    named = build.and_(session.program.targets(root), way)
    if not (spec.options.implied_targets and spec.options.entailment == "core" and spec.tbox.existentials):
        return named
    implied = build.exists(f.Plus(f.Below(None)), build.and_(root.targets, way))
    return build.or_(named, build.and_(spec.focus, implied))
