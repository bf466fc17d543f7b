"""The axioms that the options of a validation leave in use."""

from pyoxigraph import NamedNode

from sparqlshacl.graph import Graph
from sparqlshacl.ontology.tbox import TBox
from sparqlshacl.options import Options
from sparqlshacl.terms import RDFS, Prefixes


def tbox_in_use(graph: Graph, prefixes: Prefixes, options: Options) -> TBox:
    if options.entailment == "none" or not graph.predicates():
        return TBox()
    from sparqlshacl.ontology.owl import read_tbox
    from sparqlshacl.ontology.simplify import UNNAMED_VALUES

    if options.inference == "rdfs":
        return read_tbox(_rdfs_part(graph), prefixes, options.ignore_axioms)
    if options.inference in ("owlrl", "both"):
        return read_tbox(graph, prefixes, (*options.ignore_axioms, UNNAMED_VALUES))
    return read_tbox(graph, prefixes, options.ignore_axioms)


def _rdfs_part(graph: Graph) -> Graph:
    return Graph(
        (subject, predicate, value)
        for predicate in (RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range)
        for subject, value in graph.pairs(predicate)
        if isinstance(subject, NamedNode) and isinstance(value, NamedNode)
    )
