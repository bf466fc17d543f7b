"""A query from a shapes graph, and what it reads.

Every run loads this module, so those that only a query needs are imported where they are used.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, compress, product
from typing import TYPE_CHECKING, NamedTuple

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.lazy import cached_property
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.functions import Function
from sparqlshacl.sparql.scope import FreshVariables, renamed, returned_by, variables_in
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.terms import Term

if TYPE_CHECKING:
    from sparqlshacl.sparql.joins import Read

THIS = q.Var("this")
VALUE = q.Var("value")
SHAPES_GRAPH = q.Var("shapesGraph")
CURRENT_SHAPE = q.Var("currentShape")
SHAPES = q.Scratch("shapesGraph")
"""Stands for the shapes graph, until a plan has given that a name."""


class Body(NamedTuple):
    select: q.Select
    """In normal form."""
    given: frozenset[q.Var]
    """The pre-bound variables that are sure to have a value."""
    pre_bound: frozenset[q.Var]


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
        return None if any(read.needs_all_triples for read in self._reads_of_data) else self.named_predicates

    @cached_property
    def named_predicates(self) -> list[NamedNode]:
        """Those that it names, even if it may read others too."""
        return list(dict.fromkeys(nodes_in(tuple(read.triple.predicate for read in self._reads_of_data), NamedNode)))

    @cached_property
    def _reads_of_data(self) -> list[Read]:
        return [read for read in self.reads(lateral=True) if read.graph != SHAPES]

    @cached_property
    def reads_named_graphs(self) -> bool:
        return any(block.name != SHAPES for block in nodes_in(self.selects, q.InGraph))

    @cached_property
    def blank_constants(self) -> dict[q.Var, BlankNode]:
        """No query can name a blank node, so these are pre-bound like $this."""
        constants = {q.Var(name): term for name, term in self.constants.items() if isinstance(term, BlankNode)}
        mentioned = variables_in(self.select) if constants else ()
        return {variable: term for variable, term in constants.items() if variable in mentioned}

    @property
    def focus_variables(self) -> tuple[q.Var, ...]:
        if self.is_target:
            return ()
        return (THIS, VALUE) if self.is_ask else (THIS,)

    @cached_property
    def body(self) -> Body:
        from sparqlshacl.sparql.normal_form import normalised

        constants: dict[q.Var, q.Slot] = {
            q.Var(n): t for n, t in self.constants.items() if not isinstance(t, BlankNode)
        }
        pre_bound = (*self.focus_variables, *self.blank_constants)
        select = normalised(self.select, pre_bound, {**constants, SHAPES_GRAPH: SHAPES})
        if self.is_ask:
            select = replace(select, projection=pre_bound)
        is_cut = select.limit is not None or select.offset
        ordered = select if is_cut and not self.is_ask else replace(select, order_by=())
        return Body(ordered, frozenset(pre_bound), frozenset(pre_bound))

    @cached_property
    def function_bodies(self) -> dict[NamedNode, list[Body]]:
        return {iri: list(_bodies_of(function)) for iri, function in self.functions.items()}

    @property
    def selects(self) -> tuple[q.Select, ...]:
        """Its own and those of its functions, in normal form."""
        return tuple(body.select for body in self._bodies)

    @property
    def _bodies(self) -> list[Body]:
        return [self.body, *chain.from_iterable(self.function_bodies.values())]

    def reads(self, lateral: bool) -> list[Read]:
        from sparqlshacl.sparql.joins import Joins, Known

        found: list[Read] = []

        def note(read: Read) -> q.Group:
            found.append(read)
            return q.group(read.triple)

        joins = Joins(lateral, note, lambda name: q.group(q.InGraph(name, q.group())), FreshVariables("j"))
        for body in self._bodies:
            joins.select(body.select, Known(body.given, body.pre_bound))
        return found


def _bodies_of(function: Function) -> Iterator[Body]:
    """One for each choice of the optional parameters that its patterns are given. The result is the first column."""
    from sparqlshacl.sparql.normal_form import normalised

    for is_given in product((True, False), repeat=len(function.free_if_absent)):
        given = set(compress(function.free_if_absent, is_given))
        fresh = FreshVariables("absent")
        absent = {variable: fresh() for variable in function.free_if_absent if variable not in given}
        parameters = tuple(p.variable for p in function.parameters if p.variable not in absent)
        written = renamed(function.select, absent)
        select = normalised(written, parameters, {SHAPES_GRAPH: SHAPES})
        if not function.is_ask:
            select = replace(select, projection=tuple(dict.fromkeys((*returned_by(written), *select.variables))))
        yield Body(select, frozenset(function.needed | given), frozenset(parameters))
