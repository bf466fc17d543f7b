"""What the value of each part of a plan at one node depends on: which other parts, at which other nodes.

The graph is made from the program for any data, so it also covers classes and properties that the data has never used.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.compiler.program import Program
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.relations import Table
from sparqlshacl.logic.walk import find
from sparqlshacl.sparql.user_query import UserQuery
from sparqlshacl.terms import Term


@dataclass(frozen=True, eq=False)
class Pairs:
    """Moves along pairs that are known without the data."""

    forwards: Mapping[Term, list[Term]]
    backwards: Mapping[Term, list[Term]]


@dataclass(frozen=True)
class Leap:
    """Moves from any of `starts` to any of `ends`. None stands for nodes that cannot be listed beforehand."""

    starts: frozenset[Term] | None
    ends: frozenset[Term] | None


Move: TypeAlias = f.Step | f.NodeKind | f.OneOf | Pairs | Leap | None
"""How to get from a node to those that it depends on. A test stays at the nodes that pass it, and None at all."""
_ANYWHERE = Leap(None, None)


@dataclass(eq=False)
class Vertex:
    """A formula, or the rest of a path with what follows it."""

    reads: list[tuple[Move, Vertex]] = field(default_factory=list)
    readers: list[tuple[Move, Vertex]] = field(default_factory=list)
    test: f.Typed | f.Stray | f.Mentioned | f.Step | None = None
    """It looks at the node's own triples. A step asks only whether there is an edge."""
    shape: Term | None = None
    """It says whether a node conforms to this recursive shape."""
    reads_everything: bool = False


