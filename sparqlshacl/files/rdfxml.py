"""XML, checked and simplified for Oxigraph.

Its own parser takes a cut-off file for a whole one, keeps line ends that XML normalises, and knows few forms of
entity. So expat reads the file, and hands on plain elements and text.
"""

from collections.abc import Iterable, Iterator
from xml.parsers import expat

from sparqlshacl import limits
from sparqlshacl.errors import InputError
from sparqlshacl.files.documents import Document
from sparqlshacl.files.formats import OWL_XML
from sparqlshacl.terms import OWL, RDF

_CUT_OFF = {"no element found", "unclosed token", "partial character", "unclosed CDATA section"}
_EXPANDS = f"its entities expand to more than the limit of {limits.MAX_EXPANSION} times its size; write them out"
_EXTERNAL = "its DOCTYPE refers to {}, and these are never read; declare each entity with its text in the file itself"


class PlainXml:
    def __init__(self, document: Document) -> None:
        self.prefixes: dict[str, str] = {}
        self._document = document
        self._output: list[str] = []
        self._depth = self._entities = 0
        self._room = limits.FREE_EXPANSION_BYTES
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = lambda text: self._write(_escape(text))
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
        if self._depth > limits.MAX_XML_NESTING:
            raise self._error(f"elements are nested deeper than the limit of {limits.MAX_XML_NESTING:,}; use Turtle")
        for key, value in attributes.items():
            if key.startswith("xmlns"):
                self.prefixes.setdefault(key[len("xmlns:") :], value)
            quoted = _escape(value).replace('"', "&quot;")
            name += f' {key}="{quoted}"'
        self._write(f"<{name}>")

    def _end(self, name: str) -> None:
        self._depth -= 1
        self._output.append(f"</{name}>")

    def _write(self, text: str) -> None:
        self._room -= len(text)
        if self._room < 0:
            raise self._error(_EXPANDS)
        self._output.append(text)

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
    def check_root(self, name: str, attributes: dict[str, str]) -> None:
        """Nearly any XML would pass for RDF/XML, with a meaning that nobody intended."""
        prefix, _, local = name.rpartition(":")
        namespace = attributes.get(f"xmlns:{prefix}" if prefix else "xmlns")
        if (namespace, local) == (OWL.base, "Ontology") and not any(key.endswith(":about") for key in attributes):
            raise self._document.error(OWL_XML)
        if RDF.base not in attributes.values():
            raise self._error(f"it is XML but not RDF/XML: its root <{name}> does not declare the namespace {RDF.base}")


def _escape(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
