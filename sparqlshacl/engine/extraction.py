"""Shapes and axioms that stand in the data itself, or in a named graph beside it."""

import os
from collections.abc import Sequence
from itertools import islice

from pyoxigraph import NamedNode, Quad, Store

from sparqlshacl.engine.data_access import Data, StoreFolder, picked_graphs
from sparqlshacl.engine.schema_triples import is_schema_class, is_schema_predicate, schema_triples
from sparqlshacl.engine.survey import classes_in_use
from sparqlshacl.errors import InputError
from sparqlshacl.files.documents import Document
from sparqlshacl.files.graph_choice import GraphChoice
from sparqlshacl.files.memory import ListedQuads
from sparqlshacl.files.reader import Reader
from sparqlshacl.files.sources import Sources, as_list
from sparqlshacl.graph import Graph
from sparqlshacl.imperfect import named_node
from sparqlshacl.options import Options
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.base import count_of
from sparqlshacl.stores.loading import Preloaded, load
from sparqlshacl.stores.remote.endpoint import Endpoint
from sparqlshacl.terms import RDF, SH

# Smaller data is read whole, which keeps the order and the lines of its triples.
_SMALL_BYTES = 1 << 20
_SMALL_QUADS = 10_000


def graph_named(names: Sequence[str], data: Data, reader: Reader, options: Options) -> Graph:
    """The union of these named graphs of the data's source, with what they import."""
    if not isinstance(data, Endpoint):
        sources = data.open() if isinstance(data, StoreFolder) else data
        return reader.graph(sources, options.data_format, choice=GraphChoice(names))
    from sparqlshacl.stores.remote.connection import RemoteConnection
    from sparqlshacl.stores.remote.fetching import fetch, predicate_sizes

    connection, graphs = RemoteConnection(data), tuple(map(named_node, names))
    for graph in graphs:
        if not predicate_sizes(connection, [graph], None):
            raise InputError(f"The endpoint has no triple in the graph {graph}.")
    quads = [Quad(*row[:3]) for row in fetch(connection, graphs, None, None)]  # type: ignore[arg-type]
    return reader.graph_of([ListedQuads(quads)])


def schema_in(data: Data, reader: Reader, options: Options, with_shapes: bool) -> tuple[Graph, Data]:
    """What the validated graphs hold of shapes, and with `axioms_in_data` of axioms.

    Large files have to be loaded for that, so the data comes back too, in a form that is not loaded again.
    """
    if isinstance(data, Endpoint):
        return _fetched(data, options), data
    choice = GraphChoice(options.graphs, [*options.shapes_graph, *options.ontology_graph])
    sources = data.open() if isinstance(data, StoreFolder) else data
    if isinstance(sources, Store):
        if next(islice(sources, _SMALL_QUADS, None), None):
            return Graph(schema_triples(sources, choice, with_shapes, options.axioms_in_data)), data
    elif _are_large_files(sources, reader):
        loaded = load(reader, sources, options.data_format, options.graphs, without=choice.without)
        graph = Graph(schema_triples(loaded.store, GraphChoice(), with_shapes, options.axioms_in_data))
        graph.prefixes, graph.base = loaded.prefixes, loaded.base
        if options.locations:
            graph.locator = loaded.locator
        return graph, Preloaded(sources, loaded)
    return reader.graph(sources, options.data_format, follow_imports=False, choice=choice), data


def _are_large_files(sources: Sources, reader: Reader) -> bool:
    files = (source for source in as_list(sources) if isinstance(source, str | os.PathLike | Document))
    documents = (document for file in files for document in reader.documents_of(file, []))
    return sum(document.size(_SMALL_BYTES + 1) for document in documents) > _SMALL_BYTES


def _fetched(endpoint: Endpoint, options: Options) -> Graph:
    """Only the triples in the vocabularies of SHACL and OWL, and the parameters of constraint components."""
    from sparqlshacl.stores.remote.connection import RemoteConnection
    from sparqlshacl.stores.remote.fetching import fetch, predicate_sizes

    connection, graphs = RemoteConnection(endpoint), picked_graphs(options)
    predicates = [p for p in predicate_sizes(connection, graphs, None) if SH.local(p) or is_schema_predicate(p)]
    profile = StoreProfile(connection.dialect, graphs or (None,))
    stated = classes_in_use(connection, profile)
    classes = [c for c in stated if isinstance(c, NamedNode) and (SH.local(c) or is_schema_class(c))]
    graph = Graph(fetch(connection, graphs, predicates, classes))
    declared = (path for _, parameter in graph.pairs(SH.parameter) for path in graph.objects(parameter, SH.path))
    parameters = [path for path in declared if isinstance(path, NamedNode)]
    # A class that is a blank node cannot be asked for by name.
    class_ = q.Var("class")
    unnamed = q.group(profile.in_data(q.Triple(q.Var("node"), RDF.type, class_)), q.Filter(q.call("isBlank", class_)))
    if parameters or (options.axioms_in_data and count_of(connection, unnamed)):
        return Graph(fetch(connection, graphs, [*predicates, *parameters, RDF.type], None))
    return graph
