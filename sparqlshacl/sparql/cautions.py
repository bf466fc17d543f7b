"""What is wrong, or worth a warning, in the constants of a query. Texts complete the sentence "the query …"."""

import re
from collections.abc import Iterator

from pyoxigraph import Literal

from sparqlshacl.errors import InputError
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.builtins import TEXT_TESTS
from sparqlshacl.sparql.evaluation import constant_texts, is_tag
from sparqlshacl.sparql.regex import check_pattern, replacement_parts
from sparqlshacl.sparql.traversal import nodes_in, rewritten

_TAG_WITH_CAPITALS = re.compile(r"\b[a-z]{2,3}-([A-Z]{2}|[A-Z][a-z]{3})\b|-\[A-Z\]")


def cautions(selects: tuple[q.Select, ...]) -> Iterator[str]:
    """Raises InputError for an ill-formed pattern, which would be an error at every row."""
    calls = list(nodes_in(selects, q.Call))
    for call in calls:
        if call.function in ("REGEX", "REPLACE") and (settings := constant_texts(call.arguments[1:])):
            for liberty in _liberties(str(call.function), settings):
                yield f"has a pattern with {liberty}, which is read as Python or Java would"
    if any(map(is_tag, calls)):
        others = nodes_in(rewritten(selects, _without_tests_of_tags), Literal)
        if any(_TAG_WITH_CAPITALS.search(literal.value) for literal in others):
            yield "seems to expect capitals in a language tag, but LANG may give it in lower case"


def _liberties(function: str, settings: list[str]) -> tuple[str, ...]:
    pattern, *rest = settings
    replacement = rest.pop(0) if function == "REPLACE" else ""
    flags = rest[0] if rest else ""
    try:
        replacement_parts(replacement, flags, 0)
        return check_pattern(pattern, flags)
    except InputError as error:
        raise InputError(f"has an ill-formed {function} of {pattern!r}: {error}") from None


def _without_tests_of_tags(node: object) -> q.Expression | None:
    """These ignore case."""
    if isinstance(node, q.Call) and node.function in ("LANGMATCHES", "STRLANG"):
        return q.YES
    if isinstance(node, q.In) and is_tag(node.operand):
        return q.YES
    if isinstance(node, q.Operation) and any(map(is_tag, node.operands)):
        return q.YES
    if isinstance(node, q.Call) and node.function in (*TEXT_TESTS, "SAMETERM") and any(map(is_tag, node.arguments)):
        return q.YES
    return None
