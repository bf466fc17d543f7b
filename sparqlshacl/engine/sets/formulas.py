"""Formulas as sets of nodes.

Each part is decided once for each node, and a path is followed from all its starts together. So the work is linear
in the triples that are read, also where many nodes share a value.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from math import inf
from typing import TypeAlias

from sparqlshacl.compiler.estimates import Estimates
from sparqlshacl.engine.sets.clashes import Clashes
from sparqlshacl.engine.sets.edges import Edges, Nodes
from sparqlshacl.engine.sets.paths import PathFollower
from sparqlshacl.engine.sets.scans import Scans
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.walk import descendants
from sparqlshacl.stack import any_depth

_ForTheStore: TypeAlias = f.Datatype | f.Compare | f.Length | f.Matches | f.LanguageIn
_LOOK_UP_COST = 4  # Listing takes this many nodes in the time that testing takes one.


class Formulas:
    def __init__(self, scans: Scans, sizes: Estimates, constants: f.Formula) -> None:
        """`constants` are the nodes that can matter although the data may not mention them."""
        self.scans = scans
        self.paths = PathFollower(self)
        self.clashes = Clashes(self.paths, scans)
        self.sets: dict[f.Stored, Nodes] = {}
        self.links: dict[f.Link, Edges] = {}
        """The relations that the driver holds. All others are in scratch."""
        self._sizes = sizes
        self._everywhere = build.or_(f.Mentioned(True), constants)
        self._listed: dict[f.Formula, Nodes] = {}
        self._tested: dict[f.Formula, tuple[Nodes, Nodes]] = {}
        """The nodes that a formula has been asked of, and those of them where it holds."""
        self._changing: frozenset[str] = frozenset()
        self._volatile: list[f.Formula] = []
        self.is_about_the_text = cache(_is_about_the_text)

    def start_round(self, changing: Iterable[str]) -> None:
        """Forget what was known of the relations that have changed. These will change next."""
        for formula in self._volatile:
            self._listed.pop(formula, None)
            self._tested.pop(formula, None)
        self._volatile, self._changing = [], frozenset(changing)

    def edges(self, step: f.Step | f.Link) -> Edges:
        if isinstance(step, f.Link) and (held := self.links.get(f.Link(step.relation, False, step.fresh))):
            return held.inverse if step.inverse else held
        return self.scans.edges(step)

    def nodes(self, formula: f.Formula) -> Nodes:
        """Every node where the formula holds."""
        if (found := self._listed.get(formula)) is None:
            found = self._listed[formula] = self._list(formula)
            self._note(formula)
        return found

    def among(self, formula: f.Formula, candidates: Nodes) -> Nodes:
        """The candidates where the formula holds."""
        if not candidates or formula is f.TRUE:
            return candidates
        if self._is_quicker_to_list(formula, candidates):
            return candidates & self.nodes(formula)
        if isinstance(formula, f.Not):
            return candidates - self.among(formula.operand, candidates)
        if isinstance(formula, f.NodeKind):
            return self._of_kind(formula, candidates)
        if formula not in self._tested:
            self._tested[formula] = set(), set()
            self._note(formula)
        asked, true = self._tested[formula]
        if unknown := candidates - asked:
            true |= self._test(formula, unknown)
            asked |= unknown
        return candidates & true

    def _note(self, formula: f.Formula) -> None:
        if self.changes(formula):
            self._volatile.append(formula)

    def changes(self, node: f.Node) -> bool:
        """Whether it reads a relation that the current rounds add to."""
        return bool(self._changing) and any(
            isinstance(one, f.Stored | f.Link) and one.relation in self._changing for one in node.inputs
        )

    def _is_quicker_to_list(self, formula: f.Formula, candidates: Nodes) -> bool:
        if isinstance(formula, f.Typed | f.Stored | f.OneOf | f.Stray):
            return True
        if formula in self._listed:
            return self._sizes.nodes(formula) < inf  # The others are listed among the nodes of the data only.
        if isinstance(formula, f.Pair | f.Count | f.Mentioned) or self.changes(formula):
            return False
        return self._sizes.nodes(formula) <= _LOOK_UP_COST * len(candidates)

    @any_depth
    def _list(self, formula: f.Formula) -> Nodes:
        if self._sizes.nodes(formula) == inf:
            everywhere = self.nodes(self._everywhere)
            return self._test(formula, everywhere) if formula is not f.TRUE else everywhere
        match formula:
            case f.OneOf(terms):
                return self.scans.constants(terms)
            case f.Typed(classes):
                return self.scans.instances(classes)
            case f.Stored():
                return self.sets[formula] if formula in self.sets else self.scans.listed(formula)
            case f.Stray(allowed):
                others = (p for p in self.scans.predicates if p not in allowed)
                return set().union(*(self.nodes(f.Exists(f.Step(p, False), f.TRUE)) for p in others))
            case f.Or(operands):
                return set().union(*map(self.nodes, operands))
            case f.And(operands):
                first = min(operands, key=self._listing_cost)
                return self._all((operand for operand in operands if operand is not first), self.nodes(first))
            case f.Exists(path, body):
                return set().union(*(self._starts(option, body) for option in build.options(path)))
            case f.Count(_, terms):
                return self._test(formula, self.nodes(build.any_(build.exists(*term) for term in terms)))
            case f.Pair(_, left, _):
                return self._test(formula, self.nodes(build.exists(left)))
        return self.scans.listed(formula)

    def _listing_cost(self, formula: f.Formula) -> float:
        # Within a fixpoint, the estimate tells what is new from what has been known for long.
        if formula in self._listed and not self._changing:
            return len(self._listed[formula])
        return self._sizes.nodes(formula)

    def _starts(self, path: f.Path, body: f.Formula) -> Nodes:
        if isinstance(path, f.Step) and self.is_about_the_text(body):
            return self.scans.passing(path, body).starts
        if isinstance(path, f.Step | f.Link) and body is f.TRUE:
            return self.edges(path).starts
        backwards = build.inverse(path)
        size = self._sizes.nodes(body)
        if size < inf and (size <= self._sizes.edges(path) or body in self._listed):
            return self.paths.image(backwards, self.nodes(body))
        ends = self.nodes(build.exists(build.inverse(path.part if isinstance(path, f.Away) else path)))
        return self.paths.image(backwards, self.among(body, ends))

    @any_depth
    def _test(self, formula: f.Formula, candidates: Nodes) -> Nodes:
        match formula:
            case f.And(operands):
                return self._all(operands, candidates)
            case f.Or(operands):
                return candidates - self._all(map(build.not_, operands), candidates)
            case f.Exists(f.Jump(), body):
                return candidates if self.nodes(body) else set()
            case f.Exists(path, body):
                return set().union(*(self._leading(option, body, candidates) for option in build.options(path)))
            case f.Count(minimum, terms):
                return self._counted(minimum, terms, candidates)
            case f.Pair():
                return self.clashes.nodes(formula, candidates)
            case f.Mentioned():
                return self.scans.mentioned(formula, candidates)
            case _ if isinstance(formula, _ForTheStore):
                return self.scans.tested(formula, candidates)
            case f.Not() | f.NodeKind():
                return self.among(formula, candidates)
        raise TypeError(f"{formula} should have been planned away")

    def _all(self, formulas: Iterable[f.Formula], candidates: Nodes) -> Nodes:
        for formula in sorted(formulas, key=self._sizes.effort):
            candidates = self.among(formula, candidates)
        return candidates

    def _of_kind(self, kind: f.NodeKind, candidates: Nodes) -> Nodes:
        numbers = self.scans.numbers
        literals, blanks = candidates & numbers.literals, candidates & numbers.blanks
        found = candidates - literals - blanks if kind.iri else set()
        return found.union(blanks if kind.blank else (), literals if kind.literal else ())

    def _leading(self, path: f.Path, body: f.Formula, candidates: Nodes) -> Nodes:
        """The candidates with a value where `body` holds."""
        if isinstance(path, f.Step) and self.is_about_the_text(body):
            return self.scans.passing(path, body).starts & candidates
        if not isinstance(path, f.Step | f.Link):
            ends = self.among(body, self.paths.image(path, candidates))
            return candidates & self.paths.image(build.inverse(path), ends)
        edges = self.edges(path)
        starts = candidates & edges.starts
        if body is f.TRUE:
            return starts
        ends = self.among(body, edges.image(starts))
        return edges.leading_to(ends, starts) if ends else set()

    def _counted(self, minimum: int, terms: Sequence[tuple[f.Path, f.Formula]], candidates: Nodes) -> Nodes:
        if len(terms) == 1 and (edges := self.paths.flat(terms[0][0])) and edges.is_functional:
            return set()
        counts = Counter[int]()
        for path, body in terms:
            counts.update(self._counts(path, body, candidates, minimum))
        if max(counts.values(), default=0) < minimum:
            return set()
        return {node for node, count in counts.items() if count >= minimum}

    def _counts(self, path: f.Path, body: f.Formula, candidates: Nodes, enough: int) -> Nodes | dict[int, int]:
        """How many values of each candidate satisfy `body`, up to `enough` at least."""
        if path is f.SELF:
            return self.among(body, candidates)
        ends = self.among(body, self.paths.image(path, candidates))
        if edges := self.paths.flat(path):
            return edges.leaving(candidates).arriving(ends).counts()
        return {start: len(found) for start, found in self.paths.some_values(path, candidates, ends, enough).items()}


def _is_about_the_text(formula: f.Formula) -> bool:
    """Whether the formula tests a term alone, in a way that only the store can."""
    needs_the_store = False
    for node in descendants([formula]):
        if isinstance(node, _ForTheStore):
            needs_the_store = True
        elif not isinstance(node, f.Not | f.And | f.Or | f.NodeKind):
            return False
    return needs_the_store
