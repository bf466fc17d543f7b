"""What the passes know besides the plan: the program, the store, and what earlier plans of the run have computed."""

from collections.abc import Hashable

from sparqlshacl.compiler.estimates import MANY_TRIPLES, Estimates
from sparqlshacl.compiler.inlining import RelationInliner
from sparqlshacl.compiler.plan import LogicalPlan, Member, RecursiveShapes, Transfer, scans_of
from sparqlshacl.compiler.program import Program
from sparqlshacl.compiler.shape_names import RecursiveNames
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.walk import Substitution
from sparqlshacl.sparql.profile import StoreProfile


class Context:
    def __init__(self, program: Program, profile: StoreProfile) -> None:
        self.program = program
        self.profile = profile
        self.options = options = program.options
        self.relations = program.relations
        self.sizes = Estimates(program.census)
        self.inliner = RelationInliner(program.relations, self.sizes, profile, options.uses("inline"))
        self.stated = Substitution(lambda node: self.inliner.inline.node(program.unfold.node(node)))
        """From formulas about the completion to formulas about stated triples and scratch relations."""
        self.names = RecursiveNames(lambda ref: self.stated.formula(program.definition(ref)), options.cycles_are_open)
        self.forget()

    def forget(self, history: Hashable = None) -> None:
        """Later plans are to build on nothing."""
        self.history = history
        """Stands for all the plans that have run."""
        self.in_scratch: set[str] = set()
        self.written_at_once: set[str] = set()
        self.in_driver: set[str] = set()
        self.scanned: set[f.Node] = set()
        """The properties and classes that the driver has read."""
        self.solved: dict[f.Ref, tuple[Member, tuple[f.Formula, ...]]] = {}
        """For each recursive name, its relations and the nodes at which they are right."""

    def is_computed(self, relation: str) -> bool:
        return relation in self.in_scratch or relation in self.in_driver

    def has_many_targets(self, plan: LogicalPlan) -> bool:
        has_counts = bool(self.program.census.classes)
        return has_counts and any(self.sizes.nodes(check.start) > MANY_TRIPLES for check in plan.checks)

    def build_on(self, plan: LogicalPlan) -> None:
        """The plan is going to run, so later ones need not repeat its steps."""
        self.written_at_once.update(plan.written_at_once)
        self.scanned |= scans_of(step for step in plan.steps if step.in_driver)
        for step in plan.steps:
            if isinstance(step, Transfer):
                self.in_scratch.add(step.relation)
            (self.in_driver if step.in_driver else self.in_scratch).update(step.defines)
            if isinstance(step, RecursiveShapes):
                self.solved.update({ref: (member, step.asked_at[ref]) for ref, member in step.members.items()})
