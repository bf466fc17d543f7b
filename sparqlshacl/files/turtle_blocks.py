"""Turtle in blocks that can be parsed by themselves.

Where a statement ends is only guessed. After a wrong guess the block does not parse, and then none of it may be used.
"""

import re
from collections.abc import Iterable, Iterator

from pyoxigraph import Quad, RdfFormat, parse

_LONGEST_BLOCK = 1 << 24
_LAST_STATEMENT_END = re.compile(rb'(?s).*(?:[ \t>"\]]\.|\.\n)\n')
_LAST_FULL_STOP = re.compile(rb"(?s).*\.\n")
_DIRECTIVES = (re.compile(rb'prefix\s*(?:#|[^\s"]*:)'), re.compile(rb"base\s*[<#]"))


def whole_statements(blocks: Iterable[bytes]) -> Iterator[bytes]:
    rest = b""
    for block in blocks:
        text = rest + block
        found = _LAST_STATEMENT_END.match(text) or _LAST_FULL_STOP.match(text)
        end = found.end() if found else 0
        while end and text.count(b'"""', 0, end) % 2:
            found = _LAST_STATEMENT_END.match(text, 0, text.rfind(b'"""', 0, end))
            end = found.end() if found else 0
        if end:
            yield text[:end]
        rest = text[end:]
        if len(rest) > _LONGEST_BLOCK:
            raise SyntaxError("no statement seems to end")
    yield rest


class Prologue:
    """The directives that hold at the start of the next block."""

    def __init__(self, base: str) -> None:
        self.prefixes: dict[str, str] = {}
        self.text = f"@base <{base}> .\n".encode()

    def may_change_in(self, block: bytes) -> bool:
        lower = block.lower()
        return any(directive.search(lower) for directive in _DIRECTIVES)

    def read(self, block: bytes) -> list[Quad]:
        parser = parse(self.text + block, RdfFormat.TURTLE)
        quads = list(parser)
        self.prefixes = parser.prefixes
        declared = "".join(f"@prefix {prefix}: <{namespace}> .\n" for prefix, namespace in self.prefixes.items())
        self.text = f"@base <{parser.base_iri}> .\n{declared}".encode()
        return quads
