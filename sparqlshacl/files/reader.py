"""Read shapes and ontologies."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from pyoxigraph import BlankNode, RdfFormat, Store, parse

from sparqlshacl.errors import InputError
from sparqlshacl.files.sources import Sources, as_list, is_rdflib
from sparqlshacl.graph import Graph, Statement


class Reader:
    def __init__(
        self,
        fetch_imports: bool = False,
        contexts: Mapping[str, str | os.PathLike[str]] | None = None,
        fetch_contexts: bool = False,
    ) -> None:
        self._numbers: dict[Path, int] = {}

    def graph(
        self, sources: Sources, format: str | None = None, *, given: Sources = (), follow_imports: bool = True
    ) -> Graph:
        graph = Graph()
        for statement in self.statements(sources, graph.prefixes):
            graph.add(*statement)
        return graph

    def statements(self, sources: Sources, prefixes: dict[str, str]) -> Iterator[Statement]:
        for source in as_list(sources):
            if isinstance(source, Store):
                yield from (quad.triple for quad in source)
            elif is_rdflib(source):
                from sparqlshacl.files.rdflib_terms import from_rdflib

                yield from (tuple(map(from_rdflib, triple)) for triple in source.triples((None, None, None)))
            else:
                path = Path(source).resolve()
                number = self._numbers.setdefault(path, len(self._numbers) + 1)
                labels: dict[BlankNode, BlankNode] = {}
                try:
                    syntax = RdfFormat.from_extension(path.suffix[1:]) or RdfFormat.RDF_XML
                    parser = parse(path=path, format=syntax, base_iri=path.as_uri())
                    for quad in parser:
                        yield tuple(
                            labels.setdefault(term, BlankNode(f"f{number}b{len(labels) + 1}"))
                            if isinstance(term, BlankNode)
                            else term
                            for term in quad.triple
                        )
                except (OSError, SyntaxError) as error:
                    raise InputError(f"{source}: {error}") from None
                prefixes.update(parser.prefixes)
