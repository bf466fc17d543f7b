"""The validation report of the SHACL Recommendation, in RDF's syntaxes.

It is built as N-Triples, which pyoxigraph converts several times faster than Python can make triple objects.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache

from pyoxigraph import BlankNode, Literal, NamedNode, Quad, RdfFormat, parse, serialize

from sparqlshacl.constraints import CompoundPath, WrittenPath
from sparqlshacl.imperfect import escaped, is_valid_iri
from sparqlshacl.output import UNPRINTABLE_ABOVE_C0, printable
from sparqlshacl.report.effects import Effects, effect_name
from sparqlshacl.report.findings import Finding
from sparqlshacl.report.view import View
from sparqlshacl.terms import OWN, RDF, SH, Term

_TURTLE_PREFIX = re.compile(r"([A-Za-z][A-Za-z0-9_-]*)?")
_LEFT_RAW_IN_XML = re.compile(f"[\x00-\x08\x0b-\x1f{UNPRINTABLE_ABOVE_C0}]")
_LEFT_RAW = re.compile(f"[{UNPRINTABLE_ABOVE_C0}]")
_ESCAPE_IN_IRI = re.compile(r"<[^\s<>\\]*\\u")
_TYPE, _SH = str(RDF.type), SH.base


class ReportGraph:
    """The data's blank nodes keep their labels if `path_nodes` is given, and get stable ones otherwise.

    `path_nodes` stand for the compound paths, one for each result that has one, a result before its details.
    """

    def __init__(self, view: View, path_nodes: Iterator[BlankNode] | None = None) -> None:
        self._view = view
        self._nodes = map(str, iter(BlankNode, None) if path_nodes else view.fresh_nodes("r"))
        self._path_nodes = map(str, path_nodes) if path_nodes else self._nodes
        self._text = cache(
            lambda term: str(escaped(term)) if path_nodes else printable(str(escaped(view.stable(term))))
        )
        self._lines: list[str] = []
        self._report()

    def ntriples(self) -> str:
        return "".join(self._lines)

    def triples(self) -> Iterator[Quad]:
        return parse(self.ntriples(), RdfFormat.N_TRIPLES, lenient=True)

    def _add(self, subject: str, predicate: NamedNode, value: Term | str) -> None:
        self._lines.append(f"{subject} {predicate} {value if isinstance(value, str) else self._text(value)} .\n")

    def _report(self) -> None:
        view, report = self._view, next(self._nodes)
        self._add(report, RDF.type, SH.ValidationReport)
        self._add(report, SH.conforms, Literal(view.outcome.conforms))
        if not view.outcome.consistent:
            self._add(report, OWN.consistent, Literal(False))
        self._basis(report)
        if view.outcome.compared:
            self._effects(report)
        results = self._link(report, SH.result, len(view.findings))
        counts, axioms = view.flagged_counts(), view.relevant_axioms()
        count_nodes = self._link(report, OWN.flaggedKind, len(counts))
        axiom_nodes = self._link(report, OWN.flaggedAxiom, len(axioms))
        for node, (kind, number) in zip(count_nodes, counts.items(), strict=True):
            self._add(node, OWN.kind, Literal(kind))
            self._add(node, OWN.count, Literal(number))
        for node, (kind, axiom) in zip(axiom_nodes, axioms, strict=True):
            self._add(node, OWN.kind, Literal(kind))
            self._add(node, OWN.axiom, Literal(axiom))
        for node, finding in zip(results, view.findings, strict=True):
            self._result(node, finding)

    def _basis(self, report: str) -> None:
        outcome = self._view.outcome
        if outcome.checked is not None:
            self._add(report, OWN.checked, Literal(outcome.checked))
        if outcome.mended is not None:
            self._add(report, OWN.mended, Literal(outcome.mended))
        if outcome.skipped_lines:
            self._add(report, OWN.skippedLines, Literal(outcome.skipped_lines))
        for skipped in outcome.skipped:
            self._add(report, OWN.skipped, Literal(skipped))

    def _effects(self, report: str) -> None:
        tallies = Effects(self._view.findings).tallies
        for node, tally in zip(self._link(report, OWN.reasoningEffect, len(tallies)), tallies, strict=True):
            self._add(node, OWN.effect, Literal(effect_name(tally.removes)))
            self._add(node, OWN.axiom, Literal(tally.cause.axiom))
            self._add(node, OWN.count, Literal(tally.results))

    def _link(self, subject: str, predicate: NamedNode, number: int) -> list[str]:
        nodes, start = [next(self._nodes) for _ in range(number)], f"{subject} {predicate}"
        self._lines += [f"{start} {node} .\n" for node in nodes]
        return nodes

    def _result(self, node: str, finding: Finding) -> None:
        constraint, path, text, write = finding.constraint, finding.path, self._text, self._lines.append
        write(
            f"{node} {_TYPE} <{_SH}ValidationResult> .\n"
            f"{node} <{_SH}resultSeverity> {text(constraint.severity)} .\n"
            f"{node} <{_SH}sourceShape> {text(constraint.shape)} .\n"
            f"{node} <{_SH}sourceConstraintComponent> {text(constraint.component)} .\n"
            f"{node} <{_SH}focusNode> {text(finding.focus)} .\n"
        )
        if path is not None:
            path_node = next(self._path_nodes) if isinstance(path, CompoundPath) else text(path)
            write(f"{node} <{_SH}resultPath> {path_node} .\n")
        if finding.value is not None:
            write(f"{node} <{_SH}value> {text(finding.value)} .\n")
        if constraint.source is not None:
            write(f"{node} <{_SH}sourceConstraint> {text(constraint.source)} .\n")
        for message in self._view.messages(finding):
            write(
                f"{node} <{_SH}resultMessage> {printable(str(escaped(message) if message.language else message))} .\n"
            )
        self._extensions(node, finding)
        details = self._link(node, SH.detail, len(finding.details)) if finding.details else ()
        if isinstance(path, CompoundPath):
            self._path(path_node, path)
        if details:
            for child, detail in zip(details, self._view.details(finding), strict=True):
                self._result(child, detail)

    def _extensions(self, node: str, finding: Finding) -> None:
        if finding.graph:
            self._add(node, OWN.graph, finding.graph)
        if location := finding.location:
            # A file's name may hold bytes that are not text.
            self._add(node, OWN.file, Literal(location.file.encode(errors="backslashreplace").decode()))
            if location.line:
                self._add(node, OWN.line, Literal(location.line))
        if finding.effect:
            self._add(node, OWN.effect, Literal(effect_name(finding.effect.removes)))

    def _path(self, node: str, path: CompoundPath) -> None:
        if path.kind == "sequence":
            self._list(node, path.parts)
        elif path.kind == "alternativePath":
            self._list(self._link(node, SH.alternativePath, 1)[0], path.parts)
        else:
            self._part(node, SH[path.kind], path.parts[0])

    def _list(self, cell: str, parts: tuple[WrittenPath, ...]) -> None:
        for position, part in enumerate(parts, 1):
            rest = str(RDF.nil) if position == len(parts) else next(self._nodes)
            self._add(cell, RDF.rest, rest)
            self._part(cell, RDF.first, part)
            cell = rest

    def _part(self, subject: str, predicate: NamedNode, part: WrittenPath) -> None:
        if isinstance(part, NamedNode):
            self._add(subject, predicate, part)
        else:
            self._path(self._link(subject, predicate, 1)[0], part)


def ntriples(view: View) -> str:
    return ReportGraph(view).ntriples()


def turtle(view: View) -> str:
    declared = {"sparqlshacl": OWN.base, **view.outcome.prefixes.namespaces}
    prefixes = {
        prefix: base for prefix, base in declared.items() if _TURTLE_PREFIX.fullmatch(prefix) and is_valid_iri(base)
    }
    return _printable(_converted(view, RdfFormat.TURTLE, prefixes))


def json_ld(view: View) -> str:
    # A string cannot hold a bare quotation mark, so this breaks lines between nodes only.
    return _printable(_converted(view, RdfFormat.JSON_LD, {})).replace(']},{"@id"', ']},\n{"@id"') + "\n"


def rdf_xml(view: View) -> str:
    text = _converted(view, RdfFormat.RDF_XML, {"sh": SH.base, "sparqlshacl": OWN.base})
    return _LEFT_RAW_IN_XML.sub(_in_xml, text) + "\n"


def _in_xml(match: re.Match[str]) -> str:
    """A character reference, or for what XML cannot hold even so, the text of an escape."""
    return f"&#{ord(match[0])};" if match[0] == "\r" or "\x7f" <= match[0] < "\ufffe" else printable(match[0])


def _converted(view: View, syntax: RdfFormat, prefixes: dict[str, str]) -> str:
    graph = ReportGraph(view)
    triples = graph.triples()
    if syntax == RdfFormat.TURTLE and _ESCAPE_IN_IRI.search(graph.ntriples()):
        triples = (Quad(triple.subject, triple.predicate, escaped(triple.object)) for triple in triples)
    return (serialize(triples, format=syntax, prefixes=prefixes) or b"").decode()


def _printable(text: str) -> str:
    return _LEFT_RAW.sub(lambda match: printable(match[0]), text)
