"""The triples around blank nodes. No query can name one, so each look-up starts from a query that finds them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from pyoxigraph import BlankNode

from sparqlshacl.errors import StoreError
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.base import Connection, Row
from sparqlshacl.terms import Term

DOWN, UP = "d", "u"
"""A route is a string of these: steps from subject to object or back, through blank nodes only."""
_TRIPLE = (q.Var("around_s"), q.Var("around_p"), q.Var("around_o"))
Edge: TypeAlias = tuple[Term, Term]
"""A predicate and the node at the other end."""


class Surroundings:
    def __init__(self, triples: Iterable[Row] = ()) -> None:
        self._edges: dict[tuple[Term, str], set[Edge]] = defaultdict(set)
        self.add(triples)

    def add(self, triples: Iterable[Row]) -> None:
        for subject, predicate, value in triples:
            assert subject and predicate and value
            self._edges[subject, DOWN].add((predicate, value))
            self._edges[value, UP].add((predicate, subject))

    def edges(self, node: Term, direction: str) -> set[Edge]:
        return self._edges[node, direction]

    def follow(self, nodes: set[Term], route: str) -> set[Term]:
        for direction in route:
            nodes = blanks_in(edge for node in nodes for edge in self._edges[node, direction])
        return nodes


def blanks_in(rows: Iterable[Row]) -> set[Term]:
    return {term for row in rows for term in row if isinstance(term, BlankNode)}


def with_surroundings(
    connection: Connection, profile: StoreProfile, query: q.Query, rows: list[Row], routes: Sequence[str]
) -> tuple[list[Row], Surroundings]:
    """The query's rows, perhaps with other labels, and the triples along the routes from their blank nodes."""
    columns = [v for at, v in enumerate(query.variables) if any(isinstance(row[at], BlankNode) for row in rows)]
    around, asked = Surroundings(), list[str]()
    while due := [route for route in routes if route not in asked and around.follow(blanks_in(rows), route[:-1])]:
        if connection.dialect.stable_blank_labels:
            for route in due:
                around.add(connection.select(last_steps(profile, query, columns, route)))
        else:
            lookups = [last_steps(profile, query, columns, route) for route in asked + due]
            rows, triples = _in_one_reply(connection, query, lookups, len(rows))
            around = Surroundings(triples)
        asked += due
    return rows, around


def _in_one_reply(
    connection: Connection, query: q.Query, lookups: Sequence[q.Select], expected: int
) -> tuple[list[Row], list[Row]]:
    """Where a label holds for one reply only, the rows have to come again together with the triples."""
    width = len(query.variables)
    both = q.Select((*query.variables, *_TRIPLE), q.union(map(q.group, (query, *lookups))))
    reply = list(connection.select(both))
    rows = [row[:width] for row in reply if row[width] is None]
    if len(rows) != expected:
        raise StoreError("The store gave two different answers to one query. The data may have changed during the run.")
    return rows, [row[width:] for row in reply if row[width] is not None]


def last_steps(profile: StoreProfile, query: q.Query, columns: Sequence[q.Var], route: str) -> q.Select:
    """The triples of the last step of a route from the blank nodes in these columns."""
    node = q.Var("around")
    pattern = q.union(q.group(q.Select((q.Bind(column, node),), q.group(query))) for column in columns)
    for number, direction in enumerate(route):
        predicate, other = q.Var(f"around_p{number}"), q.Var(f"around{number}")
        triple = (node, predicate, other) if direction == DOWN else (other, predicate, node)
        blanks = q.Select((node,), q.group(pattern, q.Filter(q.call("ISBLANK", node))), distinct=True)
        step = profile.other_triples(*triple, ())
        pattern, node = q.group(blanks, q.Block("LATERAL", step) if profile.dialect.lateral else step), other
    return q.Select(tuple(map(q.Bind, triple, _TRIPLE)), pattern, distinct=True)
