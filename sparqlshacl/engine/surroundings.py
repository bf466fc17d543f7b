"""The triples around blank nodes. No query can name one, so each look-up starts from a query that finds them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from pyoxigraph import BlankNode

from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.base import Row
from sparqlshacl.terms import Term

DOWN, UP = "d", "u"
"""A route is a string of these: steps from subject to object or back, through blank nodes only."""
TRIPLE = (q.Var("around_s"), q.Var("around_p"), q.Var("around_o"))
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


def blank_columns(query: q.Query, rows: Sequence[Row]) -> list[q.Var]:
    return [column for at, column in enumerate(query.variables) if any(isinstance(row[at], BlankNode) for row in rows)]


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
    return q.Select(tuple(map(q.Bind, triple, TRIPLE)), pattern, distinct=True)
