"""XPath regular expressions, translated to what each engine really does."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

from pyoxigraph import Literal, Store

from sparqlshacl.errors import InputError, NeedsEmbeddedStore
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.charsets import CharSet
from sparqlshacl.sparql.dialects import STANDARD, Dialect
from sparqlshacl.sparql.expressions import choose, concat, refusal
from sparqlshacl.sparql.printer import Printer
from sparqlshacl.sparql.regex_syntax import REMEMBERED_PATTERNS, Mark, Open, Reference, Repeat, Token, parse
from sparqlshacl.terms import OWN

PYTHON_REGEX = OWN.matches

_SHARED = {Mark.OR: "|", Mark.CLOSE: ")", Mark.START: "^"}
_PORTABLE = {**_SHARED, Mark.LINE_START: r"(^|\n)"}
# How each engine spells the marks. One that is missing is beyond it.
_MARKS = {
    "xpath": _PORTABLE,
    "rust": {**_PORTABLE, Mark.END: "$", Mark.LINE_END: "(?m:$)"},
    "pcre": {**_SHARED, Mark.END: r"\z", Mark.LINE_END: r"(?=\n|\z)", Mark.LINE_START: r"(?:^|(?<=\n)(?!\z))"},
    "python": {
        **_SHARED,
        Mark.END: r"\Z",
        Mark.LINE_END: "(?m:$)",
        Mark.LINE_START: r"(?:^|(?<=\n)(?!\Z))",
        Mark.BOUNDARY: r"\b",
        Mark.NO_BOUNDARY: r"\B",
    },
}
_ENDS = (Mark.END, Mark.LINE_END)
_GROUPS = ("(", "(?:")
_LOOK_BEHINDS = (Open("(?<="), Open("(?<!"))
_LARGEST_PCRE_COUNT = 65_535


def check_pattern(pattern: str, flags: str) -> tuple[str, ...]:
    """A phrase for each kind of thing in it that is not XPath. Raises InputError if it is ill-formed."""
    return parse(pattern, flags).liberties


def matches(text: q.Expression, pattern: str, flags: str, dialect: Dialect) -> q.Expression:
    """fn:matches. Raises an error in the query only where `text` does."""
    tokens = parse(pattern, flags).tokens
    native = _on_pcre(text, tokens) if dialect.regex == "pcre" else _on_automaton(text, tokens, dialect.regex)
    if native is not None:
        return native
    if not dialect.calls_python:
        raise NeedsEmbeddedStore(f"the {dialect.name} dialect cannot evaluate the pattern {pattern!r} exactly")
    return q.call(PYTHON_REGEX, text, Literal(pattern), Literal(flags))


def replaced(text: q.Expression, pattern: str, replacement: str, flags: str, dialect: Dialect) -> q.Expression | None:
    """fn:replace, or None if the engine's own would differ."""
    tokens, marks = parse(pattern, flags).tokens, {**_MARKS[dialect.regex]}
    for mark in (Mark.LINE_START, Mark.LINE_END):
        marks.pop(mark, None)
    if dialect.regex == "pcre" or not _has_marks(tokens, marks) or any(map(_needs_backtracking, tokens)):
        return None
    # Engines differ in what follows an empty match, and in the groups that an empty round of a loop sets.
    is_looped = any(a is Mark.CLOSE and isinstance(b, Repeat) and b.text != "?" for a, b in pairwise(tokens))
    if is_looped or in_python(pattern, flags).search("") or not _rust_compiles(written := _write(tokens, marks)):
        return None
    parts = replacement_parts(replacement, flags, tokens.count(Open("(")))
    spelled = "".join(f"${part}" if isinstance(part, int) else part for part in parts)
    if any(isinstance(part, str) and re.search(r"[$\\]", part) for part in parts):
        return None
    if any(isinstance(a, int) and isinstance(b, str) and re.match(r"\w", b) for a, b in pairwise(parts)):
        return None  # Rust would read the name of a group.
    return q.call("REPLACE", text, Literal(written), Literal(spelled))


def replacement_parts(replacement: str, flags: str, groups: int) -> list[str | int]:
    """Texts, and the numbers of groups. Raises InputError with the reason if it is ill-formed."""
    if "q" in flags:
        return [replacement]
    parts: list[str | int] = []
    for found in re.finditer(r"\$([0-9]+)|\\(.)|[^$\\]+|(.)", replacement, re.DOTALL):
        digits, escaped, stray = found.groups()
        if stray:
            raise InputError(f"a {stray} in a replacement must be written \\{stray}")
        if not digits:
            parts.append(escaped or found[0])
            continue
        # Digits past the first belong to the number only while there is such a group.
        length = max(n for n in range(1, min(len(digits), 9) + 1) if n == 1 or int(digits[:n]) <= groups)
        if (group := int(digits[:length])) <= groups:
            parts.append(group)
        if digits[length:]:
            parts.append(digits[length:])
    return parts


@lru_cache(REMEMBERED_PATTERNS)
def in_python(pattern: str, flags: str) -> Any:
    return compiled_for_python(_for_python(parse(pattern, flags).tokens))


@lru_cache(REMEMBERED_PATTERNS)
def compiled_for_python(translated: str) -> Any:
    """By the package `regex`, whose matching can be interrupted, unlike Python's own."""
    import regex

    return regex.compile(translated, cache_pattern=False)


def has_form(text: q.Expression, form: str, dialect: Dialect) -> q.Expression:
    """All of `text` matches `form`, a pattern of our own in ASCII that every engine reads alike."""
    if isinstance(text, Literal):
        return Literal(bool(re.fullmatch(form, text.value)))
    if end := _MARKS[dialect.regex].get(Mark.END):
        return _regex(text, f"^({form}){end}")
    return _at_end(text, f"^({form})")


