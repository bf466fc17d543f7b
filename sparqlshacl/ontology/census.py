"""What is known of the data before a plan is made. A plan for any data knows nothing."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from sparqlshacl.logic.syntax import Step
from sparqlshacl.terms import Term


@dataclass(frozen=True)
class Census:
    classes: Mapping[Term, int] | None = None
    """The number of stated instances of each class that has any."""
    predicates: Mapping[Term, int] | None = None
    """Of the predicates that shapes or ontology mention, those in use, with their number of triples if it is small."""
    hierarchy: Sequence[tuple[Term, Term]] | None = None
    """The data's rdfs:subClassOf triples."""
    has_blank_classes: bool = True
    """Some rdfs:subClassOf triple may start at a blank node."""
    crowded: Collection[Step] = ()
    """The steps along which many nodes share one value."""
    types: Sequence[frozenset[Term]] | None = None
    """The types of named nodes in the completion. Looked up only if there are too many possible ones."""

    def may_have_class(self, class_: Term) -> bool:
        return self.classes is None or class_ in self.classes

    def may_have_predicate(self, predicate: Term) -> bool:
        return self.predicates is None or predicate in self.predicates
