"""Shapes and an ontology as one graph of SHACL Core.

For the completion, this is C_T of the main paper's Theorem 7.5. For the bare data, it is the pure rewriting of
Def. 8.3 and 8.9, where paths take the place of the binary shapes of Def. 8.7.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from pyoxigraph import Literal, NamedNode

from sparqlshacl.compiler.program import Program
from sparqlshacl.compiler.specification import Specification
from sparqlshacl.constraints import CONSISTENCY, Constraint, show_path
from sparqlshacl.engine.inputs import Inputs
from sparqlshacl.errors import Unsupported
from sparqlshacl.export.documents import Export, commented, converted, syntax_named
from sparqlshacl.export.fragment import Fragment, GuardedRepetition
from sparqlshacl.export.individuals import MARK, individuals, is_built_in
from sparqlshacl.export.names import Names
from sparqlshacl.export.paths import Inexpressible, NeverExpressible, Paths
from sparqlshacl.export.shacl import Shapes
from sparqlshacl.export.targets import covering, is_selected_exactly
from sparqlshacl.export.turtle import Description, as_turtle, parts_of
from sparqlshacl.export.views import Entailed, View
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check
from sparqlshacl.logic.digraph import components
from sparqlshacl.logic.walk import Substitution, find, rebuild
from sparqlshacl.ontology.census import Census
from sparqlshacl.ontology.tbox import index
from sparqlshacl.shapes.reach import judge_flaws
from sparqlshacl.shapes.rules import refuse_rules
from sparqlshacl.stack import deeply
from sparqlshacl.terms import OWN, RDF, RDFS, SH, Term

_PYSHACL_DEPTH = 15
_USE_VALIDATE = "Use `validate`."
_USE_COMPLETION = "Use `rewrite --for-completion` together with `complete`."
_LITERAL_VALUE = "These shapes are not exact on this data: they take it that this property has no literal values."
_BY_TERM = "These shapes miss that disjoint properties share a literal if it is written in two ways, as 1 and 1.0."
_FURTHER_SUPERCLASS = (
    "These shapes are not exact on this data: it gives a class of the ontology a further superclass. "
    "Add that triple to the ontology and rewrite again."
)


def rewritten_shapes(inputs: Inputs, format: str, for_completion: bool, allow_recursion: bool) -> Export:
    spec, syntax = inputs.without_data(), syntax_named(format)
    if spec.options.recursion not in ("well-founded", "greatest") and spec.recursion_points:
        raise Unsupported(f"--recursion {spec.options.recursion} has no counterpart in plain SHACL. Use `validate`.")
    refuse_rules(spec.schema, "rewrite")
    left_out = judge_flaws(spec.schema, spec.roots, spec.options)
    warnings = [*spec.warnings, *left_out.warnings, *(f"Skipped: {message}" for message in left_out.skipped)]
    export = deeply(lambda: _Rewriting(spec, for_completion, allow_recursion, warnings).export())
    return Export(converted(export.text, syntax), export.warnings)


class _Rewriting:
    def __init__(self, spec: Specification, for_completion: bool, allow_recursion: bool, warnings: list[str]) -> None:
        self._spec = spec
        self._for_completion = for_completion
        self._allow_recursion = allow_recursion
        self._program = Program(spec, Census(), spec.options.entailment == "core", embedded=False)
        self._paths = Paths()
        self._view = View(self._program, for_completion)
        self._fragment = Fragment(self._paths, spec.tbox.object_properties)
        self._names = Names(cache(self._definition), self._paths)
        self._tidy = Substitution(self._tidied).formula
        self._recursive: dict[f.Ref, f.Formula] = {}
        self._shapes = Shapes(self._recursive)
        self._warnings = dict.fromkeys(warnings)

    def export(self) -> Export:
        program = self._program
        checks = [*program.named(program.target_checks()), *program.consistency_checks()]
        groups = index(checks, lambda check: [_identity(check.constraint)])
        roots = [shape for group in groups.values() if (shape := self._root(group))]
        roots += self._preconditions()
        for number, shape in enumerate(self._shapes.named.values(), 1):
            shape.iri = OWN[f"recursive{number}"]
        graph = "the output of `sparqlshacl complete`" if self._for_completion else "the bare data"
        header = [f"SHACL Core shapes with an ontology folded in. Validate {graph} against them, with no reasoning."]
        if self._fragment.compares_by_term:
            self._warnings[_BY_TERM] = None
        header += (*self._needs(roots), *self._warnings)
        return Export(commented(header) + as_turtle(roots, self._spec.prefixes), header[1:])

    def _definition(self, ref: f.Ref) -> f.Formula:
        return self._fragment.formula(
            ref.name.definition if isinstance(ref.name, GuardedRepetition) else self._view.definition(ref)
        )

    def _core(self, formula: f.Formula) -> f.Formula:
        formula = self._tidy(self._names.formula(self._fragment.formula(self._view.formula(formula))))
        pending = list(formula.refs)
        for ref in pending:
            if ref not in self._recursive:
                self._check_recursion(ref)
                self._recursive[ref] = self._tidy(self._names.recursive[ref])
                pending += self._recursive[ref].refs
        return formula

    def _check_recursion(self, ref: f.Ref) -> None:
        if not self._names.strata[ref].stratified:
            raise NeverExpressible("depend on its own negation")
        if any(other.greatest != ref.greatest for other in self._recursive):
            raise Inexpressible("mix least and greatest fixpoints")
        if not self._allow_recursion:
            cause = ref.name.meaning if isinstance(ref.name, Entailed) else None
            raise _NeedsRecursion(f" for {cause}" if cause else "")

    def _root(self, checks: list[Check]) -> Description | None:
        constraints = list(dict.fromkeys(check.constraint for check in checks))
        with self._refusing(constraints[0]):
            parts = [
                (self._core(focus), self._core(build.all_(check.requirement.formula for check in alike)))
                for focus, alike in index(checks, lambda check: [check.focus]).items()
            ]
            faults = build.any_(build.and_(focus, build.not_(needed)) for focus, needed in parts)
            if faults is f.FALSE:
                return None
            selected, needed = parts[0]
            if len(parts) > 1 or not is_selected_exactly(selected):
                selected, needed = build.any_(focus for focus, _ in parts), build.not_(faults)
            targets = covering(selected, self._recursive)
            if targets is None:
                targets = covering(faults, self._recursive)
            if targets is None:
                raise Inexpressible("target every node of the data")
        return self._described(constraints, Description([*targets, *self._shapes.parameters(needed)]))

    def _described(self, constraints: list[Constraint], shape: Description) -> Description:
        first, prefixes = constraints[0], self._spec.prefixes
        has_path = any(name == SH.path for name, _ in shape.said)
        shape.said.insert(0, (RDF.type, SH.PropertyShape if has_path else SH.NodeShape))
        shape.iri = first.shape if isinstance(first.shape, NamedNode) else None
        if first.owner:
            shape.said.append((RDFS.isDefinedBy, first.owner))
        if first.severity != SH.Violation:
            shape.said.append((SH.severity, first.severity))
        along = f" at {show_path(first.path, prefixes)}" if first.path else ""
        generated = f"Expected {'; '.join(dict.fromkeys(c.expected for c in constraints))}{along}."
        shape.said += ((SH.message, message) for message in first.messages or [Literal(generated)])
        return shape

    @contextmanager
    def _refusing(self, constraint: Constraint) -> Iterator[None]:
        subject = f"Shape {self._program.name_of(constraint.shape)}"
        if constraint.component == CONSISTENCY:
            subject = f"The check for {constraint.expected.removeprefix('no ')}"
        way_out = _USE_VALIDATE if self._for_completion else _USE_COMPLETION
        try:
            yield
        except _NeedsRecursion as cause:
            raise Unsupported(
                f"{subject} needs recursive shapes{cause}, on which validators differ. Add --allow-recursion if yours "
                f"computes fixpoints. Otherwise: {way_out}"
            ) from None
        except Inexpressible as cause:
            way_out = _USE_VALIDATE if isinstance(cause, NeverExpressible) else way_out
            raise Unsupported(
                f"{subject} cannot be written in SHACL Core: it would have to {cause}. {way_out}"
            ) from None

    def _tidied(self, node: f.Node) -> f.Node | None:
        if not isinstance(node, f.And | f.Or):
            return self._scope(f.TRUE) if isinstance(node, f.Mentioned) else None
        if isinstance(node, f.And) and f.Mentioned(True) in node.operands:
            rest = self._tidy(build.all_(operand for operand in node.operands if operand is not f.Mentioned(True)))
            return build.and_(rest, self._scope(rest))
        tidied = rebuild(node, self._tidy, lambda path: path)
        return self._with_sh_class(tidied) if isinstance(tidied, f.Or) else tidied

    def _with_sh_class(self, either: f.Or) -> f.Formula:
        """sh:class is a stated class, or one above it by the data's own hierarchy."""
        typed = {class_ for one in either.operands if isinstance(one, f.Typed) for class_ in one.classes}
        below = {class_ for one in either.operands if isinstance(one, f.TypedBelow) for class_ in one.classes}
        both = typed & below
        kept: set[Term] = set(both)
        for class_ in build.in_order(both) if self._for_completion else ():
            if class_ in kept:  # The completion holds the ontology's hierarchy.
                kept.difference_update(self._program.model.subclasses(class_)[1:])
        return build.or_(
            *map(f.InstanceOf, build.in_order(kept)),
            build.typed(typed - both),
            f.TypedBelow(build.in_order(below - both)) if below - both else f.FALSE,
            *(one for one in either.operands if not isinstance(one, f.Typed | f.TypedBelow)),
        )

    def _scope(self, selected: f.Formula) -> f.Formula:
        """A node that only the ontology mentions is not validated."""
        spec = self._spec
        if self._for_completion:
            asked = [node.class_ for node in find(f.InstanceOf, selected)]
            asked += (step.predicate for step in find(f.Step, selected) if step.predicate != RDF.type)
            if any(map(is_built_in, asked)):
                self._warnings["Some targets also select the ontology's own terms, which `validate` leaves out."] = None
            return build.not_(build.exists(MARK)) if individuals(spec) else f.TRUE
        for target, node in covering(selected, self._names.recursive) or ():
            if target == SH.targetNode:
                shown = spec.prefixes.show(node)
                raise Inexpressible(f"ask whether the data mentions {shown}, an individual of the ontology")
        return f.TRUE

    def _preconditions(self) -> Iterator[Description]:
        """Shapes that report the rare data on which the others would be wrong."""

        def precondition(target: NamedNode, needed: f.Formula, message: str) -> Description:
            said = self._shapes.parameters(needed, may_have_path=False)
            return Description(
                [(RDF.type, SH.NodeShape), (SH.targetSubjectsOf, target), *said, (SH.message, Literal(message))]
            )

        program = self._program
        for predicate in self._paths.without_literals:
            yield precondition(predicate, build.forall(f.Step(predicate, False), f.RESOURCE), _LITERAL_VALUE)
        unstated = build.one_of(program.completion.unstated_classes)
        above = f.Plus(f.Step(RDFS.subClassOf, False))
        foreseen = (build.one_of(program.model.subclasses(class_)) for class_ in build.in_order(self._spec.classes))
        unforeseen = build.any_(build.and_(build.not_(known), build.exists(above, known)) for known in foreseen)
        if (faults := build.and_(unstated, unforeseen)) is not f.FALSE and (
            program.rewriter or not self._for_completion
        ):
            yield precondition(RDFS.subClassOf, build.not_(faults), _FURTHER_SUPERCLASS)

    def _needs(self, roots: list[Description]) -> Iterator[str]:
        if self._shapes.named:
            fixpoint = "greatest" if next(iter(self._shapes.named)).greatest else "least"
            yield f"These shapes are recursive, and need a validator with {fixpoint}-fixpoint semantics."
            return
        depths: dict[Description, int] = {}
        for (shape,) in components(roots, parts_of):
            is_path = any(name.value.endswith("Path") for name, _ in shape.said)
            depths[shape] = 0 if is_path else 1 + max(map(depths.__getitem__, parts_of(shape)), default=0)
        if (depth := max(depths.values(), default=0)) > _PYSHACL_DEPTH:
            yield f"These shapes nest {depth} deep. pySHACL needs --max-depth {depth} for that."


def _identity(constraint: Constraint) -> object:
    """A blank shape has no name to keep, so each of its constraints can be a shape with a message of its own."""
    return constraint.shape if isinstance(constraint.shape, NamedNode) else (constraint.shape, constraint.key)


class _NeedsRecursion(Exception):
    """The text completes "it needs recursive shapes"."""
