"""The lines of the triples of Turtle and TriG, which the parser does not tell.

This follows only the punctuation. The parser gives the triples of a list in an order of its own, but among those
whose objects are of one kind it keeps to the text. So the n-th literal object here is the n-th there, and likewise
for IRIs and for blank nodes.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from pyoxigraph import BlankNode, Literal, NamedNode, Quad

from sparqlshacl.files.turtle_tokens import plain_tokens
from sparqlshacl.locations import Placed
from sparqlshacl.terms import XSD

_ARGUMENTS = {b"prefix": 2, b"base": 1, b"version": 1, b"graph": 0}
_KINDS: dict[str, type] = {"node": NamedNode, "string": str, "literal": Literal, "number": Literal, "word": Literal}
"""`str` is a literal with neither a tag nor a datatype."""
_SUBJECT, _PREDICATE, _OBJECT, _MEMBER, _FULL_STOP = range(5)
_Object: TypeAlias = tuple[type, int, int]
"""The kind of a triple's object, the line of its subject, and the line on which its object begins."""


@dataclass(slots=True)
class _Level:
    """A statement, or what stands in one pair of brackets."""

    expects: int
    line: int
    """Of the subject, or of the opening bracket."""
    is_empty_list: bool = False


def placed(quads: Iterable[Quad], text: bytes) -> Iterator[Placed]:
    """`quads` are those that the parser gives for `text`."""
    objects, ahead = _objects(text), defaultdict[type, deque[_Object]](deque)
    for quad in quads:
        value = quad.object
        waiting, index = ahead[type(value)], 0
        while True:
            while index == len(waiting) and (found := next(objects, None)):
                ahead[Literal if found[0] is str else found[0]].append(found)
            if index == len(waiting):
                yield quad, None, None
                break
            kind, subject_line, line = waiting[index]
            # In a list, a number overtakes the string before it.
            if kind is str and isinstance(value, Literal) and value.datatype != XSD.string:
                index += 1
            else:
                del waiting[index]
                yield quad, subject_line, line
                break


def _objects(text: bytes) -> Iterator[_Object]:
    level, outer = _Level(_SUBJECT, 1), list[_Level]()

    def term(kind: type, line: int, level: _Level) -> Iterator[_Object]:
        if level.expects == _OBJECT:
            yield kind, level.line, line
        elif level.expects == _MEMBER:
            yield kind, line, line
        elif level.expects == _PREDICATE:
            level.expects = _OBJECT
        elif level.expects == _SUBJECT:
            # The parser skips a statement about a literal.
            level.expects, level.line = _FULL_STOP if kind in (str, Literal) else _PREDICATE, line

    def cell(line: int) -> Iterator[_Object]:
        """A list gets another cell: the first is the list itself, and any other the rdf:rest of the one before."""
        if level.is_empty_list:
            level.is_empty_list = False
            yield from term(BlankNode, level.line, outer[-1])
        elif level.expects == _MEMBER:
            yield BlankNode, line, line

    arguments = 0
    for kind, token, line, _ in plain_tokens(text):
        if arguments:
            arguments -= 1
        elif kind == "word" and level.expects == _SUBJECT and token.lower().lstrip(b"@") in _ARGUMENTS:
            arguments = _ARGUMENTS[token.lower().lstrip(b"@")]
        elif kind:
            yield from term(BlankNode if token.startswith(b"_:") else _KINDS[kind], line, level)
            if level.expects == _MEMBER:
                yield from cell(line)
        elif token in (b"[", b"("):
            yield from cell(line)
            outer.append(level)
            level = _Level(_PREDICATE, line) if token == b"[" else _Level(_MEMBER, line, is_empty_list=True)
        elif token in (b"]", b")") and outer:
            closed, level = level, outer.pop()
            if token == b"]" or closed.is_empty_list:
                yield from term(BlankNode if token == b"]" else NamedNode, closed.line, level)
            else:
                yield NamedNode, line, line  # The last rdf:rest.
        elif token in (b".", b"{", b"}"):
            level.expects = _SUBJECT
        elif token == b";" and level.expects != _FULL_STOP:
            level.expects = _PREDICATE
