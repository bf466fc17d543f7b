"""RDF Patch and SPARQL updates. Each is rewritten to TriG, line for line, and that parser reads the terms."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from pyoxigraph import Literal, Quad, RdfFormat

from sparqlshacl.errors import Unsupported
from sparqlshacl.files.documents import Document
from sparqlshacl.files.formats import suffix_of
from sparqlshacl.files.parsing import Parser
from sparqlshacl.files.reader import Reader
from sparqlshacl.files.turtle import TRIPLE_TERMS
from sparqlshacl.files.turtle_tokens import Token, tokens
from sparqlshacl.terms import OWN

BLANK_DELETION = "a deletion that names a blank node is not supported, since its label does not identify it in the data"

_ROW_ARGUMENTS = {b"A": (3, 4), b"D": (3, 4), b"PA": (2, 3), b"PD": (1, 2), b"H": (2,)}
_ROW_ARGUMENTS |= dict.fromkeys((b"TX", b"TB", b"TC", b"TA", b"Z"), (0,))
_PROLOGUE = {b"PREFIX": 2, b"BASE": 1}
_OPERATIONS = re.compile(rb"INSERT|DELETE|WITH|LOAD|CLEAR|DROP|CREATE|ADD|MOVE|COPY|SELECT|CONSTRUCT|ASK|DESCRIBE")
_ADDS = OWN["patch-adds"]
"""The predicate of the triple that stands where an operation began."""


class Row(NamedTuple):
    adds: bool
    quad: Quad


def rows_in(document: Document, reader: Reader) -> tuple[Parser, list[Row]] | None:
    """None for a document in neither language. The parser has run to its end."""
    first = next(_after_prologue(tokens(document.head)), None)
    word = first.text if first and first.kind == "word" else b""
    if word in _ROW_ARGUMENTS or suffix_of(document) in ("rdfp", "rdfpatch"):
        return _RdfPatch(document, reader).read()
    if _OPERATIONS.fullmatch(word.upper()) or suffix_of(document) in ("ru", "sparql"):
        return _Update(document, reader).read()
    return None


def _after_prologue(stream: Iterator[Token]) -> Iterator[Token]:
    for token in stream:
        if token.text.upper() not in _PROLOGUE:
            yield token
        for _ in range(_PROLOGUE.get(token.text.upper(), 0)):
            next(stream, None)


class _Translation:
    def __init__(self, document: Document, reader: Reader) -> None:
        self._document = document
        self._reader = reader
        self._text = document.read()
        self._pieces: list[bytes] = []
        self._copied = 0

    def _replace(self, first: Token, last: Token, text: bytes) -> None:
        """What follows stays on its line."""
        lines = self._text.count(b"\n", first.start, last.end) - text.count(b"\n")
        self._pieces += [self._text[self._copied : first.start], text, b"\n" * lines]
        self._copied = last.end

    def _parser(self) -> Parser:
        document, text = self._document, b"".join([*self._pieces, self._text[self._copied :]])
        return self._reader.parser(replace(document, content=text, key=f"{document.identity}"), RdfFormat.TRIG)

    def _refusal(self, cause: str, line: int) -> Unsupported:
        return Unsupported(str(self._document.error(cause, line)))


class _RdfPatch(_Translation):
    def read(self) -> tuple[Parser, list[Row]]:
        changes: list[list[Token]] = []
        dropped: set[int] = set()
        transaction: Token | None = None
        begun = 0
        for row in self._rows():
            code = row[0]
            self._replace(code, row[-1], self._in_trig(row))
            if code.text in (b"A", b"D"):
                changes.append(row)
            elif code.text in (b"TX", b"TB"):
                if transaction:
                    raise self._document.error(f"the transaction of line {transaction.line} is still open", code.line)
                transaction, begun = code, len(changes)
            elif code.text in (b"TC", b"TA"):
                if not transaction:
                    raise self._document.error(f"{code.text.decode()} ends a transaction, but none is open", code.line)
                if code.text == b"TA":
                    dropped.update(range(begun, len(changes)))
                transaction = None
        parser, rows = self._parser(), []
        if transaction:
            dropped.update(range(begun, len(changes)))
            cause = "the transaction is never committed, so it changes nothing; is the file cut off?"
            parser.warnings.append(str(self._document.error(cause, transaction.line)))
        for number, (quad, (code, *terms)) in enumerate(zip(list(parser.quads()), changes, strict=True)):
            if number not in dropped:
                if code.text == b"D" and any(map(_is_blank, terms)):
                    raise self._refusal(BLANK_DELETION, code.line)
                rows.append(Row(code.text == b"A", quad))
        return parser, rows

    def _rows(self) -> Iterator[list[Token]]:
        """Each with its code and its full stop."""
        row: list[Token] = []
        for token in tokens(self._text):
            if not row and token.text not in _ROW_ARGUMENTS:
                found = token.text[:40].decode(errors="replace")
                raise self._document.error(f"a row starts with A, D, PA, PD, H, TX, TC or TA, not {found}", token.line)
            row.append(token)
            if token.text == b".":
                self._check(row)
                yield row
                row = []
        if row:
            raise self._document.error("the last row lacks its full stop; the file may be cut off", row[0].line)

    def _check(self, row: list[Token]) -> None:
        code, *arguments, _ = row
        counts = _ROW_ARGUMENTS[code.text]
        if stray := next((token for token in arguments if token.kind is None), None):
            is_triple_term = self._text.startswith(b"<<", stray.start)
            cause = TRIPLE_TERMS if is_triple_term else f"unexpected {stray.text.decode(errors='replace')} in a row"
            raise self._document.error(cause, stray.line)
        if len(arguments) not in counts:
            wanted = " or ".join(map(str, counts))
            raise self._document.error(f"{code.text.decode()} takes {wanted} terms and a full stop", code.line)
        if code.text in (b"A", b"D") and arguments[0].kind != "node":
            raise self._document.error("a subject must be an IRI or a blank node", code.line)

    def _in_trig(self, row: list[Token]) -> bytes:
        code, *arguments, _ = row
        terms = [_blank_label(token.text) for token in arguments]
        if code.text == b"PA":
            return b"PREFIX %b: <%b>" % (terms[0].strip(b"\"'").removesuffix(b":"), terms[1][1:-1])
        if code.text in (b"A", b"D"):
            return b"%b { %b }" % (b"".join(terms[3:]), b" ".join(terms[:3]))
        return b""


class _Update(_Translation):
    def read(self) -> tuple[Parser, list[Row]]:
        stream = tokens(self._text)
        for verb in _after_prologue(stream):
            self._operation(verb, stream)
            if end := next(stream, None):
                if end.text != b";":
                    raise self._document.error("operations must be separated by ;", end.line)
                self._replace(end, end, b" ")
        parser, rows, adds = self._parser(), [], True
        for quad in parser.quads():
            if quad.predicate == _ADDS:
                adds = quad.object == Literal(True)
            else:
                rows.append(Row(adds, quad))
        return parser, rows

    def _operation(self, verb: Token, stream: Iterator[Token]) -> None:
        name, second = verb.text.upper(), next(stream, verb)
        if not _OPERATIONS.fullmatch(name):
            raise self._document.error("expected INSERT DATA or DELETE DATA", verb.line)
        if name not in (b"INSERT", b"DELETE") or second.text.upper() != b"DATA":
            named = f"{name.decode()} … WHERE" if name in (b"INSERT", b"DELETE") else name.decode()
            raise self._refusal(f"{named} is not supported in a patch; only INSERT DATA and DELETE DATA are", verb.line)
        previous = next(stream, second)
        if previous.text != b"{":
            raise self._document.error("expected { after DATA", previous.line)
        self._replace(verb, previous, f"{_ADDS} {_ADDS} {Literal(name == b'INSERT')} .".encode())
        depth = 1
        for token in stream:
            text = token.text
            if name == b"DELETE" and (_is_blank(token) or text == b"[" or (previous.text == b"(" and text != b")")):
                raise self._refusal(BLANK_DELETION, token.line)
            # SPARQL needs no full stop after the last triple, and allows one after a graph. TriG is the other way.
            stop = b"" if previous.text in (b".", b"{", b"}") else b" . "
            if depth == 1 and text == b"}":
                self._replace(token, token, stop or b" ")
                return
            if depth == 1 and text.upper() == b"GRAPH":
                self._replace(token, token, stop + text)
            elif text == b"." and previous.text == b"}":
                self._replace(token, token, b" ")
            depth += {b"{": 1, b"}": -1}.get(text, 0)
            previous = token
        raise self._document.error("this operation lacks its closing }; the file may be cut off", verb.line)


def _is_blank(token: Token) -> bool:
    return token.text.startswith((b"_:", b"<_:"))


def _blank_label(term: bytes) -> bytes:
    """RDF Patch also writes a blank node as `<_:label>`, with any characters."""
    if term.startswith((b"_:", b"<_:")):
        return b"_:b" + term.strip(b"<>").hex().encode()
    return term
