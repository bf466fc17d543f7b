"""Read OWL class expressions, data ranges and property expressions from RDF (OWL 2 Mapping to RDF, Tables 11-15)."""

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.errors import InputError
from sparqlshacl.graph import Graph
from sparqlshacl.limits import MAX_NESTING
from sparqlshacl.logic import build
from sparqlshacl.logic.syntax import Datatype, Step
from sparqlshacl.ontology import value_spaces
from sparqlshacl.ontology.concepts import THING, Boolean, Concept, DataRange, Enumeration, Named, Restriction, Unknown
from sparqlshacl.ontology.data_ranges import membership
from sparqlshacl.ontology.vocabulary import CARDINALITIES, CONSTRUCTORS, QUALIFIED, RESTRICTION_PARTS, objection_to
from sparqlshacl.stack import any_depth
from sparqlshacl.terms import OWL, RDF, RDFS, XSD, Prefixes, Term

_ILL_FORMED_RESTRICTION = Unknown("ill-formed restriction")
_ILL_FORMED_CARDINALITY = Unknown("ill-formed cardinality")


class Expressions:
    def __init__(self, graph: Graph, prefixes: Prefixes) -> None:
        self._graph = graph
        self._prefixes = prefixes
        self._read: dict[Term, Concept] = {}
        self._open: set[Term] = set()
        self._equivalents: dict[Term, list[Term]] = {}
        for left, right in graph.pairs(OWL.equivalentClass):
            self._equivalents.setdefault(left, []).append(right)
            if isinstance(left, BlankNode):
                self._equivalents.setdefault(right, []).append(left)
        self._datatypes = self._find_datatypes()

    def role(self, node: Term) -> Step | None:
        inverse, seen = False, set()
        while isinstance(node, BlankNode) and node not in seen:
            seen.add(node)
            inverse, node = not inverse, self._graph.value(node, OWL.inverseOf) or node
        return Step(node, inverse) if isinstance(node, NamedNode) else None

    def concept(self, node: Term) -> Concept:
        if (known := self._read.get(node)) is not None:
            return known
        if node in self._open:
            return Unknown("cyclic class expression")
        if len(self._open) >= MAX_NESTING:
            raise InputError(f"The ontology nests class expressions deeper than the limit of {MAX_NESTING:,}.")
        self._open.add(node)
        self._read[node] = self._anonymous(node) if isinstance(node, BlankNode) else self._named(node)
        self._open.remove(node)
        return self._read[node]

    def members(self, owner: Term, predicate: NamedNode, head: Term) -> list[Term]:
        try:
            return self._graph.members(head)
        except InputError as error:
            where = "an anonymous expression" if isinstance(owner, BlankNode) else self._prefixes.show(owner)
            raise InputError(f"In the ontology, {self._prefixes.show(predicate)} of {where}: {error}.") from None

    def definition(self, node: Term, constructor: NamedNode, value: Term) -> Concept:
        """What one of its own triples makes a node. OWL 1 defines named classes this way too."""
        if constructor in (OWL.intersectionOf, OWL.unionOf):
            operands = tuple(map(self.concept, self.members(node, constructor, value)))
            return _joined("⊓" if constructor == OWL.intersectionOf else "⊔", operands)
        if constructor in (OWL.complementOf, OWL.datatypeComplementOf):
            return Boolean("¬", (self.concept(value),))
        if constructor == OWL.oneOf:
            return Enumeration(tuple(self.members(node, constructor, value)))
        if constructor == OWL.onDatatype:
            return self._facets(node, value)
        if constructor == OWL.onProperties:
            return Unknown("restriction on several properties")
        role = self.role(value)
        if role is None:
            return _ILL_FORMED_RESTRICTION
        if objection := objection_to(role.predicate):
            return Unknown(objection)
        return _joined("⊓", tuple(self._restrictions(node, role)) or (_ILL_FORMED_RESTRICTION,))

    def _definitions(self, node: Term) -> tuple[Concept, ...]:
        graph = self._graph
        constructors = (predicate for predicate in graph.predicates(node) if predicate in CONSTRUCTORS)
        return tuple(self.definition(node, p, value) for p in constructors for value in graph.objects(node, p))

    @any_depth
    def _anonymous(self, node: BlankNode) -> Concept:
        if definitions := self._definitions(node):
            return _joined("⊓", definitions)
        if node in self._datatypes:
            return DataRange("a data range", None, None)
        is_restriction = OWL.Restriction in self._graph.objects(node, RDF.type)
        if is_restriction or not RESTRICTION_PARTS.isdisjoint(self._graph.predicates(node)):
            return _ILL_FORMED_RESTRICTION
        return Named(node)

    def _named(self, node: Term) -> Concept:
        if not isinstance(node, NamedNode):
            return Unknown("literal in place of a class")
        if node not in self._datatypes and not XSD.local(node):
            return Named(node)
        name = self._prefixes.show(node)
        if node in value_spaces.DATATYPES:
            return DataRange(name, value_spaces.in_datatype(node), value_spaces.space_of(node))
        for definition in (*self._definitions(node), *map(self.concept, self._equivalents.get(node, ()))):
            if definition.is_data_range and (test := membership(definition)) is not None:
                return DataRange(name, build.or_(test, Datatype(node)), getattr(definition, "space", None))
        return DataRange(name, None, None)

    def _find_datatypes(self) -> set[Term]:
        """Those that are declared, and those that are defined as only a datatype can be."""
        graph = self._graph
        found: set[Term] = {node for node, class_ in graph.pairs(RDF.type) if class_ in (RDFS.Datatype, OWL.DataRange)}
        found.update(value_spaces.DATATYPES)
        found.update(node for p in (OWL.onDatatype, OWL.datatypeComplementOf) for node, _ in graph.pairs(p))
        found.update(node for node, head in graph.pairs(OWL.oneOf) if isinstance(graph.value(head, RDF.first), Literal))
        aliases = [node for node, others in self._equivalents.items() if not found.isdisjoint(others)]
        return found.union(aliases)

    def _restrictions(self, node: Term, role: Step) -> list[Concept]:
        found: list[Concept] = []
        for predicate in self._graph.predicates(node):
            if predicate not in RESTRICTION_PARTS:
                continue
            for value in self._graph.objects(node, predicate):
                if predicate in (OWL.someValuesFrom, OWL.allValuesFrom):
                    quantifier = "∃" if predicate == OWL.someValuesFrom else "∀"
                    found.append(Restriction(quantifier, 1, role, self.concept(value)))
                elif predicate == OWL.hasValue:
                    found.append(Restriction("∃", 1, role, Enumeration((value,))))
                elif predicate == OWL.hasSelf:
                    found.append(Restriction("∃", 1, role, Unknown("owl:hasSelf")))
                elif predicate in CARDINALITIES:
                    found.append(self._cardinality(node, role, predicate, value))
        return found

    def _cardinality(self, node: Term, role: Step, predicate: NamedNode, value: Term) -> Concept:
        """A class beside an unqualified cardinality qualifies it, as its author will have meant."""
        number = value_spaces.natural_number(value)
        qualifiers = self._graph.objects(node, OWL.onClass) + self._graph.objects(node, OWL.onDataRange)
        if number is None or len(qualifiers) > 1 or (predicate in QUALIFIED and not qualifiers):
            return _ILL_FORMED_CARDINALITY
        filler = self.concept(qualifiers[0]) if qualifiers else THING
        return Restriction(CARDINALITIES[predicate], number, role, filler)

    def _facets(self, node: Term, datatype: Term) -> DataRange:
        graph, show = self._graph, self._prefixes.show
        base = self.concept(datatype)
        tests = [membership(base)]
        base_space = space = base.space if isinstance(base, DataRange) else None
        shown = []
        for cell in self.members(node, OWL.withRestrictions, graph.value(node, OWL.withRestrictions) or RDF.nil):
            for facet in graph.predicates(cell):
                for value in graph.objects(cell, facet):
                    shown.append(f"{show(facet)} {show(value)}")
                    if facet == RDF.type:
                        continue
                    tests.append(value_spaces.meets_facet(base_space, facet, value))
                    space = space and space.restricted(facet, value)
        # With no list of facets, they are spelled in some way that OWL 2 does not have.
        test = None if None in tests or not shown else build.all_(test for test in tests if test)
        return DataRange(f"{show(datatype)}[{', '.join(shown)}]", test, space if shown else None)


def _joined(operator: str, operands: tuple[Concept, ...]) -> Concept:
    return operands[0] if len(operands) == 1 else Boolean(operator, operands)
