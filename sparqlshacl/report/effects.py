"""What reasoning does to the results, summed up by axiom."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from sparqlshacl.report.findings import Cause, Finding
from sparqlshacl.report.view import counted

_UNTRACED = Cause("no single axiom")


class Tally(NamedTuple):
    cause: Cause
    removes: bool
    results: int

    @property
    def change(self) -> str:
        return f"{'removes' if self.removes else 'brings about'} {self.results:,}"

    @property
    def remedy(self) -> str:
        return f"  (--ignore-axioms {self.cause.kind})" if self.cause.kind else ""

    def __str__(self) -> str:
        return f"{self.change}: {self.cause.axiom}{self.remedy}"


class Effects:
    """A result with several causes counts under each."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        effects = [finding.effect for finding in findings if finding.effect]
        self.removed = sum(effect.removes for effect in effects)
        self.brought_about = len(effects) - self.removed
        counts = Counter((cause, effect.removes) for effect in effects for cause in effect.causes or (_UNTRACED,))
        tallies = (Tally(cause, removes, results) for (cause, removes), results in counts.items())
        self.tallies = sorted(tallies, key=lambda tally: (-tally.results, tally))

    def headline(self) -> str:
        if not self.tallies:
            return "Reasoning changes no result"
        return f"Reasoning brings about {counted(self.brought_about, 'result')} and removes {self.removed:,}"

    def record(self) -> dict[str, object]:
        axioms = [
            {"axiom": cause.axiom, "kind": cause.kind, "effect": effect_name(removes), "results": results}
            for cause, removes, results in self.tallies
        ]
        return {"brought_about": self.brought_about, "removed": self.removed, "axioms": axioms}


def effect_name(removes: bool) -> str:
    return "removed" if removes else "brought about"
