"""Warn of sh: terms that have no effect here, so that nothing is skipped in silence."""

from collections.abc import Mapping

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.graph import Graph
from sparqlshacl.shapes.components import LOWERINGS
from sparqlshacl.terms import RDF, SH, Prefixes, Term

PROPERTIES = frozenset(LOWERINGS).union(
    """property path inversePath alternativePath zeroOrMorePath oneOrMorePath zeroOrOnePath flags ignoredProperties
    qualifiedMinCount qualifiedMaxCount qualifiedValueShapesDisjoint targetNode targetClass targetSubjectsOf
    targetObjectsOf target severity message deactivated name description order group defaultValue sparql select ask
    prefixes declare prefix namespace parameter optional validator nodeValidator propertyValidator labelTemplate
    shapesGraph suggestedShapesGraph conforms result focusNode resultPath value sourceShape sourceConstraint
    sourceConstraintComponent resultSeverity resultMessage detail shapesGraphWellFormed""".split()  # noqa: SIM905
)
_CLASSES = frozenset(
    """Shape NodeShape PropertyShape PropertyGroup Severity NodeKind Parameter Parameterizable ConstraintComponent
    Validator SPARQLAskValidator SPARQLSelectValidator SPARQLConstraint SPARQLExecutable SPARQLAskExecutable
    SPARQLSelectExecutable PrefixDeclaration Target TargetType SPARQLTarget SPARQLTargetType ValidationReport
    ValidationResult AbstractResult""".split()  # noqa: SIM905
)
_NOT_IMPLEMENTED = {
    "SHACL rules": "rule Rule TripleRule SPARQLRule construct condition subject predicate object values",
    "SHACL functions": "Function SPARQLFunction returnType",
    "node expressions": "expression nodes filterShape union intersection",
    "result annotations": "resultAnnotation ResultAnnotation annotationProperty annotationValue annotationVarName",
    "entailment regimes; use --entailment": "entailment",
    "SHACL JavaScript": """js jsFunctionName jsLibrary jsLibraryURL JSConstraint JSFunction JSLibrary JSRule JSTarget
        JSTargetType JSValidator""",
    "SHACL 1.2": """singleLine memberShape minListLength maxListLength uniqueMembers reifierShape reificationRequired
        targetWhere shape ShapeClass someValue subsetOf rootClass uniqueValuesFor nodeByExpression sparqlExpr""",
}
_FEATURE_OF = {name: feature for feature, names in _NOT_IMPLEMENTED.items() for name in names.split()}


def unknown_terms(graph: Graph, prefixes: Prefixes, shape_names: Mapping[Term, str]) -> list[str]:
    """One warning for each term, with the shapes that use it."""
    users: dict[str, list[Term]] = {}
    for predicate in graph.predicates():
        if (name := SH.local(predicate)) and name not in PROPERTIES:
            users[name] = [node for node, _ in graph.pairs(predicate)]
    for node, class_ in graph.pairs(RDF.type):
        if (name := SH.local(class_)) and name not in _CLASSES:
            users.setdefault(name, []).append(node)
    holder = {value: node for node, _, value in graph if isinstance(value, BlankNode)} if users else {}

    def show(node: Term) -> str:
        seen = set()
        while isinstance(node, BlankNode) and node not in shape_names and node in holder and node not in seen:
            seen.add(node)
            node = holder[node]
        return shape_names.get(node) or (prefixes.show(node) if isinstance(node, NamedNode) else "[…]")

    warnings = []
    for name, nodes in users.items():
        shown = list(dict.fromkeys(map(show, nodes)))
        where = ", ".join(shown[:3]) + f" and {len(shown) - 3} more" * (len(shown) > 3)
        warnings.append(f"sh:{name} in {where} is ignored: {_reason(name)}")
    misspelt = (p for p in graph.predicates() if "w3.org/ns/shacl" in p.value and SH.local(p) is None)
    if wrong := next(misspelt, None):
        warnings.append(f"{wrong} is ignored: the namespace of SHACL is <{SH.base}>.")
    return warnings


def _reason(name: str) -> str:
    from difflib import get_close_matches

    if name in _FEATURE_OF:
        return f"sparqlshacl does not implement {_FEATURE_OF[name]}."
    known = {term.lower(): term for term in (*sorted(_CLASSES), *sorted(PROPERTIES))}
    close = get_close_matches(name.lower(), known, n=1, cutoff=0.7)
    return "it is not a SHACL term." + (f" Did you mean sh:{known[close[0]]}?" if close else "")
