"""Who owns a scratch graph, so that what a killed run left can be told from what a live run needs."""

import os
import re
import socket
import time
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import TypeAlias

from pyoxigraph import Literal, NamedNode

from sparqlshacl.errors import InputError, QueryTimeout, StoreError
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.printer import Printer
from sparqlshacl.stores.remote.detection import dialect_of
from sparqlshacl.stores.remote.endpoint import Endpoint
from sparqlshacl.stores.remote.paging import Pager
from sparqlshacl.stores.remote.proofs import Prover
from sparqlshacl.stores.remote.replies import ReplyReader
from sparqlshacl.stores.remote.transport import Transport

HEARTBEAT_SECONDS = 60.0
_MARGIN_SECONDS = 600
"""For missed heartbeats, and for clocks that differ between hosts."""
_DROP_ATTEMPTS = 4
_DELETED_AT_ONCE = 20_000

LEASE = q.Scratch("lease")
HOST, _PROCESS, _EXPIRY = (q.Scratch(f"lease-{name}") for name in ("host", "process", "expiry"))
_SCRATCH_GRAPH_NAME = re.compile(f"({re.escape(q.SCRATCH_BASE)}[0-9a-f]{{32}}:){q.SCRATCH_GRAPH.name}")
_S, _P, _O, _G = map(q.Var, "spog")

State: TypeAlias = str
LIVE: State = "live"
KILLED: State = "killed"
"""Its process on this host has ended."""
EXPIRED: State = "expired"
"""Its heartbeat has stopped."""
ORPHANED: State = "orphaned"
"""It has no lease: an update ended after its run had dropped the graph."""


@dataclass(frozen=True)
class Leftover:
    graph: str
    state: State
    dropped: bool


class Lease:
    """The triples in one scratch graph that say whose it is."""

    def __init__(self, transport: Transport, printer: Printer) -> None:
        self.graph = printer.namespace + q.SCRATCH_GRAPH.name
        self._transport = transport
        self._printer = printer
        self.mark = q.group(in_scratch(q.Triple(LEASE, HOST, _O)))
        """Matches as long as the lease is there."""
        self._prover = Prover(ReplyReader(transport, printer))

    def claim(self) -> q.Update:
        facts = {HOST: Literal(_host_digest()), _PROCESS: Literal(os.getpid()), _EXPIRY: self._expiry()}
        return q.Insert(tuple(q.Triple(LEASE, predicate, value) for predicate, value in facts.items()))

    def renewal(self) -> list[q.Update]:
        """Does nothing to a graph that is gone, so that a loss stays visible."""
        expiry, former = self._expiry(), q.Triple(LEASE, _EXPIRY, _O)
        return [
            q.Insert((q.Triple(LEASE, _EXPIRY, expiry),), self.mark),
            q.Delete((former,), q.group(in_scratch(former), q.Filter(q.operation("<", _O, expiry)))),
        ]

    def state(self) -> State:
        facts = (q.Triple(LEASE, HOST, _S), q.Triple(LEASE, _PROCESS, _P), q.Triple(LEASE, _EXPIRY, _O))
        latest = q.Select((_S, _P, _O), q.group(in_scratch(*facts)), order_by=(q.Order(_O, True),), limit=1)
        match Pager(self._prover).select(latest):
            case [(Literal(value=host), Literal(value=pid), Literal(value=expiry))] if (pid + expiry).isdecimal():
                if host == _host_digest() and _has_ended(int(pid)):
                    return KILLED
                return LIVE if time.time() < int(expiry) else EXPIRED
        return ORPHANED

    def drop(self, is_urgent: bool = False) -> None:
        """Goes by what the store then holds: a DROP that failed may have worked, or may not have been needed."""
        failure: StoreError | None = None
        pauses = [None] if is_urgent else self._prover.pauses()
        for number, pause in enumerate(pauses):
            # In between, a replica gets time to show the DROP.
            if failure or number in (0, len(pauses) - 2):
                try:
                    self._remove(is_urgent)
                    failure = None
                except StoreError as error:
                    failure = error
            try:
                if self._is_empty():
                    return
            except StoreError as error:
                if failure and isinstance(error, QueryTimeout):  # The server is down, or the retries are used up.
                    break
                failure = failure or error
            if failure and number >= _DROP_ATTEMPTS:
                break
            time.sleep(pause or 0)
        raise self.left_behind(str(failure or "the store accepted the DROP but kept the triples"))

    def left_behind(self, cause: str) -> StoreError:
        return StoreError(f"the scratch graph <{self.graph}> may remain: {cause}. Run `sparqlshacl clean` to drop it")

    def _remove(self, is_urgent: bool) -> None:
        try:
            self._transport.update(self._printer.updates([q.Drop()]), retries=0 if is_urgent else None)
        except QueryTimeout:
            if is_urgent:
                raise
            self._delete_in_parts()

    def _delete_in_parts(self) -> None:
        triple, size = q.Triple(_S, _P, _O), _DELETED_AT_ONCE
        left = self._prover.count(q.group(in_scratch(triple)))
        while left > 0:
            part = q.Select((_S, _P, _O), q.group(in_scratch(triple)), limit=size)
            try:
                self._transport.update(self._printer.updates([q.Delete((triple,), q.group(part))]))
                left -= size
            except QueryTimeout:
                size //= 4
                if size < _DELETED_AT_ONCE // 100:
                    raise
        self._transport.update(self._printer.updates([q.Drop()]))

    def _is_empty(self) -> bool:
        return not self._prover.count(q.group(q.Select((_P,), q.group(in_scratch(q.Triple(_S, _P, _O))), limit=1)))

    def _expiry(self) -> Literal:
        # On a store with one writer at a time, a heartbeat waits for as long as an update may take.
        return Literal(int(time.time() + self._transport.endpoint.timeout + _MARGIN_SECONDS))


