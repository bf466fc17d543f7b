"""Shapes and axioms that stand in the data itself, or in a named graph beside it."""

import os
from collections.abc import Sequence
from itertools import islice

from pyoxigraph import NamedNode, Quad, Store

from sparqlshacl.engine.data_access import Data, StoreFolder
from sparqlshacl.engine.data_graphs import served_graphs
from sparqlshacl.engine.schema_triples import is_schema_class, is_schema_predicate, reads_shapes_graph, schema_triples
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
from sparqlshacl.stores.base import Connection, count_of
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
    """Only the triples in the vocabularies of SHACL and OWL, and in those that the shapes declare."""
    from sparqlshacl.stores.remote.connection import RemoteConnection
    from sparqlshacl.stores.remote.fetching import fetch, predicate_sizes

    connection = RemoteConnection(endpoint)
    profile = StoreProfile(connection.dialect, served_graphs(connection, options))
    graphs = [graph for graph in profile.graphs if graph]
    predicates = [p for p in predicate_sizes(connection, graphs, None) if SH.local(p) or is_schema_predicate(p)]
    stated = classes_in_use(connection, profile)
    classes = [c for c in stated if isinstance(c, NamedNode) and (SH.local(c) or is_schema_class(c))]
    graph = Graph(fetch(connection, graphs, predicates, classes))
    if reads_shapes_graph(graph):
        return Graph(fetch(connection, graphs, None, None))
    # The parameters of components and target types, and functions, which node expressions use as predicates.
    declared = [path for _, parameter in graph.pairs(SH.parameter) for path in graph.objects(parameter, SH.path)]
    declared += graph.instances(SH.SPARQLFunction)
    if declared or graph.pairs(SH.target) or (options.axioms_in_data and _has_blank_classes(connection, profile)):
        predicates += (term for term in declared if isinstance(term, NamedNode))
        return Graph(fetch(connection, graphs, [*predicates, RDF.type], None))
    return graph


def _has_blank_classes(connection: Connection, profile: StoreProfile) -> bool:
    """Their instances cannot be asked for by the name of the class."""
    class_ = q.Var("class")
    typed = profile.in_data(q.Triple(q.Var("node"), RDF.type, class_))
    return count_of(connection, q.group(typed, q.Filter(q.call("isBlank", class_)))) > 0
