"""The constraint components of SHACL Core, each lowered to what it requires."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.errors import InputError
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Closed, EachValue, Holds, NoClash, Requirement
from sparqlshacl.shapes.model import Shape, conforms_to
from sparqlshacl.shapes.parameters import Parameters
from sparqlshacl.shapes.wording import Wording, counted, listed
from sparqlshacl.sparql.regex import check_pattern
from sparqlshacl.terms import RDF, SH, Term


@dataclass(frozen=True)
class Lowered:
    component: NamedNode
    requirement: Requirement
    expected: str
    found: str | None = None
    nested: Term | None = None
    wording: Wording | None = None
    """A better `expected`, for when the anonymous shapes that it names have been read."""
    messages: tuple[Literal, ...] = ()
    """These take the place of the shape's."""


Lowering: TypeAlias = Callable[["Components", str, Term], Iterator[Lowered]]

_NODE_KINDS = {
    SH.IRI: (f.NodeKind(True, False, False), "an IRI"),
    SH.BlankNode: (f.NodeKind(False, True, False), "a blank node"),
    SH.Literal: (f.LITERAL, "a literal"),
    SH.BlankNodeOrIRI: (f.RESOURCE, "a blank node or an IRI"),
    SH.BlankNodeOrLiteral: (f.NodeKind(False, True, True), "a blank node or a literal"),
    SH.IRIOrLiteral: (f.NodeKind(True, False, True), "an IRI or a literal"),
}
_BOUNDS = {"minInclusive": ">=", "minExclusive": ">", "maxInclusive": "<=", "maxExclusive": "<"}
_PAIRS = {
    "equals": (f.Clash.MISSING, "the same values as"),
    "disjoint": (f.Clash.SHARED, "no value in common with"),
    "lessThan": (f.Clash.NOT_LESS, "a value less than each value of"),
    "lessThanOrEquals": (f.Clash.NOT_AT_MOST, "a value no greater than any value of"),
}
_REPEATABLE = {*_PAIRS, "class", "pattern", "hasValue", "not", "and", "or", "xone", "node"}
_NEED_A_PATH = {"minCount", "maxCount", "uniqueLang", "lessThan", "lessThanOrEquals"}


