"""SPARQL as a tree. `printer` is the only place that turns it into text."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from pyoxigraph import Literal, NamedNode

from sparqlshacl.terms import OWN, Term

SCRATCH_BASE = OWN.base + "run:"
"""Every scratch graph and predicate of every run starts with this."""


@dataclass(frozen=True, slots=True)
class Var:
    name: str


@dataclass(frozen=True, slots=True)
class Scratch:
    """An IRI in the namespace that is private to the run."""

    name: str


Slot: TypeAlias = Term | Var | Scratch
SCRATCH_GRAPH = Scratch("graph")


class Routine:
    """A function that the embedded store evaluates by a query of its own, whose first column is the value.

    It is no dataclass, so a walk of a tree stops here. Its query is set last, since that may call the routine.
    """

    def __init__(self, name: str, is_repeatable: bool) -> None:
        self.name = name
        self.is_repeatable = is_repeatable
        """It gives the same value for the same arguments."""
        self.query = Select((), group())


ARGUMENT = OWN.argument
"""In the query of a routine, the function that gives the argument at a position."""


@dataclass(frozen=True, slots=True)
class Call:
    """A built-in, an aggregate or an extension function. COUNT with no arguments is COUNT(*)."""

    function: str | NamedNode | Routine
    arguments: tuple[Expression, ...] = ()
    distinct: bool = False
    separator: str | None = None


@dataclass(frozen=True, slots=True)
class Operation:
    """A prefix operator with one operand, or an infix operator with several."""

    operator: str
    operands: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class In:
    operand: Expression
    options: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class PatternExists:
    pattern: Group


Expression: TypeAlias = Slot | Call | Operation | In | PatternExists


@dataclass(frozen=True, slots=True)
class PropertyPath:
    """`operator` is one of `/ | ^ ! * + ?`."""

    operator: str
    parts: tuple[PropertyPath | NamedNode | Scratch, ...]


@dataclass(frozen=True, slots=True)
class Triple:
    subject: Slot
    predicate: Slot | PropertyPath
    object: Slot


@dataclass(frozen=True, slots=True)
class Group:
    elements: tuple[Element, ...]


@dataclass(frozen=True, slots=True)
class Union:
    branches: tuple[Group, ...]


@dataclass(frozen=True, slots=True)
class Block:
    """`keyword` is OPTIONAL, MINUS or LATERAL."""

    keyword: str
    pattern: Group


@dataclass(frozen=True, slots=True)
class InGraph:
    name: Slot
    pattern: Group


@dataclass(frozen=True, slots=True)
class Filter:
    condition: Expression


@dataclass(frozen=True, slots=True)
class Bind:
    expression: Expression
    variable: Var


@dataclass(frozen=True, slots=True)
class Values:
    variables: tuple[Var, ...]
    rows: tuple[tuple[Term | Scratch | None, ...], ...]


@dataclass(frozen=True, slots=True)
class Order:
    key: Expression
    descending: bool = False


@dataclass(frozen=True, slots=True)
class Select:
    """A query or a sub-query. An empty projection is `*`."""

    projection: tuple[Var | Bind, ...]
    where: Group
    distinct: bool = False
    group_by: tuple[Expression | Bind, ...] = ()
    having: tuple[Expression, ...] = ()
    order_by: tuple[Order, ...] = ()
    limit: int | None = None
    offset: int = 0

    @property
    def variables(self) -> tuple[Var, ...]:
        return tuple(column.variable if isinstance(column, Bind) else column for column in self.projection)


@dataclass(frozen=True, slots=True)
class Saved:
    """A query or update that was printed earlier, with `namespace` as its scratch namespace."""

    text: str
    namespace: str
    variables: tuple[Var, ...] = ()


Element: TypeAlias = Triple | Group | Union | Block | InGraph | Filter | Bind | Values | Select | Saved
Query: TypeAlias = Select | Saved


@dataclass(frozen=True, slots=True)
class Insert:
    """INSERT DATA when there is no `where`."""

    triples: tuple[Triple, ...]
    where: Group | None = None
    graph: Scratch | None = SCRATCH_GRAPH
    """None is the default graph, which may be written only in a store that we loaded ourselves."""


@dataclass(frozen=True, slots=True)
class Delete:
    triples: tuple[Triple, ...]
    where: Group
    graph: Scratch = SCRATCH_GRAPH


@dataclass(frozen=True, slots=True)
class Drop:
    graph: Scratch = SCRATCH_GRAPH


Update: TypeAlias = Insert | Delete | Drop | Saved

YES = Literal(True)
NO = Literal(False)
COUNT_ALL = Call("COUNT")


def group(*elements: Element) -> Group:
    return Group(elements)


def union(branches: Iterable[Group]) -> Group:
    """With no branch, a pattern that has no solution."""
    listed = tuple(branches)
    if len(listed) == 1:
        return listed[0]
    return group(Union(listed) if listed else Filter(operation("=", Literal(0), Literal(1))))


def call(function: str | NamedNode | Routine, *arguments: Expression) -> Call:
    return Call(function, arguments)


def operation(operator: str, *operands: Expression) -> Operation:
    return Operation(operator, operands)


def negation(operand: Expression) -> Expression:
    if isinstance(operand, Operation) and operand.operator == "!":
        return operand.operands[0]
    if operand in (YES, NO):
        return NO if operand == YES else YES
    return operation("!", operand)


def all_of(*operands: Expression) -> Expression:
    return _connect("&&", operands, neutral=YES, decisive=NO)


def any_of(*operands: Expression) -> Expression:
    return _connect("||", operands, neutral=NO, decisive=YES)


def _connect(operator: str, operands: Iterable[Expression], neutral: Literal, decisive: Literal) -> Expression:
    kept: list[Expression] = []
    for operand in operands:
        if isinstance(operand, Operation) and operand.operator == operator:
            kept += operand.operands
        elif operand == decisive:
            return decisive
        elif operand != neutral:
            kept.append(operand)
    if len(kept) > 1:
        return Operation(operator, tuple(kept))
    return kept[0] if kept else neutral
