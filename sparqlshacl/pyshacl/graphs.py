"""The graphs that pySHACL takes, and the part of an ontology that it adds to the data."""

import io
import os
from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path
from typing import IO, TypeAlias
from urllib.parse import unquote

import rdflib
from pyoxigraph import BlankNode, NamedNode, RdfFormat, Store

from sparqlshacl.api import logger
from sparqlshacl.files.fetching import RDF_TYPES, Fetcher, is_web
from sparqlshacl.files.formats import FORMATS
from sparqlshacl.files.rdflib_terms import to_rdflib
from sparqlshacl.files.reader import Reader
from sparqlshacl.files.sources import Source, local_path
from sparqlshacl.graph import Graph, Statement
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.options import Options
from sparqlshacl.terms import OWL, RDF, RDFS, Term

GraphInput: TypeAlias = rdflib.Graph | Store | IO[bytes] | IO[str] | str | bytes | os.PathLike[str]

_TEXT_OPENINGS = tuple("#@<{[\n")
_LONGEST_PATH = 139


def is_several(given: object) -> bool:
    return isinstance(given, Collection) and not isinstance(given, str | bytes | rdflib.Graph | Store)


def source_of(given: GraphInput) -> Source:
    """A string is a path, a URL or the RDF itself, and so are bytes, but for the URL."""
    if isinstance(given, bytes):
        return Path(os.fsdecode(given)) if _is_path(given.decode(errors="replace")) else given
    if isinstance(given, io.IOBase) and given.seekable():
        given.seek(0)
    if not isinstance(given, str):
        return given
    if given in ("stdin", "-"):
        return "-"
    if is_web(given):
        return Fetcher().fetch(given, RDF_TYPES)
    if given.startswith("file:"):
        return local_path(given) or Path(unquote(given.removeprefix("file:").removeprefix("//")))
    return Path(given) if _is_path(given) else given.encode()


def _is_path(text: str) -> bool:
    if "\n" in text or not text:
        return False
    return os.path.exists(text) or not (text.startswith(_TEXT_OPENINGS) or len(text) > _LONGEST_PATH)


def format_name(given: str | None) -> str | None:
    """rdflib also knows a syntax by its media type."""
    syntax = RdfFormat.from_media_type(given) if given else None
    return next((name for name, known in FORMATS.items() if known == syntax), given)


def mixed_in(source: Source, format: str | None, options: Options) -> rdflib.Graph:
    """The axioms, and each owl:NamedIndividual with all that it leads to. The ontology's other facts are left out."""
    ontology = Reader.of(options).graph(source, format_name(format))
    for warning in ontology.warnings:
        logger.warning("%s", warning)
    individuals = set(ontology.subjects(RDF.type, OWL.NamedIndividual))
    kept = [(s, p, o) for s, p, o in ontology if _is_axiom(p, o) or o in individuals]
    kept += _descriptions(ontology, individuals, NamedNode)
    blank_nodes = [node for s, _, o in kept for node in (s, o) if isinstance(node, BlankNode)]
    kept += _descriptions(ontology, blank_nodes, BlankNode)

    @cache
    def converted(term: Term) -> rdflib.term.Node:
        return rdflib.BNode() if isinstance(term, BlankNode) else to_rdflib(term)

    graph = rdflib.Graph(bind_namespaces="none")
    for prefix, namespace in ontology.prefixes.items():
        graph.bind(prefix, namespace)
    graph.addN((converted(s), converted(p), converted(o), graph) for s, p, o in kept)
    return graph


def _is_axiom(predicate: NamedNode, value: Term) -> bool:
    term = value if predicate == RDF.type else predicate
    return bool(OWL.local(term) or RDFS.local(term)) and term not in (OWL.Thing, OWL.Nothing)


def _descriptions(graph: Graph, starts: Iterable[Term], followed: type[Term]) -> list[Statement]:
    """The triples of these nodes, and of the nodes of one kind that they lead to."""

    def triples(node: Term) -> list[Statement]:
        return [(node, predicate, o) for predicate in graph.predicates(node) for o in graph.objects(node, predicate)]

    nodes = reachable(starts, lambda node: [o for _, _, o in triples(node) if isinstance(o, followed)])
    return [triple for node in nodes for triple in triples(node)]
