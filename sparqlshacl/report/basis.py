"""What a verdict rests on: the nodes that were checked, what was left out, and what a patch changes."""

from sparqlshacl.report.findings import Outcome
from sparqlshacl.report.view import View, counted

NOTHING_CHECKED = "No target selects any node, so the shapes say nothing about this data."
UNLOCATED = "The files are large, so the line of each result is looked up only with --locations."


def checked_nothing(outcome: Outcome) -> bool:
    """A patch that concerns no node is no cause for doubt."""
    return outcome.checked == 0 and outcome.mended is None


def checked_phrase(checked: int) -> str:
    return f"{counted(checked, 'node')} checked" if checked else "no node was checked"


def basis(view: View) -> list[str]:
    """Phrases that follow the verdict."""
    outcome, phrases = view.outcome, []
    if outcome.mended is not None:
        new = sum(not finding.is_notice for finding in view.findings)
        phrases.append(f"{new:,} new, {outcome.mended:,} mended")
    if outcome.checked is not None:
        phrases.append(checked_phrase(outcome.checked))
    if outcome.skipped:
        phrases.append(f"{counted(len(outcome.skipped), 'constraint')} skipped")
    if outcome.skipped_lines:
        phrases.append(f"{counted(outcome.skipped_lines, 'broken line')} skipped")
    return phrases


def after_verdict(view: View) -> str:
    """The rest of the sentence that starts with the verdict."""
    phrases = [view.totals(), *basis(view)] if view.findings else basis(view)
    return f": {'; '.join(phrases)}" if phrases else ""


def basis_record(outcome: Outcome) -> dict[str, object]:
    """The same for programs."""
    return {
        "checked": outcome.checked,
        "skipped": outcome.skipped,
        "skipped_lines": outcome.skipped_lines,
        "mended": outcome.mended,
    }
