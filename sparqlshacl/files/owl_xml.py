"""OWL/XML, which Protégé saves. py-horned-owl maps it to RDF."""

import re
from xml.etree import ElementTree

from pyoxigraph import Quad, RdfFormat, parse

from sparqlshacl.files.documents import Document
from sparqlshacl.files.rdfxml import PlainXml
from sparqlshacl.terms import OWL

MAX_OWL_XML_NESTING = 200
"""Elements within elements. The library follows them on its stack."""

_MISSING = (
    "it is OWL/XML, which needs an extra: pip install 'sparqlshacl[owlxml]'; "
    "or save it as Turtle or RDF/XML, with Protégé or `robot convert`"
)
_BASE = "{http://www.w3.org/XML/1998/namespace}base"


def read(document: Document) -> tuple[list[Quad], dict[str, str]]:
    """Its triples and its prefixes."""
    try:
        import pyhornedowl
    except ImportError:
        raise document.error(_MISSING) from None
    root = ElementTree.fromstring(b"".join(PlainXml(document, MAX_OWL_XML_NESTING).blocks(document.blocks())))
    prefixes = _spell_out(root, root.get(_BASE) or root.get("ontologyIRI") or document.base)
    root.set("xmlns", OWL.base)
    text = ElementTree.tostring(root, encoding="unicode", short_empty_elements=False)  # It hangs on <Literal/>.
    try:
        ontology = pyhornedowl.open_ontology_from_string(text, "owx")
        rdf = ontology.save_to_string("rdf")
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise document.error(f"this OWL/XML cannot be read: {error}") from None
    return list(parse(rdf, RdfFormat.RDF_XML, base_iri=document.base, lenient=True)), prefixes


def _spell_out(root: ElementTree.Element, base: str) -> dict[str, str]:
    """The library resolves IRIs against the empty prefix, and of disjoint classes it pairs only the first."""

    def absolute(iri: str) -> str:
        # Protégé cuts the base off, which is not the reverse of resolving: it writes /A for the base and /A.
        return iri if re.match(r"[A-Za-z][\w+.-]*:", iri) else base + iri

    for element in root.iter():
        element.tag = element.tag.removeprefix(f"{{{OWL.base}}}")
        if "IRI" in element.attrib:
            element.set("IRI", absolute(element.attrib["IRI"]))
        if element.tag == "IRI":
            element.text = absolute((element.text or "").strip())
    for axiom in root.findall("DisjointClasses"):
        members = [member for member in axiom if member.tag != "Annotation"]
        for start in range(1, len(members) - 1):
            ElementTree.SubElement(root, axiom.tag).extend(members[start:])
    return {prefix.get("name", ""): prefix.get("IRI", "") for prefix in root.iterfind("Prefix")}
