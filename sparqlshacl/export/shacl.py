"""Formulas of the fragment as SHACL shapes, nested as shallowly as they can be."""

from collections.abc import Mapping
from functools import cache
from itertools import count
from typing import TypeAlias

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.export.fragment import SameValues
from sparqlshacl.export.paths import Inexpressible
from sparqlshacl.export.turtle import Description, Value
from sparqlshacl.limits import MAX_EXPORTED_SHAPES
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.walk import conjuncts, disjuncts
from sparqlshacl.stack import any_depth
from sparqlshacl.terms import RDF, RDFS, SH

Parameters: TypeAlias = list[tuple[NamedNode, Value]]

_NODE_KINDS = {
    f.NodeKind("IRI" in name, "BlankNode" in name, "Literal" in name): SH[name]
    for name in ("IRI", "BlankNode", "Literal", "BlankNodeOrIRI", "BlankNodeOrLiteral", "IRIOrLiteral")
}
_BOUNDS = {">=": [SH.minInclusive], ">": [SH.minExclusive], "<=": [SH.maxInclusive], "<": [SH.maxExclusive]}
_BOUNDS["="] = [SH.minInclusive, SH.maxInclusive]
_PAIRS = {f.Clash.SHARED: SH.disjoint, f.Clash.NOT_LESS: SH.lessThan, f.Clash.NOT_AT_MOST: SH.lessThanOrEquals}
_REPEATABLE = {SH[name] for name in ("and", "or", "not", "node", "property", "class", "hasValue", "equals")}
_REPEATABLE |= set(_PAIRS.values())
_TYPE, _SUBCLASS = f.Step(RDF.type, False), f.Step(RDFS.subClassOf, False)
_LONGEST_SEQUENCE = 3


