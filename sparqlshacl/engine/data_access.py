"""Get at the data: in place where the plan can run there, otherwise in a copy of what it reads."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import TypeAlias, TypeVar

from pyoxigraph import NamedNode, Store

from sparqlshacl.collector import spare
from sparqlshacl.compiler.footprint import Footprint
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.engine.survey import class_hierarchy, mentioned
from sparqlshacl.errors import Error, InputError, NeedsEmbeddedStore
from sparqlshacl.files.reader import Reader
from sparqlshacl.files.sources import Sources
from sparqlshacl.graph import Statement
from sparqlshacl.options import Options
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import EMBEDDED, EMBEDDED_PROTECTED
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.base import Connection
from sparqlshacl.stores.embedded import EmbeddedConnection
from sparqlshacl.stores.loading import Keep, Loaded, load, load_triples
from sparqlshacl.stores.remote.endpoint import Endpoint
from sparqlshacl.terms import OWN, RDF, RDFS, Term

T = TypeVar("T")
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
FootprintFor: TypeAlias = Callable[[list[tuple[Term, Term]] | None], Footprint]


@dataclass
class OpenedStore:
    """Where a plan runs."""

    connection: Connection
    profile: StoreProfile
    strategy: str
    prefixes: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    loses_literals: bool = True
    """Someone else loaded the data into a store, which may have changed its literals."""
    home: "OpenedStore | None" = None
    """The store that the data was fetched from."""


class DataAccess:
    def __init__(self, reader: Reader, options: Options, footprint: FootprintFor, watch: Stopwatch) -> None:
        self._reader = reader
        self._options = options
        self._footprint = footprint
        self._watch = watch

    def run(self, data: Data, work: Callable[[OpenedStore], T]) -> T:
        if isinstance(data, Endpoint):
            return self._remote(data, work)
        if isinstance(data, Store | StoreFolder):
            return self._local(data, work)
        return self._work(self._loaded(data, "in memory", loses_literals=False), work)

    def _work(self, opened: OpenedStore, work: Callable[[OpenedStore], T]) -> T:
        self._watch.traffic = (opened.home or opened).connection.traffic
        with _closing(opened.connection):
            result = work(opened)
            opened.connection.confirm()
            return result

    def _loaded(self, sources: Sources, strategy: str, loses_literals: bool) -> OpenedStore:
        options, footprint = self._options, self._footprint(None)
        keep = None
        if footprint.predicates is not None and options.uses("load-filter") and not options.blank_keys:
            keep = Keep(footprint.predicates | {RDF.type, RDFS.label}, footprint.nodes)
        with self._watch.stage("load"):
            loaded = load(self._reader, sources, options.data_format, options.graphs or None, keep)
        return _in_memory(loaded, strategy, loses_literals)

    def _local(self, data: Store | StoreFolder, work: Callable[[OpenedStore], T]) -> T:
        store = data.open() if isinstance(data, StoreFolder) else data
        graphs: list[NamedNode | None] = list(picked_graphs(self._options))
        if missing := [graph for graph in graphs if graph and not store.contains_named_graph(graph)]:
            raise InputError(f"The store has no graph named {missing[0]}.")
        others = [] if graphs else [g for g in store.named_graphs() if not g.value.startswith(q.SCRATCH_BASE)]
        if not graphs and (not others or store.query("ASK { ?s ?p ?o }")):
            graphs.append(None)
        reason = "The store has many named graphs."
        if len(others) <= _MOST_GRAPHS_IN_PLACE and all(isinstance(graph, NamedNode) for graph in others):
            graphs += (graph for graph in others if isinstance(graph, NamedNode))
            connection = EmbeddedConnection(store, EMBEDDED, writable=store is data, borrowed=True)
            try:
                return self._work(_in_place(connection, tuple(graphs)), work)
            except NeedsEmbeddedStore as refusal:
                reason = str(refusal)
        return self._work(self._loaded(store, f"in a copy in memory. {reason}", loses_literals=True), work)

    def _remote(self, endpoint: Endpoint, work: Callable[[OpenedStore], T]) -> T:
        from sparqlshacl.stores.remote.connection import RemoteConnection  # Loads the HTTP libraries.
        from sparqlshacl.stores.remote.fetching import fetch

        connection, graphs = RemoteConnection(endpoint), picked_graphs(self._options)
        home = _in_place(connection, graphs or (None,))
        try:
            return self._work(home, work)
        except NeedsEmbeddedStore as refusal:
            reason = str(refusal)
        with self._watch.stage("fetch"):
            footprint = self._footprint(class_hierarchy(connection, home.profile))
            predicates, classes = (
                None if t is None else sorted(t, key=str) for t in (footprint.predicates, footprint.classes)
            )
            nodes = sorted((node for node in footprint.nodes if isinstance(node, NamedNode)), key=str)
            marks: list[Statement] = [
                (node, OWN.mentioned, node) for node in mentioned(connection, home.profile, nodes)
            ]
            loaded = load_triples(chain(fetch(connection, graphs, predicates, classes), marks))
        opened = _in_memory(loaded, f"in memory, on the triples that the shapes read. {reason}", loses_literals=True)
        opened.home = home
        return self._work(opened, work)


def picked_graphs(options: Options) -> tuple[NamedNode, ...]:
    try:
        return tuple(map(NamedNode, dict.fromkeys(options.graphs)))
    except ValueError as error:
        raise InputError(f"The name of a graph must be an absolute IRI: {error}.") from None


def _in_place(connection: Connection, graphs: tuple[NamedNode | None, ...]) -> OpenedStore:
    strategy = "in place" if connection.writable else "in place, read-only"
    return OpenedStore(connection, StoreProfile(connection.dialect, graphs, connection.writable), strategy)


def _in_memory(loaded: Loaded, strategy: str, loses_literals: bool) -> OpenedStore:
    spare(loaded.store)
    connection = EmbeddedConnection(loaded.store, EMBEDDED_PROTECTED)
    return OpenedStore(
        connection, StoreProfile(connection.dialect), strategy, loaded.prefixes, loaded.warnings, loses_literals
    )


@contextmanager
def _closing(connection: Connection) -> Iterator[None]:
    try:
        yield
    except NeedsEmbeddedStore:
        connection.close()
        raise
    except BaseException as cause:
        try:
            connection.close()
        except Error as error:
            raise type(error)(f"{cause or 'Interrupted.'}\n{error}") from cause
        raise
    connection.close()
