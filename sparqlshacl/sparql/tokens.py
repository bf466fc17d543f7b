"""The tokens of SPARQL 1.1. Error texts complete the sentence "the query …"."""

import re
from typing import NamedTuple
from urllib.parse import urljoin, urlsplit

from sparqlshacl.errors import InputError

# Wider than the grammar's list of name characters, which takes ten times as long to compile.
_NAME = r"[\w\u00b7\u0300-\u036f\u203f\u2040]"
_LOCAL_ESCAPE = r"%[0-9A-Fa-f]{2}|\\[_~.!$&'()*+,;=/?#@%-]"
_PREFIX = rf"[^\W\d_](?:\.*(?:{_NAME}|-))*"
_LOCAL = rf"(?:[\w:]|{_LOCAL_ESCAPE})(?:\.*(?:{_NAME}|[:-]|{_LOCAL_ESCAPE}))*"
_CODE_POINT = r"\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8}"
_STRINGS = (
    r'"""(?:"{0,2}(?:[^"\\]|\\.))*"""',
    r"'''(?:'{0,2}(?:[^'\\]|\\.))*'''",
    r'"(?:[^"\\\r\n]|\\.)*"',
    r"'(?:[^'\\\r\n]|\\.)*'",
)
_KINDS = {
    "space": r"(?:\s+|#[^\r\n]*)+",
    "iri": rf'<(?:[^<>"{{}}|^`\\\x00-\x20]|{_CODE_POINT})*>',
    "variable": rf"[?$]\w{_NAME}*",
    "blank": rf"_:\w(?:\.*(?:{_NAME}|-))*",
    "name": f"(?:{_PREFIX})?:(?:{_LOCAL})?",
    "string": "|".join(_STRINGS),
    "language": "@[a-zA-Z]+(?:-[a-zA-Z0-9]+)*",
    "double": r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)[eE][+-]?[0-9]+",
    "decimal": r"[+-]?[0-9]*\.[0-9]+",
    "integer": "[+-]?[0-9]+",
    "word": "[A-Za-z][A-Za-z0-9_]*",
    "symbol": r"\|\||&&|!=|<=|>=|\^\^|[-{}()\[\].,;|/^?*+!=<>]",
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{form})" for kind, form in _KINDS.items()), re.DOTALL)
_OPERATOR = re.compile("(?P<symbol><=?)")
_ESCAPE = re.compile(rf"\\u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|{_CODE_POINT}|\\.", re.DOTALL)
_ESCAPED = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", '"': '"', "'": "'", "\\": "\\"}


class Token(NamedTuple):
    kind: str
    text: str
    start: int

    @property
    def keyword(self) -> str:
        """A word in capitals, or a symbol. Empty for any other token."""
        return self.text.upper() if self.kind in ("word", "symbol") else ""


class Tokens:
    """Read one at a time, because only the parser knows whether `<` starts an IRI."""

    def __init__(self, text: str) -> None:
        self._text = text
        self.next = self._read(0)

    def take(self) -> Token:
        taken, self.next = self.next, self._read(self.next.start + len(self.next.text))
        return taken

    def at(self, *keywords: str) -> bool:
        return self.next.keyword in keywords

    def skip(self, keyword: str) -> bool:
        if found := self.at(keyword):
            self.take()
        return found

    def expect(self, keyword: str) -> None:
        if not self.skip(keyword):
            raise self.unexpected(keyword)

    def take_kind(self, kind: str, description: str) -> Token:
        if self.next.kind != kind:
            raise self.unexpected(description)
        return self.take()

    def expect_operator(self) -> None:
        """After an operand, as in `?a<?b&&?c>1`, no IRI can follow."""
        if self.next.kind == "iri" and (found := _OPERATOR.match(self._text, self.next.start)):
            self.next = Token("symbol", found[0], found.start())

    def unescaped(self, token: Token, text: str) -> str:
        def character(found: re.Match[str]) -> str:
            escape = found[0]
            if escape[1:] in _ESCAPED:
                return _ESCAPED[escape[1:]]
            try:
                return escape.encode().decode("unicode_escape").encode("utf-16", "surrogatepass").decode("utf-16")
            except UnicodeError:
                raise self.error(f"{escape} is not a character", token.start) from None

        for found in _ESCAPE.finditer(text):
            if len(found[0]) == 2 and found[0][1] not in _ESCAPED:
                raise self.error(f"{found[0]} is not an escape; a backslash is written \\\\", token.start)
        return _ESCAPE.sub(character, text)

    def unexpected(self, expected: str) -> InputError:
        found = "its end" if self.next.kind == "end" else self.next.text[:40]
        return self.error(f"expected {expected}, but found {found}", self.next.start)

    def error(self, problem: str, position: int) -> InputError:
        line = self._text.count("\n", 0, position) + 1
        column = position - self._text.rfind("\n", 0, position)
        return InputError(f"has a syntax error in line {line}, column {column}: {problem}")

    def _read(self, position: int) -> Token:
        while position < len(self._text):
            found = _TOKEN.match(self._text, position)
            if not found or not found.lastgroup:
                character = self._text[position]
                problem = "a string is not closed" if character in "\"'" else f"{character} cannot stand here"
                raise self.error(problem, position)
            if found.lastgroup != "space":
                return Token(found.lastgroup, found[0], position)
            position = found.end()
        return Token("end", "", position)


def resolved(reference: str, base: str) -> str:
    try:
        if not base or urlsplit(reference).scheme:
            return reference
        whole = urljoin(base, reference)
    except ValueError:
        return reference
    # urljoin drops an empty fragment, with which many namespaces end.
    return whole + "#" if reference.endswith("#") and not whole.endswith("#") else whole
