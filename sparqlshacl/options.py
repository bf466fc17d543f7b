"""The options of a validation, with their checks. The command line and job files spell the same names."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from os import PathLike
from typing import Any

from sparqlshacl.errors import InputError

ENTAILMENTS = ("core", "named", "none")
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
    "load-filter": "load only the triples that can be read",
}


@dataclass(frozen=True, kw_only=True)
class Options:
    entailment: str = "core"
    recursion: str = "well-founded"
    cautious: bool = False
    implied_targets: bool = False
    axioms_in_data: bool = False
    strict_ontology: bool = False
    ignore_axioms: Sequence[str] = ()
    lenient: bool = False
    advanced: bool = False
    iterate_rules: bool = False
    graphs: Sequence[str] = ()
    shapes_graph: Sequence[str] = ()
    ontology_graph: Sequence[str] = ()
    each_graph: bool = False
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
    progress: Callable[[str], None] | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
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
        return cls(**values)

    def __post_init__(self) -> None:
        _check_choice("entailment", [self.entailment], ENTAILMENTS)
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


def _check_choice(what: str, given: Any, known: Any) -> None:
    for name in given:
        if not isinstance(name, str) or name not in known:
            raise InputError(f"Unknown {what} {name!r}. Choose from: {', '.join(known)}.")
