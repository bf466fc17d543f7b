"""What can be told of a block of N-Triples without parsing it. A no only means that it takes the slower way."""

import re
from itertools import pairwise

from pyoxigraph import Literal, NamedNode

from sparqlshacl.sparql.literals import protect

_SAFE = rb"[-\w/.~:@!$&()*+,;=?]*"
_IRI = rb"<(?:https?://[-a-zA-Z0-9.]+/|urn:\w)%s(?:#%s)?>" % (_SAFE, _SAFE)
_TEXT = rb'[^"\\\n\r]*'
_DATATYPE = rb"<http://www\.w3\.org/2001/XMLSchema#\w+>"
_LITERAL = rb'"%s(?:\\[nrt"\\]%s)*"(?:\^\^%s|@[a-z]{2})?' % (_TEXT, _TEXT, _DATATYPE)
_USUAL_LINES = rb"(?:%s %s (?:%s|%s) \.\n)*" % (_IRI, _IRI, _IRI, _LITERAL)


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
