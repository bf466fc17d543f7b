"""What a caller may hand in as RDF, and the files that it stands for."""

import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from hashlib import blake2b
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias, TypeGuard
from urllib.parse import urlsplit

from pyoxigraph import Store

from sparqlshacl.errors import InputError
from sparqlshacl.files.documents import Document
from sparqlshacl.files.formats import is_rdf

if TYPE_CHECKING:
    import rdflib

Source: TypeAlias = "str | os.PathLike[str] | bytes | IO[bytes] | IO[str] | rdflib.Graph | Store | Document"
Sources: TypeAlias = "Source | Sequence[Source]"

CATALOG = "catalog-v001.xml"


def is_rdflib(source: object) -> "TypeGuard[rdflib.Graph]":
    """Whoever holds such a graph has imported rdflib, so we need not."""
    module = sys.modules.get("rdflib.graph")
    return module is not None and isinstance(source, module.Graph)


def as_list(sources: Sources) -> list[Source]:
    """Bytes and open files become documents, which can be read any number of times.

    A string is a path, a folder or "-" for standard input. It is never RDF text, nor a URL to fetch.
    """
    several = isinstance(sources, Sequence) and not isinstance(sources, str | bytes | bytearray | memoryview)
    return [_checked(source) for source in (sources if several else [sources])]  # type: ignore[union-attr]


def _checked(source: object) -> Source:
    if isinstance(source, str | os.PathLike | Store | Document) or is_rdflib(source):
        return source
    if isinstance(source, bytes | bytearray | memoryview):
        return _in_memory(bytes(source), None)
    if callable(getattr(source, "read", None)):
        return _from_open_file(source)
    raise InputError(
        f"cannot read RDF from a value of type {type(source).__name__}: "
        "give a path, bytes, an open file, an rdflib.Graph, a pyoxigraph.Store or a list of them"
    )


def _from_open_file(file: Any) -> Document:
    """It is read from where it stands, and put back there if it can be."""
    name = getattr(file, "name", None)
    name = os.fspath(name) if isinstance(name, str | os.PathLike) and name else None
    try:
        start = file.tell() if hasattr(file, "seekable") and file.seekable() else None
        content = file.read()
        if start is not None:
            file.seek(start)
        if isinstance(content, str):
            # The mark overrules an XML declaration, which speaks of bytes that are gone.
            content = content.removeprefix("\ufeff").encode("utf-8-sig")
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"{name or 'the open file'}: cannot be read: {error}") from None
    return _in_memory(content, name)


def _in_memory(content: bytes, name: str | None) -> Document:
    base = Path(os.path.abspath(name)).as_uri() if name and os.path.isfile(name) else Path.cwd().as_uri() + "/"
    return Document(name or "the given text", base, content, key=base + blake2b(content).hexdigest())


class Finder:
    """Keeps what can be read only once, such as standard input."""

    def __init__(self) -> None:
        self._streams: dict[str, Document] = {}

    def documents(self, source: str | os.PathLike[str], warnings: list[str]) -> list[Document]:
        name, path = os.fspath(source), Path(source)
        try:
            if source == "-":
                if name not in self._streams:
                    self._streams[name] = Document("standard input", Path.cwd().as_uri() + "/", sys.stdin.buffer.read())
            elif not (name and os.path.exists(name)):
                raise InputError(_missing(name))
            elif path.is_dir():
                return _folder(path, warnings)
            elif path.is_file():
                return [file_document(path)]
            elif name not in self._streams:
                self._streams[name] = Document(name, path.absolute().as_uri(), path.read_bytes())
        except OSError as error:
            raise InputError(f"{error.filename or name}: cannot be read: {error.strerror}") from None
        return [self._streams[name]]


def file_document(path: Path) -> Document:
    return Document(str(path), Path(os.path.abspath(path)).as_uri(), path)


def local_path(iri: str) -> Path | None:
    """The path that a file: IRI names on this machine."""
    if not re.match(r"(?i)file:(/(?!/)|///|//localhost/)", iri):
        return None
    from urllib.request import url2pathname

    return Path(url2pathname(urlsplit(iri).path))


def listing(names: Iterable[str], most: int = 10) -> str:
    found = list(names)
    return ", ".join(found[:most]) + (f" and {len(found) - most:,} more" if len(found) > most else "")


def _missing(name: str) -> str:
    if re.match(r"[A-Za-z][\w+.-]+://", name):
        return (
            f"{name}: this is a URL, and input is never fetched; download it and give the path of the file, "
            "or for a SPARQL endpoint use --endpoint URL (in Python, sparqlshacl.Endpoint)"
        )
    if re.search(r"\n|^\s*[<@{]", name):
        return "a string is taken as a path, but this one looks like RDF text; give it as bytes, or as io.StringIO"
    return f"{name or repr(name)}: no such file or folder"


def _folder(folder: Path, warnings: list[str]) -> list[Document]:
    documents, skipped = [], []
    for path in _walk(folder, set()):
        if is_rdf(document := file_document(path)):
            documents.append(document)
        else:
            skipped.append(str(path.relative_to(folder)))
    if not documents:
        raise InputError(f"{folder}: the folder holds no file with an RDF suffix, such as .ttl; name the files instead")
    if skipped:
        warnings.append(f"{folder}: skipped what is not recognisably RDF: {listing(skipped)}")
    return documents


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    seen.add(folder.resolve())
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.name == CATALOG:
            continue
        if not path.is_dir():
            yield path
        elif path.resolve() not in seen:
            yield from _walk(path, seen)
