"""Where a SPARQL service is and how to reach it. Importing this loads no HTTP code."""

import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from urllib.parse import parse_qsl, urlsplit

from sparqlshacl.errors import InputError
from sparqlshacl.sparql.dialects import DIALECTS
from sparqlshacl.version import VERSION

_LOGIN_FIELDS = {"basic": ("user", "password_env"), "digest": ("user", "password_env"), "bearer": ("token_env",)}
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
    """`basic`, `digest` or `bearer`. By default, bearer with a token and basic with a user."""
    user: str | None = None
    password_env: str | None = None
    token_env: str | None = None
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
            implied = "bearer" if self.token_env else "basic" if self.user or self.password_env else None
            object.__setattr__(self, "auth", implied)
        self._check_login()
        self._check_headers()
        if self.dialect is not None and self.dialect not in DIALECTS:
            raise InputError(f"unknown dialect {self.dialect!r}; choose from {', '.join(DIALECTS)}")
        if not (isinstance(self.timeout, int | float) and 0 < self.timeout <= _LONGEST_WAIT):
            raise InputError(f"timeout must be a number of seconds above 0 and at most {_LONGEST_WAIT:,.0f}")
        if not (isinstance(self.backoff, int | float) and self.backoff >= 0):
            raise InputError("backoff must be a number of seconds, 0 or more")
        if not (isinstance(self.retries, int) and self.retries >= 0):
            raise InputError("retries must be a whole number, 0 or more")

    def _check_login(self) -> None:
        if self.auth is not None:
            if self.auth not in _LOGIN_FIELDS:
                raise InputError(f"auth must be one of {', '.join(_LOGIN_FIELDS)}")
            given = tuple(name for name in ("user", "password_env", "token_env") if getattr(self, name))
            if given != _LOGIN_FIELDS[self.auth]:
                needed = " and ".join(_LOGIN_FIELDS[self.auth])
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
