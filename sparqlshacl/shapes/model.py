"""Shapes, once they are read and lowered to formulas."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from pyoxigraph import NamedNode

from sparqlshacl.constraints import Constraint, WrittenPath
from sparqlshacl.graph import Graph, Statement
from sparqlshacl.logic import build
from sparqlshacl.logic.checks import Requirement
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.syntax import FALSE, SELF, Formula, Path, Ref
from sparqlshacl.shapes.flaws import Flaw, Part
from sparqlshacl.shapes.rule_model import Rule, ShapeFilter
from sparqlshacl.terms import Term


@dataclass(eq=False)
class Shape:
    node: Term
    name: str
    """How messages refer to it."""
    key: str
    owner: NamedNode | None
    written_path: WrittenPath | None = None
    path: Path = SELF
    target_nodes: Formula = FALSE
    targets: Formula = FALSE
    """Class, subjects-of and objects-of targets."""
    sparql_targets: Formula = FALSE
    constraints: list[tuple[Constraint, Requirement]] = field(default_factory=list)
    properties: list[Term] = field(default_factory=list)
    inner: list[Term] = field(default_factory=list)
    """Every shape that the value nodes are checked against, by sh:property or by a constraint."""
    flaws: list[Flaw] = field(default_factory=list)
    """What could not be read, and is left out."""

    @property
    def lacks_a_constraint(self) -> bool:
        return any(flaw.part is Part.CONSTRAINT for flaw in self.flaws)

    @property
    def is_targeted(self) -> bool:
        if any(flaw.part is Part.TARGET for flaw in self.flaws):
            return True
        return any(target is not FALSE for target in (self.target_nodes, self.targets, self.sparql_targets))

    @property
    def formula(self) -> Formula:
        nested = (build.forall(self.path, conforms_to(shape)) for shape in self.properties)
        return build.and_(*(requirement.formula for _, requirement in self.constraints), *nested)


@dataclass
class Schema:
    shapes: dict[Term, Shape]
    graph: Graph
    warnings: list[str]
    in_doubt: set[Term] = field(default_factory=set)
    """The shapes that lack a constraint or lead to one that does. They hold wherever they may hold."""
    ignored: dict[str, Statement] = field(default_factory=dict)
    """The warnings that are about a term which has no effect, each with the first triple that has the term."""
    rules: list[Rule] = field(default_factory=list)
    """Empty without the option `advanced`."""
    filters: dict[Term, list[ShapeFilter]] = field(default_factory=dict)
    """For each shape, the filter shapes of its sh:expression constraints, inner ones first."""


def leading_to(shapes: Mapping[Term, Shape], goals: Iterable[Term]) -> list[Term]:
    """The goals, and the shapes that contain one at any depth."""
    outer: dict[Term, list[Term]] = {}
    for node, shape in shapes.items():
        for inner in shape.inner:
            outer.setdefault(inner, []).append(node)
    return reachable(goals, lambda node: outer.get(node, ()))


def conforms_to(shape: Term) -> Ref:
    return Ref(shape, False)
