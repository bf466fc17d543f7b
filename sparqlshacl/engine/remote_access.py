"""The attempts at an endpoint: in place, then on a copy if need be, and again if the data has changed meanwhile."""

import time
from collections.abc import Callable, Generator, Hashable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode, Quad

from sparqlshacl.compiler.footprint import Footprint
from sparqlshacl.constraints import CONSISTENCY
from sparqlshacl.engine.attempts import Attempt, OpenedStore, in_memory, in_place
from sparqlshacl.engine.changes import Change, ChangeWatch, Memory
from sparqlshacl.engine.data_graphs import named_graphs, schema_graphs, served_graphs
from sparqlshacl.engine.results import is_failure
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.engine.survey import class_hierarchy, mentioned
from sparqlshacl.errors import Error, NeedsEmbeddedStore, QueryTimeout, StoreError
from sparqlshacl.options import Options
from sparqlshacl.report.findings import Finding, Outcome
from sparqlshacl.sparql.literals import protect
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.loading import load_triples
from sparqlshacl.stores.remote.connection import RemoteConnection
from sparqlshacl.stores.remote.endpoint import Endpoint
from sparqlshacl.stores.remote.fetching import fetch, fetch_with_graphs
from sparqlshacl.terms import OWN, Term

MAX_ATTEMPTS = 5
"""Runs on data that keeps changing."""
_RUNS_TO_COMPARE = 3
_MOST_GRAPHS_IN_PLACE = 8


