"""Digests that change with the shapes or the ontology, and not with comments, order or the labels of blank nodes."""

from collections import defaultdict
from collections.abc import Sequence

from pyoxigraph import BlankNode

from sparqlshacl.compiler.specification import Specification
from sparqlshacl.graph import Graph, Statement
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.terms import SH, Term, digest

_DEPTH = 3
"""How far below a blank node the digest tells which triples belong together. Every triple counts in any case."""


def schema_digests(spec: Specification) -> dict[str, str]:
    return {"shapes": _digest(_shape_triples(spec.schema.graph)), "ontology": _digest(list(spec.ontology))}


def _shape_triples(graph: Graph) -> list[Statement]:
    """The shapes may stand among the data, which is not to count."""

    def blank_values(node: Term) -> list[Term]:
        return [o for p in graph.predicates(node) for o in graph.objects(node, p) if isinstance(o, BlankNode)]

    shapes = [
        subject for predicate in graph.predicates() if SH.local(predicate) for subject, _ in graph.pairs(predicate)
    ]
    parts = set(reachable(shapes, blank_values))
    return [statement for statement in graph if statement[0] in parts]


def _digest(statements: Sequence[Statement]) -> str:
    names: dict[Term, str] = {}

    def name(term: Term) -> str:
        return names.get(term, "_") if isinstance(term, BlankNode) else str(term)

    for _ in range(_DEPTH):
        descriptions = defaultdict(list)
        for subject, predicate, value in statements:
            if isinstance(subject, BlankNode):
                descriptions[subject].append(f"{predicate} {name(value)}")
        names = {node: digest(*sorted(lines)) for node, lines in descriptions.items()}
    return digest(*sorted(f"{name(subject)} {predicate} {name(value)}" for subject, predicate, value in statements))
