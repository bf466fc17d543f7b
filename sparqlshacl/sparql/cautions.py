"""What is wrong, or worth a warning, in the constants of a query. Texts complete the sentence "the query …"."""

from collections.abc import Iterator

from sparqlshacl.errors import InputError
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.evaluation import constant_texts
from sparqlshacl.sparql.language_tags import expects_capitals
from sparqlshacl.sparql.regex import check_pattern, replacement_parts
from sparqlshacl.sparql.traversal import nodes_in


def cautions(selects: tuple[q.Select, ...]) -> Iterator[str]:
    """Raises InputError for an ill-formed pattern, which would be an error at every row."""
    for call in nodes_in(selects, q.Call):
        if call.function in ("REGEX", "REPLACE") and (settings := constant_texts(call.arguments[1:])):
            for liberty in _liberties(str(call.function), settings):
                yield f"has a pattern with {liberty}, which is read as Python or Java would"
    if any(map(expects_capitals, selects)):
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
