"""A logical plan as text, for people. `docs/plans.md` explains the notation."""

from collections.abc import Iterator

from sparqlshacl.compiler.plan import (
    Checks,
    CompletionGraph,
    Definition,
    Fixpoint,
    KnownGraph,
    Listing,
    LogicalPlan,
    PlanStep,
    Precondition,
    QueryFailures,
    RecursiveShapes,
    StoreGuard,
    Transfer,
)
from sparqlshacl.logic import build
from sparqlshacl.logic.checks import Check, Closed, EachValue, NoAnswers
from sparqlshacl.logic.relations import Table
from sparqlshacl.logic.text import Text
from sparqlshacl.output import printable
from sparqlshacl.terms import Prefixes


def plan_text(plan: LogicalPlan, prefixes: Prefixes) -> str:
    text = Text(prefixes, (node for step in plan.steps for node in dict.fromkeys(step.nodes)))
    lines = []
    for step in plan.steps:
        verb, *body = _lines(step, text)
        notes = ["in the driver"] if step.in_driver else []
        if step.estimate is not None:
            notes.append(f"about {step.estimate:,.0f} rows")
        lines.append(f"{verb} {step.title}".rstrip() + (f"  ({', '.join(notes)})" if notes else ""))
        lines += (f"  {line}" for line in (*body, *(f"where {label}" for label in text.new_labels())))
    return "".join(printable(line) + "\n" for line in lines)


def _lines(step: PlanStep, text: Text) -> Iterator[str]:
    """The verb, and then the body."""
    match step:
        case Definition(relation, body):
            yield "define"
            yield f"{relation} := " + (f"a table of {len(body.rows):,}" if isinstance(body, Table) else text.of(body))
        case Fixpoint():
            yield "repeat"
            yield from _rules(step, text)
        case RecursiveShapes():
            yield f"solve ({step.semantics})"
            yield from _stratum(step, text)
        case QueryFailures(relation, _, _, domain):
            yield from ("define", f"{relation} := {text.of(domain)}, if the query has an answer")
        case CompletionGraph(graph) | KnownGraph(graph):
            yield from ("write", f"as the graph {graph}")
        case Transfer(relation):
            yield from ("write", f"{relation} to scratch")
        case Precondition(_, where):
            yield from ("test", f"stop at {text.of(where)}")
        case StoreGuard(reason):
            yield from ("test", f"fetch the data if need be: {reason}")
        case Checks(checks, focus):
            yield from ("check", f"at {text.of(focus)}", *(_requirement(check, text) for check in checks))
        case Listing(formula, path):
            yield from ("list", f"{text.of(formula)} along {text.of(path)}" if path else text.of(formula))


def _rules(fixpoint: Fixpoint, text: Text) -> Iterator[str]:
    for relation, body in fixpoint.bodies.items():
        yield f"{relation} += {text.of(body)}"
        if relation in fixpoint.deltas:
            yield f"  in later rounds {text.of(fixpoint.deltas[relation])}"


def _stratum(step: RecursiveShapes, text: Text) -> Iterator[str]:
    for ref, body in step.bodies.items():
        member = step.members[ref]
        yield f"{text.of(ref)} <- {text.of(body)}"
        yield f"  at {text.of(step.domains[ref])}"
        outputs = {"is not true": member.unproven, "is false": member.refuted, "is to blame": member.blamed}
        yield from (f"  {relation} := where it {meaning}" for meaning, relation in outputs.items() if relation)
    for fixpoint in step.rounds.fixpoints if step.rounds else ():
        yield "by rounds"
        yield from (f"  {line}" for line in _rules(fixpoint, text))


def _requirement(check: Check, text: Text) -> str:
    match check.requirement:
        case EachValue(path, body):
            return f"each {text.of(path)} needs {text.of(body)}"
        case Closed() as closed:
            return f"needs no {text.of(build.not_(closed.formula))}"
        case NoAnswers():
            return "needs no answer to its query"
    return f"needs {text.of(check.requirement.formula)}"
