"""The SELECT queries that return violations, and nothing but violations."""

from collections.abc import Sequence

from pyoxigraph import Literal

from sparqlshacl.compiler.plan import Checks
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check, Closed, EachValue, Holds, NoAnswers, NoClash
from sparqlshacl.lowering.operations import (
    CHECK,
    FOCUS,
    OTHER,
    PATH,
    ROUTE,
    VALUE,
    OnSets,
    ResultKind,
    Template,
    Violations,
)
from sparqlshacl.lowering.patterns import Patterns
from sparqlshacl.lowering.user_queries import UserQueries
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.sparql.user_query import UserQuery

_HOLDER = q.Var("holder")


class Queries:
    def __init__(self, patterns: Patterns, profile: StoreProfile, user_queries: UserQueries) -> None:
        self._patterns = patterns
        self._profile = profile
        self._user_queries = user_queries

    def violations(self, step: Checks) -> Violations:
        checks = step.checks
        if step.in_driver:
            return Violations((kind_of(checks[0]),), OnSets(step.title, step, _columns(checks[0])), step)
        query = self._shared(checks, step.focus) if len(checks) > 1 else self._single(checks[0], step.focus)
        return Violations(tuple(map(kind_of, checks)), query, step)

    def _shared(self, checks: Sequence[Check], focus: f.Formula) -> q.Select:
        needs, first = [check.requirement for check in checks], checks[0].requirement
        faults = [build.not_(needed.body if isinstance(needed, EachValue) else needed.formula) for needed in needs]
        if isinstance(first, EachValue):
            columns, found = [FOCUS, VALUE], self._patterns.pairs(focus, first.path, build.any_(faults), FOCUS, VALUE)
        else:
            columns, found = [FOCUS], self._patterns.nodes(build.and_(focus, build.any_(faults)), FOCUS)
        which = q.union(
            self._patterns.where(q.group(q.Bind(Literal(position), CHECK)), (fault, columns[-1]))
            for position, fault in enumerate(faults)
        )
        return q.Select((*columns, CHECK), q.group(found, q.Block("LATERAL", which)), distinct=True)

    def _single(self, check: Check, focus: f.Formula) -> q.Select:
        patterns = self._patterns
        match check.requirement:
            case Holds(formula):
                pattern = patterns.nodes(build.and_(focus, build.not_(formula)), FOCUS)
            case EachValue(path, body):
                pattern = patterns.pairs(focus, path, build.not_(body), FOCUS, VALUE)
            case NoClash(clash, left, right):
                has_value = clash is not f.Clash.SAME_LANGUAGE
                pattern = q.union(
                    q.group(found, q.Bind(value, VALUE), q.Bind(other if has_value else q.call("LANG", value), OTHER))
                    for found, value, other in patterns.clashes(f.Pair(clash, left, right), FOCUS, focus)
                )
            case Closed(path, allowed):
                holder = FOCUS if path is f.SELF else _HOLDER
                holders = patterns.distinct(focus, FOCUS)
                holders = holders if path is f.SELF else patterns.extended(holders, path, FOCUS, holder)
                strays = self._profile.other_triples(holder, PATH, VALUE, allowed)
                pattern = patterns.then(holders, frozenset(), holder, lambda _: strays)
            case NoAnswers(query, path):
                return self._user_queries.answers(query, focus, path, patterns)
        # The way back to a target is part of an answer, so that a node reached twice is reported twice.
        route = [FOCUS]
        for step in reversed(check.approach if check.has_routes else ()):
            route.append(q.Var(f"{ROUTE}{len(route)}"))
            pattern = patterns.extended(pattern, build.inverse(step), *route[-2:])
        if route[1:]:
            pattern = patterns.where(pattern, (check.start, route[-1]))
        return q.Select(_columns(check), pattern, distinct=True)


def _columns(check: Check) -> tuple[q.Var, ...]:
    match check.requirement:
        case Holds():
            columns = [FOCUS]
        case NoClash(clash):
            columns = [FOCUS, OTHER] if clash is f.Clash.SAME_LANGUAGE else [FOCUS, VALUE, OTHER]
        case Closed(path):
            columns = [FOCUS, VALUE, PATH] if path is f.SELF else [FOCUS, VALUE, PATH, _HOLDER]
        case _:
            columns = [FOCUS, VALUE]
    steps_back = len(check.approach) if check.has_routes else 0
    return (*columns, *(q.Var(f"{ROUTE}{number}") for number in range(1, steps_back + 1)))


def kind_of(check: Check) -> ResultKind:
    query = check.requirement.query if isinstance(check.requirement, NoAnswers) else None
    return ResultKind(
        check.constraint,
        check.each_route,
        check.result_path,
        check.notes,
        check.at_ancestor,
        check.implied_focus,
        check.implied_value,
        Template(query.messages, query.constants) if isinstance(query, UserQuery) else None,
        check.question,
    )
