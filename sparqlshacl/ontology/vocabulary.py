"""The terms of OWL 2 and RDFS, by the part that they play in spelling axioms."""

from pyoxigraph import NamedNode

from sparqlshacl.terms import OWL, RDF, RDFS, Namespace

SWRL = Namespace("http://www.w3.org/2003/11/swrl#")


def _owl(names: str) -> tuple[NamedNode, ...]:
    return tuple(OWL[name] for name in names.split())


CONSTRUCTORS = _owl("intersectionOf unionOf complementOf oneOf onProperty onProperties onDatatype datatypeComplementOf")
"""Each makes its subject a class expression or a data range."""
CARDINALITIES = {
    OWL.minCardinality: "≥",
    OWL.minQualifiedCardinality: "≥",
    OWL.maxCardinality: "≤",
    OWL.maxQualifiedCardinality: "≤",
    OWL.cardinality: "=",
    OWL.qualifiedCardinality: "=",
}
QUALIFIED = _owl("minQualifiedCardinality maxQualifiedCardinality qualifiedCardinality")
RESTRICTION_PARTS = frozenset((*CARDINALITIES, *_owl("someValuesFrom allValuesFrom hasValue hasSelf")))
AXIOM_PREDICATES = frozenset(
    (
        RDFS.subClassOf,
        RDFS.subPropertyOf,
        RDFS.domain,
        RDFS.range,
        *_owl("equivalentClass disjointWith disjointUnionOf hasKey sameAs differentFrom"),
        *_owl("equivalentProperty inverseOf propertyDisjointWith propertyChainAxiom"),
    )
)
AXIOM_CLASSES = frozenset(
    _owl(
        "FunctionalProperty InverseFunctionalProperty SymmetricProperty AsymmetricProperty TransitiveProperty "
        "ReflexiveProperty IrreflexiveProperty AllDisjointClasses AllDisjointProperties AllDifferent "
        "NegativePropertyAssertion"
    )
)
"""To be an instance of one of these is an axiom."""
ANNOTATION_PROPERTIES = (
    RDFS.label,
    RDFS.comment,
    RDFS.seeAlso,
    RDFS.isDefinedBy,
    *_owl("deprecated versionInfo priorVersion backwardCompatibleWith incompatibleWith"),
)
TOP_PROPERTIES = _owl("topObjectProperty topDataProperty")
BOTTOM_PROPERTIES = _owl("bottomObjectProperty bottomDataProperty")
PREDICATES = frozenset(
    (
        *CONSTRUCTORS,
        *RESTRICTION_PARTS,
        *AXIOM_PREDICATES,
        *ANNOTATION_PROPERTIES,
        *TOP_PROPERTIES,
        RDFS.member,
        *_owl("onClass onDataRange withRestrictions members distinctMembers imports versionIRI"),
        *_owl("sourceIndividual assertionProperty targetIndividual targetValue"),
        *_owl("annotatedSource annotatedProperty annotatedTarget"),
    )
)
"""All that an ontology may use as predicates in the two namespaces, but for the bottom properties."""
CLASSES = AXIOM_CLASSES.union(
    _owl(
        "Thing Nothing Class Restriction DataRange ObjectProperty DatatypeProperty AnnotationProperty OntologyProperty "
        "NamedIndividual Ontology Axiom Annotation DeprecatedClass DeprecatedProperty"
    )
)


ABOUT_TYPES = "axiom about rdf:type or rdfs:subClassOf"
ABOUT_TOP_OR_BOTTOM = "axiom about a top or bottom property"


def objection_to(predicate: NamedNode) -> str | None:
    """Why no axiom about this property can be used, if none can."""
    if predicate in (RDF.type, RDFS.subClassOf):
        return ABOUT_TYPES
    if predicate in TOP_PROPERTIES or predicate in BOTTOM_PROPERTIES:
        return ABOUT_TOP_OR_BOTTOM
    return None
