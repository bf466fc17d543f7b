"""What an HTTP reply says of its request: that it worked, may work later, was too large, or has failed."""

import json
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from email.message import Message
from email.utils import mktime_tz, parsedate_tz

from sparqlshacl.errors import NeedsEmbeddedStore, QueryTimeout, StoreError
from sparqlshacl.sparql.expressions import REFUSAL_STATE

SHORTEST_TIME_LIMIT = 0.9
"""Seconds. A failure that comes sooner is not put down to a time limit, unless the server says so."""

_MAX_RETRY_AFTER = 120
_GATEWAY_STATUSES = (502, 504)
_PASSING_STATUSES = (408, 429, 503, *_GATEWAY_STATUSES)
_PASSING_CODES = (  # Neptune's, which come with various statuses.
    "ConcurrentModificationException",
    "ConstraintViolationException",
    "FailureByQueryException",
    "InternalFailureException",
    "QueryLimitExceededException",
    "ThrottlingException",
    "TooManyRequestsException",
)
_LIMIT_REACHED = re.compile(
    r"\btime(d|s)?[ -]?out\b|TimeoutException|(time|memory).?limit|took too long|deadline exceeded|"
    r"(query|operation)( has been| was)? ?(cancell?ed|interrupted)|estimated execution time|S1TAT|SR203",
    re.IGNORECASE,
)
_OTHER_WAIT = re.compile(r"\b(connect\w*|lock|pool|queue|session)\b", re.IGNORECASE)
_ERROR_WORD = re.compile(r"error|exception|fail(ed|ure)", re.IGNORECASE)
_DEADLOCK = "SR172:"
# Virtuoso has parsed the query, and then fails to translate it. SP030 is a syntax error.
_OPTIMISER_FAULT = re.compile(r"Virtuoso (?:37000|42000|42S22) Error (SP031|SQ[0-9A-Z]{3})")
_STACK_OVERFLOWS = ("maximum recursion depth exceeded", "StackOverflowError")
_READ_ONLY_MARKS = ("SR186", "ReadOnlyViolationException")
# Fuseki and Blazegraph confirm an update that was sent as a form with a web page.
_UPDATE_CONFIRMATIONS = (b"Update succeeded", b"COMMIT: totalElapsed=")


class Rejected(StoreError):
    """The server does not understand the request."""


class PassingFault(StoreError):
    """The same request may work later."""

    def __init__(self, message: str, retry_after: float = 0, unanswered: bool = False) -> None:
        super().__init__(message)
        self.retry_after = retry_after
        self.unanswered = unanswered
        """The store's own answer never came, so it may still be at work."""


class Conflict(PassingFault):
    """The server has said why: other clients were in the way. That is no sign of a time limit."""


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Message
    body: bytes
    seconds: float


def check(reply: Reply, writes: bool, auth: str | None, describe: Callable[[str, str], str]) -> None:
    """Raise unless the reply shows no sign of failure. `describe` takes the problem and what the server said."""
    if reply.status >= 300:
        raise _status_error(reply, writes, auth, describe)
    if state := reply.headers.get("X-SQL-State"):
        said = f"{state} {reply.headers.get('X-SQL-Message', '')}"
        if _DEADLOCK in said:
            raise Conflict(describe("stopped early", said))
        raise QueryTimeout(describe("stopped at its time limit and gave a partial result", said))
    opening = reply.body[:200].lstrip().lower()
    labelled_html = "html" in reply.headers.get_content_type() and opening[:1] not in (b"", b"{")
    if labelled_html or opening.startswith((b"<!doctype html", b"<html")):
        if not (writes and any(mark in reply.body for mark in _UPDATE_CONFIRMATIONS)):
            problem = "answered with an HTML page, such as a login page; check the URL and the credentials"
            raise StoreError(describe(problem, ""))
    elif writes and not opening.startswith(b"<"):
        _check_update_text(reply, describe)


def _check_update_text(reply: Reply, describe: Callable[[str, str], str]) -> None:
    """This only names the cause early. What proves that an update has worked is its receipt."""
    code, said = _explanation(reply)
    if code in _PASSING_CODES:
        raise Conflict(describe("could not run an update", said))
    if said.startswith(("{", "[")):
        return
    if _is_limit(said):
        raise QueryTimeout(describe("ended an update at its limit", said))
    if _ERROR_WORD.search(said):
        raise StoreError(describe(f"answered an update with HTTP {reply.status} and an error", said))


def _status_error(reply: Reply, writes: bool, auth: str | None, describe: Callable[[str, str], str]) -> Exception:
    code, said = _explanation(reply)
    status = f"answered HTTP {reply.status}"
    if said.startswith(f"Virtuoso {REFUSAL_STATE} "):
        return NeedsEmbeddedStore("Virtuoso cannot test one of the values exactly.")
    if fault_code := _OPTIMISER_FAULT.match(said):
        return NeedsEmbeddedStore(f"Virtuoso cannot compile one of the queries ({fault_code[1]}).")
    if any(mark in said for mark in _STACK_OVERFLOWS):
        return NeedsEmbeddedStore("One of the queries is nested too deeply for this server.")
    # A gateway says "time-out" for a store that is down, too.
    if reply.status not in (401, 403, 404, *_GATEWAY_STATUSES) and code not in _PASSING_CODES and _is_limit(said):
        return QueryTimeout(describe(f"{status}: it ended the request at its limit", said))
    is_conflict = code in _PASSING_CODES or said.startswith("Virtuoso 40001")
    if is_conflict or reply.status in _PASSING_STATUSES:
        pause = _seconds_until(reply.headers.get("Retry-After", ""))
        if pause <= _MAX_RETRY_AFTER:
            fault = Conflict if is_conflict else PassingFault
            return fault(describe(status, said), pause, unanswered=reply.status in _GATEWAY_STATUSES)
        advice = f"it asks for a pause of {pause:.0f} s, so run again after that"
    elif reply.status == 401:
        if offered := [offer.partition(" ")[0] for offer in reply.headers.get_all("WWW-Authenticate", ())]:
            said = f"it accepts: {', '.join(offered)}. {said}"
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
    return kind(describe(f"{status}: {advice}", said))


def _explanation(reply: Reply) -> tuple[object, str]:
    """The error's code if it has one, and its text without the request, which some servers repeat."""
    text = reply.body.decode(errors="replace").strip()
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        document = None
    if isinstance(document, dict):
        names = ("code", "detailedMessage", "exception", "error", "message")
        if parts := [part for name in names if isinstance(part := document.get(name), str)]:
            return document.get("code"), ": ".join(parts)
    return None, text.partition("\nSPARQL query:")[0]


def _is_limit(said: str) -> bool:
    """Whether a line speaks of the request's own limit, and not of a wait for something else."""
    lines = re.sub(r"<[a-z]+:[^<>\s]*>", "", said).splitlines()  # An IRI may hold any word.
    return any(_LIMIT_REACHED.search(line) and not _OTHER_WAIT.search(line) for line in lines)


def _seconds_until(retry_after: str) -> float:
    if retry_after.strip().isdecimal():
        return float(retry_after)
    date = parsedate_tz(retry_after)
    return mktime_tz(date) - time.time() if date else 0