def clean(endpoint: Endpoint, dry_run: bool = False) -> list[Leftover]:
    """List every scratch graph in the store, and drop those whose run is over."""
    if endpoint.update_url is None and not dry_run:
        raise InputError("dropping scratch graphs needs an update endpoint")
    transport = Transport(endpoint)
    dialect = dialect_of(transport)
    contents = q.group() if dialect.lists_graphs else q.group(q.Triple(_S, _P, _O))
    is_scratch = q.Filter(q.call("STRSTARTS", q.call("STR", _G), Literal(q.SCRATCH_BASE)))
    # On Virtuoso, DISTINCT over graph names can be far slower than GROUP BY.
    listing = q.Select((_G,), q.group(q.InGraph(_G, contents), is_scratch), group_by=(_G,))
    rows = Pager(Prover(ReplyReader(transport, Printer(dialect, q.SCRATCH_BASE)))).select(listing)
    leftovers = []
    for graph in sorted(name.value for (name,) in rows if isinstance(name, NamedNode)):
        if parts := _SCRATCH_GRAPH_NAME.fullmatch(graph):
            lease = Lease(transport, Printer(dialect, parts[1]))
            state = lease.state()
            if dropped := state != LIVE and not dry_run:
                lease.drop()
            leftovers.append(Leftover(graph, state, dropped))
    return leftovers


def in_scratch(*triples: q.Triple) -> q.InGraph:
    return q.InGraph(q.SCRATCH_GRAPH, q.Group(triples))


def _host_digest() -> str:
    """Equal only where process ids mean the same. Containers can share a host name and still not see each other."""
    identity = socket.gethostname()
    with suppress(OSError):
        identity += Path("/proc/sys/kernel/random/boot_id").read_text() + os.readlink("/proc/self/ns/pid")
    return sha256(identity.encode()).hexdigest()[:32]


def _has_ended(pid: int) -> bool:
    if os.name != "posix":  # Elsewhere, signal 0 is not a harmless question.
        return False
    try:
        os.kill(pid, 0)
        # A killed process keeps its id, in state Z, until its parent has waited for it.
        return Path(f"/proc/{pid}/stat").read_bytes().rpartition(b") ")[2].startswith(b"Z")
    except (OSError, OverflowError) as error:
        return isinstance(error, ProcessLookupError)
