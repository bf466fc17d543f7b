"""The updates that put a rule's new triples on a shelf."""

from collections.abc import Iterator, Sequence
from itertools import count

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.engine.rules.overlays import Shelf
from sparqlshacl.lowering.access import in_scratch
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.sparql.scope import in_scope
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.sparql.user_query import THIS
from sparqlshacl.stores.base import batches

_MOST_TESTED_AT_ONCE = 16  # Each test is a BIND, and engines plan a long chain of those slowly.
_CLASS, _VALUE = q.Var("class"), q.Var("value")


def has_blank_node(triple: q.Triple) -> bool:
    return isinstance(triple.subject, BlankNode) or isinstance(triple.object, BlankNode)


class Insertions:
    """`profile` reads the data, in which a triple must not be yet."""

    def __init__(self, profile: StoreProfile, shelf: Shelf) -> None:
        self._profile = profile
        self._shelf = shelf
        self.predicates: set[NamedNode] = set()
        """Those that templates name. Their links have to be written."""

    def of_template(
        self, template: Sequence[q.Triple], solutions: q.Group, is_volatile: bool = False
    ) -> Iterator[q.Insert]:
        """The pattern of a volatile rule must be evaluated once for all the triples that share its new terms."""
        triples = [triple for triple in dict.fromkeys(template) if _can_be_a_triple(triple)]
        self.predicates.update(triple.predicate for triple in triples if isinstance(triple.predicate, NamedNode))
        parts: list[Sequence[q.Triple]] = [triples] if is_volatile else list(batches(triples, _MOST_TESTED_AT_ONCE))
        if not self._profile.dialect.correlates:
            # It cannot test each triple apart within one update. Those that share a new blank node need no test.
            parts = [[triple] for triple in triples if not has_blank_node(triple)]
            parts.append([triple for triple in triples if has_blank_node(triple)])
        return (self._insertion(part, solutions) for part in parts if part)

    def of_table(self, table: q.Scratch, typing: NamedNode, predicate: NamedNode) -> Iterator[q.Insert]:
        """For each triple (class, `table`, value), the nodes that `typing` gives this class get this value."""
        rows, typed = in_scratch(q.Triple(_CLASS, table, _VALUE)), self._profile.in_data(q.Triple(THIS, typing, _CLASS))
        solutions = q.group(rows, q.Block("LATERAL", typed) if self._profile.dialect.lateral else typed)
        return self.of_template([q.Triple(THIS, predicate, _VALUE)], solutions)

    def _insertion(self, triples: Sequence[q.Triple], solutions: q.Group) -> q.Insert:
        template: list[q.Triple] = []
        where: list[q.Element] = [solutions]
        taken = {variable.name for variable in nodes_in(tuple(triples), q.Var)} | {v.name for v in in_scope(solutions)}
        unused = (q.Var(f"own{number}") for number in count() if f"own{number}" not in taken)
        unbound = next(unused)
        for triple in triples:
            subject, predicate, value = triple.subject, triple.predicate, triple.object
            assert isinstance(predicate, NamedNode | q.Var)
            own: q.Expression
            if isinstance(predicate, q.Var):
                own = self._shelf.computed_predicate(predicate)
            else:
                own = self._shelf.predicate(predicate)
            if len(triples) == 1:
                where.append(q.Filter(self._is_wanted(triple)))
            elif not has_blank_node(triple) or isinstance(predicate, q.Var):
                own = q.call("IF", self._is_wanted(triple), own, unbound)
            if not isinstance(own, q.Scratch):
                where.append(q.Bind(own, own := next(unused)))
            template.append(q.Triple(subject, own, value))
            if isinstance(predicate, q.Var):
                template.append(q.Triple(own, self._shelf.link, predicate))
        return q.Insert(tuple(template), q.Group(tuple(where)))

    def _is_wanted(self, triple: q.Triple) -> q.Expression:
        """Whether a solution makes a well-formed triple that the data lacks."""
        tests: list[q.Expression] = []
        if isinstance(triple.subject, q.Var):
            tests.append(q.negation(q.call("ISLITERAL", triple.subject)))
        if isinstance(triple.predicate, q.Var):
            tests.append(q.call("ISIRI", triple.predicate))
        if isinstance(triple.object, q.Var):
            tests.append(q.call("BOUND", triple.object))
        if not has_blank_node(triple):
            tests.append(q.negation(q.PatternExists(self._profile.in_data(triple))))
        return q.all_of(*tests)


def _can_be_a_triple(triple: q.Triple) -> bool:
    return not isinstance(triple.subject, Literal) and isinstance(triple.predicate, NamedNode | q.Var)