def _on_pcre(text: q.Expression, tokens: Sequence[Token]) -> q.Expression | None:
    counts = (int(n) for token in tokens if isinstance(token, Repeat) for n in re.findall("[0-9]+", token.text))
    if not _has_marks(tokens, _MARKS["pcre"]) or max(counts, default=0) > _LARGEST_PCRE_COUNT:
        return None
    if any(token in _LOOK_BEHINDS for token in tokens):
        return None
    # Such a server matches the bytes of a plain string but the characters of a tagged one,
    # and turns a pattern without a group into a faulty LIKE.
    tagged = q.call("STRLANG", text, Literal("en"))
    pattern = f"(?:{_write(tokens, _MARKS['pcre'])})"
    # It also reports a match when PCRE gives up. Then the opposite pattern matches too.
    gave_up = _regex(tagged, rf"^(?![\s\S]*?{pattern})")
    return choose(_regex(tagged, pattern), choose(gave_up, refusal("match a pattern against", text), q.YES))


def _on_automaton(text: q.Expression, tokens: Sequence[Token], engine: str) -> q.Expression | None:
    """For Rust's engine, and for an unknown one, which may be Rust's, Java's or a true XPath one."""
    marks = _MARKS[engine]
    if not _has_marks(tokens, {**marks, **dict.fromkeys(_ENDS, "")}) or any(map(_needs_backtracking, tokens)):
        return None
    # The line's start is matched by taking the newline, which must not be the last character.
    if Mark.LINE_START in tokens[1:] or (
        Mark.LINE_START in tokens and compiled_for_python(_for_python(tokens)).search("")
    ):
        return None
    if engine == "xpath" and any(_is_counted(tokens, i) for i, token in enumerate(tokens) if token is Mark.START):
        return None  # Java leaves a counted loop at its first empty round.
    tokens = [Open("(") if isinstance(token, Open) else token for token in tokens]
    if _has_marks(tokens, marks):
        pattern = _write(tokens, marks)
        return _regex(text, pattern) if _rust_compiles(pattern) else None
    # Either the match reaches the end of the text, where each $ holds, or it does without one that needs the end.
    to_end = _write(tokens, {**marks, Mark.END: "", Mark.LINE_END: ""})
    short = _write(tokens, {**marks, Mark.END: str(CharSet()), Mark.LINE_END: r"\n"})
    ends = [index for index, token in enumerate(tokens) if token in _ENDS]
    if not all(_is_last(tokens, index) for index in ends) or not _rust_compiles(f"({to_end})#$|{short}"):
        return None
    if tokens[-1] is Mark.END and _branch_end(tokens, 0) == len(tokens):
        return _at_end(text, to_end)
    return q.any_of(_at_end(text, f"({to_end})"), _regex(text, short))


def _at_end(text: q.Expression, pattern: str) -> q.Expression:
    # Java's $ also matches before a final newline, and XPath has no \z. A last character of our own settles it.
    return _regex(concat(text, Literal("#")), pattern + "#$")


def _is_last(tokens: Sequence[Token], index: int) -> bool:
    """Whether nothing can be matched after the token at `index`."""
    index += 1
    while index < len(tokens):
        if tokens[index] is Mark.OR:
            index = _branch_end(tokens, index + 1)
        elif tokens[index] in (Mark.CLOSE, Repeat("?")):
            index += 1
        else:
            return False
    return True


def _is_counted(tokens: Sequence[Token], index: int) -> bool:
    """Whether a group around the token at `index` has a quantifier in braces."""
    while (index := _branch_end(tokens, index + 1)) < len(tokens) - 1:
        if isinstance(after := tokens[index + 1], Repeat) and after.text.startswith("{"):
            return True
    return False


def _branch_end(tokens: Sequence[Token], start: int) -> int:
    depth = 0
    for index in range(start, len(tokens)):
        if depth == 0 and tokens[index] in (Mark.OR, Mark.CLOSE):
            return index
        depth += isinstance(tokens[index], Open) - (tokens[index] is Mark.CLOSE)
    return len(tokens)


def _needs_backtracking(token: Token) -> bool:
    is_special_group = isinstance(token, Open) and token.text not in _GROUPS
    return isinstance(token, Reference) or is_special_group or _is_possessive(token)


def _is_possessive(token: Token) -> bool:
    return isinstance(token, Repeat) and token.is_possessive


def _has_marks(tokens: Sequence[Token], marks: Mapping[Mark, str]) -> bool:
    return all(token in marks for token in tokens if isinstance(token, Mark))


def _for_python(tokens: Sequence[Token]) -> str:
    return _write(tokens, _MARKS["python"])


def _write(tokens: Sequence[Token], marks: Mapping[Mark, str]) -> str:
    def spell(token: Token) -> str:
        match token:
            case Mark():
                return marks[token]
            case Reference(group, any_case):  # In XPath, a group that took no part has matched the empty string.
                return f"(?({group})(?i:\\{group}))" if any_case else f"(?({group})\\{group})"
            case CharSet():
                return str(token)
            case _:
                return token.text

    return "".join(map(spell, tokens))


def _regex(text: q.Expression, pattern: str) -> q.Expression:
    return q.call("REGEX", text, Literal(pattern))


@lru_cache(REMEMBERED_PATTERNS)
def _rust_compiles(pattern: str) -> bool:
    """Oxigraph limits the size of a compiled pattern, and beyond it gives an error that looks like a mismatch."""
    answer = q.Var("answer")
    attempt = q.group(q.Bind(_regex(Literal(""), pattern), answer), q.Filter(q.call("BOUND", answer)))
    return any(True for _ in Store().query(Printer(STANDARD, "").query(q.Select((), attempt))))  # type: ignore[union-attr]