class Dependencies:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._parts: dict[Hashable, Vertex] = {}
        self._unlinked: list[tuple[Vertex, f.Node, Vertex | None]] = []
        spec = program.specification
        paths = (program.unfold.path(step) for step in find(f.Step, *(s.path for s in spec.schema.shapes.values())))
        self._counted = set(find(f.Step, *paths))
        """A result may say how many values these steps have, so one of them is not enough."""
        self.results: dict[Term | None, Vertex] = defaultdict(Vertex)
        """For each shape, the results of its own constraints at one focus node. None stands for the contradictions."""
        for check in program.named(program.target_checks()):
            self._add_check(self.results[check.constraint.shape], check)
        for check in program.consistency_checks():
            self._add_check(self.results[None], check)
        for root in spec.roots:  # A report counts the targets that were checked.
            targets = self._part(program.unfold.formula(program.named_formula(program.targets(root))))
            for shape in self.results.keys() & {root.node, *root.properties}:
                _add(self.results[shape], None, targets)
        while self._unlinked:
            self._link(*self._unlinked.pop())
        self.parts = list(self._parts.values())

    def _add_check(self, results: Vertex, check: Check) -> None:
        check = check.map(self._program.unfold.formula, self._program.unfold.path)
        for formula in (check.focus, check.requirement.formula):
            _add(results, None, self._part(formula))
        for path in check.requirement.paths:
            _add(results, None, self._values(path))

    def _values(self, path: f.Node) -> Vertex:
        return self._part(path, self._parts.setdefault((path, "end"), Vertex()))

    def _part(self, node: f.Node, then: Vertex | None = None) -> Vertex:
        if (node, then) not in self._parts:
            part = self._parts[node, then] = Vertex()
            self._unlinked.append((part, node, then))
        return self._parts[node, then]

    def _link(self, part: Vertex, node: f.Node, then: Vertex | None) -> None:
        for move, other in self._of_path(node, then, part) if then else self._of_formula(node, part):
            _add(part, move, other)

    def _of_formula(self, formula: f.Node, part: Vertex) -> Iterator[tuple[Move, Vertex]]:
        program = self._program
        match formula:
            case f.Typed() | f.Stray() | f.Mentioned():
                part.test = formula
            case f.Exists(f.Jump(), body):
                yield _ANYWHERE, self._part(body)
            case f.Exists(path, body):
                for option in build.options(path):
                    if body is f.TRUE and isinstance(option, f.Step) and option not in self._counted:
                        witness = self._parts.setdefault(option, Vertex(test=option))
                        yield None, witness
                    else:
                        yield None, self._part(option, self._part(body))
            case f.ForAll(path, body):
                yield None, self._part(path, self._part(body))
            case f.Count(_, terms):
                yield from ((None, self._part(path, self._part(body))) for path, body in terms)
            case f.Pair(_, left, right):
                yield from ((None, self._values(path)) for path in (left, right))
            case f.And(operands):
                only = next(
                    filter(None, map(_as_filter, operands)), f.RESOURCE if _excludes_literals(formula) else None
                )
                yield from ((only, self._part(operand)) for operand in operands)
            case f.Ref(name):
                is_two_valued = not (program.unstratified or program.options.cycles_are_open)
                part.shape = name if isinstance(name, NamedNode | BlankNode) and is_two_valued else None
                yield None, self._part(program.unfold.formula(program.definition(formula)))
            case f.Stored(relation):
                if isinstance(definition := program.relations.definition(relation), f.Formula):
                    yield None, self._part(definition)
            case f.Answers(query) | f.Selected(query):
                yield from self._of_query(query, part)
                yield from ((None, self._values(path)) for path in formula.children())
            case _:
                yield from ((None, self._part(child)) for child in formula.children())

    def _of_query(self, query: Hashable, part: Vertex) -> Iterator[tuple[Move, Vertex]]:
        predicates = query.predicates if isinstance(query, UserQuery) else None
        part.reads_everything = predicates is None
        yield _ANYWHERE, Vertex()
        for predicate in predicates or ():
            yield _ANYWHERE, self._values(self._program.unfold.path(f.Step(predicate, False)))

    def _of_path(self, path: f.Node, then: Vertex, part: Vertex) -> Iterator[tuple[Move, Vertex]]:
        match path:
            case f.Step():
                yield path, then
            case f.Guard(formula):
                yield None, self._part(formula)
                yield _as_filter(formula), then
            case f.Jump(formula):
                yield from self._leaping(None, formula, then)
            case f.Seq((f.Guard(f.OneOf(starts) as test), f.Jump(formula), *rest)) if _as_filter(test):
                yield from self._leaping(frozenset(starts), formula, self._part(build.seq(*rest), then))
            case f.Seq(parts):
                # A test stays with a leap that follows it, since it tells where the leap starts.
                cut = len(parts) - (2 if len(parts) > 2 and isinstance(parts[-1], f.Jump) else 1)
                yield None, self._part(build.seq(*parts[:cut]), self._part(build.seq(*parts[cut:]), then))
            case f.Plus(step):
                again = self._parts.setdefault((part, "again"), Vertex())
                _add(again, None, then)
                _add(again, None, part)
                yield None, self._part(step, again)
            case f.Link():
                yield from self._of_link(path, then, part)
            case _:
                yield from ((None, self._part(child, then)) for child in path.children())

    def _leaping(self, starts: frozenset[Term] | None, ends: f.Formula, then: Vertex) -> Iterator[tuple[Move, Vertex]]:
        if isinstance(ends, f.OneOf):
            yield Leap(starts, frozenset(ends.terms)), then
        else:
            yield from ((Leap(starts, None), other) for other in (self._part(ends), then))

    def _of_link(self, link: f.Link, then: Vertex, part: Vertex) -> Iterator[tuple[Move, Vertex]]:
        body = self._body(link)
        if isinstance(body, Table):
            yield _pairs(body, link.inverse), then
            return
        links = reachable([link], lambda one: (step for step in self._steps(one) if isinstance(step, f.Link)))
        if not any(step.relation == link.relation for one in links for step in self._steps(one) if step in links):
            yield None, self._part(body, then)
            return
        # The chains of a recursive relation need not be regular. Any sequence of their steps covers them.
        steps = [step for one in links for step in self._steps(one)]
        simple = (s for s in steps if not isinstance(s, f.Link) or isinstance(self._body(s), Table))
        yield None, then
        yield from ((None, self._part(step, part)) for step in dict.fromkeys(simple))

    def _body(self, link: f.Link) -> f.Path | Table:
        relations = self._program.relations
        repetition = relations.repetitions.get(link.relation)
        body = repetition() if repetition else relations.definition(link.relation)
        assert isinstance(body, f.Path | Table)
        return build.inverse(body) if link.inverse and isinstance(body, f.Path) else body

    def _steps(self, link: f.Link) -> list[f.Path]:
        """The steps, tests and leaps that the relation is made of."""
        body = self._body(link)
        if isinstance(body, Table):
            return []
        compound = f.Seq | f.Alt | f.Plus | f.Away
        within: list[f.Node] = reachable([body], lambda path: path.children() if isinstance(path, compound) else ())
        return [path for path in within if isinstance(path, f.Path) and not isinstance(path, compound)]


def _add(part: Vertex, move: Move, other: Vertex) -> None:
    part.reads.append((move, other))
    other.readers.append((move, part))


def _as_filter(formula: f.Formula) -> f.NodeKind | f.OneOf | None:
    """A list with a literal is none, since a store may hold that in another form."""
    if isinstance(formula, f.OneOf) and all(isinstance(term, NamedNode) for term in formula.terms):
        return formula
    return formula if isinstance(formula, f.NodeKind) else None


def _excludes_literals(formula: f.Formula, depth: int = 3) -> bool:
    match formula:
        case f.And(operands) if depth:
            return any(_excludes_literals(operand, depth - 1) for operand in operands)
        case f.Or(operands) if depth:
            return all(_excludes_literals(operand, depth - 1) for operand in operands)
        case f.Exists(path):
            return all(isinstance(step, f.Step) and not step.inverse for step in build.options(path))
    only = _as_filter(formula)
    return isinstance(formula, f.Typed) or (only is not None and not getattr(only, "literal", False))


def _pairs(table: Table, inverse: bool) -> Pairs:
    forwards: dict[Term, list[Term]] = {}
    backwards: dict[Term, list[Term]] = {}
    for start, end in table.rows:
        forwards.setdefault(start, []).append(end)
        backwards.setdefault(end, []).append(start)
    return Pairs(backwards, forwards) if inverse else Pairs(forwards, backwards)
