"""The quads of an rdflib graph or a pyoxigraph store, which is only read."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any

from pyoxigraph import Quad, Store, Triple

from sparqlshacl.errors import InputError
from sparqlshacl.files.flaws import SURROGATES, Flaws
from sparqlshacl.files.turtle import LITERAL_SUBJECTS, TRIPLE_TERMS
from sparqlshacl.imperfect import is_valid_iri, named_node
from sparqlshacl.locations import Location

if TYPE_CHECKING:
    import rdflib

_RDFLIB = "the rdflib graph"
_SURROGATE_PAIR = re.compile("[\ud800-\udbff][\udc00-\udfff]")


class InMemory(ABC):
    """Has the attributes of a `Parser`."""

    def __init__(self, prefixes: dict[str, str], graph_names: list[str]) -> None:
        self.prefixes = prefixes
        self.graph_names = graph_names
        self.warnings: list[str] = []
        self.flaws = Flaws()
        self.base = ""

    @abstractmethod
    def quads(self, graphs: Collection[str] = ()) -> Iterator[Quad]:
        """Of the named `graphs`, or of all."""


class StoreQuads(InMemory):
    def __init__(self, store: Store) -> None:
        super().__init__({}, [name.value for name in store.named_graphs()])
        self._store = store

    def quads(self, graphs: Collection[str] = ()) -> Iterator[Quad]:
        names: list[Any] = [named_node(graph) for graph in graphs] or [None]
        for quad in chain.from_iterable(self._store.quads_for_pattern(None, None, None, name) for name in names):
            if type(quad.object) is Triple:
                raise InputError(f"the store holds {quad.triple}, but {TRIPLE_TERMS}")
            yield quad


class ListedQuads(InMemory):
    def __init__(self, quads: list[Quad]) -> None:
        super().__init__({}, [])
        self._quads = quads

    def quads(self, graphs: Collection[str] = ()) -> Iterator[Quad]:
        return iter(self._quads)


class RdflibQuads(InMemory):
    def __init__(self, graph: "rdflib.Graph") -> None:
        import rdflib

        is_dataset = isinstance(graph, rdflib.ConjunctiveGraph)
        self._graphs = list(graph.store.contexts()) if is_dataset else [graph]
        self._is_dataset = is_dataset
        prefixes = {prefix: str(namespace) for prefix, namespace in graph.store.namespaces() if is_valid_iri(namespace)}
        super().__init__(prefixes, [str(member.identifier) for member in self._graphs])
        self.base = str(graph.base or "")

    def quads(self, graphs: Collection[str] = ()) -> Iterator[Quad]:
        import rdflib

        from sparqlshacl.files.rdflib_terms import from_rdflib

        def checked(term: Any) -> Any:
            converted = from_rdflib(term)
            self.flaws.check(converted, _RDFLIB)
            if not term.isascii():
                for pair in _SURROGATE_PAIR.findall(term):
                    self.flaws.note(SURROGATES, ascii(pair).strip("'"), Location(_RDFLIB))
            return converted

        nodes: dict[Any, Any] = {}
        for graph in self._graphs:
            if graphs and str(graph.identifier) not in graphs:
                continue
            is_named = self._is_dataset or isinstance(graph.identifier, rdflib.URIRef)
            is_default = not is_named or graph.identifier == rdflib.graph.DATASET_DEFAULT_GRAPH_ID
            name: Any = None if is_default else from_rdflib(graph.identifier)
            for subject, predicate, value in graph.triples((None, None, None)):
                if not isinstance(predicate, rdflib.URIRef):
                    raise InputError(f"{_RDFLIB} has the predicate {predicate!r}, which is not an IRI")
                if isinstance(subject, rdflib.Literal):
                    self.warnings = [f"{_RDFLIB}: {LITERAL_SUBJECTS}"]
                    continue
                for node in (subject, predicate):
                    if node not in nodes:
                        nodes[node] = checked(node)
                yield Quad(nodes[subject], nodes[predicate], checked(value), name)
