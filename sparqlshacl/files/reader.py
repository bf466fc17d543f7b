"""The one way in for RDF."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, cast

from pyoxigraph import RdfFormat, Store

from sparqlshacl.errors import InputError
from sparqlshacl.files import formats
from sparqlshacl.files.contexts import Contexts
from sparqlshacl.files.documents import Document
from sparqlshacl.files.fetching import Fetcher
from sparqlshacl.files.flaws import Flaws
from sparqlshacl.files.graph_choice import GraphChoice
from sparqlshacl.files.imports import Importer, Input, SourceContent
from sparqlshacl.files.long_lists import listed_within_limit
from sparqlshacl.files.memory import RdflibQuads, StoreQuads
from sparqlshacl.files.parsing import Parser, Settings
from sparqlshacl.files.sources import Finder, Sources, as_list
from sparqlshacl.graph import Graph, Statement
from sparqlshacl.locations import Locator, Placed
from sparqlshacl.notes import Notes
from sparqlshacl.options import Options

if TYPE_CHECKING:
    import rdflib


class Reader:
    """Use one for shapes, ontology and data alike: a file then has the same blank nodes in each role."""

    def __init__(
        self,
        fetch_imports: bool = False,
        contexts: Mapping[str, str | os.PathLike[str]] | None = None,
        fetch_contexts: bool = False,
        documents: int = 0,
        lenient: bool = False,
        progress: Callable[[str], None] | None = None,
    ) -> None:
        """`documents` were read by another reader, whose blank nodes must stay distinct from this one's."""
        self.documents = documents
        fetcher = Fetcher()
        self._import_fetcher = fetcher if fetch_imports else None
        self._settings = Settings(Contexts(contexts or {}, fetcher if fetch_contexts else None), lenient, progress)
        self.skipped: dict[str, int] = {}
        """The broken lines of all files read so far."""
        self._flaws: list[Flaws] = []
        self._finder = Finder()
        self._numbers: dict[Path | str, int] = {}

    @classmethod
    def of(cls, options: Options, documents: int = 0) -> "Reader":
        return cls(
            options.imports, options.contexts, options.fetch_contexts, documents, options.lenient, options.progress
        )

    def fork(self) -> "Reader":
        """For one run of many: it knows the documents read so far, and this reader learns nothing from it."""
        forked = copy(self)
        forked._numbers, forked.skipped, forked._flaws = dict(self._numbers), dict(self.skipped), list(self._flaws)
        return forked

    def graph(
        self,
        sources: Sources,
        format: str | None = None,
        *,
        given: Sources = (),
        follow_imports: bool = True,
        choice: GraphChoice | None = None,
    ) -> Graph:
        """The union of the graphs in `sources`, with what they import. `given` is read only to find an import."""
        warnings: list[str] = []
        graph = self.graph_of(self.inputs(sources, format, warnings), given, follow_imports, choice)
        graph.warnings[:0] = warnings
        return graph

    def graph_of(
        self, inputs: list[Input], given: Sources = (), follow_imports: bool = True, choice: GraphChoice | None = None
    ) -> Graph:
        graph, choice = Graph(), choice or GraphChoice()
        importer = Importer(graph, lambda document: _part(self.parser(document), GraphChoice()), self._import_fetcher)
        for found in inputs:
            importer.include(_part(found, choice))
        choice.check()
        if follow_imports:
            importer.follow(self._candidates(given))
        self.take_notes(graph, importer.sources)
        imported = locator_of([found for found in importer.sources if found not in inputs], GraphChoice())
        graph.locator = Locator([*locator_of(inputs, choice).files, *imported.files])
        return graph

    def inputs(self, sources: Sources, format: str | None, warnings: list[str]) -> list[Input]:
        """Nothing is parsed yet, so a missing file is noticed before the others are loaded."""
        syntax = formats.named(format)
        found: dict[object, Input] = {}
        for source in as_list(sources):
            if isinstance(source, Store):
                found[id(source)] = StoreQuads(source)
            elif isinstance(source, str | os.PathLike | Document):
                for document in self.documents_of(source, warnings):
                    found.setdefault(document.identity, self.parser(document, syntax))
            else:
                found[id(source)] = RdflibQuads(cast("rdflib.Graph", source))
        return list(found.values())

    def documents_of(self, source: str | os.PathLike[str] | Document, warnings: list[str]) -> list[Document]:
        return [source] if isinstance(source, Document) else self._finder.documents(source, warnings)

    def parser(self, document: Document, syntax: RdfFormat | None = None) -> Parser:
        number = self._numbers.setdefault(document.identity, self.documents + 1)
        self.documents = max(self.documents, number)
        return Parser(document, syntax or formats.detect(document), f"f{number}", self._settings)

    def take_notes(self, notes: Notes, inputs: Iterable[Input]) -> None:
        """From inputs that have been read to their end."""
        flaws = Flaws()
        for found in inputs:
            flaws.update(found.flaws)
            notes.warnings += found.warnings
            notes.base = notes.base or found.base
            if isinstance(found, Parser) and found.skipped_lines:
                notes.skipped[found.document.name] = found.skipped_lines
            for prefix, namespace in found.prefixes.items():
                notes.prefixes.setdefault(prefix, namespace)
        notes.base = notes.base or Path.cwd().as_uri() + "/"
        notes.warnings += flaws.warnings()
        self.skipped |= notes.skipped
        if flaws.found:
            self._flaws.append(flaws)

    def one_a_kind(self, warnings: Iterable[str]) -> list[str]:
        """With the warnings on the flaws of shapes, ontology and data joined."""
        joined, apart = Flaws(), set[str]()
        for flaws in self._flaws:
            joined.update(flaws)
            apart.update(flaws.warnings())
        return joined.warnings() + [warning for warning in warnings if warning not in apart]

    def _candidates(self, given: Sources) -> Iterator[SourceContent]:
        for found in self.inputs(given, None, []):
            try:
                yield _part(found, GraphChoice())
            except InputError:
                continue  # It may need a format option. Its faults are reported where it is read in its own right.


def locator_of(inputs: Iterable[Input], choice: GraphChoice) -> Locator:
    return Locator([_File(found.afresh(), choice) for found in inputs if isinstance(found, Parser)])


@dataclass(frozen=True)
class _File:
    parser: Parser
    choice: GraphChoice

    @property
    def name(self) -> str:
        return self.parser.document.name

    def size(self, enough: int) -> int:
        return self.parser.document.size(enough)

    def placed(self) -> Iterator[Placed]:
        return (placed for placed in self.parser.afresh().placed() if self.choice.takes(placed[0]))


def _part(found: Input, choice: GraphChoice) -> SourceContent:
    if isinstance(found, Parser):
        return SourceContent(listed_within_limit(found, found.statements(choice.takes)), found)
    statements = cast(list[Statement], [(quad.subject, quad.predicate, quad.object) for quad in choice.quads_of(found)])
    # Their order varies from run to run.
    return SourceContent(sorted(statements, key=str), found)
