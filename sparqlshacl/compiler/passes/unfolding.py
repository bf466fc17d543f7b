"""From checks about the completion to checks about stated triples."""

from dataclasses import replace

from sparqlshacl.compiler.context import Context
from sparqlshacl.compiler.plan import Checks, Listing, LogicalPlan, PlanStep


def unfold_completion(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Replace each class and property by the stated triples and the relations that entail it.

    >>> example(":S sh:targetClass :A ; sh:path :p ; sh:minCount 1 .", ":q owl:inverseOf :p .")
    -   at class(:A)
    -   needs some(:p)
    +   at type(:A)
    +   needs some(:p) or (resource and some(^:q))
    """
    unfold = context.program.unfold

    def unfolded(step: PlanStep) -> PlanStep:
        if isinstance(step, Listing) and step.stated:
            return replace(step, formula=unfold.formula(step.formula))
        return step.map(unfold) if isinstance(step, Checks | Listing) else step

    return plan.with_steps(*map(unfolded, plan.steps))


def inline_relations(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Compute a small relation where it is read, since a write costs far more than a read.

    >>> example(":S sh:targetClass :A ; sh:class :B .", "[ owl:intersectionOf ( :C :D ) ] rdfs:subClassOf :B .")
    -   each self needs type(:B) or class0
    +   each self needs type(:B) or (type(:C) and type(:D))
    """
    return plan.map(context.inliner.inline)


def inline_shapes(plan: LogicalPlan, context: Context) -> LogicalPlan:
    """Replace the shape names that this data does not make recursive, and drop the checks that cannot fail.

    >>> example(":S sh:targetClass :A ; sh:node :T ."
    ...         " :T sh:class :B ; sh:property [ sh:path :p ; sh:node :T ] .", absent=":p")
    +   each self needs type(:B)
    -   each self needs @:T or @:T*
    - check :S sh:Node
    -   at type(:A)
    -   each self needs @:T or not @:T*
    """
    steps = plan.map(context.names.inline).steps
    return plan.with_steps(*(step for step in steps if not step.is_vacuous))
