"""The SELECT queries that return violations, and nothing but violations."""

from collections.abc import Hashable, Iterator, Sequence
from math import inf

from pyoxigraph import Literal

from sparqlshacl.compiler.estimates import MANY_TRIPLES
from sparqlshacl.compiler.workspace import Workspace
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check, Closed, EachValue, Holds, NoAnswers, NoClash
from sparqlshacl.lowering.operations import CHECK, FOCUS, OTHER, PATH, ROUTE, VALUE, ResultKind, Template, Violations
from sparqlshacl.lowering.user_queries import UserQueries
from sparqlshacl.ontology.tbox import index
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.user_query import UserQuery

_MOST_IN_ONE_SCAN = 32


class Queries:
    def __init__(self, workspace: Workspace, user_queries: UserQueries, shares_scans: bool) -> None:
        self._patterns = workspace.patterns
        self._access = workspace.access
        self._sizes = workspace.sizes
        self._user_queries = user_queries
        self._shares_scans = shares_scans and workspace.profile.dialect.lateral

    def violations(self, checks: Sequence[tuple[Check, f.Formula]]) -> Iterator[Violations]:
        """Each check comes with the formula of its focus nodes."""

        def scan(entry: tuple[Check, f.Formula]) -> list[Hashable]:
            check, focus = entry
            needed = check.requirement
            if not self._shares_scans or not isinstance(needed, EachValue | Holds) or _has_routes(check):
                return [object()]
            if isinstance(needed, Holds):
                visits_each_focus = self._sizes.nodes(build.not_(needed.formula)) == inf
                return [focus if visits_each_focus else object()]
            # A test that looks something up is quicker alone, unless the path has few values.
            is_alone = self._sizes.looks_up(needed.body) and self._sizes.edges(needed.path) > MANY_TRIPLES
            return [object() if is_alone else (focus, needed.path)]

        for together in index(checks, scan).values():
            for start in range(0, len(together), _MOST_IN_ONE_SCAN):
                batch = tuple(check for check, _ in together[start : start + _MOST_IN_ONE_SCAN])
                focus = together[0][1]
                query = self._shared(batch, focus) if batch[1:] else self._single(batch[0], focus)
                yield Violations(tuple(map(_kind_of, batch)), query)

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
        columns: tuple[q.Var, ...] = (FOCUS, VALUE)
        match check.requirement:
            case Holds(formula):
                columns, pattern = (FOCUS,), patterns.nodes(build.and_(focus, build.not_(formula)), FOCUS)
            case EachValue(path, body):
                pattern = patterns.pairs(focus, path, build.not_(body), FOCUS, VALUE)
            case NoClash(clash, left, right):
                has_value = clash is not f.Clash.SAME_LANGUAGE
                columns = (FOCUS, *[VALUE] * has_value, OTHER)
                pattern = q.union(
                    q.group(found, q.Bind(value, VALUE), q.Bind(other if has_value else q.call("LANG", value), OTHER))
                    for found, value, other in patterns.clashes(f.Pair(clash, left, right), FOCUS, focus)
                )
            case Closed(path, allowed):
                holder = FOCUS if path is f.SELF else patterns.variable()
                columns = tuple(dict.fromkeys((FOCUS, VALUE, PATH, holder)))
                holders = patterns.distinct(focus, FOCUS)
                holders = holders if path is f.SELF else patterns.extended(holders, path, FOCUS, holder)
                strays = self._access.other_triples(holder, PATH, VALUE, allowed)
                pattern = patterns.then(holders, frozenset(), holder, lambda _: strays)
            case NoAnswers(query, path):
                return self._user_queries.answers(query, focus, path)
        # The way back to a target is part of an answer, so that a node reached twice is reported twice.
        route = [FOCUS]
        for step in reversed(check.approach if _has_routes(check) else ()):
            route.append(q.Var(f"{ROUTE}{len(route)}"))
            pattern = patterns.extended(pattern, build.inverse(step), *route[-2:])
        if route[1:]:
            pattern = patterns.where(pattern, (check.start, route[-1]))
        return q.Select((*columns, *route[1:]), pattern, distinct=True)


def _kind_of(check: Check) -> ResultKind:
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
    )


def _has_routes(check: Check) -> bool:
    return check.each_route and bool(check.approach)
