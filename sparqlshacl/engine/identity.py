"""Know a blank node again in a later run, by the triples around it."""

from collections.abc import Callable, Sequence
from functools import cache

from pyoxigraph import BlankNode

from sparqlshacl.engine.surroundings import DOWN, TRIPLE, UP, Surroundings, blank_columns, blanks_in, last_steps
from sparqlshacl.errors import StoreError
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.base import Connection, Row
from sparqlshacl.terms import Term, digest

_DEPTH = 3
_ROUTES = ("d", "u", "dd", "uu", "ud", "ddd", "uuu", "uud")
"""The triples of their last steps are all that a key of that depth reads."""


def with_keys(
    connection: Connection, profile: StoreProfile, query: q.Query, rows: list[Row], keys: dict[Term, str]
) -> list[Row]:
    """The query's rows, with `keys` filled for their blank nodes."""
    columns = blank_columns(query, rows)
    around, asked = Surroundings(), list[str]()
    while routes := [route for route in _ROUTES if route not in asked and around.follow(blanks_in(rows), route[:-1])]:
        if connection.dialect.stable_blank_labels:
            for route in routes:
                around.add(connection.select(last_steps(profile, query, columns, route)))
        else:
            lookups = [last_steps(profile, query, columns, route) for route in asked + routes]
            rows, triples = _in_one_reply(connection, query, lookups, len(rows))
            around = Surroundings(triples)
        asked += routes
    key = _keys_from(around)
    keys.update({node: key(node) for node in blanks_in(rows)})
    return rows


def without_place(key: str) -> str:
    """The part of a key that depends on what the node says, and not on what points to it."""
    return key.partition(" ")[0]


def _in_one_reply(
    connection: Connection, query: q.Query, lookups: Sequence[q.Select], expected: int
) -> tuple[list[Row], list[Row]]:
    """Where a label holds for one reply only, the rows have to come again together with the triples."""
    width = len(query.variables)
    both = q.Select((*query.variables, *TRIPLE), q.union(map(q.group, (query, *lookups))))
    reply = list(connection.select(both))
    rows = [row[:width] for row in reply if row[width] is None]
    if len(rows) != expected:
        raise StoreError("The store gave two different answers to one query. The data may have changed during the run.")
    return rows, [row[width:] for row in reply if row[width] is not None]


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
