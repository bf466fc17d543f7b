"""Shapes, ontology and options together: all that is settled before any data is seen."""

from collections.abc import Iterable
from functools import cache, cached_property

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.errors import InputError, Unsupported
from sparqlshacl.graph import Graph
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.strata import Strata
from sparqlshacl.logic.walk import descendants, find
from sparqlshacl.ontology.facts import Facts, spells_axioms
from sparqlshacl.ontology.owl import read_tbox
from sparqlshacl.ontology.relevance import influences
from sparqlshacl.ontology.tbox import TBox
from sparqlshacl.ontology.types import Reasoner
from sparqlshacl.options import Options
from sparqlshacl.report.findings import FlaggedAxiom
from sparqlshacl.rewriting.model import recursion_points
from sparqlshacl.shapes.model import Shape, conforms_to
from sparqlshacl.shapes.reader import read_schema
from sparqlshacl.sparql.user_query import UserQuery
from sparqlshacl.terms import OWL, RDF, RDFS, Prefixes, Term


class Specification:
    def __init__(self, shapes: Graph, ontology: Graph, axioms: Graph | None, options: Options) -> None:
        """`axioms` is the graph to read axioms from, if that is more than the ontology."""
        self.options = options
        self.ontology = ontology
        self.prefixes = Prefixes(shapes.prefixes, ontology.prefixes)
        self.schema = read_schema(shapes, self.prefixes)
        axioms = axioms or ontology
        reasons = options.entailment != "none" and axioms.predicates()
        self.tbox = read_tbox(axioms, Prefixes(axioms.prefixes, shapes.prefixes)) if reasons else TBox()
        self.reasoner = Reasoner(self.tbox)
        self.written = {conforms_to(node): shape.formula for node, shape in self.schema.shapes.items()}
        self.strata = Strata(self.written.__getitem__)
        self.recursion_points = recursion_points(self.written, self.strata)
        self.focus = build.one_of(map(self.iri, options.focus)) if options.focus else f.TRUE
        self.roots = self._roots()
        self.facts = cache(self._facts)
        unstratified = self.strata.unstratified(self.written)
        self.can_blame_cycles = options.recursion in ("well-founded", "stable", "stable3") and not unstratified
        if unstratified and options.recursion == "greatest":
            name = next(s.name for s in self.schema.shapes.values() if conforms_to(s.node) is unstratified)
            raise Unsupported(
                f"Shape {name} depends on its own negation, so it has no greatest fixpoint. "
                "Use --recursion well-founded, stable or supported."
            )
        if options.strict_ontology and self.flagged:
            listed = "; ".join(f"{axiom.axiom} ({axiom.kind})" for axiom in self.flagged[:5])
            raise Unsupported(f"--strict-ontology: {len(self.flagged):,} axiom(s) cannot be used in full: {listed}.")

    def iri(self, text: str) -> NamedNode:
        """An IRI as a user types it: whole, in angle brackets, or with a prefix of the shapes or the ontology."""
        prefix, _, local = text.partition(":")
        is_prefixed = prefix in self.prefixes.namespaces and not local.startswith("//") and ":" in text
        try:
            return NamedNode(self.prefixes.namespaces[prefix] + local if is_prefixed else text.strip("<>"))
        except ValueError as error:
            raise InputError(f"{text!r} is not an IRI or a prefixed name: {error}.") from None

    @cached_property
    def nodes(self) -> list[f.Node]:
        """Every part of every shape."""
        shapes = self.schema.shapes.values()
        parts = (part for s in shapes for part in (s.path, s.targets, s.sparql_targets, s.target_nodes))
        return list(descendants([*self.written.values(), *parts]))

    @cached_property
    def user_queries(self) -> list[UserQuery]:
        queries = (node.query for node in self.nodes if isinstance(node, f.Answers | f.Selected))
        return [query for query in queries if isinstance(query, UserQuery)]

    @cached_property
    def predicates(self) -> set[NamedNode]:
        """Those that the shapes name."""
        named = {node.predicate for node in self.nodes if isinstance(node, f.Step)}
        return named.union(*(query.predicates or () for query in self.user_queries))

    @cached_property
    def all_predicates(self) -> set[NamedNode]:
        """Those that the shapes or the ontology can ask the data about."""
        tbox = self.tbox
        roles = [rule.role for rule in tbox.existentials + tbox.universals + tbox.at_most_one]
        roles += (rule.role for rule in tbox.values)
        roles += (role for rule in tbox.inclusions + tbox.chains for role in (*rule.body, rule.head))
        roles += find(f.Step, *(rule.formula for rule in tbox.recognitions))
        return {RDF.type, *self.predicates, *self.ontology.predicates(), *(role.predicate for role in roles)}

    @cached_property
    def classes(self) -> set[Term]:
        return {node.class_ for node in self.nodes if isinstance(node, f.InstanceOf)}

    @cached_property
    def reads_any_predicate(self) -> bool:
        closed = any(isinstance(node, f.Stray) for node in self.nodes)
        return closed or any(query.predicates is None for query in self.user_queries)

    @cached_property
    def flagged(self) -> list[FlaggedAxiom]:
        if not self.tbox.flagged:
            return []
        relevant = influences(self.tbox, {*self.predicates, *self.classes})
        sees_all = self.reads_any_predicate or RDF.type in self.predicates
        return [FlaggedAxiom(k, str(a), sees_all or not relevant.isdisjoint(a.signature)) for k, a in self.tbox.flagged]

    @cached_property
    def warnings(self) -> list[str]:
        warnings = self.schema.warnings + self.ontology.warnings
        if self.flagged:
            relevant = sum(axiom.relevant for axiom in self.flagged)
            warnings.append(
                f"{len(self.flagged):,} axiom(s) of the ontology are not used in full, and {relevant:,} of them touch "
                "what the shapes depend on."
            )
        if self.user_queries and self.tbox.existentials and self.options.entailment == "core":
            warnings.append("SPARQL constraints and targets see all that is entailed, but no implied individuals.")
        return warnings

    def _roots(self) -> list[Shape]:
        shapes = self.schema.shapes
        if not self.options.shape:
            return [shape for shape in shapes.values() if shape.is_targeted]
        for text in self.options.shape:
            if self.iri(text) not in shapes:
                raise InputError(f"--shape {text}: the shapes graph has no such shape.")
        return [shapes[node] for node in dict.fromkeys(map(self.iri, self.options.shape))]

    def _facts(self, embedded: bool) -> Facts:
        return Facts(self.ontology, embedded or self._sees_axioms())

    def _sees_axioms(self) -> bool:
        """Whether a shape can get to the blank nodes that spell axioms."""
        if any(map(spells_axioms, self.predicates)) or f.Step(RDF.type, True) in self.nodes:
            return True
        ontology = self.ontology

        def has_blank_value(node: Term, predicates: Iterable[NamedNode]) -> bool:
            values = (value for predicate in predicates for value in ontology.objects(node, predicate))
            return isinstance(node, NamedNode) and any(isinstance(value, BlankNode) for value in values)

        if RDF.type in self.predicates and any(has_blank_value(n, [RDF.type]) for n, _ in ontology.pairs(RDF.type)):
            return True
        if not find(f.Stray, *self.nodes):
            return False
        # A closed shape sees them where it is applied to a class or a property.
        shapes = self.schema.shapes.values()
        at_classes = (shape for shape in shapes if f.Step(RDF.type, False) in find(f.Step, shape.path))
        listed = {term for shape in shapes for one_of in find(f.OneOf, shape.target_nodes) for term in one_of.terms}
        return (
            any(shape.properties or find(f.Stray, shape.formula) or shape.formula.refs for shape in at_classes)
            or any(has_blank_value(node, ontology.predicates(node)) for node in listed)
            or any(OWL.local(class_) or RDFS.local(class_) or RDF.local(class_) for class_ in self.classes)
        )
