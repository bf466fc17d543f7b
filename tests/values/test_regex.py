import random
import re
from contextlib import suppress
from itertools import product

import pytest
from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.errors import InputError, NeedsEmbeddedStore
from sparqlshacl.logic.syntax import Matches
from sparqlshacl.sparql.expressions import REFUSAL_STATE
from sparqlshacl.sparql.regex import check_pattern, in_python
from tests.values.engines import xsd

# A pattern, its flags, texts that match, and texts that do not.
EVERYWHERE = [
    ("", "", ["", "a"], []),
    ("é", "", ["café"], ["e", "Ã©"]),
    ("^a$", "", ["a"], ["a\n", "a\r", "a\u2028", "\na", "a#", "aa"]),
    ("^a_%$", "", ["a_%"], ["ab%", "a_b"]),
    ("^$", "", [""], ["\n", "#"]),
    ("a$|b", "", ["a", "bc", "b\n"], ["a\n", "ac"]),
    ("(^a$)|(^b(/|$))", "", ["a", "b", "b/c"], ["a\n", "b\n", "bc"]),
    ("a.$", "", ["ab", "a#"], ["a"]),
    ("^.$", "", ["é", "😀", "\u2028", "\x85"], ["\n", "\r", "ab", ""]),
    ("^.$", "s", ["\n", "\r", "😀"], ["", "a\n"]),
    ("^b$", "m", ["b", "a\nb", "b\nc", "a\nb\n"], ["a\rb", "b\r\n", "ab", "a\u2028b"]),
    (r"^\d{3}-\d+$", "", ["123-4", "٣٣٣-٣"], ["12-3", "²²²-2"]),
    (r"^\w+$", "", ["aé9", "+", "😀"], ["a_b", "a-b", "a b"]),
    (r"^\W\D$", "", ["_a", " é"], ["aa", "_1"]),
    (r"^\s$", "", [" ", "\t", "\r"], ["\xa0", "\f", "\v"]),
    (r"^\S$", "", ["\xa0", "\f", "😀"], [" "]),
    (r"^[^\S\n]$", "", [" "], ["\n", "a"]),
    (r"^[\s\S]+$", "", ["a\n😀"], [""]),
    (r"^\i\c*$", "", ["_a-1", "é·", "名:"], ["1a", "a b", "×"]),
    (r"^\I\C$", "", ["1 "], ["a ", "11"]),
    (r"^\p{Lu}\P{Lu}+$", "", ["Éa", "Ωé1"], ["éa", "AB"]),
    (r"^\p{IsBasicLatin}+\P{IsBasicLatin}$", "", ["a~é"], ["ab", "éé"]),
    (r"^[\p{IsGreek}\p{IsLatin-1Supplement}]$", "", ["α", "é"], ["a", "я"]),
    ("^[a-z-[aeiou]]+$", "", ["xyz"], ["xa", "-", "x]"]),
    ("^[^a-z-[0-9-[5]]]$", "", ["A", "5"], ["a", "4"]),
    (r"^[\p{Nd}-[0-8]]$", "", ["9", "٣"], ["8"]),
    ("[a-[a]]", "", [], ["a", ""]),
    (r"^[a&&b~~\^\]\\.-]+$", "", ["a&b~^]\\.-"], ["c"]),
    (r"^[\w-.]+$", "", ["a-."], ["a,"]),
    ("^[😀-😎]$", "", ["😁"], ["a"]),
    ("^joé[k-m]$", "i", ["JOÉL", "joé\u212a"], ["joel"]),
    ("^[^q]$", "i", ["a"], ["Q"]),
    (r"^\p{Lu}$", "i", ["A"], ["a"]),
    ("^a b\n[ ] \\ d#$", "x", ["ab 1#"], ["a b 1#", "ab1#"]),
    ("a.(b$ \\E", "qx", ["-a.(b$ \\E-"], ["ax(b$ \\E"]),
    ("A+", "qi", ["a+"], ["aa"]),
    ("^(?:ab|c){2,3}?d??$", "", ["abc", "cccd"], ["c", "cccc"]),
    (r"^https?:\/\/\x41\u00e9\@}]", "", ["http://Aé@}]"], ["http:"]),
    (r"(?i)\A(?<name>a)(?s:.).\z", "", ["A\nb"], ["A\n\n"]),
]
# Then the servers that can evaluate it.
NOT_EVERYWHERE = [
    (r"^(a|b)\1$", "", ["aa"], ["ab", "aa\n"], "virtuoso"),
    (r"^(a)?b\10$", "", ["b0", "aba0"], ["ab0"], "virtuoso"),
    (r"^(é)\1$", "i", ["éÉ"], ["ée"], "virtuoso"),
    (r"^(?!ab)(?=.*\p{Lu})\w+$", "", ["aÉ"], ["abC", "ac", "A_"], "virtuoso"),
    (r"(?<!a)b", "", ["b", "cb"], ["ab"], ""),
    (r"\bé\B", "", ["a éa"], ["aéa", "é"], ""),
    ("^$", "m", ["", "a\n\nb"], ["a\n", "a"], "virtuoso"),
    ("a$b?", "", ["a"], ["ab", "a\n"], "virtuoso oxigraph"),
    (r"^\w{2,900}$", "", ["éa", "a" * 900], ["a", "a" * 901], "virtuoso"),
    ("^a{70000}$", "", [], ["a"], ""),
]


def check(engine, pattern, flags, matching, others):
    engine.load([*map(Literal, matching + others), BlankNode()])
    engine.check(Matches(pattern, flags), [*map(Literal, matching)])


