"""Read the axioms of an OWL 2 graph into a TBox."""

from collections.abc import Iterator
from itertools import combinations

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.graph import Graph
from sparqlshacl.logic import build
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.syntax import SELF, Clash, Step
from sparqlshacl.ontology.concepts import NOTHING, THING, Axiom, Boolean, Concept, Enumeration, Named, Restriction
from sparqlshacl.ontology.expressions import CONSTRUCTORS, Expressions
from sparqlshacl.ontology.normalise import Normaliser, is_data_range
from sparqlshacl.ontology.relevance import drop_unread
from sparqlshacl.ontology.tbox import RoleRule, TBox, back
from sparqlshacl.terms import OWL, RDF, RDFS, Namespace, Prefixes, Term

_SWRL = Namespace("http://www.w3.org/2003/11/swrl#")
_RESERVED = (RDF.type, RDFS.subClassOf)


def read_tbox(graph: Graph, prefixes: Prefixes) -> TBox:
    return _Reader(graph, prefixes).read()


class _Reader:
    def __init__(self, graph: Graph, prefixes: Prefixes) -> None:
        self._graph = graph
        self._prefixes = prefixes
        self._tbox = TBox()
        self._expressions = Expressions(graph, prefixes)
        self._normaliser = Normaliser(self._tbox)

    def read(self) -> TBox:
        self._read_role_hierarchy()
        self._find_data_properties()
        self._read_class_axioms()
        self._read_property_axioms()
        self._read_property_constraints()
        self._read_assertions()
        self._flag_the_rest()
        drop_unread(self._tbox)
        return self._tbox

    def _axiom(self, *parts: str | Term | Step | Concept) -> Axiom:
        return Axiom(parts, self._prefixes)

    def _typed(self, class_: NamedNode) -> list[Term]:
        return self._graph.subjects(RDF.type, class_)

    def _roles(self, predicate: NamedNode, *nodes: Term) -> tuple[Step, ...]:
        """The roles of one axiom, or none if it cannot be used."""
        roles = tuple(role for node in nodes if (role := self._expressions.role(node)))
        if len(roles) < len(nodes):
            self._normaliser.flag("ill-formed property expression", self._axiom(predicate, "on", *nodes))
        elif any(role.predicate in _RESERVED for role in roles):
            self._normaliser.flag("axiom about rdf:type or rdfs:subClassOf", self._axiom(predicate, "on", *roles))
        else:
            return roles
        return ()

    def _having(self, characteristic: NamedNode) -> Iterator[tuple[Step, Axiom]]:
        for node in self._typed(characteristic):
            for role in self._roles(characteristic, node):
                yield role, self._axiom(role, "a", characteristic)

    def _listed(self, node: Term, predicate: NamedNode) -> Iterator[list[Term]]:
        for head in self._graph.objects(node, predicate):
            yield self._expressions.members(node, predicate, head)

    def _read_role_hierarchy(self) -> None:
        inclusions = self._tbox.inclusions
        for predicate, sign in ((RDFS.subPropertyOf, "⊑"), (OWL.equivalentProperty, "≡"), (OWL.inverseOf, "≡")):
            for left, right in self._graph.pairs(predicate):
                is_expression = predicate == OWL.inverseOf and isinstance(left, BlankNode)
                is_trivial = right in (OWL.topObjectProperty, OWL.topDataProperty)
                if not is_expression and not is_trivial and (roles := self._roles(predicate, left, right)):
                    sub, sup = roles[0], back(roles[1]) if predicate == OWL.inverseOf else roles[1]
                    axiom = self._axiom(sub, sign, sup)
                    inclusions.append(RoleRule((sub,), sup, axiom))
                    if sign == "≡":
                        inclusions.append(RoleRule((sup,), sub, axiom))
        inclusions += (RoleRule((role,), back(role), axiom) for role, axiom in self._having(OWL.SymmetricProperty))

    def _find_data_properties(self) -> None:
        concept = self._expressions.concept
        declared = self._typed(OWL.DatatypeProperty)
        declared += (node for node, range_ in self._graph.pairs(RDFS.range) if is_data_range(concept(range_)))
        for node in declared:
            if isinstance(node, NamedNode):
                self._tbox.data_properties.update(role.predicate for role in self._tbox.sub_roles(Step(node, False)))
        self._tbox.data_properties.difference_update(self._typed(OWL.ObjectProperty))

    def _read_class_axioms(self) -> None:
        graph, concept, normaliser = self._graph, self._expressions.concept, self._normaliser
        for sub, sup in graph.pairs(RDFS.subClassOf):
            normaliser.include(concept(sub), concept(sup), self._axiom(concept(sub), "⊑", concept(sup)))
        equivalences = [(concept(left), concept(right)) for left, right in graph.pairs(OWL.equivalentClass)]
        defined = {node: None for p in CONSTRUCTORS for node, _ in graph.pairs(p) if isinstance(node, NamedNode)}
        equivalences += ((concept(node), self._expressions.definition(node)) for node in defined)
        groups = [(concept(left), concept(right)) for left, right in graph.pairs(OWL.disjointWith)]
        disjoint: list[tuple[Concept, ...]] = list({frozenset(group): group for group in groups}.values())
        for node in self._typed(OWL.AllDisjointClasses):
            disjoint += (tuple(map(concept, members)) for members in self._listed(node, OWL.members))
        for node in dict.fromkeys(node for node, _ in graph.pairs(OWL.disjointUnionOf)):
            for members in self._listed(node, OWL.disjointUnionOf):
                disjoint.append(tuple(map(concept, members)))
                equivalences.append((concept(node), Boolean("⊔", disjoint[-1])))
        for left, right in equivalences:
            axiom = self._axiom(left, "≡", right)
            normaliser.include(left, right, axiom)
            normaliser.include(right, left, axiom)
        for group in disjoint:
            pair = self._axiom(group[0], OWL.disjointWith, group[1]) if len(group) == 2 else None
            normaliser.separate(group, pair or self._axiom(OWL.AllDisjointClasses, *group))
        normaliser.include(NOTHING, NOTHING, self._axiom(NOTHING, "has no instances"))

    def _read_property_axioms(self) -> None:
        include, chains = self._normaliser.include, self._tbox.chains
        for predicate in (RDFS.domain, RDFS.range):
            for node, class_ in self._graph.pairs(predicate):
                for role in self._roles(predicate, node):
                    concept = self._expressions.concept(class_)
                    axiom = self._axiom(role, predicate, concept)
                    include(
                        Restriction("∃", 1, role if predicate == RDFS.domain else back(role), THING), concept, axiom
                    )
        for role, axiom in self._having(OWL.FunctionalProperty):
            include(THING, Restriction("≤", 1, role, THING), axiom)
        for role, axiom in self._having(OWL.InverseFunctionalProperty):
            include(THING, Restriction("≤", 1, back(role), THING), axiom)
        chains += (RoleRule((role, role), role, axiom) for role, axiom in self._having(OWL.TransitiveProperty))
        for node, head in self._graph.pairs(OWL.propertyChainAxiom):
            members = self._expressions.members(node, OWL.propertyChainAxiom, head)
            if members and (roles := self._roles(OWL.propertyChainAxiom, node, *members)):
                shown: list[str | Step] = ["∘"] * (2 * len(members) - 1)
                shown[::2] = roles[1:]
                chains.append(RoleRule(roles[1:], roles[0], self._axiom(*shown, "⊑", roles[0])))
        for chain in chains:
            self._flag_if_implied("transitivity or property chain", chain.body, chain.axiom)

    def _read_property_constraints(self) -> None:
        forbid = self._normaliser.forbid
        for role, axiom in self._having(OWL.IrreflexiveProperty):
            forbid(build.pair(Clash.SHARED, role, SELF), axiom)
            self._flag_if_implied("irreflexive property", (role,), axiom)
        for role, axiom in self._having(OWL.AsymmetricProperty):
            forbid(build.pair(Clash.SHARED, role, back(role)), axiom)
            self._flag_if_implied("asymmetric property", (role,), axiom)
        groups = [list(nodes) for nodes in self._graph.pairs(OWL.propertyDisjointWith)]
        for node in self._typed(OWL.AllDisjointProperties):
            groups += self._listed(node, OWL.members)
        for group in groups:
            for left, right in combinations(self._roles(OWL.propertyDisjointWith, *group), 2):
                axiom = self._axiom(left, OWL.propertyDisjointWith, right)
                forbid(build.pair(Clash.SHARED, left, right), axiom)
                self._flag_if_implied("disjoint properties", (left, right), axiom)

    def _read_assertions(self) -> None:
        for node, class_ in self._graph.pairs(RDF.type):
            if isinstance(class_, BlankNode):
                concept = self._expressions.concept(class_)
                self._normaliser.include(Enumeration((node,)), concept, self._axiom(node, "a", concept))
        tbox = self._tbox
        implied = _implied_classes(tbox)
        for rule in tbox.values:
            if rule.premise in implied:
                self._normaliser.flag("owl:hasValue on an implied individual", rule.axiom)

    def _flag_if_implied(self, kind: str, roles: tuple[Step, ...], axiom: Axiom) -> None:
        below = {sub.predicate for role in roles for sub in self._tbox.sub_roles(role)}
        if any(existential.role.predicate in below for existential in self._tbox.existentials):
            self._normaliser.flag(f"{kind} on an implied individual", axiom)

    def _flag_the_rest(self) -> None:
        flag = self._normaliser.flag
        for left, right in self._graph.pairs(OWL.sameAs):
            if left != right:
                flag("owl:sameAs", self._axiom(Named(left), OWL.sameAs, Named(right)))
        for node, head in self._graph.pairs(OWL.hasKey):
            key = self._roles(OWL.hasKey, *self._expressions.members(node, OWL.hasKey, head))
            flag("key", self._axiom(self._expressions.concept(node), OWL.hasKey, *key))
        for _, axiom in self._having(OWL.ReflexiveProperty):
            flag("reflexive property", axiom)
        for _, node in self._graph.pairs(OWL.assertionProperty):
            flag("negative property assertion", self._axiom(OWL.NegativePropertyAssertion, "on", Named(node)))
        for node in self._typed(_SWRL.Imp):
            flag("SWRL rule", self._axiom(node, "a", _SWRL.Imp))


def _implied_classes(tbox: TBox) -> set[Term]:
    """The classes that an implied individual might have."""
    if not tbox.existentials:
        return set()
    roles = {role for rule in tbox.existentials for role in tbox.super_roles(rule.role)}
    roles |= set(map(back, roles))
    seeds = [THING.name, *(rule.filler for rule in tbox.existentials)]
    seeds += (rule.filler for rule in tbox.universals if rule.role in roles)
    heads: dict[Term, list[Term]] = {}
    for conjunction in tbox.conjunctions:
        heads.setdefault(conjunction.body[0], []).append(conjunction.head)
    return set(reachable(seeds, lambda class_: heads.get(class_, ())))
