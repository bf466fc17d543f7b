"""The triples around a change, read from the store as they are asked for."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.engine.attempts import OpenedStore
from sparqlshacl.engine.portraits import can_name_blanks, listing
from sparqlshacl.errors import NeedsEmbeddedStore, QueryTimeout
from sparqlshacl.graph import Statement
from sparqlshacl.lowering.access import Access
from sparqlshacl.lowering.operations import FOCUS
from sparqlshacl.patches.change import NetChange
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.base import batches
from sparqlshacl.terms import Term

MAX_NEIGHBOURHOOD = 200_000
"""Triples that are read around a patch. Past that, the shapes that need more are validated in full."""
_SAMPLES_IN_A_QUERY = 20
_P, _OTHER, _WHICH = map(q.Var, ("p", "other", "which"))


class Unbounded(Exception):
    """The nodes cannot be looked up one by one. The text completes "because …"."""


@dataclass(frozen=True)
class Way:
    """The edges of a node along one predicate, or with None along any."""

    predicate: NamedNode | None
    inverse: bool
    is_sample: bool = False
    """It is enough to know of one edge that the change leaves alone."""


Wanted: TypeAlias = Mapping[Way, set[Term]]


class Neighbourhood:
    """It shows the data before and after the change together, and keeps what it has read of the store."""

    def __init__(self, opened: OpenedStore, change: NetChange) -> None:
        self.triples: set[Statement] = set()
        self._opened = opened
        self._change = change
        self._read: dict[Way, set[Term]] = defaultdict(set)
        self._ends: dict[tuple[Term, NamedNode, bool], set[Term]] = defaultdict(set)
        self._changed_at = Counter(node for subject, _, value in change.triples for node in (subject, value))
        self._found: Counter[tuple[Way, Term]] = Counter()
        self._blanks: set[Term] = set()
        for triple in change.triples:
            self._index(triple)

    def unread(self, way: Way, nodes: set[Term]) -> set[Term]:
        unread = nodes - self._read[way] - self._read[Way(way.predicate, way.inverse)]
        return {node for node in unread if self._may_be_in_store(node) and (way.inverse or type(node) is not Literal)}

    def ends(self, predicate: NamedNode, inverse: bool, nodes: Iterable[Term]) -> set[Term]:
        return set().union(*(self._ends.get((node, predicate, inverse), ()) for node in nodes))

    def keeps_an_edge(self, way: Way, node: Term) -> bool:
        """Whether a sample has shown more edges than the change can take away."""
        return self._found[way, node] > self._changed_at[node]

    def check(self, nodes: Collection[Term]) -> None:
        """Raises Unbounded if one of the nodes cannot be looked up."""
        connection = self._opened.connection
        if not can_name_blanks(connection) and any(type(node) is BlankNode for node in nodes):
            raise Unbounded("the patch is near a blank node, which no query to this store can name")
        if connection.dialect.sql_values and any(type(node) is Literal for node in nodes):
            raise Unbounded("this server cannot be asked for the triples that end at a literal")

    def read(self, wanted: Wanted) -> None:
        ways = list(wanted)
        try:
            for query in self._queries([(at, way, wanted[way]) for at, way in enumerate(ways)]):
                self._take(ways, query)
        except (NeedsEmbeddedStore, QueryTimeout) as cause:
            raise Unbounded(f"the store could not be asked about single nodes ({str(cause).rstrip('.')})") from None
        for way, nodes in wanted.items():
            self._read[way] |= nodes

    def _may_be_in_store(self, node: Term) -> bool:
        """A server has only the blank nodes that it has sent."""
        return type(node) is not BlankNode or self._opened.profile.dialect.takes_blank_nodes or node in self._blanks

    def _queries(self, wanted: list[tuple[int, Way, set[Term]]]) -> Iterator[q.Select]:
        dialect, columns = self._opened.profile.dialect, (_WHICH, FOCUS, _P, _OTHER)
        branches = [branch for at, way, nodes in wanted for branch in self._branches(at, way, nodes)]
        size = 1 if dialect.splits_unions else _SAMPLES_IN_A_QUERY
        for batch in batches(branches, size):
            yield q.Select(columns, q.union(batch), limit=MAX_NEIGHBOURHOOD + 1)

    def _branches(self, at: int, way: Way, nodes: set[Term]) -> Iterator[q.Group]:
        profile, which = self._opened.profile, q.Bind(Literal(at), _WHICH)
        subject, value = (_OTHER, FOCUS) if way.inverse else (FOCUS, _OTHER)
        if way.predicate:
            edges = profile.in_data(q.Triple(subject, way.predicate, value))
        else:
            edges = profile.other_triples(subject, _P, value, ())
        columns = (FOCUS, _OTHER) if way.predicate else (FOCUS, _P, _OTHER)
        enough = 1 + max(self._changed_at[node] for node in nodes)
        is_sampled_apart = way.is_sample and not profile.dialect.lateral
        for starts in self._listings(nodes, 1 if is_sampled_apart else profile.dialect.max_values):
            if profile.dialect.lateral:
                sample = q.group(q.Select(columns, edges, distinct=True, limit=enough))
                yield q.group(starts, q.Block("LATERAL", sample if way.is_sample else edges), which)
            else:
                joined = q.group(starts, edges)
                yield q.group(q.Select(columns, joined, distinct=True, limit=enough if way.is_sample else None), which)

    def _listings(self, nodes: set[Term], size: int) -> Iterator[q.Group]:
        access = Access(self._opened.profile, ())
        if blanks := [node for node in nodes if type(node) is BlankNode]:
            yield listing(self._opened.connection, blanks).where
        for batch in batches(sorted(nodes.difference(blanks), key=str), size):
            yield access.constants(FOCUS, batch)

    def _take(self, ways: list[Way], query: q.Select) -> None:
        rows = list(self._opened.connection.select(query))
        if len(rows) + len(self.triples) > MAX_NEIGHBOURHOOD:
            raise Unbounded(f"more than {MAX_NEIGHBOURHOOD:,} triples lie around the patch")
        for which, node, predicate, other in dict.fromkeys(rows):
            assert which and node and other
            way = ways[int(which.value)]
            verb = way.predicate or predicate
            assert isinstance(verb, NamedNode)
            if type(other) is BlankNode:
                if not self._opened.profile.dialect.stable_blank_labels:
                    raise Unbounded("the patch is near a blank node, whose label this server does not keep")
                self._blanks.add(other)
            self._found[way, node] += 1
            triple = (other, verb, node) if way.inverse else (node, verb, other)
            self.triples.add(triple)
            self._index(triple)

    def _index(self, triple: Statement) -> None:
        subject, predicate, value = triple
        self._ends[subject, predicate, False].add(value)
        self._ends[value, predicate, True].add(subject)
