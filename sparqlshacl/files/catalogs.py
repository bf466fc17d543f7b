"""Protégé's catalog-v001.xml, which says where an imported ontology is kept."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from sparqlshacl.files.rdfxml import PlainXml
from sparqlshacl.files.sources import file_document

_BASE = "{http://www.w3.org/XML/1998/namespace}base"


def entries(path: Path) -> Iterator[tuple[str, str]]:
    """Each IRI that the catalog names, with the IRI of its location."""
    document = file_document(path)
    try:
        root = ElementTree.fromstring(b"".join(PlainXml(document).blocks(document.blocks())))
    except SyntaxError as error:
        raise document.error(error.msg, error.lineno) from None
    pending = [(root, document.base)]
    while pending:
        element, base = pending.pop()
        base = document.resolve(element.get(_BASE, ""), base)
        name, location = element.get("name"), element.get("uri")
        if name and location:
            yield name, document.resolve(location, base)
        pending += [(child, base) for child in reversed(element)]
