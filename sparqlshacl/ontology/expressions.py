"""Read OWL class expressions, data ranges and property expressions from RDF."""

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.errors import InputError
from sparqlshacl.graph import Graph
from sparqlshacl.limits import MAX_NESTING
from sparqlshacl.logic import build
from sparqlshacl.logic.syntax import LITERAL, Compare, Datatype, Formula, Length, Step
from sparqlshacl.ontology.concepts import THING, Boolean, Concept, DataRange, Enumeration, Named, Restriction, Unknown
from sparqlshacl.terms import OWL, RDF, RDFS, XSD, Prefixes, Term

CONSTRUCTORS = (OWL.intersectionOf, OWL.unionOf, OWL.complementOf, OWL.oneOf, OWL.onProperty)
_CARDINALITIES = {
    OWL.minCardinality: "≥",
    OWL.minQualifiedCardinality: "≥",
    OWL.maxCardinality: "≤",
    OWL.maxQualifiedCardinality: "≤",
    OWL.cardinality: "=",
    OWL.qualifiedCardinality: "=",
}
_BUILT_IN_DATATYPES = {RDFS.Literal, RDF.langString, RDF.PlainLiteral, RDF.XMLLiteral, RDF.HTML, RDF.JSON}
_BUILT_IN_DATATYPES |= {OWL.real, OWL.rational}
_BOUNDS = {XSD.minInclusive: ">=", XSD.minExclusive: ">", XSD.maxInclusive: "<=", XSD.maxExclusive: "<"}
_LENGTHS = {XSD.minLength: (">=",), XSD.maxLength: ("<=",), XSD.length: (">=", "<=")}
_BITS = {"long": 64, "int": 32, "short": 16, "byte": 8}
_INTEGER_RANGES: dict[str, tuple[int | None, int | None]] = {
    "integer": (None, None),
    "nonNegativeInteger": (0, None),
    "positiveInteger": (1, None),
    "nonPositiveInteger": (None, 0),
    "negativeInteger": (None, -1),
    **{name: (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) for name, bits in _BITS.items()},
    **{f"unsigned{name.title()}": (0, 2**bits - 1) for name, bits in _BITS.items()},
}


