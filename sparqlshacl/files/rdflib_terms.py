"""Terms to and from rdflib, exactly as they are written. Importing this module imports rdflib."""

import logging
import re
import warnings

import rdflib
from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.errors import InputError
from sparqlshacl.imperfect import joined, named_node, tagged_literal
from sparqlshacl.terms import XSD, Term

# rdflib takes any text as a blank node's label. Those that Turtle could not write travel in hexadecimal.
_ESCAPED = re.compile(r"rdflib-((?:[0-9a-f]{2})*)-x")


def from_rdflib(term: object) -> Term:
    try:
        if isinstance(term, rdflib.URIRef):
            return named_node(str(term))
        if isinstance(term, rdflib.BNode):
            return _blank(str(term))
        if isinstance(term, rdflib.Literal):
            if term.language:
                return tagged_literal(str(term), term.language)
            text = str(term) if term.isascii() else joined(term)
            return Literal(text) if term.datatype is None else Literal(text, datatype=named_node(str(term.datatype)))
    except ValueError as error:
        raise InputError(f"the rdflib term {term!r} is not valid RDF: {error}") from None
    raise InputError(f"{term!r} in an rdflib graph is not an IRI, a blank node or a literal")


def to_rdflib(term: Term) -> rdflib.URIRef | rdflib.BNode | rdflib.Literal:
    if isinstance(term, NamedNode):
        return _uri(term.value)
    if isinstance(term, BlankNode):
        escaped = _ESCAPED.fullmatch(term.value)
        return rdflib.BNode(bytes.fromhex(escaped[1]).decode(errors="replace") if escaped else term.value)
    if term.language or term.datatype == XSD.string:
        literal = rdflib.Literal(term.value)
        literal._language = term.language  # Its constructor refuses a tag such as en_US.
        return literal
    return _typed(term.value, _uri(term.datatype.value))


def _uri(text: str) -> rdflib.URIRef:
    """Its constructor would log an invalid IRI, of which we have warned already."""
    return str.__new__(rdflib.URIRef, text)


def _blank(label: str) -> BlankNode:
    if not _ESCAPED.fullmatch(label):
        try:
            return BlankNode(label)
        except ValueError:
            pass
    return BlankNode(f"rdflib-{label.encode().hex()}-x")


def _typed(text: str, datatype: rdflib.URIRef) -> rdflib.Literal:
    """An ill-typed value is a finding of ours, so rdflib need not complain of it."""
    logger = logging.getLogger("rdflib.term")
    logger.addFilter(silence := lambda _record: False)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            literal = rdflib.Literal(text, datatype=datatype, normalize=False)
    finally:
        logger.removeFilter(silence)
    if str(literal) == text:
        return literal
    # rdflib rewrites white space in xsd:token and xsd:normalizedString even when told not to normalise.
    exact = str.__new__(rdflib.Literal, text)
    for slot in rdflib.Literal.__slots__:
        setattr(exact, slot, getattr(literal, slot))
    return exact
