"""Know a blank node again in a later run, by the triples around it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

from pyoxigraph import BlankNode

from sparqlshacl.errors import StoreError
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.base import Connection, Row
from sparqlshacl.terms import Term, digest

_DEPTH = 3
_DOWN, _UP = "d", "u"
_ROUTES = ("d", "u", "dd", "uu", "ud", "ddd", "uuu", "uud")
"""Steps through blank nodes. The triples of their last steps are all that a key of that depth reads."""
_TRIPLE = (q.Var("around_s"), q.Var("around_p"), q.Var("around_o"))


def with_keys(
    connection: Connection, profile: StoreProfile, query: q.Query, rows: list[Row], keys: dict[Term, str]
) -> list[Row]:
    """The query's rows, with `keys` filled for their blank nodes."""
    columns = [v for at, v in enumerate(query.variables) if any(isinstance(row[at], BlankNode) for row in rows)]
    around, asked = _Surroundings(()), list[str]()
    while routes := [route for route in _ROUTES if route not in asked and around.follow(_blanks(rows), route[:-1])]:
        if connection.dialect.stable_blank_labels:
            for route in routes:
                around.add(connection.select(_triples(profile, query, columns, route)))
        else:
            lookups = [_triples(profile, query, columns, route) for route in asked + routes]
            rows, triples = _in_one_reply(connection, query, lookups, len(rows))
            around = _Surroundings(triples)
        asked += routes
    keys.update({node: around.key(node) for node in _blanks(rows)})
    return rows


def without_place(key: str) -> str:
    """The part of a key that depends on what the node says, and not on what points to it."""
    return key.partition(" ")[0]


def _blanks(rows: Iterable[Row]) -> set[Term]:
    return {term for row in rows for term in row if isinstance(term, BlankNode)}


def _triples(profile: StoreProfile, query: q.Query, columns: Sequence[q.Var], route: str) -> q.Select:
    """No query can name a blank node, so the way to it starts from the query that found it."""
    node = q.Var("around")
    pattern = q.union(q.group(q.Select((q.Bind(column, node),), q.group(query))) for column in columns)
    for number, direction in enumerate(route):
        predicate, other = q.Var(f"around_p{number}"), q.Var(f"around{number}")
        triple = (node, predicate, other) if direction == _DOWN else (other, predicate, node)
        blanks = q.Select((node,), q.group(pattern, q.Filter(q.call("ISBLANK", node))), distinct=True)
        step = profile.other_triples(*triple, ())
        pattern, node = q.group(blanks, q.Block("LATERAL", step) if profile.dialect.lateral else step), other
    return q.Select(tuple(map(q.Bind, triple, _TRIPLE)), pattern, distinct=True)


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


class _Surroundings:
    def __init__(self, triples: Iterable[Row]) -> None:
        self._edges: dict[tuple[Term | None, str], set[tuple[Term | None, Term | None]]] = defaultdict(set)
        self._digest = cache(self._compute)
        self.add(triples)

    def add(self, triples: Iterable[Row]) -> None:
        for subject, predicate, value in triples:
            self._edges[subject, _DOWN].add((predicate, value))
            self._edges[value, _UP].add((predicate, subject))

    def follow(self, nodes: set[Term], route: str) -> set[Term]:
        for direction in route:
            nodes = _blanks(edge for node in nodes for edge in self._edges[node, direction])
        return nodes

    def key(self, node: Term) -> str:
        return f"{self._digest(node, _DOWN, _DEPTH)} {self._digest(node, _UP, _DEPTH)}"

    def _compute(self, node: Term | None, direction: str, depth: int) -> str:
        if not isinstance(node, BlankNode):
            return str(node)
        if depth == 0:
            return ""
        edges = self._edges[node, direction]
        if direction == _UP and not edges:
            # Nothing points to the top of a tree of blank nodes, so its own plain values stand in for a name.
            edges = {edge for edge in self._edges[node, _DOWN] if not isinstance(edge[1], BlankNode)}
        return digest(*sorted(f"{predicate} {self._digest(other, direction, depth - 1)}" for predicate, other in edges))
