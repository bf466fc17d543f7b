"""The nodes that an ontology speaks of as things, and how a completion marks those that its data does not mention."""

from sparqlshacl.compiler.specification import Specification
from sparqlshacl.logic.syntax import Step
from sparqlshacl.ontology.relevance import constants_of
from sparqlshacl.terms import OWL, OWN, RDF, RDFS, Term

ONTOLOGY = OWN.ontology
ALONE_MENTIONS = OWN.aloneMentions
MARK = Step(ALONE_MENTIONS, True)


def individuals(spec: Specification) -> set[Term]:
    found = constants_of(spec.tbox)
    for subject, predicate, value in spec.ontology:
        if not is_built_in(predicate):
            found.update((subject, value))
        elif predicate == RDF.type and not is_built_in(value):
            found.add(subject)
    return found


def is_built_in(term: Term) -> bool:
    return any(namespace.local(term) for namespace in (RDF, RDFS, OWL))
