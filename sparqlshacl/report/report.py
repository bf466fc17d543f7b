"""The report that the Python interface returns."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

from pyoxigraph import BlankNode

from sparqlshacl.collector import collector_paused
from sparqlshacl.constraints import CompoundPath
from sparqlshacl.output import printable
from sparqlshacl.report.findings import Finding, Outcome
from sparqlshacl.report.formats import DEFAULT_LIMIT, render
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
    file: str | None = None
    line: int | None = None
    """Of the offending triple, or else of the focus node."""
    graph: Node | None = None
    """The named graph that was validated by itself."""


_DERIVED = ("results", "graph", "_view", "_to_rdflib")


class Report:
    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self.conforms = outcome.conforms
        self.consistent = outcome.consistent
        self.checked = outcome.checked
        self.skipped = outcome.skipped
        self.skipped_lines = outcome.skipped_lines
        self.mended = outcome.mended
        self.warnings = outcome.warnings
        self.flagged = outcome.flagged
        self.stats = outcome.stats
        self._path_stem = f"{BlankNode().value}p"

    @cached_property
    @collector_paused()
    def results(self) -> list[Result]:
        path_nodes = self._path_nodes()
        shared: dict[int, tuple[Result, ...]] = {}
        return [self._result(finding, path_nodes, shared) for finding in self._view.findings]

    @cached_property
    @collector_paused()
    def graph(self) -> rdflib.Graph:
        """The report as the SHACL Recommendation defines it."""
        import rdflib

        graph = rdflib.Graph(bind_namespaces="core")
        for prefix, base in self.outcome.prefixes.namespaces.items():
            graph.bind(prefix, base, replace=True)
        convert = self._to_rdflib
        from sparqlshacl.report.rdf import ReportGraph

        triples = ReportGraph(self._view, self._path_nodes()).triples()
        graph.addN((convert(t.subject), convert(t.predicate), convert(t.object), graph) for t in triples)
        return graph

    def serialize(
        self, format: str = "human", *, limit: int | None = DEFAULT_LIMIT, language: str | None = None
    ) -> str:
        """`human` gives a summary of more than `limit` results. Every other format lists them all.

        Of a message in several languages, the formats for people show that in `language`, or else the locale's.
        """
        return render(self.outcome, format, limit=limit, language=language)

    def __str__(self) -> str:
        listed = "".join(f"warning: {printable(warning)}\n" for warning in self.warnings)
        return f"{self.serialize()}\n{listed}" if listed else self.serialize()

    def __bool__(self) -> bool:
        warnings.warn("A report is always true, even if the data does not conform. Use report.conforms.", stacklevel=2)
        return True

    def __getstate__(self) -> bytes:
        from sparqlshacl.report.pickling import pickled

        return pickled({name: value for name, value in vars(self).items() if name not in _DERIVED})

    def __setstate__(self, state: bytes) -> None:
        import pickle

        vars(self).update(pickle.loads(state))

    def __repr__(self) -> str:
        return f"<Report conforms={self.conforms} consistent={self.consistent} results={len(self.outcome.findings)}>"

    @cached_property
    def _view(self) -> View:
        return View(self.outcome)

    def _path_nodes(self) -> Iterator[BlankNode]:
        """The same sequence each time, so that `results` agrees with `graph` without building it."""
        return self._view.fresh_nodes(self._path_stem)

    @cached_property
    def _to_rdflib(self) -> Callable[[Any], Any]:
        from sparqlshacl.files.rdflib_terms import to_rdflib

        return cache(lambda term: None if term is None else to_rdflib(term))

    def _result(
        self, finding: Finding, path_nodes: Iterator[BlankNode], shared: dict[int, tuple[Result, ...]]
    ) -> Result:
        constraint, convert = finding.constraint, self._to_rdflib
        return Result(
            focus_node=convert(finding.focus),
            source_shape=convert(constraint.shape),
            value=convert(finding.value),
            path=convert(next(path_nodes) if isinstance(finding.path, CompoundPath) else finding.path),
            component=convert(constraint.component),
            severity=convert(constraint.severity),
            messages=tuple(map(convert, self._view.messages(finding))),
            source_constraint=convert(constraint.source),
            details=self._details(finding, path_nodes, shared) if finding.details else (),
            file=finding.location.file if finding.location else None,
            line=finding.location.line if finding.location else None,
            graph=convert(finding.graph),
        )

    def _details(
        self, finding: Finding, path_nodes: Iterator[BlankNode], shared: dict[int, tuple[Result, ...]]
    ) -> tuple[Result, ...]:
        """A detail that several results have is made once, unless it holds a path, which gets new nodes each time."""
        if id(finding) in shared:
            return shared[id(finding)]
        details = tuple(self._result(detail, path_nodes, shared) for detail in self._view.details(finding))
        if all(
            not isinstance(detail.path, CompoundPath) and (not detail.details or id(detail) in shared)
            for detail in finding.details
        ):
            shared[id(finding)] = details
        return details
