"""A small indexed graph, for shapes and ontologies. Data never goes here."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

from pyoxigraph import NamedNode

from sparqlshacl.errors import InputError
from sparqlshacl.limits import MAX_LIST_LENGTH
from sparqlshacl.locations import Location, Locator
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.notes import Notes
from sparqlshacl.terms import RDF, RDFS, Term

Statement: TypeAlias = tuple[Term, NamedNode, Term]


class Graph(Notes):
    """Keeps literals as written and triples in the order of their first appearance."""

    def __init__(self, statements: Iterable[Statement] = ()) -> None:
        super().__init__()
        self._by_subject: dict[Term, dict[NamedNode, dict[Term, None]]] = {}
        self._by_predicate: dict[NamedNode, list[tuple[Term, Term]]] = {}
        self.update(statements)

    def update(self, statements: Iterable[Statement]) -> None:
        by_subject, by_predicate = self._by_subject, self._by_predicate
        for subject, predicate, value in statements:
            if (properties := by_subject.get(subject)) is None:
                properties = by_subject[subject] = {}
            if (values := properties.get(predicate)) is None:
                properties[predicate] = {value: None}
            elif value in values:
                continue
            else:
                values[value] = None
            if (pairs := by_predicate.get(predicate)) is None:
                pairs = by_predicate[predicate] = []
            pairs.append((subject, value))

    def add(self, subject: Term, predicate: NamedNode, value: Term) -> None:
        self.update([(subject, predicate, value)])

    def locate(self, subject: Term, predicate: NamedNode | None = None, value: Term | None = None) -> Location | None:
        """The file and line of a node, of its first triple with a predicate, or of a whole triple.

        The first call reads the files again, so ask only when there is something to tell.
        """
        return self.locator.locate(subject, predicate, value)

    def __iter__(self) -> Iterator[Statement]:
        for subject, properties in self._by_subject.items():
            for predicate, values in properties.items():
                for value in values:
                    yield subject, predicate, value

    def predicates(self, subject: Term | None = None) -> list[NamedNode]:
        return list(self._by_predicate if subject is None else self._by_subject.get(subject, ()))

    def pairs(self, predicate: NamedNode) -> list[tuple[Term, Term]]:
        return self._by_predicate.get(predicate, [])

    def objects(self, subject: Term, predicate: NamedNode) -> list[Term]:
        properties = self._by_subject.get(subject)
        return list(properties.get(predicate, ())) if properties else []

    def value(self, subject: Term, predicate: NamedNode) -> Term | None:
        return next(iter(self.objects(subject, predicate)), None)

    def subjects(self, predicate: NamedNode, value: Term) -> list[Term]:
        return [subject for subject, found in self.pairs(predicate) if found == value]

    def instances(self, class_: Term) -> list[Term]:
        """SHACL instances: of the class, or of a subclass by this graph's own triples."""
        below: dict[Term, list[Term]] = {}
        for subclass, superclass in self.pairs(RDFS.subClassOf):
            below.setdefault(superclass, []).append(subclass)
        classes = set(reachable([class_], lambda above: below.get(above, ())))
        return list({node: None for node, stated in self.pairs(RDF.type) if stated in classes})

    def members(self, head: Term) -> list[Term]:
        """The members of a well-formed RDF list. The error says what is wrong, and the caller says where."""
        cells: dict[Term, Term] = {}
        while head != RDF.nil:
            first, rest = self.objects(head, RDF.first), self.objects(head, RDF.rest)
            if head in cells:
                raise InputError("the list is cyclic")
            if len(first) != 1 or len(rest) != 1:
                raise InputError("it is not a list: each cell needs exactly one rdf:first and one rdf:rest")
            if len(cells) == MAX_LIST_LENGTH:
                raise InputError(f"the list is longer than the limit of {MAX_LIST_LENGTH:,} members")
            cells[head], head = first[0], rest[0]
        return list(cells.values())


def united(*graphs: Graph) -> Graph:
    """With all that is known of where they came from."""
    whole = Graph(statement for graph in graphs for statement in graph)
    whole.locator = Locator([file for graph in graphs for file in graph.locator.files])
    for graph in graphs:
        whole.prefixes = graph.prefixes | whole.prefixes
        whole.warnings += graph.warnings
        whole.skipped |= graph.skipped
        whole.base = whole.base or graph.base
    return whole
