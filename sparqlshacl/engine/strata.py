"""Solve a grounded stratum, and say which nodes go into each of its relations."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from sparqlshacl.compiler.plan import Member
from sparqlshacl.engine.circuit import FALSE, TRUE, Circuit
from sparqlshacl.options import Options

N = TypeVar("N", bound=Hashable)


@dataclass
class Solution(Generic[N]):
    relations: dict[str, list[N]]
    paradox: list[tuple[Member, N]]
    """Where there is no model, the names and nodes that already have none."""


def solve(
    circuit: Circuit[N], members: Sequence[Member], semantics: str, searches: bool, options: Options
) -> Solution[N]:
    values, needed = circuit.solve(semantics)
    blocks = list(zip(members, circuit.nodes, circuit.bases, strict=True))
    blamed: set[int] = set()
    paradox: list[tuple[Member, N]] = []
    if searches:
        goals = [base + i for member, nodes, base in blocks if member.blamed for i in range(len(nodes))]
        named = {base + i: (m, node) for m, nodes, base in blocks if not m.blamed for node, i in nodes.items()}
        shapes_only = [atom for atom, (member, _) in named.items() if member.shape] or list(named)
        from sparqlshacl.engine.solver import ModelSearch

        verdict = ModelSearch(circuit, values, needed, options).decide(goals, shapes_only)
        blamed.update(verdict.blamed)
        paradox = [named[atom] for atom in verdict.paradox]
    relations: dict[str, list[N]] = {}
    for member, nodes, base in blocks:
        tests: dict[str | None, Callable[[int], bool]] = {
            member.unproven: lambda atom: values[atom] != TRUE,
            member.refuted: lambda atom: values[atom] == FALSE,
            member.blamed: blamed.__contains__,
            member.proven: lambda atom: values[atom] == TRUE,
        }
        for relation, test in tests.items():
            if relation:
                relations[relation] = [node for node, index in nodes.items() if test(base + index)]
    return Solution(relations, paradox)
