"""The W3C SHACL test suite, read from its manifests."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlparse

from pyoxigraph import BlankNode, Literal, RdfFormat, parse

from sparqlshacl.graph import Graph
from sparqlshacl.terms import RDF, SH, Namespace
from tests.support import SHARED

MF = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
SHT = Namespace("http://www.w3.org/ns/shacl-test#")
SUITE = SHARED / "w3c"
FIELDS = "focusNode resultPath value resultSeverity sourceShape sourceConstraint sourceConstraintComponent".split()  # noqa: SIM905


@dataclass
class Entry:
    name: str
    data: Path
    shapes: Path
    graph: Graph
    expected: object

    @property
    def must_fail(self):
        return self.expected == SHT.Failure


def entries(path=SUITE / "manifest.ttl"):
    if not path.exists():
        return
    graph = Graph(quad.triple for quad in parse(path=path, base_iri=path.as_uri()))
    for _, included in graph.pairs(MF.include):
        yield from entries(_path(included))
    for _, head in graph.pairs(MF.entries):
        for entry in graph.members(head):
            action = graph.value(entry, MF.action)
            data, shapes = (_path(graph.value(action, role)) for role in (SHT.dataGraph, SHT.shapesGraph))
            yield Entry(
                str(path.relative_to(SUITE).with_suffix("")), data, shapes, graph, graph.value(entry, MF.result)
            )


def assert_full_report(entry, report):
    """Equal in the verdict and in every field of every result, and with each expected message."""
    graph = Graph(quad.triple for quad in parse(report.serialize("nt"), RdfFormat.N_TRIPLES))
    (ours,) = graph.subjects(RDF.type, SH.ValidationReport)
    assert graph.value(ours, SH.conforms) == entry.graph.value(entry.expected, SH.conforms)
    assert _results(graph, ours) == _results(entry.graph, entry.expected)
    for result in entry.graph.objects(entry.expected, SH.result):
        alike = (r for r in graph.objects(ours, SH.result) if _fields(graph, r) == _fields(entry.graph, result))
        messages = {message for r in alike for message in graph.objects(r, SH.resultMessage)}
        assert messages >= set(entry.graph.objects(result, SH.resultMessage))
    assert report.conforms == (graph.value(ours, SH.conforms) == Literal(True))


def _results(graph, report):
    return Counter(_fields(graph, result) for result in graph.objects(report, SH.result))


def _fields(graph, result):
    return tuple(_shown(graph, graph.value(result, SH[field]), field == "resultPath") for field in FIELDS)


def _shown(graph, node, is_path):
    if not isinstance(node, BlankNode):
        return str(node)
    parts = (f"{p} {_shown(graph, graph.value(node, p), True)}" for p in graph.predicates(node) if is_path)
    return f"[{'; '.join(sorted(parts))}]"


def _path(iri):
    return Path(unquote(urlparse(iri.value).path))
