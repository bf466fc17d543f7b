"""The node types of formulas and paths. Build them through `build`, which simplifies as it goes."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from enum import Enum
from threading import Lock
from typing import Any, TypeAlias
from weakref import WeakValueDictionary

from pyoxigraph import Literal, NamedNode

from sparqlshacl.terms import Term

_instances: WeakValueDictionary[tuple[object, ...], Any] = WeakValueDictionary()
_interning = Lock()


class _Interned(type):
    """Equal nodes are one object, so hashing and comparing cost nothing however deep they are."""

    def __call__(cls, *fields: object) -> Any:
        key = (cls, *fields)
        if (node := _instances.get(key)) is None:
            node = super().__call__(*fields)
            node._collect()
            with _interning:
                node = _instances.setdefault(key, node)
        return node


class Node(metaclass=_Interned):
    def children(self) -> Iterator[Node]:
        return iter(())

    refs: tuple[Ref, ...]
    """The shape names that occur in this node."""

    inputs: tuple[Node, ...]
    """The scratch relations and SPARQL queries that occur in this node."""

    def _collect(self) -> None:
        """The children have done so when they were made, so this takes no recursion."""
        refs: tuple[Node, ...] = (self,) if isinstance(self, Ref) else ()
        inputs: tuple[Node, ...] = (self,) if isinstance(self, _INPUTS) else ()
        children = list(self.children())
        if any(child.refs for child in children):
            refs = tuple({ref: None for child in children for ref in child.refs})
        if any(child.inputs for child in children):
            inputs += tuple({one: None for child in children for one in child.inputs})
        vars(self).update(refs=refs, inputs=inputs)


class Formula(Node):
    """Holds or fails at a node."""


class Path(Node):
    """Relates nodes to nodes."""


# Tests that look at the term alone.


@dataclass(frozen=True, eq=False)
class NodeKind(Formula):
    iri: bool
    blank: bool
    literal: bool


@dataclass(frozen=True, eq=False)
class Datatype(Formula):
    """A well-formed literal of exactly this datatype."""

    datatype: NamedNode


@dataclass(frozen=True, eq=False)
class Compare(Formula):
    """`node operator bound`, for `<`, `<=`, `>`, `>=` or `=`. False where the two cannot be compared."""

    operator: str
    bound: Literal


@dataclass(frozen=True, eq=False)
class Length(Formula):
    """`length operator bound`, for `<=` or `>=`. False at a blank node."""

    operator: str
    bound: int


@dataclass(frozen=True, eq=False)
class Matches(Formula):
    """An XPath regular expression. False at a blank node."""

    pattern: str
    flags: str


@dataclass(frozen=True, eq=False)
class LanguageIn(Formula):
    ranges: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class OneOf(Formula):
    terms: tuple[Term, ...]


ValueTest: TypeAlias = NodeKind | Datatype | Compare | Length | Matches | LanguageIn | OneOf


# Connectives and quantifiers.


@dataclass(frozen=True, eq=False)
class Not(Formula):
    operand: Formula

    def children(self) -> Iterator[Node]:
        yield self.operand


@dataclass(frozen=True, eq=False)
class And(Formula):
    operands: tuple[Formula, ...]

    def children(self) -> Iterator[Node]:
        return iter(self.operands)


@dataclass(frozen=True, eq=False)
class Or(Formula):
    operands: tuple[Formula, ...]

    def children(self) -> Iterator[Node]:
        return iter(self.operands)


@dataclass(frozen=True, eq=False)
class Exists(Formula):
    path: Path
    body: Formula

    def children(self) -> Iterator[Node]:
        return iter((self.path, self.body))


@dataclass(frozen=True, eq=False)
class ForAll(Formula):
    """Primitive, because ¬∃¬ would make a monotone recursion look unstratified."""

    path: Path
    body: Formula

    def children(self) -> Iterator[Node]:
        return iter((self.path, self.body))


@dataclass(frozen=True, eq=False)
class Count(Formula):
    """The distinct values of each path that satisfy its formula add up to at least `minimum`."""

    minimum: int
    terms: tuple[tuple[Path, Formula], ...]

    def children(self) -> Iterator[Node]:
        return (part for term in self.terms for part in term)


class Clash(Enum):
    """How a value of one path can stand to the values of another."""

    SHARED = "is one of them"
    MISSING = "is none of them"
    NOT_LESS = "is not less than one of them"
    NOT_AT_MOST = "is not less than or equal to one of them"
    SAME_LANGUAGE = "is another literal with the language tag of one of them"
    EQUAL = "is the same term or the same value as one of them"
    UNEQUAL = "is neither the same term nor the same value as one of them"


@dataclass(frozen=True, eq=False)
class Pair(Formula):
    """Some value of `left` clashes with the values of `right`."""

    clash: Clash
    left: Path
    right: Path

    def children(self) -> Iterator[Node]:
        return iter((self.left, self.right))


# Atoms.


@dataclass(frozen=True, eq=False)
class Ref(Formula):
    """A shape name. If its definition is recursive, `greatest` picks the fixpoint."""

    name: Hashable
    greatest: bool


@dataclass(frozen=True, eq=False)
class InstanceOf(Formula):
    """A SHACL instance: of the class or, by rdfs:subClassOf triples, of a subclass."""

    class_: Term


@dataclass(frozen=True, eq=False)
class TypedBelow(Formula):
    """The data states a class that its own rdfs:subClassOf triples put below one of these."""

    classes: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class HasClass(Formula):
    """In one of these classes, by statement or by entailment."""

    classes: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class Typed(Formula):
    """The data states one of these classes."""

    classes: tuple[NamedNode, ...]


@dataclass(frozen=True, eq=False)
class Stray(Formula):
    """The data states a property of this node other than these."""

    allowed: tuple[NamedNode, ...]


@dataclass(frozen=True, eq=False)
class Mentioned(Formula):
    """A subject or object of the data. A class in an rdf:type triple counts only with `classes`."""

    classes: bool


@dataclass(frozen=True, eq=False)
class Answers(Formula):
    """A SHACL-SPARQL constraint has a result at this node, whose value nodes `values` gives."""

    query: Hashable
    values: Path

    def children(self) -> Iterator[Node]:
        yield self.values


@dataclass(frozen=True, eq=False)
class Selected(Formula):
    """A SPARQL target selects this node."""

    query: Hashable


@dataclass(frozen=True, eq=False)
class Refused(Formula):
    """Stands for what cannot be decided. False, unless it is needed where `where` holds: that ends the run."""

    where: Formula
    reason: str

    def children(self) -> Iterator[Node]:
        yield self.where


@dataclass(frozen=True, eq=False)
class Stored(Formula):
    """In a unary scratch relation; with `fresh`, added in the last round."""

    relation: str
    fresh: bool


# Paths.


@dataclass(frozen=True, eq=False)
class Step(Path):
    """Along a property: any edge of the model until the completion is unfolded, a stated one afterwards."""

    predicate: NamedNode
    inverse: bool


@dataclass(frozen=True, eq=False)
class Link(Path):
    """Along a binary scratch relation; with `fresh`, along what the last round added."""

    relation: str
    inverse: bool
    fresh: bool


@dataclass(frozen=True, eq=False)
class Seq(Path):
    parts: tuple[Path, ...]

    def children(self) -> Iterator[Node]:
        return iter(self.parts)


@dataclass(frozen=True, eq=False)
class Alt(Path):
    parts: tuple[Path, ...]

    def children(self) -> Iterator[Node]:
        return iter(self.parts)


@dataclass(frozen=True, eq=False)
class Plus(Path):
    part: Path

    def children(self) -> Iterator[Node]:
        yield self.part


@dataclass(frozen=True, eq=False)
class Away(Path):
    """The values of `part` other than the start node."""

    part: Path

    def children(self) -> Iterator[Node]:
        yield self.part


@dataclass(frozen=True, eq=False)
class Guard(Path):
    """Stays in place, where the formula holds."""

    formula: Formula

    def children(self) -> Iterator[Node]:
        yield self.formula


@dataclass(frozen=True, eq=False)
class Jump(Path):
    """From anywhere to every named node where the formula holds."""

    formula: Formula

    def children(self) -> Iterator[Node]:
        yield self.formula


@dataclass(frozen=True, eq=False)
class FromKey(Path):
    """To each literal where the formula holds, from an IRI that stands for it: a literal cannot be a subject."""

    formula: Formula

    def children(self) -> Iterator[Node]:
        yield self.formula


@dataclass(frozen=True, eq=False)
class Below(Path):
    """Down to this implied successor, or to any."""

    successor: Hashable | None


_INPUTS = (Stored, Link, Answers, Selected)

TRUE = And(())
FALSE = Or(())
SELF = Guard(TRUE)
NOWHERE = Alt(())
LITERAL = NodeKind(False, False, True)
RESOURCE = NodeKind(True, True, False)
