"""Follow the dependencies through the data: back from a change to what it can affect, and on to what that reads."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.compiler.dependencies import Dependencies, Leap, Move, Pairs, Vertex
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.ontology.tbox import index
from sparqlshacl.patches.change import NetChange
from sparqlshacl.patches.neighbourhood import Neighbourhood, Unbounded, Way
from sparqlshacl.terms import RDF, Term

Places: TypeAlias = dict[Vertex, set[Term]]
"""Parts, each at some nodes."""
_Arrival: TypeAlias = tuple[Vertex, Move, set[Term]]
"""The nodes from which a move leads to a part."""
_ANY_NODE = "they can depend on any node, through a SPARQL query or a value that the ontology gives to a whole class"


class DependencySearch:
    def __init__(self, dependencies: Dependencies, around: Neighbourhood, change: NetChange) -> None:
        self.changed: Places = defaultdict(set)
        """Where each part may have another value after the change."""
        self.unbounded: dict[Vertex, str] = {}
        """The parts that may have changed anywhere, each with the reason."""
        self.incomplete: dict[Vertex, str] = {}
        """The parts for which not all could be read."""
        self._dependencies = dependencies
        self._around = around
        self._change = change
        self._supplied: Places = defaultdict(set)

    def direct_changes(self) -> Places:
        """Where the parts read a triple of the change themselves."""
        by_predicate = index(self._change.triples, lambda triple: [triple[1], None])
        places: Places = defaultdict(set)
        for part in self._dependencies.parts:
            if part.reads_everything and by_predicate[None]:
                self._give_up(part, _ANY_NODE)
            for move, _ in part.reads:
                if isinstance(move, f.Step):
                    places[part].update(triple[2 if move.inverse else 0] for triple in by_predicate[move.predicate])
            match part.test:
                case f.Typed(classes):
                    places[part].update(node for node, _, class_ in by_predicate[RDF.type] if class_ in classes)
                case f.Stray(allowed):
                    places[part].update(node for node, verb, _ in by_predicate[None] if verb not in allowed)
                case f.Step(predicate, inverse):
                    places[part].update(triple[2 if inverse else 0] for triple in by_predicate[predicate])
                case f.Mentioned():
                    places[part].update(node for subject, _, value in by_predicate[None] for node in (subject, value))
        return self._without_witnessed({part: nodes for part, nodes in places.items() if nodes})

    def spread(self, places: Places, stops_at_shapes: bool) -> Places:
        """Mark all that reads these places. Returns the recursive shapes at which it has stopped."""
        stopped: Places = defaultdict(set)
        arrivals: list[_Arrival] = [(part, None, nodes) for part, nodes in places.items()]
        for part, nodes in self._travel(arrivals, backwards=True):
            if stops_at_shapes and part.shape:
                stopped[part] |= nodes
            elif new := nodes - self.changed[part]:
                self.changed[part] |= new
                arrivals += ((reader, move, new) for move, reader in part.readers)
        return stopped

    def supply(self, places: Places) -> None:
        """Read all the triples on which these places depend."""
        arrivals: list[_Arrival] = [(part, None, nodes) for part, nodes in places.items()]
        tests: Places = defaultdict(set)
        for part, nodes in self._travel(arrivals, backwards=False):
            if new := nodes - self._supplied[part]:
                self._supplied[part] |= new
                arrivals += ((other, move, new) for move, other in part.reads)
                if part.test:
                    tests[part] |= new
        self.incomplete |= self._read([(part, way, nodes) for part, nodes in tests.items() for way in _ways(part)])

    def obstacle(self, part: Vertex) -> str | None:
        """Why not all that the part depends on could be read."""
        below = reachable([part], lambda one: (other for _, other in one.reads)) if self.incomplete else ()
        return next((self.incomplete[one] for one in below if one in self.incomplete), None)

    def _without_witnessed(self, places: Places) -> Places:
        """A node that keeps some other edge has one both before and after."""
        samples = [(part, way, nodes) for part, nodes in places.items() for way in _ways(part) if way.is_sample]
        # What cannot be read counts as changed, so a literal at the end of a triple is not worth a query.
        self._read([(part, way, {n for n in nodes if type(n) is NamedNode}) for part, way, nodes in samples])
        for part, way, nodes in samples:
            places[part] = places[part] - {node for node in nodes if self._around.keeps_an_edge(way, node)}
        return places

    def _travel(self, arrivals: list[_Arrival], backwards: bool) -> Iterator[tuple[Vertex, set[Term]]]:
        """Make the moves, also those that the caller adds meanwhile. Those along triples wait to share a query."""
        while arrivals:
            waiting: dict[tuple[Vertex, f.Step], set[Term]] = defaultdict(set)
            while arrivals:
                part, move, nodes = arrivals.pop()
                if isinstance(move, f.Step):
                    waiting[part, f.Step(move.predicate, move.inverse != backwards)] |= nodes
                elif (ends := _moved(move, nodes, backwards)) is None:
                    self._fail({part: _ANY_NODE}, backwards)
                elif ends:
                    yield part, ends
            failed = self._read([(part, Way(s.predicate, s.inverse), nodes) for (part, s), nodes in waiting.items()])
            self._fail(failed, backwards)
            for (part, step), nodes in waiting.items():
                if part not in failed:
                    arrivals.append((part, None, self._around.ends(step.predicate, step.inverse, nodes)))

    def _read(self, needs: Iterable[tuple[Vertex, Way, set[Term]]]) -> dict[Vertex, str]:
        """Returns the parts whose triples could not be read, each with the reason."""
        wanted: dict[Way, set[Term]] = defaultdict(set)
        asking, failed = list[Vertex](), dict[Vertex, str]()
        for part, way, nodes in needs:
            if unread := self._around.unread(way, nodes):
                try:
                    self._around.check(unread)
                except Unbounded as reason:
                    failed[part] = str(reason)
                else:
                    wanted[way] |= unread
                    asking.append(part)
        try:
            self._around.read(wanted)
        except Unbounded as reason:
            failed.update(dict.fromkeys(asking, str(reason)))
        return failed

    def _fail(self, failed: dict[Vertex, str], backwards: bool) -> None:
        for part, reason in failed.items():
            if backwards:
                self._give_up(part, reason)
            else:
                self.incomplete.setdefault(part, reason)

    def _give_up(self, part: Vertex, reason: str) -> None:
        for reader in reachable([part], lambda one: (r for _, r in one.readers if r not in self.unbounded)):
            self.unbounded.setdefault(reader, reason)


def _ways(part: Vertex) -> list[Way]:
    """The triples of a node that the part's own test reads."""
    match part.test:
        case f.Typed():
            return [Way(RDF.type, False)]
        case f.Stray():
            return [Way(None, False)]
        case f.Step(predicate, inverse):
            return [Way(predicate, inverse, is_sample=True)]
        case f.Mentioned():
            return [Way(None, inverse, is_sample=True) for inverse in (False, True)]
    return []


def _moved(move: Move, nodes: set[Term], backwards: bool) -> set[Term] | None:
    """Where a move that reads no triple leads, or None if that cannot be listed."""
    match move:
        case f.NodeKind(iri, blank, literal):
            kinds = {NamedNode: iri, BlankNode: blank, Literal: literal}
            return {node for node in nodes if kinds[type(node)]}
        case f.OneOf(terms):
            return nodes.intersection(terms)
        case Pairs():
            pairs = move.backwards if backwards else move.forwards
            return {end for node in nodes for end in pairs.get(node, ())}
        case Leap():
            starts, ends = (move.ends, move.starts) if backwards else (move.starts, move.ends)
            if starts is not None and starts.isdisjoint(nodes):
                return set()
            return None if ends is None else set(ends)
    return nodes
