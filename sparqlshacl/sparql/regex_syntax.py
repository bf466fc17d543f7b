"""Reads an XPath regular expression, with the extensions that validators in Java and Python accept."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from sparqlshacl.errors import InputError
from sparqlshacl.sparql.charsets import CharSet, spans, unicode_ranges

MAX_DEPTH = 100
REMEMBERED_PATTERNS = 512
"""The size of each cache of patterns."""


class Mark(Enum):
    START = auto()
    END = auto()
    LINE_START = auto()
    LINE_END = auto()
    BOUNDARY = auto()
    NO_BOUNDARY = auto()
    OR = auto()
    CLOSE = auto()


@dataclass(frozen=True)
class Open:
    text: str
    """`(`, `(?:`, `(?>`, or the start of a look-around."""


@dataclass(frozen=True)
class Repeat:
    text: str

    @property
    def is_possessive(self) -> bool:
        return self.text[1:].endswith("+")


@dataclass(frozen=True)
class Reference:
    group: int
    any_case: bool


Token: TypeAlias = CharSet | Mark | Open | Repeat | Reference


class Pattern(NamedTuple):
    tokens: tuple[Token, ...]
    liberties: tuple[str, ...] = ()
    """A phrase for each kind of thing in it that is not XPath, and is read as Python or Java would."""


_NAME_START = spans(
    *(":", "AZ", "_", "az", "\xc0\xd6", "\xd8\xf6", "\xf8\u02ff", "\u0370\u037d", "\u037f\u1fff", "\u200c\u200d"),
    *("\u2070\u218f", "\u2c00\u2fef", "\u3001\ud7ff", "\uf900\ufdcf", "\ufdf0\ufffd", "\U00010000\U000effff"),
)
_SPACES = " \t\n\r"
_SETS = {
    "d": CharSet(categories=(r"\p{Nd}",)),
    "D": CharSet(categories=(r"\P{Nd}",)),
    "w": CharSet(categories=(r"\p{L}", r"\p{M}", r"\p{N}", r"\p{S}")),
    "W": CharSet(categories=(r"\p{P}", r"\p{Z}", r"\p{C}")),
    "s": spans(*_SPACES),
    "i": _NAME_START,
    "c": _NAME_START | spans("-", ".", "09", "\xb7", "\u0300\u036f", "\u203f\u2040"),
}
_SETS |= {name.upper(): ~_SETS[name] for name in "sic"}
_CATEGORY = "L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|Z[slp]?|S[mcko]?|C[cfon]?"
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t", "f": "\f"}
_ANCHORS = {"A": Mark.START, "z": Mark.END, "Z": Mark.END, "b": Mark.BOUNDARY, "B": Mark.NO_BOUNDARY}
_FOREIGN_ESCAPES: dict[str, str | CharSet] = {
    "a": "\a",
    "b": "\b",
    "e": "\x1b",
    "h": spans(" ", "\t", "\xa0", "\u1680", "\u180e", "\u2000\u200a", "\u202f", "\u205f", "\u3000"),
}
_JAVA_CLASSES = {
    "Lower": spans("az"),
    "Upper": spans("AZ"),
    "Alpha": spans("az", "AZ"),
    "Digit": spans("09"),
    "Alnum": spans("az", "AZ", "09"),
    "XDigit": spans("af", "AF", "09"),
    "Punct": spans("!/", ":@", "[`", "{~"),
    "Graph": spans("!~"),
    "Print": spans(" ~"),
    "Blank": spans(" ", "\t"),
    "Space": spans(" ", "\t\r"),
    "Cntrl": spans("\0\x1f", "\x7f"),
    "ASCII": spans("\0\x7f"),
}
_ESCAPE = "an escape that XPath lacks"
_GROUP = "a kind of group or quantifier that XPath lacks"


@lru_cache(REMEMBERED_PATTERNS)
def parse(pattern: str, flags: str) -> Pattern:
    """The flags are worked into the tokens, since no two engines agree on them."""
    if unknown := set(flags) - set("smixq"):
        raise InputError(f"{min(unknown)!r} is not a flag; the flags are s, m, i, x and q")
    if "q" in flags:
        return Pattern(tuple(_cased(spans(character), flags) for character in pattern))
    return _Parser(_without_spaces(pattern) if "x" in flags else pattern, flags).read()


def _cased(characters: CharSet, flags: str) -> CharSet:
    return characters.in_any_case() if "i" in flags else characters


def _without_spaces(pattern: str) -> str:
    kept, depth, escaped = [], 0, False
    for character in pattern:
        if depth > 0 or character not in _SPACES:
            kept.append(character)
            if not escaped:
                depth = max(0, depth + (character == "[") - (character == "]"))
            escaped = character == "\\" and not escaped
    return "".join(kept)


class _Parser:
    def __init__(self, pattern: str, flags: str) -> None:
        self.pattern, self.flags = pattern, flags
        self.position = 0
        self.tokens: list[Token] = []
        self.groups = 0
        self.names: dict[str, int] = {}
        self.unclosed: list[tuple[int | None, str]] = []  # The number of each group, and the flags outside it.
        self.liberties: list[str] = []

    def read(self) -> Pattern:
        while self.position < len(self.pattern):
            if found := self._take(r"\(\?([imsu]+|[imsu]*-[ims]+)\)"):
                self._set_flags(found[1])
            elif found := self._take(r"\\Q(.*?)(\\E|\Z)"):
                self.liberties.append(_ESCAPE)
                self.tokens += (_cased(spans(character), self.flags) for character in found[1])
            elif self._take(r"\(\?#[^)]*\)"):
                self.liberties.append(_GROUP)
            else:
                self.tokens.append(self._token())
        if self.unclosed:
            raise self._error("a ( is not closed")
        return Pattern(tuple(self.tokens), tuple(dict.fromkeys(self.liberties)))

    def _set_flags(self, letters: str) -> None:
        added, _, removed = letters.partition("-")
        self.flags = "".join(flag for flag in self.flags + added if flag not in removed)

    def _take(self, expected: str) -> re.Match[str] | None:
        if found := re.compile(expected, re.DOTALL).match(self.pattern, self.position):
            self.position = found.end()
        return found

    def _error(self, reason: str) -> InputError:
        return InputError(f"{reason} (at character {self.position})")

    def _token(self) -> Token:
        if found := self._take(r"(?:[?*+]|\{(?!,?\})([0-9]*)(?:,([0-9]*))?\})[?+]?"):
            return self._repeat(found)
        if found := self._take(r"\\([AzZbB])"):
            return _ANCHORS[found[1]]
        if found := self._take(r"\\([1-9])"):
            return self._reference(self._group_number(int(found[1])))
        if found := self._take(r"\\k<(\w+)>|\(\?P=(\w+)\)"):
            self.liberties.append(_GROUP)
            return self._reference(self.names.get(found[1] or found[2], self.groups + 1))
        if not (found := self._take(r"[(){\[|^$.]")):
            member = self._member()
            return _cased(spans(member), self.flags) if isinstance(member, str) else member
        match found[0]:
            case "(":
                return self._open()
            case ")":
                if not self.unclosed:
                    raise self._error("a ) closes nothing")
                _, self.flags = self.unclosed.pop()
                return Mark.CLOSE
            case "[":
                return self._class(0)
            case "|":
                return Mark.OR
            case "^":
                return Mark.LINE_START if "m" in self.flags else Mark.START
            case "$":
                return Mark.LINE_END if "m" in self.flags else Mark.END
            case ".":
                return ~CharSet() if "s" in self.flags else ~spans("\n", "\r")
        self.liberties.append("a { that starts no quantifier")
        return spans("{")

    def _repeat(self, found: re.Match[str]) -> Repeat:
        last = self.tokens[-1] if self.tokens else Mark.OR
        if last is Mark.OR or isinstance(last, Open | Repeat):
            raise self._error(f"{found[0]} has nothing to repeat")
        if any(len(count or "") > 9 for count in found.groups()):
            raise self._error("a count has more than 9 digits")
        if found[2] and int(found[2]) < int(found[1] or 0):
            raise self._error(f"the counts of {found[0]} are in the wrong order")
        if isinstance(last, Mark) and last is not Mark.CLOSE:
            self.tokens[-1:] = [Open("(?:"), last, Mark.CLOSE]
        repeat = Repeat(found[0].replace("{,", "{0,"))
        if repeat.is_possessive or repeat.text != found[0]:
            self.liberties.append(_GROUP)
        return repeat

    def _open(self) -> Open:
        if len(self.unclosed) == MAX_DEPTH:
            raise self._error(f"groups nest more than {MAX_DEPTH} deep")
        if found := self._take(r"\?(?:([imsu]*(?:-[ims]+)?):|(<?[=!]|>))"):
            self.unclosed.append((None, self.flags))
            self._set_flags(found[1] or "")
            if found[2] == ">":
                self.liberties.append(_GROUP)
            return Open("(?" + (found[2] or ":"))
        self.groups += 1
        if found := self._take(r"\?P?<(\w+)>"):
            self.names[found[1]] = self.groups
        elif self._take(r"\?"):
            raise self._error("this kind of (? group is not known")
        self.unclosed.append((self.groups, self.flags))
        return Open("(")

    def _group_number(self, first_digit: int) -> int:
        digit = self.pattern[self.position : self.position + 1]
        if "0" <= digit <= "9" and first_digit * 10 + int(digit) <= self.groups:
            self.position += 1
            return first_digit * 10 + int(digit)
        return first_digit

    def _reference(self, group: int) -> Reference:
        if group > self.groups or group in dict(self.unclosed):
            raise self._error(f"no group {group} ends before \\{group}")
        return Reference(group, "i" in self.flags)

    def _class(self, depth: int) -> CharSet:
        if depth == MAX_DEPTH:
            raise self._error(f"classes nest more than {MAX_DEPTH} deep")
        negated = self._take(r"\^")
        characters = self._class_member()
        while not (end := self._take(r"\]|-\[")):
            characters |= self._class_member()
        if negated:
            characters = ~characters
        if end[0] == "-[":
            characters -= self._class(depth + 1)
            if not self._take(r"\]"):
                raise self._error("a subtraction must end its class")
        return characters

    def _class_member(self) -> CharSet:
        if self.pattern.startswith(("[", "&&["), self.position):
            if self._closes_nested_classes():  # Java then reads a class within a class, and Python a character.
                raise self._error(r"a [ in a class must be written \[, or follow - to subtract")
            self.liberties.append("a [ within a class")
        first = last = self._member()
        if isinstance(first, CharSet):
            return first
        if self._take(r"-(?![\[\]]|-\[)"):
            last = self._member()
        if not isinstance(last, str) or last < first:
            raise self._error("a range must end in one character, not before its first")
        return _cased(spans(first + last), self.flags)

    def _closes_nested_classes(self) -> bool:
        depth = 1
        for part in re.findall(r"\\.|\[\^?\]?|\]", self.pattern[self.position :]):
            if part.startswith("["):
                depth += 1
            elif part == "]":
                depth -= 1
            if depth == 0:
                return True
        return False

    def _member(self) -> str | CharSet:
        if found := self._take(r"\\([pP])(?:\{([\w=-]*)\}|([A-Z]))"):
            characters = self._property(found[3] or found[2])
            return _complement(characters) if found[1] == "P" else characters
        if found := self._take(r"\\u([dD][89abAB][0-9a-fA-F]{2})\\u([dD][c-fC-F][0-9a-fA-F]{2})"):
            self.liberties.append("an escape for half of a UTF-16 pair")
            return bytes.fromhex(found[1] + found[2]).decode("utf-16-be")
        if found := self._take(r"\\(?:U00((?:10|0[0-9a-fA-F])[0-9a-fA-F]{4})|(0[0-7]{0,2})(?![0-7]))"):
            self.liberties.append(_ESCAPE)
            return chr(int(found[1], 16) if found[1] else int(found[2], 8))
        if found := self._take(r"\\(?:x([0-9a-fA-F]{2})|u([0-9a-fA-F]{4})|x\{((?:10|[0-9a-fA-F])?[0-9a-fA-F]{1,4})\})"):
            character = chr(int(found[1] or found[2] or found[3], 16))
            if "\ud800" <= character <= "\udfff":
                self.liberties.append("an escape for half of a UTF-16 pair")
            return character
        if found := self._take(r"\\(.)"):
            if known := _SETS.get(found[1]) or _CONTROLS.get(found[1]):
                return known
            if foreign := _FOREIGN_ESCAPES.get(found[1]):
                self.liberties.append(_ESCAPE)
                return foreign
            if found[1].isascii() and found[1].isalnum():
                raise self._error(f"{found[0]} is not an escape here")
            return found[1]
        if found := self._take(r"[^\\]"):
            return found[0]
        raise self._error("a [ is not closed" if self.position == len(self.pattern) else "a \\ escapes nothing")

    def _property(self, name: str) -> CharSet:
        if re.fullmatch(_CATEGORY, name):
            return CharSet(categories=(f"\\p{{{name}}}",))
        if name.startswith("Is") and (ranges := unicode_ranges(rf"\p{{Block={name[2:]}}}")):
            return CharSet(ranges)
        self.liberties.append("a name of Java's for a class of characters")
        if name in _JAVA_CLASSES:
            return _JAVA_CLASSES[name]
        is_known_form = name.startswith(("Is", "In")) or "=" in name
        if is_known_form and (ranges := unicode_ranges(rf"\p{{{name}}}")):
            return CharSet(ranges)
        raise self._error(f"{name!r} is neither a Unicode category (Lu) nor a block (IsBasicLatin)")


def _complement(characters: CharSet) -> CharSet:
    """Of a category, a category again, since that is short."""
    if characters.categories:
        return CharSet(categories=(characters.categories[0].replace(r"\p", r"\P"),))
    return ~characters
