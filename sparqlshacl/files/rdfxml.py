"""XML, checked and simplified for Oxigraph.

Its own parser takes a cut-off file for a whole one, keeps line ends that XML normalises, and knows few forms of
entity. So expat reads the file, and hands on plain elements and text.
"""

import re
from collections.abc import Iterable, Iterator
from xml.parsers import expat

from pyoxigraph import Literal, Quad

from sparqlshacl import limits
from sparqlshacl.errors import InputError
from sparqlshacl.files.documents import Document
from sparqlshacl.files.flaws import SURROGATES, Flaws
from sparqlshacl.files.formats import OWL_XML
from sparqlshacl.locations import Location
from sparqlshacl.terms import OWL, RDF

_CUT_OFF = {"no element found", "unclosed token", "partial character", "unclosed CDATA section"}
_EXPANDS = f"its entities expand to more than the limit of {limits.MAX_EXPANSION} times its size; write them out"
_EXTERNAL = "its DOCTYPE refers to {}, and these are never read; declare each entity with its text in the file itself"
_REFERENCE = rb"&#(x0*[dD][%b][0-9a-fA-F]{2}|5[567][0-9]{3});"
_PAIR = re.compile(rb"<!\[CDATA\[.*?\]\]>|<!--.*?-->|" + _REFERENCE % b"89abAB" + _REFERENCE % b"c-fC-F", re.DOTALL)
# Oxigraph refuses an empty language and an empty XML literal. So one gets a stand-in, and the other a mark at its end.
_NO_LANGUAGE = "x-sparql-shacl-none"
_END_OF_XML = "urn:sparqlshacl:end"
_STRUCTURED = ("Resource", "Collection", "Triple")


