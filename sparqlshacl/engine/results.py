"""From the answers to a plan's queries to findings."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.constraints import show_path
from sparqlshacl.errors import Error
from sparqlshacl.imperfect import tagged_literal
from sparqlshacl.logic.checks import Implied
from sparqlshacl.lowering.operations import CHECK, OTHER, PATH, ROUTE, VALUE, ResultKind, Template, Violations
from sparqlshacl.ontology.facts import without_placeholder
from sparqlshacl.options import Options
from sparqlshacl.report.findings import Finding
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.base import Row
from sparqlshacl.terms import SH, Prefixes, Term, digest

_PLACEHOLDER = re.compile(r"\{[?$](\w+)\}")


class Answer(NamedTuple):
    finding: Finding
    kind: ResultKind
    origin: Term
    """The node that the check started from."""
    anchor: Term | None
    """The value, or its named ancestor if it is implied."""
    query: q.Query | None = None
    """The one that gave it, unless that was worked out in Python."""


def answers(violations: Violations, rows: Iterable[Row], prefixes: Prefixes) -> Iterator[Answer]:
    names = [variable.name for variable in violations.query.variables]
    check, value_at, path_at, other_at = (
        names.index(column.name) if column.name in names else None for column in (CHECK, VALUE, PATH, OTHER)
    )
    origin_at = -1 if names[-1].startswith(ROUTE) else 0
    query = violations.query if isinstance(violations.query, q.Query) else None
    for row in rows:
        which = row[check] if check and violations.kinds[1:] else None
        kind = violations.kinds[int(which.value) if which else 0]
        focus, origin = row[0], row[origin_at]
        assert focus and origin
        anchor, path = row[value_at] if value_at else None, row[path_at] if path_at else None
        anchor = anchor and without_placeholder(anchor)
        constraint = kind.constraint
        result_path = path if isinstance(path, NamedNode) else kind.result_path or constraint.path
        finding = Finding(constraint, focus, anchor, result_path, constraint.messages, kind.notes)
        if other_at and constraint.component == SH.UniqueLangConstraintComponent and (language := row[other_at]):
            finding.language = language.value.lower()
            finding.found = f"several in @{finding.language}"
        if kind.template:
            _apply(kind.template, dict(zip(names, row, strict=True)), finding, prefixes)
        if kind.implied_value and anchor:
            finding.value = _individual(anchor, kind.implied_value)
            finding.implied_value = kind.implied_value.description
        if (implied := kind.implied_focus) and kind.at_ancestor:
            along = f" for {show_path(finding.path, prefixes)}" if finding.path else ""
            finding.notes += (f"This is{along} at {implied.description}.",)
            finding.path = implied.path
        elif implied:
            finding.focus = origin = _individual(focus, implied)
            finding.implied_focus = implied.description
        yield Answer(finding, kind, origin, anchor, query)


def is_failure(finding: Finding, options: Options) -> bool:
    severity = finding.constraint.severity
    if severity == SH.Info:
        return not (options.allow_info or options.allow_warnings)
    return not (severity == SH.Warning and options.allow_warnings)


def without_repeats(batches: Iterable[Iterable[Answer]]) -> list[Answer]:
    """Where routes are not counted, a result that several targets lead to is kept from the first alone."""
    kept: list[Answer] = []
    most: Counter[object] = Counter()
    for batch in batches:
        seen: Counter[object] = Counter()
        for answer in batch:
            if not answer.kind.each_route:
                finding = answer.finding
                key = (finding.constraint, finding.focus, finding.value, finding.path, finding.notes)
                seen[key] += 1
                if seen[key] <= most[key]:
                    continue
                most[key] = seen[key]
            kept.append(answer)
    return kept


def _individual(ancestor: Term, implied: Implied) -> BlankNode:
    return BlankNode("implied" + digest(ancestor, implied.key))


def _apply(template: Template, row: Mapping[str, Term | None], finding: Finding, prefixes: Prefixes) -> None:
    constraint = finding.constraint
    if row.get("failure") == Literal(True):
        shape, focus = prefixes.show(constraint.owner or constraint.shape), prefixes.show(finding.focus)
        raise Error(f"A SPARQL constraint of {shape} reports a failure at {focus}, so there is no verdict.")
    if finding.value is None and constraint.path is None:
        finding.value = finding.focus

    def fill(match: re.Match[str]) -> str:
        term = row.get(match[1]) or template.constants.get(match[1])
        return match[0] if term is None else term.value if isinstance(term, Literal) else prefixes.show(term)

    if isinstance(message := row.get("message"), Literal):
        finding.messages = (message,)
        return
    own_first = constraint.component == SH.SPARQLConstraintComponent

    def filled(message: Literal) -> Literal:
        text = _PLACEHOLDER.sub(fill, message.value)
        return tagged_literal(text, message.language) if message.language else Literal(text)

    messages = (template.messages or constraint.messages) if own_first else (constraint.messages or template.messages)
    finding.messages = tuple(map(filled, messages))
