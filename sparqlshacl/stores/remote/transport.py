"""HTTP to one endpoint: authentication, redirects, time-outs and retries."""

import re
import ssl
import time
import urllib.request as http
from dataclasses import dataclass
from email.message import Message
from email.utils import mktime_tz, parsedate_tz
from http.client import HTTPException, IncompleteRead
from threading import Event, Lock
from urllib.error import HTTPError, URLError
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

from sparqlshacl.errors import NeedsEmbeddedStore, StoreError
from sparqlshacl.sparql.expressions import REFUSAL_STATE
from sparqlshacl.stores.base import Traffic
from sparqlshacl.stores.remote.credentials import Credentials
from sparqlshacl.stores.remote.endpoint import Endpoint

_PASSING_STATUSES = (429, 502, 503, 504)
_DEADLOCK = "Virtuoso 40001"
_DEADLOCK_IN_HEADER = "SR172:"
# It has parsed the query, and then fails to translate it. SP030 is a syntax error.
_OPTIMISER_FAULT = re.compile(r"Virtuoso (?:37000|42000|42S22) Error (SP031|SQ[0-9A-Z]{3})")
_READ_ONLY_MARKS = ("SR186", "ReadOnlyViolationException")
# Fuseki and Blazegraph confirm an update that was sent as a form with a web page.
_UPDATE_CONFIRMATIONS = (b"Update succeeded", b"COMMIT: totalElapsed=")
_MAX_REDIRECTS = 5
_MAX_BACKOFF = 30
_MAX_RETRY_AFTER = 120
_EXCERPT_LENGTH = 400


class Rejected(StoreError):
    """The server does not understand the request."""


class _PassingFault(StoreError):
    retry_after = 0.0


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Message
    body: bytes


