"""Warn of terms that have no effect here, so that nothing is skipped in silence."""

from collections.abc import Mapping
from functools import cache

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.graph import Graph, Statement
from sparqlshacl.shapes.components import LOWERINGS
from sparqlshacl.shapes.extensions import LOAD_DASH, undefined_dash_terms
from sparqlshacl.terms import RDF, SH, Prefixes, Term

PROPERTIES = frozenset(LOWERINGS).union(
    """property path inversePath alternativePath zeroOrMorePath oneOrMorePath zeroOrOnePath flags ignoredProperties
    qualifiedMinCount qualifiedMaxCount qualifiedValueShapesDisjoint targetNode targetClass targetSubjectsOf
    targetObjectsOf target severity message deactivated name description order group defaultValue sparql select ask
    prefixes declare prefix namespace parameter optional validator nodeValidator propertyValidator labelTemplate
    shapesGraph suggestedShapesGraph conforms result focusNode resultPath value sourceShape sourceConstraint
    sourceConstraintComponent resultSeverity resultMessage detail shapesGraphWellFormed
    rule construct condition subject predicate object expression nodes filterShape union intersection
    returnType""".split()  # noqa: SIM905
)
_CLASSES = frozenset(
    """Shape NodeShape PropertyShape PropertyGroup Severity NodeKind Parameter Parameterizable ConstraintComponent
    Validator SPARQLAskValidator SPARQLSelectValidator SPARQLConstraint SPARQLExecutable SPARQLAskExecutable
    SPARQLSelectExecutable PrefixDeclaration Target TargetType SPARQLTarget SPARQLTargetType ValidationReport
    ValidationResult AbstractResult Rule TripleRule SPARQLRule Function SPARQLFunction""".split()  # noqa: SIM905
)
_NOT_IMPLEMENTED = {
    "property value rules": "values",
    "result annotations": "resultAnnotation ResultAnnotation annotationProperty annotationValue annotationVarName",
    "entailment regimes; use --entailment": "entailment",
    "SHACL JavaScript": """js jsFunctionName jsLibrary jsLibraryURL JSConstraint JSFunction JSLibrary JSRule JSTarget
        JSTargetType JSValidator""",
    "SHACL 1.2": """singleLine memberShape minListLength maxListLength uniqueMembers reifierShape reificationRequired
        targetWhere shape ShapeClass someValue subsetOf rootClass uniqueValuesFor nodeByExpression sparqlExpr""",
}
_FEATURE_OF = {name: feature for feature, names in _NOT_IMPLEMENTED.items() for name in names.split()}


def ignored_terms(graph: Graph, prefixes: Prefixes, shape_names: Mapping[Term, str]) -> dict[str, Statement]:
    """One warning for each term, which names the shapes that use it, with its first use."""

    @cache
    def holders() -> dict[Term, Term]:
        return {value: node for node, _, value in graph if isinstance(value, BlankNode)}

    def show(node: Term) -> str:
        seen = set()
        while isinstance(node, BlankNode) and node not in shape_names and node in holders() and node not in seen:
            seen.add(node)
            node = holders()[node]
        return shape_names.get(node) or (prefixes.show(node) if isinstance(node, NamedNode) else "[…]")

    def where(uses: list[Statement]) -> str:
        shown = list(dict.fromkeys(show(node) for node, _, _ in uses))
        return f"{', '.join(shown[:3])} and {len(shown) - 3:,} more" if len(shown) > 3 else ", ".join(shown)

    warnings = {}
    for name, uses in _unknown_terms(graph).items():
        warnings[f"sh:{name} in {where(uses)} is ignored: {_reason(name)}"] = uses[0]
    for term, uses in undefined_dash_terms(graph).items():
        warnings[f"{prefixes.show(term)} in {where(uses)} is ignored: {LOAD_DASH}."] = uses[0]
    misspelt = (p for p in graph.predicates() if "w3.org/ns/shacl" in p.value and SH.local(p) is None)
    if wrong := next((p for p in misspelt if "shacl-" not in p.value), None):
        node, value = graph.pairs(wrong)[0]
        warnings[f"{wrong} is ignored: the namespace of SHACL is <{SH.base}>."] = (node, wrong, value)
    return warnings


def _unknown_terms(graph: Graph) -> dict[str, list[Statement]]:
    uses: dict[str, list[Statement]] = {}
    for predicate in graph.predicates():
        if (name := SH.local(predicate)) and name not in PROPERTIES:
            pairs = (pair for pair in graph.pairs(predicate) if (predicate, pair[1]) != (SH.entailment, SH.Rules))
            for node, value in pairs:
                uses.setdefault(name, []).append((node, predicate, value))
    for node, class_ in graph.pairs(RDF.type):
        if (name := SH.local(class_)) and name not in _CLASSES:
            uses.setdefault(name, []).append((node, RDF.type, class_))
    return uses


def _reason(name: str) -> str:
    from difflib import get_close_matches

    if name in _FEATURE_OF:
        return f"sparqlshacl does not implement {_FEATURE_OF[name]}."
    known = {term.lower(): term for term in (*sorted(_CLASSES), *sorted(PROPERTIES))}
    close = get_close_matches(name.lower(), known, n=1, cutoff=0.7)
    return "it is not a SHACL term." + (f" Did you mean sh:{known[close[0]]}?" if close else "")
