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
        self.kinds = _by_kind([{cause.kind for cause in effect.causes if cause.kind} for effect in effects])

    def largest(self, each_way: int | None) -> list[Tally]:
        """A few axioms that remove results matter as much as many that bring them about."""
        brought_about = [tally for tally in self.tallies if not tally.removes]
        return brought_about[:each_way] + [tally for tally in self.tallies if tally.removes][:each_way]

    def lines(self) -> list[str]:
        return [*self.advice(), *map(str, self.largest(None))]

    def advice(self) -> list[str]:
        """Many axioms of one kind are one cause to whoever has to choose the options."""
        if not self.kinds:
            return []
        shares = ", ".join(f"{kind} {number:,}" for kind, number in self.kinds.items())
        options = " ".join(f"--ignore-axioms {kind}" for kind in self.kinds)
        return [f"By kind of axiom: {shares}", f"To do without them: {options}", "To do without all: --entailment none"]

    def headline(self) -> str:
        if not self.tallies:
            return "Reasoning changes no result"
        return f"Reasoning brings about {counted(self.brought_about, 'result')} and removes {self.removed:,}"

    def record(self) -> dict[str, object]:
        axioms = [
            {"axiom": cause.axiom, "kind": cause.kind, "effect": effect_name(removes), "results": results}
            for cause, removes, results in self.tallies
        ]
        return {"brought_about": self.brought_about, "removed": self.removed, "kinds": self.kinds, "axioms": axioms}


def _by_kind(causes: list[set[str]]) -> dict[str, int]:
    """The kind that has a part in most results, then the same for the other results, and so on."""
    kinds: dict[str, int] = {}
    while counts := Counter(kind for of_one in causes for kind in sorted(of_one)):
        kind, number = counts.most_common(1)[0]
        kinds[kind] = number
        causes = [of_one for of_one in causes if kind not in of_one]
    return kinds


def effect_name(removes: bool) -> str:
    return "removed" if removes else "brought about"
