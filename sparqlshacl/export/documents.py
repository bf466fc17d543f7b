"""Exported text, and its RDF syntax."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from textwrap import wrap
from typing import Any

from pyoxigraph import BlankNode, RdfFormat, Triple, parse, serialize

from sparqlshacl.errors import InputError
from sparqlshacl.files import formats
from sparqlshacl.imperfect import escaped
from sparqlshacl.output import printable

_FORMATS = {"nt": "nt", "nq": "nquads", "trig": "trig", "rdf": "xml", "xml": "xml", "jsonld": "json-ld"}


@dataclass(frozen=True)
class Export:
    text: str
    warnings: list[str]


def format_for(path: str | None) -> str:
    suffix = os.path.splitext(path or "")[1][1:].lower()
    return _FORMATS.get(suffix, "turtle")


def syntax_named(format: str) -> RdfFormat:
    return formats.named(format) or RdfFormat.TURTLE


def commented(paragraphs: Iterable[str]) -> str:
    return "".join(f"# {line}\n" for text in paragraphs for line in wrap(printable(text), 118)) + "\n"


def serialized(triples: Iterable[Triple], syntax: RdfFormat, prefixes: dict[str, str]) -> str:
    if syntax not in (RdfFormat.RDF_XML, RdfFormat.JSON_LD):
        triples = (Triple(escaped(t.subject), escaped(t.predicate), escaped(t.object)) for t in triples)  # type: ignore[arg-type]
    try:
        written = serialize(triples, format=syntax, prefixes=prefixes)
    except (OSError, ValueError) as error:
        raise InputError(f"The triples cannot be written as {syntax.name}: {error}. Choose Turtle.") from None
    return (written or b"").decode()


def converted(turtle: str, syntax: RdfFormat) -> str:
    if syntax == RdfFormat.TURTLE:
        return turtle
    labels: dict[BlankNode, BlankNode] = {}

    def lasting(term: Any) -> Any:
        return labels.setdefault(term, BlankNode(f"b{len(labels)}")) if isinstance(term, BlankNode) else term

    quads = parse(turtle, RdfFormat.TURTLE, lenient=True)
    return serialized((Triple(*map(lasting, quad.triple)) for quad in quads), syntax, {})
