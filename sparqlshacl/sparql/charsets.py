"""Sets of characters, written so that every engine of regular expressions reads them alike."""

from __future__ import annotations

import sys
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

Ranges: TypeAlias = tuple[tuple[int, int], ...]

_SURROGATES = (0xD800, 0xDFFF)
_LAST_CASED = 0x1E943
_BLOCK = 256
_CONTROLS = {"\n": r"\n", "\r": r"\r", "\t": r"\t"}


@dataclass(frozen=True)
class CharSet:
    ranges: Ranges = ()
    categories: tuple[str, ...] = ()
    r"""Such as `\p{Lu}`. Engines know these, and they are long when written out."""
    negated: bool = False

    def __or__(self, other: CharSet) -> CharSet:
        left, right = (side.expanded() if side.negated else side for side in (self, other))
        return CharSet(_merged(left.ranges + right.ranges), left.categories + right.categories)

    def __invert__(self) -> CharSet:
        return CharSet(self.ranges, self.categories, not self.negated)

    def __sub__(self, other: CharSet) -> CharSet:
        return (~(~self | other)).expanded()

    def expanded(self) -> CharSet:
        """The same set, as ranges alone."""
        ranges = _merged(self.ranges + tuple(r for category in self.categories for r in unicode_ranges(category)))
        return CharSet(_complement(ranges) if self.negated else ranges)

    def in_any_case(self) -> CharSet:
        """XPath's flag `i`, which unlike the engines' own leaves categories alone."""
        cased, variants = _case_variants()
        members = (code for a, b in self.ranges for code in cased[bisect_left(cased, a) : bisect_right(cased, b)])
        return self | CharSet(_merged((other, other) for code in members for other in variants[code]))

    def __str__(self) -> str:
        ranges, negated = self.ranges, self.negated
        if ranges and ranges[0][0] == 0:  # U+0000 would end a pattern in C, and XPath has no escape for it.
            if self.categories:
                return str(self.expanded())
            ranges, negated = _complement(ranges), not negated
        if not ranges and not self.categories:
            return r"[\s\S]" if negated else r"[^\s\S]"
        if not negated and not ranges and len(self.categories) == 1:
            return self.categories[0]
        if not negated and not self.categories and ranges[0][0] == ranges[-1][1]:
            return _escaped(ranges[0][0], r"\|.?*+(){}[]^$")
        members = ("-".join(_escaped(code, r"\[]^-") for code in sorted({*ends})) for ends in ranges)
        opening = "[^" if negated else "["
        return f"{opening}{''.join(members)}{''.join(self.categories)}]"


def spans(*members: str) -> CharSet:
    """Each member is one character, or the first and the last of a range."""
    return CharSet(_merged((ord(member[0]), ord(member[-1])) for member in members))


@lru_cache(128)
def unicode_ranges(unicode_property: str) -> Ranges:
    """Empty for a property that Unicode does not have."""
    import regex

    try:
        runs = regex.finditer(unicode_property + "+", _every_character())
    except regex.error:
        return ()
    return _merged((run.start(), run.end() - 1) for run in runs)


@lru_cache(1)
def _every_character() -> str:
    return _characters(0, sys.maxunicode + 1)


def _characters(start: int, stop: int) -> str:
    return array("I", range(start, stop)).tobytes().decode(f"utf-32-{sys.byteorder[0]}e", "surrogatepass")


@lru_cache(1)
def _case_variants() -> tuple[list[int], dict[int, list[int]]]:
    """The characters that have a case, in order, and for each those with the same lower or upper case."""
    kin: dict[tuple[int, str], list[int]] = {}
    for start in range(0, _LAST_CASED + 1, _BLOCK):
        block = _characters(start, start + _BLOCK)
        if block.lower() == block.upper():
            continue
        for character in block:
            if (lower := character.lower()) != (upper := character.upper()):
                for key in enumerate((lower, upper)):
                    kin.setdefault(key, []).append(ord(character))
    variants: dict[int, list[int]] = {}
    for codes in kin.values():
        for code in codes:
            variants.setdefault(code, []).extend(codes)
    return sorted(variants), variants


def _merged(ranges: Iterable[tuple[int, int]]) -> Ranges:
    """Sorted and disjoint. No engine takes a surrogate as the end of a range."""
    low, high = _SURROGATES
    merged: list[tuple[int, int]] = []
    for first, last in sorted(ranges):
        first, last = high + 1 if low <= first <= high else first, low - 1 if low <= last <= high else last
        if first > last:
            continue
        if merged and first <= merged[-1][1] + 1:
            first, last = merged[-1][0], max(last, merged.pop()[1])
        merged.append((first, last))
    return tuple(merged)


def _complement(ranges: Ranges) -> Ranges:
    firsts = [0, *(last + 1 for _, last in ranges)]
    lasts = [*(first - 1 for first, _ in ranges), sys.maxunicode]
    return _merged(zip(firsts, lasts, strict=True))


def _escaped(code: int, special: str) -> str:
    character = chr(code)
    return "\\" + character if character in special else _CONTROLS.get(character, character)
