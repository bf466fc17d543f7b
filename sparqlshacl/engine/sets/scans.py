"""What the driver reads from the store: each scan once, with its terms as numbers."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cache
from typing import TypeAlias

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.compiler.estimates import FETCHED_TOGETHER, MANY_TRIPLES, Estimates
from sparqlshacl.engine.sets.edges import Edges, Nodes
from sparqlshacl.lazy import cached_property
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.lowering.access import Access
from sparqlshacl.lowering.patterns import Patterns
from sparqlshacl.ontology.census import Census
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.literals import protect, restore
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.sparql.values import clash_test, value_test
from sparqlshacl.stores.base import Connection, batches
from sparqlshacl.stores.embedded import EmbeddedConnection
from sparqlshacl.terms import OWN, RDF, Term

Pair: TypeAlias = tuple[int, int]
_S, _P, _O = map(q.Var, "abc")  # The store returns columns in the order of their names.


class Numbering(dict[Term, int]):
    """A number for each term as the store holds it. Sets of numbers are much quicker than sets of terms."""

    def __init__(self) -> None:
        self.terms: list[Term] = []
        self.literals: Nodes = set()
        self.blanks: Nodes = set()

    def __missing__(self, term: Term) -> int:
        number = self[term] = len(self.terms)
        if type(term) is Literal:
            self.literals.add(number)
            term = restore(term)
        elif type(term) is BlankNode:
            self.blanks.add(number)
        self.terms.append(term)
        return number


class Scans:
    def __init__(self, connection: Connection, profile: StoreProfile, census: Census) -> None:
        self.numbers = Numbering()
        self._connection = connection
        self._profile = profile
        self._census = census
        self._patterns = Patterns(Access(profile, ()), Estimates(census), f.FALSE, {}, plans_joins=True)
        self._edges: dict[f.Step | f.Link, Edges] = {}
        self._in_data: Nodes = set()
        """Subjects and objects that a scan has shown, other than classes."""
        self.listed = cache(self._listed)
        self.passing = cache(self._passing)

    def has_read(self, step: f.Step) -> bool:
        return f.Step(step.predicate, False) in self._edges or step.predicate in self._small_predicates

    def edges(self, step: f.Step | f.Link) -> Edges:
        forwards = build.inverse(step) if step.inverse else step
        assert isinstance(forwards, f.Step | f.Link)
        if forwards not in self._edges:
            if isinstance(forwards, f.Step) and forwards.predicate in self._small_predicates:
                self._read_small_predicates()
            else:
                self._keep(forwards, self._pairs(self._patterns.edges(forwards, _S, _O)))
        return self._edges[forwards].inverse if step.inverse else self._edges[forwards]

    def instances(self, classes: Iterable[NamedNode]) -> Nodes:
        typing = f.Step(RDF.type, True)
        if self.has_read(typing):
            return self.edges(typing).image({self.numbers[class_] for class_ in classes})
        found = set().union(*(self.listed(f.Typed((class_,))) for class_ in classes))
        self._in_data |= found
        return found

    def constants(self, terms: Iterable[Term]) -> Nodes:
        return set(self.as_held(terms).values())

    def as_held(self, terms: Iterable[Term]) -> dict[Term, int]:
        """The number of each term as the store holds it, which for a literal may be in another form."""
        held = {term: self.numbers[protect(term) if type(term) is Literal else term] for term in terms}
        literals = [term for term in held if type(term) is Literal] if self._profile.dialect.rewrites_literals else []
        for batch in batches(literals, self._profile.dialect.max_values):
            listed = q.Values((_S, _P), tuple((literal, Literal(at)) for at, literal in enumerate(batch)))
            for literal, position in self._connection.select(q.Select((_S, _P), q.group(listed))):
                assert literal and position
                held[batch[int(position.value)]] = self.numbers[literal]
        return held

    def mentioned(self, formula: f.Mentioned, among: Nodes) -> Nodes:
        unknown = among - self._in_data
        found = among - unknown
        if blanks := unknown & self.numbers.blanks:
            found |= blanks & self.listed(f.And((formula, f.NodeKind(False, True, False))))
        if named := unknown - blanks:
            found |= self._holding(self._patterns.test(formula, _S), named)
        return found

    @cached_property
    def predicates(self) -> list[NamedNode]:
        query = q.Select((_P,), self._profile.other_triples(_S, _P, _O, ()), distinct=True)
        return [predicate for (predicate,) in self._connection.select(query) if isinstance(predicate, NamedNode)]

    def tested(self, test: f.ValueTest, among: Nodes) -> Nodes:
        """For the tests that look at the text or the value of a term, and so fail at a blank node."""
        among = among - self.numbers.blanks if isinstance(test, f.Length | f.Matches) else among & self.numbers.literals
        return self._holding(value_test(test, _S, self._profile.dialect), among) if among else set()

    def clashing(self, clash: f.Clash, pairs: Collection[Pair]) -> set[Pair]:
        """Of pairs of literals, those that clash by their values."""
        terms, found = self.numbers.terms, set[Pair]()
        for batch in batches(pairs, self._profile.dialect.max_values):
            listed = q.Values((_S, _O), tuple((terms[left], terms[right]) for left, right in batch))
            found.update(self._pairs(q.group(listed, q.Filter(clash_test(clash, _S, _O, self._profile.dialect)))))
        return found

    def _listed(self, formula: f.Formula) -> Nodes:
        return set(self._cells(q.Select((_S,), self._patterns.nodes(formula, _S))))

    def _passing(self, step: f.Step, test: f.Formula) -> Edges:
        """The edges that end at a term which passes the test. The others stay in the store."""
        return self._pairs(self._patterns.where(self._patterns.edges(step, _S, _O), (test, _O)))

    def _holding(self, condition: q.Expression, among: Nodes) -> Nodes:
        terms, found = self.numbers.terms, set[int]()
        for batch in batches(among, self._profile.dialect.max_values):
            listed = q.Values((_S, _P), tuple((terms[node], Literal(node)) for node in batch))
            rows = self._connection.select(q.Select((_P,), q.group(listed, q.Filter(condition))))
            found.update(int(number.value) for (number,) in rows if number)
        return found

    def _cells(self, query: q.Select) -> list[int]:
        if isinstance(self._connection, EmbeddedConnection):
            return list(map(self.numbers.__getitem__, self._connection.cells(query)))
        cells = (term for row in self._connection.select(query) for term in row if term)
        return [self.numbers[protect(term) if type(term) is Literal else term] for term in cells]

    def _pairs(self, pattern: q.Group) -> Edges:
        cells = self._cells(q.Select((_S, _O), pattern, distinct=not self._profile.is_one_graph([None])))
        return Edges(cells[::2], cells[1::2])

    def _keep(self, step: f.Step | f.Link, edges: Edges) -> None:
        self._edges[step] = edges
        if isinstance(step, f.Step) and not step.predicate.value.startswith(OWN.base):
            self._in_data |= edges.starts
            if step.predicate != RDF.type:
                self._in_data |= edges.inverse.starts

    @cached_property
    def _small_predicates(self) -> frozenset[Term]:
        # They are read with a variable predicate, which matches none of the private ones that rules use.
        counts = (self._census.predicates or {}).items()
        small = {p: count for p, count in counts if count < MANY_TRIPLES and not OWN.local(p)}
        return frozenset(small) if sum(small.values()) <= FETCHED_TOGETHER else frozenset()

    def _read_small_predicates(self) -> None:
        predicates = [p for p in self._small_predicates if isinstance(p, NamedNode)]
        listed = q.Values((_P,), tuple((predicate,) for predicate in predicates))
        where = q.group(listed, q.Block("LATERAL", self._profile.in_data(q.Triple(_S, _P, _O))))
        cells = self._cells(q.Select((_S, _P, _O), where, distinct=True))
        pairs: dict[int, list[Pair]] = defaultdict(list)
        for subject, number, value in zip(cells[::3], cells[1::3], cells[2::3], strict=True):
            pairs[number].append((subject, value))
        for predicate in predicates:
            self._keep(f.Step(predicate, False), Edges.of(pairs[self.numbers[predicate]]))
