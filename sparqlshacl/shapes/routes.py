"""From shapes to checks: which constraint is asked of which nodes."""

from collections.abc import Iterator, Mapping

from sparqlshacl.logic.automata import walks
from sparqlshacl.logic.checks import Check
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.syntax import SELF, Formula, Path
from sparqlshacl.shapes.model import Shape
from sparqlshacl.terms import Term

_LONGEST_ROUTE = 4
_ROUTES_FOR_EACH_SHAPE = 8


def checks_of(shapes: Mapping[Term, Shape], root: Shape, start: Formula, lead: Path = SELF) -> Iterator[Check]:
    """The checks of a shape and its property shapes, at the nodes that `lead` reaches from `start`."""

    def inner(shape: Shape) -> list[Shape]:
        return [shapes[node] for node in shape.properties]

    family = reachable([root], inner)
    routes: list[tuple[Shape, tuple[Path, ...]]] = [(root, ())]
    each_route = True
    for shape, approach in routes:
        if len(approach) > _LONGEST_ROUTE or len(routes) > _ROUTES_FOR_EACH_SHAPE * len(family):
            # A cycle has endless routes, so each node is reported once.
            links = [(outer, outer.path, nested) for outer in family for nested in inner(outer)]
            routes = [(member, (walks(root, member, links),)) for member in family if member.constraints]
            each_route = False
            break
        routes += ((nested, (*approach, shape.path)) for nested in inner(shape))
    for shape, approach in routes:
        paths = tuple(path for path in (lead, *approach) if path is not SELF)
        for constraint, requirement in shape.constraints:
            yield Check(constraint, requirement, start, paths, each_route)
