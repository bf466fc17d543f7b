"""Shapes, ontology and options together: all that is settled before any data is seen."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace
from functools import cache
from typing import Any

from pyoxigraph import NamedNode

from sparqlshacl.compiler.reads import reads_of
from sparqlshacl.errors import InputError, Unsupported
from sparqlshacl.graph import Graph
from sparqlshacl.lazy import cached_property
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.strata import Strata
from sparqlshacl.logic.walk import descendants
from sparqlshacl.names import focus_iri, iri_of
from sparqlshacl.ontology.facts import Facts
from sparqlshacl.ontology.relevance import influences
from sparqlshacl.ontology.selection import tbox_in_use
from sparqlshacl.ontology.types import Reasoner
from sparqlshacl.options import Options
from sparqlshacl.report.findings import FlaggedAxiom
from sparqlshacl.rewriting.model import recursion_points
from sparqlshacl.shapes.model import Shape, conforms_to
from sparqlshacl.shapes.reader import read_schema
from sparqlshacl.shapes.rule_model import Rule, ShapeFilter
from sparqlshacl.sparql.user_query import UserQuery
from sparqlshacl.terms import RDF, Prefixes, Term


class Specification:
    def __init__(self, shapes: Graph, ontology: Graph, axioms: Graph | None, options: Options) -> None:
        """`axioms` is the graph to read axioms from, if that is more than the ontology."""
        self.options = options
        self.ontology = ontology
        self.prefixes = Prefixes(shapes.prefixes, ontology.prefixes)
        self.schema = read_schema(shapes, self.prefixes, options)
        axioms = axioms or ontology
        self.tbox = tbox_in_use(axioms, Prefixes(axioms.prefixes, shapes.prefixes), options)
        self.reasoner = Reasoner(self.tbox)
        self.written = {conforms_to(node): shape.formula for node, shape in self.schema.shapes.items()}
        self.strata = Strata(self.written.__getitem__)
        self.recursion_points = recursion_points(self.written, self.strata)
        self.roots = self._roots()
        self.facts = cache(self._facts)
        self.only: Mapping[Term | None, f.Formula] | None = None
        """In a part of a validation, the focus nodes to check for each shape and, under None, for contradictions."""
        self.remembered: dict[type, Any] = {}
        """What one run has worked out for those that follow, by its type."""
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
            raise Unsupported(f"--strict-ontology: not all axioms are used in full ({len(self.flagged):,}): {listed}.")

    @cached_property
    def focus_nodes(self) -> list[Term]:
        """What `--focus` names. With data at hand, `focused` knows more ways to name a node."""
        return list(dict.fromkeys(focus_iri(text, self.prefixes) for text in self.options.focus))

    @property
    def focus(self) -> f.Formula:
        return build.one_of(self.focus_nodes) if self.options.focus else f.TRUE

    def focused(self, nodes: Iterable[Term]) -> "Specification":
        focused = copy(self)
        focused.focus_nodes = list(nodes)
        return focused

    def restricted(self, only: Mapping[Term | None, f.Formula]) -> "Specification":
        """For some of the shapes at some of their focus nodes. Whoever puts the parts together has the last word."""
        part = self.with_options(abort=False, require_targets=False)
        part.only = only
        part.roots = [root for root in self.roots if not only.keys().isdisjoint(self.family(root))]
        return part

    def family(self, root: Shape) -> list[Term]:
        """The shape, and the property shapes whose results it reports."""
        return reachable([root.node], lambda node: self.schema.shapes[node].properties)

    def with_options(self, **changes: Any) -> "Specification":
        """For options that have no bearing on what has been compiled."""
        changed = copy(self)
        changed.options = replace(self.options, **changes)
        return changed

    def iri(self, text: str) -> NamedNode:
        return iri_of(text, self.prefixes)

    @cached_property
    def nodes(self) -> list[f.Node]:
        """Every part of every shape."""
        shapes = self.schema.shapes.values()
        parts = (part for s in shapes for part in (s.path, s.targets, s.sparql_targets, s.target_nodes))
        others: list[Rule | ShapeFilter] = [
            *self.schema.rules,
            *(one for filters in self.schema.filters.values() for one in filters),
        ]
        return list(descendants([*self.written.values(), *parts, *(node for one in others for node in one.nodes)]))

    @cached_property
    def user_queries(self) -> list[UserQuery]:
        queries = (node.query for node in self.nodes if isinstance(node, f.Answers | f.Selected))
        return [query for query in queries if isinstance(query, UserQuery)]

    @cached_property
    def predicates(self) -> set[NamedNode]:
        """Those that the shapes name."""
        named = {node.predicate for node in self.nodes if isinstance(node, f.Step)}
        return named.union(*(query.named_predicates for query in self.user_queries))

    @cached_property
    def all_predicates(self) -> set[NamedNode]:
        """Those that the shapes or the ontology can ask the data about."""
        return {RDF.type, *self.predicates, *self.ontology.predicates(), *self.tbox.predicates}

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
        from sparqlshacl.ontology.unused import may_affect

        return [FlaggedAxiom(k, str(a), sees_all or may_affect(k, a, relevant)) for k, a in self.tbox.flagged]

    @cached_property
    def warnings(self) -> list[str]:
        warnings = self.schema.warnings + self.ontology.warnings
        if self.flagged:
            relevant = sum(axiom.relevant for axiom in self.flagged)
            axioms = f"{len(self.flagged):,} axioms of the ontology are"
            warnings.append(
                f"{axioms if len(self.flagged) > 1 else '1 axiom of the ontology is'} not used in full, and "
                f"{relevant:,} of them can touch what the shapes depend on."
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
        if embedded or self.schema.rules or self.schema.filters:
            return Facts(self.ontology)
        from sparqlshacl.compiler.readable_facts import readable_facts

        return readable_facts(self.ontology, self.tbox, reads_of(self.nodes))
