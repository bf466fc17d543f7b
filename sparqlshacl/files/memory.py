"""The quads of an rdflib graph or a pyoxigraph store, which is only read."""

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from pyoxigraph import DefaultGraph, Quad, Store, Triple

from sparqlshacl.errors import InputError
from sparqlshacl.files.turtle import LITERAL_SUBJECTS, TRIPLE_TERMS

if TYPE_CHECKING:
    import rdflib


class StoreQuads:
    def __init__(self, store: Store) -> None:
        self.prefixes: dict[str, str] = {}
        self.graph_names = [name.value for name in store.named_graphs()]
        self.warnings: list[str] = []
        self._store = store

    def quads(self) -> Iterator[Quad]:
        for quad in self._store:
            if type(quad.object) is Triple:
                raise InputError(f"the store holds {quad.triple}, but {TRIPLE_TERMS}")
            yield quad


class RdflibQuads:
    def __init__(self, graph: "rdflib.Graph") -> None:
        import rdflib

        self.prefixes = {prefix: str(namespace) for prefix, namespace in graph.store.namespaces()}
        self.warnings: list[str] = []
        is_dataset = isinstance(graph, rdflib.ConjunctiveGraph)
        self._graphs = list(graph.store.contexts()) if is_dataset else [graph]
        self.graph_names = [str(member.identifier) for member in self._graphs]

    def quads(self) -> Iterator[Quad]:
        import rdflib

        from sparqlshacl.files.rdflib_terms import from_rdflib

        convert: Any = lru_cache(1 << 16)(from_rdflib)
        for graph in self._graphs:
            try:
                name = convert(graph.identifier)
            except InputError:
                name = DefaultGraph()  # rdflib takes any text as a graph's name, and this one cannot be picked.
            for subject, predicate, value in graph.triples((None, None, None)):
                if not isinstance(predicate, rdflib.URIRef):
                    raise InputError(f"the rdflib graph has the predicate {predicate!r}, which is not an IRI")
                if isinstance(subject, rdflib.Literal):
                    self.warnings = [f"the rdflib graph: {LITERAL_SUBJECTS}"]
                else:
                    yield Quad(convert(subject), convert(predicate), from_rdflib(value), name)
