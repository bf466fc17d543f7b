"""What a report calls the inputs of its run."""

import os
from collections.abc import Sequence

from pyoxigraph import Store

from sparqlshacl.engine.data_access import StoreFolder
from sparqlshacl.files.sources import is_rdflib
from sparqlshacl.stores.remote.endpoint import Endpoint


def input_names(**roles: object) -> dict[str, list[str]]:
    named = {role.capitalize(): _names(given) for role, given in roles.items()}
    return {role: names for role, names in named.items() if names}


def _names(given: object) -> list[str]:
    if given is None:
        return []
    if isinstance(given, Sequence) and not isinstance(given, str | bytes | bytearray | memoryview):
        return [name for part in given for name in _names(part)]
    return [_name(given)]


def _name(source: object) -> str:
    if isinstance(source, Endpoint):
        return source.query_url.partition("?")[0]
    if isinstance(source, StoreFolder):
        return os.fspath(source.path)
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    if isinstance(source, Store):
        return "a pyoxigraph store"
    if is_rdflib(source):
        return "an rdflib graph"
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "RDF text"
