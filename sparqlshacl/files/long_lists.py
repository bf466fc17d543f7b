"""A list past the limit is refused before its cells have filled the memory."""

from collections.abc import Iterable
from contextlib import suppress

from sparqlshacl import limits
from sparqlshacl.files.parsing import Parser
from sparqlshacl.graph import Statement
from sparqlshacl.terms import RDF

_CELLS_IN_DOUBT = 30_000


def listed_within_limit(parser: Parser, statements: Iterable[Statement]) -> list[Statement]:
    listed, cells, rest = [], 0, RDF.rest
    for statement in statements:
        listed.append(statement)
        if statement[1] == rest:
            cells += 1
            if cells == _CELLS_IN_DOUBT and _longest_list(parser.afresh()) > limits.MAX_LIST_LENGTH:
                raise parser.document.error(f"a list is longer than the limit of {limits.MAX_LIST_LENGTH:,} members")
    return listed


def _longest_list(parser: Parser) -> int:
    """Up to one past the limit. Cells are joined into chains, of which only the ends are kept."""
    by_first: dict[object, tuple[object, int]] = {}
    by_last: dict[object, tuple[object, int]] = {}
    longest, rest, nil = 0, RDF.rest, RDF.nil
    with suppress(SyntaxError):  # The reading that is under way will meet it.
        for quad in parser.unlabelled():
            if quad.predicate == rest:
                cell, following = quad.subject, quad.object
                first, before = by_last.pop(cell, (cell, 0))
                last, after = by_first.pop(following, (following, 0))
                length = before + 1 + after
                by_first[first] = (last, length)
                if last != nil:
                    by_last[last] = (first, length)
                if length > longest and (longest := length) > limits.MAX_LIST_LENGTH:
                    break
    return longest
