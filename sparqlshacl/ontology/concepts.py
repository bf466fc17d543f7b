"""OWL class expressions and axioms, as the user wrote them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from sparqlshacl.logic.syntax import Formula, Node, Step
from sparqlshacl.terms import OWL, Prefixes, Term


class Concept(Node):
    """A class expression or a data range."""


@dataclass(frozen=True, eq=False)
class Named(Concept):
    name: Term


@dataclass(frozen=True, eq=False)
class Boolean(Concept):
    """`operator` is ⊓, ⊔ or ¬."""

    operator: str
    operands: tuple[Concept, ...]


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


@dataclass(frozen=True, eq=False)
class DataRange(Concept):
    """`test` is None where membership cannot be tested."""

    text: str
    test: Formula | None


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

    def __str__(self) -> str:
        return self._text

    @cached_property
    def _text(self) -> str:
        return " ".join(self._show(part, 0) for part in self.parts)

    @property
    def signature(self) -> set[Term]:
        """The classes and properties that it mentions."""
        found: set[Term] = set()
        pending, seen = list(self.parts), set()
        while pending:
            part = pending.pop()
            if part in seen:
                continue
            seen.add(part)
            match part:
                case Named(name) | Step(name):
                    found.add(name)
                case Boolean(_, operands):
                    pending += operands
                case Restriction(_, _, role, filler):
                    pending += (role, filler)
        return found - {OWL.Thing, OWL.Nothing}

    def _show(self, part: str | Term | Step | Concept, depth: int) -> str:
        match part:
            case str():
                return part
            case Step(predicate, inverse):
                return self.prefixes.show(predicate) + "⁻" * inverse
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
                return ("({})" if depth else "{}").format(f" {operator} ".join(shown))
            case Restriction(quantifier, number, role, filler) if depth < _DEEPEST_SHOWN:
                prefix = quantifier if quantifier in "∃∀" else f"{quantifier}{number} "
                return f"{prefix}{self._show(role, depth)}.{self._show(filler, depth + 1)}"
            case Concept():
                return "…"
        return self.prefixes.show(part)
