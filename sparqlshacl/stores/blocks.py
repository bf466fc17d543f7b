"""What can be told of a block of N-Triples or Turtle without parsing it. A no only means the slower way."""

import re
from itertools import pairwise

from pyoxigraph import Literal, NamedNode, RdfFormat, parse

from sparqlshacl.files.turtle_tokens import IRI_TOKEN, NODE_TOKEN, STRING_FORMS
from sparqlshacl.sparql.literals import protect

_SAFE = rb"[-\w/.~:@!$&()*+,;=?]*"
_IRI = rb"<(?:https?://[-a-zA-Z0-9.]+/|urn:\w)%s(?:#%s)?>" % (_SAFE, _SAFE)
_TEXT = rb'[^"\\\n\r]*'
_DATATYPE = rb"<http://www\.w3\.org/2001/XMLSchema#\w+>"
_LITERAL = rb'"%s(?:\\[nrt"\\]%s)*"(?:\^\^%s|@[a-z]{2})?' % (_TEXT, _TEXT, _DATATYPE)
_USUAL_LINES = rb"(?:%s %s (?:%s|%s) \.\n)*" % (_IRI, _IRI, _IRI, _LITERAL)

# In one flat choice of branches that each begin with a fixed character, the search skips all others quickly.
_STRINGS = b"|".join(rb"%b(?:\^\^(?:%b))?" % (form, NODE_TOKEN) for form in STRING_FORMS)
_DELIMITED = re.compile(rb"(%b|%b|#[^\r\n]*|\\.)" % (_STRINGS, IRI_TOKEN), re.DOTALL)
_SEPARATORS = bytes.maketrans(b"\t\r\n,;", b"     ")
_NUMBER = re.compile(rb" ([-\d.][-\d.eE]*\d)")
_UNUSUAL_TAG = re.compile(rb"@(?![a-z]{2} )")
# Blank nodes, RDF 1.2, a datatype that stands apart, and numbers that follow a name without a space.
_DOUBTFUL = (b"_:", b"[", b"(", b"<", b"{", b"~", b"^", b"+", b":-", b":.", b" a-", b" a.")


class TurtleBlock:
    """Whole statements, with the same two questions as for N-Triples."""

    def __init__(self, prologue: bytes, block: bytes) -> None:
        self._prologue = prologue
        self._block = block
        self._pieces = _DELIMITED.split(block)
        self._bare = b" ".join(self._pieces[::2]).translate(_SEPARATORS)

    def is_stored_as_written(self) -> bool:
        if any(mark in self._bare for mark in _DOUBTFUL):
            return False
        literals = set(_NUMBER.findall(self._bare))
        if b"^^" in self._block:
            literals.update(piece for piece in self._pieces[1::2] if b"^^" in piece and piece[0] in b"\"'")
        text = b"%b <a:a> <a:a> %b ." % (self._prologue, b" , ".join([b"0", *literals]))
        try:
            values = [quad.object for quad in parse(text, RdfFormat.TURTLE)]
        except SyntaxError:
            return False
        return all(isinstance(value, Literal) and protect(value) is value for value in values)

    def is_surely_valid(self) -> bool:
        """As far as the lenient parser would not notice: IRIs, tags, escapes and strings that run on."""
        if b"<" in self._block or b"\\" in self._block or not self._bare.isascii():
            return False
        return b'"' not in self._bare and b"'" not in self._bare and not _UNUSUAL_TAG.search(self._bare)


def is_surely_valid(block: bytes) -> bool:
    """Checking IRIs and language tags is a fifth of the store's work, and this does it in another thread."""
    return re.fullmatch(_USUAL_LINES, block) is not None


def is_stored_as_written(block: bytes) -> bool:
    """True only if these N-Triples surely have no blank node, and no literal that needs protection."""
    if b"_:" in block:
        return False
    # Splitting is several times faster than a regular expression that tries every quote.
    pieces = block.split(b'"^^<')
    if len(pieces) - 1 != block.count(b"^^"):
        return False
    typed = {(before[before.rfind(b'"') - 1 :], after[: after.find(b">")]) for before, after in pairwise(pieces)}
    for opening, datatype in typed:
        # The byte before the quote shows that it is not an escaped one.
        if opening[1:2] != b'"' or b"\\" in opening + datatype:
            return False
        literal = Literal(opening[2:].decode(), datatype=NamedNode(datatype.decode()))
        if protect(literal) is not literal:
            return False
    return True
