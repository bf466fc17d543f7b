"""Load data into a store in memory."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from pyoxigraph import Literal, NamedNode, Quad, Store

from sparqlshacl.files.reader import Reader
from sparqlshacl.files.sources import Sources
from sparqlshacl.graph import Statement
from sparqlshacl.sparql.literals import protect
from sparqlshacl.terms import Term


@dataclass(frozen=True)
class Keep:
    predicates: frozenset[NamedNode]
    nodes: frozenset[Term]


@dataclass
class Loaded:
    store: Store = field(default_factory=Store)
    prefixes: dict[str, str] = field(default_factory=dict)
    protected: bool = False
    warnings: list[str] = field(default_factory=list)


def load(
    reader: Reader,
    sources: Sources,
    format: str | None = None,
    graphs: Sequence[str] | None = None,
    keep: Keep | None = None,
) -> Loaded:
    prefixes: dict[str, str] = {}
    loaded = load_triples(reader.statements(sources, prefixes))
    loaded.prefixes = prefixes
    return loaded


def load_triples(triples: Iterable[Statement]) -> Loaded:
    loaded = Loaded()

    def quad(subject: Term, predicate: NamedNode, value: Term) -> Quad:
        stored = protect(value) if isinstance(value, Literal) else value
        loaded.protected |= stored is not value
        return Quad(subject, predicate, stored)

    loaded.store.bulk_extend(quad(*triple) for triple in triples)
    return loaded
