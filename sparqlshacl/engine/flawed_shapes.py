"""Ask the data whether a focus node reaches the shapes that cannot run in full."""

from copy import copy
from dataclasses import replace
from functools import cache

from sparqlshacl.compiler.specification import Specification
from sparqlshacl.engine.rules.flawed_rules import judge_rules_of
from sparqlshacl.engine.session import Session
from sparqlshacl.errors import NeedsEmbeddedStore, Unsupported
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.strata import Strata
from sparqlshacl.logic.walk import Substitution
from sparqlshacl.rewriting.model import recursion_points
from sparqlshacl.shapes.model import Shape, conforms_to
from sparqlshacl.shapes.reach import LeftOut, judge_flaws, ways_to
from sparqlshacl.terms import Term


def judge_flaws_at(session: Session) -> LeftOut:
    """Raises an error that names every flaw that is reached, unless the run is lenient."""
    spec = session.spec
    probe = _Probe(session)
    left_out = judge_flaws(spec.schema, spec.roots, spec.options, lambda shape: probe.is_reached(shape.node))
    if spec.options.advanced and (spec.options.shape or spec.options.focus):
        # Rules run on all their targets, whatever is picked for validation.
        skipped = judge_rules_of(probe.shared, spec.schema.shapes.values())
        warnings = [warning for warning in left_out.warnings if not warning.startswith(tuple(skipped))]
        return LeftOut(warnings, list(dict.fromkeys([*left_out.skipped, *skipped])))
    return left_out


class _Probe:
    """It asks in sessions of its own, since the first question of the real one must be its plan."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._spec = session.spec
        self.shared = self._open(self._spec)
        self._holds_somewhere = cache(self.shared.holds_somewhere)

    def is_reached(self, goal: Term) -> bool:
        ways = ways_to(self._spec.schema.shapes, goal)
        roots = [root for root in self._spec.roots if conforms_to(root.node) in ways]
        spec = self._redefined(ways)
        try:
            if spec.recursion_points:
                probe = self._open(spec)
                return probe.holds_somewhere(build.any_(_starts(probe, r, conforms_to(r.node)) for r in roots))
            inlined: Substitution = Substitution(lambda n: inlined.formula(ways[n]) if isinstance(n, f.Ref) else None)
            starts = (_starts(self.shared, root, inlined.formula(conforms_to(root.node))) for root in roots)
            return self._holds_somewhere(build.any_(starts))
        except NeedsEmbeddedStore:
            raise
        except Unsupported:
            return True  # It cannot be ruled out.

    def _redefined(self, ways: dict[f.Ref, f.Formula]) -> Specification:
        spec = copy(self._spec)
        spec.options = replace(spec.options, recursion="well-founded", cautious=False)
        spec.written = ways
        spec.strata = Strata(ways.__getitem__)
        spec.recursion_points = recursion_points(ways, spec.strata)
        return spec

    def _open(self, spec: Specification) -> Session:
        return Session(spec, self._session.executor, spec.options.entailment == "core", self._session.census)


def _starts(session: Session, root: Shape, way: f.Formula) -> f.Formula:
    """The targets of `root` at which `way` holds, or the named ancestors of such targets."""
    spec = session.spec
    named = build.and_(session.program.targets(root), way)
    if not (spec.options.implied_targets and spec.options.entailment == "core" and spec.tbox.existentials):
        return named
    implied = build.exists(f.Plus(f.Below(None)), build.and_(root.targets, way))
    return build.or_(named, build.and_(spec.focus, implied))
