"""Whether it is cheaper to fetch a server's data than to run a plan that writes to it."""

from collections.abc import Iterable

from sparqlshacl.engine.executor import Executor
from sparqlshacl.engine.survey import triples_up_to
from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.lowering.operations import Loop, Operation, Plan, Recursion, Write
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import Dialect
from sparqlshacl.sparql.unions import split_query, split_update

_FEW_REQUESTS = 100  # Up to here a run stays in place, as the update URL asks.
_ROWS_IN_THE_TIME_OF_A_REQUEST = 200
_MOST_FETCHED = 1_000_000
_ROUNDS = 3


def fetch_if_cheaper(plan: Plan, executor: Executor) -> None:
    """Raises NeedsEmbeddedStore if so."""
    connection, profile = executor.connection, executor.profile
    may_choose = connection.writable and not profile.dialect.embedded and not profile.overlays
    if not (plan.steps and may_choose and executor.options.uses("fetching")):
        return
    requests = sum(_requests(step, profile.dialect) for step in plan.steps)
    queries = [violations.sparql for violations in plan.violations]
    requests += sum(len(split_query(query)) for query in queries) if profile.dialect.splits_unions else len(queries)
    if requests <= _FEW_REQUESTS:
        return
    most = min(requests * _ROWS_IN_THE_TIME_OF_A_REQUEST, _MOST_FETCHED)
    if (triples := triples_up_to(most, connection, profile)) < most:
        raise NeedsEmbeddedStore(f"Fetching {triples:,} triples is quicker than about {requests:,} requests.")


def _requests(step: Operation, dialect: Dialect) -> int:
    def sent(updates: Iterable[q.Update]) -> int:
        return sum(len(split_update(update)) if dialect.splits_unions else 1 for update in updates)

    match step:
        case Write(_, updates):
            return sent(updates)
        case Loop(_, rules):
            return _ROUNDS * (1 + sent(rule.insert(rule.naive, in_rounds=True) for rule in rules))
        case Recursion():
            return sum(_requests(loop, dialect) for loop in step.loops) + len(step.whole.domains)
    return 1
