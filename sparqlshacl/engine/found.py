"""Say what was found: counts, likely slips and portraits of blank nodes. None of it can change a verdict."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice, zip_longest
from typing import TypeAlias

from pyoxigraph import BlankNode

from sparqlshacl.constraints import Constraint
from sparqlshacl.engine.counts import CountedValues, Counts, count_in
from sparqlshacl.engine.executor import Executor
from sparqlshacl.engine.portraits import (
    MAX_PORTRAITS_BY_QUERY,
    UNNAMED,
    can_name_blanks,
    listing,
    look_around,
    portrait,
)
from sparqlshacl.engine.results import Answer
from sparqlshacl.engine.session import Session
from sparqlshacl.engine.slips import Suggestions
from sparqlshacl.engine.surroundings import Surroundings, blanks_in
from sparqlshacl.errors import StoreError, Unsupported
from sparqlshacl.logic.checks import Requirement
from sparqlshacl.report.findings import Finding, Portrait, with_details
from sparqlshacl.sparql import algebra as q
from sparqlshacl.terms import SH, Term

MAX_LOOKED_UP = 2_000
"""Results that get a count, and as many again for suggestions and for portraits. The constraints share them."""
MAX_REPEATED_QUERIES = 10
MAX_SECONDS_TO_REPEAT = 10
"""Queries are not repeated to find their blank nodes if together they took longer than this."""

_ByConstraint: TypeAlias = dict[Constraint, list[Finding]]
_COUNTING = ("MinCount", "MaxCount", "QualifiedMinCount", "QualifiedMaxCount", "UniqueLang")
_COUNTED = frozenset(SH[f"{name}ConstraintComponent"] for name in _COUNTING)
_LISTING = (SH.InConstraintComponent, SH.ClosedConstraintComponent)


def add_what_was_found(
    executor: Executor, answers: Sequence[Answer], session: Session | None = None
) -> dict[Term, Portrait]:
    """Improves the findings in place, and returns the portraits. A saved plan has no session, and gets only those."""
    elsewhere = {id(answer.finding) for answer in answers if answer.kind.implied_focus}
    groups = _grouped(with_details(answer.finding for answer in answers))
    nodes = _blank_nodes(groups)
    around = {node: executor.surroundings[node] for node in nodes if node in executor.surroundings}
    # The verdict stands, and is not worth fetching the data or failing for.
    with suppress(StoreError, Unsupported):
        around.update(_surroundings(executor, answers, nodes - around.keys()))
    if session:
        _suggest(session, groups)
        _count(session, groups, elsewhere, around)
    portraits = {node: portrait(node, surroundings, executor.prefixes) for node, surroundings in around.items()}
    return {node: shown for node, shown in portraits.items() if str(shown) != UNNAMED}


def _grouped(findings: Iterable[Finding]) -> _ByConstraint:
    groups: _ByConstraint = defaultdict(list)
    for finding in findings:
        groups[finding.constraint].append(finding)
    return groups


def _first_of_each(groups: Mapping[Constraint, list[Finding]]) -> _ByConstraint:
    """The constraints take turns, so the results that a summary shows are among them."""
    in_order = (
        sorted(groups[constraint], key=lambda finding: (finding.focus.value, str(finding.value)))
        for constraint in sorted(groups, key=lambda constraint: constraint.key)
    )
    return _grouped(islice(filter(None, chain.from_iterable(zip_longest(*in_order))), MAX_LOOKED_UP))


def _recorded_blanks(finding: Finding) -> Iterator[Term]:
    if type(finding.focus) is BlankNode and not finding.implied_focus:
        yield finding.focus
    if type(finding.value) is BlankNode and not finding.implied_value:
        yield finding.value


def _blank_nodes(groups: _ByConstraint) -> set[Term]:
    with_blanks = {c: [one for one in findings if any(_recorded_blanks(one))] for c, findings in groups.items()}
    chosen = chain.from_iterable(_first_of_each(with_blanks).values())
    return {node for finding in chosen for node in _recorded_blanks(finding)}


def _surroundings(
    executor: Executor, answers: Sequence[Answer], nodes: set[Term]
) -> Iterator[tuple[Term, Surroundings]]:
    connection, is_quick = executor.connection, executor.watch.seconds.get("query", 0) <= MAX_SECONDS_TO_REPEAT
    ways: Iterable[tuple[q.Query, set[Term]]] = ()
    if nodes and can_name_blanks(connection):
        ways = [(listing(connection, nodes), nodes)]
    elif nodes and connection.dialect.stable_blank_labels and is_quick:
        ways = islice(_queries_that_found(answers, nodes), MAX_REPEATED_QUERIES)
    for query, found in ways:
        if around := look_around(connection, executor.profile, query, found):
            yield from ((node, around) for node in found)


def _queries_that_found(answers: Sequence[Answer], nodes: set[Term]) -> Iterator[tuple[q.Query, set[Term]]]:
    by_query: dict[int, list[Answer]] = defaultdict(list)
    for answer in answers:
        by_query[id(answer.query)].append(answer)
    waiting = set(nodes)
    for alike in by_query.values():
        query, blanks = alike[0].query, blanks_in((answer.finding.focus, answer.finding.value) for answer in alike)
        if query and len(blanks) <= MAX_PORTRAITS_BY_QUERY and (found := blanks & waiting):
            waiting -= found
            yield query, found


def _requirement(session: Session, constraint: Constraint) -> Requirement | None:
    shape = session.spec.schema.shapes.get(constraint.shape)
    return next((needed for known, needed in shape.constraints if known is constraint), None) if shape else None


def _suggest(session: Session, groups: _ByConstraint) -> None:
    suggestions = Suggestions()
    for constraint, findings in _first_of_each({c: groups[c] for c in groups if c.component in _LISTING}).items():
        if requirement := _requirement(session, constraint):
            suggestions.add(requirement, findings)


def _count(session: Session, groups: _ByConstraint, elsewhere: set[int], around: Mapping[Term, Surroundings]) -> None:
    counts: dict[Constraint, CountedValues] = {}
    for constraint in groups:
        requirement = _requirement(session, constraint) if constraint.component in _COUNTED else None
        if requirement and (count := count_in(requirement, session.spec.schema.shapes[constraint.shape].path)):
            counts[constraint] = count
    countable = {c: [one for one in groups[c] if id(one) not in elsewhere and not one.implied_focus] for c in counts}
    if chosen := _first_of_each(countable):
        Counts(session, around).add([(counts[constraint], findings) for constraint, findings in chosen.items()])
