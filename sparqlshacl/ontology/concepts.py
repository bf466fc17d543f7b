"""OWL class expressions and axioms, as the user wrote them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from pyoxigraph import Literal

from sparqlshacl.graph import Statement
from sparqlshacl.lazy import cached_property
from sparqlshacl.logic.syntax import Formula, Node, Step
from sparqlshacl.logic.walk import descendants
from sparqlshacl.ontology.value_spaces import ValueSpace
from sparqlshacl.terms import OWL, Prefixes, Term


class Concept(Node):
    """A class expression or a data range."""

    is_data_range: bool
    """Whether it stands for literals alone."""

    def __post_init__(self) -> None:
        match self:
            case Boolean(_, operands):
                literals_only = bool(operands) and all(operand.is_data_range for operand in operands)
            case Enumeration(members):
                literals_only = bool(members) and all(isinstance(member, Literal) for member in members)
            case _:
                literals_only = isinstance(self, DataRange)
        object.__setattr__(self, "is_data_range", literals_only)


@dataclass(frozen=True, eq=False)
class Named(Concept):
    name: Term


@dataclass(frozen=True, eq=False)
class Boolean(Concept):
    """`operator` is ⊓, ⊔ or ¬."""

    operator: str
    operands: tuple[Concept, ...]

    def children(self) -> Iterator[Node]:
        return iter(self.operands)


@dataclass(frozen=True, eq=False)
class Enumeration(Concept):
    members: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class Restriction(Concept):
    """`quantifier` is ∃, ∀, ≥, ≤ or =."""

    quantifier: str
    number: int
    role: Step
    filler: Concept

    def children(self) -> Iterator[Node]:
        return iter((self.role, self.filler))

    @property
    def value(self) -> Term | None:
        """The filler's one member, as owl:hasValue gives it."""
        members = self.filler.members if isinstance(self.filler, Enumeration) else ()
        return members[0] if len(members) == 1 else None


@dataclass(frozen=True, eq=False)
class DataRange(Concept):
    """`test` is None where membership cannot be tested, and `space` where nothing is known of the members."""

    text: str
    test: Formula | None
    space: ValueSpace | None


@dataclass(frozen=True, eq=False)
class Unknown(Concept):
    """An expression that is ill-formed, or that nothing here can use."""

    kind: str


THING = Named(OWL.Thing)
NOTHING = Named(OWL.Nothing)
_DEEPEST_SHOWN = 8


@dataclass(frozen=True, eq=False)
class Axiom:
    """Where a rule came from. `parts` are shown in a row."""

    parts: tuple[str | Term | Step | Concept, ...]
    prefixes: Prefixes
    triple: Statement | None = None
    """The triple that states it."""

    def __str__(self) -> str:
        return self._text

    @cached_property
    def _text(self) -> str:
        return " ".join(self._show(part, 0) for part in self.parts)

    @property
    def signature(self) -> set[Term]:
        """The classes and properties that it mentions."""
        found: set[Term] = set()
        for node in descendants(part for part in self.parts if isinstance(part, Node)):
            match node:
                case Named(name) | Step(name):
                    found.add(name)
        return found - {OWL.Thing, OWL.Nothing}

    def _show(self, part: str | Term | Step | Concept, depth: int) -> str:
        match part:
            case str():
                return part
            case Step(predicate, inverse):
                return self.prefixes.show(predicate) + ("⁻" if inverse else "")
            case Named(name):
                return self.prefixes.show(name)
            case Enumeration(members):
                return "{" + ", ".join(map(self.prefixes.show, members)) + "}"
            case DataRange(text):
                return text
            case Unknown(kind):
                return f"[{kind}]"
            case Boolean(operator, operands) if depth < _DEEPEST_SHOWN:
                shown = [self._show(operand, depth + 1) for operand in operands]
                if operator == "¬":
                    return "¬" + shown[0]
                joined = f" {operator} ".join(shown)
                return f"({joined})" if depth else joined
            case Restriction(quantifier, number, role, filler) if depth < _DEEPEST_SHOWN:
                prefix = quantifier if quantifier in ("∃", "∀") else f"{quantifier}{number} "
                return f"{prefix}{self._show(role, depth)}.{self._show(filler, depth + 1)}"
            case Concept():
                return "…"
        return self.prefixes.show(part)
