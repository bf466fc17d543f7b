"""A session that knows which rule added a triple."""

from pyoxigraph import NamedNode

from sparqlshacl.engine.rules.additions import Additions
from sparqlshacl.engine.session import Session
from sparqlshacl.shapes.rule_model import Rule
from sparqlshacl.terms import Term


class TracedSession(Session):
    """Each harvest of `additions` must be that of one rule."""

    def __init__(self, last: Session, sees_implied: bool, additions: Additions) -> None:
        super().__init__(last.spec, last.executor, sees_implied, last.census)
        self._additions = additions

    def rule_behind(self, subject: Term, predicate: NamedNode, value: Term) -> Rule | None:
        harvest = self._additions.first_with(subject, predicate, value)
        return harvest.rules[0] if harvest else None
