"""Rules and the filter shapes of node expressions, once they are read."""

from dataclasses import dataclass
from decimal import Decimal

from pyoxigraph import NamedNode

from sparqlshacl.logic import syntax as f
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.sparql.user_query import UserQuery
from sparqlshacl.terms import OWN, Term

PASSING = OWN.passing
"""The subject of the triples by which a query asks which nodes pass a filter. The node is the object."""
INPUT = q.Var("input")


@dataclass(frozen=True, eq=False)
class ShapeFilter:
    """A sh:filterShape. SPARQL cannot test a shape, so the nodes that pass are found before a query reads them."""

    predicate: NamedNode
    shape: Term
    inputs: UserQuery
    """Selects the nodes to be tested as ?input."""

    @property
    def nodes(self) -> tuple[f.Node, ...]:
        return (f.Answers(self.inputs, f.SELF),)


@dataclass(frozen=True, eq=False)
class Rule:
    name: str
    """Completes "the rule …"."""
    node: Term
    shape: Term
    order: tuple[Decimal, Decimal]
    """That of its shape, and its own."""
    conditions: tuple[Term, ...]
    template: tuple[q.Triple, ...]
    query: UserQuery | None
    """Binds the template's variables. Without it, $this is the only one."""
    filters: tuple[ShapeFilter, ...] = ()
    """Inner ones first."""

    @property
    def tested_shapes(self) -> tuple[Term, ...]:
        return *self.conditions, *(one.shape for one in self.filters)

    @property
    def nodes(self) -> tuple[f.Node, ...]:
        """Formulas for what it reads, apart from shapes."""
        if self.query is None:
            return ()
        # A query with a variable predicate lists none, but later rounds must know what became of those it names.
        verbs = tuple(triple.predicate for triple in nodes_in(self.query.select, q.Triple))
        steps = (f.Step(predicate, False) for predicate in nodes_in(verbs, NamedNode))
        return f.Answers(self.query, f.SELF), *steps, *(node for one in self.filters for node in one.nodes)
