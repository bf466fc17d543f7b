"""A recursive stratum, ground at its nodes and solved in the driver in linear time."""

from array import array
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, Generic, TypeVar

from sparqlshacl.lowering.operations import Gate, Grounding, Q

UNDEFINED, TRUE, FALSE = range(3)
_NEVER = 1 << 30
N = TypeVar("N", bound=Hashable)
"""A term, or the number that stands for it."""


class Circuit(Generic[N]):
    """Each atom is true when enough of its inputs are, or, if it is negated, when its one input is false."""

    def __init__(self, grounding: Grounding[Q], select: Callable[[Q], Iterable[tuple[N, ...]]], outside: bool) -> None:
        """`outside` is the value of a member at a node that its domain leaves out, as already settled."""
        self._select: Callable[[Any], Iterable[tuple[N, ...]]] = select
        self._outside = outside
        self.needed = array("i")
        self._inputs = array("i")
        self.negated = bytearray()
        # The readers of an atom, as linked lists in flat arrays: Python objects would take ten times the memory.
        self._first = array("i")
        self._next = array("i")
        self._reader = array("i")
        self.nodes = [{row[0]: index for index, row in enumerate(select(query))} for query in grounding.domains]
        self.bases = [self._allocate(len(nodes)) for nodes in self.nodes]
        for gate, nodes, base in zip(grounding.gates, self.nodes, self.bases, strict=True):
            self._build(gate if gate.kind in ("all", "count", "not") else Gate("all", (gate,)), nodes, base)

    def readers(self, atom: int) -> Iterator[int]:
        wire = self._first[atom]
        while wire >= 0:
            yield self._reader[wire]
            wire = self._next[wire]

    def solve(self, semantics: str) -> tuple[bytearray, "array[int]"]:
        """Each atom's value, and how many more true inputs it needs."""
        values, needed = bytearray(len(self.needed)), self.needed[:]
        spare = array("i", map(int.__sub__, self._inputs, needed))
        fired = [] if semantics == "greatest" else [atom for atom, left in enumerate(needed) if left <= 0]
        failed = [] if semantics == "least" else [atom for atom, left in enumerate(spare) if left < 0]
        self._propagate(values, needed, spare, fired, failed)
        while semantics == "well-founded" and (unfounded := self._unfounded(values, needed)):
            self._propagate(values, needed, spare, [], unfounded)
        if semantics in ("least", "greatest"):
            values = values.replace(bytes([UNDEFINED]), bytes([FALSE if semantics == "least" else TRUE]))
        return values, needed

    def _propagate(
        self, values: bytearray, needed: "array[int]", spare: "array[int]", fired: list[int], failed: list[int]
    ) -> None:
        first, following, reader, negated = self._first, self._next, self._reader, self.negated
        while fired or failed:
            is_fired = bool(fired)
            atom = fired.pop() if is_fired else failed.pop()
            if values[atom]:
                continue
            is_true = is_fired != negated[atom]
            values[atom] = TRUE if is_true else FALSE
            left, last, decided = (needed, 0, fired) if is_true else (spare, -1, failed)
            wire = first[atom]
            while wire >= 0:
                target = reader[wire]
                left[target] -= 1
                if left[target] == last:
                    decided.append(target)
                wire = following[wire]

    def _unfounded(self, values: bytearray, needed: "array[int]") -> list[int]:
        """The undefined atoms that could not be derived even if every undefined negation were true."""
        missing = {atom: needed[atom] for atom, value in enumerate(values) if not value}
        possible = [atom for atom in missing if self.negated[atom]]
        for atom in possible:
            del missing[atom]
        for atom in possible:
            for target in self.readers(atom):
                if target in missing:
                    missing[target] -= 1
                    if not missing[target]:
                        del missing[target]
                        possible.append(target)
        return list(missing)

    def _allocate(self, count: int) -> int:
        base = len(self.needed)
        self.needed += array("i", [0]) * count
        self._inputs += array("i", [0]) * count
        self._first += array("i", [-1]) * count
        self.negated += bytes(count)
        return base

    def _build(self, gate: Gate[Q], nodes: dict[N, int], base: int) -> None:
        block = slice(base, base + len(nodes))
        if gate.kind == "count":
            self.needed[block] = array("i", [min(gate.number, _NEVER)]) * len(nodes)
        if gate.kind == "not":
            self.negated[block] = b"\1" * len(nodes)
        for part in gate.inputs:
            self._feed(part, nodes, base, needs_all=gate.kind != "count")

    def _feed(self, gate: Gate[Q], nodes: dict[N, int], base: int, needs_all: bool) -> None:
        """Make the gate an input of the block of atoms at `base`."""
        if gate.kind == "all" and needs_all:
            for part in gate.inputs:
                self._feed(part, nodes, base, needs_all)
        elif gate.nodes:
            listed = {nodes[row[0]] for row in self._select(gate.nodes) if row[0] in nodes}
            is_listed_what_counts = (gate.kind == "nodes") != needs_all
            for index in listed if is_listed_what_counts else set(range(len(nodes))) - listed:
                self._constant(base + index, not needs_all, needs_all)
        elif gate.kind == "member":
            self._connect(gate, nodes, base, needs_all)
        else:
            inner = self._allocate(len(nodes))
            self._build(gate, nodes, inner)
            self._wire(((inner + index, base + index) for index in range(len(nodes))), needs_all)

    def _connect(self, gate: Gate[Q], nodes: dict[N, int], base: int, needs_all: bool) -> None:
        others, other_base = self.nodes[gate.number], self.bases[gate.number]

        def wires() -> Iterator[tuple[int, int]]:
            for start, end in self._select(gate.edges) if gate.edges else zip(nodes, nodes, strict=True):
                if (index := nodes.get(start)) is None:
                    continue
                if (other := others.get(end)) is None:
                    self._constant(base + index, self._outside, needs_all)
                else:
                    yield other_base + other, base + index

        self._wire(wires(), needs_all)

    def _wire(self, wires: Iterable[tuple[int, int]], needs_all: bool) -> None:
        first, following, reader, inputs, needed = self._first, self._next, self._reader, self._inputs, self.needed
        for source, target in wires:
            following.append(first[source])
            first[source] = len(reader)
            reader.append(target)
            inputs[target] += 1
            if needs_all:
                needed[target] += 1

    def _constant(self, atom: int, value: bool, needs_all: bool) -> None:
        if value != needs_all:
            self.needed[atom] += 1 if needs_all else -1
