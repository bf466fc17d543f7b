"""The quads of one document, with repeatable blank labels and errors that name the line.

The strict parser is fast and reads nearly all files. Where it stops, the lenient one reads the document again, and each
term is checked in Python. That second way also knows the line of each quad.
"""

import io
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import IO, cast

from pyoxigraph import DefaultGraph, Quad, RdfFormat, Triple, parse

from sparqlshacl.errors import InputError
from sparqlshacl.files import formats, turtle, turtle_lines
from sparqlshacl.files.blank_labels import BlankLabels
from sparqlshacl.files.contexts import Contexts
from sparqlshacl.files.documents import BLOCK, Document
from sparqlshacl.files.flaws import Flaws
from sparqlshacl.files.ntriples import LineParser
from sparqlshacl.files.sources import listing
from sparqlshacl.files.syntax_errors import TOO_LONG, cause_of, check_tagged, is_fatal
from sparqlshacl.graph import Statement
from sparqlshacl.imperfect import is_valid_iri
from sparqlshacl.locations import Placed

LINE_BASED = (RdfFormat.N_TRIPLES, RdfFormat.N_QUADS)

_FORMULAS = "N3 formulas are not supported; only the part of N3 that is RDF can be validated"


@dataclass(frozen=True)
class Settings:
    contexts: Contexts
    lenient: bool = False
    progress: Callable[[str], None] | None = None


