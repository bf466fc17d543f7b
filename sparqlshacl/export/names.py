"""Names replaced by their definitions. A linear recursion becomes a repeated path, by Arden's rule."""

from collections.abc import Callable

from sparqlshacl.export.paths import Paths
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.strata import Strata, Stratum
from sparqlshacl.logic.walk import Substitution
from sparqlshacl.stack import any_depth

_LARGEST_SYSTEM = 60


class Names:
    def __init__(self, definition: Callable[[f.Ref], f.Formula], paths: Paths) -> None:
        self._definition = definition
        self._paths = paths
        self.strata = Strata(definition)
        self._solutions: dict[f.Ref, f.Formula] = {}
        self.recursive: dict[f.Ref, f.Formula] = {}
        """The names that stay, with their definitions."""
        self.formula = Substitution(self._solution).formula

    def _solution(self, node: f.Node) -> f.Node | None:
        if not isinstance(node, f.Ref):
            return None if node.refs else node
        if node not in self._solutions:
            self._solve(self.strata[node])
        return self._solutions[node]

    @any_depth
    def _solve(self, stratum: Stratum) -> None:
        lower = _replacing(lambda ref: ref if ref in stratum.names else self.formula(ref))
        bodies = {name: lower(self._definition(name)) for name in stratum.names}
        staying = list(bodies)
        progress = stratum.stratified and len(bodies) <= _LARGEST_SYSTEM
        while progress:
            progress = False
            for name in list(staying):
                if (solved := self._without_itself(name, bodies[name])) is not None:
                    substitute = _substituting(name, solved)
                    bodies = {other: substitute(body) for other, body in bodies.items()} | {name: solved}
                    staying.remove(name)
                    progress = True
        self.recursive.update({name: bodies[name] for name in staying})
        self._solutions.update(bodies | {name: name for name in staying})

    def _without_itself(self, name: f.Ref, body: f.Formula) -> f.Formula | None:
        def at_same_node(node: f.Node) -> f.Node | None:
            if node is name:
                return f.TRUE if name.greatest else f.FALSE
            return None if isinstance(node, f.And | f.Or) else node

        body = Substitution(at_same_node).formula(body)
        if name not in body.refs:
            return body
        if (parts := _linear(name, body)) is None or (loop := self._paths.plain(build.plus(parts[1]))) is None:
            return None
        reached = build.exists(build.optional(loop), parts[0])
        return build.not_(reached) if name.greatest else reached


def _replacing(replacement: Callable[[f.Ref], f.Formula]) -> Callable[[f.Formula], f.Formula]:
    def replace(node: f.Node) -> f.Node | None:
        if isinstance(node, f.Ref):
            return replacement(node)
        return None if node.refs else node

    return Substitution(replace).formula


def _substituting(name: f.Ref, solution: f.Formula) -> Callable[[f.Formula], f.Formula]:
    return _replacing(lambda ref: solution if ref is name else ref)


@any_depth
def _linear(name: f.Ref, formula: f.Formula) -> tuple[f.Formula, f.Path] | None:
    """The formula as `base ∨ ∃path.name`. For a greatest fixpoint, the same of the two negations."""

    def sign(part: f.Formula) -> f.Formula:
        return build.not_(part) if name.greatest else part

    if formula is name:
        return f.FALSE, f.SELF
    if name not in formula.refs:
        return sign(formula), f.NOWHERE
    if isinstance(formula, f.Exists | f.ForAll) and isinstance(formula, f.ForAll) == name.greatest:
        inner = _linear(name, formula.body)
        return inner and (build.exists(formula.path, inner[0]), build.seq(formula.path, inner[1]))
    if not isinstance(formula, f.And | f.Or):
        return None
    if isinstance(formula, f.And) == name.greatest:
        parts = [part for operand in formula.operands if (part := _linear(name, operand))]
        if len(parts) < len(formula.operands):
            return None
        return build.any_(base for base, _ in parts), build.alt(path for _, path in parts)
    recursive = [operand for operand in formula.operands if name in operand.refs]
    inner = None if len(recursive) > 1 else _linear(name, recursive[0])
    condition = build.all_(sign(operand) for operand in formula.operands if operand not in recursive)
    return inner and (build.and_(condition, inner[0]), build.seq(build.guard(condition), inner[1]))
