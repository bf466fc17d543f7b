"""Tell a URL that something is new, or that a run has failed."""

import json
import os
from contextlib import closing
from dataclasses import dataclass
from urllib.parse import urlsplit

from sparqlshacl.errors import Error, InputError
from sparqlshacl.stores.remote.credentials import Credentials
from sparqlshacl.stores.remote.endpoint import Endpoint, is_header_text

ATTEMPTS = 3
BACKOFF_SECONDS = 0.5
_TIMEOUT_SECONDS = 10


class Undelivered(Error):
    """No message repeats the URL, which may be a secret."""


class _PassingFault(Undelivered):
    pass


@dataclass(frozen=True)
class Webhook:
    url: str | None
    url_env: str | None
    token_env: str | None

    def __post_init__(self) -> None:
        if bool(self.url) == bool(self.url_env):
            raise InputError("give the URL in exactly one of webhook and webhook_env")
        if not all(name.isascii() and name.isidentifier() for name in (self.url_env, self.token_env) if name):
            raise InputError("a secret is given by the name of an environment variable, not by its value")
        if self.url:
            _service(self.url, None)

    def address(self) -> tuple[str, dict[str, str]]:
        """The URL and the headers, with the secrets that the environment holds now."""
        url = self.url or os.environ.get(self.url_env or "", "").strip()
        if not url:
            raise InputError(f"the environment variable {self.url_env} is not set, or is empty")
        if not is_header_text(url) or " " in url:
            raise InputError(f"the environment variable {self.url_env} must hold a URL")
        # In the environment, a URL may have a secret in its query.
        service = _service(url.partition("?")[0], self.token_env)
        headers = {"Content-Type": "application/json", "User-Agent": service.user_agent}
        return url, headers | Credentials(service).headers

    def send(self, message: dict[str, object]) -> None:
        from tenacity import Retrying, retry_if_exception_type, stop_after_attempt, wait_exponential

        retrying = Retrying(
            stop=stop_after_attempt(ATTEMPTS),
            wait=wait_exponential(multiplier=BACKOFF_SECONDS),
            retry=retry_if_exception_type(_PassingFault),
            reraise=True,
        )
        retrying(_post, *self.address(), json.dumps(message).encode())


def _service(url: str, token_env: str | None) -> Endpoint:
    """A webhook's URL and token follow the rules of an endpoint's."""
    try:
        return Endpoint(url, token_env=token_env)
    except InputError as error:
        raise InputError(str(error).replace("query URL", "webhook's URL")) from None


def _post(url: str, headers: dict[str, str], body: bytes) -> None:
    from http.client import HTTPException
    from urllib import request

    # The usual opener would follow a redirect, with the token and without the body.
    opener = request.OpenerDirector()
    opener.add_handler(request.ProxyHandler())
    opener.add_handler(request.HTTPHandler())
    opener.add_handler(request.HTTPSHandler())
    webhook = f"the webhook at {urlsplit(url).netloc}"
    try:
        with closing(opener.open(request.Request(url, body, headers), timeout=_TIMEOUT_SECONDS)) as reply:
            status = reply.status
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "reason", error)
        raise _PassingFault(
            f"{webhook} did not answer: {getattr(cause, 'strerror', None) or type(cause).__name__}"
        ) from None
    if status >= 300:
        raise (_PassingFault if status >= 500 or status == 429 else Undelivered)(f"{webhook} answered HTTP {status}")
