"""Slips of the pen: in a value or a property that is not allowed, and in a target class."""

from collections.abc import Iterator, Sequence
from itertools import islice

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.engine.session import Session
from sparqlshacl.engine.spelling import Choices, NearIris, is_typo
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Closed, EachValue, Requirement
from sparqlshacl.logic.walk import find
from sparqlshacl.report.findings import Finding
from sparqlshacl.report.view import counted
from sparqlshacl.terms import OWL, RDF, RDFS, Term

MAX_COMPARISONS = 20_000
"""Of a wrong name with an allowed one, in a run. After that, only names that are the same but for case are found."""
MAX_NEAR_TARGETS = 10


class Suggestions:
    def __init__(self) -> None:
        self._comparisons = 0

    def add(self, requirement: Requirement, findings: Sequence[Finding]) -> None:
        """To the findings of one sh:in or sh:closed."""
        allowed: Sequence[Term]
        match requirement:
            case Closed(_, allowed):
                wrong: list[object] = [finding.path for finding in findings]
            case EachValue(_, f.OneOf(allowed)):
                wrong = [finding.value for finding in findings]
            case _:
                return
        choices, meant = Choices(allowed), dict[object, Term | None]()
        for term, finding in zip(wrong, findings, strict=True):
            if isinstance(term, Term) and not isinstance(term, BlankNode) and term not in meant:
                meant[term] = choices.same_name(term)
                if meant[term] is None and self._comparisons + len(allowed) <= MAX_COMPARISONS:
                    self._comparisons += len(allowed)
                    meant[term] = choices.similar_name(term)
            finding.suggestion = meant.get(term)


def near_targets(session: Session) -> list[str]:
    """A warning for each target class that no node has, where the data uses one that is spelled almost the same."""
    used, show = session.census.classes or {}, session.executor.prefixes.show
    warnings = []
    for target, other in islice(_suspects(session), MAX_NEAR_TARGETS):
        if not session.holds_somewhere(f.InstanceOf(target)):
            warnings.append(
                f"No node has the target class {show(target)}, but the data has {counted(used[other], 'instance')} "
                f"of {show(other)}. Is one of the two misspelled?"
            )
    return warnings


def _suspects(session: Session) -> Iterator[tuple[Term, Term]]:
    used = session.census.classes or {}
    targets = [{test.class_ for test in find(f.InstanceOf, root.targets)} for root in session.spec.roots]
    unused = {target for classes in targets for target in classes if isinstance(target, NamedNode)} - used.keys()
    if not unused or not used:
        return
    iris, in_hierarchy = NearIris(used), {class_ for pair in session.census.hierarchy or () for class_ in pair}

    def is_declared(class_: Term) -> bool:
        graphs = session.spec.ontology, session.spec.schema.graph
        kinds = {kind for graph in graphs for kind in graph.objects(class_, RDF.type)}
        has_parent = any(graph.objects(class_, RDFS.subClassOf) for graph in graphs)
        return class_ in in_hierarchy or has_parent or not kinds.isdisjoint((OWL.Class, RDFS.Class))

    for target in sorted(unused, key=str):
        for other in iris.near(target):
            # A shape that targets both spellings has allowed for them, and a vocabulary may well have both words.
            is_covered = all(other in classes for classes in targets if target in classes)
            if not is_covered and not (is_typo(target, other) and is_declared(target) and is_declared(other)):
                yield target, other
                break
