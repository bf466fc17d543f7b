"""IRIs and language tags that are invalid, kept as they were written.

pyoxigraph's terms and stores hold them, but its constructors refuse them, and `str` does not escape them.
"""

import json
import re
from collections.abc import Callable
from typing import Any, TypeVar, cast

from pyoxigraph import Literal, NamedNode, RdfFormat, parse

T = TypeVar("T")

_NOT_IN_BRACKETS = re.compile(r'[\x00-\x20<>"{}|^`\\]')
_TURTLE_TAG = re.compile(r"[a-zA-Z]+(-[a-zA-Z0-9]+)*")


def named_node(text: str) -> NamedNode:
    """Like `NamedNode`, for any text. Only half a surrogate pair is a ValueError."""
    try:
        return NamedNode(text)
    except ValueError:
        line = f"<a:a> <a:a> <{_escape(joined(text))}> ."
        return cast(NamedNode, next(parse(line, RdfFormat.N_TRIPLES, lenient=True)).object)


def tagged_literal(text: str, language: str) -> Literal:
    """Like `Literal`, for any language tag."""
    try:
        return Literal(text, language=language)
    except ValueError:
        document = json.dumps({"a:a": {"@value": joined(text), "@language": joined(language).lower()}})
        return cast(Literal, next(parse(document, RdfFormat.JSON_LD, lenient=True)).object)


def joined(text: str) -> str:
    """With each surrogate pair as the character that it stands for. Half a pair is a ValueError."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16")


def is_valid_iri(text: str) -> bool:
    try:
        NamedNode(text)
    except ValueError:
        return False
    return True


def is_valid_tag(language: str) -> bool:
    try:
        Literal("", language=language)
    except ValueError:
        return False
    return True


def is_imperfect(term: object) -> bool:
    if isinstance(term, Literal):
        return not is_valid_tag(term.language) if term.language else is_imperfect(term.datatype)
    return isinstance(term, NamedNode) and not is_valid_iri(term.value)


def escaped(term: T) -> T | NamedNode | Literal:
    """A term that `str` and `serialize` write in the grammar of Turtle and N-Triples.

    An IRI reads back as it was. A tag has no escapes, so `en_US` becomes `en-us`.
    """
    if isinstance(term, NamedNode) and _NOT_IN_BRACKETS.search(term.value):
        return named_node(_escape(term.value))
    if isinstance(term, Literal) and term.language and not _TURTLE_TAG.fullmatch(term.language):
        parts = re.findall("[a-zA-Z0-9]+", term.language)
        return tagged_literal(term.value, "-".join(parts if parts and parts[0].isalpha() else ["und", *parts]))
    if isinstance(term, Literal) and _NOT_IN_BRACKETS.search(term.datatype.value):
        return Literal(term.value, datatype=named_node(_escape(term.datatype.value)))
    return term


def reduced(term: object) -> tuple[Callable[..., Any], tuple[Any, ...]] | None:
    """For `Pickler.reducer_override`: how to rebuild a term that its own constructor would refuse."""
    if isinstance(term, NamedNode) and is_imperfect(term):
        return named_node, (term.value,)
    if isinstance(term, Literal) and is_imperfect(term):
        if term.language:
            return tagged_literal, (term.value, term.language)
        return _typed_literal, (term.value, term.datatype.value)
    return None


def _typed_literal(text: str, datatype: str) -> Literal:
    return Literal(text, datatype=named_node(datatype))


def _escape(iri: str) -> str:
    return _NOT_IN_BRACKETS.sub(lambda found: f"\\u{ord(found[0]):04X}", iri)
