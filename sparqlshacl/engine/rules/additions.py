"""What rules have added so far: how it is found out, and how it becomes part of the data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from pyoxigraph import NamedNode

from sparqlshacl.engine.executor import Executor
from sparqlshacl.engine.rules.inventions import is_volatile
from sparqlshacl.engine.rules.overlays import MADE, AddedTriples, Shelf
from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.lowering.access import in_scratch
from sparqlshacl.shapes.rule_model import Rule
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.terms import RDF, Term

_S, _P, _O, _OWN = map(q.Var, ("s", "p", "o", "own"))
_COUNT = q.Bind(q.COUNT_ALL, q.Var("count"))


@dataclass
class Harvest:
    """The new triples that some rules of one step have put on a shelf."""

    shelf: Shelf
    rules: Sequence[Rule]
    predicates: Counter[NamedNode] = field(default_factory=Counter)
    classes: Counter[Term] = field(default_factory=Counter)


class Additions:
    def __init__(self, executor: Executor, shelf: Shelf) -> None:
        """`shelf` takes the triples where they may not join the data itself."""
        self._shelf = shelf
        self._connection = executor.connection
        self._original = profile = executor.profile
        options = executor.options
        is_used_again = options.each_graph or options.reasoning_effects or profile.overlays
        # In a copy that we loaded for this run alone, paths and variable predicates then need no detour.
        self._joins_data = profile.dialect.protects_literals and profile.graphs == (None,) and not is_used_again
        self._shown: set[NamedNode] = set()
        self.profile: StoreProfile = profile
        """Reads the data with all that has been accepted."""
        self.harvests: list[Harvest] = []

    def accept(self, candidates: Sequence[Harvest]) -> list[Harvest]:
        """Makes the triples on these shelves part of the data, and returns the harvests that have any."""
        for harvest in candidates:
            self._count(harvest)
        found = [harvest for harvest in candidates if harvest.predicates]
        if not found:
            return []
        self._connection.update([update for harvest in found for update in self._moves(harvest)])
        self.harvests += found
        if not self._joins_data:
            self._shown.update(predicate for harvest in found for predicate in harvest.predicates)
            overlay = AddedTriples(self._shelf, frozenset(self._shown))
            self.profile = replace(self._original, overlays=(*self._original.overlays, overlay))
        return found

    def first_with(self, subject: Term, predicate: NamedNode, value: Term) -> Harvest | None:
        """The harvest that has this triple."""
        for harvest in (harvest for harvest in self.harvests if predicate in harvest.predicates):
            # A blank node cannot be named in a query, so its place is left open.
            ends = [term if isinstance(term, NamedNode) else open_ for term, open_ in ((subject, _S), (value, _O))]
            where = in_scratch(q.Triple(ends[0], harvest.shelf.predicate(predicate), ends[1]))
            for found_subject, found_value, _ in self._connection.select(q.Select((_S, _O, q.Bind(q.YES, _P)), where)):
                if found_subject in (None, subject) and found_value in (None, value):
                    return harvest
        return None

    def _count(self, harvest: Harvest) -> None:
        links, triples = in_scratch(q.Triple(_OWN, harvest.shelf.link, _P)), in_scratch(q.Triple(_S, _OWN, _O))
        linked = q.group(links, q.Block("LATERAL", triples) if self._connection.dialect.lateral else triples)
        counts = q.Select((_OWN, _P, _COUNT), linked, group_by=(_OWN, _P))
        for own, predicate, count in self._connection.select(counts):
            if own and isinstance(predicate, NamedNode) and count:
                if not own.value.endswith(harvest.shelf.predicate(predicate).name):
                    raise NeedsEmbeddedStore(f"The server cannot keep the {predicate} triples of a rule in scratch.")
                harvest.predicates[predicate] = int(count.value)
        if RDF.type in harvest.predicates:
            typed = in_scratch(q.Triple(_S, harvest.shelf.predicate(RDF.type), _O))
            for class_, count in self._connection.select(q.Select((_O, _COUNT), typed, group_by=(_O,))):
                if class_ and count:
                    harvest.classes[class_] = int(count.value)

    def _moves(self, harvest: Harvest) -> list[q.Update]:
        updates: list[q.Update] = []
        for predicate in harvest.predicates:
            where = in_scratch(q.Triple(_S, harvest.shelf.predicate(predicate), _O))
            if self._joins_data:
                updates.append(q.Insert((q.Triple(_S, predicate, _O),), where, graph=None))
            else:
                updates.append(q.Insert((q.Triple(_S, self._shelf.predicate(predicate), _O),), where))
            if not self._connection.dialect.embedded and is_volatile(harvest.rules[0]):
                for node in (_S, _O):
                    blanks = q.group(where, q.Filter(q.call("ISBLANK", node)))
                    updates.append(q.Insert((q.Triple(MADE, MADE, node),), blanks))
        if not self._joins_data and (unseen := [p for p in harvest.predicates if p not in self._shown]):
            updates.append(q.Insert(tuple(map(self._shelf.link_to, unseen))))
        return updates