class RemoteAccess:
    def __init__(
        self,
        endpoint: Endpoint,
        options: Options,
        footprint: Callable[[list[tuple[Term, Term]] | None], Footprint],
        watch: Stopwatch,
    ) -> None:
        self._endpoint = endpoint
        self._options = options
        self._footprint = footprint
        self._watch = watch
        self._doubts: list[str] = []
        """Scratch graphs that may come back."""

    def graphs(self) -> list[NamedNode]:
        schema = schema_graphs(self._options)
        return [graph for graph in named_graphs(self._connect()) if graph not in schema]

    def attempts(self, graph: NamedNode | None) -> Iterator[Attempt]:
        """For one graph, or with None for those that the options pick. The last attempt is the one that counts."""
        try:
            yield from self._attempts(graph)
        except Error as error:
            if self._doubts:
                raise StoreError("\n".join([str(error), *self._doubts])) from None
            raise

    def only_in_place(self, graph: NamedNode | None) -> Iterator[Attempt]:
        yield (attempt := Attempt(self._open(self._connect(), graph)))
        if attempt.error:
            raise attempt.error

    def _open(self, connection: RemoteConnection, graph: NamedNode | None) -> OpenedStore:
        graphs = (graph,) if graph else served_graphs(connection, self._options)
        connection.reads_default_graph = None in graphs
        return in_place(connection, StoreProfile(connection.dialect, graphs, connection.writable))

    def _attempts(self, graph: NamedNode | None) -> Iterator[Attempt]:
        memory, earlier = Memory(), list[set[Hashable]]()
        for number in range(MAX_ATTEMPTS):
            connection = self._connect()
            home = self._open(connection, graph)
            home.changes = ChangeWatch(connection, home.profile, self._footprint(None), memory)
            outcome, change = yield from self._one_run(connection, home, home.changes)
            if change is None or not change.voids_run:
                if outcome is None:
                    return
                if change is None or self._settles(outcome, change, earlier):
                    outcome.warnings += [*connection.prover.reader.flaws.warnings(), *self._doubts]
                    return
            elif number + 1 < MAX_ATTEMPTS:
                time.sleep(self._endpoint.backoff * 2**number)
            self._watch.progress("the data has changed, so the run starts again")
        assert change
        problem = (
            f"holds data that changed during each of {MAX_ATTEMPTS} runs (in the last, {change.what}), "
            "so there is no verdict. Run again when it has settled"
        )
        raise StoreError(connection.transport.describe(problem))

    def _one_run(
        self, connection: RemoteConnection, home: OpenedStore, changes: ChangeWatch
    ) -> Generator[Attempt, None, tuple[Outcome | None, Change | None]]:
        reason = "The data is in many named graphs."
        if len(home.profile.graphs) <= _MOST_GRAPHS_IN_PLACE or self._options.graphs:
            yield (attempt := Attempt(home))
            if doubt := connection.scratch.doubt():
                self._doubts.append(doubt)
            if attempt.error is None:
                return attempt.outcome, self._last_look(changes)
            if loss := changes.loss():
                return None, loss
            if not isinstance(attempt.error, NeedsEmbeddedStore | QueryTimeout):
                if not isinstance(attempt.error, StoreError):
                    changes.check_for_data()
                raise attempt.error
            reason = str(attempt.error)
            if isinstance(attempt.error, QueryTimeout):
                reason = f"A request that cannot be sliced did not pass: {reason}"
        with self._watch.stage("fetch"):
            changes.forget_plan()
            changes.before_mixing_states()
            copy = self._copy(connection, home, reason)
            change = self._last_look(changes)
        if change and change.voids_run:
            return None, change
        yield (attempt := Attempt(copy))
        if attempt.error:
            raise attempt.error
        return attempt.outcome, change

    def _last_look(self, changes: ChangeWatch) -> Change | None:
        change = changes.change()
        if change is None or not change.voids_run:
            changes.check_for_data()
        return change

    def _connect(self) -> RemoteConnection:
        connection = RemoteConnection(self._endpoint, self._watch.traffic)
        self._endpoint = replace(self._endpoint, dialect=connection.dialect.name)
        return connection

    def _copy(self, connection: RemoteConnection, home: OpenedStore, reason: str) -> OpenedStore:
        footprint = self._footprint(class_hierarchy(connection, home.profile))
        predicates, classes = (
            None if terms is None else sorted(terms, key=str) for terms in (footprint.predicates, footprint.classes)
        )
        nodes = sorted((node for node in footprint.nodes if isinstance(node, NamedNode)), key=str)
        marks = [(node, OWN.mentioned, node) for node in mentioned(connection, home.profile, nodes)]
        graphs = [graph for graph in home.profile.graphs if graph]
        if footprint.named_graphs:
            rows = list(fetch_with_graphs(connection, graphs, graphs or self.graphs()))
            loaded = load_triples(chain((row[:3] for row in rows if row[3] is None), marks))
            loaded.store.extend(_stored(*row) for row in rows if row[3])
        else:
            loaded = load_triples(chain(fetch(connection, graphs, predicates, classes), marks))
        copy = in_memory(loaded, f"in memory, on the triples that the shapes read. {reason}", loses_literals=True)
        copy.home = home
        return copy

    def _settles(self, outcome: Outcome, change: Change, earlier: list[set[Hashable]]) -> bool:
        """On a busy store, results count once two runs agree. Failing that, those of the third run do."""
        keys = set(map(_lasting_key, outcome.findings))
        if keys not in earlier and len(earlier) + 1 < _RUNS_TO_COMPARE:
            earlier.append(keys)
            return False
        warning = f"The data changed during the run, so it was validated {len(earlier) + 1} times."
        if change.mixes_states and (fleeting := keys.difference(*earlier)):
            kept = [finding for finding in outcome.findings if _lasting_key(finding) not in fleeting]
            warning += (
                f" Left out are {len(outcome.findings) - len(kept):,} result(s) that only the last run gave: "
                "they may be due to a write that it saw only in part."
            )
            outcome.findings = kept
            outcome.conforms = not any(is_failure(one, self._options) for one in kept if not one.is_notice)
            outcome.consistent = all(one.constraint.component != CONSISTENCY for one in kept if not one.is_notice)
        outcome.warnings.append(warning)
        return True


def _stored(subject: Any, predicate: Any, value: Any, graph: Any) -> Quad:
    return Quad(subject, predicate, protect(value) if isinstance(value, Literal) else value, graph)


def _lasting_key(finding: Finding) -> Hashable:
    """Blank nodes are not told apart, since their labels may not last."""
    terms = (None if isinstance(term, BlankNode) else term for term in (finding.focus, finding.value))
    return finding.constraint.key, *terms
