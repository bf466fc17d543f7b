"""Notice that others have changed a server's data during a run. Requests share no snapshot.

Three signs are watched, each at a small cost:
- a gauge, taken in every request, which falls when the data is emptied or reloaded;
- the classes and properties that the plan takes to be absent, which are looked for again at the end;
- the sizes of the properties, before and after, if the run derives triples or copies the data.
"""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.compiler.footprint import Footprint
from sparqlshacl.compiler.specification import Specification
from sparqlshacl.engine.data_graphs import check_not_empty, no_data_error
from sparqlshacl.engine.rules.overlays import MADE
from sparqlshacl.engine.survey import class_hierarchy, take_census
from sparqlshacl.errors import QueryTimeout
from sparqlshacl.imperfect import is_imperfect
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.syntax import OneOf
from sparqlshacl.logic.walk import find
from sparqlshacl.ontology.census import Census
from sparqlshacl.ontology.relevance import influences
from sparqlshacl.ontology.tbox import index
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.stores.base import batches
from sparqlshacl.stores.remote.connection import RemoteConnection
from sparqlshacl.stores.remote.fetching import predicate_sizes
from sparqlshacl.stores.remote.leases import in_scratch
from sparqlshacl.stores.remote.proofs import Gauge, counted
from sparqlshacl.terms import RDF, RDFS, Term

_SMALL = 1_000
"""Data with fewer triples is gauged by its size, and larger data by how many of some witnesses it still has."""
_WITNESSES_IN_A_PLACE = 4
_FURTHEST_WITNESS = 1_000_000
_GAUGED_GRAPHS = 8
_NOTABLE_SHARE = 0.1
_S, _P, _O = map(q.Var, "spo")


@dataclass(frozen=True)
class Change:
    what: str
    voids_run: bool = False
    mixes_states: bool = False
    """The run has combined what it read at different times, so a result may never have been true."""


@dataclass
class Memory:
    """What earlier attempts have seen."""

    census: Census | None = None
    size: int = 0
    """The number of triples, up to `_SMALL`."""
    typed: int = 0
    """The number of rdf:type triples."""


