"""A change to the data: RDF Patch, a SPARQL update, plain RDF that is added, or triples from Python."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, cast

from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad

from sparqlshacl.errors import InputError, Unsupported
from sparqlshacl.files.documents import Document
from sparqlshacl.files.graph_choice import GraphChoice
from sparqlshacl.files.imports import Input
from sparqlshacl.files.parsing import Parser
from sparqlshacl.files.patch_syntax import BLANK_DELETION, Row, rows_in
from sparqlshacl.files.reader import Reader, locator_of
from sparqlshacl.files.sources import Sources, as_list
from sparqlshacl.graph import Statement
from sparqlshacl.notes import Notes


@dataclass
class Patch(Notes):
    """The net effect of the rows. A quad is in at most one of the four lists."""

    added: list[Quad] = field(default_factory=list)
    deleted: list[Quad] = field(default_factory=list)
    restored: list[Quad] = field(default_factory=list)
    """Deleted and then added again. That changes nothing unless the data lacks them."""
    withdrawn: list[Quad] = field(default_factory=list)
    """Added and then deleted again. That changes nothing unless the data has them."""


def triples(quads: Iterable[Quad]) -> list[Statement]:
    """Each once, whatever its graphs."""
    return cast(list[Statement], list({(quad.subject, quad.predicate, quad.object): None for quad in quads}))


def read_patch(sources: Sources, reader: Reader, graphs: Iterable[str] = (), without: Iterable[str] = ()) -> Patch:
    """Several sources are applied in turn. Their blank nodes are new ones, unless they come from a graph in memory."""
    patch, rows, inputs = Patch(), list[Row](), list[Input]()
    for found in _inputs(sources, reader, patch.warnings):
        if isinstance(found, Parser) and (changes := rows_in(found.document, reader)):
            found, listed = changes
            rows += listed
        else:
            rows += (Row(True, quad) for quad in found.quads())
        inputs.append(found)
    reader.take_notes(patch, inputs)
    patch.locator = locator_of(inputs, GraphChoice())
    return _netted(patch, rows, GraphChoice(graphs, without))


def patch_of(
    added: Iterable[Any] = (),
    deleted: Iterable[Any] = (),
    graphs: Iterable[str] = (),
    without: Iterable[str] = (),
    deletes_blank_nodes: bool = False,
) -> Patch:
    """From triples or quads of rdflib or pyoxigraph. `deletes_blank_nodes` is for data that keeps their labels."""
    rows = [Row(False, _quad(row)) for row in deleted]
    for _, quad in rows:
        if BlankNode in map(type, quad) and not deletes_blank_nodes:
            raise Unsupported(f"{quad}: {BLANK_DELETION}")
    rows += (Row(True, _quad(row)) for row in added)
    return _netted(Patch(), rows, GraphChoice(graphs, without))


def _inputs(sources: Sources, reader: Reader, warnings: list[str]) -> Iterator[Input]:
    """Unlike data, a file that is named twice counts twice."""
    for source in as_list(sources):
        if isinstance(source, str | os.PathLike | Document):
            yield from map(reader.parser, reader.documents_of(source, warnings))
        else:
            yield from reader.inputs(source, None, warnings)


def _netted(patch: Patch, rows: list[Row], choice: GraphChoice) -> Patch:
    # A patch that names no graph at all is meant for whatever is validated.
    if any(isinstance(quad.graph_name, NamedNode) for _, quad in rows):
        chosen = [row for row in rows if choice.takes(row.quad)]
        if len(chosen) < len(rows):
            left_out = f"{len(rows) - len(chosen):,} of {len(rows):,}"
            patch.warnings.append(f"The patch's rows for graphs that are not validated were left out: {left_out}.")
        rows = chosen
    first_adds: dict[Quad, bool] = {}
    for adds, quad in rows:
        first_adds.setdefault(quad, adds)
    for quad, last_adds in {quad: adds for adds, quad in rows}.items():
        if last_adds:
            (patch.added if first_adds[quad] else patch.restored).append(quad)
        else:
            (patch.withdrawn if first_adds[quad] else patch.deleted).append(quad)
    return patch


def _quad(row: Any) -> Quad:
    terms = [] if isinstance(row, str | bytes) or not isinstance(row, Iterable) else list(row)
    if len(terms) not in (3, 4):
        raise InputError(f"A patch is made of triples or quads, but it has {row!r}.")
    graph = getattr(terms[3], "identifier", terms[3]) if len(terms) == 4 else None
    is_default = graph is None or isinstance(graph, DefaultGraph) or str(graph) == "urn:x-rdflib:default"
    try:
        return Quad(_term(terms[0]), _term(terms[1]), _term(terms[2]), None if is_default else _term(graph))
    except TypeError:
        raise InputError(f"The patch has {row!r}, which is not a triple of RDF.") from None


def _term(term: object) -> Any:
    if isinstance(term, NamedNode | BlankNode | Literal):
        return term
    from sparqlshacl.files.rdflib_terms import from_rdflib

    return from_rdflib(term)
