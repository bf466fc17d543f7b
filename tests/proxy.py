"""A loopback proxy that injects faults between a client and a real server.

with proxy(server, seed=7, rate=0.2) as faulty:
    run(faulty.endpoint())
"""

import json
import socket
import struct
import time
from collections import deque
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from random import Random
from threading import Lock, Thread
from urllib.parse import parse_qs, urlsplit

from sparqlshacl.stores.remote.endpoint import Endpoint

PASSING = ("drop-before", "drop-after", "delay", "cut", "429", "502", "503", "504", "504-after", "duplicate")
"""Faults that a client gets past."""
FATAL = ("500", "login-page", "partial", "broken-json")
"""Faults that must end the run with an error."""
SILENT = ("short", "lost", "error-in-200", "lag", "time-out")
"""Faults that look like an answer, or like a passing fault. They may end in the right report or in an error."""
LOGIN_PAGE = b"<!DOCTYPE html><html><body><form>Please sign in</form></body></html>"


@dataclass
class Canned:
    """A reply of the proxy's own, as a step of a script."""

    status: int
    headers: dict = field(default_factory=dict)
    body: bytes = b""


@dataclass
class Logged:
    kind: str
    """`query` or `update`."""
    text: str
    path: str
    headers: dict
    fault: object
    body: bytes = b""


@dataclass
class Proxy:
    """Every setting may be changed while the proxy runs."""

    server: object
    seed: int = 0
    rate: float = 0
    """The chance that a request meets one of `faults`."""
    faults: tuple = PASSING + FATAL
    script: deque = field(default_factory=deque)
    """Faults for the next requests, ahead of chance: a name, a `Canned` reply, or None for no fault."""
    row_cap: int | None = None
    """Cuts every result to this length, without a sign."""
    authorization: str | None = None
    """The Authorization header that is required. A wrong one is echoed in the reply."""
    delay: float = 0.02
    """Seconds for which `delay` holds a request back. It is forwarded even if the client has left."""
    retry_after: str = "0"
    hide_server: bool = False
    before: object = None
    """Is called with each `Logged` request, ahead of the server. It may return a fault."""
    after: object = None
    """Is called with each request and the server's `Canned` reply, which it may change."""
    lag: int = 0
    """For how many queries an update stays unseen, as on a replica."""
    query_options: str = ""
    """Is added to the server's query URL."""
    log: list = field(default_factory=list)
    origin: str = ""

    def __post_init__(self):
        self.script = deque(self.script)
        self._random = Random(self.seed)
        self._lock = Lock()
        self._unseen = deque()
        self._queries_to_go = 0

    @property
    def query_url(self):
        return self.origin + "/query"

    @property
    def update_url(self):
        return self.origin + "/update"

    def endpoint(self, writable=True, **options):
        return Endpoint(self.query_url, self.update_url if writable else None, **{"backoff": 0.001, **options})

    def admit(self, path, headers, body):
        form = parse_qs(body.decode())
        kind = "update" if "update" in form else "query"
        with self._lock:
            if self.script:
                fault = self.script.popleft()
            else:
                fault = self._random.choice(self.faults) if self._random.random() < self.rate else None
            request = Logged(kind, form[kind][0], path, dict(headers), fault, body)
            self.log.append(request)
            if self.before:
                request.fault = self.before(request) or request.fault
            return request, self._random.random()

    def holds_back(self, request, body):
        """Whether this is an update that is applied later. Updates keep their order."""
        with self._lock:
            if request.kind == "query":
                self._queries_to_go -= 1
                if self._queries_to_go < 0:
                    self.catch_up()
            elif self._unseen or self.lag or request.fault == "lag":
                self._queries_to_go = self.lag or 2
                self._unseen.append((request, body))
                return True
        return False

    def catch_up(self):
        while self._unseen:
            self.forward(*self._unseen.popleft())

    def forward(self, request, body):
        url = urlsplit(self.server.update_url if request.kind == "update" else self.server.query_url)
        with closing(HTTPConnection(url.netloc)) as upstream:
            path = url.path + self.query_options if request.kind == "query" else url.path
            upstream.request("POST", path, body, {n: request.headers[n] for n in ("Accept", "Content-Type")})
            response = upstream.getresponse()
            kept = ("content-type", "x-s") if self.hide_server else ("content-type", "x-s", "server")
            headers = {name: value for name, value in response.getheaders() if name.lower().startswith(kept)}
            return Canned(response.status, headers, response.read())