class Transport:
    """Safe to use from several threads. It returns only replies that show no sign of failure."""

    def __init__(self, endpoint: Endpoint) -> None:
        self.endpoint = endpoint
        self.traffic = Traffic()
        self._credentials = Credentials(endpoint)
        secure = "https" in (urlsplit(url).scheme for url in (endpoint.query_url, endpoint.update_url or ""))
        self._tls = ssl.create_default_context() if secure else None
        self._counting = Lock()
        self._reached = False

    def query(self, text: str) -> Reply:
        return self._with_retries(text, writes=False, abandoned=Event())

    def update(self, text: str, abandoned: Event | None = None) -> None:
        """Once `abandoned` is set, the update is not sent, or not sent again."""
        self._with_retries(text, writes=True, abandoned=abandoned or Event())

    def count_rows(self, rows: int) -> None:
        with self._counting:
            self.traffic.rows_fetched += rows

    def describe(self, problem: str, said: str = "", *, writes: bool = False) -> str:
        """A message for the user. Whatever the server `said` is made safe to show."""
        said = "".join(c if c.isprintable() else " " for c in self._credentials.redact(said)[: 4 * _EXCERPT_LENGTH])
        excerpt = " ".join(said.partition("SPARQL query:")[0].split())[:_EXCERPT_LENGTH]
        return f"{self._url(writes).partition('?')[0]} {problem}" + (f" ({excerpt})" if excerpt else "")

    def _url(self, writes: bool) -> str:
        url = self.endpoint.update_url if writes else self.endpoint.query_url
        if url is None:
            raise StoreError("nothing can be written without an update endpoint")
        return url

    def _with_retries(self, text: str, writes: bool, abandoned: Event) -> Reply:
        first = self.endpoint.backoff
        # Without jitter, two runs that have deadlocked would meet again.
        backoff = wait_exponential(multiplier=first, max=_MAX_BACKOFF) + wait_random(0, first)

        def pause(state: RetryCallState) -> float:
            fault = state.outcome and state.outcome.exception()
            return max(backoff(state), fault.retry_after if isinstance(fault, _PassingFault) else 0)

        def sleep(seconds: float) -> None:
            abandoned.wait(seconds)

        attempts = self.endpoint.retries + 1
        passing = retry_if_exception_type(_PassingFault)
        try:
            for attempt in Retrying(sleep, stop_after_attempt(attempts), pause, passing, reraise=True):
                if abandoned.is_set():
                    raise StoreError("the run was stopped")
                with self._counting:
                    self.traffic.queries += not writes
                    self.traffic.updates += writes
                    self.traffic.updates_resent += writes and attempt.retry_state.attempt_number > 1
                with attempt:
                    reply = self._follow_redirects(text, writes)
                    self._check_status(reply, writes)
                    self._check_content(reply, writes)
        except _PassingFault as fault:
            raise StoreError(f"{fault}; gave up after {attempts} attempt{'s' * (attempts > 1)}") from None
        return reply

    def _follow_redirects(self, text: str, writes: bool) -> Reply:
        url = self._url(writes)
        for _ in range(_MAX_REDIRECTS):
            reply = self._exchange(self._request(url, text, writes), writes)
            if not 300 <= reply.status < 400:
                return reply
            location = reply.headers.get("Location", "")
            # 302 and 303 are how gateways send a client to their login page.
            if reply.status not in (301, 307, 308) or not _stays_within_origin(url, location):
                break
            url = urljoin(url, location)
        problem = f"redirects with HTTP {reply.status}; give the final URL, or credentials if this is a login page"
        raise StoreError(self.describe(problem, location.partition("?")[0], writes=writes))

    def _request(self, url: str, text: str, writes: bool) -> http.Request:
        client = SPARQLWrapper(url, returnFormat=JSON, agent=self.endpoint.user_agent)
        client.setMethod(POST)
        client.setOnlyConneg(True)
        # setQuery would guess the kind of request from the text, and an IRI can mislead it.
        client.queryString, client.queryType = text, "INSERT" if writes else "SELECT"
        for name, value in {**(self.endpoint.headers or {}), **self._credentials.headers}.items():
            client.addCustomHttpHeader(name, value)
        # Its own query() uses the process-wide opener, which follows redirects with the credentials attached.
        return client._createRequest()

    def _opener(self, url: str) -> http.OpenerDirector:
        """A new one for each request, since the digest handler has state."""
        handlers = [http.ProxyHandler(), http.HTTPHandler(), http.UnknownHandler()]
        if self._tls:
            handlers.append(http.HTTPSHandler(context=self._tls))
        if self.endpoint.auth == "digest":
            passwords = http.HTTPPasswordMgrWithDefaultRealm()
            passwords.add_password(None, url, self.endpoint.user or "", self._credentials.password)
            handlers.append(_DigestOnce(passwords))
        opener = http.OpenerDirector()
        for handler in (*handlers, http.HTTPErrorProcessor(), http.HTTPDefaultErrorHandler()):
            opener.add_handler(handler)
        return opener

    def _exchange(self, request: http.Request, writes: bool) -> Reply:
        deadline = time.monotonic() + self.endpoint.timeout
        try:
            try:
                response = self._opener(request.full_url).open(request, timeout=self.endpoint.timeout)
            except HTTPError as error:
                response = error
            self._reached = True
            with response:
                chunks = []
                while chunk := response.read1(1 << 20):
                    chunks.append(chunk)
                    if time.monotonic() > deadline:
                        raise TimeoutError
                if response.length:
                    raise IncompleteRead(b"", response.length)
                return Reply(response.status, response.headers, b"".join(chunks))
        except (OSError, HTTPException, ValueError) as error:
            raise self._failure(error.reason if isinstance(error, URLError) else error, writes) from None

    def _failure(self, cause: object, writes: bool) -> StoreError:
        if isinstance(cause, TimeoutError):
            problem = f"did not answer within {self.endpoint.timeout:g} s; allow a longer time-out"
            if writes:
                problem += ". The update may still be running: once it has ended, run `sparqlshacl clean`"
            return StoreError(self.describe(problem, writes=writes))
        mistyped = isinstance(cause, ConnectionRefusedError) and not self._reached
        if isinstance(cause, ConnectionError | HTTPException | ssl.SSLEOFError) and not mistyped:
            return _PassingFault(self.describe("broke off the connection", str(cause), writes=writes))
        return StoreError(self.describe("cannot be reached", str(cause), writes=writes))

    def _check_status(self, reply: Reply, writes: bool) -> None:
        if reply.status < 300:
            return
        said = reply.body.decode(errors="replace")
        status = f"answered HTTP {reply.status}"
        if said.startswith(f"Virtuoso {REFUSAL_STATE} "):
            raise NeedsEmbeddedStore("Virtuoso cannot test one of the values exactly.")
        if fault_code := _OPTIMISER_FAULT.match(said):
            raise NeedsEmbeddedStore(f"Virtuoso cannot compile one of the queries ({fault_code[1]}).")
        if reply.status in _PASSING_STATUSES or said.startswith(_DEADLOCK):
            fault = _PassingFault(self.describe(status, said, writes=writes))
            fault.retry_after = _seconds_until(reply.headers.get("Retry-After", ""))
            if fault.retry_after <= _MAX_RETRY_AFTER:
                raise fault
            advice = f"it asks for a pause of {fault.retry_after:.0f} s, so run again after that"
        elif reply.status == 401:
            offered = ", ".join(offer.partition(" ")[0] for offer in reply.headers.get_all("WWW-Authenticate", ()))
            said = f"it accepts: {offered}. {said}" if offered else said
            auth = self.endpoint.auth
            advice = f"check the credentials, and that it takes {auth} authentication" if auth else "give credentials"
        elif writes and (reply.status in (403, 405) or any(mark in said for mark in _READ_ONLY_MARKS)):
            advice = (
                "it is read-only for this user. Give credentials that may write, "
                "or leave out the update endpoint to validate without writing"
            )
        else:
            advice = {
                400: "it rejected the request. Check that the URL is the right kind of endpoint, and the dialect",
                403: "access is denied. Give credentials that may read",
                404: "check the URL's path",
            }.get(reply.status, "the request failed")
        kind = Rejected if reply.status == 400 else StoreError
        raise kind(self.describe(f"{status}: {advice}", said, writes=writes))

    def _check_content(self, reply: Reply, writes: bool) -> None:
        if state := reply.headers.get("X-SQL-State"):
            said = f"{state} {reply.headers.get('X-SQL-Message', '')}"
            if _DEADLOCK_IN_HEADER in said:
                raise _PassingFault(self.describe("stopped early", said, writes=writes))
            problem = "stopped early and gave a partial result; raise the server's time limit"
            raise StoreError(self.describe(problem, said, writes=writes))
        opening = reply.body[:200].lstrip().lower()
        labelled_html = "html" in reply.headers.get_content_type() and opening[:1] not in (b"", b"{")
        is_page = labelled_html or opening.startswith((b"<!doctype html", b"<html"))
        if is_page and not (writes and any(mark in reply.body for mark in _UPDATE_CONFIRMATIONS)):
            problem = "answered with an HTML page, such as a login page; check the URL and the credentials"
            raise StoreError(self.describe(problem, writes=writes))


class _DigestOnce(http.HTTPDigestAuthHandler):
    """Answers one challenge. Its parent would try a wrong password six times, which can lock an account."""

    def http_error_401(self, req, fp, code, msg, headers):  # type: ignore[no-untyped-def]
        offers = [offer for offer in headers.get_all("WWW-Authenticate", ()) if offer.lower().startswith("digest ")]
        if not offers or req.has_header("Authorization"):
            return None
        fp.close()
        return self.retry_http_digest_auth(req, offers[0])


def _stays_within_origin(url: str, location: str) -> bool:
    try:
        return urlsplit(urljoin(url, location))[:2] == urlsplit(url)[:2]
    except ValueError:
        return False


def _seconds_until(retry_after: str) -> float:
    if retry_after.strip().isdecimal():
        return float(retry_after)
    date = parsedate_tz(retry_after)
    return mktime_tz(date) - time.time() if date else 0
