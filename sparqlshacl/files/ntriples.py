"""N-Triples and N-Quads, in which each line stands or falls by itself."""

import re
from collections.abc import Iterator

from pyoxigraph import Quad, RdfFormat, parse

from sparqlshacl.errors import InputError
from sparqlshacl.files import formats, turtle
from sparqlshacl.files.documents import Document
from sparqlshacl.files.flaws import Flaws
from sparqlshacl.files.syntax_errors import TOO_LONG, cause_of, check_tagged

MAX_LISTED_LINES = 20
"""Broken lines that an error lists."""


class LineParser:
    def __init__(self, document: Document, syntax: RdfFormat, flaws: Flaws) -> None:
        self.broken: dict[int, str] = {}
        """The first broken lines, each with its cause."""
        self.broken_count = 0
        self.literal_subjects: list[int] = []
        self._document = document
        self._syntax = syntax
        self._flaws = flaws

    def quads(self, block: bytes, first_line: int) -> list[Quad]:
        return self._clean(block) or [quad for quad, _ in self._line_by_line(block, first_line)]

    def numbered(self, block: bytes, first_line: int) -> Iterator[tuple[Quad, int]]:
        quads, lines = self._clean(block), enumerate(block.split(b"\n"), first_line)
        numbers = [number for number, line in lines if line.lstrip()[:1] not in (b"", b"#")]
        if quads and len(quads) == len(numbers):
            return zip(quads, numbers, strict=True)
        return self._line_by_line(block, first_line)

    def _clean(self, block: bytes) -> list[Quad]:
        """None at all unless every line is sound."""
        try:
            return [] if b"<<" in block else list(parse(block, self._syntax))
        except (SyntaxError, MemoryError):
            return []

    def _line_by_line(self, block: bytes, first_line: int) -> Iterator[tuple[Quad, int]]:
        for number, line in enumerate(block.split(b"\n"), first_line):
            for quad in self._line(line, number):
                yield quad, number

    def _line(self, line: bytes, number: int) -> list[Quad]:
        if turtle.has_triple_term(line):
            raise self._document.error(formats.foreign(self._document) or turtle.TRIPLE_TERMS, number)
        try:
            return list(parse(line, self._syntax))
        except MemoryError:
            raise self._document.error(TOO_LONG, number) from None
        except SyntaxError:
            if re.fullmatch(turtle.ABOUT_A_LITERAL, line.strip()):
                self.literal_subjects.append(number)
                return []
            return self._imperfect(line, number)

    def check(self, lenient: bool, is_empty: bool) -> None:
        """At the end. A file in another syntax, or with no good line, is refused even if lines may be skipped."""
        if not self.broken:
            return
        document = self._document
        if cause := formats.foreign(document):
            raise document.error(cause)
        if advice := formats.mistaken(document, self._syntax):
            number, cause = next(iter(self.broken.items()))
            raise document.error(f"{cause}; {advice}", number)
        if is_empty or not lenient:
            way_out = "No line can be read." if is_empty else "Mend the file, or skip broken lines with --lenient."
            raise InputError(f"{self.listing()}\n{way_out}")

    def listing(self) -> str:
        lines = [str(self._document.error(cause, number)) for number, cause in self.broken.items()]
        if self.broken_count > len(lines):
            lines.append(f"{self._document.name}: {self.broken_count:,} lines are broken in all")
        return "\n".join(lines)

    def _imperfect(self, line: bytes, number: int) -> list[Quad]:
        name, flaws = self._document.name, Flaws()
        try:
            text = b"".join(turtle.for_lenient_parser(line + b"\n", flaws, name, number))
            quads = [check_tagged(quad) for quad in parse(text, self._syntax, lenient=True)]
        except SyntaxError as error:
            self.broken_count += 1
            if len(self.broken) < MAX_LISTED_LINES:
                self.broken[number] = cause_of(error, line)
            return []
        self._flaws.update(flaws)
        for quad in quads:
            self._flaws.check_quad(quad, name, number, number)
        return quads