class _Handler(BaseHTTPRequestHandler):
    disable_nagle_algorithm = True

    def do_POST(self):
        proxy = self.server.proxy
        body = self.rfile.read(int(self.headers["Content-Length"]))
        request, share = proxy.admit(self.path, self.headers, body)
        with suppress(ConnectionError):  # The client may have given up.
            if request.fault == "drop-before":
                self._reset()
            elif reply := self._own_reply(proxy, request):
                self._send(reply)
            elif proxy.holds_back(request, body):
                self._send(Canned(204))
            else:
                self._relay(proxy, request, body, share)

    def _own_reply(self, proxy, request):
        fault, given = request.fault, self.headers.get("Authorization")
        if proxy.authorization and given != proxy.authorization:
            challenge = {"WWW-Authenticate": f'{proxy.authorization.split()[0]} realm="proxy"'}
            return Canned(401, challenge, f"not accepted: {given}".encode())
        if fault == "login-page":
            return Canned(200, {"Content-Type": "text/html"}, LOGIN_PAGE)
        if fault == "time-out":
            return Canned(503, {}, b"The query timed out")
        if fault == "error-in-200":
            return Canned(200, {}, b"An internal server error occurred.")
        if fault == "lost" and request.kind == "update":
            return Canned(200, {}, b"ok")
        if isinstance(fault, str) and fault.isdecimal():
            return Canned(int(fault), {"Retry-After": proxy.retry_after} if fault == "429" else {}, b"injected")
        return fault if isinstance(fault, Canned) else None

    def _relay(self, proxy, request, body, share):
        """`share` is how much of the reply survives a fault that shortens it."""
        fault, is_update = request.fault, request.kind == "update"
        if fault == "delay":
            time.sleep(proxy.delay)
        if fault == "duplicate":
            proxy.forward(request, body)
        # An update that Virtuoso stops at its time limit has written nothing.
        reply = Canned(200) if fault == "partial" and is_update else proxy.forward(request, body)
        if fault == "partial":
            reply.headers["X-SQL-State"] = "S1TAT"
        if reply.status == 200 and not is_update and (proxy.row_cap or fault in ("partial", "short")):
            document = json.loads(reply.body, strict=False)
            rows = document["results"]["bindings"][: proxy.row_cap]
            document["results"]["bindings"] = rows[: int(share * len(rows))] if fault in ("partial", "short") else rows
            reply.body = json.dumps(document).encode()
        if proxy.after:
            proxy.after(request, reply)
        surviving = int(share * len(reply.body.rstrip()))
        if fault == "broken-json" and not is_update:
            reply.body = reply.body[:surviving] + b"\nThe query timed out"
        if fault == "drop-after" or (fault == "cut" and not reply.body):
            self._reset()
        else:
            self._send(Canned(504) if fault == "504-after" else reply, surviving if fault == "cut" else None)

    def _send(self, reply, length=None):
        self.send_response_only(reply.status)
        for name, value in {**reply.headers, "Content-Length": len(reply.body)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(reply.body[:length])

    def _reset(self):
        self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.rfile.close()
        self.connection.close()


class _Listener(ThreadingHTTPServer):
    daemon_threads = False  # Closing waits for requests that are held back.
    request_queue_size = 64


@contextmanager
def proxy(server, tls=None, **settings):
    """The settings are the fields of `Proxy`. `tls` is a server's SSL context."""
    with _Listener(("127.0.0.1", 0), _Handler) as listener:
        if tls:
            listener.socket = tls.wrap_socket(listener.socket, server_side=True)
        listener.proxy = Proxy(
            server, origin=f"{'https' if tls else 'http'}://127.0.0.1:{listener.server_port}", **settings
        )
        Thread(target=listener.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield listener.proxy
        finally:
            listener.shutdown()
            listener.proxy.catch_up()
