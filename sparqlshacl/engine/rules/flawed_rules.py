"""The rules that cannot run, where no validation of their shapes will come upon them."""

from collections.abc import Iterable

from sparqlshacl.engine.session import Session
from sparqlshacl.shapes.flaws import Flaw, Part, refusal
from sparqlshacl.shapes.model import Shape
from sparqlshacl.terms import SH


def judge_rules_of(session: Session, shapes: Iterable[Shape]) -> list[str]:
    """Raises an error if a rule that has focus nodes cannot run. In a lenient run, returns what is skipped."""
    spec, reached = session.spec, list[Flaw]()
    for shape in shapes:
        if not shape.flaws or not spec.schema.graph.objects(shape.node, SH.rule):
            continue
        reached += (flaw for flaw in shape.flaws if flaw.part is Part.TARGET)
        of_rules = [flaw for flaw in shape.flaws if flaw.part is Part.RULE]
        if of_rules and session.holds_somewhere(session.program.selected(shape)):
            reached += of_rules
    if reached and not spec.options.lenient:
        raise refusal(reached, spec.schema.graph)
    return list(dict.fromkeys(flaw.message for flaw in reached))
