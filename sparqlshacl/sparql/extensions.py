"""What other engines add to SPARQL. It is translated or refused, since it would otherwise just match nothing.

Error texts complete the sentence "the query …".
"""

from dataclasses import replace
from typing import Any

from pyoxigraph import NamedNode

from sparqlshacl.errors import Unsupported
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.builtins import ARITIES
from sparqlshacl.sparql.traversal import descend, nodes_in, rewritten
from sparqlshacl.terms import RDF

_JENA = ("http://jena.apache.org/ARQ/", "http://jena.hpl.hp.com/ARQ/")
_LIST_MEMBER = {NamedNode(base + "list#member") for base in _JENA}
_MEMBERS = q.PropertyPath("/", (q.PropertyPath("*", (RDF.rest,)), RDF.first))

_COMPUTED_PREDICATES = (
    *_JENA,
    "java:",
    "bif:",
    "tag:stardog:api:",
    "http://jena.apache.org/text#",
    "http://jena.apache.org/spatial#",
    "http://spinrdf.org/spif#",
    "http://spinrdf.org/spin#construct",
    "http://spinrdf.org/spin#select",
    "http://topbraid.org/tosh#values",
    "http://topbraid.org/tosh#targetContains",
    "http://www.topbraid.org/tops#",
    "http://www.bigdata.com/rdf/search#",
    "http://www.bigdata.com/queryHints#",
    "http://www.openlinksw.com/schemas/bif#",
    "http://www.openrdf.org/contrib/lucenesail#",
    "http://www.ontotext.com/connectors/",
    "http://www.ontotext.com/fts",
    "http://www.ontotext.com/owlim/",
    "http://www.openrdf.org/schema/sesame#direct",
    "http://franz.com/ns/allegrograph/",
)
"""How the property functions of well-known engines begin."""

_XPATH = "http://www.w3.org/2005/xpath-functions#"
_SYNONYMS = {
    NamedNode(_XPATH + name): built_in
    for name, built_in in {
        "abs": "ABS",
        "ceiling": "CEIL",
        "contains": "CONTAINS",
        "encode-for-uri": "ENCODE_FOR_URI",
        "ends-with": "STRENDS",
        "floor": "FLOOR",
        "lower-case": "LCASE",
        "matches": "REGEX",
        "replace": "REPLACE",
        "round": "ROUND",
        "starts-with": "STRSTARTS",
        "string-length": "STRLEN",
        "substring": "SUBSTR",
        "substring-after": "STRAFTER",
        "substring-before": "STRBEFORE",
        "upper-case": "UCASE",
    }.items()
}


def in_standard_sparql(select: q.Select) -> q.Select:
    def change(node: Any) -> Any:
        if isinstance(node, q.Triple):
            return replace(node, predicate=_predicate(node.predicate))
        if isinstance(node, q.Call) and isinstance(node.function, NamedNode) and node.function in _SYNONYMS:
            least, most = ARITIES[name := _SYNONYMS[node.function]]
            if least <= len(node.arguments) <= (most or least):
                return q.Call(name, descend(node.arguments, change))
        return None

    return rewritten(select, change)


def _predicate(predicate: q.Slot | q.PropertyPath) -> q.Slot | q.PropertyPath:
    if isinstance(predicate, NamedNode) and predicate in _LIST_MEMBER:
        return _MEMBERS
    for iri in nodes_in(predicate, NamedNode):
        if iri.value.startswith(_COMPUTED_PREDICATES):
            raise Unsupported(f"uses {iri}, a property function of another engine")
    return predicate
