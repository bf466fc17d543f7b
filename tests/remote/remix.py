"""Larger random data in the vocabulary of a case. Query optimisers choose other plans for it than for a few triples."""

from random import Random

from pyoxigraph import Literal, NamedNode, RdfFormat, parse

from sparqlshacl.terms import RDF, RDFS, XSD
from tests.known import CASES, EX, PREFIXES

_PLAIN_VALUES = ['"a"', '"b"@en', "2", "3"]


def remix(seed):
    """A case that needs no solver, and N-Triples for it."""
    random = Random(seed)
    case = random.choice([c for c in CASES if not (c.get("options") or {}).get("recursion", "").startswith("s")])
    triples = [q.triple for q in parse(PREFIXES + case["data"], RdfFormat.TURTLE)]
    schema = parse(PREFIXES + case["shapes"] + (case["ontology"] or ""), RdfFormat.TURTLE)
    names = sorted({term.value for q in schema for term in q.triple if _is_ours(term)})
    predicates = {t.predicate.value for t in triples if t.predicate not in (RDF.type, RDFS.subClassOf)}
    predicates = sorted(predicates | {name for name in names if name.removeprefix(EX) in "pqrs"}) or [EX + "p"]
    classes = {t.object.value for t in triples if t.predicate == RDF.type and _is_ours(t.object)}
    classes = sorted(classes | {name for name in names if name.removeprefix(EX) in "ABCDE"}) or [EX + "A"]
    nodes = sorted({f"<{t.subject.value}>" for t in triples if _is_ours(t.subject)})
    nodes += [f"<{EX}node{number}>" for number in range(random.choice([10, 30, 100]))] + ["_:one", "_:two"]
    values = _PLAIN_VALUES + [str(t.object) for t in triples if _is_string(t.object)]
    lines = [f"{random.choice(nodes)} {RDF.type} <{random.choice(classes)}> ." for _ in nodes]
    for _ in range(random.choice([1, 2]) * len(nodes)):
        value = random.choice(values if random.random() < 0.1 else nodes)
        lines.append(f"{random.choice(nodes)} <{random.choice(predicates)}> {value} .")
    return case, "\n".join(lines)


def _is_ours(term):
    return isinstance(term, NamedNode) and term.value.startswith(EX)


def _is_string(term):
    return isinstance(term, Literal) and term.datatype in (XSD.string, RDF.langString)
