"""Reads an XPath regular expression, with the extensions that validators in Java and Python accept."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from typing import TypeAlias

from sparqlshacl.errors import InputError
from sparqlshacl.sparql.charsets import CharSet, spans, unicode_ranges

MAX_DEPTH = 100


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
    """`(`, `(?:`, or the start of a look-around."""


@dataclass(frozen=True)
class Repeat:
    text: str


@dataclass(frozen=True)
class Reference:
    group: int
    any_case: bool


Token: TypeAlias = CharSet | Mark | Open | Repeat | Reference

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


@cache
def parse(pattern: str, flags: str) -> tuple[Token, ...]:
    """The flags are worked into the tokens, since no two engines agree on them."""
    if unknown := set(flags) - set("smixq"):
        raise InputError(f"{min(unknown)!r} is not a flag; the flags are s, m, i, x and q")
    if "q" in flags:
        return tuple(_cased(spans(character), flags) for character in pattern)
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
        self.unclosed: list[tuple[int | None, str]] = []  # The number of each group, and the flags outside it.

    def read(self) -> tuple[Token, ...]:
        while self.position < len(self.pattern):
            if found := self._take(r"\(\?([ims]+)\)"):
                self.flags += found[1]
            else:
                self.tokens.append(self._token())
        if self.unclosed:
            raise self._error("a ( is not closed")
        return tuple(self.tokens)

    def _take(self, expected: str) -> re.Match[str] | None:
        if found := re.compile(expected, re.DOTALL).match(self.pattern, self.position):
            self.position = found.end()
        return found

    def _error(self, reason: str) -> InputError:
        return InputError(f"{reason} (at character {self.position})")

    def _token(self) -> Token:
        if found := self._take(r"(?:[?*+]|\{([0-9]+)(?:,([0-9]*))?\})\??"):
            return self._repeat(found)
        if found := self._take(r"\\([AzZbB])"):
            return _ANCHORS[found[1]]
        if found := self._take(r"\\([1-9])"):
            return self._reference(int(found[1]))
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
        raise self._error(r"a { starts no quantifier; write \{ for the character")

    def _repeat(self, found: re.Match[str]) -> Repeat:
        last = self.tokens[-1] if self.tokens else Mark.OR
        if last is Mark.OR or isinstance(last, Open | Repeat):
            raise self._error(f"{found[0]} has nothing to repeat")
        if any(len(count or "") > 9 for count in found.groups()):
            raise self._error("a count has more than 9 digits")
        if found[2] and int(found[2]) < int(found[1]):
            raise self._error(f"the counts of {found[0]} are in the wrong order")
        if isinstance(last, Mark) and last is not Mark.CLOSE:
            self.tokens[-1:] = [Open("(?:"), last, Mark.CLOSE]
        return Repeat(found[0])

    def _open(self) -> Open:
        if len(self.unclosed) == MAX_DEPTH:
            raise self._error(f"groups nest more than {MAX_DEPTH} deep")
        if found := self._take(r"\?(?:([ims]*):|(<?[=!]))"):
            self.unclosed.append((None, self.flags))
            self.flags += found[1] or ""
            return Open("(?" + (found[2] or ":"))
        if not self._take(r"\?P?<\w+>") and self._take(r"\?"):
            raise self._error("this kind of (? group is not known")
        self.groups += 1
        self.unclosed.append((self.groups, self.flags))
        return Open("(")

    def _reference(self, group: int) -> Reference:
        digit = self.pattern[self.position : self.position + 1]
        if "0" <= digit <= "9" and group * 10 + int(digit) <= self.groups:
            group = group * 10 + int(digit)
            self.position += 1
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
        if self._take(r"\[|&&\["):
            raise self._error(r"a [ in a class must be written \[, or follow - to subtract")
        first = last = self._member()
        if isinstance(first, CharSet):
            return first
        if self._take(r"-(?![\[\]]|-\[)"):
            last = self._member()
        if not isinstance(last, str) or last < first:
            raise self._error("a range must end in one character, not before its first")
        return _cased(spans(first + last), self.flags)

    def _member(self) -> str | CharSet:
        if found := self._take(r"\\([pP])\{([\w-]*)\}"):
            return self._property(found[2], negated=found[1] == "P")
        if found := self._take(r"\\(?:x([0-9a-fA-F]{2})|u([0-9a-fA-F]{4})|x\{((?:10|[0-9a-fA-F])?[0-9a-fA-F]{1,4})\})"):
            character = chr(int(found[1] or found[2] or found[3], 16))
            if "\ud800" <= character <= "\udfff":
                raise self._error(f"{found[0]} is half of a character; write the character itself")
            return character
        if found := self._take(r"\\(.)"):
            if known := _SETS.get(found[1]) or _CONTROLS.get(found[1]):
                return known
            if found[1].isascii() and found[1].isalnum():
                raise self._error(f"{found[0]} is not an escape here")
            return found[1]
        if found := self._take(r"[^\\]"):
            return found[0]
        raise self._error("a [ is not closed" if self.position == len(self.pattern) else "a \\ escapes nothing")

    def _property(self, name: str, negated: bool) -> CharSet:
        if re.fullmatch(_CATEGORY, name):
            return CharSet(categories=(f"\\{'P' if negated else 'p'}{{{name}}}",))
        if name.startswith("Is") and (ranges := unicode_ranges(rf"\p{{Block={name[2:]}}}")):
            return CharSet(ranges, negated=negated)
        raise self._error(f"{name!r} is neither a Unicode category (Lu) nor a block (IsBasicLatin)")
