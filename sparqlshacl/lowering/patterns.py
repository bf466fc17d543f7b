"""Formulas and paths as SPARQL.

A formula becomes a pattern that lists its nodes, or an expression that tests a node that is already
bound. Every pattern is one scan and a chain of look-ups, so that no engine has to plan much.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import combinations, count
from math import comb, inf

from pyoxigraph import Literal, NamedNode

from sparqlshacl.compiler.estimates import MANY_TRIPLES, Estimates
from sparqlshacl.errors import NeedsEmbeddedStore, Unsupported
from sparqlshacl.limits import MAX_PLAN_VARIABLES
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.counts import needs_grouping, uniform
from sparqlshacl.logic.walk import conjuncts, find
from sparqlshacl.lowering.access import Access
from sparqlshacl.lowering.comparisons import Comparisons
from sparqlshacl.lowering.groups import NOTHING_BOUND, Bound, filtered, has_solution
from sparqlshacl.lowering.paths import PathPatterns
from sparqlshacl.lowering.redundant_tests import cases, given
from sparqlshacl.ontology.tbox import index
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.user_query import THIS
from sparqlshacl.sparql.values import different, value_test
from sparqlshacl.terms import RDF

_SCAN_ADVANTAGE = 4  # A scan visits this many rows in the time of one look-up.
_SUBTRACTION_COST = 2  # Putting a node into a set takes as long as this many look-ups.
_JOIN_RISK = 100  # A join through a shared node is huge, and a count at each node can stop before its end.
_MOST_ORDERED = 8
_MOST_SPELLED_OUT = 45


class CannotCount(NeedsEmbeddedStore):
    """The count would have to be written beforehand, although each round changes it."""


class Patterns:
    def __init__(
        self,
        access: Access,
        estimates: Estimates,
        constants: f.Formula,
        selections: Mapping[Hashable, q.Select],
        plans_joins: bool,
    ) -> None:
        """`constants` can matter although the data may not mention them. `selections` are the SPARQL targets."""
        self._access = access
        self._dialect = access.dialect
        self._sizes = estimates
        self._everywhere = build.or_(f.Mentioned(True), constants)
        self._selections = selections
        self._plans_joins = plans_joins
        self._numbers = count()
        self.edges = PathPatterns(self, access, estimates, plans_joins).edges
        self.clashes = Comparisons(self, access.dialect).clashes

    def variable(self) -> q.Var:
        if (number := next(self._numbers)) >= MAX_PLAN_VARIABLES:
            raise Unsupported(
                f"The plan needs more than {MAX_PLAN_VARIABLES:,} variables. Split the run with --shape or, if "
                "compound paths lead in and out of implied individuals, use --entailment named."
            )
        return q.Var(f"_{number}")

    def then(self, first: q.Group, bound: Bound, binds: q.Var, second: Callable[[Bound], q.Group]) -> q.Group:
        """A join, in this order where the engine needs telling."""
        if self._dialect.lateral:
            return q.group(first, q.Block("LATERAL", second(bound | {binds})))
        return q.group(*_inlined(first), *_inlined(second(bound)))

    def where(self, pattern: q.Group, *conditions: tuple[f.Formula, q.Var]) -> q.Group:
        return filtered(pattern, self._in_turn([self.test(*condition) for condition in conditions], True))

    def _sifted(
        self, pattern: q.Group, rows: float, *conditions: tuple[f.Formula, q.Var], once: bool = False
    ) -> q.Group:
        """As `where`, for a scan of so many rows. A set that is smaller than the scan is subtracted, not looked up.

        With `once`, the pattern has one variable, and what is left to look up is looked up once for each node.
        """
        parts = [(part, node) for formula, node in conditions for part in conjuncts(formula)]
        cheap = [(part, node) for part, node in parts if not self._sizes.looks_up(part)]
        if not self._plans_joins or rows < MANY_TRIPLES or len(cheap) == len(parts):
            return self.where(pattern, *conditions)
        is_thinned = any(part is not f.RESOURCE for part, _ in cheap)
        small = [
            (part, node)
            for part, node in parts
            if isinstance(part, f.Not) and self._sizes.nodes(part.operand) * _SUBTRACTION_COST < rows and not is_thinned
        ]
        if not small and not once:
            return self.where(pattern, *conditions)
        subtracted = (q.Block("MINUS", self.nodes(build.not_(part), node)) for part, node in small)
        pattern = q.group(self.where(pattern, *(part for part in cheap if part not in small)), *subtracted)
        if not (rest := [part for part in parts if part not in cheap + small]):
            return pattern
        pattern = q.group(q.Select((rest[0][1],), pattern, distinct=True)) if once else pattern
        # Without LATERAL, the engine would move these tests ahead of the rest.
        return q.group(pattern, q.Block("LATERAL", self.where(q.group(), *rest)))

    # Listing nodes.

    def distinct(self, formula: f.Formula, node: q.Var) -> q.Group:
        pattern = self.nodes(formula, node)
        is_set = isinstance(formula, f.OneOf | f.Stored) or (isinstance(formula, f.Typed) and not formula.classes[1:])
        return pattern if is_set and not self._access.repeats else q.group(q.Select((node,), pattern, distinct=True))

    def nodes(self, formula: f.Formula, node: q.Var) -> q.Group:
        """Binds `node` to each node where the formula holds, perhaps more than once."""
        if self._sizes.nodes(formula) == inf:
            return self.where(self.distinct(self._everywhere, node), (formula, node))
        match formula:
            case f.And(operands):
                return self._conjunction(operands, node)
            case f.Or(operands):
                return q.union(self.nodes(operand, node) for operand in operands)
            case f.OneOf(terms):
                return self._access.constants(node, terms)
            case f.Typed(classes) if len(classes) <= _MOST_ORDERED:
                return q.union(self._access.stated(node, RDF.type, class_) for class_ in classes)
            case f.Typed(classes):
                return self.nodes(f.Exists(f.Step(RDF.type, False), f.OneOf(classes)), node)
            case f.Exists(path, body):
                return self.pairs(f.TRUE, path, body, node, self.variable())
            case f.Count():
                return self._counted(formula, node)
            case f.Pair():
                return q.union(pattern for pattern, _, _ in self.clashes(formula, node, f.TRUE))
            case f.Selected(query):
                found = q.group(self._selections[query], q.Filter(q.call("BOUND", THIS)))
                return q.group(q.Select((q.Bind(THIS, node),), found, distinct=True))
        return q.union(self._look_ups(formula, node))

    def _conjunction(self, operands: Sequence[f.Formula], node: q.Var) -> q.Group:
        def cost(operand: f.Formula) -> float:
            if isinstance(operand, f.Count) and self._dialect.lateral and any(find(f.Seq, p) for p, _ in operand.terms):
                return self._sizes.nodes(operand) * _JOIN_RISK
            # What must be checked at every node anyway is found sooner by one scan.
            scans = isinstance(operand, f.Count | f.Pair) or (
                isinstance(operand, f.Exists) and operand.body is not f.TRUE
            )
            return self._sizes.nodes(operand) / (_SCAN_ADVANTAGE if scans else 1)

        listable = [operand for operand in operands if cost(operand) < inf]
        first = min(listable, key=cost) if self._plans_joins else listable[0]
        if not self._dialect.correlates:
            counting = [operand for operand in listable if find(f.Count, operand)]
            grouping = [operand for operand in counting if any(map(needs_grouping, find(f.Count, operand)))]
            first = [*grouping, *counting, first][0]
        rest = build.all_(operand for operand in operands if operand is not first)

        def treatment(case: f.Formula) -> list[tuple[f.Formula, bool]]:
            return [(given(case, rest), bool(find(f.Exists, case)))]

        branches = []
        for (left, repeats), alike in index(cases(first) if self._plans_joins else [first], treatment).items():
            if left is not f.FALSE:
                source = build.any_(alike)
                is_costly = self._sizes.effort(left) > 20 and not isinstance(source, f.Count) and not self._plans_joins
                rows = 0 if isinstance(source, f.Count | f.Pair) else self._sizes.nodes(source)
                listed = self.distinct(source, node) if is_costly else self.nodes(source, node)
                branches.append(self._sifted(listed, rows, (left, node), once=repeats))
        return q.union(branches)

    def _counted(self, formula: f.Count, node: q.Var) -> q.Group:
        simple = uniform(formula)
        if simple is not formula:
            return self.nodes(simple, node)
        if formula.terms[0][0] is f.SELF:
            return self.where(self.distinct(build.any_(body for _, body in formula.terms), node), (formula, node))
        (path, body), grouped = formula.terms[0], self._grouped(formula, node, NOTHING_BOUND)
        is_large = self._plans_joins and isinstance(path, f.Step) and self._sizes.edges(path) > MANY_TRIPLES
        if not is_large or formula.terms[1:] or body is not f.TRUE or formula.minimum > 2:
            return grouped
        # Finding that no node has two values takes a quarter of the time that grouping does.
        start, surplus = self.variable(), self.variable()
        repeats = q.Bind(q.operation("-", q.COUNT_ALL, q.Call("COUNT", (start,), distinct=True)), surplus)
        some = q.group(
            q.Select((repeats,), self.edges(path, start, self.variable())),
            q.Filter(q.operation(">", surplus, Literal(0))),
        )
        return q.group(some, q.Block("LATERAL", grouped))

    def _grouped(self, formula: f.Count, node: q.Var, bound: Bound) -> q.Group:
        value, term = self.variable(), self.variable()
        branches = [self.where(self.edges(path, node, value, bound), (body, value)) for path, body in formula.terms]
        # At one node, counting can stop early, if the engine is known to take the node into the sub-query.
        limit = formula.minimum if node in bound and self._dialect.lateral else None
        if len(branches) > 1:
            tagged = (q.group(branch, q.Bind(Literal(at), term)) for at, branch in enumerate(branches))
            rows = q.group(q.Select((node, value, term), q.union(tagged), distinct=True, limit=limit))
        elif isinstance(formula.terms[0][0], f.Step) and not self._access.repeats:
            rows = branches[0]
        else:
            rows = q.group(q.Select((node, value), branches[0], distinct=True, limit=limit))
        enough = q.operation(">=", q.COUNT_ALL, Literal(formula.minimum))
        return q.group(q.Select((node,), rows, group_by=(node,), having=(enough,)))

    # Testing a node.

    def test(self, formula: f.Formula, node: q.Var) -> q.Expression:
        """True or false, never an error."""
        bound = frozenset([node])
        match formula:
            case f.Not(operand):
                return q.negation(self.test(operand, node))
            case f.And(operands) | f.Or(operands):
                tests = [self.test(operand, node) for operand in sorted(operands, key=self._sizes.effort)]
                return self._in_turn(tests, isinstance(formula, f.And))
            case f.Typed(classes):
                return self.test(f.Exists(f.Step(RDF.type, False), f.OneOf(classes)), node)
            case f.Exists(f.Jump(), body):
                return q.PatternExists(self.nodes(body, self.variable()))
            case f.Exists(f.Step(predicate, False), f.OneOf((NamedNode() as only,))):
                return q.PatternExists(self._access.stated(node, predicate, only))
            case f.Exists(f.Alt(parts), f.TRUE) if self._dialect.lateral:
                return self._in_turn([self.test(f.Exists(part, f.TRUE), node) for part in parts], False)
            case f.Exists(path, body):
                value = self.variable()
                return q.PatternExists(self.where(self.edges(path, node, value, bound), (body, value)))
            case f.Count():
                return self._test_count(formula, node)
            case f.Pair():
                return q.any_of(*(has_solution(pattern) for pattern, _, _ in self.clashes(formula, node, None)))
            case f.Selected():
                raise NeedsEmbeddedStore("The plan has to write the nodes of a SPARQL target.")
        if isinstance(formula, f.ValueTest):
            return value_test(formula, node, self._dialect)
        return q.any_of(*map(q.PatternExists, self._look_ups(formula, node)))

    def _test_count(self, formula: f.Count, node: q.Var) -> q.Expression:
        simple, bound = uniform(formula), frozenset([node])
        if simple is not formula:
            return self.test(simple, node)
        if formula.terms[0][0] is f.SELF and not self._dialect.correlates:
            if comb(len(formula.terms), formula.minimum) > _MOST_SPELLED_OUT:
                raise NeedsEmbeddedStore("This server cannot count so many conditions at one node.")
            ways = combinations((body for _, body in formula.terms), formula.minimum)
            return self.test(build.any_(map(build.all_, ways)), node)
        if formula.terms[0][0] is f.SELF:
            ones = (q.call("IF", self.test(body, node), Literal(1), Literal(0)) for _, body in formula.terms)
            return q.operation(">=", q.operation("+", *ones), Literal(formula.minimum))
        if self._dialect.correlates:
            return q.PatternExists(self._grouped(formula, node, bound))
        if needs_grouping(formula):
            raise CannotCount("This server cannot count within a recursion.")
        path, one, other = formula.terms[0][0], self.variable(), self.variable()
        both = q.group(*(e for value in (one, other) for e in self.edges(path, node, value, bound).elements))
        return q.PatternExists(filtered(both, different(one, other, self._dialect)))

    def _in_turn(self, tests: Sequence[q.Expression], conjunction: bool) -> q.Expression:
        """Cheap tests first, even on an engine that would reorder the operands of && and ||."""
        whole = (q.all_of if conjunction else q.any_of)(*tests)
        tests = [test for test in tests if test not in (q.YES, q.NO)]
        if not self._dialect.lateral or whole in (q.YES, q.NO) or len(tests) > _MOST_ORDERED:
            return whole
        result = tests[-1]
        for test in reversed(tests[:-1]):
            result = q.call("IF", test, *((result, q.NO) if conjunction else (q.YES, result)))
        return result

    def _look_ups(self, formula: f.Formula, node: q.Var) -> list[q.Group]:
        match formula:
            case f.Stored(relation, fresh):
                return [self._access.member(relation, fresh, node, self.variable())]
            case f.Stray(allowed):
                return [self._access.profile.other_triples(node, self.variable(), self.variable(), allowed)]
            case f.Mentioned(classes):
                leaving = self._access.profile.other_triples(node, self.variable(), self.variable(), ())
                ignored = () if classes else (RDF.type,)
                return [leaving, self._access.profile.other_triples(self.variable(), self.variable(), node, ignored)]
        raise TypeError(f"{formula} should have been planned away")

    # Pairs of nodes.

    def pairs(self, source: f.Formula, path: f.Path, body: f.Formula, start: q.Var, end: q.Var) -> q.Group:
        """Each node of `source` with each of its values along the path at which `body` holds."""
        stay, move = build.split(path)
        branches = []
        if (here := build.and_(source, stay, body)) is not f.FALSE:
            branches.append(q.group(self.nodes(here, start), q.Bind(start, end)))

        def left_to_test(option: f.Path) -> list[tuple[f.Formula, f.Formula]]:
            return [(given(build.exists(option), source), given(build.exists(build.inverse(option)), body))]

        options = build.options(move) if self._plans_joins and not find(f.FromKey, move) else ()
        parts = index(options, left_to_test) if options else {(source, body): [move]}
        for (before, after), alike in parts.items():
            if f.FALSE not in (before, after) and (along := build.alt(alike)) is not f.NOWHERE:
                branches.append(self._moves(before, along, after, start, end))
        return q.union(branches)

    def _moves(self, source: f.Formula, path: f.Path, body: f.Formula, start: q.Var, end: q.Var) -> q.Group:
        sizes = self._sizes
        costs = [sizes.edges(path) / _SCAN_ADVANTAGE, sizes.nodes(source), sizes.nodes(body)]
        way = costs.index(min(costs)) if self._plans_joins else int(costs[1] < inf)
        is_many = self._plans_joins and min(sizes.edges(path), costs[1]) >= MANY_TRIPLES and not find(f.FromKey, path)
        if way < 2 and is_many and body is not f.TRUE and (sizes.looks_up(body) or find(f.Plus, path)):
            # Many nodes may share a value, so the values are tested first, each once.
            way, body = 2, build.and_(build.exists(build.inverse(path)), body)
        if way == 0:
            return self._sifted(self.edges(path, start, end), sizes.edges(path), (body, end), (source, start))
        (first, node), last = ((source, start), (body, end)) if way == 1 else ((body, end), (source, start))
        joined = self.then(
            self.distinct(first, node), NOTHING_BOUND, node, lambda bound: self.edges(path, start, end, bound)
        )
        return self._sifted(joined, costs[way] if costs[way] < inf else 0, last)

    def extended(self, pattern: q.Group, path: f.Path, start: q.Var, end: q.Var) -> q.Group:
        """Each solution of the pattern, with each value of its `start` along the path."""
        stay, move = build.split(path)
        branches = [] if stay is f.FALSE else [q.group(self.where(pattern, (stay, start)), q.Bind(start, end))]
        if move is not f.NOWHERE:
            branches.append(self.then(pattern, NOTHING_BOUND, start, lambda bound: self.edges(move, start, end, bound)))
        return q.union(branches)


def _inlined(pattern: q.Group) -> tuple[q.Element, ...]:
    """Braces are needed only where they limit the scope of something."""
    is_join = all(isinstance(e, q.Triple | q.InGraph | q.Union | q.Select | q.Group) for e in pattern.elements)
    return pattern.elements if is_join else (pattern,)
