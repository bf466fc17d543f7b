"""What `check` finds, as text and as JSON."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field

from sparqlshacl.errors import InputError, Unsupported
from sparqlshacl.output import printable

JSON_VERSION = 1
HEADINGS = {
    "ill-formed": "Ill-formed",
    "unsupported": "Not supported",
    "ignored": "Ignored",
    "empty-class": "Target classes that can have no instance",
    "never-met": "Constraints that cannot be met",
    "no-value-fits": "Constraints that no value can meet",
    "always-holds": "Constraints that the ontology makes always hold",
    "holds-but-for-literals": "Constraints that the ontology makes always hold, except at a literal",
    "unused-axiom": "Unused axioms, or parts of axioms",
}
"""By the kind of problem, the gravest first."""


@dataclass(frozen=True)
class Problem:
    kind: str
    """A key of `HEADINGS`."""
    message: str
    file: str | None = None
    line: int | None = None
    shape: str | None = None
    """Its IRI, or that of the nearest shape that contains it."""
    path: str | None = None
    component: str | None = None
    target: str | None = None
    """The nodes that it is about, if those are not all that the shape is applied to."""
    target_of: str | None = None
    """The shape that has this target."""
    axioms: list[str] = field(default_factory=list)
    remedy: str | None = None
    """Options for the command line that give the constraint back its plain meaning."""

    def lines(self) -> Iterator[str]:
        if self.file and self.line:
            yield f"  {self.file}:{self.line}: {self.message}"
        elif self.file:
            yield f"  {self.file}: {self.message}"
        else:
            yield f"  {self.message}"
        yield from (f"      axiom: {axiom}" for axiom in self.axioms)
        if self.remedy:
            yield f"      remedy: {self.remedy}"


@dataclass
class ShapesReport:
    problems: list[Problem]
    warnings: list[str]
    shapes: int
    """How many were read."""

    @property
    def can_run(self) -> bool:
        return self.exit_code == 0

    @property
    def exit_code(self) -> int:
        kinds = {problem.kind for problem in self.problems}
        if "ill-formed" in kinds:
            return InputError.exit_code
        return Unsupported.exit_code if "unsupported" in kinds else 0

    def to_json(self) -> str:
        document = {"version": JSON_VERSION, "can_run": self.can_run, **asdict(self)}
        return json.dumps(document, ensure_ascii=False, indent=2) + "\n"

    def __str__(self) -> str:
        return "".join(f"{printable(line)}\n" for line in self._lines())

    def _lines(self) -> Iterator[str]:
        counts = Counter(problem.kind for problem in self.problems)
        for kind, heading in HEADINGS.items():
            if counts[kind]:
                yield f"{heading} ({counts[kind]:,})"
                yield from (line for problem in self.problems if problem.kind == kind for line in problem.lines())
                yield ""
        verdict = "all can run" if self.can_run else "some cannot run in full"
        yield f"Shapes: {self.shapes:,}, and {verdict}." if self.problems else f"Shapes: {self.shapes:,}. No problems."
        yield from (f"  {counts[kind]:>6,}  {heading}" for kind, heading in HEADINGS.items() if counts[kind])
        remedies = Counter(problem.remedy for problem in self.problems if problem.remedy)
        if remedies:
            yield "Options that give constraints back their plain meaning:"
            yield from (f"  {number:>6,}  {remedy}" for remedy, number in remedies.most_common())
            yield "--entailment none leaves out all axioms. `validate --reasoning-effects` shows what they do to data."
