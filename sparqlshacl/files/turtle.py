"""What Turtle and its kin need around the parser."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from pyoxigraph import Quad

from sparqlshacl.files.documents import Document
from sparqlshacl.files.flaws import SURROGATES, Flaws
from sparqlshacl.files.turtle_tokens import IRI_TOKEN, STRING_TOKEN
from sparqlshacl.locations import Location

TRIPLE_TERMS = "RDF 1.2 triple terms and annotations are not supported; use rdf:Statement reification instead"
LITERAL_SUBJECTS = "skipped the statements whose subject is a literal, which RDF does not allow"

_MOST_LINES = 100
_TOKEN = re.compile(
    rb"""(?P<triple_term><<\()|<<|(?P<iri>%b)|(?P<string>%b)|#[^\r\n]*|\\.|(?P<unclosed>[<"'])"""
    % (IRI_TOKEN, STRING_TOKEN),
    re.DOTALL,
)
_NO_ESCAPE = re.compile(rb"\\(?!u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})")
_ESCAPE = re.compile(rb"(\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2})|\\.")
_IRI = rb"(?:<[^<>\s]*>|[\w-]*:[\w-]*(?:\.[\w-]+)*)"
_LITERAL = rb"(?:(?:%b)(?:@[\w-]+|\^\^%b)?|[+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false)" % (STRING_TOKEN, _IRI)
_PROPERTY = rb"(?:a|%b)\s+(?:%b|%b)(?:\s*,\s*(?:%b|%b))*" % (_IRI, _IRI, _LITERAL, _IRI, _LITERAL)
# Left for `re` to compile when it is needed, since that takes long and it seldom is.
ABOUT_A_LITERAL = rb"%b\s+%b(?:\s*;\s*%b)*\s*\.(?!\S)" % (_LITERAL, _PROPERTY, _PROPERTY)


def without_triple_terms(document: Document, blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Refuse these before the parser sees them: nested deeply, they overflow its stack."""
    checked = False
    for block in blocks:
        if not checked and b"<<(" in block:
            checked, text = True, document.read()
            for token in _TOKEN.finditer(text):
                if token.lastgroup == "triple_term":
                    raise document.error(TRIPLE_TERMS, text.count(b"\n", 0, token.start()) + 1)
                if token.lastgroup == "unclosed":
                    break  # The parser stops here.
        yield block


def has_triple_term(line: bytes) -> bool:
    return b"<<" in line and any(token[0].startswith(b"<<") for token in _TOKEN.finditer(line))


def for_lenient_parser(text: bytes, flaws: Flaws, name: str, first_line: int = 1) -> Iterator[bytes]:
    """The text as far as its terms are delimited: that parser would run on to the next line's quote or bracket.

    A backslash in an IRI is escaped, unless it begins an escape.
    """
    given, counted, line = 0, 0, first_line
    for token in _TOKEN.finditer(text):
        kind, written = token.lastgroup, token[0]
        if kind is None or (kind in ("iri", "string") and b"\\" not in written):
            continue
        line += text.count(b"\n", counted, token.start())
        counted = token.start()
        yield text[given:counted]
        if kind == "triple_term":
            raise SyntaxError(TRIPLE_TERMS, (None, line, None, None))
        if kind == "unclosed":
            what = "an IRI lacks its closing >" if written == b"<" else "a string lacks its closing quote"
            if text.startswith((b'"""', b"'''"), counted - 2) or text.find(b"\n", counted) < 0:
                what += "; the file may be cut off"
            raise SyntaxError(what, (None, line, None, None))
        if kind == "iri":
            written = _NO_ESCAPE.sub(rb"\\u005C", written)
        for pair in filter(None, _ESCAPE.findall(written)):
            flaws.note(SURROGATES, pair.decode(), Location(name, line))
        yield written
        given = token.end()
    yield text[given:]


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
            if not re.match(ABOUT_A_LITERAL, b"".join(window)):
                raise
            skipped.append(first)
