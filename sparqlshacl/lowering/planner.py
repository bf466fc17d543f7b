"""Plans for one program and one store. Later plans build on the steps of earlier ones."""

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.pipeline import compiled
from sparqlshacl.compiler.plan import LogicalPlan
from sparqlshacl.compiler.program import Program
from sparqlshacl.lowering.operations import Plan
from sparqlshacl.lowering.plans import Lowering
from sparqlshacl.sparql.profile import StoreProfile


class Planner:
    def __init__(self, program: Program, profile: StoreProfile) -> None:
        self.program = program
        self.context = Context(program, profile)

    def plan(self, wanted: LogicalPlan) -> Plan:
        """The caller has to run the operations of this plan before those of the next."""
        logical = compiled(wanted, self.context)
        plan = Lowering(logical, self.context).plan()
        self.context.build_on(logical)
        return plan

    def input_relation(self) -> str:
        """A relation of nodes that whoever runs the plan fills."""
        name = self.context.relations.name("asked", object(), "the nodes that are asked about")
        self.context.in_scratch.add(name)
        return name
