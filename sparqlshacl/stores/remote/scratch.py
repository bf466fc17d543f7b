"""The life of one run's scratch graph on a server: claimed at the first write, kept alive, dropped at the end."""

from concurrent.futures import Future
from contextlib import suppress
from threading import Condition, Event, Thread

from sparqlshacl.errors import Error, StoreError
from sparqlshacl.sparql.printer import Printer
from sparqlshacl.stores.remote import leases
from sparqlshacl.stores.remote.transport import Transport

SETTLE_SECONDS = 30.0
"""How long `close` waits for an update that was interrupted here but is still running there."""


class ScratchGraph:
    def __init__(self, transport: Transport, printer: Printer) -> None:
        self._transport = transport
        self._printer = printer
        self._lease = leases.Lease(transport, printer)
        self._may_exist = False
        self._claimed = False
        self._closing = Event()
        self._changed = Condition()
        self._updates_in_flight = 0

    def write(self, text: str) -> None:
        if not self._claimed:
            self._claim()
        self._send_in_background(text)

    def confirm(self) -> None:
        if self._claimed and not self._lease.is_held():
            problem = "lost this run's scratch graph, as after a restart or a DROP by another client; run again"
            raise StoreError(self._transport.describe(problem))

    def close(self) -> None:
        self._closing.set()
        if not self._may_exist:
            return
        # A DROP that overtakes an update is undone by it.
        try:
            with self._changed:
                settled = self._changed.wait_for(lambda: not self._updates_in_flight, SETTLE_SECONDS)
        except (KeyboardInterrupt, SystemExit):
            raise self._lease.left_behind("the wait for the last update was interrupted") from None
        self._lease.drop()
        if not settled:
            raise self._lease.left_behind("an update is still running on the server")
        self._may_exist = False

    def _claim(self) -> None:
        if self._may_exist:  # A second claim would hide that the graph was lost in between.
            raise StoreError("the scratch graph could not be set up")
        self._may_exist = True
        self._send_in_background(self._printer.updates([self._lease.claim()]))
        if not self._lease.is_held():
            problem = "does not show what was written to the update endpoint; both URLs must name the same store"
            raise StoreError(self._transport.describe(problem))
        self._claimed = True
        Thread(target=self._beat, name="sparqlshacl heartbeat", daemon=True).start()

    def _beat(self) -> None:
        while not self._closing.wait(leases.HEARTBEAT_SECONDS):
            with suppress(Error):  # The lease outlasts several beats, and `confirm` notices if it is lost.
                self._send(self._printer.updates(self._lease.renewal()))

    def _send_in_background(self, text: str) -> None:
        """Signals interrupt only the main thread, so another one can still tell when the server has finished."""
        outcome: Future[None] = Future()

        def send() -> None:
            try:
                self._send(text)
                outcome.set_result(None)
            except BaseException as error:
                outcome.set_exception(error)

        Thread(target=send, name="sparqlshacl update", daemon=True).start()
        outcome.result()

    def _send(self, text: str) -> None:
        with self._changed:
            self._updates_in_flight += 1
        try:
            self._transport.update(text, abandoned=self._closing)
        finally:
            with self._changed:
                self._updates_in_flight -= 1
                self._changed.notify_all()
