"""An endpoint's secrets: read from the environment or a file, sent in headers, and kept out of every message."""

import html
import json
import os
from base64 import b64encode
from email.message import Message
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, quote_plus

from sparqlshacl.errors import InputError
from sparqlshacl.stores.remote.endpoint import Endpoint, is_header_text

if TYPE_CHECKING:
    from urllib.request import Request


class Credentials:
    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._spellings: frozenset[str] = frozenset()
        self._signer = None
        self.headers = {name: _header_value(variable) for name, variable in (endpoint.header_env or {}).items()}
        self._password = _read(endpoint.password_env) if endpoint.password_env else ""
        if endpoint.token_env:
            self.headers["Authorization"] = "Bearer " + _header_value(endpoint.token_env)
        elif endpoint.token_file:
            self.headers["Authorization"] = "Bearer " + _token_in(endpoint.token_file)
        elif endpoint.auth == "basic":
            self.headers["Authorization"] = "Basic " + b64encode(f"{endpoint.user}:{self._password}".encode()).decode()
        elif endpoint.auth == "sigv4":
            from sparqlshacl.stores.remote.aws import AwsSigner

            self._signer = AwsSigner(endpoint)
        # A server may echo just the part after "Bearer " or "session=".
        values = self.headers.values()
        self._hide(self._password, *values, *(value.partition(mark)[2] for value in values for mark in " ="))

    def add_to(self, request: "Request") -> None:
        for name, value in self.headers.items():
            request.add_header(name, value)
        if self._signer:
            self._hide(*self._signer.sign(request))

    def after_refusal(self, request: "Request", challenges: Message) -> str | None:
        """The Authorization header that is worth trying after a 401, if there is one."""
        endpoint = self._endpoint
        if endpoint.auth == "digest":
            from sparqlshacl.stores.remote.digest import digest_authorization

            offers = challenges.get_all("WWW-Authenticate", ())
            return digest_authorization(offers, request, endpoint.user or "", self._password)
        if endpoint.token_file:
            token = _token_in(endpoint.token_file)
            self._hide(token)
            self.headers["Authorization"] = renewed = "Bearer " + token
            if renewed != request.get_header("Authorization"):
                return renewed
        return None

    def redact(self, text: str) -> str:
        for spelling in sorted(self._spellings, key=len, reverse=True):
            text = text.replace(spelling, "***")
        return text

    def _hide(self, *secrets: str) -> None:
        for secret in secrets:
            if secret.strip("="):
                escaped = (quote(secret), quote_plus(secret), html.escape(secret), json.dumps(secret)[1:-1])
                self._spellings |= {secret, *escaped}


def _read(variable: str) -> str:
    if not (value := os.environ.get(variable)):
        # What does not look like a variable's name may be the secret itself, given by mistake.
        name = variable if variable.isupper() else "named for the endpoint's secret"
        raise InputError(f"the environment variable {name} is not set, or is empty")
    return value


def _header_value(variable: str) -> str:
    value = _read(variable).strip()
    if not is_header_text(value):
        raise InputError(f"the environment variable {variable} must hold one line of ASCII text")
    return value


def _token_in(path: str | os.PathLike[str]) -> str:
    """No message repeats the path, which may be the token itself, given by mistake."""
    try:
        token = Path(path).read_text(encoding="utf-8-sig", errors="replace").strip()
    except OSError as error:
        raise InputError(f"the token file cannot be read: {error.strerror}") from None
    if not (token and is_header_text(token)):
        raise InputError("the token file must hold one line of ASCII text")
    return token