def test_patterns_mean_the_same_everywhere(engine):
    for row in EVERYWHERE:
        check(engine, *row)


def test_a_pattern_beyond_an_engine_runs_in_python_or_is_refused(engine):
    for *row, servers in NOT_EVERYWHERE:
        if engine.dialect.embedded or engine.dialect.name in servers.split():
            check(engine, *row)
        else:
            with pytest.raises(NeedsEmbeddedStore, match="pattern"):
                check(engine, *row)


@pytest.mark.parametrize("engine", ["protected"], indirect=True)
def test_python_reads_patterns_as_the_engines_do(engine):
    for pattern, flags, *texts in EVERYWHERE:
        if "q" not in flags:
            check(engine, "(?=)" + pattern, flags, *texts)


def test_random_patterns_agree_with_python(engine):
    chance = random.Random(3)
    # Each piece in XPath, and as Python spells it.
    pieces = [(piece, piece) for piece in ("a", "é", "#", r"\n", "[^a]", "^", "|", "a*", "é?", "[^é]+")]
    pieces += [("$", r"\Z")] * 3 + [(".", r"[^\n\r]"), (r"\p{Ll}", "[aé]")]

    def pattern(depth):
        for _ in range(chance.randint(1, 3)):
            if depth and chance.random() < 0.3:
                yield from [("(", "("), *pattern(depth - 1), (chance.choice([")", ")", ")?", "){2}"]),) * 2]
            else:
                yield chance.choice(pieces)

    engine.load(Literal("".join(text)) for length in range(4) for text in product("aé#\n", repeat=length))
    checked = 0
    for _ in range(80):
        xpath, python = map("".join, zip(*pattern(2), strict=True))
        with suppress(NeedsEmbeddedStore):
            engine.check(Matches(xpath, ""), [term for term in engine.terms if re.search(python, term.value)])
            checked += 1
    assert checked > 50


def test_a_pattern_reads_the_text_of_any_term_but_a_blank_node(engine):
    matching = [NamedNode("urn:é1"), Literal("é1", language="fr"), Literal(21), *xsd("date", "2020-01-01")]
    engine.load([*matching, NamedNode("urn:1"), Literal(1), Literal(True), BlankNode()])
    engine.check(Matches("[é02]1$", ""), matching)


@pytest.mark.parametrize("engine", ["virtuoso"], indirect=True)
def test_virtuoso_refuses_where_pcre_gives_up(engine):
    check(engine, "^[ab]*$", "", ["ab" * 2000], ["ab" * 2000 + "c"])
    with pytest.raises(RuntimeError, match=f"Virtuoso {REFUSAL_STATE} Error The server cannot match"):
        check(engine, "^(a|b)*$", "", [], ["ab" * 2000 + "c"])


@pytest.mark.parametrize(
    ("pattern", "flags", "reason"),
    [
        ("a", "g", "not a flag"),
        ("(a", "", r"\( is not closed"),
        ("a)", "", "closes nothing"),
        ("[a", "", r"\[ is not closed"),
        ("[]", "", r"\[ is not closed"),
        ("*a", "", "nothing to repeat"),
        ("a+++", "", "nothing to repeat"),
        ("a{2,1}", "", "wrong order"),
        ("a{12345678901}", "", "9 digits"),
        ("[z-a]", "", "range"),
        (r"[a-\d]", "", "range"),
        ("[[:alpha:]]", "", "in a class"),
        ("[a-z&&[^b]]", "", "in a class"),
        ("[a-[b]c]", "", "subtraction"),
        (r"\y", "", "not an escape"),
        ("a\\", "", "escapes nothing"),
        (r"\p{Alphas}", "", "neither"),
        (r"\p{IsNowhere}", "", "neither"),
        (r"(a\1)", "", "no group 1"),
        ("(?&a)", "", "not known"),
        ("(" * 5000, "", "nest"),
        ("[a-" * 5000, "", "nest"),
    ],
    ids=lambda value: value[:20],
)
def test_an_ill_formed_pattern_names_its_fault(pattern, flags, reason):
    with pytest.raises(InputError, match=reason):
        check_pattern(pattern, flags)


@pytest.mark.parametrize(
    ("pattern", "matching", "other"),
    [
        ("^({).*(})$", "{x}", "x"),
        ("^a{,2}$", "aa", "aaa"),
        ("^a{}$", "a{}", "a"),
        ("^a++b", "aab", "aa"),
        ("^(?>a|ab)c", "ac", "abc"),
        ("^[a[]$", "[", "b"),
        (r"^[^[\]]$", "a", "["),
        (r"^\Qa.b\E$", "a.b", "axb"),
        (r"^\ud83d\ude00$", "\U0001f600", "a"),
        (r"^([ -\ud7ff]|[\ud800-\udbff][\udc00-\udfff])+$", "x1", "\t"),
        (r"^\U0001F600\h\011$", "\U0001f600 \t", "a"),
        (r"^\p{Alpha}\P{Digit}$", "ab", "\xe9b"),
        (r"^\p{IsLatin}\p{InGreek}$", "\xe9\u03b2", "ab"),
        (r"^(?<x>.)\k<x>(?P=x)(?#thrice)$", "aaa", "aab"),
    ],
)
def test_what_python_or_java_reads_in_one_way_is_read_and_named(pattern, matching, other):
    assert check_pattern(pattern, "")
    assert [bool(in_python(pattern, "").search(text)) for text in (matching, other)] == [True, False]
