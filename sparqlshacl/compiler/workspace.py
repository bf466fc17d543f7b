"""The scratch relations of a plan. The steps that fill one are added when a pattern first reads it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial
from math import inf

from pyoxigraph import BlankNode

from sparqlshacl.compiler.estimates import MANY_TRIPLES, Estimates
from sparqlshacl.compiler.seminaive import Deltas
from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.digraph import components, is_cyclic
from sparqlshacl.logic.relations import Relations, Table
from sparqlshacl.logic.walk import Substitution, descendants, find, rebuild
from sparqlshacl.lowering.access import Access
from sparqlshacl.lowering.operations import ALL, Loop, Operation, Rule, Upload, Write
from sparqlshacl.lowering.patterns import Patterns
from sparqlshacl.ontology.census import Census
from sparqlshacl.options import Options
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile

_WORTH_INLINING = 60
_WORTH_A_FETCH = 600  # Where nothing may be written, the alternative to a long query is to fetch the data.
_WORTH_SHARING = 400
_DEEPEST_CONNECTIVES = 24
_LONGEST_INLINE_TABLE = 20


class NotInRounds(NeedsEmbeddedStore):
    """A part of a rule would have to be written beforehand, although each round changes it."""


class Workspace:
    def __init__(self, profile: StoreProfile, relations: Relations, census: Census, options: Options) -> None:
        self.profile = profile
        self.relations = relations
        self.steps: list[Operation] = []
        self.sizes = Estimates(census)
        self.access = Access(profile, self.need)
        self.patterns = Patterns(self.access, self.sizes, self, options.uses("join-order") and profile.dialect.lateral)
        self.selection: Callable[[f.Selected, q.Var], q.Group]
        self.constants: f.Formula = f.FALSE
        """The nodes that matter although the data may not mention them."""
        self.inline = Substitution(self._inline)
        """Replaces the relations that are cheaper to compute where they are read."""
        self._most_inlined = (_WORTH_INLINING if profile.writable else _WORTH_A_FETCH) * options.uses("inline")
        self._fillers: dict[str, Callable[[], Operation]] = {}
        self._filled: set[str] = set()
        self.has_many_targets = False
        self._crowded = census.crowded if options.uses("join-order") else ()
        self._written_once: set[str] = set()
        self._changing: set[str] = set()
        self._cycles: dict[str, list[str] | None] = {}
        self.listing = cache(self._listing)
        self._reads = cache(self._relations_read)
        self._depths: dict[f.Node, tuple[int, int]] = {}

    def everywhere(self) -> f.Formula:
        return build.or_(f.Mentioned(True), self.constants)

    def stored(self, formula: f.Formula) -> f.Formula:
        if isinstance(formula, f.OneOf):
            return f.Stored(
                self.relations.name("list", formula, "a list of terms", partial(self._table, formula)), False
            )
        if self._changes(formula):
            raise NotInRounds("This server cannot count within a recursion.")
        if self.sizes.nodes(formula) == inf and self.sizes.nodes(build.not_(formula)) < inf:
            return build.not_(self.stored(build.not_(formula)))
        name = self.relations.name("part", formula, "a part of a shape")
        self.fill_with(name, lambda: self._write(name, formula))
        return f.Stored(name, False)

    def at_values(self, path: f.Path, body: f.Formula) -> f.Formula:
        steps = [step for step in build.options(path) if step in self._crowded]
        is_repeated = self.has_many_targets and sum(map(self.sizes.edges, steps)) > MANY_TRIPLES
        is_quick = all(isinstance(node, f.ValueTest | f.Typed | f.Not | f.And | f.Or) for node in descendants([body]))
        if not is_repeated or is_quick or not self.profile.writable or self._changes(body) or find(f.FromKey, path):
            return body
        return self.stored(build.and_(build.exists(build.inverse(path)), body))

    def _changes(self, formula: f.Formula) -> bool:
        return any(isinstance(n, f.Stored | f.Link) and n.relation in self._changing for n in descendants([formula]))

    def _table(self, listed: f.OneOf) -> Table:
        """No query can name a blank node, and a server holds none of the shapes' or the ontology's."""
        return Table(tuple((t,) for t in listed.terms if self.profile.dialect.embedded or not isinstance(t, BlankNode)))

    def _listing(self, formula: f.Formula, path: f.Path | None = None) -> q.Select:
        """The nodes of a formula, or their pairs along a path."""
        start, end = self.patterns.variable(), self.patterns.variable()
        if path is None:
            return q.Select((start,), self.patterns.nodes(formula, start), distinct=True)
        is_set = formula is f.TRUE and isinstance(path, f.Step) and not self.access.repeats
        return q.Select((start, end), self.patterns.pairs(formula, path, f.TRUE, start, end), distinct=not is_set)

    def fill_with(self, relation: str, step: Callable[[], Operation]) -> None:
        self._fillers[relation] = step

    def claim(self, relations: Iterable[str]) -> None:
        """The caller adds the steps for these."""
        self._filled.update(relations)

    def need(self, relation: str) -> bool:
        """True if the relation is written at once, and not in rounds."""
        if relation not in self._filled:
            self._fill(relation)
        return relation in self._written_once

    def _fill(self, relation: str) -> None:
        cycle = self._cycle(relation)
        self._written_once.update([relation] * (not cycle))
        self.claim(cycle or [relation])
        definition = self.relations.definition(relation)
        if cycle:
            bodies = {name: self._inlined_definition(name) for name in cycle}
            step: Operation = self.loop(" and ".join(self.relations.meanings[name] for name in cycle[:3]), bodies)
        elif isinstance(definition, Table):
            step = self._upload(relation, definition)
        elif definition:
            step = self._write(relation, self._inlined_definition(relation))
        else:
            step = self._fillers[relation]()
        self.steps.append(step)

    def loop(self, title: str, bodies: Mapping[str, f.Formula | f.Path], alternates_with: Iterable[str] = ()) -> Loop:
        outer, self._changing = self._changing, {*bodies, *alternates_with}
        try:
            return Loop(title, tuple(self._rules(bodies)))
        finally:
            self._changing = outer

    def _rules(self, bodies: Mapping[str, f.Formula | f.Path]) -> Iterator[Rule]:
        deltas = Deltas(bodies)
        for relation, body in bodies.items():
            if isinstance(body, f.Formula):
                changed: f.Formula | f.Path = build.and_(deltas.nodes(body), body)
            else:
                changed = deltas.edges(body)
            variables = self._variables(body)
            incremental = None if changed in (f.FALSE, f.NOWHERE) else self._new(relation, changed, variables)
            yield Rule(relation, variables, self._new(relation, body, variables), incremental)

    def bounded(self, roots: Iterable[f.Node]) -> Substitution:
        """Moves to scratch what would make a query too deep for an engine, or too long through sharing."""
        parents = Counter(child for node in descendants(roots) for child in node.children())

        def limit(node: f.Node) -> f.Node:
            node, was_shared = rebuild(node, substitution.formula, substitution.path), parents[node] > 1
            if not isinstance(node, f.Formula) or node.refs:
                return node
            quantifiers, connectives = self._depth(node)
            too_deep = quantifiers >= self.profile.dialect.max_depth or connectives >= _DEEPEST_CONNECTIVES
            too_long = was_shared and self.sizes.effort(node) > _WORTH_SHARING * (1 if self.profile.writable else 10)
            return self.stored(node) if too_deep or too_long else node

        substitution = Substitution(limit)
        return substitution

    def _depth(self, node: f.Node) -> tuple[int, int]:
        if node not in self._depths:
            below = [self._depth(child) for child in node.children()] or [(0, 0)]
            quantifiers = max(depth for depth, _ in below) + isinstance(node, f.Exists | f.Count | f.Pair)
            self._depths[node] = quantifiers, max(depth for _, depth in below) + 1
        return self._depths[node]

    def _variables(self, body: f.Formula | f.Path) -> tuple[q.Var, ...]:
        return tuple(self.patterns.variable() for _ in range(1 if isinstance(body, f.Formula) else 2))

    def _solutions(self, body: f.Formula | f.Path, variables: tuple[q.Var, ...]) -> q.Group:
        if isinstance(body, f.Formula):
            return self.patterns.nodes(body, variables[0])
        return self.patterns.where(self.patterns.pairs(f.TRUE, body, f.TRUE, *variables), (f.RESOURCE, variables[0]))

    def _new(self, relation: str, body: f.Formula | f.Path, variables: tuple[q.Var, ...]) -> q.Group:
        if isinstance(body, f.Formula):
            return self._solutions(build.and_(build.not_(f.Stored(relation, False)), body), variables)
        known = q.PatternExists(self.access.linked(relation, False, variables[0], variables[1]))
        return q.group(self._solutions(body, variables), q.Filter(q.negation(known)))

    def insertion(self, relation: str, body: f.Formula | f.Path) -> q.Insert:
        variables = self._variables(body)
        where = self._solutions(body, variables)
        return Rule(relation, variables, where, None).insert(where, in_rounds=False)

    def _write(self, relation: str, body: f.Formula | f.Path) -> Write:
        return Write(self.relations.meanings[relation], (self.insertion(relation, body),))

    def _upload(self, relation: str, table: Table) -> Upload:
        title, name = self.relations.meanings[relation], q.Scratch(relation)
        if not self.profile.dialect.embedded and any(isinstance(term, BlankNode) for row in table.rows for term in row):
            raise NeedsEmbeddedStore(f"The shapes read blank nodes among {title}, which no query can name.")
        return Upload(title, tuple((row[0] if row[1:] else ALL, name, row[-1]) for row in table.rows))

    def _inlined_definition(self, relation: str) -> f.Formula | f.Path:
        definition = self.relations.definition(relation)
        assert isinstance(definition, f.Formula | f.Path)
        return self.inline.formula(definition) if isinstance(definition, f.Formula) else self.inline.path(definition)

    def _inline(self, node: f.Node) -> f.Node | None:
        if isinstance(node, f.Link) and (repetition := self.relations.repetitions.get(node.relation)):
            repeated = build.inverse(repetition()) if node.inverse else repetition()
            return repeated if self._most_inlined and self.access.walks(repeated) else None
        if not isinstance(node, f.Stored | f.Link) or self._cycle(node.relation):
            return None
        definition = self.relations.definition(node.relation)
        if isinstance(definition, f.FromKey):
            return None  # It can be followed in one direction only.
        if isinstance(definition, Table):
            is_small = len(definition.rows) <= _LONGEST_INLINE_TABLE and not self.profile.writable
            body: f.Formula | f.Path | None = definition.as_path() if is_small and isinstance(node, f.Link) else None
        else:
            body = definition and self._inlined_definition(node.relation)
            is_cheap = body is not None and self.sizes.effort(body) <= self._most_inlined
            body = body if is_cheap or body in (f.FALSE, f.NOWHERE) else None
        if isinstance(node, f.Link) and isinstance(body, f.Path):
            body = build.seq(f.Guard(f.RESOURCE), body)
            return build.inverse(body) if node.inverse else body
        return body

    def _relations_read(self, relation: str) -> list[str]:
        definition = self.relations.definition(relation)
        nodes = descendants([definition]) if isinstance(definition, f.Node) else ()
        return list(dict.fromkeys(node.relation for node in nodes if isinstance(node, f.Stored | f.Link)))

    def _cycle(self, relation: str) -> list[str] | None:
        """The relations that are defined together with this one, if it is recursive."""
        if relation not in self._cycles:
            for names in components([relation], lambda name: [r for r in self._reads(name) if r not in self._cycles]):
                self._cycles.update(dict.fromkeys(names, names if is_cyclic(names, self._reads) else None))
        return self._cycles[relation]
