"""The options of a validation, with their checks. The command line and job files spell the same names."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

from pyoxigraph import NamedNode

from sparqlshacl.errors import InputError

if TYPE_CHECKING:
    from sparqlshacl.files.sources import Sources

ENTAILMENTS = ("core", "named", "none")
INFERENCES = ("none", "rdfs", "owlrl", "both")
RECURSIONS = ("well-founded", "greatest", "supported", "stable", "supported3", "stable3")
AXIOM_KINDS = (
    "subclass",
    "subproperty",
    "inverse",
    "domain",
    "range",
    "existential",
    "universal",
    "functional",
    "disjoint",
    "transitive",
)
PASSES = {
    "census": "leave out the classes and properties that the data does not use",
    "inline": "evaluate small entailed relations in place instead of writing them",
    "join-order": "start each join from the side that is expected to be small",
    "shared-scans": "read the targets, and the values of a path, once for several constraints",
    "driver-fixpoints": "finish a recursion in Python where rounds in the store do not pay",
    "driver-sets": "evaluate checks on sets in Python where look-ups and writes in the embedded store cost more",
    "fetching": "fetch small data from an endpoint where that is cheaper than writing to it",
    "load-filter": "load only the triples that can be read",
}

Names: TypeAlias = "str | NamedNode | Collection[str | NamedNode] | None"


class Keywords(TypedDict, total=False):
    """The options as a type checker sees them. `docs/usage.md` says what each means, and None is the default."""

    entailment: str | None
    inference: str | None
    recursion: str | None
    cautious: bool | None
    implied_targets: bool | None
    axioms_in_data: bool | None
    strict_ontology: bool | None
    ignore_axioms: str | Collection[str] | None
    lenient: bool | None
    meta_shacl: bool | None
    custom_targets: bool | None
    advanced: bool | None
    iterate_rules: bool | None
    graphs: Names
    shapes_graph: Names
    ontology_graph: Names
    each_graph: bool | None
    validate_each: bool | None
    patch: Sources | None
    require_targets: bool | None
    reasoning_effects: bool | None
    locations: bool | None
    shape: Names
    allow_warnings: bool | None
    allow_info: bool | None
    abort: bool | None
    list_implied: bool | None
    details: bool | None
    blank_keys: bool | None
    data_format: str | None
    shapes_format: str | None
    ontology_format: str | None
    imports: bool | None
    contexts: Mapping[str, str | PathLike[str]] | None
    fetch_contexts: bool | None
    jobs: int | None
    solver_timeout: float | None
    without: str | Collection[str] | None
    show_plan: bool | None
    progress: Callable[[str], None] | None


class KeywordsWithFocus(Keywords, total=False):
    """`explain` requires `focus`, so it is not among the keywords that every function shares."""

    focus: Names


@dataclass(frozen=True, kw_only=True)
class Options:
    entailment: str = "core"
    inference: str | None = None
    """Use only the axioms that pySHACL's reasoner of this name uses. `of` sets the options that go with it."""
    recursion: str = "well-founded"
    cautious: bool = False
    implied_targets: bool = False
    axioms_in_data: bool = False
    strict_ontology: bool = False
    ignore_axioms: Sequence[str] = ()
    lenient: bool = False
    meta_shacl: bool = False
    """Refuse an ill-formed shape even if no focus node reaches it."""
    custom_targets: bool = True
    """Use sh:target. pySHACL does so only in its advanced mode."""
    advanced: bool = False
    iterate_rules: bool = False
    graphs: Sequence[str] = ()
    shapes_graph: Sequence[str] = ()
    ontology_graph: Sequence[str] = ()
    each_graph: bool = False
    validate_each: bool = False
    """Validate each file of the data by itself."""
    patch: Sources | None = None
    """A change to the data. Only what it breaks is reported."""
    require_targets: bool = False
    reasoning_effects: bool = False
    locations: bool = False
    focus: Sequence[str] = ()
    shape: Sequence[str] = ()
    allow_warnings: bool = False
    allow_info: bool = False
    abort: bool = False
    list_implied: bool = False
    """Add a notice for each target that conforms only thanks to an implied individual."""
    details: bool = True
    blank_keys: bool = False
    """Look up what surrounds each blank node in a result, to know it again in a later run."""
    data_format: str | None = None
    shapes_format: str | None = None
    ontology_format: str | None = None
    imports: bool = False
    contexts: Mapping[str, str | PathLike[str]] = field(default_factory=dict)
    fetch_contexts: bool = False
    jobs: int | None = None
    solver_timeout: float = 60.0
    without: Sequence[str] = ()
    """The optimisations of `PASSES` to switch off."""
    show_plan: bool = False
    progress: Callable[[str], None] | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Options:
        """From keyword arguments. None stands for the default, and one string for a list of one."""
        known = {option.name: option.default for option in fields(cls)}
        _check_choice("option", given, known)
        values = {name: value for name, value in given.items() if value is not None}
        for name, value in values.items():
            if known[name] == ():
                listed = value if isinstance(value, list | tuple | set | frozenset) else [value]
                values[name] = tuple(str(getattr(item, "value", item)) for item in listed)
            elif isinstance(known[name], bool) and not isinstance(value, bool):
                raise InputError(f"The option {name} must be true or false, not {value!r}.")
        if "inference" in values:
            values |= _as_pyshacl_reasons(values)
        return cls(**values)

    def __post_init__(self) -> None:
        _check_choice("entailment", [self.entailment], ENTAILMENTS)
        if self.meta_shacl and self.lenient:
            raise InputError("--metashacl refuses the ill-formed shapes that --lenient skips. Choose one of them.")
        _check_choice("recursion", [self.recursion], RECURSIONS)
        _check_choice("kind of axiom", self.ignore_axioms, AXIOM_KINDS)
        _check_choice("optimisation", self.without, PASSES)
        if self.jobs is not None and not (isinstance(self.jobs, int) and self.jobs > 0):
            raise InputError(f"The number of jobs must be a positive integer, not {self.jobs!r}.")
        if not (isinstance(self.solver_timeout, int | float) and self.solver_timeout > 0):
            raise InputError(f"The solver's time limit must be a positive number, not {self.solver_timeout!r}.")

    def uses(self, optimisation: str) -> bool:
        return optimisation not in self.without

    @property
    def cycles_are_open(self) -> bool:
        return self.recursion.startswith("supported")

    @property
    def needs_solver(self) -> bool:
        """A cautious three-valued verdict is that of the least informative model, which takes no search."""
        return self.recursion in ("supported", "stable") or (self.recursion.endswith("3") and not self.cautious)


def _as_pyshacl_reasons(values: Mapping[str, Any]) -> dict[str, Any]:
    """It takes axioms from the data too, implies no individuals, and reports no contradiction."""
    inference = values["inference"]
    _check_choice("inference", [inference], INFERENCES)
    entailment = "none" if inference == "none" else "named"
    if values.get("entailment", entailment) != entailment:
        raise InputError(f"--inference {inference} means --entailment {entailment}. Give only one of the two.")
    if inference == "none":
        return {"entailment": entailment}
    ignored = (*values.get("ignore_axioms", ()), "disjoint")
    return {"entailment": entailment, "axioms_in_data": True, "ignore_axioms": ignored}


def _check_choice(what: str, given: Iterable[object], known: Collection[str]) -> None:
    for name in given:
        if not isinstance(name, str) or name not in known:
            close = get_close_matches(str(name), known, n=1, cutoff=0.8)
            guess = f" Did you mean {close[0]}?" if close else ""
            raise InputError(f"Unknown {what} {name!r}.{guess} Choose from: {', '.join(known)}.")
