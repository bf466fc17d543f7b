"""The whole of the data as it is before and after a change, without a write to it."""

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace

from pyoxigraph import NamedNode

from sparqlshacl.compiler.footprint import Footprint
from sparqlshacl.engine.attempts import OpenedStore, in_memory
from sparqlshacl.engine.survey import mentioned
from sparqlshacl.graph import Statement
from sparqlshacl.patches.change import NetChange
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.embedded import EmbeddedConnection
from sparqlshacl.stores.loading import load_triples
from sparqlshacl.terms import OWN, RDF

_GONE, _OWN = q.Scratch("gone"), q.Scratch("own")


@dataclass(frozen=True)
class _Patched:
    """An `Overlay`. One scratch graph holds all the triples of the change, and another those that this state has."""

    changed: frozenset[NamedNode]
    added: frozenset[NamedNode]

    def touches(self, predicate: NamedNode | None) -> bool:
        return predicate is None or predicate in self.changed

    def over(self, triple: q.Triple, below: q.Group) -> q.Group:
        kept = q.group(below, q.Filter(q.negation(q.PatternExists(q.group(q.InGraph(_GONE, q.group(triple)))))))
        if isinstance(triple.predicate, NamedNode) and triple.predicate not in self.added:
            return q.group(kept)
        return q.union([kept, q.group(q.InGraph(_OWN, q.group(triple)))])


def copy_of(triples: Iterable[Statement], opened: OpenedStore) -> OpenedStore:
    """A store in memory with these triples of the data."""
    copy = in_memory(load_triples(triples), opened.strategy, opened.loses_literals)
    return replace(copy, prefixes=opened.prefixes, home=opened.home or opened)


def readable(opened: OpenedStore, footprint: Footprint, change: NetChange) -> OpenedStore:
    """The data in a store that can hold the change beside it. Of any other, the part that the shapes read is copied."""
    connection, profile = opened.connection, opened.profile
    if isinstance(connection, EmbeddedConnection) and connection.writable:
        return opened
    predicates = None if footprint.predicates is None else sorted(footprint.predicates | {RDF.type}, key=str)
    # What is mentioned only by the change is mentioned in one state alone.
    nodes = {node for node in footprint.nodes if isinstance(node, NamedNode)}
    if any(subject in nodes or value in nodes for subject, _, value in change.triples):
        predicates = None
    marks = [(node, OWN.mentioned, node) for node in mentioned(connection, profile, nodes)] if predicates else []
    triples = [*marks, *_fetched(opened, predicates)]
    if profile.dialect.sql_values:
        triples = change.state(triples, True, profile.dialect)
    return copy_of(triples, opened)


@contextmanager
def state_of(opened: OpenedStore, change: NetChange, is_after: bool) -> Iterator[OpenedStore]:
    """`opened` is what `readable` gave."""
    assert isinstance(opened.connection, EmbeddedConnection)
    with closing(opened.connection.another()) as connection:
        connection.upload(change.triples, _GONE)
        connection.upload(change.own(is_after), _OWN)
        changed, added = (frozenset(p for _, p, _ in triples) for triples in (change.triples, change.own(is_after)))
        profile = replace(opened.profile, overlays=(_Patched(changed, added),))
        yield replace(opened, connection=connection, profile=profile, home=opened.home or opened)


def _fetched(opened: OpenedStore, predicates: list[NamedNode] | None) -> Iterable[Statement]:
    connection, profile = opened.connection, opened.profile
    if isinstance(connection, EmbeddedConnection):
        subject, predicate, value = map(q.Var, "spo")
        query = q.Select((subject, predicate, value), profile.other_triples(subject, predicate, value, ()))
        rows = connection.select(query)
        return [(s, p, o) for s, p, o in rows if s and o and isinstance(p, NamedNode)]
    from sparqlshacl.stores.remote.connection import RemoteConnection  # Loads the HTTP libraries.
    from sparqlshacl.stores.remote.fetching import fetch

    assert isinstance(connection, RemoteConnection)
    return fetch(connection, [graph for graph in profile.graphs if graph], predicates, None)
