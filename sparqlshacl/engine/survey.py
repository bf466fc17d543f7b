"""Ask a store which classes and properties it uses, so that the plan can leave out all others."""

import sys
from collections.abc import Iterable, Sequence

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.compiler.estimates import MANY_TRIPLES
from sparqlshacl.compiler.specification import Specification
from sparqlshacl.engine.threads import in_threads, thread_count
from sparqlshacl.imperfect import is_imperfect
from sparqlshacl.logic.syntax import Step
from sparqlshacl.ontology.census import Census
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.base import Connection, batches, count_of
from sparqlshacl.terms import RDF, RDFS, Term

_COUNTED_SHARE = 16
_CROWD = 20
_S, _P, _O = map(q.Var, "spo")
_COUNT = q.Bind(q.COUNT_ALL, q.Var("count"))


def take_census(connection: Connection, profile: StoreProfile, spec: Specification) -> Census:
    hierarchy = class_hierarchy(connection, profile) if spec.classes else []
    has_blank_classes = any(isinstance(sub, BlankNode) for sub, _ in hierarchy)
    if not spec.options.uses("census"):
        return Census(hierarchy=hierarchy, has_blank_classes=has_blank_classes)
    classes, predicates, crowded = classes_in_use(connection, profile), dict[Term, int](), set[Step]()
    # Counting stops early, so that it costs less than one scan of the instances.
    enough = max(MANY_TRIPLES, sum(classes.values()) // max(_COUNTED_SHARE, len(spec.all_predicates)))
    threads = (
        thread_count(profile, spec.options) if profile.dialect.embedded and sum(classes.values()) > MANY_TRIPLES else 1
    )
    size = min(profile.dialect.max_values, len(spec.all_predicates) // threads + 1)
    queries = (
        _predicates_in_use(profile, batch, enough) for batch in batches(sorted(spec.all_predicates, key=str), size)
    )
    for rows in in_threads(lambda query: list(connection.select(query)), queries, threads):
        for predicate, triples, *ends in rows:
            assert isinstance(predicate, NamedNode) and triples
            count = int(triples.value)
            predicates[predicate] = count if count < enough else sys.maxsize
            few = (inverse for inverse, end in enumerate(ends) if end and int(end.value) * _CROWD <= count)
            crowded.update(Step(predicate, bool(inverse)) for inverse in few)
    return Census(classes, predicates, hierarchy, has_blank_classes, crowded)


def class_hierarchy(connection: Connection, profile: StoreProfile) -> list[tuple[Term, Term]]:
    query = q.Select((_S, _O), profile.in_data(q.Triple(_S, RDFS.subClassOf, _O)), distinct=True)
    return [(sub, sup) for sub, sup in connection.select(query) if sub and sup]


def triples_up_to(most: int, connection: Connection, profile: StoreProfile) -> int:
    """The size of the data, if it is below `most`. Counting stops there."""
    return count_of(connection, q.group(q.Select((_S, _P, _O), profile.other_triples(_S, _P, _O, ()), limit=most)))


def classes_in_use(connection: Connection, profile: StoreProfile) -> dict[Term, int]:
    rows = connection.select(q.Select((_O, _COUNT), profile.in_data(q.Triple(_S, RDF.type, _O)), group_by=(_O,)))
    return {term: int(count.value) for term, count in rows if isinstance(term, NamedNode) and count}


def _predicates_in_use(profile: StoreProfile, predicates: Sequence[NamedNode], enough: int) -> q.Select:
    listed, triples = q.Values((_P,), tuple((p,) for p in predicates)), profile.in_data(q.Triple(_S, _P, _O))
    if profile.dialect.lateral:
        some = q.group(q.Select((_P, _S, _O), triples, limit=enough))
        ends = (q.Bind(q.Call("COUNT", (end,), distinct=True), q.Var(f"distinct_{end.name}")) for end in (_O, _S))
        return q.Select((_P, _COUNT, *ends), q.group(listed, q.Block("LATERAL", some)), group_by=(_P,))
    used = q.group(listed, q.Filter(q.PatternExists(triples)))
    return q.Select((_P, q.Bind(Literal(enough), q.Var("count"))), used)


def mentioned(connection: Connection, profile: StoreProfile, nodes: Iterable[NamedNode]) -> list[NamedNode]:
    """Those of the nodes that are a subject or an object in the data."""
    node, found = q.Var("node"), list[NamedNode]()
    usual = []
    for one in nodes:
        if profile.dialect.calls_python or not is_imperfect(one):
            usual.append(one)
            continue
        # A server cannot be sent such an IRI in a list.
        either = q.union(map(profile.in_data, (q.Triple(one, _P, _O), q.Triple(_S, _P, one))))
        if list(connection.select(q.Select((_P,), either, limit=1))):
            found.append(one)
    for batch in batches(usual, profile.dialect.max_values):
        listed = q.Values((node,), tuple((one,) for one in batch))
        for triples in (profile.other_triples(node, _P, _O, ()), profile.other_triples(_S, _P, node, ())):
            rows = connection.select(q.Select((node,), q.group(listed, q.Filter(q.PatternExists(triples)))))
            found += (term for (term,) in rows if isinstance(term, NamedNode))
    return found


def labels(connection: Connection, profile: StoreProfile, nodes: Sequence[NamedNode]) -> list[tuple[Term, Term]]:
    listed = q.Values((_S,), tuple((node,) for node in nodes if profile.dialect.calls_python or not is_imperfect(node)))
    labelled = profile.in_data(q.Triple(_S, RDFS.label, _O))
    where = q.group(listed, q.Block("LATERAL", labelled) if profile.dialect.lateral else labelled)
    return [(node, label) for node, label in connection.select(q.Select((_S, _O), where, True)) if node and label]
