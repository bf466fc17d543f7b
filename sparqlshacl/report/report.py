"""The report that the Python interface returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

from sparqlshacl.report.findings import Finding, Outcome
from sparqlshacl.report.formats import render
from sparqlshacl.report.rdf import ReportTriples
from sparqlshacl.report.view import View

if TYPE_CHECKING:
    import rdflib
    from rdflib.term import Node


@dataclass(frozen=True, slots=True)
class Result:
    """One sh:ValidationResult."""

    focus_node: Node
    source_shape: Node
    value: Node | None
    path: Node | None
    """A compound path is the blank node that stands for it in `Report.graph`."""
    component: rdflib.URIRef
    severity: rdflib.URIRef
    messages: tuple[rdflib.Literal, ...]
    source_constraint: Node | None
    details: tuple[Result, ...]
    """Why the value does not conform to the shape that sh:node names."""


class Report:
    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self.conforms = outcome.conforms
        self.consistent = outcome.consistent
        self.warnings = outcome.warnings
        self.flagged = outcome.flagged
        self.stats = outcome.stats

    @cached_property
    def results(self) -> list[Result]:
        return [self._result(finding) for group in self._view.groups for finding in group.findings]

    @cached_property
    def graph(self) -> rdflib.Graph:
        """The report as the SHACL Recommendation defines it."""
        import rdflib

        graph = rdflib.Graph(bind_namespaces="core")
        for prefix, base in self.outcome.prefixes.namespaces.items():
            graph.bind(prefix, base)
        convert = self._to_rdflib
        graph.addN((convert(s), convert(p), convert(o), graph) for s, p, o in self._triples)
        return graph

    def serialize(self, format: str = "human") -> str:
        return render(self.outcome, format)

    def __str__(self) -> str:
        return self.serialize()

    def __repr__(self) -> str:
        return f"<Report conforms={self.conforms} consistent={self.consistent} results={len(self.outcome.findings)}>"

    @cached_property
    def _view(self) -> View:
        return View(self.outcome)

    @cached_property
    def _triples(self) -> ReportTriples:
        return ReportTriples(self._view, rename=False)

    @cached_property
    def _to_rdflib(self) -> Callable[[Any], Any]:
        from sparqlshacl.files.rdflib_terms import to_rdflib

        return cache(lambda term: None if term is None else to_rdflib(term))

    def _result(self, finding: Finding) -> Result:
        constraint, convert = finding.constraint, self._to_rdflib
        details = self._view.grouped(finding.details) if finding.details else ()
        return Result(
            focus_node=convert(finding.focus),
            source_shape=convert(constraint.shape),
            value=convert(finding.value),
            path=convert(finding.path and self._triples.path_node(finding.path)),
            component=convert(constraint.component),
            severity=convert(constraint.severity),
            messages=tuple(map(convert, self._view.messages(finding))),
            source_constraint=convert(constraint.source),
            details=tuple(self._result(detail) for group in details for detail in group.findings),
        )
