"""The contexts of JSON-LD, checked and written in place: Oxigraph loads none from elsewhere."""

import json
import os
import re
from collections.abc import Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any

from sparqlshacl import limits
from sparqlshacl.errors import InputError
from sparqlshacl.files.documents import Document, not_utf8
from sparqlshacl.files.fetching import JSON_TYPES, Fetcher, is_web
from sparqlshacl.files.sources import file_document, local_path

_NOT_A_BRACKET = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?|[^"\[\]{}]+', re.DOTALL)
_CONTEXT_KEY = re.compile(
    r'"(?<!\\")' + "".join(rf"(?:{letter}|\\u(?i:{ord(letter):04x}))" for letter in "@context") + r'"\s*:\s*'
)


class Contexts:
    """Finds the contexts that documents name: in a mapped file, in a file beside a local one, or on the web."""

    def __init__(self, mapped: Mapping[str, str | os.PathLike[str]], fetcher: Fetcher | None) -> None:
        self._mapped = {url.rstrip("/"): Path(path) for url, path in mapped.items()}
        self._fetcher = fetcher

    def find(self, reference: str, referrer: Document) -> Document:
        url = referrer.resolve(reference)
        if path := self._mapped.get(url.rstrip("/")) or self._mapped.get(reference.rstrip("/")):
            # Its own references are relative to the address that it stands for.
            return Document(str(path), url, path)
        if not is_web(referrer.base) and (path := local_path(url)) and path.is_file():
            return file_document(path)
        if self._fetcher and is_web(url):
            return self._fetcher.fetch(url, JSON_TYPES)
        way_out = ", or allow it to be fetched with --fetch-contexts" if is_web(url) else ""
        raise referrer.error(
            f"it needs the JSON-LD context {url}; map that to a local file with --context URL=FILE{way_out}"
        )


def self_contained(document: Document, contexts: Contexts) -> bytes:
    """The document with every context written in place, and each line where it was."""
    text = _text(document)
    inliner = _Inliner(document, contexts, len(text))
    pieces, position = [], 0
    try:
        while key := _CONTEXT_KEY.search(text, position):
            context, end = json.JSONDecoder().raw_decode(text, key.end())
            written, inlined = text[key.end() : end], inliner.inline(context, document, 0)
            if inlined != context:
                written = json.dumps(inlined) + "\n" * written.count("\n")
            pieces += [text[position : key.end()], written]
            position = end
    except json.JSONDecodeError as error:
        raise SyntaxError(error.msg, (None, error.lineno, error.colno, None)) from None
    except RecursionError:
        raise document.error("a context is nested too deeply; flatten it") from None
    return "".join([*pieces, text[position:]]).encode()


def _text(document: Document) -> str:
    try:
        text = document.read().decode()
    except UnicodeDecodeError as error:
        raise document.error(not_utf8(error), 1 + error.object.count(b"\n", 0, error.start)) from None
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in _NOT_A_BRACKET.sub("", text))
    if max(depths, default=0) > limits.MAX_JSON_NESTING:
        raise document.error(f"it is nested deeper than the limit of {limits.MAX_JSON_NESTING:,}; flatten it")
    return text


class _Inliner:
    def __init__(self, document: Document, contexts: Contexts, size: int) -> None:
        self._document = document
        self._contexts = contexts
        self._room = limits.FREE_EXPANSION_BYTES + limits.MAX_EXPANSION * size
        self._loaded: dict[tuple[str, str], tuple[Any, int]] = {}

    def inline(self, context: Any, owner: Document, depth: int) -> Any:
        if depth > limits.MAX_CONTEXT_DEPTH:
            raise self._too_deep("contexts include each other")
        if isinstance(context, str):
            return self._load(context, owner, depth + 1)
        if isinstance(context, list):
            parts = [self.inline(part, owner, depth) for part in context]
            return [entry for part in parts for entry in (part if isinstance(part, list) else [part])]
        if not isinstance(context, dict):
            return context
        terms: dict[str, Any] = {
            term: {**definition, "@context": self.inline(definition["@context"], owner, depth + 1)}
            if isinstance(definition, dict) and "@context" in definition
            else definition
            for term, definition in context.items()
        }
        if isinstance(terms.get("@import"), str):
            imported = self._load(terms.pop("@import"), owner, depth + 1)
            if not isinstance(imported, dict):
                raise owner.error("@import must name a context that is a single JSON object")
            terms = imported | terms
        self._check_definitions(terms)
        return terms

    def _load(self, reference: str, referrer: Document, depth: int) -> Any:
        key = (referrer.base, reference)
        if key in self._loaded:
            context, size = self._loaded[key]
            self._spend(size)
            return context
        document = self._contexts.find(reference, referrer)
        text, room = _text(document), self._room
        self._spend(len(text))
        try:
            context = json.loads(text)["@context"]
        except json.JSONDecodeError as error:
            raise document.error(f"this context is not JSON: {error.msg}", error.lineno) from None
        except (KeyError, TypeError):
            raise document.error('a context must be a JSON object with the key "@context"') from None
        if isinstance(context, dict):
            context.pop("@base", None)  # JSON-LD ignores it in a remote context.
        context = self.inline(context, document, depth)
        self._loaded[key] = (context, room - self._room)
        return context

    def _spend(self, size: int) -> None:
        self._room -= size
        if self._room < 0:
            raise self._document.error(
                f"its contexts expand to more than the limit of {limits.MAX_EXPANSION} times its size; "
                "name each context once, at the top"
            )

    def _check_definitions(self, terms: dict[str, Any]) -> None:
        """The parser follows a chain of definitions on its stack, which a long one would overflow."""
        pending = {term: _mentioned(term, definition) for term, definition in terms.items()}
        for _ in range(limits.MAX_CONTEXT_DEPTH):
            pending = {term: used for term, used in pending.items() if not pending.keys().isdisjoint(used)}
            if not pending:
                return
        raise self._too_deep("terms are defined by each other")

    def _too_deep(self, what: str) -> InputError:
        return self._document.error(f"its {what} in a circle, or deeper than the limit of {limits.MAX_CONTEXT_DEPTH}")


def _mentioned(term: str, definition: Any) -> set[str]:
    """The other terms that must be defined before this one."""
    keys = ("@id", "@type", "@reverse", "@index")
    values = [definition.get(key) for key in keys] if isinstance(definition, dict) else [definition]
    names = [name for name in (term, *values) if isinstance(name, str) and not name.startswith("@")]
    prefixes = [prefix for prefix, _, rest in (name.partition(":") for name in names) if not rest.startswith("//")]
    return {*names, *prefixes} - {term}
