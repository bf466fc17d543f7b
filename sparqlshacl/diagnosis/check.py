"""`check`: all that can be said against shapes and an ontology without any data."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from pyoxigraph import NamedNode

from sparqlshacl.compiler.specification import Specification
from sparqlshacl.constraints import show_path
from sparqlshacl.diagnosis.bounds import COUNTS, crossed_bounds
from sparqlshacl.diagnosis.foregone import Conclusion, Foregone, Foresight
from sparqlshacl.diagnosis.problems import HEADINGS, Problem, ShapesReport
from sparqlshacl.engine.inputs import Inputs
from sparqlshacl.explanation.justifications import speaks_for_axiom
from sparqlshacl.graph import Graph, Statement
from sparqlshacl.locations import Location
from sparqlshacl.logic import syntax as f
from sparqlshacl.ontology.tbox import index
from sparqlshacl.shapes.model import Shape
from sparqlshacl.terms import SH, Term

_KINDS = {
    Conclusion.ALWAYS: "always-holds",
    Conclusion.ALWAYS_BUT_FOR_LITERALS: "holds-but-for-literals",
    Conclusion.NEVER: "never-met",
    Conclusion.NO_VALUE: "no-value-fits",
    Conclusion.EMPTY_CLASS: "empty-class",
}


class _Found(NamedTuple):
    problem: Problem
    graph: Graph
    statement: Statement | None
    """The triple of that graph whose line the problem gets."""


def check_shapes(inputs: Inputs) -> ShapesReport:
    spec = inputs.without_data()
    foresight = Foresight(spec)
    found = [*_flaws(spec), *(_foregone(spec, foresight, one) for one in foresight.find(spec.roots))]
    problems = _placed([*found, *_crossed_bounds(spec), *_unused_axioms(spec)])
    order = list(HEADINGS)
    problems.sort(key=lambda problem: (order.index(problem.kind), problem.file or "", problem.line or 0))
    warnings = [warning for warning in spec.schema.warnings if warning not in spec.schema.ignored]
    if not spec.roots:
        warnings.append("No shape has a target.")
    return ShapesReport(problems, list(dict.fromkeys(warnings + spec.ontology.warnings)), len(spec.schema.shapes))


def _flaws(spec: Specification) -> Iterator[_Found]:
    graph = spec.schema.graph
    for shape in spec.schema.shapes.values():
        for flaw in shape.flaws:
            problem = Problem("ill-formed" if flaw.is_ill_formed else "unsupported", flaw.message, shape=_iri(shape))
            yield _Found(problem, graph, flaw.statement)
    for message, statement in spec.schema.ignored.items():
        yield _Found(Problem("ignored", message), graph, statement)


def _crossed_bounds(spec: Specification) -> Iterator[_Found]:
    graph, show = spec.schema.graph, spec.prefixes.show
    for shape in spec.schema.shapes.values():
        for low, high in crossed_bounds(graph, shape):
            lower, upper = (f"{show(p)} {show(graph.objects(shape.node, p)[0])}" for p in (low, high))
            problem = Problem(
                "never-met" if (low, high) in COUNTS else "no-value-fits",
                f"{shape.name}: {lower} and {upper} exclude each other.",
                shape=_iri(shape),
            )
            yield _Found(problem, graph, _first_of(graph, shape, low))


def _foregone(spec: Specification, foresight: Foresight, foregone: Foregone) -> _Found:
    shape, constraint, graph = foregone.shape, foregone.constraint, spec.schema.graph
    target = _nodes(spec, foregone.target)
    problem = Problem(
        _KINDS[foregone.conclusion],
        f"{shape.name}: there can be no {target} without a contradiction.",
        shape=_iri(shape),
        target=target,
        target_of=_iri(foregone.root) if target else None,
        axioms=_axioms(spec, foresight, foregone),
        remedy=" ".join(f"--ignore-axioms {kind}" for kind in foresight.remedy(foregone)) or None,
    )
    if constraint is None:
        return _Found(problem, graph, _first_of(graph, shape, SH.targetClass))
    parameter = _parameter(constraint.component)
    what = f"{spec.prefixes.show(parameter)} ({constraint.expected})"
    scope = f" for {target}" if target else ""
    problem = replace(
        problem,
        message=f"{shape.name}{scope}: {what} {foregone.conclusion.value}.",
        path=show_path(constraint.path, spec.prefixes) if constraint.path else None,
        component=constraint.component.value,
    )
    return _Found(problem, graph, _first_of(graph, shape, parameter))


def _parameter(component: NamedNode) -> NamedNode:
    name = (SH.local(component) or "").removesuffix("ConstraintComponent")
    return SH[name[:1].lower() + name[1:]] if name else component


def _axioms(spec: Specification, foresight: Foresight, foregone: Foregone) -> list[str]:
    rules = (rule for rule in foresight.rules_behind(foregone) if speaks_for_axiom(rule, spec.tbox))
    return list(dict.fromkeys(str(rule.axiom) for rule in rules))


def _nodes(spec: Specification, target: f.Formula) -> str | None:
    show = spec.prefixes.show
    match target:
        case f.InstanceOf(class_):
            return f"instances of {show(class_)}"
        case f.Exists(f.Step(predicate, inverse)):
            return f"{'objects' if inverse else 'subjects'} of {show(predicate)}"
        case f.OneOf((term,)):
            return show(term)
    return None if target is f.TRUE else "the nodes of its SPARQL target"


def _unused_axioms(spec: Specification) -> Iterator[_Found]:
    triples = {str(axiom): axiom.triple for _, axiom in spec.tbox.flagged}
    for flagged in spec.flagged:
        relevance = "The shapes depend on it." if flagged.relevant else "The shapes do not depend on it."
        problem = Problem("unused-axiom", f"Not used in full: {flagged.kind}. {relevance}", axioms=[flagged.axiom])
        yield _Found(problem, spec.ontology, triples.get(flagged.axiom))


def _first_of(graph: Graph, shape: Shape, predicate: NamedNode) -> Statement:
    if not graph.objects(shape.node, predicate):
        predicate = graph.predicates(shape.node)[0]
    return shape.node, predicate, graph.objects(shape.node, predicate)[0]


def _placed(found: list[_Found]) -> list[Problem]:
    """Finding lines means reading the files again, so each is read once, and only as far as is needed."""
    places: dict[tuple[Term | None, ...], Location] = {}
    for of_same_files in index(found, lambda one: [tuple(file.name for file in one.graph.locator.files)]).values():
        for graph in dict.fromkeys(one.graph for one in of_same_files):
            wanted = {one.statement for one in of_same_files if one.statement and one.statement not in places}
            places |= graph.locator.find(wanted)
    problems = []
    for problem, _, statement in found:
        place = places.get(statement) if statement else None
        problems.append(replace(problem, file=place.file, line=place.line) if place else problem)
    return problems


def _iri(shape: Shape) -> str | None:
    named = shape.node if isinstance(shape.node, NamedNode) else shape.owner
    return named.value if named else None
