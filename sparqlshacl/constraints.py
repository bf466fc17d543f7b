"""What a result is about: the part of it that is known before any data is seen."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from pyoxigraph import Literal, NamedNode

from sparqlshacl.terms import OWN, Prefixes, Term

CONSISTENCY = OWN.ConsistencyConstraintComponent
"""The component of a result that says the data contradicts an axiom."""
MODEL = OWN.ModelConstraintComponent
"""The component of a result that says the shapes have no model."""
IMPLIED_SUPPORT = OWN.ImpliedSupportConstraintComponent
"""The component of a notice that a node conforms only thanks to an implied individual."""

_SUFFIXES = {"zeroOrMorePath": "*", "oneOrMorePath": "+", "zeroOrOnePath": "?"}


@dataclass(frozen=True)
class CompoundPath:
    """A path as the user wrote it. `kind` is "sequence" or the local name of a path property of SHACL."""

    kind: str
    parts: tuple[WrittenPath, ...]


WrittenPath: TypeAlias = NamedNode | CompoundPath


def show_path(path: WrittenPath, prefixes: Prefixes) -> str:
    """The path in SPARQL's syntax."""
    if isinstance(path, NamedNode):
        return prefixes.show(path)
    parts = [prefixes.show(p) if isinstance(p, NamedNode) else f"({show_path(p, prefixes)})" for p in path.parts]
    if path.kind == "inversePath":
        return "^" + parts[0]
    if path.kind in _SUFFIXES:
        return parts[0] + _SUFFIXES[path.kind]
    return ("/" if path.kind == "sequence" else "|").join(parts)


@dataclass(frozen=True, eq=False)
class Constraint:
    shape: Term
    component: NamedNode
    severity: NamedNode
    expected: str
    """Completes "Expected …", as in "at least 1 value"."""
    key: str
    """The same in every run on the same shapes, even if the shape is a blank node."""
    found: str | None = None
    """Completes "found …" for a result that has no value, as in "none"."""
    path: WrittenPath | None = None
    messages: tuple[Literal, ...] = ()
    """The user's own sh:message values."""
    owner: NamedNode | None = None
    """The nearest shape with an IRI that contains a blank-node shape."""
    source: Term | None = None
    """sh:sourceConstraint."""
    nested: Term | None = None
    """The shape that sh:node names, whose results are this constraint's details."""
