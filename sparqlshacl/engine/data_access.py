"""Get at the data: in place where the plan can run there, otherwise in a copy of what it reads.

    access = DataAccess(reader, options, spec, watch)
    for attempt in access.attempts(data):
        with attempt as opened:
            attempt.outcome = validate_at(spec, opened, watch)
    return access.outcome

The loop must run to its end, since it is there that an attempt's error is raised or answered with another attempt.
"""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from pyoxigraph import BlankNode, NamedNode, Store

from sparqlshacl.collector import spare
from sparqlshacl.compiler.footprint import Footprint, footprint_of
from sparqlshacl.compiler.specification import Specification
from sparqlshacl.engine.attempts import Attempt, OpenedStore, in_memory, in_place
from sparqlshacl.engine.data_graphs import is_empty, local_graphs, picked_graphs, schema_graphs
from sparqlshacl.engine.each_graph import graph_alone, merged
from sparqlshacl.engine.placing import add_locations
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.errors import Error, InputError, NeedsEmbeddedStore
from sparqlshacl.files.reader import Reader
from sparqlshacl.files.sources import Sources
from sparqlshacl.locations import Locator
from sparqlshacl.options import Options
from sparqlshacl.report.findings import Outcome
from sparqlshacl.sparql.dialects import EMBEDDED
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.embedded import EmbeddedConnection
from sparqlshacl.stores.loading import Keep, Loaded, load
from sparqlshacl.stores.remote.endpoint import Endpoint
from sparqlshacl.terms import RDF, RDFS, Term

__all__ = ["Data", "DataAccess", "OpenedStore", "StoreFolder", "picked_graphs"]

_MOST_GRAPHS_IN_PLACE = 8


@dataclass(frozen=True)
class StoreFolder:
    """An Oxigraph store on disk. It is opened read-only."""

    path: str | os.PathLike[str]

    def open(self) -> Store:
        if not Path(self.path, "CURRENT").is_file():
            raise InputError(f"{os.fspath(self.path)}: not the folder of an Oxigraph store.")
        try:
            return Store.read_only(os.fspath(self.path))
        except (OSError, RuntimeError) as error:
            raise InputError(f"{os.fspath(self.path)}: the store cannot be opened: {error}") from None


Data: TypeAlias = "Sources | Endpoint | StoreFolder"
_Part: TypeAlias = tuple[Term | None, Iterator[Attempt]]
"""The attempts at one graph, or with None at all of the data."""


