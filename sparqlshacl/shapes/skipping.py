"""Leave out constraints that cannot run, without inventing violations.

Nobody knows whether such a constraint holds, so a node fails only if it would fail either way. The constraint counts
as true, except below a negation. There a strict copy of its shape is used, in which it counts as false.
"""

from dataclasses import replace
from functools import partial

from pyoxigraph import BlankNode

from sparqlshacl.constraints import Constraint
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Holds, Requirement
from sparqlshacl.logic.walk import Substitution
from sparqlshacl.shapes.model import Shape, conforms_to
from sparqlshacl.terms import OWN, SH, Term, digest


def give_benefit_of_doubt(shapes: dict[Term, Shape], in_doubt: set[Term]) -> None:
    """`in_doubt` holds the shapes that lack a constraint, and all those that lead to one."""
    _Doubts(shapes, in_doubt).settle()


class _Doubts:
    def __init__(self, shapes: dict[Term, Shape], in_doubt: set[Term]) -> None:
        self._shapes = shapes
        self._in_doubt = {conforms_to(node): replace(shape) for node, shape in shapes.items() if node in in_doubt}
        self._pending: list[tuple[Shape, Shape]] = []
        self._readings = {strict: Substitution(partial(self._replace, strict)) for strict in (False, True)}

    def settle(self) -> None:
        for shape in self._in_doubt.values():
            self._read_constraints(shape, self._shapes[shape.node], strict=False)
        while self._pending:
            shape, copy = self._pending.pop()
            self._read_constraints(shape, copy, strict=True)
            for nested in shape.properties:
                strict = self._strict(conforms_to(nested))
                assert isinstance(strict.name, Term)
                copy.properties.append(strict.name)

    def _read_constraints(self, source: Shape, target: Shape, strict: bool) -> None:
        reading = self._readings[strict]
        target.constraints = [
            (constraint, requirement.map(reading.formula, lambda path: path))
            for constraint, requirement in source.constraints
        ]

    def _replace(self, strict: bool, node: f.Node) -> f.Node | None:
        if not any(ref in self._in_doubt for ref in node.refs):
            return node
        if isinstance(node, f.Not):
            return build.not_(self._readings[not strict].formula(node.operand))
        if isinstance(node, f.Ref):
            return self._strict(node) if strict else node
        return None

    def _strict(self, ref: f.Ref) -> f.Ref:
        shape = self._in_doubt.get(ref)
        if shape is None:
            return ref
        node = BlankNode(f"strict{digest(shape.node)}")
        if node not in self._shapes:
            copy = Shape(node, shape.name, digest("strict", shape.key), shape.owner, shape.written_path, shape.path)
            self._shapes[node] = copy
            if shape.lacks_a_constraint:
                copy.constraints = [_never_met(shape)]
            else:
                self._pending.append((shape, copy))
        return conforms_to(node)


def _never_met(shape: Shape) -> tuple[Constraint, Requirement]:
    expected = "a node that meets a constraint which cannot run"
    key = digest("strict", shape.key)
    return Constraint(shape.node, OWN.SkippedConstraintComponent, SH.Violation, expected, key), Holds(f.FALSE)
