"""The validation report of the SHACL Recommendation, as triples and in RDF's syntaxes."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import starmap

from pyoxigraph import BlankNode, Literal, NamedNode, RdfFormat, Triple, serialize

from sparqlshacl.constraints import WrittenPath
from sparqlshacl.graph import Statement
from sparqlshacl.output import printable
from sparqlshacl.report.findings import Finding
from sparqlshacl.report.view import View
from sparqlshacl.terms import OWN, RDF, SH, Term

_PORTABLE_PREFIX = re.compile(r"(?![Xx][Mm][Ll]|its$)([A-Za-z][A-Za-z0-9_-]*)?")
# What the serializers leave as it is, though a terminal would act on it or an XML parser would change it.
_TO_ESCAPE = re.compile("[\r\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class ReportTriples:
    """With `rename`, blank nodes get labels that are the same in every run. Without, the data's keep their own."""

    def __init__(self, view: View, *, rename: bool) -> None:
        self._path_nodes: dict[WrittenPath, Term] = {}
        self._path_triples: list[Statement] = []
        self._view = view
        self._term = view.stable if rename else lambda term: term
        self._nodes = view.fresh_nodes("r") if rename else iter(BlankNode, None)

    def __iter__(self) -> Iterator[Statement]:
        view, outcome = self._view, self._view.outcome
        report = next(self._nodes)
        results = [(next(self._nodes), finding) for group in view.groups for finding in group.findings]
        counts = [(next(self._nodes), *entry) for entry in view.flagged_counts().items()]
        axioms = [(next(self._nodes), *entry) for entry in view.relevant_axioms()]
        yield report, RDF.type, SH.ValidationReport
        yield report, SH.conforms, Literal(outcome.conforms)
        if not outcome.consistent:
            yield report, OWN.consistent, Literal(False)
        for predicate, entries in (OWN.flaggedKind, counts), (OWN.flaggedAxiom, axioms), (SH.result, results):
            for entry in entries:
                yield report, predicate, entry[0]
        for node, kind, number in counts:
            yield node, OWN.kind, Literal(kind)
            yield node, OWN["count"], Literal(number)
        for node, kind, axiom in axioms:
            yield node, OWN.kind, Literal(kind)
            yield node, OWN.axiom, Literal(axiom)
        for node, finding in results:
            yield from self._result(node, finding)
        yield from self._path_triples

    def _result(self, node: BlankNode, finding: Finding) -> list[Statement]:
        constraint, term = finding.constraint, self._term
        triples: list[Statement] = [(node, RDF.type, SH.ValidationResult), (node, SH.focusNode, term(finding.focus))]
        if finding.path is not None:
            triples.append((node, SH.resultPath, self.path_node(finding.path)))
        if finding.value is not None:
            triples.append((node, SH.value, term(finding.value)))
        triples.append((node, SH.resultSeverity, constraint.severity))
        triples.append((node, SH.sourceShape, term(constraint.shape)))
        triples.append((node, SH.sourceConstraintComponent, constraint.component))
        if constraint.source is not None:
            triples.append((node, SH.sourceConstraint, term(constraint.source)))
        for message in self._view.messages(finding):
            triples.append((node, SH.resultMessage, message))
        if finding.details:
            details = [(next(self._nodes), d) for group in self._view.grouped(finding.details) for d in group.findings]
            triples += [(node, SH.detail, child) for child, _ in details]
            for child, detail in details:
                triples += self._result(child, detail)
        return triples

    def path_node(self, path: WrittenPath) -> Term:
        if path not in self._path_nodes:
            self._path_nodes[path] = self._path(path)
        return self._path_nodes[path]

    def _path(self, path: WrittenPath) -> Term:
        if isinstance(path, NamedNode):
            return path
        parts = [self._path(part) for part in path.parts]
        if path.kind == "sequence":
            return self._list(parts)
        node = next(self._nodes)
        self._path_triples.append(
            (node, SH[path.kind], self._list(parts) if path.kind == "alternativePath" else parts[0])
        )
        return node

    def _list(self, members: list[Term]) -> Term:
        cells: list[Term] = [*(next(self._nodes) for _ in members), RDF.nil]
        for cell, member, rest in zip(cells, members, cells[1:], strict=False):
            self._path_triples += (cell, RDF.first, member), (cell, RDF.rest, rest)
        return cells[0]


def write(view: View, syntax: RdfFormat) -> str:
    triples = starmap(Triple, ReportTriples(view, rename=True))
    text = (serialize(triples, format=syntax, prefixes=_prefixes(view)) or b"").decode()
    if syntax == RdfFormat.RDF_XML:
        text = _NOT_IN_XML.sub(lambda match: printable(match[0]), text)
        text = _TO_ESCAPE.sub(lambda match: f"&#{ord(match[0])};", text)
    else:
        text = _TO_ESCAPE.sub(lambda match: printable(match[0]), text)
    return text if text.endswith("\n") else text + "\n"


def _prefixes(view: View) -> dict[str, str]:
    declared = {"sparqlshacl": OWN.base, **view.outcome.prefixes.namespaces}
    return {prefix: base for prefix, base in declared.items() if _PORTABLE_PREFIX.fullmatch(prefix)}
