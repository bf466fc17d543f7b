"""Paths as automata and back. A state is the path that is left to walk."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

from sparqlshacl.logic.build import alt, seq, star
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.syntax import NOWHERE, SELF, Alt, Path, Plus, Seq

S = TypeVar("S", bound=Hashable)


def moves(path: Path) -> list[tuple[Path, Path]]:
    """Antimirov's partial derivatives: each first step, with what follows it. SELF alone is final."""
    match path:
        case Alt(parts):
            return [move for part in parts for move in ([(SELF, SELF)] if part is SELF else moves(part))]
        case Seq(parts):
            return [(first, seq(rest, *parts[1:])) for first, rest in moves(parts[0])]
        case Plus(part):
            return [(first, seq(rest, star(part))) for first, rest in moves(part)]
    return [] if path is SELF else [(path, SELF)]


def walks(start: S, goal: S, transitions: Iterable[tuple[S, Path, S]]) -> Path:
    """All walks from `start` to `goal` as one path, by eliminating states."""
    source, sink = object(), object()
    out: dict[object, dict[object, Path]] = {source: {start: SELF}, goal: {sink: SELF}, sink: {}}
    into: dict[object, dict[object, None]] = {start: {source: None}, sink: {goal: None}}

    def connect(origin: object, path: Path, target: object) -> None:
        edges = out.setdefault(origin, {})
        edges[target] = alt((edges.get(target, NOWHERE), path))
        into.setdefault(target, {})[origin] = None

    for transition in transitions:
        connect(*transition)
    for state in reversed(reachable([sink], lambda target: into.get(target, ()))):
        if state is source or state is sink:
            continue
        leaving = out.pop(state)
        loop = star(leaving.pop(state, NOWHERE))
        for origin in [origin for origin in into.get(state, ()) if origin in out]:
            arriving = out[origin].pop(state)
            for target, path in leaving.items():
                connect(origin, seq(arriving, loop, path), target)
    return out[source].get(sink, NOWHERE)
