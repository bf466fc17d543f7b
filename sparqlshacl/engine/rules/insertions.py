"""The updates that put a rule's new triples on a shelf."""

from collections.abc import Iterator, Sequence

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.engine.rules.overlays import Shelf
from sparqlshacl.lowering.access import in_scratch
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.profile import StoreProfile
from sparqlshacl.sparql.user_query import THIS

_UNBOUND = q.Var("_unbound")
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

    def of_template(self, template: Sequence[q.Triple], solutions: q.Group) -> Iterator[q.Insert]:
        triples = [triple for triple in dict.fromkeys(template) if _can_be_a_triple(triple)]
        self.predicates.update(triple.predicate for triple in triples if isinstance(triple.predicate, NamedNode))
        parts = [triples]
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
        for number, triple in enumerate(triples):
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
                own = q.call("IF", self._is_wanted(triple), own, _UNBOUND)
            if not isinstance(own, q.Scratch):
                where.append(q.Bind(own, own := q.Var(f"_own{number}")))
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
