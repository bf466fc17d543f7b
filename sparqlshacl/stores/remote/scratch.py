"""The life of one run's scratch graph on a server: claimed at the first write, kept alive, dropped at the end."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from threading import Condition, Event, Lock, Thread

from sparqlshacl.errors import Error, StoreError
from sparqlshacl.interrupts import interruptibly, unfinished
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.printer import Printer
from sparqlshacl.stores.remote import leases
from sparqlshacl.stores.remote.leases import LEASE, in_scratch
from sparqlshacl.stores.remote.proofs import Prover, WriteNotSeen, counted

SETTLE_SECONDS = 30.0
"""How long `close` waits for an update that is still running on the server."""
_SETTLE_SECONDS_AFTER_SIGNAL = 1.0

_RECEIPT, _READING, _SEEN_BY_DEFAULT = (q.Scratch(f"lease-{name}") for name in ("receipt", "reading", "in-default"))
_VALUE = q.Var("value")


class ScratchGraph:
    """Each request ends by writing a receipt, if it finds the one before. So the last receipt vouches for them all."""

    def __init__(self, prover: Prover, printer: Printer) -> None:
        self.is_claimed = False
        self._prover = prover
        self._transport = prover.reader.transport
        self._printer = printer
        self._lease = leases.Lease(self._transport, printer)
        self._receipt_numbers = count(1)
        self._writing = Lock()
        self._may_exist = False
        self._closing = Event()
        self._changed = Condition()
        self._updates_in_flight = 0
        self._is_left_to_sender = False

    def claim(self, reads_default_graph: bool) -> bool:
        """Returns whether updates see the same data as queries."""
        assert not self.is_claimed, "a second claim would hide that the graph was lost in between"
        self._may_exist = True
        # The lease stands in a named graph, so only a default graph that is a union shows it.
        in_default = q.group(q.Triple(LEASE, leases.HOST, _VALUE))
        updates = [self._lease.claim(), q.Insert((q.Triple(LEASE, _SEEN_BY_DEFAULT, _VALUE),), in_default)]
        self._write(updates if reads_default_graph else updates[:1], after=self._lease.mark)
        gauge = self._prover.gauge
        noted = q.group(in_scratch(q.Triple(LEASE, _SEEN_BY_DEFAULT, _VALUE)))
        questions = [counted(noted, q.Var("by_update")), counted(in_default, q.Var("by_query"))]
        try:
            by_update, by_query, *readings = self._prover.numbers([*questions, *self._extreme_readings()])
        except WriteNotSeen:
            problem = (
                "does not show what was written to the update endpoint; both URLs must name the same store. If they "
                "do, the update failed without saying so, or a replica lags: query the primary, or allow more retries"
            )
            raise StoreError(self._transport.describe(problem)) from None
        self.is_claimed = True
        Thread(target=self._beat, name="sparqlshacl heartbeat", daemon=True).start()
        if reads_default_graph and by_update != by_query:
            return False
        return not gauge or all(min(gauge.readings) <= reading <= max(gauge.readings) for reading in readings)

    def write(self, updates: Sequence[q.Update]) -> None:
        with self._writing:
            assert self._prover.receipt
            self._write(updates, after=self._prover.receipt)

    def confirm(self, counts: Sequence[q.Select] = ()) -> list[int]:
        """Brings in what the gauge read during the updates, and returns the values of `counts`."""
        numbers = self._prover.numbers([*counts, *self._extreme_readings()])
        if self._prover.gauge:
            self._prover.gauge.readings.update(numbers[len(counts) :])
        return numbers[: len(counts)]

    def doubt(self) -> str | None:
        """Why the graph may come back after it has been dropped."""
        if not self._transport.unanswered_updates:
            return None
        return str(self._lease.left_behind("the store's answer to an update never came, so that may still be running"))

    def close(self) -> None:
        self._closing.set()
        self._prover.receipt = None
        if not self._may_exist:
            return
        is_urgent = isinstance(sys.exc_info()[1], KeyboardInterrupt | SystemExit)
        interrupted = self._lease.left_behind("the run was interrupted while it cleaned up")
        try:
            with unfinished(str(interrupted)):
                self._settle(_SETTLE_SECONDS_AFTER_SIGNAL if is_urgent else SETTLE_SECONDS)
                self._lease.drop(is_urgent)
        except (KeyboardInterrupt, SystemExit):
            raise interrupted from None
        self._may_exist = False

    def _settle(self, seconds: float) -> None:
        """A DROP that overtakes an update is undone by it, so it is then left to the thread that sends the update."""
        with self._changed:
            if not self._changed.wait_for(lambda: not self._updates_in_flight, seconds):
                self._is_left_to_sender = True
                raise self._lease.left_behind("an update is still running on the server")

    def _write(self, updates: Sequence[q.Update], after: q.Group) -> None:
        receipt = q.Triple(LEASE, _RECEIPT, q.Scratch(f"receipt{next(self._receipt_numbers)}"))
        signature = q.Insert((receipt,), after)
        if gauge := self._prover.gauge:
            reading = q.Var("reading")
            where = q.group(after, counted(gauge.pattern, reading))
            signature = q.Insert((receipt, q.Triple(LEASE, _READING, reading)), where)
        # A signal interrupts only the wait, so that the thread can still tell when the server has finished.
        interruptibly(partial(self._send, self._printer.updates([*updates, signature])))
        self._prover.receipt = q.group(in_scratch(receipt))

    def _extreme_readings(self) -> list[q.Select]:
        if not self._prover.gauge:
            return []
        noted = q.group(in_scratch(q.Triple(LEASE, _READING, _VALUE)))
        return [q.Select((q.Bind(q.call(name, _VALUE), q.Var(name.lower())),), noted) for name in ("MIN", "MAX")]

    def _beat(self) -> None:
        while not self._closing.wait(leases.HEARTBEAT_SECONDS):
            with suppress(Error):  # The lease outlasts several beats, and the receipts show if it is lost.
                self._send(self._printer.updates(self._lease.renewal()))

    def _send(self, text: str) -> None:
        with self._changed:
            self._updates_in_flight += 1
        try:
            self._transport.update(text, abandoned=self._closing)
        finally:
            with self._changed:
                self._updates_in_flight -= 1
                self._changed.notify_all()
                must_drop = self._is_left_to_sender and not self._updates_in_flight
            if must_drop:
                with suppress(Error):  # The user has been told that the graph may remain.
                    self._lease.drop()
