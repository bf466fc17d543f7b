"""The arguments that say where an endpoint is and how to reach it."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from sparqlshacl.sparql.dialects import DIALECTS
from sparqlshacl.stores.remote.endpoint import LOGINS, Endpoint

PATH_SETTINGS = ("token_file", "client_cert", "client_key", "ca_bundle")
"""The settings that name a file."""
_LOGIN_SETTINGS = ("auth", "user", "password_env", "token_env", "aws_region", "aws_service")
_ENDPOINT_FIELDS = (*_LOGIN_SETTINGS, *PATH_SETTINGS, "timeout", "retries", "user_agent", "dialect")


def add_endpoint(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("endpoint").add_argument
    add("--endpoint", metavar="URL", help="a SPARQL 1.1 service")
    add("--update-endpoint", metavar="URL", help="its update service; without it, nothing is ever written")
    add("--dialect", choices=DIALECTS, help="the server's kind (default: detected)")
    add("--auth", choices=LOGINS, help="default: basic with --user, bearer with a token, sigv4 with --aws-region")
    add("--user", metavar="NAME")
    add("--password-env", metavar="VARIABLE", help="the environment variable that holds the password")
    add("--token-env", metavar="VARIABLE", help="the environment variable that holds a bearer token")
    add("--token-file", metavar="FILE", help="holds a bearer token, and is read again when that is refused")
    add("--aws-region", metavar="REGION", help="sign requests with the AWS credentials that botocore finds")
    add("--aws-service", metavar="NAME", help=f"default: {Endpoint.aws_service}")
    add("--client-cert", metavar="FILE", help="a client certificate, as PEM")
    add("--client-key", metavar="FILE", help="its key, if that is in another file")
    add("--ca-bundle", metavar="FILE", help="the certificate authorities to trust, as PEM")
    add("--header", dest="headers", action="append", type=_header, metavar="'NAME: VALUE'", help="an extra header")
    add("--header-env", action="append", type=assignment, metavar="NAME=VARIABLE", help="a header with a secret")
    add("--timeout", type=float, metavar="SECONDS", help=f"for one reply (default: {Endpoint.timeout})")
    add("--retries", type=int, metavar="N", help=f"after a passing fault (default: {Endpoint.retries})")
    add("--user-agent", metavar="TEXT")


def endpoint_of(given: Namespace) -> Endpoint:
    settings = {name: value for name in _ENDPOINT_FIELDS if (value := getattr(given, name)) is not None}
    headers, header_env = dict(given.headers or ()), dict(given.header_env or ())
    return Endpoint(given.endpoint, given.update_endpoint, headers=headers, header_env=header_env, **settings)


def assignment(text: str) -> tuple[str, str]:
    name, _, value = text.rpartition("=")
    if not name or not value:
        raise ArgumentTypeError("expected two parts with = between them")
    return name, value


def _header(text: str) -> tuple[str, str]:
    name, colon, value = text.partition(":")
    if not colon:
        raise ArgumentTypeError("expected NAME: VALUE")
    return name.strip(), value.strip()
