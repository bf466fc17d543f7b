"""Limits on rules that make new terms. All other rules settle, since they only combine the terms that exist."""

from collections.abc import Sequence
from functools import cached_property

from pyoxigraph import Literal

from sparqlshacl.engine.executor import Executor
from sparqlshacl.engine.rules.insertions import has_blank_node
from sparqlshacl.errors import Error
from sparqlshacl.shapes.rule_model import Rule
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.stores.base import count_of

MAX_RULE_ROUNDS = 100_000
"""Rounds of --iterate-rules."""
MAX_INVENTING_ROUNDS = 200
"""Rounds in which one rule that makes new terms adds something."""
MAX_INVENTED_TRIPLES = 100_000
"""What such rules may add after the first round, beyond two triples for each one of the data."""
MAX_INVENTED_LENGTH = 100_000
"""Characters in a term that a rule computes once it has fired."""

_VOLATILE = {"BNODE", "UUID", "STRUUID", "RAND", "NOW"}


def is_volatile(rule: Rule) -> bool:
    """Whether it gives other triples each time, even on the same data."""
    return any(map(has_blank_node, rule.template)) or has_volatile_call(rule)


def has_volatile_call(rule: Rule) -> bool:
    if rule.query is None:
        return False
    trees = (rule.query.select, *(function.select for function in rule.query.functions.values()))
    return any(call.function in _VOLATILE for call in nodes_in(trees, q.Call))


def invents(rule: Rule) -> bool:
    return any(map(has_blank_node, rule.template)) or bool(_computed(rule))


def _computed(rule: Rule) -> list[q.Var]:
    """The template's variables that may hold the result of a computation."""
    binds = list(nodes_in(rule.query.select, q.Bind)) if rule.query else []
    if all(isinstance(bind.expression, q.Slot) for bind in binds):
        return []
    assigned = {bind.variable for bind in binds}
    return [variable for variable in dict.fromkeys(nodes_in(rule.template, q.Var)) if variable in assigned]


def unsettled(rule: Rule, symptom: str) -> Error:
    return Error(
        f"The rule {rule.name} does not settle: {symptom}. Keep it from firing again where it has fired, "
        "as with FILTER NOT EXISTS, or leave out --iterate-rules."
    )


class Inventions:
    def __init__(self, executor: Executor) -> None:
        self._connection = executor.connection
        self._profile = executor.profile
        self._rounds: dict[Rule, int] = {}
        self._triples = 0

    @cached_property
    def _limit(self) -> int:
        data = self._profile.other_triples(q.Var("s"), q.Var("p"), q.Var("o"), ())
        return MAX_INVENTED_TRIPLES + 2 * count_of(self._connection, data)

    def look_ahead(self, rule: Rule, patterns: Sequence[q.Group]) -> None:
        """Before a rule that has fired is written again, since one round can square the data or double a string."""
        if rule not in self._rounds:
            return
        variables = tuple(dict.fromkeys(nodes_in(rule.template, q.Var)))
        repeats_count = any(map(has_blank_node, rule.template))
        for pattern in patterns:
            some = q.Select(variables, pattern, distinct=not repeats_count, limit=self._limit + 1)
            if count_of(self._connection, q.group(some)) > self._limit:
                raise unsettled(rule, f"one round has more results than the limit of {self._limit:,}")
            lengths = (q.call("STRLEN", q.call("STR", variable)) for variable in _computed(rule))
            is_long = q.any_of(*(q.operation(">", length, Literal(MAX_INVENTED_LENGTH)) for length in lengths))
            if is_long != q.NO and count_of(self._connection, q.group(some, q.Filter(is_long))):
                raise unsettled(rule, f"it computes a term longer than the limit of {MAX_INVENTED_LENGTH:,} characters")

    def note(self, rule: Rule, triples: int, is_first_round: bool) -> None:
        self._rounds[rule] = self._rounds.get(rule, 0) + 1
        if self._rounds[rule] > MAX_INVENTING_ROUNDS:
            raise unsettled(rule, f"it still makes new terms after the limit of {MAX_INVENTING_ROUNDS} rounds")
        if not is_first_round:
            self._triples += triples
            if self._triples > self._limit:
                raise unsettled(rule, f"the later rounds have added more than the limit of {self._limit:,} triples")
