"""The blank nodes of templates, with labels that are the same in every run.

A patch and --reasoning-effects compare two runs, in which a store's own labels would make one node look like two.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from pyoxigraph import BlankNode, NamedNode

from sparqlshacl.engine.rules.insertions import has_blank_node
from sparqlshacl.engine.rules.inventions import has_volatile_call
from sparqlshacl.engine.rules.overlays import Shelf
from sparqlshacl.shapes.rule_model import Rule
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.stores.base import Connection, Row, ScratchTriple
from sparqlshacl.terms import Term, digest


class BlankNodes:
    def __init__(self, connection: Connection, rules: Sequence[Rule]) -> None:
        self._connection = connection
        self._positions = {rule: position for position, rule in enumerate(rules)}
        self._seen: Counter[tuple[Rule, Row]] = Counter()

    def can_label(self, rule: Rule) -> bool:
        """A volatile call must not be evaluated again for the triples that have no blank node."""
        takes_labels = self._connection.dialect.takes_blank_nodes
        return takes_labels and any(map(has_blank_node, rule.template)) and not has_volatile_call(rule)

    def triples(self, rule: Rule, solutions: q.Group, shelf: Shelf) -> Iterator[ScratchTriple]:
        """Those of the template that have a blank node, for each solution, with their links."""
        assert rule.query
        template, columns = tuple(filter(has_blank_node, rule.template)), rule.query.columns
        blanks = list(dict.fromkeys(nodes_in(template, BlankNode)))
        predicates: dict[NamedNode, q.Scratch] = {}
        for row in self._connection.select(q.Select(columns, solutions)):
            self._seen[rule, row] += 1
            label = digest(self._positions[rule], self._seen[rule, row], *row)
            values: dict[object, object] = dict(zip(columns, row, strict=True))
            values.update((blank, BlankNode(f"rule{label}n{number}")) for number, blank in enumerate(blanks))
            for triple in template:
                subject, predicate, value = (
                    values.get(s, s) for s in (triple.subject, triple.predicate, triple.object)
                )
                if (
                    isinstance(subject, NamedNode | BlankNode)
                    and isinstance(predicate, NamedNode)
                    and isinstance(value, Term)
                ):
                    if predicate not in predicates:
                        predicates[predicate] = shelf.predicate(predicate)
                    yield subject, predicates[predicate], value
        yield from ((own, shelf.link, predicate) for predicate, own in predicates.items())
