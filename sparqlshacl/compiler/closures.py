"""Starred paths that the engine cannot follow by itself, as fixpoints in scratch."""

from collections.abc import Callable

from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.automata import moves
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.relations import Relations


def reaching(relations: Relations, path: f.Plus, body: f.Formula, plan: Callable[[f.Formula], f.Formula]) -> f.Formula:
    """∃path.body, as a set of nodes. That is linear in the data, where the set of pairs is not."""

    def define() -> f.Formula:
        return plan(build.exists(path.part, build.or_(body, reached)))

    reached = f.Stored(relations.name("reach", (path, body), "the nodes from which a path leads on", define), False)
    return reached


def closure(relations: Relations, step: f.Path, starts: f.Formula) -> f.Path:
    """One or more `step`s, from the nodes of `starts` only."""
    seeds = [build.guard(starts)]
    to_key: f.Path = f.NOWHERE
    if _can_leave_a_literal(step):
        literals = f.FromKey(build.and_(starts, f.LITERAL))
        keys = f.Link(relations.name("keys", starts, "stand-ins for literals", lambda: literals), False, False)
        seeds.append(keys)
        to_key = build.inverse(keys)

    def define() -> f.Path:
        return build.alt(build.seq(seed, step) for seed in (*seeds, pairs))

    pairs = f.Link(relations.name("closure", (step, starts), "the values of a starred path", define), False, False)
    return build.alt((pairs, build.seq(to_key, pairs)))


def _can_leave_a_literal(path: f.Path) -> bool:
    in_place = reachable([path], lambda state: (rest for first, rest in moves(state) if isinstance(first, f.Guard)))
    firsts = [first for state in in_place for first, _ in moves(state) if not isinstance(first, f.Guard)]
    return any(not isinstance(first, f.Step | f.Link) or first.inverse for first in firsts)
