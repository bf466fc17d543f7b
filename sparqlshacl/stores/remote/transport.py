"""HTTP to one endpoint: TLS, redirects, time-outs and retries."""

import os
import ssl
import time
import urllib.request as http
from functools import partial
from http.client import HTTPException, IncompleteRead
from threading import Event, Lock
from urllib.error import URLError
from urllib.parse import urljoin, urlsplit

from SPARQLWrapper import JSON, POST, SPARQLWrapper
from tenacity import (
    RetryCallState,
    Retrying,
    retry_if_exception_type,
    stop_after_attempt,
    wait_exponential,
    wait_random,
)

from sparqlshacl.errors import InputError, QueryTimeout, StoreError
from sparqlshacl.stores.base import Traffic
from sparqlshacl.stores.remote import failures
from sparqlshacl.stores.remote.credentials import Credentials
from sparqlshacl.stores.remote.endpoint import Endpoint
from sparqlshacl.stores.remote.failures import SHORTEST_TIME_LIMIT, Conflict, PassingFault, Reply

_MAX_REDIRECTS = 5
_MAX_BACKOFF = 30
_EXCERPT_LENGTH = 400


class Transport:
    """Safe to use from several threads. It returns only replies that show no sign of failure."""

    def __init__(self, endpoint: Endpoint, traffic: Traffic | None = None) -> None:
        self.endpoint = endpoint
        self.traffic = traffic or Traffic()
        self.unanswered_updates = 0
        """How often the store's own answer to an update never came. Such an update may end at any later time."""
        self._credentials = Credentials(endpoint)
        # The usual opener is process-wide, and follows redirects with the credentials attached.
        self._opener = http.OpenerDirector()
        for handler in (http.ProxyHandler(), http.HTTPHandler(), http.UnknownHandler()):
            self._opener.add_handler(handler)
        if endpoint.uses_tls:
            self._opener.add_handler(http.HTTPSHandler(context=_tls_context(endpoint)))
        self._counting = Lock()
        self._reached = False
        self._has_unnamed_limit = False

    def query(self, text: str) -> Reply:
        return self._with_retries(text, writes=False, abandoned=Event(), retries=self.endpoint.retries)

    def update(self, text: str, abandoned: Event | None = None, retries: int | None = None) -> None:
        """Once `abandoned` is set, the update is not sent, or not sent again."""
        retries = self.endpoint.retries if retries is None else retries
        self._with_retries(text, writes=True, abandoned=abandoned or Event(), retries=retries)

    def count_rows(self, rows: int) -> None:
        with self._counting:
            self.traffic.rows_fetched += rows

    def describe(self, problem: str, said: str = "", *, writes: bool = False) -> str:
        """A message for the user. Whatever the server `said` is made safe to show."""
        said = "".join(c if c.isprintable() else " " for c in self._credentials.redact(said)[: 4 * _EXCERPT_LENGTH])
        excerpt = " ".join(said.split())[:_EXCERPT_LENGTH]
        return f"{self._url(writes).partition('?')[0]} {problem}" + (f" ({excerpt})" if excerpt else "")

    def _url(self, writes: bool) -> str:
        url = self.endpoint.update_url if writes else self.endpoint.query_url
        if url is None:
            raise StoreError("nothing can be written without an update endpoint")
        return url

    def _with_retries(self, text: str, writes: bool, abandoned: Event, retries: int) -> Reply:
        first = self.endpoint.backoff
        # Without jitter, two runs that have deadlocked would meet again.
        backoff = wait_exponential(multiplier=first, max=_MAX_BACKOFF) + wait_random(0, first)

        def pause(state: RetryCallState) -> float:
            fault = state.outcome and state.outcome.exception()
            return max(backoff(state), fault.retry_after if isinstance(fault, PassingFault) else 0)

        def sleep(seconds: float) -> None:
            abandoned.wait(seconds)

        attempts = retries + 1
        passing = retry_if_exception_type(PassingFault)
        late_failures = 0
        try:
            for attempt in Retrying(sleep, stop_after_attempt(attempts), pause, passing, reraise=True):
                if abandoned.is_set():
                    raise StoreError("the run was stopped")
                with self._counting:
                    self.traffic.queries += not writes
                    self.traffic.updates += writes
                    self.traffic.updates_resent += writes and attempt.retry_state.attempt_number > 1
                started = time.monotonic()
                with attempt:
                    try:
                        reply = self._follow_redirects(text, writes)
                        failures.check(reply, writes, self.endpoint.auth, partial(self.describe, writes=writes))
                    except PassingFault as fault:
                        self.unanswered_updates += writes and fault.unanswered
                        # A limit that no reply names shows as the same request failing late, time and again.
                        if time.monotonic() - started >= SHORTEST_TIME_LIMIT and _may_be_limit(fault):
                            late_failures += 1
                            if late_failures > 1 or self._has_unnamed_limit:
                                self._has_unnamed_limit = True
                                raise QueryTimeout(f"{fault}, as if at a time limit") from None
                        raise
        except PassingFault as fault:
            count = "1 attempt" if attempts == 1 else f"{attempts} attempts"
            # The server may be refusing this request for its size. If it is down, a smaller one will show that.
            kind = QueryTimeout if _may_be_limit(fault) else StoreError
            raise kind(f"{fault}; gave up after {count}") from None
        return reply

    def _follow_redirects(self, text: str, writes: bool) -> Reply:
        url = self._url(writes)
        for _ in range(_MAX_REDIRECTS):
            reply = self._authenticated(url, text, writes)
            if not 300 <= reply.status < 400:
                return reply
            location = reply.headers.get("Location", "")
            # 302 and 303 are how gateways send a client to their login page.
            if reply.status not in (301, 307, 308) or not _stays_within_origin(url, location):
                break
            url = urljoin(url, location)
        problem = f"redirects with HTTP {reply.status}; give the final URL, or credentials if this is a login page"
        raise StoreError(self.describe(problem, location.partition("?")[0], writes=writes))

    def _authenticated(self, url: str, text: str, writes: bool) -> Reply:
        """Answers one challenge at most, since a wrong password that is tried often can lock an account."""
        request = self._request(url, text, writes)
        reply = self._exchange(request, writes)
        if reply.status == 401 and (authorization := self._credentials.after_refusal(request, reply.headers)):
            request = self._request(url, text, writes)
            request.add_header("Authorization", authorization)
            return self._exchange(request, writes)
        return reply

    def _request(self, url: str, text: str, writes: bool) -> http.Request:
        client = SPARQLWrapper(url, returnFormat=JSON, agent=self.endpoint.user_agent)
        client.setMethod(POST)
        client.setOnlyConneg(True)
        # setQuery would guess the kind of request from the text, and an IRI can mislead it.
        client.queryString, client.queryType = text, "INSERT" if writes else "SELECT"
        # Comunica sends JSON of its own if application/json is listed, and no answer to an update as SPARQL JSON.
        client.addCustomHttpHeader("Accept", "*/*" if writes else "application/sparql-results+json")
        for name, value in (self.endpoint.headers or {}).items():
            client.addCustomHttpHeader(name, value)
        request = client._createRequest()
        self._credentials.add_to(request)
        return request

    def _exchange(self, request: http.Request, writes: bool) -> Reply:
        started = time.monotonic()
        try:
            with self._opener.open(request, timeout=self.endpoint.timeout) as response:
                self._reached = True
                chunks = []
                while chunk := response.read1(1 << 20):
                    chunks.append(chunk)
                    if time.monotonic() - started > self.endpoint.timeout:
                        raise TimeoutError
                if response.length:
                    raise IncompleteRead(b"", response.length)
                return Reply(response.status, response.headers, b"".join(chunks), time.monotonic() - started)
        except (OSError, HTTPException, ValueError) as error:
            raise self._failure(error, writes) from None

    def _failure(self, error: Exception, writes: bool) -> StoreError:
        was_sent = not isinstance(error, URLError)
        cause = error.reason if isinstance(error, URLError) else error
        if isinstance(cause, TimeoutError):
            problem = f"did not answer within {self.endpoint.timeout:g} s; allow a longer time-out"
            if writes and was_sent:
                self.unanswered_updates += 1
                problem += ". The update may still be running: once it has ended, run `sparqlshacl clean`"
            kind = QueryTimeout if was_sent else StoreError
            return kind(self.describe(problem, writes=writes))
        mistyped = isinstance(cause, ConnectionRefusedError) and not self._reached
        if isinstance(cause, ConnectionError | HTTPException | ssl.SSLEOFError) and not mistyped:
            problem = "broke off the connection"
            if self.endpoint.uses_tls and not self._reached:
                problem += "; it may want a client certificate"
            return PassingFault(self.describe(problem, str(cause), writes=writes), unanswered=was_sent)
        problem = "cannot be reached"
        if isinstance(cause, ssl.SSLCertVerificationError):
            problem += "; if its certificate comes from a private authority, name that with --ca-bundle"
        elif isinstance(cause, ssl.SSLError) and "CERTIFICATE_REQUIRED" in str(cause):
            problem += " without a client certificate; give one with --client-cert"
        return StoreError(self.describe(problem, str(cause), writes=writes))


def _may_be_limit(fault: PassingFault) -> bool:
    return fault.retry_after <= 0 and not isinstance(fault, Conflict)


def _tls_context(endpoint: Endpoint) -> ssl.SSLContext:
    def refuse_to_ask() -> str:
        raise InputError("the client key is encrypted; give one without a passphrase")

    files = [endpoint.ca_bundle]
    try:
        context = ssl.create_default_context(cafile=endpoint.ca_bundle)
        if endpoint.client_cert:
            files = [endpoint.client_cert, endpoint.client_key]
            context.load_cert_chain(endpoint.client_cert, endpoint.client_key, refuse_to_ask)
    except OSError as error:
        named = " and ".join(os.fspath(file) for file in files if file)
        raise InputError(f"{named}: not a usable certificate or key in PEM format: {error.strerror}") from None
    return context


def _stays_within_origin(url: str, location: str) -> bool:
    try:
        return urlsplit(urljoin(url, location))[:2] == urlsplit(url)[:2]
    except ValueError:
        return False
