"""Fetch a document that the user asked for, over HTTP and within limits."""

import re
import time
from typing import TYPE_CHECKING
from urllib.parse import urljoin

from sparqlshacl import limits
from sparqlshacl.errors import InputError
from sparqlshacl.files.documents import Document
from sparqlshacl.version import VERSION

if TYPE_CHECKING:
    from http.client import HTTPResponse

RDF_TYPES = "text/turtle, application/rdf+xml;q=0.9, application/n-triples;q=0.8, application/ld+json;q=0.7, */*;q=0.1"
JSON_TYPES = "application/ld+json, application/json;q=0.9, */*;q=0.1"
_ALTERNATE = re.compile(r'<([^>]*)>(?=[^,]*rel="?alternate)(?=[^,]*application/ld\+json)')


def is_web(iri: str) -> bool:
    return iri.lower().startswith(("http://", "https://"))


class Fetcher:
    """Fetches each URL once."""

    def __init__(self) -> None:
        self._fetched: dict[str, Document] = {}

    def fetch(self, url: str, accept: str) -> Document:
        if url not in self._fetched:
            if len(self._fetched) >= limits.MAX_FETCHES:
                raise InputError(f"cannot fetch {url}: the limit of {limits.MAX_FETCHES} documents is reached")
            self._fetched[url] = _download(url, accept)
        return self._fetched[url]


def _download(url: str, accept: str) -> Document:
    from http.client import HTTPException
    from urllib import request

    # The usual opener would also follow a redirect to FTP.
    opener = request.OpenerDirector()
    for handler in (
        request.ProxyHandler(),
        request.HTTPHandler(),
        request.HTTPSHandler(),
        request.HTTPRedirectHandler(),
        request.HTTPErrorProcessor(),
        request.HTTPDefaultErrorHandler(),
        request.UnknownHandler(),
    ):
        opener.add_handler(handler)
    opener.addheaders = [("Accept", accept), ("User-Agent", f"sparqlshacl/{VERSION}")]
    deadline = time.monotonic() + limits.MAX_FETCH_SECONDS
    try:
        reply = opener.open(url, timeout=limits.MAX_FETCH_SECONDS)
        # This is how a web page points to its JSON-LD, as schema.org does.
        if "html" in reply.headers.get_content_type() and (link := _ALTERNATE.search(reply.headers.get("Link", ""))):
            reply.close()
            reply = opener.open(urljoin(reply.url, link[1]), timeout=limits.MAX_FETCH_SECONDS)
        with reply:
            return Document(url, reply.url, _body(reply, deadline), limits.MAX_FETCHED_BYTES)
    except (OSError, HTTPException, ValueError) as error:
        raise InputError(f"cannot fetch {url}: {error}; download it and give the file instead") from None


def _body(reply: "HTTPResponse", deadline: float) -> bytes:
    body = bytearray()
    while block := reply.read1(1 << 16):
        body += block
        if len(body) > limits.MAX_FETCHED_BYTES:
            raise OSError(f"it is larger than the limit of {limits.MAX_FETCHED_BYTES:,} bytes")
        if time.monotonic() > deadline:
            raise OSError(f"it timed out after {limits.MAX_FETCH_SECONDS} seconds")
    if reply.length:
        raise OSError("the reply is cut off")
    return bytes(body)
