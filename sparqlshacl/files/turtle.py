"""What Turtle and its kin need around the parser."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from pyoxigraph import Quad

from sparqlshacl.files.documents import Document

TRIPLE_TERMS = "RDF 1.2 triple terms and annotations are not supported; use rdf:Statement reification instead"
LITERAL_SUBJECTS = "skipped the statements whose subject is a literal, which RDF does not allow"

_MOST_LINES = 100
# No closing quote is required, so nothing is scanned twice.
_DOUBLE_QUOTED = rb'"""(?:[^"\\]+|\\.|"(?!""))*(?:""")?|"(?:[^"\\\r\n]+|\\.)*"?'
_TOKEN = re.compile(
    rb"(<<\()|<[^<>\s]*>|#[^\r\n]*|\\.|%b|%b" % (_DOUBLE_QUOTED, _DOUBLE_QUOTED.replace(b'"', b"'")), re.DOTALL
)
_IRI = rb"(?:<[^<>\s]*>|[\w-]*:[\w-]*(?:\.[\w-]+)*)"
_STRING = rb'(?:"""(?:[^"\\]|\\.|"(?!""))*"""|"(?:[^"\\\n]|\\.)*")'
_LITERAL = rb"(?:%b(?:@[\w-]+|\^\^%b)?|[+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false)" % (_STRING, _IRI)
_PROPERTY = rb"(?:a|%b)\s+(?:%b|%b)(?:\s*,\s*(?:%b|%b))*" % (_IRI, _IRI, _LITERAL, _IRI, _LITERAL)
_ABOUT_A_LITERAL = re.compile(rb"%b\s+%b(?:\s*;\s*%b)*\s*\.(?!\S)" % (_LITERAL, _PROPERTY, _PROPERTY))


def without_triple_terms(document: Document, blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Refuse these before the parser sees them: nested deeply, they overflow its stack."""
    checked = False
    for block in blocks:
        if not checked and b"<<(" in block:
            checked, text = True, document.read()
            if found := next((token for token in _TOKEN.finditer(text) if token[1]), None):
                raise document.error(TRIPLE_TERMS, text.count(b"\n", 0, found.start()) + 1)
        yield block


def without_literal_subjects(document: Document, parser: Iterable[Quad], skipped: list[int]) -> Iterator[Quad]:
    """OWL RL tools write `"1" a rdfs:Resource .` into published files.

    After an error the parser resumes at the next full stop. That is allowed only where a whole statement of
    this kind starts the line, so no other mistake is passed over.
    """
    # The window holds the lines from number `first` on.
    lines, window, first = document.lines(), [b""], 0
    while True:
        try:
            yield from parser
            return
        except SyntaxError as error:
            if "subject" not in error.msg or error.offset != 1 or not error.lineno or error.lineno <= first:
                raise
            start, first = error.lineno - first, error.lineno
            window = list(islice(chain(window, lines), start, start + _MOST_LINES))
            if not _ABOUT_A_LITERAL.match(b"".join(window)):
                raise
            skipped.append(first)
