"""Shapes and axioms that stand in the data itself."""

from pyoxigraph import NamedNode

from sparqlshacl.engine.data_access import Data, StoreFolder, picked_graphs
from sparqlshacl.engine.survey import classes_in_use
from sparqlshacl.files.reader import Reader
from sparqlshacl.graph import Graph
from sparqlshacl.ontology.facts import spells_axioms
from sparqlshacl.options import Options
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.remote.endpoint import Endpoint
from sparqlshacl.terms import OWL, RDF, RDFS, SH, XSD


def schema_in(data: Data, reader: Reader, options: Options) -> Graph:
    if isinstance(data, Endpoint):
        return _fetched(data, options)
    sources = data.open() if isinstance(data, StoreFolder) else data
    return reader.graph(sources, options.data_format, follow_imports=False)


def _fetched(endpoint: Endpoint, options: Options) -> Graph:
    """Only the triples in the vocabularies of SHACL and OWL, and the parameters of constraint components."""
    from sparqlshacl.stores.remote.connection import RemoteConnection
    from sparqlshacl.stores.remote.fetching import fetch, predicate_sizes

    connection, graphs = RemoteConnection(endpoint), picked_graphs(options)
    used = predicate_sizes(connection, graphs, None)
    predicates = [p for p in used if SH.local(p) or XSD.local(p) or spells_axioms(p)]
    stated = (
        c
        for c in classes_in_use(connection, StoreProfile(connection.dialect, graphs or (None,)))
        if isinstance(c, NamedNode)
    )
    classes = [c for c in stated if SH.local(c) or OWL.local(c) or c in (RDFS.Class, RDFS.Datatype)]
    graph = Graph(fetch(connection, graphs, predicates, [c for c in classes if c != OWL.NamedIndividual]))
    declared = (path for _, parameter in graph.pairs(SH.parameter) for path in graph.objects(parameter, SH.path))
    if parameters := [path for path in declared if isinstance(path, NamedNode)]:
        return Graph(fetch(connection, graphs, [*predicates, *parameters, RDF.type], None))
    return graph
