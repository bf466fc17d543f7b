"""Shapes, once they are read and lowered to formulas."""

from dataclasses import dataclass, field

from pyoxigraph import NamedNode

from sparqlshacl.constraints import Constraint, WrittenPath
from sparqlshacl.graph import Graph
from sparqlshacl.logic import build
from sparqlshacl.logic.checks import Requirement
from sparqlshacl.logic.syntax import FALSE, SELF, Formula, Path, Ref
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

    @property
    def is_targeted(self) -> bool:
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


def conforms_to(shape: Term) -> Ref:
    return Ref(shape, False)
