"""Patterns for the solutions of rules, from the same planner that validation uses."""

from collections.abc import Sequence
from typing import NamedTuple

from pyoxigraph import BlankNode

from sparqlshacl.constraints import Constraint
from sparqlshacl.engine.session import Session
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check, NoAnswers
from sparqlshacl.lowering.operations import FOCUS
from sparqlshacl.shapes.model import conforms_to
from sparqlshacl.shapes.rule_model import Rule
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.traversal import rewritten
from sparqlshacl.sparql.user_query import THIS, UserQuery
from sparqlshacl.terms import SH, Term


class Question(NamedTuple):
    focus: f.Formula
    query: UserQuery | None = None
    """Without it, each focus node is a solution."""
    shape: Term | None = None
    """Whose question it is, for a refusal."""


def focus_of(session: Session, rule: Rule) -> f.Formula:
    targets = session.program.selected(session.spec.schema.shapes[rule.shape])
    return build.and_(targets, *map(conforms_to, rule.conditions))


def solutions_of(session: Session, questions: Sequence[Question]) -> dict[Question, list[q.Group]]:
    """For each question, patterns that bind $this and its query's variables. None at all if it has no solution."""
    found: dict[Question, list[q.Group]] = {question: [] for question in questions}
    if plain := [question for question in found if not question.query]:
        for question, pattern in zip(plain, session.patterns([question.focus for question in plain]), strict=True):
            found[question].append(q.group(q.Select((THIS,), rewritten(pattern, _as_this), distinct=True)))
    asked = {
        Constraint(question.shape or BlankNode(), SH.rule, SH.Violation, "", ""): question
        for question in found
        if question.query
    }
    checks = [Check(constraint, NoAnswers(one.query, f.SELF), one.focus) for constraint, one in asked.items()]
    for answers in session.queries(checks) if checks else ():
        found[asked[answers.kinds[0].constraint]].append(q.group(answers.sparql))
    return found


def _as_this(node: object) -> q.Var | None:
    return THIS if node == FOCUS else None
