"""Where a SPARQL service is and how to reach it. Importing this loads no HTTP code."""

import os
import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from urllib.parse import parse_qsl, urlsplit

from sparqlshacl.errors import InputError
from sparqlshacl.sparql.dialects import DIALECTS
from sparqlshacl.version import VERSION

LOGINS: dict[str, list[tuple[str, ...]]] = {
    "basic": [("user", "password_env")],
    "digest": [("user", "password_env")],
    "bearer": [("token_env",), ("token_file",)],
    "sigv4": [("aws_region",), ()],
}
"""For each kind of authentication, the sets of fields that it can go by."""
_SECRET_NAME = re.compile(r"authorization|cookie|token|secret|passw|(api|access).?key", re.IGNORECASE)
_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_VARIABLE_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_LONGEST_WAIT = 1e6


@dataclass(frozen=True)
class Endpoint:
    """A SPARQL 1.1 service. Nothing is written to it unless `update_url` is given.

    Secrets are never held here: `password_env`, `token_env` and the values of `header_env` name environment
    variables, which are read when a run starts.
    """

    query_url: str
    update_url: str | None = None
    _: KW_ONLY
    auth: str | None = None
    """`basic`, `digest`, `bearer` or `sigv4`. By default it follows from the credentials."""
    user: str | None = None
    password_env: str | None = None
    token_env: str | None = None
    token_file: str | os.PathLike[str] | None = None
    """Holds a bearer token, and is read again when the server refuses the one in use."""
    aws_region: str | None = None
    aws_service: str = "neptune-db"
    client_cert: str | os.PathLike[str] | None = None
    """A PEM file with the client's certificate, and with its key unless `client_key` names another."""
    client_key: str | os.PathLike[str] | None = None
    ca_bundle: str | os.PathLike[str] | None = None
    """A PEM file with the authorities to trust, in place of the system's."""
    headers: Mapping[str, str] | None = field(default=None, repr=False, hash=False)
    header_env: Mapping[str, str] | None = field(default=None, hash=False)
    timeout: float = 300
    """Seconds to wait for one reply."""
    retries: int = 5
    """How often a request is sent again after a passing fault."""
    backoff: float = 0.5
    """Seconds before the first retry. Each later one waits twice as long."""
    user_agent: str = f"sparqlshacl/{VERSION}"
    dialect: str | None = None
    """Detected, unless it is named."""

    def __post_init__(self) -> None:
        _check_url(self.query_url, "query URL")
        if self.update_url is not None:
            _check_url(self.update_url, "update URL")
        if self.auth is None:
            object.__setattr__(self, "auth", self._implied_auth())
        self._check_login()
        self._check_certificates()
        self._check_headers()
        if self.dialect is not None and self.dialect not in DIALECTS:
            raise InputError(f"unknown dialect {self.dialect!r}; choose from {', '.join(DIALECTS)}")
        if not (isinstance(self.timeout, int | float) and 0 < self.timeout <= _LONGEST_WAIT):
            raise InputError(f"timeout must be a number of seconds above 0 and at most {_LONGEST_WAIT:,.0f}")
        if not (isinstance(self.backoff, int | float) and self.backoff >= 0):
            raise InputError("backoff must be a number of seconds, 0 or more")
        if not (isinstance(self.retries, int) and self.retries >= 0):
            raise InputError("retries must be a whole number, 0 or more")

    @property
    def uses_tls(self) -> bool:
        return "https" in (urlsplit(url).scheme for url in (self.query_url, self.update_url or ""))

    def _implied_auth(self) -> str | None:
        if self.token_env or self.token_file:
            return "bearer"
        if self.user or self.password_env:
            return "basic"
        return "sigv4" if self.aws_region else None

    def _check_certificates(self) -> None:
        if self.client_key and not self.client_cert:
            raise InputError("client_key needs client_cert")
        if (self.client_cert or self.ca_bundle) and not self.uses_tls:
            raise InputError("certificates are of use only with an https URL")

    def _check_login(self) -> None:
        if self.auth is not None:
            if self.auth not in LOGINS:
                raise InputError(f"auth must be one of {', '.join(LOGINS)}")
            names = ("user", "password_env", "token_env", "token_file", "aws_region")
            if tuple(name for name in names if getattr(self, name)) not in LOGINS[self.auth]:
                needed = " or ".join(" and ".join(fields) for fields in LOGINS[self.auth] if fields)
                raise InputError(f"{self.auth} authentication needs {needed}, and no other credentials")
        for variable in (self.password_env, self.token_env, *(self.header_env or {}).values()):
            if variable is not None and not _VARIABLE_NAME.fullmatch(variable):
                raise InputError("a secret is given by the name of an environment variable, not by its value")

    def _check_headers(self) -> None:
        if not all(map(_HEADER_NAME.fullmatch, (*(self.headers or ()), *(self.header_env or ())))):
            raise InputError("a header's name may hold only letters, digits and signs such as '-'")
        for name, value in {"User-Agent": self.user_agent, **(self.headers or {})}.items():
            if _SECRET_NAME.search(name):
                raise InputError(f"the header {name} holds a secret; name its environment variable in header_env")
            if not is_header_text(value):
                raise InputError(f"the header {name} must be one line of ASCII text")


def is_header_text(value: object) -> bool:
    return isinstance(value, str) and value.isascii() and value.isprintable()


def _check_url(url: str, role: str) -> None:
    """No message repeats the URL, since an ill-formed one may hold a password anywhere."""
    try:
        parts = urlsplit(url)
        if "@" in parts.netloc or any(_SECRET_NAME.search(name) for name, _ in parse_qsl(parts.query)):
            raise InputError(
                f"the {role} holds credentials; remove them, and name the environment variable that holds the secret"
            )
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not (usable and is_header_text(url) and " " not in url):
        raise InputError(f"the {role} must look like http(s)://host[:port]/path, with other characters percent-encoded")