class Components:
    """Lowers one shape's constraints. `refer` is told of every shape that they name."""

    def __init__(self, shape: Shape, parameters: Parameters, refer: Callable[[Term], None]) -> None:
        self._shape = shape
        self._path = shape.path
        self._read = parameters
        self._refer = refer

    def lower(self) -> Iterator[tuple[Term, Lowered]]:
        """Each constraint, with the parameter value that made it."""
        read = self._read
        for predicate in read.graph.predicates(read.node):
            name = SH.local(predicate) or ""
            if name not in LOWERINGS:
                continue
            with read.attempt(predicate):
                if name in _NEED_A_PATH and not self._shape.written_path:
                    raise read.error(f"sh:{name} is allowed only in a property shape, which has a sh:path")
                if name not in _REPEATABLE:
                    read.one(predicate)
                for value in read.all(predicate):
                    with read.attempt(predicate, value):
                        yield from ((value, lowered) for lowered in LOWERINGS[name](self, name, value))

    def _show(self, term: Term) -> str:
        return self._read.prefixes.show(term)

    def _list(self, terms: Sequence[Term]) -> str:
        return listed(terms, self._show)

    def _each(self, name: str, test: f.Formula, expected: str, nested: Term | None = None) -> Iterator[Lowered]:
        yield Lowered(_component(name), EachValue(self._path, test), expected, nested=nested)

    def _naming(self, lowered: Lowered, shapes: Sequence[Term]) -> Lowered:
        """With the shapes listed at the end of what is expected."""

        def wording(show: Callable[[Term], str]) -> str:
            return f"{lowered.expected} {listed(shapes, show)}"

        if any(isinstance(shape, BlankNode) for shape in shapes):
            return replace(lowered, wording=wording)
        return replace(lowered, expected=wording(self._show))

    def _shape_at(self, name: str, value: Term) -> f.Ref:
        self._refer(self._read.resource(SH[name], value))
        return conforms_to(value)

    def _class(self, name: str, value: Term) -> Iterator[Lowered]:
        class_ = self._read.iri(SH[name], value)
        return self._each(name, f.InstanceOf(class_), f"an instance of {self._show(class_)}")

    def _datatype(self, name: str, value: Term) -> Iterator[Lowered]:
        return self._each(name, f.Datatype(self._read.iri(SH[name], value)), f"a valid {self._show(value)} literal")

    def _node_kind(self, name: str, value: Term) -> Iterator[Lowered]:
        if not isinstance(value, NamedNode) or value not in _NODE_KINDS:
            raise self._read.wrong(SH[name], value, f"one of {self._list(list(_NODE_KINDS))}")
        return self._each(name, *_NODE_KINDS[value])

    def _bound(self, name: str, value: Term) -> Iterator[Lowered]:
        test = f.Compare(_BOUNDS[name], self._read.literal(SH[name], value))
        return self._each(name, test, f"a value {test.operator} {self._show(value)}")

    def _length(self, name: str, value: Term) -> Iterator[Lowered]:
        length = self._read.natural(SH[name], value)
        operator, words = (">=", "at least") if name == "minLength" else ("<=", "at most")
        return self._each(name, f.Length(operator, length), f"{words} {counted(length, 'character')}")

    def _pattern(self, name: str, value: Term) -> Iterator[Lowered]:
        read = self._read
        flags = read.one(SH.flags)
        test = f.Matches(read.text(SH.pattern, value), read.text(SH.flags, flags) if flags else "")
        try:
            read.liberties += check_pattern(test.pattern, test.flags)
        except InputError as error:
            raise read.error(f"sh:pattern must be a regular expression: {str(error).rstrip('.')}") from None
        return self._each(name, test, f"text that matches /{test.pattern}/{test.flags}")

    def _language_in(self, name: str, value: Term) -> Iterator[Lowered]:
        ranges = tuple(self._read.text(SH[name], member) for member in self._read.members(SH[name], value))
        return self._each(name, f.LanguageIn(ranges) if ranges else f.FALSE, f"a language among {', '.join(ranges)}")

    def _in(self, name: str, value: Term) -> Iterator[Lowered]:
        members = self._read.members(SH[name], value)
        return self._each(name, build.one_of(members), f"one of {self._list(members)}")

    def _has_value(self, name: str, value: Term) -> Iterator[Lowered]:
        requirement = Holds(build.exists(self._path, build.one_of([value])))
        yield Lowered(_component(name), requirement, f"the value {self._list([value])}", "no such value")

    def _count(self, name: str, value: Term) -> Iterator[Lowered]:
        yield self._counting(name, value, f.TRUE, "")

    def _qualified(self, name: str, value: Term) -> Iterator[Lowered]:
        read, graph = self._read, self._read.graph
        qualifies: f.Formula = self._shape_at(name, value)
        if read.flag(SH.qualifiedValueShapesDisjoint):
            peers = (p for parent in graph.subjects(SH.property, read.node) for p in graph.objects(parent, SH.property))
            siblings = (shape for peer in peers for shape in graph.objects(peer, SH[name]) if shape != value)
            qualifies = build.and_(qualifies, *(build.not_(self._shape_at(name, shape)) for shape in siblings))
        for bound in ("qualifiedMinCount", "qualifiedMaxCount"):
            with read.attempt(SH[bound]):
                if number := read.one(SH[bound]):
                    yield self._naming(self._counting(bound, number, qualifies, " conforming to"), [value])

    def _counting(self, name: str, value: Term, body: f.Formula, which: str) -> Lowered:
        number = self._read.natural(SH[name], value)
        values = counted(number, "value") + which
        if name.lower().endswith("mincount"):
            enough = build.at_least(number, self._path, body)
            return Lowered(_component(name), Holds(enough), f"at least {values}", "none" if number == 1 else "fewer")
        too_many = build.at_least(number + 1, self._path, body)
        return Lowered(_component(name), Holds(build.not_(too_many)), f"at most {values}", "more")

    def _unique_language(self, name: str, value: Term) -> Iterator[Lowered]:
        if self._read.flag(SH[name]):
            requirement = NoClash(f.Clash.SAME_LANGUAGE, self._path, self._path)
            yield Lowered(_component(name), requirement, "at most one value in each language", "several in one")

    def _property_pair(self, name: str, value: Term) -> Iterator[Lowered]:
        own, other = self._path, f.Step(self._read.iri(SH[name], value), False)
        clash, expected = _PAIRS[name]
        yield Lowered(_component(name), NoClash(clash, own, other), f"{expected} {self._show(value)}")
        if name == "equals":
            yield Lowered(_component(name), NoClash(clash, other, own), f"{expected} {self._show(value)}")

    def _node(self, name: str, value: Term) -> Iterator[Lowered]:
        for lowered in self._each(name, self._shape_at(name, value), "a node that conforms to", value):
            yield self._naming(lowered, [value])

    def _not(self, name: str, value: Term) -> Iterator[Lowered]:
        test = build.not_(self._shape_at(name, value))
        for lowered in self._each(name, test, "a node that does not conform to"):
            yield self._naming(lowered, [value])

    def _logical(self, name: str, value: Term) -> Iterator[Lowered]:
        members = self._read.members(SH[name], value)
        shapes = [self._shape_at(name, member) for member in members]
        test = build.all_(shapes) if name == "and" else build.any_(shapes)
        if name == "xone":
            test = build.and_(test, build.not_(build.threshold(2, shapes)))
        how_many = {"and": "all", "or": "at least one", "xone": "exactly one"}[name]
        for lowered in self._each(name, test, f"a node that conforms to {how_many} of"):
            yield self._naming(lowered, members)

    def _closed(self, name: str, value: Term) -> Iterator[Lowered]:
        read = self._read
        if read.flag(SH.closed):
            ignored = read.members(SH.ignoredProperties, read.one(SH.ignoredProperties) or RDF.nil)
            paths = (path for shape in read.all(SH.property) for path in read.graph.objects(shape, SH.path))
            allowed = [read.iri(SH.ignoredProperties, member) for member in ignored]
            allowed += (path for path in paths if isinstance(path, NamedNode))
            requirement = Closed(self._path, build.in_order(allowed))
            yield Lowered(_component(name), requirement, "only the properties that the closed shape allows")


def _component(name: str) -> NamedNode:
    return SH[f"{name[0].upper()}{name[1:]}ConstraintComponent"]


LOWERINGS: dict[str, Lowering] = {
    "class": Components._class,
    "datatype": Components._datatype,
    "nodeKind": Components._node_kind,
    "pattern": Components._pattern,
    "languageIn": Components._language_in,
    "uniqueLang": Components._unique_language,
    "in": Components._in,
    "hasValue": Components._has_value,
    "qualifiedValueShape": Components._qualified,
    "node": Components._node,
    "not": Components._not,
    "closed": Components._closed,
    **dict.fromkeys(_BOUNDS, Components._bound),
    **dict.fromkeys(("minCount", "maxCount"), Components._count),
    **dict.fromkeys(("minLength", "maxLength"), Components._length),
    **dict.fromkeys(_PAIRS, Components._property_pair),
    **dict.fromkeys(("and", "or", "xone"), Components._logical),
}
