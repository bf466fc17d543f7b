"""A compiled plan: all that a validation needs once the shapes and the ontology are gone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sparqlshacl.compiler.footprint import Footprint
from sparqlshacl.lowering.operations import Operation, Plan
from sparqlshacl.report.findings import FlaggedAxiom
from sparqlshacl.sparql import algebra as q
from sparqlshacl.terms import Prefixes, Term

SETTLED = (
    "entailment",
    "recursion",
    "cautious",
    "implied_targets",
    "strict_ontology",
    "focus",
    "shape",
    "ignore_axioms",
    "inference",
)
"""The options that are compiled into a plan."""


@dataclass
class Level:
    """The results at one depth: the validation's own, or the sh:detail of those above."""

    plan: Plan
    questions: Sequence[str] = ()
    """For each query of details, the relation that holds the nodes which it is asked about."""
    follow_ups: dict[tuple[int, int], str] = field(default_factory=dict)
    """By the positions of a query and of a kind of result, the question that its values raise at the next level."""


@dataclass
class Variant:
    """The plan for one kind of store. The steps of each part build on those of the parts before it."""

    results: Level
    target_steps: Sequence[Operation]
    some_target: q.Query
    details: list[Level]


@dataclass(kw_only=True)
class Compiled:
    dialect: str
    graphs: tuple[str, ...]
    settled: Mapping[str, object]
    namespace: str
    for_servers: Variant
    for_memory: Variant
    """The built-in store holds some literals under stand-in datatypes, which no other store's queries know."""
    footprint: Footprint
    documents: int
    """How many files gave their numbers to blank nodes. The data's files are numbered after them."""
    prefixes: Prefixes
    labels: Mapping[Term, str]
    flagged: list[FlaggedAxiom]
    warnings: list[str]
    skipped: list[str]
    losses: Mapping[str, list[str]]
    """By dialect, the warnings on literals that such a store does not keep."""
