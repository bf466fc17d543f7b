"""What a caller may hand in as RDF."""

import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias, TypeGuard

from pyoxigraph import Store

from sparqlshacl.errors import InputError

if TYPE_CHECKING:
    import rdflib

Source: TypeAlias = "str | os.PathLike[str] | rdflib.Graph | Store"
Sources: TypeAlias = "Source | Sequence[Source]"


def is_rdflib(source: object) -> "TypeGuard[rdflib.Graph]":
    """Whoever holds such a graph has imported rdflib, so we need not."""
    module = sys.modules.get("rdflib.graph")
    return module is not None and isinstance(source, module.Graph)


def as_list(sources: Sources) -> list[Source]:
    """A string is a path, a folder or "-" for standard input. It is never RDF text, nor a URL to fetch."""
    several = isinstance(sources, Sequence) and not isinstance(sources, str | bytes)
    return [_checked(source) for source in (sources if several else [sources])]  # type: ignore[union-attr]


def _checked(source: object) -> Source:
    if isinstance(source, str | os.PathLike | Store) or is_rdflib(source):
        return source
    raise InputError(
        f"cannot read RDF from a value of type {type(source).__name__}: "
        "give a path, an rdflib.Graph, a pyoxigraph.Store or a list of them"
    )
