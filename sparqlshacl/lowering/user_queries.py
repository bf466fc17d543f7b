"""SHACL-SPARQL queries, run once for all focus nodes and over the completion."""

from collections.abc import Hashable, Mapping
from dataclasses import replace

from sparqlshacl.compiler.user_queries import naming, user_query
from sparqlshacl.logic import syntax as f
from sparqlshacl.lowering.patterns import Patterns
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.sparql.scope import in_scope
from sparqlshacl.sparql.user_query import THIS, VALUE


class UserQueries:
    def __init__(self, profile: StoreProfile, inputs: Mapping[Hashable, Mapping[Hashable, str]]) -> None:
        """`inputs` are the scratch relations and graphs that the plan gives each query."""
        self._profile = profile
        self._inputs = inputs

    def answers(self, key: Hashable, focus: f.Formula, values: f.Path, patterns: Patterns) -> q.Select:
        from sparqlshacl.sparql.batching import batched

        query, select = user_query(key), self.adapted(key)
        bound = query.focus_variables

        def table() -> q.Group:
            if query.is_ask:
                return q.group(q.Select(bound, patterns.pairs(focus, values, f.TRUE, THIS, VALUE), distinct=True))
            nodes = patterns.distinct(focus, THIS)  # Its other variables must not meet the query's.
            return nodes if in_scope(nodes) == bound else q.group(q.Select(bound, nodes))

        if self._profile.dialect.lateral:
            each = q.Filter(q.negation(q.PatternExists(q.group(select)))) if query.is_ask else select
            return q.Select(query.columns, q.group(table(), q.Block("LATERAL", q.group(each))))
        if query.is_ask and self._profile.dialect.sql_values:  # Its pattern is flat, and the server's MINUS is faulty.
            return q.Select(bound, q.group(table(), q.Filter(q.negation(_has_solution(select.where)))))
        with naming(query):
            select = batched(select, bound, table)
        if query.is_ask:
            return q.Select(bound, q.group(table(), q.Block("MINUS", q.group(select))))
        if self._profile.dialect.sql_values and self._profile.may_be_union:
            # A triple that two graphs hold matches twice. With no union in the pattern, nothing else repeats a row.
            select = replace(select, where=q.group(q.Select(in_scope(select.where), select.where, distinct=True)))
        return replace(select, projection=query.columns)

    def adapted(self, key: Hashable) -> q.Select:
        """The query for one focus node, as this store gives it its meaning."""
        from sparqlshacl.lowering.adapted_query import AdaptedQuery  # Most runs have no query, and start sooner.

        query = user_query(key)
        with naming(query):
            return AdaptedQuery(query, self._profile, self._inputs[key]).select()


def _has_solution(pattern: q.Group) -> q.Expression:
    conditions = [element.condition for element in pattern.elements if isinstance(element, q.Filter)]
    return q.all_of(*conditions) if len(conditions) == len(pattern.elements) else q.PatternExists(pattern)
