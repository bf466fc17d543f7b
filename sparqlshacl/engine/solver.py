"""Stable and supported models of what propagation has left undefined, by clingo.

A three-valued model has two atoms for each of ours: one for true, and one for not false.
"""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from time import monotonic
from typing import Any

from sparqlshacl.engine.circuit import UNDEFINED, Circuit
from sparqlshacl.errors import Error, Unsupported
from sparqlshacl.options import Options

_LARGEST_CORE_TO_SHRINK = 200


@dataclass
class SolverAnswer:
    blamed: list[int] = field(default_factory=list)
    """The goals that conflict or, under cautious validation, that some model leaves out."""
    paradox: list[int] = field(default_factory=list)
    """Where there is no model at all, atoms whose definitions already have none."""


class ModelSearch:
    def __init__(self, circuit: Circuit[Any], values: bytearray, needed: "array[int]", options: Options) -> None:
        self._options = options
        self._deadline = monotonic() + options.solver_timeout
        self._negated = circuit.negated
        self._needed = needed
        self._inputs: dict[int, list[int]] = {atom: [] for atom, value in enumerate(values) if value == UNDEFINED}
        for atom in self._inputs:
            for reader in circuit.readers(atom):
                if reader in self._inputs:
                    self._inputs[reader].append(atom)

    def decide(self, goals: Sequence[int], named: Sequence[int]) -> SolverAnswer:
        """`named` are the atoms that a paradox may be put down to."""
        goals = [goal for goal in goals if goal in self._inputs]
        if not self._inputs or (not goals and self._options.recursion.endswith("3")):
            return SolverAnswer()
        control, true, _ = self._ground(goals, ())
        wanted = [] if self._options.cautious else [true[goal] for goal in goals]
        core = self._core(control, wanted)
        if core is None:
            return SolverAnswer(self._uncertain(control, goals) if self._options.cautious else [])
        if wanted and self._core(control, []) is None:
            conflict = set(self._shrunk(control, core))
            return SolverAnswer([goal for goal in goals if true[goal] in conflict])
        control, _, enforced = self._ground((), [atom for atom in named if atom in self._inputs])
        culprits = set(self._shrunk(control, self._core(control, list(enforced.values())) or []))
        return SolverAnswer(
            paradox=[atom for atom, literal in enforced.items() if literal in culprits] or [*enforced][:1]
        )

    def _ground(self, shown: Sequence[int], optional: Sequence[int]) -> tuple[Any, dict[int, int], dict[int, int]]:
        """The program, its atom for each true one of ours, and a switch for each `optional` definition."""
        try:
            import clingo
        except ImportError:
            raise Unsupported(
                f"--recursion {self._options.recursion} needs the clingo solver for these shapes. "
                "Install it with: pip install clingo"
            ) from None
        control = clingo.Control(["--warn=none"])
        with control.backend() as program:
            true = {goal: program.add_atom(clingo.Function("goal", [clingo.Number(goal)])) for goal in shown}
            true.update({atom: program.add_atom() for atom in self._inputs if atom not in true})
            rails = [(true, true)]
            if self._options.recursion.endswith("3"):
                possible = {atom: program.add_atom() for atom in self._inputs}
                rails = [(true, possible), (possible, true)]
                for atom in self._inputs:
                    program.add_rule([], [true[atom], -possible[atom]])
            enforced = {atom: program.add_atom() for atom in optional}
            program.add_rule(list(enforced.values()), choice=True)
            for own, other in rails:
                for atom in self._inputs:
                    self._define(program, atom, own, other, [enforced[atom]] if atom in enforced else [])
        return control, true, enforced

    def _define(self, program: Any, atom: int, own: dict[int, int], other: dict[int, int], switch: list[int]) -> None:
        head, body = own[atom], program.add_atom()
        if self._negated[atom]:
            program.add_rule([body], [-other[self._inputs[atom][0]]])
        else:
            program.add_weight_rule([body], self._needed[atom], [(own[source], 1) for source in self._inputs[atom]])
        if self._options.cycles_are_open:
            program.add_rule([head], choice=True)
            program.add_rule([], [head, -body, *switch])
            program.add_rule([], [-head, body, *switch])
        else:
            program.add_rule([head], [body, *switch])
            for literal in switch:
                program.add_rule([head], [-literal], choice=True)

    def _solve(self, control: Any, **arguments: Any) -> list[int] | None:
        """None if there is a model, else the assumptions that clingo blames."""
        with control.solve(async_=True, **arguments) as search:
            while not search.wait(max(0.0, min(0.2, self._deadline - monotonic()))):
                if monotonic() >= self._deadline:
                    search.cancel()
                    raise Error(
                        f"The search for a {self._options.recursion} model did not end within "
                        f"{self._options.solver_timeout:g} s, so there is no verdict. Raise --solver-timeout."
                    )
            return None if search.get().satisfiable else list(search.core())

    def _core(self, control: Any, assumptions: list[int]) -> list[int] | None:
        """None if a model satisfies the assumptions, else some of them that no model satisfies."""
        core = self._solve(control, assumptions=assumptions)
        return core if core is None or (core and set(core) <= set(assumptions)) else assumptions

    def _shrunk(self, control: Any, core: list[int]) -> list[int]:
        for literal in list(core) if len(core) <= _LARGEST_CORE_TO_SHRINK else ():
            if self._core(control, fewer := [other for other in core if other != literal]) is not None:
                core = fewer
        return core

    def _uncertain(self, control: Any, goals: list[int]) -> list[int]:
        control.configuration.solve.enum_mode = "cautious"
        control.configuration.solve.models = 0
        certain = set(goals)

        def narrow(model: Any) -> None:
            certain.intersection_update(symbol.arguments[0].number for symbol in model.symbols(shown=True))

        self._solve(control, on_model=narrow)
        return [goal for goal in goals if goal not in certain]