class Shapes:
    def __init__(self, definitions: Mapping[f.Ref, f.Formula]) -> None:
        self._definitions = definitions
        self.named: dict[f.Ref, Description] = {}
        """The recursive shapes that have been used."""
        self._made = count()
        self.shape = cache(self._shape)
        self._along = cache(self._constraints_along)

    def parameters(self, formula: f.Formula, may_have_path: bool = True) -> Parameters:
        """What makes a shape hold exactly where the formula does. It is a property shape if one path will do."""
        along = [self._along(conjunct) for conjunct in conjuncts(formula)]
        paths = {found[0] if found else None for found in along}
        if may_have_path and len(paths) == 1 and (path := paths.pop()) and path is not f.SELF:
            merged = [parameter for found in along if found for parameter in found[1]]
            if _is_well_formed(merged):
                return [(SH.path, _path(path)), *merged]
        return self._at_node(formula, as_values=False)

    @any_depth
    def _shape(self, formula: f.Formula, may_have_path: bool = True) -> Description:
        if next(self._made) == MAX_EXPORTED_SHAPES:
            raise Inexpressible(f"take more than the budget of {MAX_EXPORTED_SHAPES:,} shapes")
        if not isinstance(formula, f.Ref):
            return Description(self.parameters(formula, may_have_path) or [(RDF.type, SH.NodeShape)])
        if formula not in self.named:
            named = self.named[formula] = Description([(RDF.type, SH.NodeShape)])
            named.said += self.parameters(self._definitions[formula], may_have_path=False)
        return self.named[formula]

    @any_depth
    def _at_node(self, formula: f.Formula, as_values: bool) -> Parameters:
        """In a property shape, `as_values` keeps what would be reported at a value under a sh:node."""
        parameters: Parameters = []
        for conjunct in conjuncts(formula):
            along = self._along(conjunct)
            if along and (along[0] is not f.SELF or as_values):
                more: Parameters = [(SH["and"], (self.shape(conjunct),))]
            else:
                more = along[1] if along else self._test(conjunct)
            if (as_values and more[0][0] == SH.closed) or not _is_well_formed(parameters + more):
                more = [(SH.node, self.shape(conjunct, False))]
            parameters += more
        together = tuple(shape for name, listed in parameters if name == SH["and"] for shape in _members(listed))
        others: Parameters = [(name, value) for name, value in parameters if name != SH["and"]]
        return [*others, (SH["and"], together)] if together else others

    def _constraints_along(self, formula: f.Formula) -> tuple[f.Path, Parameters] | None:
        """A path and the constraints on its values, for a formula that is about those."""
        match formula:
            case f.Exists(path, body) | f.Not(f.Exists(path, body)):
                path, body = _fused(path, body)
                if isinstance(formula, f.Not):
                    return path, self._each(build.not_(body))
                if isinstance(body, f.OneOf) and len(body.terms) == 1 and not isinstance(body.terms[0], BlankNode):
                    return path, [(SH.hasValue, body.terms[0])]
                return path, self._count("Min", 1, body)
            case f.ForAll(path, body):
                return path, self._each(body)
            case f.Count(minimum, ((path, body),)):
                return path, self._count("Min", minimum, body)
            case f.Not(f.Count(minimum, ((path, body),))):
                return path, self._count("Max", minimum - 1, body)
            case f.Not(f.Pair(f.Clash.SAME_LANGUAGE, path)):
                return path, [(SH.uniqueLang, Literal(True))]
            case f.Not(f.Pair(clash, path, f.Step(predicate))):
                return path, [(_PAIRS[clash], predicate)]
            case SameValues(path, predicate):
                return path, [(SH.equals, predicate)]
            case f.Typed() | f.TypedBelow() | f.Not(f.Typed() | f.TypedBelow()):
                atom = formula.operand if isinstance(formula, f.Not) else formula
                assert isinstance(atom, f.Typed | f.TypedBelow)
                path = _TYPE if isinstance(atom, f.Typed) else build.seq(_TYPE, f.Plus(_SUBCLASS))
                typed = f.Exists(path, build.one_of(atom.classes))
                return self._along(typed if atom is formula else f.Not(typed))
        return None

    def _each(self, body: f.Formula) -> Parameters:
        if body is f.FALSE:
            return [(SH.maxCount, Literal(0))]
        return self._at_node(body, as_values=True)

    def _count(self, bound: str, number: int, body: f.Formula) -> Parameters:
        if body is f.TRUE:
            return [(SH[f"{bound.lower()}Count"], Literal(number))]
        return [(SH.qualifiedValueShape, self.shape(body)), (SH[f"qualified{bound}Count"], Literal(number))]

    def _test(self, formula: f.Formula) -> Parameters:
        match formula:
            case f.FALSE:
                return [(SH["not"], self.shape(f.TRUE))]
            case f.Or() | f.Not(f.And()):
                return [(SH["or"], tuple(map(self.shape, disjuncts(formula))))]
            case f.Not(f.Stray(allowed)):
                return [(SH.closed, Literal(True)), (SH.ignoredProperties, allowed)]
            case f.Not(operand):
                return [(SH["not"], self.shape(operand))]
            case f.Stray() | f.Pair():
                return [(SH["not"], self.shape(f.Not(formula)))]
            case f.Ref():
                return [(SH.node, self.shape(formula))]
            case f.InstanceOf(class_):
                return [(SH["class"], class_)]
            case f.NodeKind():
                return [(SH.nodeKind, _NODE_KINDS[formula])]
            case f.Datatype(datatype):
                return [(SH.datatype, datatype)]
            case f.Compare(operator, bound):
                return [(name, bound) for name in _BOUNDS[operator]]
            case f.Length(operator, length):
                return [(SH.minLength if operator == ">=" else SH.maxLength, Literal(length))]
            case f.Matches(pattern, ""):
                return [(SH.pattern, Literal(pattern))]
            case f.Matches(pattern, flags):
                return [(SH.pattern, Literal(pattern)), (SH.flags, Literal(flags))]
            case f.LanguageIn(ranges):
                return [(SH.languageIn, tuple(map(Literal, ranges)))]
            case f.OneOf(terms):
                return [(SH["in"], tuple(term for term in terms if not isinstance(term, BlankNode)))]
        raise TypeError(f"{formula} is not in the fragment")


def _fused(path: f.Path, body: f.Formula) -> tuple[f.Path, f.Formula]:
    for _ in range(_LONGEST_SEQUENCE - 1):
        if isinstance(body, f.Exists):
            path, body = build.seq(path, body.path), body.body
    return path, body


def _members(listed: Value) -> tuple[Value, ...]:
    assert isinstance(listed, tuple)
    return listed


def _is_well_formed(parameters: Parameters) -> bool:
    single = [name for name, _ in parameters if name not in _REPEATABLE]
    return len(single) == len(set(single))


def _path(path: f.Path) -> Value:
    match path:
        case f.Step(predicate, inverse):
            return Description([(SH.inversePath, predicate)]) if inverse else predicate
        case f.Seq(parts):
            return tuple(map(_path, parts))
        case f.Plus(part):
            return Description([(SH.oneOrMorePath, _path(part))])
        case f.Alt((f.SELF, f.Plus(part))):
            return Description([(SH.zeroOrMorePath, _path(part))])
        case f.Alt((f.SELF, *others)):
            return Description([(SH.zeroOrOnePath, _path(build.alt(others)))])
        case f.Alt(parts):
            return Description([(SH.alternativePath, tuple(map(_path, parts)))])
    raise TypeError(f"{path} is not plain")