class Expressions:
    def __init__(self, graph: Graph, prefixes: Prefixes) -> None:
        self._graph = graph
        self._prefixes = prefixes
        self._read: dict[Term, Concept] = {}
        self._open: set[Term] = set()
        self._datatypes = {*graph.subjects(RDF.type, RDFS.Datatype), *_BUILT_IN_DATATYPES}

    def role(self, node: Term) -> Step | None:
        inverse, seen = False, set()
        while isinstance(node, BlankNode) and node not in seen:
            seen.add(node)
            inverse, node = not inverse, self._graph.value(node, OWL.inverseOf) or node
        return Step(node, inverse) if isinstance(node, NamedNode) else None

    def concept(self, node: Term) -> Concept:
        if node in self._open:
            return Unknown("cyclic class expression")
        if node not in self._read:
            if len(self._open) >= MAX_NESTING:
                raise InputError(f"The ontology nests class expressions deeper than the limit of {MAX_NESTING:,}.")
            self._open.add(node)
            self._read[node] = self.definition(node) if isinstance(node, BlankNode) else self._named(node)
            self._open.remove(node)
        return self._read[node]

    def members(self, owner: Term, predicate: NamedNode, head: Term) -> list[Term]:
        try:
            return self._graph.members(head)
        except InputError as error:
            where = "an anonymous expression" if isinstance(owner, BlankNode) else self._prefixes.show(owner)
            raise InputError(f"In the ontology, {self._prefixes.show(predicate)} of {where}: {error}.") from None

    def definition(self, node: Term) -> Concept:
        """What the node's own triples make it. OWL 1 defines named classes this way too."""
        graph = self._graph
        if graph.value(node, OWL.onDatatype):
            return self._facets(node)
        parts: list[Concept] = []
        for predicate, operator in ((OWL.intersectionOf, "⊓"), (OWL.unionOf, "⊔")):
            for head in graph.objects(node, predicate):
                operands = tuple(map(self.concept, self.members(node, predicate, head)))
                parts.append(operands[0] if len(operands) == 1 else Boolean(operator, operands))
        parts += (Boolean("¬", (self.concept(other),)) for other in graph.objects(node, OWL.complementOf))
        parts += (Enumeration(tuple(self.members(node, OWL.oneOf, head))) for head in graph.objects(node, OWL.oneOf))
        for property_ in graph.objects(node, OWL.onProperty):
            role = self.role(property_)
            parts += (self._restrictions(node, role) if role else []) or [Unknown("ill-formed restriction")]
        if parts:
            return parts[0] if len(parts) == 1 else Boolean("⊓", tuple(parts))
        return DataRange("a data range", None) if node in self._datatypes else Named(node)

    def _named(self, node: Term) -> Concept:
        if isinstance(node, Literal):
            return Unknown("literal in place of a class")
        if isinstance(node, NamedNode) and (node in self._datatypes or XSD.local(node)):
            return DataRange(self._prefixes.show(node), _value_space(node))
        return Named(node)

    def _restrictions(self, node: Term, role: Step) -> list[Concept]:
        graph = self._graph
        found: list[Concept] = []
        for predicate in graph.predicates(node):
            for value in graph.objects(node, predicate):
                if predicate in (OWL.someValuesFrom, OWL.allValuesFrom):
                    quantifier = "∃" if predicate == OWL.someValuesFrom else "∀"
                    found.append(Restriction(quantifier, 1, role, self.concept(value)))
                elif predicate == OWL.hasValue:
                    found.append(Restriction("∃", 1, role, Enumeration((value,))))
                elif predicate == OWL.hasSelf:
                    found.append(Restriction("∃", 1, role, Unknown("owl:hasSelf")))
                elif predicate in _CARDINALITIES:
                    number = _natural(value)
                    qualifier = graph.value(node, OWL.onClass) or graph.value(node, OWL.onDataRange)
                    filler = self.concept(qualifier) if qualifier else THING
                    ill_formed = Unknown("ill-formed cardinality")
                    found.append(
                        ill_formed if number is None else Restriction(_CARDINALITIES[predicate], number, role, filler)
                    )
        return found

    def _facets(self, node: Term) -> DataRange:
        graph, show = self._graph, self._prefixes.show
        base = graph.objects(node, OWL.onDatatype)[0]
        tests = [_value_space(base) if isinstance(base, NamedNode) else None]
        shown = []
        for cell in self.members(node, OWL.withRestrictions, graph.value(node, OWL.withRestrictions) or RDF.nil):
            for facet in graph.predicates(cell):
                bound = graph.objects(cell, facet)[0]
                shown.append(f"{show(facet)} {show(bound)}")
                if facet in _BOUNDS and isinstance(bound, Literal):
                    tests.append(Compare(_BOUNDS[facet], bound))
                elif facet in _LENGTHS and (length := _natural(bound)) is not None:
                    tests += (Length(operator, length) for operator in _LENGTHS[facet])
                else:
                    tests.append(None)
        test = None if None in tests else build.all_(test for test in tests if test)
        return DataRange(f"{show(base)}[{', '.join(shown)}]", test)


def _natural(term: Term) -> int | None:
    digits = term.value.strip().removeprefix("+") if isinstance(term, Literal) else ""
    return int(digits) if digits.isdecimal() and len(digits) < 100 else None


def _value_space(datatype: NamedNode) -> Formula | None:
    """OWL goes by value, so an xsd:int is in xsd:integer."""
    if datatype == RDFS.Literal:
        return LITERAL
    integers = build.any_(Datatype(XSD[name]) for name in _INTEGER_RANGES)
    if datatype in (XSD.decimal, OWL.real, OWL.rational):
        return build.or_(Datatype(XSD.decimal), integers)
    if datatype == RDF.PlainLiteral:
        return build.or_(Datatype(XSD.string), Datatype(RDF.langString))
    if datatype == XSD.dateTime:
        return build.or_(Datatype(XSD.dateTime), Datatype(XSD.dateTimeStamp))
    if limits := _INTEGER_RANGES.get(XSD.local(datatype) or ""):
        bounds = zip((">=", "<="), limits, strict=True)
        in_range = (Compare(op, Literal(str(n), datatype=XSD.integer)) for op, n in bounds if n is not None)
        return build.and_(integers, *in_range)
    return Datatype(datatype) if XSD.local(datatype) or datatype in _BUILT_IN_DATATYPES else None
