"""A query from a shapes graph, and what it reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from pyoxigraph import Literal, NamedNode

from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.functions import Function
from sparqlshacl.sparql.scope import returned_by
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.terms import Term

THIS = q.Var("this")
VALUE = q.Var("value")
SHAPES_GRAPH = q.Var("shapesGraph")
CURRENT_SHAPE = q.Var("currentShape")


@dataclass(frozen=True, eq=False)
class UserQuery:
    select: q.Select
    is_ask: bool
    constants: Mapping[str, Term]
    """Pre-bound variables that are the same at every focus node."""
    shape_name: str
    messages: tuple[Literal, ...] = ()
    functions: Mapping[NamedNode, Function] = field(default_factory=dict)
    """Those that it calls, directly or not."""
    is_target: bool = False
    """It selects $this, which is otherwise pre-bound."""

    @cached_property
    def columns(self) -> tuple[q.Var, ...]:
        """The variables of an answer, $this first."""
        if self.is_ask:
            return THIS, VALUE
        listed = returned_by(self.select)
        return THIS, *(v for v in listed if v != THIS and v.name not in self.constants and v != SHAPES_GRAPH)

    @cached_property
    def predicates(self) -> list[NamedNode] | None:
        """The predicates that it reads, or None if it may read any."""
        verbs = [triple.predicate for triple in nodes_in(self._selects, q.Triple)]
        verbs = [self.constants.get(verb.name, verb) if isinstance(verb, q.Var) else verb for verb in verbs]
        negated = any(path.operator == "!" for path in nodes_in(tuple(verbs), q.PropertyPath))
        if negated or any(isinstance(verb, q.Var) for verb in verbs):
            return None
        return list(dict.fromkeys(nodes_in(tuple(verbs), NamedNode)))

    @cached_property
    def reads_named_graphs(self) -> bool:
        return any(block.name != SHAPES_GRAPH for block in nodes_in(self._selects, q.InGraph))

    @property
    def _selects(self) -> tuple[q.Select, ...]:
        return self.select, *(function.select for function in self.functions.values())
