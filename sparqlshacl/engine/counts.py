"""The values behind a result that has none of its own: how many there are, and which language is repeated."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.constraints import Constraint
from sparqlshacl.engine.portraits import brief
from sparqlshacl.engine.session import Session
from sparqlshacl.engine.surroundings import DOWN, UP, Surroundings
from sparqlshacl.errors import StoreError, Unsupported
from sparqlshacl.imperfect import is_imperfect
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check, EachValue, Holds, Implied, NoClash, Requirement
from sparqlshacl.report.findings import Finding
from sparqlshacl.report.view import counted
from sparqlshacl.sparql import algebra as q
from sparqlshacl.stores.base import batches
from sparqlshacl.terms import Prefixes, Term

MAX_FETCHED_VALUES = 50_000
"""In one reply. Beyond that they are counted in the store, and none is shown."""
MAX_EVALUATED_COUNTS = 20
"""Constraints whose values take a plan of their own: along a compound path, with a shape, or by the ontology."""
_MOST_SHOWN = 3
_NODE, _PREDICATE, _VALUE = map(q.Var, ("node", "predicate", "value"))


@dataclass(frozen=True)
class CountedValues:
    """What a constraint counts. It fails where `minimum` is reached if it is `at_most`, and otherwise where not."""

    path: f.Path
    body: f.Formula
    minimum: int
    at_most: bool
    by_language: bool = False


@dataclass
class _Values:
    recorded: set[Term] = field(default_factory=set)
    implied: set[tuple[Term, Implied]] = field(default_factory=set)
    """Each with its named ancestor."""
    unfetched: int = 0


def count_in(requirement: Requirement, path: f.Path) -> CountedValues | None:
    """None where "found none" says it all. `path` is that of the shape."""
    match requirement:
        case NoClash(f.Clash.SAME_LANGUAGE):
            return CountedValues(path, f.TRUE, 2, at_most=True, by_language=True)
        case Holds(f.Count(minimum, ((counted_path, body),))):
            return CountedValues(counted_path, body, minimum, at_most=False)
        case Holds(f.Not(f.Count(minimum, ((counted_path, body),)))):
            return CountedValues(counted_path, body, minimum, at_most=True)
        case Holds(f.Not(f.Exists(counted_path, body))) if counted_path is path:
            return CountedValues(path, body, 1, at_most=True)
        case Holds(formula) if formula is build.not_(build.exists(path)):
            return CountedValues(path, f.TRUE, 1, at_most=True)
    return None


class Counts:
    def __init__(self, session: Session, around: Mapping[Term, Surroundings]) -> None:
        self._session = session
        self._connection, self._profile = session.executor.connection, session.executor.profile
        self._around = around

    def add(self, wanted: Sequence[tuple[CountedValues, list[Finding]]]) -> None:
        """Each count comes with the findings of its constraint."""
        stated = [(count, findings) for count, findings in wanted if self._is_stated(count)]
        with suppress(StoreError, Unsupported):
            values = self._stated_values({(one.focus, count.path) for count, findings in stated for one in findings})
            for count, findings in stated:
                for finding in findings:
                    self._describe(finding, count, values.get((finding.focus, count.path)))
        others = [(count, findings) for count, findings in wanted if not self._is_stated(count)]
        # Here a failure of the store has to end the run: later plans would build on what this one left half written.
        with suppress(Unsupported):
            self._evaluate(others[:MAX_EVALUATED_COUNTS])

    def _is_stated(self, count: CountedValues) -> bool:
        """The values are those of plain triples, so one query serves all such constraints."""
        session, path = self._session, count.path
        if not isinstance(path, f.Step) or count.body is not f.TRUE:
            return False
        tbox = session.spec.tbox
        existentials = tbox.existentials if session.program.rewriter else []
        roles = (role for rule in existentials for role in tbox.super_roles(rule.role))
        may_be_implied = any(role.predicate == path.predicate for role in roles)
        return not may_be_implied and path.predicate not in session.program.unstated_predicates

    def _stated_values(self, places: Collection[tuple[Term, f.Path]]) -> dict[tuple[Term, f.Path], _Values]:
        values: dict[tuple[Term, f.Path], _Values] = {}
        named: dict[bool, list[tuple[Term, Term]]] = defaultdict(list)
        for node, step in places:
            assert isinstance(step, f.Step)
            if isinstance(node, NamedNode) and self._can_name(node):
                values[node, step] = _Values()
                named[step.inverse].append((node, step.predicate))
            elif node in self._around:
                edges = self._around[node].edges(node, UP if step.inverse else DOWN)
                values[node, step] = _Values({value for predicate, value in edges if predicate == step.predicate})
        for inverse, pairs in named.items():
            for batch in batches(sorted(pairs, key=str), self._profile.dialect.max_values):
                self._fetch(batch, inverse, values)
        return values

    def _fetch(
        self, pairs: tuple[tuple[Term, Term], ...], inverse: bool, values: Mapping[tuple[Term, f.Path], _Values]
    ) -> None:
        triple = q.Triple(_VALUE, _PREDICATE, _NODE) if inverse else q.Triple(_NODE, _PREDICATE, _VALUE)
        triples = self._profile.in_data(triple)
        listed = q.Values((_NODE, _PREDICATE), pairs)
        where = q.group(listed, q.Block("LATERAL", triples) if self._profile.dialect.lateral else triples)
        query = q.Select((_NODE, _PREDICATE, _VALUE), where, distinct=True, limit=MAX_FETCHED_VALUES)
        rows = list(self._connection.select(query))
        is_whole = len(rows) < MAX_FETCHED_VALUES
        if not is_whole:
            number = q.Bind(q.Call("COUNT", (_VALUE,), distinct=True), q.Var("count"))
            query = q.Select((_NODE, _PREDICATE, number), where, group_by=(_NODE, _PREDICATE))
            rows = list(self._connection.select(query))
        for node, predicate, value in rows:
            assert node and isinstance(predicate, NamedNode) and value
            found = values[node, f.Step(predicate, inverse)]
            if is_whole:
                found.recorded.add(value)
            else:
                found.unfetched = int(value.value)

    def _evaluate(self, wanted: Sequence[tuple[CountedValues, list[Finding]]]) -> None:
        """Ask for the values as the results of a constraint that each counted value fails."""
        checks: list[Check] = []
        asked: dict[Constraint, tuple[CountedValues, list[Finding]]] = {}
        for count, findings in wanted:
            # Another search could end in another model than that of the verdict.
            if count.body.refs and self._session.spec.options.needs_solver:
                continue
            if findings := [one for one in findings if self._can_name(one.focus)]:
                question = replace(findings[0].constraint)
                asked[question] = count, findings
                nodes = build.one_of(finding.focus for finding in findings)
                checks.append(Check(question, EachValue(count.path, build.not_(count.body)), nodes))
        values: dict[tuple[Constraint, Term], _Values] = defaultdict(_Values)
        for answer in self._session.ask(checks) if checks else ():
            found = values[answer.finding.constraint, answer.finding.focus]
            if answer.anchor and answer.kind.implied_value:
                found.implied.add((answer.anchor, answer.kind.implied_value))
            elif answer.anchor:
                found.recorded.add(answer.anchor)
        for question, (count, findings) in asked.items():
            for finding in findings:
                self._describe(finding, count, values[question, finding.focus])

    def _can_name(self, node: Term) -> bool:
        if isinstance(node, NamedNode):
            return self._profile.dialect.calls_python or not is_imperfect(node)
        return self._profile.dialect.takes_blank_nodes and self._connection.writable

    def _describe(self, finding: Finding, count: CountedValues, values: _Values | None) -> None:
        if values is None:
            return
        prefixes = self._session.executor.prefixes
        if count.by_language:
            texts = [v for v in values.recorded if isinstance(v, Literal) and v.language == finding.language]
            if len(texts) > 1:
                finding.found = f"{len(texts):,} in @{finding.language} ({_first(texts, prefixes)})"
            return
        number = len(values.recorded) + len(values.implied) + values.unfetched
        is_exact = all(implied.lead is not None for _, implied in values.implied)
        # A number that does not explain the result would only confuse. The data may have changed since.
        if is_exact and (number >= count.minimum) == count.at_most:
            finding.found = _counted_values(number, values, prefixes)


def _counted_values(number: int, values: _Values, prefixes: Prefixes) -> str:
    if number == 0:
        return "none"
    if values.unfetched:
        return f"{number:,}"
    if not values.implied and all(isinstance(value, BlankNode) for value in values.recorded):
        return counted(number, "blank node")
    if not values.implied:
        return f"{number:,} ({_first(values.recorded, prefixes)})"
    kinds = Counter(implied.description for _, implied in values.implied)
    parts = [_first(values.recorded, prefixes)] if values.recorded else []
    parts += (kind if times == 1 else f"{times:,} times {kind}" for kind, times in sorted(kinds.items())[:_MOST_SHOWN])
    if len(kinds) > _MOST_SHOWN:
        parts.append("…")
    return f"{number:,}, of which {len(values.implied):,} implied ({'; '.join(parts)})"


def _first(values: Collection[Term], prefixes: Prefixes) -> str:
    named = sorted((value for value in values if not isinstance(value, BlankNode)), key=lambda v: (v.value, str(v)))
    shown = [brief(value, prefixes) for value in named[:_MOST_SHOWN]]
    if len(named) > _MOST_SHOWN:
        shown.append("…")
    elif len(values) > len(named):
        shown.append(counted(len(values) - len(named), "blank node"))
    return ", ".join(shown)