class Parser:
    """Its attributes are complete once `quads` has run to its end."""

    def __init__(self, document: Document, syntax: RdfFormat, label: str, settings: Settings) -> None:
        self.document = document
        self.syntax = syntax
        self.base = document.base
        self.prefixes: dict[str, str] = {}
        self.warnings: list[str] = []
        self.flaws = Flaws()
        self.skipped_lines = 0
        self.lines = LineParser(document, syntax, self.flaws)
        self.labels = BlankLabels(label, syntax.supports_datasets)
        self._settings = settings
        self._literal_subjects = self.lines.literal_subjects

    def afresh(self) -> "Parser":
        """One that has read nothing yet, and gives the same quads quietly."""
        return Parser(self.document, self.syntax, self.labels.prefix, replace(self._settings, progress=None))

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickled, (self.document, self.syntax.media_type, self.labels.prefix, self._settings)

    def quads(self) -> Iterator[Quad]:
        return self._explained(self.labels.quads(self._quads()))

    def statements(self, takes: Callable[[Quad], bool]) -> Iterator[Statement]:
        """Of the quads that are taken. This is quicker than to build each quad anew."""
        for quad in self._explained(self._quads()):
            statement = self.labels.triple(quad)
            if takes(quad):
                yield statement

    def placed(self) -> Iterator[Placed]:
        try:
            for quad, subject_line, line in self._placed():
                yield self.labels.quad(quad), subject_line, line
        except (SyntaxError, MemoryError) as error:
            raise self._explain(error) from None

    def unlabelled(self) -> Iterator[Quad]:
        """Quickly, with neither checks nor repeatable blank labels."""
        if self._is_read_whole():
            return iter(self._whole())
        return self._parse(self.blocks(), lenient=True)

    def blocks(self, size: int = BLOCK) -> Iterator[bytes]:
        """The document's, with a word of progress for each but the first."""
        progress, done = self._settings.progress, 0
        for block in self.document.blocks(size):
            if progress and done:
                progress(f"load {self.document.name}: {self.document.share(done)}")
            done += len(block)
            yield block

    def numbered_blocks(self) -> Iterator[tuple[bytes, int]]:
        """Whole lines, with the number of the first."""
        line, is_whole = 1, True
        for block in self.blocks():
            if not is_whole:
                raise self.document.error(TOO_LONG, line)
            yield block, line
            line, is_whole = line + block.count(b"\n"), block.endswith(b"\n")

    def _explained(self, quads: Iterator[Quad]) -> Iterator[Quad]:
        try:
            first = next(quads, None)
            if first is not None:
                yield first
                yield from quads
        except (SyntaxError, MemoryError, InputError) as error:
            raise self._explain(error) from None
        self._finish(is_empty=first is None)

    def _finish(self, is_empty: bool) -> None:
        name = self.document.name
        self.lines.check(self._settings.lenient, is_empty)
        self.skipped_lines = self.lines.broken_count
        if self.skipped_lines:
            self.warnings.append(f"Skipped what cannot be read:\n{self.lines.listing()}")
        if self._literal_subjects:
            numbers = listing(map(str, self._literal_subjects), 3)
            self.warnings.append(f"{name}, line {numbers}: {turtle.LITERAL_SUBJECTS}")
        if is_empty:
            self.warnings.append(f"{name}: it holds no triples")

    def _quads(self) -> Iterator[Quad]:
        if self.syntax in LINE_BASED:
            for block in self.numbered_blocks():
                yield from self.lines.quads(*block)
        elif self._is_read_whole():
            yield from self._whole()
        else:
            yield from self._strictly_then_leniently()

    def _is_read_whole(self) -> bool:
        """And so without lines."""
        return self.syntax == RdfFormat.JSON_LD or (
            self.syntax == RdfFormat.RDF_XML and formats.is_owl_xml(self.document)
        )

    def _whole(self) -> list[Quad]:
        if self.syntax == RdfFormat.RDF_XML:
            from sparqlshacl.files import owl_xml

            quads, prefixes = owl_xml.read(self.document)
            for quad in quads:
                self.flaws.check_quad(quad, self.document.name)
            self._declare(prefixes)
            return quads
        from sparqlshacl.files import jsonld

        read = jsonld.read(self.document, self._settings.contexts, self.flaws)
        self.warnings += read.warnings
        self._declare(read.prefixes)
        return read.quads

    def _strictly_then_leniently(self) -> Iterator[Quad]:
        """The caller must label each quad before it takes the next."""
        count = 0
        try:
            for quad in self._parse(self.blocks()):
                if type(quad.object) is Triple:
                    break
                count += 1
                yield quad
            else:
                return
        except SyntaxError as error:
            if is_fatal(error):
                raise
        self.labels.clear()
        self._literal_subjects.clear()
        try:
            for number, (quad, subject_line, line) in enumerate(self._placed()):
                self.labels.triple(quad)
                if number >= count:
                    self.flaws.check_quad(check_tagged(quad), self.document.name, subject_line, line)
                    yield quad
        except SyntaxError as error:
            error.lineno = error.lineno or self._failing_line()
            raise

    def _placed(self) -> Iterator[Placed]:
        document = self.document
        if self.syntax in LINE_BASED:
            for block in self.numbered_blocks():
                for quad, line in self.lines.numbered(*block):
                    yield quad, line, line
        elif self._is_read_whole():
            yield from ((quad, None, None) for quad in self._whole())
        elif self.syntax == RdfFormat.RDF_XML:
            from sparqlshacl.files.rdfxml import NumberedRdfXml, without_surrogates

            xml = NumberedRdfXml(document)
            pieces = xml.tags(without_surrogates(document, self.flaws))
            for quad in xml.restored(parse(_file(pieces), self.syntax, base_iri=document.base, lenient=True)):
                yield quad, xml.subject_line, xml.line
            self._declare(xml.prefixes)
        else:
            text = document.read()
            quads = self._parse(turtle.for_lenient_parser(text, self.flaws, document.name), lenient=True)
            if self.syntax == RdfFormat.N3:
                yield from ((quad, None, None) for quad in quads)
            else:
                yield from turtle_lines.placed(quads, text)

    def _parse(self, blocks: Iterable[bytes], lenient: bool = False) -> Iterator[Quad]:
        document = self.document
        from sparqlshacl.files.rdfxml import RdfXml

        xml = RdfXml(document) if self.syntax == RdfFormat.RDF_XML else None
        blocks = xml.blocks(blocks) if xml else turtle.without_triple_terms(document, blocks)
        parser = parse(_file(blocks), self.syntax, base_iri=document.base, lenient=lenient)
        if xml:
            yield from xml.restored(parser)
        elif self.syntax == RdfFormat.N3:
            yield from map(_asserted, parser)
        else:
            yield from turtle.without_literal_subjects(document, parser, self._literal_subjects)
        self._declare(xml.prefixes if xml else parser.prefixes)

    def _declare(self, prefixes: dict[str, str]) -> None:
        self.prefixes = {prefix: namespace for prefix, namespace in prefixes.items() if is_valid_iri(namespace)}

    def _explain(self, error: Exception) -> Exception:
        document = self.document
        if isinstance(error, MemoryError):
            return document.error(TOO_LONG) if "buffer" in str(error) else error
        if cause := formats.foreign(document):
            return document.error(cause)
        if not isinstance(error, SyntaxError):
            return error
        text = next(islice(document.lines(), error.lineno - 1, None), b"") if error.lineno else b""
        cause = cause_of(error, text)
        if advice := formats.mistaken(document, self.syntax):
            cause = f"{cause.partition('; the file is cut off')[0]}; {advice}"
        elif self.syntax == RdfFormat.JSON_LD and not document.read().rstrip().endswith((b"}", b"]")):
            cause = f"{cause.partition('; the file is cut off')[0]}; the file is cut off"
        return document.error(cause, error.lineno)

    def _failing_line(self) -> int | None:
        """For an error without a position: parse again a line at a time, and see how far that gets."""
        reached = 0

        def lines() -> Iterator[bytes]:
            nonlocal reached
            for line in self.document.lines():
                reached += 1
                yield line

        again = self.afresh()
        try:
            for quad in again.labels.quads(again._parse(lines(), lenient=True)):
                check_tagged(quad)
        except SyntaxError:
            return reached
        return None


def _unpickled(document: Document, media_type: str, label: str, settings: Settings) -> Parser:
    return Parser(document, cast(RdfFormat, RdfFormat.from_media_type(media_type)), label, settings)


def _asserted(quad: Quad) -> Quad:
    if not isinstance(quad.graph_name, DefaultGraph):
        raise SyntaxError(_FORMULAS)
    return quad


def _file(blocks: Iterable[bytes]) -> IO[bytes]:
    return cast(IO[bytes], _Feed(blocks))


class _Feed:
    """Blocks as a file, which takes the next one only when the last is used up."""

    def __init__(self, blocks: Iterable[bytes]) -> None:
        self._blocks = filter(None, blocks)
        self._current = io.BytesIO()

    def read(self, size: int) -> bytes:
        if data := self._current.read(size):
            return data
        self._current = io.BytesIO(next(self._blocks, b""))
        return self._current.read(size)
