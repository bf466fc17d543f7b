"""Recognise what was written for SHACL 1.2 or for DASH, so that a message can say so."""

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.graph import Graph, Statement
from sparqlshacl.terms import RDF, SH, Namespace, Term

DASH = Namespace("http://datashapes.org/dash#")
LOAD_DASH = "the definitions of DASH are not loaded. Add a copy of <http://datashapes.org/dash> to the shapes"

_NODE_EXPRESSIONS = Namespace("http://www.w3.org/ns/shacl-node-expr#")
_TAKE_A_LIST = (SH["class"], SH.datatype, SH.nodeKind)
_TAKE_A_PATH = (SH.equals, SH.disjoint, SH.lessThan, SH.lessThanOrEquals)
_NEW_VALUES = {SH.closed: SH.ByTypes, SH.nodeKind: SH.TripleTerm}
_FOR_FORMS_AND_TOOLS = frozenset(
    """editor viewer propertyRole readOnly hidden abstract facet defaultViewForRole applicableToClass composite
    apiStatus generateClass generatePrefixClasses generatePrefixConstants localConstraint neverMaterialize
    suggestionGenerator propertySuggestionGenerator resourceAction constructor contextFree cachable canWrite
    defaultLang isDeactivated indexed""".split()  # noqa: SIM905
)


def newer_syntax(graph: Graph, predicate: NamedNode, value: Term) -> str | None:
    """What the value is, if SHACL 1.2 allows it there and SHACL 1.0 does not."""
    if _NEW_VALUES.get(predicate) == value:
        return f"sh:{SH.local(value)}"
    if not isinstance(value, BlankNode):
        return None
    described = graph.predicates(value)
    if predicate in _TAKE_A_LIST and RDF.first in described:
        return "a list"
    if predicate in _TAKE_A_PATH and any(p == RDF.first or (SH.local(p) or "").endswith("Path") for p in described):
        return "a path"
    is_computed = any(p in (SH.select, SH.sparqlExpr) or _NODE_EXPRESSIONS.local(p) for p in described)
    if (predicate == SH.targetNode and is_computed) or (predicate == SH.deactivated and described):
        return "a node expression"
    return None


def undefined_dash_terms(graph: Graph) -> dict[NamedNode, list[Statement]]:
    """The DASH terms that would matter to a verdict if the graph defined them, each with its uses."""
    uses: dict[NamedNode, list[Statement]] = {}
    for predicate in graph.predicates():
        name = DASH.local(predicate)
        if name and name not in _FOR_FORMS_AND_TOOLS:
            uses[predicate] = [(node, predicate, value) for node, value in graph.pairs(predicate)]
    for predicate in (SH.node, SH.property, SH["not"], SH.qualifiedValueShape, RDF.first, RDF.type):
        for node, value in graph.pairs(predicate):
            if (
                isinstance(value, NamedNode)
                and DASH.local(value)
                and (predicate != RDF.type or value == DASH.ShapeClass)
            ):
                uses.setdefault(value, []).append((node, predicate, value))
    parameters = {path for _, node in graph.pairs(SH.parameter) for path in graph.objects(node, SH.path)}
    return {term: found for term, found in uses.items() if term not in parameters and not graph.predicates(term)}
