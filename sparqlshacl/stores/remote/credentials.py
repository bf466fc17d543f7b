"""An endpoint's secrets: read from the environment, sent in headers, and kept out of every message."""

import html
import json
import os
from base64 import b64encode
from urllib.parse import quote, quote_plus

from sparqlshacl.errors import InputError
from sparqlshacl.stores.remote.endpoint import Endpoint, is_header_text


class Credentials:
    def __init__(self, endpoint: Endpoint) -> None:
        self.headers = {name: _header_value(variable) for name, variable in (endpoint.header_env or {}).items()}
        self.password = _read(endpoint.password_env) if endpoint.password_env else ""
        if endpoint.token_env:
            self.headers["Authorization"] = "Bearer " + _header_value(endpoint.token_env)
        elif endpoint.auth == "basic":
            self.headers["Authorization"] = "Basic " + b64encode(f"{endpoint.user}:{self.password}".encode()).decode()
        # A server may echo just the part after "Bearer " or "session=", and may escape it.
        values = self.headers.values()
        secrets = {self.password, *values, *(value.partition(mark)[2] for value in values for mark in " =")}
        spellings = {
            spelling
            for secret in secrets
            if secret.strip("=")
            for spelling in (secret, quote(secret), quote_plus(secret), html.escape(secret), json.dumps(secret)[1:-1])
        }
        self._spellings = sorted(spellings, key=len, reverse=True)

    def redact(self, text: str) -> str:
        for spelling in self._spellings:
            text = text.replace(spelling, "***")
        return text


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
