"""The one way in for RDF."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TypeAlias, cast

from pyoxigraph import RdfFormat, Store

from sparqlshacl.errors import InputError
from sparqlshacl.files import formats
from sparqlshacl.files.documents import Document
from sparqlshacl.files.fetching import Fetcher
from sparqlshacl.files.imports import Importer, Part
from sparqlshacl.files.jsonld import Contexts
from sparqlshacl.files.memory import RdflibQuads, StoreQuads
from sparqlshacl.files.parsing import Parser
from sparqlshacl.files.sources import Finder, Sources, as_list
from sparqlshacl.graph import Graph, Statement

Input: TypeAlias = Parser | RdflibQuads | StoreQuads


class Reader:
    """Use one for shapes, ontology and data alike: a file then has the same blank nodes in each role."""

    def __init__(
        self,
        fetch_imports: bool = False,
        contexts: Mapping[str, str | os.PathLike[str]] | None = None,
        fetch_contexts: bool = False,
        documents: int = 0,
    ) -> None:
        """`documents` were read by another reader, whose blank nodes must stay distinct from this one's."""
        self.documents = documents
        fetcher = Fetcher()
        self._import_fetcher = fetcher if fetch_imports else None
        self._contexts = Contexts(contexts or {}, fetcher if fetch_contexts else None)
        self._finder = Finder()
        self._numbers: dict[Path | str, int] = {}

    def graph(
        self, sources: Sources, format: str | None = None, *, given: Sources = (), follow_imports: bool = True
    ) -> Graph:
        """The union of all graphs in `sources`, with what they import. `given` is read only to find an import."""
        graph = Graph()
        importer = Importer(graph, lambda document: _part(self._parser(document)), self._import_fetcher)
        for found in self.inputs(sources, format, graph.warnings):
            importer.include(_part(found))
        if follow_imports:
            importer.follow(self._candidates(given))
        return graph

    def inputs(self, sources: Sources, format: str | None, warnings: list[str]) -> list[Input]:
        """Nothing is parsed yet, so a missing file is noticed before the others are loaded."""
        syntax = formats.named(format)
        found: dict[object, Input] = {}
        for source in as_list(sources):
            if isinstance(source, Store):
                found[id(source)] = StoreQuads(source)
            elif isinstance(source, str | os.PathLike):
                for document in self._finder.documents(source, warnings):
                    found.setdefault(document.identity, self._parser(document, syntax))
            else:
                found[id(source)] = RdflibQuads(source)
        return list(found.values())

    def _parser(self, document: Document, syntax: RdfFormat | None = None) -> Parser:
        number = self._numbers.setdefault(document.identity, self.documents + 1)
        self.documents = max(self.documents, number)
        return Parser(document, syntax or formats.detect(document), f"f{number}", self._contexts)

    def _candidates(self, given: Sources) -> Iterator[Part]:
        for found in self.inputs(given, None, []):
            try:
                yield _part(found)
            except InputError:
                continue  # It may need a format option. Its faults are reported where it is read in its own right.


def _part(found: Input) -> Part:
    statements = cast(list[Statement], [(quad.subject, quad.predicate, quad.object) for quad in found.quads()])
    if isinstance(found, Parser):
        return Part(statements, found.prefixes, found.warnings, found.document)
    # Their order varies from run to run.
    return Part(sorted(statements, key=str), found.prefixes, found.warnings, None)
