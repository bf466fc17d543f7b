"""Shapes and an ontology, compiled as far as they can be without data, and then for one census."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.compiler.specification import Specification
from sparqlshacl.constraints import CONSISTENCY, Constraint
from sparqlshacl.lazy import cached_property
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check, Holds
from sparqlshacl.logic.relations import Relations
from sparqlshacl.logic.strata import Strata
from sparqlshacl.logic.walk import descendants, find
from sparqlshacl.ontology.census import Census
from sparqlshacl.ontology.completion import Completion
from sparqlshacl.ontology.possible_vocabulary import possible_vocabulary
from sparqlshacl.rewriting.model import Model
from sparqlshacl.shapes.model import Shape
from sparqlshacl.shapes.routes import checks_of
from sparqlshacl.terms import RDF, RDFS, SH, digest

if TYPE_CHECKING:
    from sparqlshacl.rewriting.formulas import Rewriter
    from sparqlshacl.rewriting.implied_results import CheckRewriter

_UNFORESEEN = (
    "The data has an rdfs:subClassOf triple for a class of the ontology, which a plan made without the data "
    "cannot follow. Add the triple to the ontology and compile again."
)


class Program:
    """Checks and definitions about the completion. `sees_implied` is false for `--entailment named`."""

    def __init__(
        self, specification: Specification, census: Census, sees_implied: bool, embedded: bool, prefix: str = ""
    ) -> None:
        """`prefix` keeps the relations of several programs apart in one scratch graph."""
        self.specification = spec = specification
        self.options = spec.options
        self.census = census
        self.shapes_graph = spec.schema.graph
        self.relations = Relations(prefix)
        self.facts = facts = spec.facts(embedded)
        expected = possible_vocabulary(spec.reasoner, facts, census)
        self.existential_rules = expected.existential_rules
        self.completion = Completion(expected, facts, census, self.relations, spec.prefixes)
        self.unfold = self.completion.unfold
        self.unstated_predicates = build.in_order((*self.completion.entailed_predicates, *facts.predicates))
        """Those that can have a triple in the completion which the data does not state."""
        sees_implied &= bool(spec.tbox.existentials)
        roles = {role for rule in spec.tbox.existentials for role in spec.tbox.super_roles(rule.role)}
        implied = (RDF.type, *(role.predicate for role in roles)) if sees_implied else ()
        self.model = Model(
            spec.written,
            spec.recursion_points,
            (*spec.ontology.pairs(RDFS.subClassOf), *(census.hierarchy or ())),
            census.hierarchy is not None and not census.has_blank_classes,
            build.in_order((*self.unstated_predicates, *implied)),
        )
        strata = Strata(self.model.definition, self.options.cycles_are_open)
        self.rewriter: Rewriter | None = None
        self._check_rewriter: CheckRewriter | None = None
        if sees_implied:
            from sparqlshacl.rewriting import formulas, implied_results

            self.rewriter = formulas.Rewriter(self.existential_rules, self.model.definition, strata)
            self._check_rewriter = implied_results.CheckRewriter(self.rewriter, spec.prefixes)

    def definition(self, ref: f.Ref) -> f.Formula:
        return (self.rewriter or self.model).definition(ref)

    def name_of(self, shape: Hashable) -> str:
        known = self.specification.schema.shapes.get(shape) if isinstance(shape, NamedNode | BlankNode) else None
        return known.name if known else "the ontology"

    def title_of(self, constraint: Constraint) -> str:
        if constraint.component == CONSISTENCY:
            return constraint.expected
        component = self.specification.prefixes.show(constraint.component).removesuffix("ConstraintComponent")
        return f"{self.name_of(constraint.shape)} {component}"

    def named(self, checks: Iterable[Check], note_cycles: bool = False) -> list[Check]:
        """Checks as the shapes give them, rewritten to checks about the completion."""
        greatest = self.options.recursion == "greatest"
        resolved: list[Check] = []
        for check in checks:
            if note_cycles and self.specification.can_blame_cycles:
                resolved += self.model.resolve_noting_cycles(check)
            else:
                resolved += self.model.resolve(check, greatest)
        resolved = [check for check in resolved if not check.is_vacuous and self._may_apply(check)]
        if not self._check_rewriter:
            return resolved
        return [part for check in resolved for part in self._check_rewriter.rewrite(check)]

    def named_formula(self, formula: f.Formula) -> f.Formula:
        resolved = self.model.formula(formula, self.options.recursion == "greatest")
        return self.rewriter.rewrite(resolved) if self.rewriter else resolved

    def all_targets(self) -> f.Formula:
        roots, only = self.specification.roots, self.specification.only
        if only is None:
            return build.any_(map(self.targets, roots))
        asked = {
            root: build.any_(only.get(shape, f.FALSE) for shape in (root.node, *root.properties)) for root in roots
        }
        return build.any_(build.and_(asked[root], self.targets(root)) for root in roots)

    def all_checks(self) -> list[Check]:
        if (only := self.specification.only) is None:
            return [*self.consistency_checks(), *self.named(self.target_checks(), note_cycles=True)]
        wanted = (check for check in self.target_checks() if check.constraint.shape in only)
        checks = [check.at(only[check.constraint.shape]) for check in self.named(wanted, note_cycles=True)]
        return [*(check.at(only[None]) for check in self.consistency_checks() if None in only), *checks]

    def target_checks(self) -> Iterator[Check]:
        """The checks of all targets, as the shapes give them."""
        return (check for root in self.specification.roots for check in self._checks_of(root))

    def _checks_of(self, root: Shape) -> Iterator[Check]:
        spec = self.specification
        yield from checks_of(spec.schema.shapes, root, self.targets(root))
        if self.options.implied_targets and self.rewriter and root.targets is not f.FALSE:
            implied = build.seq(f.Plus(f.Below(None)), f.Guard(root.targets))
            ancestors = build.and_(spec.focus, self._scope(f.TRUE))
            yield from (replace(c, at_ancestor=True) for c in checks_of(spec.schema.shapes, root, ancestors, implied))

    def targets(self, root: Shape) -> f.Formula:
        spec = self.specification
        if spec.options.shape and spec.options.focus:
            return spec.focus  # As in pySHACL, the two together say which shape to apply to which node.
        return build.and_(spec.focus, self.selected(root))

    def selected(self, root: Shape) -> f.Formula:
        """All targets of a shape, whatever nodes the user has picked."""
        selected = build.or_(root.targets, root.sparql_targets)
        return build.or_(root.target_nodes, build.and_(selected, self._scope(selected)))

    def consistency_checks(self) -> Iterator[Check]:
        for clash, axiom in self.specification.tbox.clashes.items():
            if self.completion.is_possible(clash):
                key = digest(CONSISTENCY, axiom)
                constraint = Constraint(
                    BlankNode(f"axiom{key}"), CONSISTENCY, SH.Violation, f"no contradiction of the axiom {axiom}", key
                )
                yield Check(constraint, Holds(f.FALSE), build.has_class([clash]))

    @cached_property
    def unstratified(self) -> list[f.Ref]:
        spec = self.specification
        return [ref for ref in spec.written if ref in spec.recursion_points and not spec.strata[ref].stratified]

    @cached_property
    def constants(self) -> f.Formula:
        """The nodes that a check can reach although the data does not mention them."""
        spec = self.specification
        nodes = [node for p in self.facts.predicates for pair in self.facts.pairs(p) for node in pair]
        targets = (shape.target_nodes for shape in spec.roots)
        return build.or_(build.one_of(nodes), *targets, f.FALSE if spec.focus is f.TRUE else spec.focus)

    @cached_property
    def assumptions(self) -> list[tuple[str, f.Formula]]:
        """What would make a plan for any data wrong, as formulas about stated triples."""
        uses_classes = self.census.hierarchy is None and find(f.InstanceOf, *self.specification.nodes)
        return [(_UNFORESEEN, self.completion.unforeseen_subclasses())] if uses_classes else []

    def _may_apply(self, check: Check) -> bool:
        """False saves rewriting a check that has no target in this data."""
        stated_only = not self.rewriter or not any(find(f.Exists, check.start))
        return not stated_only or self.unfold.formula(check.start) is not f.FALSE

    def _scope(self, selected: f.Formula) -> f.Formula:
        """A node that only the ontology mentions is not validated."""
        if not self.facts.predicates:
            return f.TRUE
        view = self.unfold.formula(self.named_formula(selected))
        unstated = f.OneOf | f.Stored | f.Link | f.Selected | f.Jump
        is_stated = not any(isinstance(node, unstated) for node in descendants([view])) and _takes_a_triple(view)
        return f.TRUE if is_stated else f.Mentioned(True)


def _takes_a_triple(formula: f.Formula) -> bool:
    """Whether the formula can hold only at a node that has a triple."""
    match formula:
        case f.And(operands):
            return any(map(_takes_a_triple, operands))
        case f.Or(operands):
            return all(map(_takes_a_triple, operands))
        case f.Exists(path, _):
            return build.split(path)[0] is f.FALSE
    return isinstance(formula, f.Typed)