class PlainXml:
    def __init__(self, document: Document, deepest: int = limits.MAX_XML_NESTING) -> None:
        self._deepest = deepest
        self.prefixes: dict[str, str] = {}
        self._document = document
        self._output: list[str] = []
        self._depth = self._entities = 0
        self._room = limits.FREE_EXPANSION_BYTES
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        parser.EntityDeclHandler = self._declare
        parser.NotStandaloneHandler = self._refuse_external_declarations

    def blocks(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        """What each block holds, as soon as it is read."""
        try:
            for block in blocks:
                self._room += limits.MAX_EXPANSION * len(block)
                self._parser.Parse(block)
                yield self._flush()
            self._parser.Parse(b"", True)
            yield self._flush()
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code) or ""
            if "amplification" in cause:
                raise self._error(_EXPANDS) from None
            cause = "unexpected end of file" if cause in _CUT_OFF else cause
            raise SyntaxError(cause, (None, error.lineno, error.offset + 1, None)) from None

    def check_root(self, name: str, attributes: dict[str, str]) -> None:
        """For a subclass to refuse a document of the wrong kind."""

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if self._depth == 0:
            self.check_root(name, attributes)
        self._depth += 1
        if self._depth > self._deepest:
            raise self._error(f"elements are nested deeper than the limit of {self._deepest:,}; use Turtle")
        for key, value in attributes.items():
            if key.startswith("xml") or key.endswith(":parseType"):
                value = self._special(key, value)
            quoted = value.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")
            name += f' {key}="{quoted}"'
        self._room -= len(name)
        if self._room < 0:
            raise self._error(_EXPANDS)
        self._output.append(f"<{name}>")

    def _special(self, key: str, value: str) -> str:
        """The value to hand on, for an attribute that is part of the syntax."""
        if key.startswith("xmlns"):
            self.prefixes.setdefault(key[len("xmlns:") :], value)
        return value

    def _end(self, name: str) -> None:
        self._depth -= 1
        self._output.append(f"</{name}>")

    def _text(self, text: str) -> None:
        self._room -= len(text)
        if self._room < 0:
            raise self._error(_EXPANDS)
        self._output.append(text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;"))

    def _flush(self) -> bytes:
        text, self._output = "".join(self._output), []
        return text.encode()

    def _declare(self, _name: str, _is_parameter: bool, value: str | None, *_location: str | None) -> None:
        self._entities += 1
        if value is None:
            raise self._error(_EXTERNAL.format("external entities"))
        if self._entities > limits.MAX_XML_ENTITIES:
            raise self._error(f"it declares more entities than the limit of {limits.MAX_XML_ENTITIES:,}")

    def _refuse_external_declarations(self) -> int:
        # With these about, expat would drop an unknown entity from an IRI without a word.
        raise self._error(_EXTERNAL.format("an external DTD or parameter entities"))

    def _error(self, cause: str) -> InputError:
        return self._document.error(cause, self._parser.CurrentLineNumber)


class RdfXml(PlainXml):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._has_stand_ins = False
        self._literal_depth: int | None = None

    def restored(self, quads: Iterable[Quad]) -> Iterator[Quad]:
        """The parser's quads without the stand-ins."""
        for quad in quads:
            if self._has_stand_ins and type(value := quad.object) is Literal:
                if value.language == _NO_LANGUAGE:
                    quad = Quad(quad.subject, quad.predicate, Literal(value.value))
                elif value.datatype == RDF.XMLLiteral:
                    text = value.value.removesuffix(_END_OF_XML)
                    quad = Quad(quad.subject, quad.predicate, Literal(text, datatype=RDF.XMLLiteral))
            yield quad

    def _special(self, key: str, value: str) -> str:
        if self._literal_depth is None and key.endswith(":parseType") and value not in _STRUCTURED:
            self._literal_depth = self._depth
            return "Literal"
        if key == "xml:lang" and not value and self._literal_depth in (None, self._depth):
            self._has_stand_ins = True
            return _NO_LANGUAGE
        return super()._special(key, value)

    def _end(self, name: str) -> None:
        if self._depth == self._literal_depth:
            self._literal_depth, self._has_stand_ins = None, True
            self._output.append(_END_OF_XML)
        self._depth -= 1
        self._output.append(f"</{name}>")

    def check_root(self, name: str, attributes: dict[str, str]) -> None:
        """Nearly any XML would pass for RDF/XML, with a meaning that nobody intended."""
        prefix, _, local = name.rpartition(":")
        namespace = attributes.get(f"xmlns:{prefix}" if prefix else "xmlns")
        if (namespace, local) == (OWL.base, "Ontology") and not any(key.endswith(":about") for key in attributes):
            raise self._document.error(OWL_XML)
        if RDF.base not in attributes.values():
            raise self._error(f"it is XML but not RDF/XML: its root <{name}> does not declare the namespace {RDF.base}")


class NumberedRdfXml(RdfXml):
    """Hands on one tag at a time, so that the lines of the quads that the parser gives next are known."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.subject_line = self.line = 1
        self._open_lines = [1]
        self._tags: list[tuple[bytes, int, int]] = []

    def tags(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        for rest in self.blocks(blocks):
            for tag, self.subject_line, self.line in self._tags:  # noqa: B020
                yield tag
            self._tags.clear()
            yield rest

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        super()._start(name, attributes)
        line = self._parser.CurrentLineNumber
        is_property = any(key.endswith(":parseType") for key in attributes)
        self._tags.append((self._flush(), self._open_lines[-1] if is_property else line, line))
        self._open_lines.append(line)

    def _end(self, name: str) -> None:
        """Most properties give their triple only here."""
        super()._end(name)
        line = self._open_lines.pop()
        self._tags.append((self._flush(), self._open_lines[-1], line))


def without_surrogates(document: Document, flaws: Flaws) -> Iterator[bytes]:
    """The text, with one character reference for each surrogate pair of them."""
    text, given, line = document.read(), 0, 1
    for pair in _PAIR.finditer(text):
        if pair[1]:
            high, low = (int(code[1:], 16) if code.startswith(b"x") else int(code) for code in pair.groups())
            if 0xD800 <= high < 0xDC00 <= low < 0xE000:
                line += text.count(b"\n", given, pair.start())
                flaws.note(SURROGATES, pair[0].decode(), Location(document.name, line))
                yield text[given : pair.start()] + b"&#%d;" % (0x10000 + ((high - 0xD800) << 10) + low - 0xDC00)
                given = pair.end()
    yield text[given:]
