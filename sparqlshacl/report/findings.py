"""What a run found, in pyoxigraph's terms, so that writing a report needs no rdflib."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from pyoxigraph import Literal

from sparqlshacl.constraints import IMPLIED_SUPPORT, Constraint, WrittenPath
from sparqlshacl.locations import Location
from sparqlshacl.terms import Prefixes, Term


@dataclass(frozen=True, order=True)
class Cause:
    """An axiom as the user wrote it, with the kind by which `ignore_axioms` leaves it out."""

    axiom: str
    kind: str = ""


@dataclass(frozen=True)
class Effect:
    """What reasoning does to a result: it brings it about, or else `removes` it."""

    removes: bool
    causes: tuple[Cause, ...] = ()


@dataclass(frozen=True)
class Portrait:
    """What a reader can know a blank node by."""

    triples: str
    """Its own, as in `[ ex:zip 12 ]`."""
    route: str = ""
    """A named node and the path from there, as in `ex:alice ex:address/ex:geo`."""

    def __str__(self) -> str:
        return f"{self.triples} via {self.route}" if self.route else self.triples


@dataclass(slots=True)
class Finding:
    constraint: Constraint
    focus: Term
    value: Term | None = None
    path: WrittenPath | None = None
    """sh:resultPath. Usually the constraint's own."""
    messages: tuple[Literal, ...] = ()
    """The user's messages, with templates filled in."""
    notes: tuple[str, ...] = ()
    """Sentences that every format must show: undefined, fails only through a cycle, and the like."""
    implied_focus: str | None = None
    """What is known of the focus node if it is an implied individual: "an implied :Professor, from …"."""
    implied_value: str | None = None
    details: tuple[Finding, ...] = ()
    graph: Term | None = None
    """The named graph that was validated by itself."""
    found: str | None = None
    """Completes "found …" more exactly than the constraint can, as in "3 (ex:a, ex:b, ex:c)"."""
    language: str | None = None
    """The one that is repeated, under sh:uniqueLang."""
    suggestion: Term | None = None
    """The allowed value, or under sh:closed the allowed property, that was probably meant."""
    location: Location | None = None
    """Of the offending triple, or else of the focus node."""
    effect: Effect | None = None

    @property
    def is_notice(self) -> bool:
        """It tells of a result that there would be with less reasoning, and never counts against the data."""
        return self.constraint.component == IMPLIED_SUPPORT or (self.effect is not None and self.effect.removes)


def with_details(findings: Iterable[Finding]) -> list[Finding]:
    """Each once, although results share their details."""
    listed = list(findings)
    seen = set(map(id, listed))
    for finding in listed:
        for detail in finding.details:
            if id(detail) not in seen:
                seen.add(id(detail))
                listed.append(detail)
    return listed


@dataclass(frozen=True)
class FlaggedAxiom:
    """An axiom that is not used, or not used in full."""

    kind: str
    axiom: str
    relevant: bool
    """It touches a class or property that the shapes depend on."""


@dataclass
class Outcome:
    conforms: bool
    consistent: bool
    findings: list[Finding]
    prefixes: Prefixes
    labels: dict[Term, str] = field(default_factory=dict)
    flagged: list[FlaggedAxiom] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    checked: int | None = None
    """How many distinct focus nodes the targets selected."""
    skipped: list[str] = field(default_factory=list)
    """The constraints that `lenient` left out, each with its shape and the cause."""
    skipped_lines: int = 0
    """The broken lines of data that `lenient` left out."""
    mended: int | None = None
    """With a patch, how many results it removes."""
    compared: bool = False
    """The run was compared with one without reasoning, so each finding that differs has its `effect`."""
    too_large_to_locate: bool = False
    """The results are in files, whose lines were not looked up for their size."""
    inputs: dict[str, list[str]] = field(default_factory=dict)
    """The names of what was read, by role: "Data", "Shapes", "Ontology" and so on."""
    portraits: dict[Term, Portrait] = field(default_factory=dict)
    """For the blank nodes in results."""
    blank_keys: dict[Term, str] = field(default_factory=dict)
    """For the blank nodes in results, a digest of their surroundings, which outlives their labels."""
    schema_digests: dict[str, str] = field(default_factory=dict)
    """With `blank_keys`, one of the shapes and one of the ontology, to tell in a later run that they have changed."""
    strategy: str = ""
    """How the run reached the data, as a phrase: "in place, read-only"."""
    stats: dict[str, object] = field(default_factory=dict)
    """What `--stats` prints."""
