"""The parser's errors, in words for the user."""

import re

from pyoxigraph import Literal, Quad

from sparqlshacl.files.documents import not_utf8
from sparqlshacl.terms import RDF

TOO_LONG = "one term or comment is longer than the parser's limit of 16 MiB"

_POSITION = re.compile(r"^Parser error (at|between) line [^:]*: ")
_GRAMMAR = re.compile(
    "is not a valid (RDF object|predicate|subject)|has not been declared|dot is expected|Unexpected end"
)


def is_fatal(error: SyntaxError) -> bool:
    """True only if the lenient parser would stop there too."""
    return bool(error.lineno and _GRAMMAR.search(error.msg))


def cause_of(error: SyntaxError, line: bytes) -> str:
    """`line` is the one on which it stopped."""
    try:
        line.decode()
    except UnicodeDecodeError as undecodable:
        if undecodable.reason != "unexpected end of data":
            return not_utf8(undecodable)
    cause = _POSITION.sub("", error.msg)
    cause = "".join(c if c.isprintable() else repr(c)[1:-1] for c in cause[:300])
    if error.offset:
        cause += f" (column {error.offset})"
    if "unexpected end" in cause.lower():
        cause += "; the file is cut off, or its last statement is unfinished"
    return cause


def check_tagged(quad: Quad) -> Quad:
    """The lenient parser lets this pass, but it is no term of RDF at all."""
    value = quad.object
    if type(value) is Literal and not value.language and value.datatype == RDF.langString:
        raise SyntaxError("a literal of type rdf:langString needs a language tag")
    return quad