class DataAccess:
    def __init__(
        self,
        reader: Reader,
        options: Options,
        reads: Specification | Footprint,
        watch: Stopwatch,
    ) -> None:
        """`reads` tells which part of the data the work needs."""
        self._reader = reader
        self._options = options
        self._reads = reads
        self._watch = watch
        self._outcome: Outcome | None = None
        self._for_patch = False
        self._locator = Locator()

    @property
    def outcome(self) -> Outcome:
        """That of the attempt that counts, or with `each_graph` those of all graphs together."""
        assert self._outcome
        return self._outcome

    def attempts(self, data: Data, for_patch: bool = False) -> Iterator[Attempt]:
        """`for_patch` takes a store as it is: it may be empty, and it is neither watched for changes nor copied."""
        self._for_patch = for_patch
        outcomes: list[tuple[Term, Outcome]] = []
        for graph, attempts in self._parts(data):
            for attempt in attempts:
                yield attempt
                self._outcome = attempt.outcome
            if graph is None:
                return
            if self._outcome is None:
                raise InputError("Only a validation can take each graph by itself.")
            outcomes.append((graph, self._outcome))
            if self._options.abort and not self._outcome.conforms:
                break
        if not outcomes:
            raise InputError("--each-graph needs named graphs, and the data has none.")
        self._outcome = merged(outcomes)
        add_locations(self._outcome, self._locator, self._options.locations)
        if self._options.require_targets and not self._outcome.checked:
            raise Error("--require-targets: no target selects a node in any of the graphs, so nothing was validated.")

    def _parts(self, data: Data) -> Iterable[_Part]:
        if isinstance(data, Endpoint):
            return self._served_parts(data)
        if isinstance(data, Store | StoreFolder):
            return self._stored_parts(data)
        return self._loaded_parts(data)

    def _served_parts(self, endpoint: Endpoint) -> Iterable[_Part]:
        from sparqlshacl.engine.remote_access import RemoteAccess  # Loads the HTTP libraries.

        remote = RemoteAccess(endpoint, self._options, self._footprint, self._watch)
        attempts = remote.only_in_place if self._for_patch else remote.attempts
        if not self._options.each_graph:
            return [(None, attempts(None))]
        return ((graph, attempts(graph)) for graph in picked_graphs(self._options) or remote.graphs())

    def _stored_parts(self, data: Store | StoreFolder) -> Iterable[_Part]:
        store, picked = data.open() if isinstance(data, StoreFolder) else data, picked_graphs(self._options)
        for graph in () if self._for_patch else picked:
            if not store.contains_named_graph(graph):
                raise InputError(f"The store has no graph named {graph}.")
            if is_empty(store, graph):
                raise InputError(f"The store's graph {graph} is empty.")
        writable = store is data
        graphs = list(picked) or local_graphs(store, self._options)
        named = [graph for graph in graphs if isinstance(graph, NamedNode)]
        is_plain = len(named) == len(graphs)
        if self._options.each_graph:
            if not is_plain:
                return self._loaded_parts(store)
            filled = sorted((graph for graph in named if not is_empty(store, graph)), key=str)
            return ((graph, self._in_store(store, writable, (graph,), [graph.value])) for graph in filled)
        if not picked and not (is_plain and (self._for_patch or len(named) <= _MOST_GRAPHS_IN_PLACE)):
            return [(None, self._in_copy(store, (), "The store has many named graphs."))]
        has_default = not picked and (not named or store.query("ASK { ?s ?p ?o }"))
        union = (None, *named) if has_default else tuple(named)
        return [(None, self._in_store(store, writable, union, self._options.graphs))]

    def _loaded_parts(self, sources: Sources) -> Iterable[_Part]:
        each_graph, is_store = self._options.each_graph, isinstance(sources, Store)
        keeps_names = self._footprint(None).named_graphs
        loaded = self._load(sources, self._options.graphs, each_graph or keeps_names)
        if not each_graph:
            return [(None, self._once(in_memory(loaded, "in memory", is_store)))]
        self._locator = loaded.locator
        names: list[NamedNode | BlankNode] = sorted(loaded.store.named_graphs(), key=str)
        if not self._options.graphs and loaded.store.query(
            "ASK { ?s ?p ?o FILTER NOT EXISTS { GRAPH ?g { ?s ?p ?o } } }"
        ):
            loaded.warnings.append("--each-graph leaves out the triples that are in no named graph.")
        return (
            (name, self._once(in_memory(graph_alone(loaded, name, keeps_names), "in memory", is_store)))
            for name in names
        )

    def _in_store(
        self, store: Store, writable: bool, graphs: tuple[NamedNode | None, ...], picked: Iterable[str]
    ) -> Iterator[Attempt]:
        connection = EmbeddedConnection(store, EMBEDDED, writable=writable, borrowed=True)
        try:
            yield from self._once(in_place(connection, StoreProfile(EMBEDDED, graphs, writable)))
        except NeedsEmbeddedStore as refusal:
            if self._for_patch:
                raise
            reason = str(refusal)
        else:
            return
        yield from self._in_copy(store, picked, reason)

    def _in_copy(self, store: Store, picked: Iterable[str], reason: str) -> Iterator[Attempt]:
        loaded = self._load(store, picked, self._footprint(None).named_graphs)
        yield from self._once(in_memory(loaded, f"in a copy in memory. {reason}", loses_literals=True))

    def _once(self, opened: OpenedStore) -> Iterator[Attempt]:
        opened.connection.traffic = self._watch.traffic
        yield (attempt := Attempt(opened))
        if attempt.error:
            raise attempt.error

    def _load(self, sources: Sources, graphs: Iterable[str], named_graphs: bool) -> Loaded:
        options, footprint = self._options, self._footprint(None)
        keep = None
        # The filter could leave a graph with no triples, which would then not be validated.
        may_filter = options.uses("load-filter") and not options.blank_keys and not options.each_graph
        if footprint.predicates is not None and may_filter:
            keep = Keep(footprint.predicates | {RDF.type, RDFS.label}, footprint.nodes)
        without = [graph.value for graph in schema_graphs(options)]
        with self._watch.stage("load"):
            loaded = load(
                self._reader,
                sources,
                options.data_format,
                list(graphs),
                keep,
                named_graphs=named_graphs,
                without=without,
            )
        if not options.each_graph:
            spare(loaded.store)
        return loaded

    def _footprint(self, hierarchy: list[tuple[Term, Term]] | None) -> Footprint:
        if isinstance(self._reads, Specification):
            return footprint_of(self._reads, hierarchy)
        return self._reads
