"""Know a blank node again in a later run, by the triples around it."""

from collections.abc import Callable
from functools import cache

from pyoxigraph import BlankNode

from sparqlshacl.engine.surroundings import DOWN, UP, Surroundings, blanks_in, with_surroundings
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.base import Connection, Row
from sparqlshacl.terms import Term, digest

_DEPTH = 3
_ROUTES = ("d", "u", "dd", "uu", "ud", "ddd", "uuu", "uud")
"""The triples of their last steps are all that a key of that depth reads."""


def with_keys(
    connection: Connection,
    profile: StoreProfile,
    query: q.Query,
    rows: list[Row],
    keys: dict[Term, str],
    surroundings: dict[Term, Surroundings] | None = None,
) -> list[Row]:
    """The query's rows, with `keys` and `surroundings` filled for their blank nodes."""
    rows, around = with_surroundings(connection, profile, query, rows, _ROUTES)
    if surroundings is not None:
        surroundings.update(dict.fromkeys(blanks_in(rows), around))
    key = _keys_from(around)
    keys.update({node: key(node) for node in blanks_in(rows)})
    return rows


def without_place(key: str) -> str:
    """The part of a key that depends on what the node says, and not on what points to it."""
    return key.partition(" ")[0]


def _keys_from(around: Surroundings) -> Callable[[Term], str]:
    @cache
    def part(node: Term, direction: str, depth: int) -> str:
        if not isinstance(node, BlankNode):
            return str(node)
        if depth == 0:
            return ""
        edges = around.edges(node, direction)
        if direction == UP and not edges:
            # Nothing points to the top of a tree of blank nodes, so its own plain values stand in for a name.
            edges = {edge for edge in around.edges(node, DOWN) if not isinstance(edge[1], BlankNode)}
        return digest(*sorted(f"{predicate} {part(other, direction, depth - 1)}" for predicate, other in edges))

    return lambda node: f"{part(node, DOWN, _DEPTH)} {part(node, UP, _DEPTH)}"
