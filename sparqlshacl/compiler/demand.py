"""Where each part of a check is asked, so that costly parts are evaluated only near the targets.

The answer is a set of formulas whose union covers every such node. Near the targets they follow the
paths exactly. Inside a recursion they are widened to all ends of a step, so no fixpoint is needed.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache

from sparqlshacl.compiler.plan import Checks, Listing, PlanStep, RecursiveShapes
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.walk import conjuncts, descendants, find
from sparqlshacl.stack import any_depth
from sparqlshacl.terms import Term

_EXACT_STEPS = 3


class Demand:
    def __init__(
        self, is_costly: Callable[[f.Node], bool], definition: Callable[[f.Ref], f.Formula] | None = None
    ) -> None:
        """With `definition`, what is asked of a shape name is asked of its formula too."""
        self._definition = definition
        self._is_costly = is_costly
        self._has_costly = cache(any_depth(self._contains_costly))
        self._seen: set[tuple[f.Node, f.Formula, int]] = set()
        self.sources: dict[f.Node, dict[f.Formula, None]] = {}
        self.askers: dict[f.Node, str] = {}

    def domain(self, node: f.Node) -> f.Formula:
        sources = self.sources[node]
        return build.any_(source for source in sources if _wider(source) is source or _wider(source) not in sources)

    def is_covered(self, node: f.Node, earlier: Iterable[f.Formula]) -> bool:
        known = set(earlier)
        return all(source in known or _wider(source) in known for source in self.sources[node])

    def ask_step(self, step: PlanStep, name_of: Callable[[Term], str]) -> None:
        match step:
            case Checks(checks, focus):
                for check in checks:
                    asker = name_of(check.constraint.shape)
                    for part in (check.requirement.formula, *check.requirement.paths):
                        self.ask(part, focus, asker)
                    self.ask(build.seq(*check.approach), check.start, asker)
            case RecursiveShapes():
                for ref, body in step.bodies.items():
                    self.ask(body, step.domains[ref], step.members[ref].title, exact_steps=0)
            case Listing(formula, path):
                within = build.all_(part for part in conjuncts(formula) if not needs_demand(part))
                for part in (formula, path or f.SELF):
                    self.ask(part, within, step.title)

    def ask(self, root: f.Node, where: f.Formula, asker: str, exact_steps: int = _EXACT_STEPS) -> None:
        pending = [(root, where, exact_steps)]
        while pending:
            entry = node, source, _ = pending.pop()
            if entry in self._seen or source is f.FALSE or not self._has_costly(node):
                continue
            self._seen.add(entry)
            if self._is_costly(node):
                self.sources.setdefault(node, {})[source] = None
                self.askers.setdefault(node, asker)
            pending += self._parts(*entry)

    def _parts(self, node: f.Node, source: f.Formula, exact: int) -> Iterator[tuple[f.Node, f.Formula, int]]:
        def after(path: f.Path, then: f.Node) -> Iterator[tuple[f.Node, f.Formula, int]]:
            yield path, source, exact
            if self._has_costly(then):
                if path is f.SELF or exact:
                    yield then, build.exists(build.inverse(path), source), exact - (path is not f.SELF)
                else:
                    yield from ((then, end, 0) for end in _ends(path, source))

        match node:
            case f.Ref() if self._definition:
                yield self._definition(node), source, 0
            case f.Exists(path, body) | f.ForAll(path, body):
                yield from after(path, body)
            case f.Count(_, terms):
                yield from (part for path, body in terms for part in after(path, body))
            case f.Seq(parts):
                yield from after(parts[0], build.seq(*parts[1:]))
            case f.Plus(part):
                yield from ((part, start, 0) for start in (source, *_ends(part, source)))
            case f.Jump():
                return
            case _:
                yield from ((child, source, exact) for child in node.children())

    def _contains_costly(self, node: f.Node) -> bool:
        return self._is_costly(node) or any(map(self._has_costly, node.children()))


def needs_demand(formula: f.Formula) -> bool:
    """Whether the formula has a part that is computed only where it is asked."""
    parts = list(descendants([formula]))
    counts_along_a_star = any(find(f.Plus, part) for part in parts if isinstance(part, f.Count | f.Pair))
    return counts_along_a_star or any(isinstance(part, f.Ref | f.Answers | f.Refused) for part in parts)


def _ends(path: f.Path, source: f.Formula) -> list[f.Formula]:
    """Formulas that cover the values of the path at the nodes of `source`, by its last steps alone."""
    match path:
        case f.Guard():
            return [source]
        case f.Jump(formula):
            return [formula]
        case f.Alt(parts):
            return [end for part in parts for end in _ends(part, source)]
        case f.Plus(part) | f.Away(part):
            return _ends(part, source)
        case f.Seq(parts):
            ends = [source]
            for part in parts:
                ends = list(dict.fromkeys(end for start in ends for end in _ends(part, start)))
            return ends
    return [build.exists(build.inverse(path))]


def _wider(source: f.Formula) -> f.Formula:
    return build.exists(source.path) if isinstance(source, f.Exists) and not isinstance(source.path, f.Jump) else source
