"""Plans for one program and one store. Later plans build on the steps of earlier ones."""

from collections.abc import Hashable
from threading import get_ident

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.estimates import MANY_TRIPLES
from sparqlshacl.compiler.pipeline import compiled, whole_validation
from sparqlshacl.compiler.plan import LogicalPlan
from sparqlshacl.compiler.program import Program
from sparqlshacl.compiler.specification import Specification
from sparqlshacl.lazy import cached_property
from sparqlshacl.lowering.operations import Plan
from sparqlshacl.lowering.plans import Lowering
from sparqlshacl.ontology.census import Census
from sparqlshacl.sparql.profile import StoreProfile

_MOST_PLANNERS = 32
_MOST_PLANS = 16
_MOST_RUNS = 1_000  # Each run may leave formulas of its own in a planner's memory.


class Planner:
    def __init__(self, program: Program, profile: StoreProfile) -> None:
        self.program = program
        self.context = Context(program, profile)
        self.runs = 1
        self._made: dict[Hashable, Plan] = {}

    @cached_property
    def validation(self) -> LogicalPlan:
        return whole_validation(self.program)

    def plan(self, wanted: LogicalPlan) -> Plan:
        """The caller has to run the operations of this plan before those of the next."""
        key = (self.context.history, wanted.is_whole or wanted.steps, wanted.gives_sparql)
        if (plan := self._made.get(key)) is None:
            plan = Lowering(compiled(wanted, self.context), self.context).plan()
            if len(self._made) < _MOST_PLANS:
                self._made[key] = plan
        assert plan.lowering
        self.context.build_on(plan.lowering.logical)
        self.context.history = plan.lowering
        return plan

    def input_relation(self) -> str:
        """A relation of nodes that whoever runs the plan fills."""
        name = self.context.history = self.context.relations.name("asked", object(), "the nodes that are asked about")
        self.context.in_scratch.add(name)
        return name

    def start_again(self) -> None:
        """For another run, in which nothing has been computed yet."""
        self.runs += 1
        self.context.forget()


def planner_for(spec: Specification, census: Census, sees_implied: bool, profile: StoreProfile, prefix: str) -> Planner:
    """On little data, planning is most of a run. So data with the same vocabulary gets the plans of an earlier run."""

    def new() -> Planner:
        return Planner(Program(spec, census, sees_implied, profile.dialect.takes_blank_nodes, prefix), profile)

    if census.classes is None or census.predicates is None or census.types or profile.overlays:
        return new()
    if spec.only is not None or sum(census.predicates.values()) >= MANY_TRIPLES:
        return new()
    vocabulary = (frozenset(census.classes), frozenset(census.predicates), frozenset(census.hierarchy or ()))
    key = (get_ident(), spec, vocabulary, sees_implied, profile, prefix)
    kept: dict[Hashable, Planner] = spec.remembered.setdefault(Planner, {})
    if (planner := kept.get(key)) and planner.runs < _MOST_RUNS:
        planner.start_again()
        return planner
    if len(kept) >= _MOST_PLANNERS:
        kept.clear()
    planner = kept[key] = new()
    return planner
