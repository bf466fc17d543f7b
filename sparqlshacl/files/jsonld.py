"""The quads of JSON-LD. A processor drops a statement with an invalid IRI or tag, which would never be validated."""

import json
import re
from dataclasses import dataclass, field

from pyoxigraph import Quad, RdfFormat, parse

from sparqlshacl.files.contexts import Contexts, self_contained
from sparqlshacl.files.documents import Document
from sparqlshacl.files.flaws import Flaws
from sparqlshacl.files.formats import foreign_json
from sparqlshacl.files.sources import listing
from sparqlshacl.files.syntax_errors import check_tagged

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_STRING = re.compile(rb'("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?', re.DOTALL)


@dataclass
class Read:
    quads: list[Quad]
    prefixes: dict[str, str]
    warnings: list[str] = field(default_factory=list)


def read(document: Document, contexts: Contexts, flaws: Flaws) -> Read:
    if cause := foreign_json(document):
        raise document.error(cause)
    text = self_contained(document, contexts)
    count = sum(1 for _ in parse(text, RdfFormat.JSON_LD, base_iri=document.base, lenient=True))
    valid = _valid(document, text)
    if valid and len(valid.quads) == count:
        return valid
    whole = _parse(document, text, lenient=True)
    # The lenient parser also takes a key that the context does not define for a property, and reads on below it.
    undefined = {key for quad in whole.quads if not _SCHEME.match(key := quad.predicate.value)}
    if undefined:
        pruned = _without_keys(text, undefined)
        rest = _valid(document, pruned)
        # The same key may be defined in another part of the document.
        if valid and rest and len(rest.quads) == len(valid.quads):
            whole = _parse(document, pruned, lenient=True)
        whole.quads = [quad for quad in whole.quads if _SCHEME.match(quad.predicate.value)]
    found = Flaws()
    for quad in whole.quads:
        found.check_quad(check_tagged(quad), document.name)
    flaws.update(found)
    result = valid if valid and not found.found else whole
    if undefined:
        result.warnings.append(
            f"{document.name}: JSON-LD ignores the statements with these keys, "
            f"which the context does not define: {listing(map(repr, sorted(undefined)))}"
        )
    return result


def _parse(document: Document, text: bytes, lenient: bool) -> Read:
    parser = parse(text, RdfFormat.JSON_LD, base_iri=document.base, lenient=lenient)
    quads = list(parser)
    return Read(quads, parser.prefixes)


def _valid(document: Document, text: bytes) -> Read | None:
    try:
        return _parse(document, text, lenient=False)
    except SyntaxError:
        return None


def _without_keys(text: bytes, keys: set[str]) -> bytes:
    """JSON-LD ignores a key that looks like a keyword and is none."""
    return _STRING.sub(lambda found: b'"@ignored":' if found[2] and json.loads(found[1]) in keys else found[0], text)
