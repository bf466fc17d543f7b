"""SHACL targets that select every node at which a formula can hold."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.export.fragment import SameValues
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.build import options
from sparqlshacl.stack import any_depth
from sparqlshacl.terms import SH, Term

Targets: TypeAlias = list[tuple[NamedNode, Term]]


def is_selected_exactly(formula: f.Formula) -> bool:
    match formula:
        case f.Or(operands):
            return all(map(is_selected_exactly, operands))
        case f.Exists(path, f.TRUE):
            return all(isinstance(option, f.Step) for option in options(path))
    return isinstance(formula, f.OneOf | f.InstanceOf)


def covering(formula: f.Formula, definitions: Mapping[f.Ref, f.Formula]) -> Targets | None:
    """None where no targets will do."""
    known: dict[f.Formula, Targets | None] = {}

    def cover(node: f.Formula) -> Targets | None:
        if node not in known:
            known[node] = []  # In a least fixpoint, nothing holds only because it holds.
            known[node] = find(node)
        return known[node]

    def either(operands: Iterable[f.Formula]) -> Targets | None:
        covers = list(map(cover, operands))
        return None if None in covers else list({target: None for one in covers for target in one or ()})

    @any_depth
    def find(node: f.Formula) -> Targets | None:
        match node:
            case f.OneOf(terms):
                return [(SH.targetNode, term) for term in terms if not isinstance(term, BlankNode)]
            case f.InstanceOf(class_):
                return [(SH.targetClass, class_)]
            case f.Typed(classes) | f.TypedBelow(classes):
                return [(SH.targetClass, class_) for class_ in classes]
            case f.Or(operands):
                return either(operands)
            case f.And(operands):
                # What is known of a recursive name may be only a part, so the others go first.
                covers = [(bool(o.refs), len(one), one) for o in operands if (one := cover(o)) is not None]
                return min(covers, key=lambda entry: entry[:2])[2] if covers else None
            case f.Exists(f.Step(predicate, inverse)):
                return [(SH.targetObjectsOf if inverse else SH.targetSubjectsOf, predicate)]
            case f.Exists(f.Plus(part)):
                return cover(build.exists(part))
            case f.Exists(path):
                return either(map(build.exists, options(path)))
            case f.Count(_, ((path, _),)):
                return cover(build.exists(build.split(path)[1]))
            case f.Pair(_, left, right):
                return cover(build.and_(build.exists(left), build.exists(right)))
            case f.Not(SameValues(path, predicate)):
                return cover(build.exists(build.alt((path, f.Step(predicate, False)))))
            case f.Ref():
                return cover(definitions[node])
        return None

    return cover(formula)
