"""What a plan has to know of the store that will run it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from pyoxigraph import Literal, NamedNode

from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.walk import descendants
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import Dialect


class Overlay(Protocol):
    """Triples that are read as if the data had them, or lacked them, although it is never changed."""

    def touches(self, predicate: NamedNode | None) -> bool:
        """Whether it has a triple with this predicate or, for None, any triple."""

    def over(self, triple: q.Triple, below: q.Group) -> q.Group:
        """The matches of a triple whose predicate is an IRI or a variable, given those without the overlay."""


@dataclass(frozen=True)
class StoreProfile:
    dialect: Dialect
    graphs: tuple[NamedNode | None, ...] = (None,)
    """The union to validate. None is the default graph."""
    writable: bool = True
    overlays: tuple[Overlay, ...] = ()

    @property
    def may_be_union(self) -> bool:
        """A server's default graph may be the union of all, with every run's scratch in it."""
        return None in self.graphs and not self.dialect.separate_default_graph

    def is_one_graph(self, predicates: Iterable[NamedNode | None]) -> bool:
        """Whether all triples with these predicates stand in one graph, as a property path needs. None means any."""
        return len(self.graphs) < 2 and not any(o.touches(p) for p in predicates for o in self.overlays)

    def can_walk(self, path: f.Path) -> bool:
        """Whether the engine can follow the path by itself, as a property path."""
        parts = list(descendants([path]))
        is_plain = all(isinstance(n, f.Step | f.Seq | f.Alt | f.Plus) or n in (f.SELF, f.TRUE) for n in parts)
        predicates = (part.predicate for part in parts if isinstance(part, f.Step))
        return is_plain and self.dialect.native_closure and self.is_one_graph(predicates)

    def in_data(self, triple: q.Triple) -> q.Group:
        return self._overlaid(triple, self._stored(triple))

    def _stored(self, triple: q.Triple) -> q.Group:
        # FROM would hide the scratch graph on some servers, and others ignore it.
        pattern = q.group(triple)
        return q.union(q.group(q.InGraph(name, pattern)) if name else pattern for name in self.graphs)

    def _overlaid(self, triple: q.Triple, pattern: q.Group) -> q.Group:
        if isinstance(triple.predicate, q.PropertyPath):
            return pattern
        for overlay in self.overlays:
            if overlay.touches(triple.predicate if isinstance(triple.predicate, NamedNode) else None):
                pattern = overlay.over(triple, pattern)
        return pattern

    def other_triples(self, subject: q.Var, predicate: q.Var, value: q.Var, excluded: Sequence[NamedNode]) -> q.Group:
        """Triples with any predicate but these."""
        triple = q.Triple(subject, predicate, value)
        pattern = self._stored(triple)
        if self.may_be_union:
            is_scratch = q.call("STRSTARTS", q.call("STR", predicate), Literal(q.SCRATCH_BASE))
            pattern = q.group(*pattern.elements, q.Filter(q.negation(is_scratch)))
        pattern = self._overlaid(triple, pattern)
        return (
            q.group(*pattern.elements, q.Filter(q.negation(q.In(predicate, tuple(excluded))))) if excluded else pattern
        )