class ChangeWatch:
    def __init__(
        self, connection: RemoteConnection, profile: StoreProfile, footprint: Footprint, memory: Memory
    ) -> None:
        self._connection = connection
        self._profile = profile
        self._footprint = footprint
        self._memory = memory
        self._assumed: tuple[Specification, Census] | None = None
        self._typed: int | None = None
        self._sizes: dict[NamedNode, int] | None = None
        self._mixes_states = False
        self._has_lost_blanks = False
        self._gauged = replace(profile, graphs=profile.graphs[:_GAUGED_GRAPHS])
        some_triples = q.Select((_P,), self._gauged.other_triples(_S, _P, _O, ()), limit=_SMALL)
        self._size = connection.prover.gauge = Gauge(q.group(some_triples))
        self._witnesses: Gauge | None = None
        connection.before_first_write = self.before_mixing_states

    def census(self, spec: Specification) -> Census:
        try:
            census = take_census(self._connection, self._profile, spec)
        except QueryTimeout:
            census = self._rough_census(spec)
        if census.classes is not None:
            self._typed = sum(census.classes.values())
        # What comes and goes must not void one attempt after another.
        if earlier := self._memory.census:
            classes, predicates = _both(earlier.classes, census.classes), _both(earlier.predicates, census.predicates)
            census = replace(census, classes=classes, predicates=predicates)
        self._memory.census = census
        self._assumed = spec, census
        self._choose_witnesses()
        return census

    def before_mixing_states(self) -> None:
        """Call it before anything is derived from the data, or copied from it."""
        self._choose_witnesses()
        if not self._mixes_states and self._first_size() >= _SMALL:
            self._sizes = self._predicate_sizes()
        self._mixes_states = True

    def forget_plan(self) -> None:
        self._assumed = None

    def confirm(self) -> None:
        """The part of the last look that needs the scratch graph."""
        scratch = self._connection.scratch
        if scratch.is_claimed:
            try:
                self._has_lost_blanks = any(scratch.confirm([counted(self._lost_blanks(), q.Var("lost"))]))
            except QueryTimeout:
                scratch.confirm()

    def loss(self) -> Change | None:
        """Whether the data was emptied or is being loaded again, by what is known without a further request."""
        size, memory = self._size.baseline, self._memory
        if size is None:
            return None
        fell = any(
            _is_loss(g.baseline or 0, min(g.readings)) for g in (self._size, self._witnesses) if g and g.readings
        )
        is_still_low = _is_loss(memory.size, size) or (self._typed is not None and _is_loss(memory.typed, self._typed))
        memory.size, memory.typed = max(memory.size, size), max(memory.typed, self._typed or 0)
        if fell or is_still_low:
            return Change("much of it went missing, as in a reload", voids_run=True)
        if size == 0 and max(self._size.readings) > 0:
            return Change("it was empty at first", voids_run=True)
        return None

    def check_for_data(self) -> None:
        """Raises if a graph has no triples. The gauge has told already, unless there are several graphs."""
        if len(self._profile.graphs) > 1:
            check_not_empty(self._connection, self._profile.graphs)
        elif self._size.baseline == 0 and (error := no_data_error(self._connection, self._profile.graphs[0])):
            raise error

    def change(self) -> Change | None:
        """The last look, after the work."""
        self._first_size()
        novelty = self._novelty()
        if change := self.loss() or novelty:
            return change
        gauges = (gauge for gauge in (self._size, self._witnesses) if gauge)
        has_moved = self._has_lost_blanks or any(gauge.readings - {gauge.baseline} for gauge in gauges)
        if has_moved or (self._sizes is not None and self._have_sizes_changed(self._sizes)):
            return Change("others wrote to it", mixes_states=self._mixes_states)
        return None

    def _rough_census(self, spec: Specification) -> Census:
        """By look-ups alone, for data that cannot be counted within the time limit. Any class may occur in it."""
        subclasses = q.Select((_S, _O), self._profile.in_data(q.Triple(_S, RDFS.subClassOf, _O)), distinct=True)
        hierarchy = [(sub, sup) for sub, sup in self._connection.scan(subclasses) if sub and sup]
        used: dict[Term, int] = {p: sys.maxsize for p in spec.all_predicates if not _can_be_sent(p)}
        for lookup in self._lookups(_P, spec.all_predicates, q.Triple(_S, _P, _O)):
            used.update((p, sys.maxsize) for (p,) in self._connection.select(q.Select((_P,), lookup)) if p)
        return Census(None, used, hierarchy, any(isinstance(sub, BlankNode) for sub, _ in hierarchy))

    def _first_size(self) -> int:
        if self._size.baseline is None:
            self._connection.prover.numbers([])
        return self._size.baseline or 0

    def _choose_witnesses(self) -> None:
        """Triples from the start, the middle and the end of the store's order, which a reload brings back in turn."""
        if self._witnesses or self._connection.scratch.is_claimed or self._first_size() < _SMALL:
            return
        last = min(self._typed or 0, _FURTHEST_WITNESS) - _WITNESSES_IN_A_PLACE
        places = [self._sample(self._gauged.other_triples(_S, _P, _O, ()), (_S, _P), 0)]
        if last > 0:
            typed = self._gauged.in_data(q.Triple(_S, RDF.type, _O))
            places = [self._sample(typed, (_S,), offset) for offset in (0, last // 2, last)]
        try:
            rows = self._connection.select(q.Select((_S, _P), q.union(places)))
        except QueryTimeout:
            rows = self._connection.select(q.Select((_S, _P), places[0]))
        pairs = dict.fromkeys((node, predicate or RDF.type) for node, predicate in rows)
        if named := tuple(pair for pair in pairs if all(map(_can_be_sent, pair))):
            held = q.Filter(q.PatternExists(self._gauged.in_data(q.Triple(_S, _P, _O))))
            self._witnesses = Gauge(q.group(q.Values((_S, _P), named), held), len(named))
            self._connection.prover.gauge = self._witnesses

    def _sample(self, pattern: q.Group, columns: tuple[q.Var, ...], offset: int) -> q.Group:
        return q.group(q.Select(columns, pattern, limit=_WITNESSES_IN_A_PLACE, offset=offset))

    def _lost_blanks(self) -> q.Group:
        """A reload of the same file changes no count, but replaces the blank nodes that the run has written about."""
        node, other, link = q.Var("node"), q.Var("other"), q.Var("link")
        blanks = q.group(in_scratch(q.Triple(_S, _P, node)), q.Filter(q.call("isBlank", node)))
        written = q.Select((node,), blanks, limit=_WITNESSES_IN_A_PLACE)
        mentions = (
            self._profile.other_triples(node, link, other, ()),
            self._profile.other_triples(other, link, node, ()),
            q.group(in_scratch(q.Triple(MADE, MADE, node))),
        )
        is_lost = q.all_of(*(q.negation(q.PatternExists(pattern)) for pattern in mentions))
        return q.group(written, q.Filter(is_lost))

    def _novelty(self) -> Change | None:
        """Whether the plan's assumptions still hold. As a rule this is one request."""
        if self._assumed is None:
            self._connection.prover.numbers([])
            return None
        spec, census = self._assumed
        hierarchy = list(census.hierarchy or ())
        predicates = [p for p in spec.all_predicates if not census.may_have_predicate(p)]
        classes = [c for c in _relevant_classes(spec, hierarchy) if not census.may_have_class(c)]
        lookups = [
            *self._lookups(_P, predicates, q.Triple(_S, _P, _O)),
            *self._lookups(_O, classes, q.Triple(_S, RDF.type, _O)),
        ]
        subclasses = q.Select((_S,), self._profile.in_data(q.Triple(_S, RDFS.subClassOf, _O)), limit=1)
        counts = [counted(pattern, q.Var(f"found{n}")) for n, pattern in enumerate([q.group(subclasses), *lookups])]
        has_hierarchy, *found = (n for some in batches(counts, 3) for n in self._connection.prover.numbers(some))
        if any(found):
            return Change("it began to use a class or a property that the shapes depend on", voids_run=True)
        if spec.classes and (has_hierarchy or hierarchy):
            now = class_hierarchy(self._connection, self._profile)
            if _relevant_links(spec, now) != _relevant_links(spec, hierarchy):
                return Change("its class hierarchy changed", voids_run=True)
        return self._growth()

    def _lookups(self, variable: q.Var, terms: Iterable[Term], triple: q.Triple) -> Iterator[q.Group]:
        is_used = q.Filter(q.PatternExists(self._profile.in_data(triple)))
        for batch in batches(sorted(filter(_can_be_sent, terms), key=str), self._profile.dialect.max_values):
            yield q.group(q.Values((variable,), tuple((term,) for term in batch)), is_used)

    def _growth(self) -> Change | None:
        """Witnesses cannot show that large data was only half loaded when the run began."""
        if self._typed is None or self._first_size() < _SMALL:
            return None
        with suppress(QueryTimeout):
            typed = q.group(self._profile.in_data(q.Triple(_S, RDF.type, _O)), q.Filter(q.call("isIRI", _O)))
            now = self._connection.prover.count(typed)
            if _is_loss(self._typed, now):
                return Change("much of it went missing, as in a reload", voids_run=True)
            if abs(now - self._typed) > _NOTABLE_SHARE * self._typed:
                return Change("others wrote much to it", mixes_states=self._mixes_states)
        return None

    def _predicate_sizes(self) -> dict[NamedNode, int]:
        read = self._footprint.predicates
        with suppress(QueryTimeout):
            return self._sizes_of(None if read is None else sorted({RDF.type, *read}, key=str))
        sizes: dict[NamedNode, int] = {}
        for predicate in {RDF.type, *(read or ())}:
            with suppress(QueryTimeout):
                sizes |= self._sizes_of([predicate])
        return sizes

    def _sizes_of(self, predicates: Sequence[NamedNode] | None) -> dict[NamedNode, int]:
        graphs = [graph for graph in self._profile.graphs if graph]
        return dict.fromkeys(predicates or (), 0) | predicate_sizes(self._connection, graphs, predicates)

    def _have_sizes_changed(self, before: dict[NamedNode, int]) -> bool:
        after = self._predicate_sizes()
        return any(before[predicate] != after[predicate] for predicate in before.keys() & after.keys())


def _both(earlier: Mapping[Term, int] | None, now: Mapping[Term, int] | None) -> Mapping[Term, int] | None:
    return None if now is None else {**(earlier or {}), **now}


def _is_loss(before: int, after: int) -> bool:
    """A third is gone, and that is more than an ordinary write takes from tiny data."""
    return 3 * after <= 2 * before and (before - after >= _WITNESSES_IN_A_PLACE or before > after == 0)


def _can_be_sent(term: Term | None) -> bool:
    return isinstance(term, NamedNode) and not is_imperfect(term)


def _relevant_classes(spec: Specification, hierarchy: Iterable[tuple[Term, Term]]) -> set[Term]:
    below = index([*spec.ontology.pairs(RDFS.subClassOf), *hierarchy], lambda pair: [pair[1]])
    named = {*spec.classes, *influences(spec.tbox, None), *spec.tbox.clashes}
    if RDF.type in spec.predicates:
        named.update(term for listed in find(OneOf, *spec.nodes) for term in listed.terms)
    return set(reachable(named, lambda class_: (sub for sub, _ in below[class_])))


def _relevant_links(spec: Specification, hierarchy: Sequence[tuple[Term, Term]]) -> set[tuple[Term | None, Term]]:
    """None stands for a blank node, whose label may differ between replies."""
    relevant = _relevant_classes(spec, hierarchy)
    links = ((sub, sup) for sub, sup in hierarchy if sup in relevant and isinstance(sup, NamedNode))
    return {(sub if isinstance(sub, NamedNode) else None, sup) for sub, sup in links}
