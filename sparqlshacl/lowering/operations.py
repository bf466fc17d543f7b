"""A plan in SPARQL: operations that fill scratch relations, then queries that return violations.

Each keeps the logical step that it was lowered from as its `source`, except in a plan that was read from files.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, TypeAlias, TypeVar

from pyoxigraph import Literal

from sparqlshacl.compiler.plan import Checks, Fixpoint, Member, PlanStep
from sparqlshacl.constraints import Constraint, WrittenPath
from sparqlshacl.logic.checks import Implied
from sparqlshacl.sparql import algebra as q
from sparqlshacl.terms import Term

if TYPE_CHECKING:
    from sparqlshacl.lowering.plans import Lowering

Q = TypeVar("Q")
"""A query, or a listing that the driver computes."""

ALL = q.Scratch("all")
"""The subject of a unary relation's triples. The node is their object, because it may be a literal."""
NOW = "@now"
BEFORE = "@before"
"""In the rules of a loop, these end the names that the driver numbers by round."""

CHECK, FOCUS, VALUE, PATH, OTHER = map(q.Var, ("check", "focus", "value", "path", "other"))
ROUTE = "_route"
"""How the columns begin that hold the way back from a focus node to its target."""


@dataclass(frozen=True)
class Write:
    title: str
    updates: tuple[q.Update, ...]
    source: PlanStep | None = None


@dataclass(frozen=True)
class Upload:
    """Triples that are known without the data."""

    title: str
    triples: tuple[tuple[Term | q.Scratch, Term | q.Scratch, Term | q.Scratch], ...]
    graph: q.Scratch = q.SCRATCH_GRAPH


@dataclass(frozen=True)
class Rule:
    relation: str
    variables: tuple[q.Var, ...]
    naive: q.Group
    """All that follows and is not in the relation yet."""
    incremental: q.Group | None
    """What follows from the last round's additions."""

    def insert(self, where: q.Group, in_rounds: bool) -> q.Insert:
        relation = q.Scratch(self.relation)
        if len(self.variables) == 1:
            return q.Insert((q.Triple(q.Scratch(NOW) if in_rounds else ALL, relation, self.variables[0]),), where)
        predicates = [relation, q.Scratch(self.relation + NOW)] if in_rounds else [relation]
        return q.Insert(tuple(q.Triple(self.variables[0], p, self.variables[1]) for p in predicates), where)


@dataclass(frozen=True)
class Loop:
    """Monotone rules, run until they add nothing."""

    title: str
    rules: tuple[Rule, ...]
    source: Fixpoint | None = None


@dataclass(frozen=True)
class Gate(Generic[Q]):
    """One level of a shape's formula. The driver grounds it at each node."""

    kind: str
    """`all`, `count`, `not`, `member`, `nodes` or `others`. A `nodes` gate holds at the query's answers."""
    inputs: tuple[Gate[Q], ...] = ()
    number: int = 0
    """How many inputs a `count` needs, or the position of a `member`."""
    edges: Q | None = None
    """For a `member`, the pairs that lead to the nodes where it is asked. None is the node itself."""
    nodes: Q | None = None


@dataclass(frozen=True)
class Grounding(Generic[Q]):
    """A stratum's members with the queries that bring them to the driver."""

    domains: tuple[Q, ...]
    gates: tuple[Gate[Q], ...]


@dataclass(frozen=True)
class Recursion:
    title: str
    semantics: str
    """`least`, `greatest`, `well-founded` or `kleene`."""
    members: tuple[Member, ...]
    whole: Grounding[q.Select]
    searches: bool = False
    """What stays undefined goes to the solver."""
    loops: tuple[Loop, ...] = ()
    """The way to do it in the store. Two loops alternate, and `reset` empties the first before each turn."""
    reset: tuple[q.Update, ...] = ()
    finish: tuple[q.Update, ...] = ()
    undecided: Grounding[q.Select] | None = None
    """What the loops have left, when they are stopped early."""


@dataclass(frozen=True)
class OnSets:
    """A step that stays as it is, because the driver computes it. A check or listing has the columns of its query."""

    title: str
    source: PlanStep
    variables: tuple[q.Var, ...] = ()


Operation: TypeAlias = Write | Upload | Loop | Recursion | OnSets


@dataclass(frozen=True)
class Template:
    """How the answers to a SHACL-SPARQL query become results."""

    messages: tuple[Literal, ...]
    constants: Mapping[str, Term]


@dataclass(frozen=True)
class ResultKind:
    """All that it takes to turn an answer into a result. The fields are those of the check."""

    constraint: Constraint
    each_route: bool = True
    result_path: WrittenPath | None = None
    notes: tuple[str, ...] = ()
    at_ancestor: bool = False
    implied_focus: Implied | None = None
    implied_value: Implied | None = None
    template: Template | None = None
    question: Hashable = None


@dataclass(frozen=True)
class Violations:
    """Each answer is one result. With several kinds, the column ?check says of which."""

    kinds: tuple[ResultKind, ...]
    query: q.Query | OnSets
    source: Checks | None = None

    @property
    def sparql(self) -> q.Query:
        """The query, in a plan that leaves its checks to the store."""
        assert not isinstance(self.query, OnSets)
        return self.query


@dataclass(frozen=True)
class Refusal:
    """An answer to the query ends the run."""

    reason: str
    query: q.Query
    calls_for_fetching: bool = False
    """It ends only the attempt in this store."""


@dataclass
class Plan:
    steps: list[Operation] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    violations: list[Violations] = field(default_factory=list)
    listings: list[q.Select | OnSets] = field(default_factory=list)
    lowering: Lowering | None = None
    """What made the operations. It can lower a part of a step that turns out to be too large."""
