"""Which syntax a document is in: by the option, then by its suffix, then by its content."""

import re
from pathlib import Path

from pyoxigraph import RdfFormat

from sparqlshacl.errors import InputError
from sparqlshacl.files.documents import Document

FORMATS = {
    "turtle": RdfFormat.TURTLE,
    "nt": RdfFormat.N_TRIPLES,
    "nquads": RdfFormat.N_QUADS,
    "trig": RdfFormat.TRIG,
    "xml": RdfFormat.RDF_XML,
    "json-ld": RdfFormat.JSON_LD,
    "n3": RdfFormat.N3,
}
FORMAT_NAMES = ("auto", *FORMATS)

# Suffixes, which also serve as other spellings of the names.
_SUFFIXES = {
    **{name.replace("-", ""): syntax for name, syntax in FORMATS.items() if name != "xml"},
    "ttl": RdfFormat.TURTLE,
    "ntriples": RdfFormat.N_TRIPLES,
    "nq": RdfFormat.N_QUADS,
    "rdfxml": RdfFormat.RDF_XML,
}
_ANY_RDF_SUFFIXES = {"owl", "owx", "rdf", "rdfs", "shacl"}
_SHARED_SUFFIXES = {"xml": rb"/22-rdf-syntax-ns#", "json": rb'"@(context|id|graph)"'}

_XML = re.compile(rb"\s*<([?!]|[\w:.-]+\s+[\w:.-]+\s*=)")
_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*(\{|\]\s*$))')
_NODE = rb"(<[^<>\s]*>|_:[^\s<]+(?![^\s<]))[ \t]*"
_LITERAL = rb'"([^"\\\n]|\\.)*"(\^\^<[^<>\s]*>|@[\w-]+)?[ \t]*'
_QUAD = re.compile(rb"^[ \t]*%b%b(%b|%b)%b\.[ \t]*(#.*)?$" % (_NODE, _NODE, _NODE, _LITERAL, _NODE), re.MULTILINE)
_TRIPLE = re.compile(rb"(\s|#.*\n)*%b%b(%b|%b)\." % (_NODE, _NODE, _NODE, _LITERAL))
_TURTLE = re.compile(rb"(\s|#.*\n)*(@?(prefix|base)\s)", re.IGNORECASE)

_TAG = re.compile(rb"(?s)<!--.*?(?:-->|$)|<(?:\w+:)?(\w+)([^<>]*)")
_RDF_JSON = re.compile(rb'\s*\{\s*"[^"@]*"\s*:\s*\{\s*"[^"@]*"\s*:\s*\[\s*\{\s*"(type|value|lang|datatype)"')
_SPARQL_RESULTS = re.compile(rb'\s*\{\s*"head"\s*:\s*\{\s*"(vars|link)"')

_CONVERT = "which is not supported; save it as Turtle or RDF/XML, with Protégé or `robot convert`"
OWL_XML = f"it is OWL/XML, {_CONVERT}"
_UNPACK = "unpack it first (gzip, bzip2 and xz are read as they are)"
_FOREIGN = {
    rb"(?is)\s*(<\?xml[^>]*>\s*)?(<!--((?!-->).)*-->\s*)*<(!doctype\s+html|(html|head|body)[\s>])": (
        "it is an HTML page and not RDF, perhaps an error or login page; download the raw file"
    ),
    rb"(\s|#.*\n)*(Prefix|Ontology)\s*\(": f"it is in OWL functional syntax, {_CONVERT}",
    rb"(\s|#.*\n)*(Prefix|Ontology):\s": f"it is in OWL Manchester syntax, {_CONVERT}",
    rb"(?ms).*?^[ \t]*(shape(Class)?[ \t]+[<\w:][^\n{]*\{|IMPORTS[ \t]+<)": (
        "it is in the SHACL compact syntax, which is not supported; convert it to Turtle, with Jena's `shacl parse`"
    ),
    rb"format-version:": f"it is in OBO format, {_CONVERT}",
    rb"version https://git-lfs": "it is a Git LFS pointer and not the file itself; run `git lfs pull`",
    rb"PK\x03\x04": f"it is a zip archive; {_UNPACK}",
    rb"(?s).{257}ustar": f"it is a tar archive; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"it is compressed with zstd; {_UNPACK}",
    rb"\$HDT": "it is HDT, which is not supported; convert it to N-Triples",
}


def named(name: str | None) -> RdfFormat | None:
    """None asks for the format of each file to be detected."""
    if name is None or name.lower() == "auto":
        return None
    syntax = FORMATS.get(name.lower()) or _SUFFIXES.get(re.sub("[-/]", "", name.lower()))
    if syntax is None:
        raise InputError(f"unknown RDF format {name!r}; choose from {', '.join(FORMAT_NAMES)}")
    return syntax


def detect(document: Document) -> RdfFormat:
    # TriG reads Turtle and N-Triples too.
    return _SUFFIXES.get(suffix_of(document)) or _evident(document) or RdfFormat.TRIG


def is_rdf(document: Document) -> bool:
    """Whether a file that was found in a folder is meant to be read."""
    suffix = suffix_of(document)
    if suffix in _SHARED_SUFFIXES:
        return re.search(_SHARED_SUFFIXES[suffix], document.head) is not None
    return suffix in _SUFFIXES or suffix in _ANY_RDF_SUFFIXES


def foreign(document: Document) -> str | None:
    """What a document that did not parse really is, if it is no RDF syntax at all."""
    return next(
        (cause for pattern, cause in _FOREIGN.items() if re.match(pattern, document.head)), foreign_json(document)
    )


def foreign_json(document: Document) -> str | None:
    """JSON that would pass for JSON-LD, with a meaning that nobody intended."""
    if b'"@context"' in document.head:
        return None
    if _RDF_JSON.match(document.head):
        return "it is RDF/JSON, which is not JSON-LD and is not supported; convert it to Turtle, with Jena's `riot`"
    if _SPARQL_RESULTS.match(document.head):
        return "it holds the results of a SELECT query and not RDF; use a CONSTRUCT query"
    return None


def is_owl_xml(document: Document) -> bool:
    root = next((tag for tag in _TAG.finditer(document.head) if tag[1]), None)
    return root is not None and root[1] == b"Ontology" and b":about" not in root[2] and b"/07/owl#" in document.head


def mistaken(document: Document, syntax: RdfFormat) -> str | None:
    """Advice for a document that did not parse, if it looks like another RDF syntax."""
    likely = _evident(document)
    if likely is None and syntax not in (RdfFormat.TURTLE, RdfFormat.TRIG, RdfFormat.N3):
        likely = RdfFormat.TURTLE if _TURTLE.match(document.head) else None
    elif likely is None and syntax == RdfFormat.TRIG and suffix_of(document) != "trig":
        # Only as N-Triples can its broken lines be listed and skipped.
        likely = RdfFormat.N_TRIPLES if _TRIPLE.match(document.head) else None
    for name, known in FORMATS.items():
        if known == likely and known != syntax:
            return f"it was read as {syntax.name} but looks like {known.name}, so rename it or give the format `{name}`"
    return None


def suffix_of(document: Document) -> str:
    name = document.name.lower() if isinstance(document.content, Path) or document.key else ""
    return Path(re.sub(r"\.(gz|bz2|xz)$", "", name)).suffix[1:]


def _evident(document: Document) -> RdfFormat | None:
    head = document.head
    if _XML.match(head):
        return RdfFormat.RDF_XML
    if _JSON.match(head):
        return RdfFormat.JSON_LD
    return RdfFormat.N_QUADS if not _TURTLE.match(head) and _QUAD.search(head) else None
