"""Load data into a store in memory.

One thread reads and prepares batches while another inserts them. Blocks of N-Triples and Turtle that need no change
go to the store as they are; everything else passes through Python, a quad at a time.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from typing import Any, TypeAlias

from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad, RdfFormat, Store, parse

from sparqlshacl.files.graph_choice import GraphChoice
from sparqlshacl.files.imports import Input
from sparqlshacl.files.parsing import Parser
from sparqlshacl.files.reader import Reader, locator_of
from sparqlshacl.files.sources import Source, Sources, as_list
from sparqlshacl.files.turtle_blocks import Prologue, whole_statements
from sparqlshacl.interrupts import DaemonPool
from sparqlshacl.notes import Notes
from sparqlshacl.sparql.literals import protect
from sparqlshacl.stores.blocks import TurtleBlock, is_stored_as_written, is_surely_valid
from sparqlshacl.terms import SH, Term

Insertion: TypeAlias = Callable[[], None]

SIGNS_OF_SHAPES = (SH.targetClass, SH.targetNode, SH.targetSubjectsOf, SH.targetObjectsOf, SH.target, SH.property)
"""Their triples are always loaded, so that shapes among the data are noticed."""

_BATCH = 10_000
_SMALL = 1 << 15
_TURTLE_BLOCK = 1 << 17
_IN_BLOCKS = (RdfFormat.N_TRIPLES, RdfFormat.TURTLE, RdfFormat.TRIG)
"""TriG as long as it is Turtle: a file of unknown format is read as TriG."""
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
class Loaded(Notes):
    store: Store = field(default_factory=Store)
    """Everything is in its default graph, and in named graphs too if that was asked for."""
    protected: bool = False
    """Whether any literal in the store has a stand-in datatype."""
    choice: GraphChoice = field(default_factory=GraphChoice)


class Preloaded(list[Source]):
    """Sources whose chosen graphs have been loaded whole already. The first `load` of them takes that store."""

    def __init__(self, sources: Sources, loaded: Loaded) -> None:
        super().__init__(as_list(sources))
        self.loaded: Loaded | None = loaded


def load(
    reader: Reader,
    sources: Sources,
    format: str | None = None,
    graphs: Sequence[str] | None = None,
    keep: Keep | None = None,
    *,
    named_graphs: bool = False,
    without: Collection[str] = (),
) -> Loaded:
    """The union of all graphs in `sources` but those named in `without`, or of the named `graphs` alone.

    With `named_graphs`, each of these is also kept under its name.
    """
    choice = GraphChoice(graphs or (), without)
    if isinstance(sources, Preloaded) and (loaded := sources.loaded):
        sources.loaded = None
        if not named_graphs and (choice.picked, choice.without) == (loaded.choice.picked, loaded.choice.without):
            return loaded
    loader = _Loader(choice, keep, named_graphs)
    inputs = reader.inputs(sources, format, loader.loaded.warnings)
    for found in inputs:
        loader.add(found)
    choice.check()
    reader.take_notes(loader.loaded, inputs)
    loader.loaded.locator = locator_of(inputs, choice)
    return loader.loaded


def load_triples(triples: Iterable[Sequence[Any]], named_graphs: bool = False) -> Loaded:
    """Blank nodes keep their labels. A fourth term names the graph."""
    loader = _Loader(GraphChoice(), None, named_graphs)
    _run(loader.insertions(loader.united(Quad(*triple) for triple in triples)))
    return loader.loaded


class _Loader:
    def __init__(self, choice: GraphChoice, keep: Keep | None, named_graphs: bool) -> None:
        self.loaded = Loaded(choice=choice)
        self._choice = choice
        self._keep = keep and Keep(keep.predicates.union(SIGNS_OF_SHAPES), keep.nodes)
        self._named_graphs = named_graphs

    def add(self, found: Input) -> None:
        if isinstance(found, Parser) and not self._choice.picked and self._add_in_blocks(found):
            return
        quads = self._needed(self._choice.quads_of(found))
        has_graphs = not isinstance(found, Parser) or found.syntax.supports_datasets
        _run(self.insertions(self.united(quads) if has_graphs else quads))

    def insertions(self, quads: Iterable[Quad]) -> Iterator[Insertion]:
        stored = self._protected(quads)
        while batch := list(islice(stored, _BATCH)):
            yield partial(self.loaded.store.extend, batch)

    def united(self, quads: Iterable[Quad]) -> Iterator[Quad]:
        for quad in quads:
            if type(quad.graph_name) is not DefaultGraph:
                if self._named_graphs:
                    yield quad
                quad = Quad(quad.subject, quad.predicate, quad.object)
            yield quad

    def _needed(self, quads: Iterable[Quad]) -> Iterable[Quad]:
        return filter(self._keep.needs, quads) if self._keep else quads

    def _protected(self, quads: Iterable[Quad]) -> Iterator[Quad]:
        for quad in quads:
            value = quad.object
            if type(value) is Literal and (stored := protect(value)) is not value:
                self.loaded.protected = True
                graph = quad.graph_name if self._named_graphs else None
                quad = Quad(quad.subject, quad.predicate, stored, graph)
            yield quad

    def _add_in_blocks(self, parser: Parser) -> bool:
        """False leaves the document to the general way, which also reads imperfect files and explains errors.

        What is in the store by then does no harm: the general way adds the same triples, with the same labels.
        """
        if parser.syntax not in _IN_BLOCKS or len(parser.document.head) < _SMALL:
            return False
        is_turtle = parser.syntax != RdfFormat.N_TRIPLES
        try:
            _run(self._turtle_insertions(parser) if is_turtle else self._ntriples_insertions(parser))
        except (SyntaxError, ValueError, MemoryError):
            parser.labels.clear()
            return False
        return True

    def _ntriples_insertions(self, parser: Parser) -> Iterator[Insertion]:
        for block in _flat(block for block, _ in parser.numbered_blocks()):
            if not self._pays_to_drop(block, RdfFormat.N_TRIPLES) and is_stored_as_written(block):
                yield partial(self.loaded.store.load, block, RdfFormat.N_TRIPLES, lenient=is_surely_valid(block))
            else:
                yield from self.insertions(parser.labels.quads(self._needed(parse(block, RdfFormat.N_TRIPLES))))

    def _turtle_insertions(self, parser: Parser) -> Iterator[Insertion]:
        prologue = Prologue(parser.base)
        for block in _flat(whole_statements(parser.blocks(_TURTLE_BLOCK))):
            text, seen = prologue.text + block, TurtleBlock(prologue.text, block)
            is_plain = not prologue.may_change_in(block) and seen.is_stored_as_written()
            if is_plain and not self._pays_to_drop(text, RdfFormat.TURTLE):
                yield partial(self.loaded.store.load, text, RdfFormat.TURTLE, lenient=seen.is_surely_valid())
            else:
                yield from self.insertions(parser.labels.quads(self._needed(prologue.read(block))))
        parser.prefixes = prologue.prefixes

    def _pays_to_drop(self, block: bytes, syntax: RdfFormat) -> bool:
        if self._keep is None:
            return False
        sample = list(islice(parse(block, syntax), _SAMPLE))
        return sum(map(self._keep.needs, sample)) < len(sample) * (1 - _WORTH_DROPPING)


def _flat(blocks: Iterable[bytes]) -> Iterator[bytes]:
    for block in blocks:
        if b"<<(" in block:
            raise SyntaxError("nested triple terms would overflow the parser's stack")
        yield block


def _run(insertions: Iterator[Insertion]) -> None:
    """The store releases the GIL, so each insertion runs while the next is prepared."""
    first = list(islice(insertions, 2))
    if len(first) < 2:
        for insertion in first:
            insertion()
        return
    with DaemonPool(1) as worker:
        running = None
        for insertion in chain(first, insertions):
            if running:
                running.result()
            running = worker.submit(insertion)
        if running:
            running.result()
