"""Answer a challenge of HTTP digest authentication (RFC 7616). Python's own handler knows only MD5 and SHA-1."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from secrets import token_hex
from urllib.parse import urlsplit
from urllib.request import Request, parse_http_list

_HASHES = {"SHA-512-256": "sha512_256", "SHA-256": "sha256", "MD5": "md5"}
"""The strongest comes first."""
_FIELD = re.compile(r"""(?:([\w-]+)\s+)?([\w*-]+)\s*=\s*"?(.*?)"?""")


def digest_authorization(offers: Iterable[str], request: Request, user: str, password: str) -> str | None:
    """The Authorization header for the best of the WWW-Authenticate headers, or None if none can be answered."""
    challenges = [challenge for scheme, challenge in _challenges(offers) if scheme == "digest" and "nonce" in challenge]
    for name, function in _HASHES.items():
        for challenge in challenges:
            algorithm = challenge.get("algorithm", "MD5").upper().removesuffix("-SESS")
            if algorithm == name and function in hashlib.algorithms_available:
                return _answer(challenge, function, request, user, password)
    return None


def _challenges(offers: Iterable[str]) -> Iterator[tuple[str, dict[str, str]]]:
    """One header may hold several, each beginning with its scheme."""
    for offer in offers:
        scheme, fields = "", dict[str, str]()
        for item in parse_http_list(offer):
            if found := _FIELD.fullmatch(item):
                if found[1]:
                    yield scheme, fields
                    scheme, fields = found[1].lower(), {}
                fields[found[2].lower()] = found[3]
        yield scheme, fields


def _answer(challenge: dict[str, str], function: str, request: Request, user: str, password: str) -> str:
    def hashed(*parts: str) -> str:
        return hashlib.new(function, ":".join(parts).encode()).hexdigest()

    realm, nonce, own_nonce, uses = challenge.get("realm", ""), challenge["nonce"], token_hex(16), "00000001"
    algorithm = challenge.get("algorithm", "MD5")
    secret = hashed(user, realm, password)
    if algorithm.lower().endswith("-sess"):
        secret = hashed(secret, nonce, own_nonce)
    uri = urlsplit(request.full_url)._replace(scheme="", netloc="", fragment="").geturl() or "/"
    target = hashed(request.get_method(), uri)
    quoted = {"username": user, "realm": realm, "nonce": nonce, "uri": uri}
    plain = {"algorithm": algorithm}
    if "qop" in challenge:
        quoted |= {"cnonce": own_nonce, "response": hashed(secret, nonce, uses, own_nonce, "auth", target)}
        plain |= {"qop": "auth", "nc": uses}
    else:
        quoted["response"] = hashed(secret, nonce, target)
    if "opaque" in challenge:
        quoted["opaque"] = challenge["opaque"]
    fields = [f'{name}="{_escaped(value)}"' for name, value in quoted.items()]
    return "Digest " + ", ".join([*fields, *(f"{name}={value}" for name, value in plain.items())])


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"')
