"""The quads of one document, with repeatable blank labels and errors that name the line."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import IO, cast

from pyoxigraph import BlankNode, DefaultGraph, Quad, RdfFormat, Triple, parse

from sparqlshacl.errors import InputError
from sparqlshacl.files import formats, jsonld, turtle
from sparqlshacl.files.documents import Document
from sparqlshacl.files.rdfxml import RdfXml
from sparqlshacl.files.sources import listing

_FORMULAS = "N3 formulas are not supported; only the part of N3 that is RDF can be validated"
_POSITION = re.compile(r"^Parser error (at|between) line [^:]*: ")


class Parser:
    """`prefixes` and `warnings` are complete once `quads` has run to its end."""

    def __init__(self, document: Document, syntax: RdfFormat, label: str, contexts: jsonld.Contexts) -> None:
        self.document = document
        self.syntax = syntax
        self.prefixes: dict[str, str] = {}
        self.warnings: list[str] = []
        self._label = label
        self._contexts = contexts
        self._blanks: dict[BlankNode, BlankNode] = {}

    def quads(self) -> Iterator[Quad]:
        count = 0
        try:
            is_json = self.syntax == RdfFormat.JSON_LD
            blocks = [jsonld.self_contained(self.document, self._contexts)] if is_json else self.document.blocks()
            for count, quad in enumerate(self._parse(blocks), 1):  # noqa: B007
                yield quad
        except SyntaxError as error:
            raise self._explain(error) from None
        except MemoryError as error:
            if "buffer" not in str(error):
                raise
            raise self.document.error("one term or comment is longer than the parser's limit of 16 MiB") from None
        except InputError:
            if cause := formats.foreign(self.document):
                raise self.document.error(cause) from None
            raise
        if isinstance(blocks, list):
            self.warnings += jsonld.omissions(self.document, blocks[0], count)
        if not count:
            self.warnings.append(f"{self.document.name}: it holds no triples")

    def relabel(self, quads: Iterable[Quad]) -> Iterator[Quad]:
        """Number the blank nodes by first appearance, across all calls."""
        for quad in quads:
            subject, value = quad.subject, quad.object
            if type(value) is Triple:
                raise SyntaxError(turtle.TRIPLE_TERMS)
            if type(subject) is BlankNode or type(value) is BlankNode:
                subject = self._blank(subject) if type(subject) is BlankNode else subject
                value = self._blank(value) if type(value) is BlankNode else value
                quad = Quad(subject, quad.predicate, value, quad.graph_name)
            yield quad

    def _blank(self, node: BlankNode) -> BlankNode:
        if (numbered := self._blanks.get(node)) is None:
            numbered = self._blanks[node] = BlankNode(f"{self._label}b{len(self._blanks) + 1}")
        return numbered

    def _parse(self, blocks: Iterable[bytes]) -> Iterator[Quad]:
        document, skipped = self.document, list[int]()
        xml = RdfXml(document) if self.syntax == RdfFormat.RDF_XML else None
        if xml:
            blocks = xml.blocks(blocks)
        elif self.syntax != RdfFormat.JSON_LD:
            blocks = turtle.without_triple_terms(document, blocks)
        parser = parse(cast(IO[bytes], _Feed(blocks)), self.syntax, base_iri=document.base)
        quads: Iterable[Quad] = parser
        if self.syntax == RdfFormat.N3:
            quads = map(_asserted, parser)
        elif self.syntax not in (RdfFormat.RDF_XML, RdfFormat.JSON_LD):
            quads = turtle.without_literal_subjects(document, parser, skipped)
        yield from self.relabel(quads)
        self.prefixes = xml.prefixes if xml else parser.prefixes
        if skipped:
            self.warnings.append(f"{document.name}, line {listing(map(str, skipped), 3)}: {turtle.LITERAL_SUBJECTS}")

    def _explain(self, error: SyntaxError) -> InputError:
        document = self.document
        if cause := formats.foreign(document):
            return document.error(cause)
        # A JSON-LD object is read whole before it is judged, so the line at which that fails says nothing.
        line = error.lineno or (None if self.syntax == RdfFormat.JSON_LD else self._failing_line())
        for number, text in enumerate(document.lines(), 1):
            if number == line:
                try:
                    text.decode()
                except UnicodeDecodeError as undecodable:
                    if undecodable.reason != "unexpected end of data":
                        return document.not_utf8(undecodable, number)
                break
        cause = _POSITION.sub("", error.msg)
        cause = "".join(c if c.isprintable() else repr(c)[1:-1] for c in cause[:300])
        advice = formats.mistaken(document, self.syntax)
        is_open = self.syntax == RdfFormat.JSON_LD and not document.read().rstrip().endswith((b"}", b"]"))
        if not advice and (is_open or "unexpected end" in cause.lower()):
            advice = "the file is cut off, or its last statement is unfinished"
        elif not advice and cause.endswith("Invalid IRI code point ' '"):
            advice = "write a space in an IRI as %20"
        column = f" (column {error.offset})" if error.offset else ""
        return document.error(f"{cause}{column}; {advice}" if advice else cause + column, line)

    def _failing_line(self) -> int | None:
        """For an error without a position: parse again a line at a time, and see how far that gets."""
        reached = 0

        def lines() -> Iterator[bytes]:
            nonlocal reached
            for line in self.document.lines():
                reached += 1
                yield line

        try:
            for _ in self._parse(lines()):
                pass
        except SyntaxError:
            return reached
        return None


def _asserted(quad: Quad) -> Quad:
    if not isinstance(quad.graph_name, DefaultGraph):
        raise SyntaxError(_FORMULAS)
    return quad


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
