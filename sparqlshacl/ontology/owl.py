"""Read the axioms of an OWL 2 graph into a TBox (OWL 2 Mapping to RDF, Table 16)."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import combinations

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.graph import Graph, Statement
from sparqlshacl.logic import build
from sparqlshacl.logic.syntax import SELF, Clash, Step
from sparqlshacl.logic.walk import find
from sparqlshacl.ontology import vocabulary
from sparqlshacl.ontology.concepts import NOTHING, THING, Axiom, Boolean, Concept, Enumeration, Restriction
from sparqlshacl.ontology.expressions import Expressions
from sparqlshacl.ontology.implied_contact import ImpliedContact
from sparqlshacl.ontology.normalise import Normaliser, Restricted
from sparqlshacl.ontology.relevance import drop_unread
from sparqlshacl.ontology.simplify import Simplifier
from sparqlshacl.ontology.tbox import TOP, RoleRule, TBox, back, index
from sparqlshacl.ontology.unused import axioms_about_axioms, unused_axioms
from sparqlshacl.ontology.withheld_values import WithheldValues
from sparqlshacl.terms import OWL, RDF, RDFS, Prefixes, Term


def read_tbox(graph: Graph, prefixes: Prefixes, ignored: Collection[str] = ()) -> TBox:
    """`ignored` are kinds of `ignore_axioms`. The result is that of an ontology without them."""
    return _Reader(graph, prefixes, ignored).read()


@dataclass(frozen=True)
class _Inclusion:
    """left ⊑ right. `kind` is that of the class names at the top of `right`."""

    left: Concept
    right: Concept
    axiom: Axiom
    kind: str | None


class _Reader:
    def __init__(self, graph: Graph, prefixes: Prefixes, ignored: Collection[str]) -> None:
        self._graph = graph
        self._prefixes = prefixes
        self._ignored = ignored
        self._tbox = TBox()
        self._expressions = Expressions(graph, prefixes)
        self._simplifier = Simplifier(ignored)
        self._normaliser = Normaliser(self._tbox)
        self._instances = index(graph.pairs(RDF.type), lambda pair: [pair[1]])

    def read(self) -> TBox:
        tbox, normaliser = self._tbox, self._normaliser
        self._read_role_hierarchy()
        inclusions = [*self._class_axioms(), *self._property_axioms(), *self._class_assertions()]
        ranges = [
            Restricted(TOP, Restriction("∀", 1, back(rule.left.role), rule.right), rule.axiom)
            for rule in inclusions
            if rule.kind == "range" and isinstance(rule.left, Restriction)
        ]
        self._find_data_properties(inclusions, ranges)
        for rule in inclusions:
            normaliser.include(rule.left, rule.right, rule.axiom, rule.kind)
        self._read_disjoint_classes()
        self._read_distinct_individuals()
        self._read_what_named_nodes_obey(ranges)
        for reason, axiom in [
            *unused_axioms(self._graph, self._expressions, self._prefixes),
            *axioms_about_axioms(tbox),
        ]:
            normaliser.flag(reason, axiom)
        drop_unread(tbox)
        return tbox

    def _axiom(self, triple: Statement, *parts: str | Term | Step | Concept) -> Axiom:
        return Axiom(parts, self._prefixes, triple)

    def _triples(self, predicate: NamedNode, kind: str | None = None) -> list[Statement]:
        """None of them, if their kind is ignored."""
        return (
            [] if kind in self._ignored else [(left, predicate, right) for left, right in self._graph.pairs(predicate)]
        )

    def _typed(self, class_: NamedNode) -> list[Term]:
        return [node for node, _ in self._instances[class_]]

    def _roles(self, triple: Statement, what: NamedNode, *nodes: Term) -> tuple[Step, ...]:
        """The roles of one axiom, or none if it cannot be used."""
        roles = tuple(role for node in nodes if (role := self._expressions.role(node)))
        if len(roles) < len(nodes):
            self._normaliser.flag("ill-formed property expression", self._axiom(triple, what, "on", *nodes))
            return ()
        for role in roles:
            if objection := vocabulary.objection_to(role.predicate):
                self._normaliser.flag(objection, self._axiom(triple, what, "on", *roles))
                return ()
        return roles

    def _having(self, characteristic: NamedNode, kind: str) -> Iterator[tuple[Step, Axiom]]:
        if kind in self._ignored:
            return
        for node in self._typed(characteristic):
            triple = (node, RDF.type, characteristic)
            for role in self._roles(triple, characteristic, node):
                yield role, self._axiom(triple, role, "a", characteristic)

    def _groups(self, class_: NamedNode, predicate: NamedNode = OWL.members) -> Iterator[tuple[Statement, list[Term]]]:
        for node in self._typed(class_):
            for head in self._graph.objects(node, predicate):
                yield (node, predicate, head), self._expressions.members(node, predicate, head)

    def _inclusion(self, left: Concept, right: Concept, axiom: Axiom, kind: str | None) -> Iterator[_Inclusion]:
        """Nothing, if all of it is ignored."""
        right = self._simplifier.right_side(right, kind)
        if right is not THING:
            yield _Inclusion(self._simplifier.plain(left), right, axiom, kind)

    def _read_role_hierarchy(self) -> None:
        for triple in self._triples(RDFS.subPropertyOf, "subproperty"):
            self._read_subproperty(triple)
        for triple in self._triples(OWL.equivalentProperty, "subproperty"):
            if roles := self._roles(triple, OWL.equivalentProperty, triple[0], triple[2]):
                self._equate(triple, roles[0], roles[1], "subproperty")
        for triple in self._triples(OWL.inverseOf, "inverse"):
            left, _, right = triple
            is_expression = isinstance(left, BlankNode) and right == self._graph.value(left, OWL.inverseOf)
            if not is_expression and (roles := self._roles(triple, OWL.inverseOf, left, right)):
                self._equate(triple, roles[0], back(roles[1]), "inverse")
        for role, axiom in self._having(OWL.SymmetricProperty, "inverse"):
            self._tbox.inclusions.append(RoleRule((role,), back(role), axiom, "inverse"))

    def _read_subproperty(self, triple: Statement) -> None:
        left, predicate, right = triple
        if left == right or right in vocabulary.TOP_PROPERTIES or left in vocabulary.BOTTOM_PROPERTIES:
            return
        if right in vocabulary.BOTTOM_PROPERTIES:
            for role in self._roles(triple, predicate, left):
                axiom = self._axiom(triple, role, "⊑", right)
                having_one = self._normaliser.recognise(Restriction("∃", 1, role, THING), axiom)
                self._normaliser.forbid_class(having_one, axiom, "subproperty")
        elif roles := self._roles(triple, predicate, left, right):
            axiom = self._axiom(triple, roles[0], "⊑", roles[1])
            self._tbox.inclusions.append(RoleRule(roles[:1], roles[1], axiom, "subproperty"))

    def _equate(self, triple: Statement, left: Step, right: Step, kind: str) -> None:
        axiom = self._axiom(triple, left, "≡", right)
        self._tbox.inclusions += (RoleRule((left,), right, axiom, kind), RoleRule((right,), left, axiom, kind))

    def _class_axioms(self) -> Iterator[_Inclusion]:
        concept = self._expressions.concept
        for triple in self._triples(RDFS.subClassOf):
            left, right = concept(triple[0]), concept(triple[2])
            yield from self._inclusion(left, right, self._axiom(triple, left, "⊑", right), "subclass")
        for triple, right in self._equivalences():
            left = concept(triple[0])
            axiom = self._axiom(triple, left, "≡", right)
            yield from self._inclusion(left, right, axiom, "subclass")
            yield from self._inclusion(right, left, axiom, "subclass")

    def _equivalences(self) -> Iterator[tuple[Statement, Concept]]:
        """Triples, each with what it makes its subject equivalent to."""
        expressions = self._expressions
        for triple in self._triples(OWL.equivalentClass):
            yield triple, expressions.concept(triple[2])
        for constructor in vocabulary.CONSTRUCTORS:
            for triple in self._triples(constructor):
                if isinstance(triple[0], NamedNode):
                    yield triple, expressions.definition(*triple)
        for triple in self._triples(OWL.disjointUnionOf):
            yield triple, Boolean("⊔", tuple(map(expressions.concept, expressions.members(*triple))))

    def _property_axioms(self) -> Iterator[_Inclusion]:
        for predicate, kind in ((RDFS.domain, "domain"), (RDFS.range, "range")):
            for triple in self._triples(predicate, kind):
                for role in self._roles(triple, predicate, triple[0]):
                    class_ = self._expressions.concept(triple[2])
                    having_one = Restriction("∃", 1, role if kind == "domain" else back(role), THING)
                    yield from self._inclusion(having_one, class_, self._axiom(triple, role, predicate, class_), kind)
        for role, axiom in self._having(OWL.FunctionalProperty, "functional"):
            yield _Inclusion(THING, Restriction("≤", 1, role, THING), axiom, None)
        for role, axiom in self._having(OWL.InverseFunctionalProperty, "functional"):
            yield _Inclusion(THING, Restriction("≤", 1, back(role), THING), axiom, None)

    def _class_assertions(self) -> Iterator[_Inclusion]:
        """Those with a class name need no rule, since the ontology's triples count as data."""
        for node, class_ in self._graph.pairs(RDF.type):
            if isinstance(class_, BlankNode):
                concept = self._expressions.concept(class_)
                axiom = self._axiom((node, RDF.type, class_), node, "a", concept)
                yield from self._inclusion(Enumeration((node,)), concept, axiom, None)

    def _find_data_properties(self, inclusions: list[_Inclusion], ranges: list[Restricted]) -> None:
        found = [*self._typed(OWL.DatatypeProperty), *self._typed(OWL.AnnotationProperty)]
        found += vocabulary.ANNOTATION_PROPERTIES
        for restriction in find(Restriction, *(side for rule in inclusions for side in (rule.left, rule.right))):
            # owl:hasValue does not count, as it is written in the same way for both kinds of property.
            if restriction.filler.is_data_range and not isinstance(restriction.filler, Enumeration):
                found.append(restriction.role.predicate)
        for rule in ranges:
            filler = rule.restriction.filler
            options = filler.operands if isinstance(filler, Boolean) else (filler,)
            if any(option.is_data_range for option in options):
                found.append(rule.restriction.role.predicate)
        for node in found:
            if isinstance(node, NamedNode):
                self._tbox.data_properties.update(role.predicate for role in self._tbox.sub_roles(Step(node, False)))
        self._tbox.object_properties.update(self._typed(OWL.ObjectProperty))
        self._tbox.data_properties -= self._tbox.object_properties

    def _read_disjoint_classes(self) -> None:
        nothing = Axiom((NOTHING, "has no instances"), self._prefixes)
        self._normaliser.forbid_class(OWL.Nothing, nothing, None)
        if "disjoint" in self._ignored:
            return
        pairs = {frozenset(triple): triple for triple in self._triples(OWL.disjointWith)}
        groups = [(triple, [triple[0], triple[2]]) for triple in pairs.values()]
        groups += self._groups(OWL.AllDisjointClasses)
        groups += ((triple, self._expressions.members(*triple)) for triple in self._triples(OWL.disjointUnionOf))
        for triple, members in groups:
            classes = list(map(self._expressions.concept, members))
            if len(classes) == 2:
                axiom = self._axiom(triple, classes[0], OWL.disjointWith, classes[1])
            else:
                axiom = self._axiom(triple, OWL.AllDisjointClasses, *classes)
            self._normaliser.separate(map(self._simplifier.plain, classes), axiom)

    def _read_distinct_individuals(self) -> None:
        """Names are distinct anyway, so these axioms matter only where they set a name apart from itself."""
        groups = [(triple, [triple[0], triple[2]]) for triple in self._triples(OWL.differentFrom)]
        groups += self._groups(OWL.AllDifferent)
        groups += self._groups(OWL.AllDifferent, OWL.distinctMembers)
        for triple, members in groups:
            for node, times in Counter(members).items():
                if times > 1:
                    axiom = self._axiom(triple, node, OWL.differentFrom, node)
                    self._normaliser.forbid(build.one_of([node]), axiom, None)

    def _read_what_named_nodes_obey(self, ranges: list[Restricted]) -> None:
        """These come last, because they are flagged by what the other axioms can imply."""
        WithheldValues(self._normaliser, ranges).derive_or_flag()
        contact = ImpliedContact(self._normaliser)
        for chain in self._chains():
            self._tbox.chains.append(chain)
            contact.flag_roles("transitivity or property chain", chain.body, chain.axiom)
        for what, left, right, axiom in self._disjoint_roles():
            self._normaliser.forbid(build.pair(self._sharing(left, right), left, right or SELF), axiom, "disjoint")
            contact.flag_roles(what, (left, right or left), axiom)
        contact.recognise_parents()
        contact.flag_values()

    def _sharing(self, left: Step, right: Step | None) -> Clash:
        """Literals are compared by value. To look up the same term is quicker, and enough for other nodes."""
        roles = (left, right) if right else ()
        forward = [role.predicate for role in roles if not role.inverse]
        has_literals = len(forward) == 2 and self._tbox.object_properties.isdisjoint(forward)
        return Clash.EQUAL if has_literals else Clash.SHARED

    def _chains(self) -> Iterator[RoleRule]:
        for role, axiom in self._having(OWL.TransitiveProperty, "transitive"):
            yield RoleRule((role, role), role, axiom, "transitive")
        for triple in self._triples(OWL.propertyChainAxiom, "transitive"):
            members = self._expressions.members(*triple)
            if not members:
                self._normaliser.flag("ill-formed axiom", self._axiom(triple, *triple))
            elif roles := self._roles(triple, OWL.propertyChainAxiom, triple[0], *members):
                head, first, *others = roles
                shown: list[str | Step] = [first]
                for role in others:
                    shown += ("∘", role)
                yield RoleRule(roles[1:], head, self._axiom(triple, *shown, "⊑", head), "transitive")

    def _disjoint_roles(self) -> Iterator[tuple[str, Step, Step | None, Axiom]]:
        """Roles that must not share a value, where None leads to the node itself."""
        if "disjoint" in self._ignored:
            return
        for role, axiom in self._having(OWL.IrreflexiveProperty, "disjoint"):
            yield "irreflexive property", role, None, axiom
        for role, axiom in self._having(OWL.AsymmetricProperty, "disjoint"):
            yield "asymmetric property", role, back(role), axiom
        groups = [(triple, [triple[0], triple[2]]) for triple in self._triples(OWL.propertyDisjointWith)]
        groups += self._groups(OWL.AllDisjointProperties)
        for triple, members in groups:
            for left, right in combinations(self._roles(triple, OWL.propertyDisjointWith, *members), 2):
                yield "disjoint properties", left, right, self._axiom(triple, left, OWL.propertyDisjointWith, right)
