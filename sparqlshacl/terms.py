"""RDF terms, as pyoxigraph represents them, and the vocabularies in use."""

from collections.abc import Mapping
from hashlib import blake2b
from re import compile as compile_regex
from typing import TypeAlias

from pyoxigraph import BlankNode, Literal, NamedNode

Term: TypeAlias = NamedNode | BlankNode | Literal


class Namespace:
    """`SH.path`, or `SH["class"]` for a name that Python reserves."""

    def __init__(self, base: str) -> None:
        self.base = base

    def __getitem__(self, name: str) -> NamedNode:
        return NamedNode(self.base + name)

    def __getattr__(self, name: str) -> NamedNode:
        if name.startswith("_"):
            raise AttributeError(name)
        term = self.__dict__[name] = self[name]
        return term

    def local(self, term: object) -> str | None:
        """The name of `term` within this namespace, if it is in it."""
        if isinstance(term, NamedNode) and term.value.startswith(self.base):
            return term.value[len(self.base) :]
        return None


RDF = Namespace("http://www.w3.org/1999/02/22-rdf-syntax-ns#")
RDFS = Namespace("http://www.w3.org/2000/01/rdf-schema#")
OWL = Namespace("http://www.w3.org/2002/07/owl#")
XSD = Namespace("http://www.w3.org/2001/XMLSchema#")
SH = Namespace("http://www.w3.org/ns/shacl#")
OWN = Namespace("urn:sparqlshacl:")

STANDARD_PREFIXES = {"rdf": RDF.base, "rdfs": RDFS.base, "owl": OWL.base, "xsd": XSD.base, "sh": SH.base}
_LOCAL_NAME = compile_regex(r"(\w([\w.-]*[\w-])?)?")
_BARE_LITERALS = {
    XSD.integer: compile_regex(r"[+-]?[0-9]+"),
    XSD.decimal: compile_regex(r"[+-]?[0-9]*\.[0-9]+"),
    XSD.boolean: compile_regex(r"true|false"),
}


class Prefixes:
    """Writes terms as Turtle would, with the prefixes that the user's files declare."""

    def __init__(self, *declared: Mapping[str, str]) -> None:
        self.namespaces: dict[str, str] = {}
        for mapping in (*declared, STANDARD_PREFIXES):
            for prefix, base in mapping.items():
                self.namespaces.setdefault(prefix, base)
        self._longest_first = sorted(self.namespaces.items(), key=lambda entry: -len(entry[1]))

    def show(self, term: Term) -> str:
        if isinstance(term, NamedNode):
            iri = term.value
            for prefix, base in self._longest_first:
                if iri.startswith(base) and _LOCAL_NAME.fullmatch(iri, len(base)):
                    return f"{prefix}:{iri[len(base) :]}"
        elif isinstance(term, Literal) and not term.language and term.datatype != XSD.string:
            bare = _BARE_LITERALS.get(term.datatype)
            if bare and bare.fullmatch(term.value):
                return term.value
            return f"{Literal(term.value)}^^{self.show(term.datatype)}"
        return str(term)


def digest(*parts: object) -> str:
    """A short name that depends only on the text of the parts."""
    return blake2b("\n".join(map(str, parts)).encode(), digest_size=12).hexdigest()
