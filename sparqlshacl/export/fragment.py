"""Formulas brought into the fragment that SHACL Core can spell.

In it every path is plain, a count has one term, and a pair has one forward step on its right.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.export.paths import Branch, Inexpressible, NeverExpressible, Paths, cases
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.build import options
from sparqlshacl.logic.walk import Substitution, conjuncts, descendants, disjuncts, find
from sparqlshacl.ontology.value_spaces import has_value_of
from sparqlshacl.terms import XSD, Term

_LARGEST_SUM = 200


@dataclass(frozen=True)
class GuardedRepetition:
    """The name of ∃path.body, for a repeated path with tests on the way."""

    path: f.Plus
    body: f.Formula

    @property
    def definition(self) -> f.Formula:
        return build.exists(self.path.part, build.or_(self.body, f.Ref(self, False)))


@dataclass(frozen=True, eq=False)
class SameValues(f.Formula):
    """sh:equals."""

    path: f.Path
    predicate: NamedNode


class Fragment:
    def __init__(self, paths: Paths, object_properties: Collection[Term]) -> None:
        self._paths = paths
        self._object_properties = object_properties
        self.compares_by_term = False
        """Whether sh:disjoint stands for disjoint properties that may have literal values."""
        self.formula = Substitution(self._expressible).formula

    def _expressible(self, node: f.Node) -> f.Node | None:
        match node:
            case f.Or() | f.And() if equated := self._with_equalities(node):
                return equated
            case f.Exists(f.Jump(), body):
                return self._somewhere(body)
            case f.Exists(f.Plus() as path, body):
                plain = self._paths.plain(path)
                return build.exists(plain, self.formula(body)) if plain else f.Ref(GuardedRepetition(path, body), False)
            case f.ForAll(path, body):
                return self._for_all(path, body)
            case f.Count(minimum, terms):
                return build.any_(self._counts(minimum, terms))
            case f.Pair(clash, left, right):
                return self._pair(clash, left, right)
            case f.Refused(_, reason):
                raise NeverExpressible(f"follow a shape that {reason}")
            case f.Answers() | f.Selected():
                raise NeverExpressible("run a SPARQL query")
        return None

    def _for_all(self, path: f.Path, body: f.Formula) -> f.Formula:
        if all(isinstance(option, f.Step) for option in options(path)):
            return build.forall(path, self.formula(body))
        if isinstance(path, f.Alt):
            return build.all_(self.formula(build.forall(part, body)) for part in path.parts)
        if plain := self._paths.plain(path):
            return build.forall(plain, self.formula(body))
        return build.not_(self.formula(build.exists(path, build.not_(body))))

    def _somewhere(self, formula: f.Formula) -> f.Formula:
        for conjunct in conjuncts(formula):
            if isinstance(conjunct, f.OneOf):
                return build.any_(self._at(term, formula) for term in conjunct.terms)
        raise Inexpressible("look at nodes that no path in the data leads to")

    def _at(self, term: Term, formula: f.Formula) -> f.Formula:
        """The truth of a formula at a node that only an entailed triple leads to."""

        def decide(node: f.Node) -> f.Node | None:
            match node:
                case f.OneOf(terms):
                    return f.TRUE if term in terms else f.FALSE
                case f.NodeKind(iri, blank, literal):
                    kinds = {NamedNode: iri, BlankNode: blank, Literal: literal}
                    return f.TRUE if kinds[type(term)] else f.FALSE
                case f.Datatype() | f.Compare() | f.LanguageIn() if not isinstance(term, Literal):
                    return f.FALSE
            return None if isinstance(node, f.Not | f.And | f.Or) else node

        if (truth := Substitution(decide).formula(formula)) not in (f.TRUE, f.FALSE):
            raise Inexpressible(f"look at {term}, which no path in the data leads to")
        return truth

    def _counts(self, minimum: int, terms: Sequence[tuple[f.Path, f.Formula]]) -> Iterator[f.Formula]:
        """A value only adds to a count, so a case need not say which guards fail."""
        split = [(self._paths.branches(path), body) for path, body in terms]
        guards = list(dict.fromkeys(b.before for branches, _ in split for b in branches if _moves(b)))
        for _, holding in cases(guards):
            shares = [
                share
                for branches, body in split
                for share in self._shares([b for b in branches if b.before in holding or not _moves(b)], body)
            ]
            condition = build.all_(guard for guard in guards if guard in holding)
            yield build.and_(self.formula(condition), _sum(minimum, tuple(shares)))

    def _shares(self, branches: list[Branch], body: f.Formula) -> Iterator[tuple[f.Path, f.Formula]]:
        """Terms with plain paths that count each value once."""
        constants: dict[Term, list[f.Formula]] = {}
        for before, path, _ in branches:
            if isinstance(path, f.Jump):
                if not isinstance(path.formula, f.OneOf):
                    raise Inexpressible("count nodes that no path in the data leads to")
                for term in path.formula.terms:
                    constants.setdefault(term, []).append(before)
        # Where the path stays in place, a test before it is a test after it.
        walked = [
            (b.path, b.after if _moves(b) else build.and_(b.before, b.after))
            for b in branches
            if not isinstance(b.path, f.Jump)
        ]
        for term, reasons in constants.items():
            stated = (build.exists(path, build.and_(after, build.one_of([term]))) for path, after in walked)
            yield f.SELF, build.and_(self._at(term, body), self.formula(build.or_(*reasons, *stated)))
        rest = build.and_(body, build.not_(build.one_of(constants)))
        if len(walked) == 1:
            yield walked[0][0], self.formula(build.and_(walked[0][1], rest))
            return
        for condition, holding in cases([after for _, after in walked]):
            path = build.alt(path for path, after in walked if after in holding)
            yield path, self.formula(build.and_(condition, rest))

    def _with_equalities(self, whole: f.And | f.Or) -> f.Formula | None:
        """Half of sh:equals may be beyond SHACL where both halves together are not."""

        def sign(formula: f.Formula) -> f.Formula:
            return build.not_(formula) if isinstance(whole, f.And) else formula

        operands = list(conjuncts(whole) if isinstance(whole, f.And) else disjuncts(whole))
        for pair in map(sign, operands):
            if isinstance(pair, f.Pair) and pair.clash is f.Clash.MISSING and _is_forward(pair.right):
                halves = sign(pair), sign(f.Pair(pair.clash, pair.right, pair.left))
                if halves[1] in operands:
                    join = build.and_ if isinstance(whole, f.And) else build.or_
                    rest = self.formula(join(*(operand for operand in operands if operand not in halves)))
                    return join(sign(self._pair(None, pair.left, pair.right)), rest)
        return None

    def _pair(self, clash: f.Clash | None, left: f.Path, right: f.Path) -> f.Formula:
        """With no `clash`, the two differ."""
        if clash is f.Clash.UNEQUAL:
            return build.and_(self.formula(build.at_least(2, left)), self._unequal_in_value(left))
        if clash is f.Clash.EQUAL:
            self.compares_by_term = True
            clash = f.Clash.SHARED
        if clash is f.Clash.SAME_LANGUAGE:
            left, right = (build.alt(o for o in options(side) if _may_end_in_literal(o)) for side in (left, right))
        sides = [self._paths.branches(side) for side in (left, right)]
        results = []
        for condition, holding in cases([branch.before for side in sides for branch in side]):
            ours, theirs = (
                self._paths.required(build.alt(build.seq(p, build.guard(a)) for b, p, a in side if b in holding))
                for side in sides
            )
            results.append(build.and_(self.formula(condition), _plain_pair(clash, ours, theirs)))
        return build.any_(results)

    def _unequal_in_value(self, path: f.Path) -> f.Formula:
        """Where two values or more are not just spellings of one literal, as 1 and 1.0 are."""
        branches = [branch for branch in self._paths.branches(path) if self._may_reach_a_literal(branch)]
        stated = build.alt(branch.path for branch in branches if _is_forward(branch.path))
        if stated is f.NOWHERE:
            return f.TRUE
        values = build.alt(
            build.seq(build.guard(b.before), b.path, build.guard(b.after)) for b in branches if _moves(b)
        )
        reasons = [build.exists(path, f.RESOURCE)]
        for kind in (f.Datatype(XSD.float), f.Datatype(XSD.double)):
            reasons.append(build.and_(build.exists(values, kind), build.exists(values, build.not_(kind))))
        constants = [branch for branch in branches if isinstance(branch.path, f.Jump)]
        reasons.append(build.at_least(2, build.alt(build.seq(build.guard(b.before), b.path) for b in constants)))
        for branch in constants:
            for term in (term for listed in find(f.OneOf, branch.path) for term in listed.terms):
                if isinstance(term, Literal):
                    reasons.append(build.and_(branch.before, build.exists(values, build.not_(has_value_of(term)))))
        # Literals that are all at most each other are one value.
        return build.or_(self.formula(build.any_(reasons)), _plain_pair(f.Clash.NOT_AT_MOST, stated, stated))

    def _may_reach_a_literal(self, branch: Branch) -> bool:
        if isinstance(branch.path, f.Step) and (
            branch.path.inverse or branch.path.predicate in self._object_properties
        ):
            return False
        # Only a data range can hold at a literal, and it is made of tests on the term alone.
        return branch.after is not f.RESOURCE and all(
            isinstance(node, f.ValueTest | f.And | f.Or | f.Not) for node in descendants([branch.after])
        )


def _plain_pair(clash: f.Clash | None, left: f.Path, right: f.Path) -> f.Formula:
    if right is f.NOWHERE or left is f.NOWHERE:
        return build.exists(build.alt((left, right))) if clash is None else build.pair(clash, left, right)
    if clash is None:
        assert isinstance(right, f.Step)
        return f.FALSE if left is right else build.not_(SameValues(left, right.predicate))
    if clash is f.Clash.MISSING:
        left = build.alt(option for option in options(left) if option not in options(right))
        if left is f.NOWHERE or right is f.SELF:
            return build.at_least(2, build.optional(left))
        if _is_forward(right):
            return _plain_pair(None, build.alt((left, right)), right)
    elif clash is f.Clash.SAME_LANGUAGE:
        if left is right:
            # A node alone has no second value, and sh:uniqueLang needs a path.
            return f.FALSE if left is f.SELF else f.Pair(clash, left, right)
    elif isinstance(right, f.Alt):
        return build.any_(_plain_pair(clash, left, part) for part in right.parts)
    elif _is_forward(right) or (clash is f.Clash.SHARED and left is right):
        return build.pair(clash, left, right)
    elif clash is f.Clash.SHARED and (_is_forward(left) or isinstance(left, f.Alt)):
        return _plain_pair(clash, right, left)
    elif clash is not f.Clash.SHARED and not _may_end_in_literal(right):
        return build.and_(build.exists(left), build.exists(right))
    raise Inexpressible("compare the values of two paths, neither of which is one stated property")


def _sum(minimum: int, terms: tuple[tuple[f.Path, f.Formula], ...]) -> f.Formula:
    counted = build.count(minimum, terms)
    if not isinstance(counted, f.Count) or len(counted.terms) < 2:
        return counted
    half, minimum = len(counted.terms) // 2, counted.minimum
    first, second = sorted((counted.terms[:half], counted.terms[half:]), key=lambda part: _most(part, minimum))
    if (most := _most(first, minimum)) > _LARGEST_SUM:
        raise Inexpressible(f"add up counts of more than {_LARGEST_SUM} values")
    return build.any_(build.and_(_sum(share, first), _sum(minimum - share, second)) for share in range(most + 1))


def _most(terms: Sequence[tuple[f.Path, f.Formula]], enough: int) -> int:
    return min(enough, len(terms)) if all(path is f.SELF for path, _ in terms) else enough


def _moves(branch: Branch) -> bool:
    return branch.path is not f.SELF and not isinstance(branch.path, f.Jump)


def _is_forward(path: f.Path) -> bool:
    return isinstance(path, f.Step) and not path.inverse


def _may_end_in_literal(path: f.Path) -> bool:
    last = path.parts[-1] if isinstance(path, f.Seq) else path
    return last is not f.Guard(f.RESOURCE) and not (isinstance(last, f.Step) and last.inverse)
