"""The tokens of Turtle, and of the languages that borrow its terms. Nothing is checked here."""

import re
from collections.abc import Iterator
from typing import NamedTuple

IRI_TOKEN = rb"<[^<>\r\n]*>"
_LONG_STRING = rb'"""[^"\\]*(?:(?:\\.|"(?!""))[^"\\]*)*"""'
_SHORT_STRING = rb'"[^"\\\r\n]*(?:\\.[^"\\\r\n]*)*"'
STRING_FORMS = [form.replace(b'"', quote) for quote in (b'"', b"'") for form in (_LONG_STRING, _SHORT_STRING)]
STRING_TOKEN = b"|".join(STRING_FORMS)

_LETTER = rb"[-\w\x80-\xff]"
_LOCAL = rb"(?:[-\w\x80-\xff:%]|\\.)[-\w\x80-\xff:%]*"
_NAME = rb"(?:%b+(?:\.+%b+)*)?:(?:%b(?:\.*%b)*)?" % (_LETTER, _LETTER, _LOCAL, _LOCAL)
_NUMBER = rb"[+-]?(?:(?:\d+\.?\d*|\.\d+)[eE][+-]?\d+|\d*\.\d+|\d+)"
_WORD = rb"@?[a-zA-Z][-\w]*"
_GAP = rb"\s*(?:#[^\r\n]*[\r\n]\s*)*"
NODE_TOKEN = rb"%b|%b" % (IRI_TOKEN, _NAME)
_SUFFIX = rb"%b(?:@[-\w]+|\^\^%b(?:%b))" % (_GAP, _GAP, NODE_TOKEN)
_TOKEN = re.compile(
    rb"(?=\S)(?:[;,]|(?P<comment>#[^\r\n]*)|(?P<string>%b)(?P<literal>%b)?|(?P<number>%b)|(?P<node>%b)|(?P<word>%b)|.)"
    % (STRING_TOKEN, _SUFFIX, _NUMBER, NODE_TOKEN, _WORD),
    re.DOTALL,
)


class Token(NamedTuple):
    kind: str | None
    """`node`, `word`, `number`, `string`, `literal` for a string with a tag or a datatype, or None for a mark."""
    text: bytes
    line: int
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


def tokens(text: bytes) -> Iterator[Token]:
    return map(Token._make, plain_tokens(text))


def plain_tokens(text: bytes) -> Iterator[tuple[str | None, bytes, int, int]]:
    """As tuples, which take half the time."""
    line, counted = 1, 0
    for found in _TOKEN.finditer(text):
        if (kind := found.lastgroup) != "comment":
            line += text.count(b"\n", counted, start := found.start())
            counted = start
            yield kind, found[0], line, start
