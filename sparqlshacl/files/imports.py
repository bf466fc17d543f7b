"""Join documents into one graph, with the ontologies that they import."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import TypeAlias

from pyoxigraph import NamedNode

from sparqlshacl.files.documents import Document
from sparqlshacl.files.fetching import RDF_TYPES, Fetcher, is_web
from sparqlshacl.files.memory import InMemory
from sparqlshacl.files.parsing import Parser
from sparqlshacl.files.sources import CATALOG, file_document, local_path
from sparqlshacl.graph import Graph, Statement
from sparqlshacl.imperfect import named_node
from sparqlshacl.terms import OWL, RDF, SH, STANDARD_PREFIXES, Term

Input: TypeAlias = Parser | InMemory


def _key(iri: str) -> str:
    """People name an ontology with or without the last character of its namespace."""
    return iri.rstrip("#/")


@dataclass
class SourceContent:
    """What one source holds."""

    statements: list[Statement]
    source: Input

    @property
    def document(self) -> Document | None:
        return self.source.document if isinstance(self.source, Parser) else None

    @cached_property
    def header(self) -> list[Statement]:
        """What it says of its names and its imports."""
        links, type_, ontology = {SH.declare, OWL.versionIRI, OWL.imports}, RDF.type, OWL.Ontology
        return [s for s in self.statements if s[1] in links or (s[1] == type_ and s[2] == ontology)]

    @cached_property
    def names(self) -> set[str]:
        """Every IRI by which it may be imported."""
        nodes = []
        for subject, predicate, value in self.header:
            # SHACL-SPARQL also uses owl:imports to link prefix declarations.
            if predicate in (SH.declare, RDF.type):
                nodes.append(subject)
            elif predicate == OWL.versionIRI:
                nodes.append(value)
        names = {_key(node.value) for node in nodes if isinstance(node, NamedNode)}
        return names | {_key(self.document.base)} if self.document else names


class Importer:
    def __init__(self, graph: Graph, read: Callable[[Document], SourceContent], fetcher: Fetcher | None) -> None:
        self.sources: list[Input] = []
        self._graph = graph
        self._wanted_locally: set[Term] = set()
        self._read = read
        self._fetcher = fetcher
        self._included: set[Path | str] = set()
        self._resolved = {_key(namespace) for namespace in STANDARD_PREFIXES.values()}
        self._folders: dict[Path, None] = {}
        self._catalog = cache(_catalog)

    def include(self, part: SourceContent) -> None:
        if document := part.document:
            if document.identity in self._included:
                return
            self._included.add(document.identity)
            if isinstance(document.content, Path):
                self._folders[document.content.parent] = None
        self._resolved |= part.names
        self._graph.update(part.statements)
        self.sources.append(part.source)
        if document and document.is_local_file:
            self._wanted_locally.update(value for _, predicate, value in part.header if predicate == OWL.imports)

    def follow(self, given: Iterable[SourceContent]) -> None:
        """Include what is imported, directly or not, and warn of the rest."""
        candidates = cache(lambda: list(given))
        missing: dict[str, str] = {}
        for iri in self._imported():
            key = _key(iri)
            if key in self._resolved:
                continue
            location = self._location(key)
            found = next((part for part in candidates() if key in part.names), None) or self._open(iri, location)
            if found:
                self._resolved.add(key)
                self.include(found)
            else:
                missing[key] = f"<{iri}>" + (f" (the catalog gives {location})" if location else "")
        # A later import may have brought what an earlier one lacked.
        if unresolved := [text for key, text in missing.items() if key not in self._resolved]:
            way_out = "" if self._fetcher else ", or fetch them with --imports"
            self._graph.warnings.append(
                f"owl:imports not found, so what they hold is not used: {', '.join(unresolved)}. "
                f"Give their files too, list them in a {CATALOG}{way_out}"
            )

    def _imported(self) -> Iterator[str]:
        """Also those that join the graph in the meantime."""
        position = 0
        while position < len(pairs := self._graph.pairs(OWL.imports)):
            yield pairs[position][1].value
            position += 1

    def _location(self, key: str) -> str | None:
        """A catalog also serves the files that it leads to, which Protégé keeps in subfolders."""
        return next(filter(None, (self._catalog(folder / CATALOG).get(key) for folder in self._folders)), None)

    def _open(self, iri: str, location: str | None) -> SourceContent | None:
        if location and (path := local_path(location)) and os.path.isfile(path):
            return self._read(file_document(path))
        # Text from the web or from a service's client must not read the user's files.
        if named_node(iri) in self._wanted_locally and (path := local_path(iri)) and os.path.isfile(path):
            return self._read(file_document(path))
        url = location if location and is_web(location) else iri
        return self._read(self._fetcher.fetch(url, RDF_TYPES)) if self._fetcher and is_web(url) else None


def _catalog(path: Path) -> dict[str, str]:
    if not path.is_file():
        return {}
    from sparqlshacl.files.catalogs import entries

    # The first entry for a name wins.
    return {_key(name): location for name, location in reversed(list(entries(path)))}
