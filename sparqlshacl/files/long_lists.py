"""A list past the limit is refused before its cells have filled the memory."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from pyoxigraph import Quad

from sparqlshacl import limits
from sparqlshacl.files.parsing import Parser
from sparqlshacl.terms import RDF

_CELLS_IN_DOUBT = 30_000


def with_lists_in_limit(parser: Parser, quads: Iterable[Quad]) -> Iterator[Quad]:
    cells, rest = 0, RDF.rest
    for quad in quads:
        if quad.predicate == rest:
            cells += 1
            if cells == _CELLS_IN_DOUBT and _longest_list(parser.afresh()) > limits.MAX_LIST_LENGTH:
                raise parser.document.error(f"a list is longer than the limit of {limits.MAX_LIST_LENGTH:,} members")
        yield quad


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
