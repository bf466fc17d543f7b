"""Load data into a store in memory.

One thread reads and prepares batches while another inserts them. Blocks of N-Triples that need no change go to the
store as they are; everything else passes through Python, a quad at a time.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import TypeAlias

from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad, RdfFormat, Store, parse

from sparqlshacl.errors import InputError
from sparqlshacl.files.parsing import Parser
from sparqlshacl.files.reader import Input, Reader
from sparqlshacl.files.sources import Sources, listing
from sparqlshacl.graph import Statement
from sparqlshacl.sparql.literals import protect
from sparqlshacl.stores.blocks import is_stored_as_written, is_surely_valid
from sparqlshacl.terms import Term

Insertion: TypeAlias = Callable[[], None]

_BATCH = 10_000
_SMALL = 1 << 15
_SAMPLE = 40
# Dropping triples saves the store's time and costs Python's. It breaks even when about half of them go.
_WORTH_DROPPING = 0.5


@dataclass(frozen=True)
class Keep:
    """A triple may be dropped if it has none of these predicates, none of these nodes, and no blank node."""

    predicates: frozenset[NamedNode]
    nodes: frozenset[Term]

    def needs(self, quad: Quad) -> bool:
        if quad.predicate in self.predicates:
            return True
        subject, value = quad.subject, quad.object
        return type(subject) is BlankNode or type(value) is BlankNode or subject in self.nodes or value in self.nodes


@dataclass
class Loaded:
    store: Store = field(default_factory=Store)
    """Everything is in its default graph."""
    prefixes: dict[str, str] = field(default_factory=dict)
    protected: bool = False
    """Whether any literal in the store has a stand-in datatype."""
    warnings: list[str] = field(default_factory=list)


def load(
    reader: Reader,
    sources: Sources,
    format: str | None = None,
    graphs: Sequence[str] | None = None,
    keep: Keep | None = None,
) -> Loaded:
    """The union of all graphs in `sources`, or of the named `graphs` alone."""
    loader = _Loader(graphs, keep)
    for found in reader.inputs(sources, format, loader.loaded.warnings):
        loader.add(found)
    loader.check_graphs()
    return loader.loaded


def load_triples(triples: Iterable[Statement]) -> Loaded:
    """Blank nodes keep their labels."""
    loader = _Loader(None, None)
    _run(loader.insertions(Quad(*triple) for triple in triples))  # type: ignore[arg-type]
    return loader.loaded


class _Loader:
    def __init__(self, graphs: Sequence[str] | None, keep: Keep | None) -> None:
        self.loaded = Loaded()
        self._picked = frozenset([graphs] if isinstance(graphs, str) else map(str, graphs or ()))
        self._seen: set[str] = set()
        self._keep = keep

    def add(self, found: Input) -> None:
        if isinstance(found, Parser):
            if not self._add_ntriples(found):
                has_graphs = self._picked or found.syntax.supports_datasets
                _run(self.insertions(self._needed(self._united(found.quads()) if has_graphs else found.quads())))
        else:
            self._seen.update(found.graph_names)
            _run(self.insertions(self._needed(self._united(found.quads()))))
        self.loaded.warnings += found.warnings
        for prefix, namespace in found.prefixes.items():
            self.loaded.prefixes.setdefault(prefix, namespace)

    def check_graphs(self) -> None:
        if missing := sorted(self._picked - self._seen):
            present = f"it has {listing(sorted(self._seen))}" if self._seen else "it has no named graphs"
            raise InputError(f"the data has no graph named {listing(missing)}; {present}")

    def insertions(self, quads: Iterable[Quad]) -> Iterator[Insertion]:
        stored = self._protected(quads)
        while batch := list(islice(stored, _BATCH)):
            yield partial(self.loaded.store.extend, batch)

    def _needed(self, quads: Iterable[Quad]) -> Iterable[Quad]:
        return filter(self._keep.needs, quads) if self._keep else quads

    def _united(self, quads: Iterable[Quad]) -> Iterator[Quad]:
        for quad in quads:
            graph = quad.graph_name
            if self._picked:
                if type(graph) is not NamedNode:
                    continue
                self._seen.add(graph.value)
                if graph.value not in self._picked:
                    continue
            yield quad if type(graph) is DefaultGraph else Quad(quad.subject, quad.predicate, quad.object)

    def _protected(self, quads: Iterable[Quad]) -> Iterator[Quad]:
        for quad in quads:
            value = quad.object
            if type(value) is Literal and (stored := protect(value)) is not value:
                self.loaded.protected = True
                quad = Quad(quad.subject, quad.predicate, stored)
            yield quad

    def _add_ntriples(self, parser: Parser) -> bool:
        """False leaves the document to the general way, which also knows how to explain an error.

        What is in the store by then does no harm: the general way adds the same triples, with the same labels.
        """
        if parser.syntax != RdfFormat.N_TRIPLES or self._picked or len(parser.document.head) < _SMALL:
            return False
        try:
            _run(self._block_insertions(parser))
        except (SyntaxError, ValueError, MemoryError):
            return False
        return True

    def _block_insertions(self, parser: Parser) -> Iterator[Insertion]:
        whole_lines = True
        for block in parser.document.blocks():
            if not whole_lines or b"<<(" in block:
                raise SyntaxError("the block cannot be parsed on its own")
            whole_lines = block.endswith(b"\n")
            if not self._pays_to_drop(block) and is_stored_as_written(block):
                yield partial(self.loaded.store.load, block, RdfFormat.N_TRIPLES, lenient=is_surely_valid(block))
            else:
                yield from self.insertions(parser.relabel(self._needed(parse(block, RdfFormat.N_TRIPLES))))

    def _pays_to_drop(self, block: bytes) -> bool:
        if self._keep is None:
            return False
        sample = list(islice(parse(block, RdfFormat.N_TRIPLES), _SAMPLE))
        return sum(map(self._keep.needs, sample)) < len(sample) * (1 - _WORTH_DROPPING)


def _run(insertions: Iterable[Insertion]) -> None:
    """The store releases the GIL, so each insertion runs while the next is prepared."""
    with ThreadPoolExecutor(1) as worker:
        running = None
        for insertion in insertions:
            if running:
                running.result()
            running = worker.submit(insertion)
        if running:
            running.result()
