"""How queries see what rules have written to scratch.

A server may show the scratch graph in its default graph, so an added triple never has its own predicate there. It has
one of the run's, and a *link* triple leads from that to the real one, for queries whose predicate is a variable.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from urllib.parse import quote

from pyoxigraph import NamedNode

from sparqlshacl.imperfect import is_valid_iri
from sparqlshacl.lowering.access import in_scratch
from sparqlshacl.sparql import algebra as q

MADE = q.Scratch("made-by-a-rule")
"""On a server, the subject and predicate of a triple for each blank node that a rule may have made."""


def as_suffix(iri: NamedNode) -> str:
    """Its text, fit to end another IRI. That has to be escaped if it is invalid, or has brackets around its host."""
    return iri.value if is_valid_iri(q.SCRATCH_BASE + iri.value) else quote(iri.value, safe="")


@dataclass(frozen=True)
class Shelf:
    """A set of triples in the scratch graph."""

    name: str

    @property
    def link(self) -> q.Scratch:
        return q.Scratch(f"{self.name}-link")

    def predicate(self, real: NamedNode) -> q.Scratch:
        return q.Scratch(f"{self.name}:{as_suffix(real)}")

    def computed_predicate(self, real: q.Var) -> q.Expression:
        start, text = q.call("STR", q.Scratch(f"{self.name}:")), q.call("STR", real)
        suffixes = (text, q.call("ENCODE_FOR_URI", text))
        return q.call("COALESCE", *(q.call("IRI", q.call("CONCAT", start, suffix)) for suffix in suffixes))

    def link_to(self, real: NamedNode) -> q.Triple:
        return q.Triple(self.predicate(real), self.link, real)


@dataclass(frozen=True)
class AddedTriples:
    """An `Overlay` that shows a shelf as part of the data."""

    shelf: Shelf
    predicates: frozenset[NamedNode]
    _numbers: Iterator[int] = field(default_factory=count, compare=False)

    def touches(self, predicate: NamedNode | None) -> bool:
        return predicate is None or predicate in self.predicates

    def over(self, triple: q.Triple, below: q.Group) -> q.Group:
        if isinstance(triple.predicate, NamedNode):
            added = in_scratch(q.Triple(triple.subject, self.shelf.predicate(triple.predicate), triple.object))
        else:
            assert isinstance(triple.predicate, q.Var)
            own = q.Var(f"_added{next(self._numbers)}")
            added = in_scratch(
                q.Triple(own, self.shelf.link, triple.predicate), q.Triple(triple.subject, own, triple.object)
            )
        return q.union((below, added))


@dataclass(frozen=True)
class PrivatePredicates:
    """An `Overlay` for predicates that only our own patterns name. No variable matches them."""

    sources: Mapping[NamedNode, Sequence[q.Scratch]] = field(hash=False)

    def touches(self, predicate: NamedNode | None) -> bool:
        return predicate in self.sources

    def over(self, triple: q.Triple, below: q.Group) -> q.Group:
        assert isinstance(triple.predicate, NamedNode)
        sources = self.sources[triple.predicate]
        return q.union(in_scratch(q.Triple(triple.subject, source, triple.object)) for source in sources)
