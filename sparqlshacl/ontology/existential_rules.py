"""What the existential axioms mean for named nodes, as monotone rules over their classes.

Each axiom is tried with its premise alone, then with every further class of the parent that could
change its successor. That needs no data, and is exponential only where such classes combine freely.
Given the types that occur in the data, only those are tried.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache

from pyoxigraph import NamedNode

from sparqlshacl.lazy import cached_property
from sparqlshacl.logic import build
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.syntax import RESOURCE, TRUE, Formula, Step
from sparqlshacl.ontology.successors import RoleAndFiller, Successor, Successors
from sparqlshacl.ontology.tbox import TOP, Conjunction, Quantified, index, is_visible, ordered
from sparqlshacl.ontology.types import Candidate, Classes, Reasoner, Type, too_many_types
from sparqlshacl.terms import Term

_STATES_FOR_EACH_AXIOM = 4


@dataclass(frozen=True)
class Merge:
    """At a node in all of `body`, the one value that `limit` allows satisfies `demand` too (Def. 3.7)."""

    body: tuple[Term, ...]
    limit: Quantified
    demand: Quantified


class ExistentialRules:
    def __init__(
        self, reasoner: Reasoner, possible: Collection[Term] | None, observed: list[Classes] | None, budget: int
    ) -> None:
        """`possible` bounds the classes of named nodes, and `observed` lists their types. None means any."""
        self.reasoner = reasoner
        self.successors = Successors(reasoner)
        self._tbox = reasoner.tbox
        self._possible = possible
        self._observed = observed
        self._existentials = [e for e in self._tbox.existentials if possible is None or e.premise in possible]
        self._budget = budget + _STATES_FOR_EACH_AXIOM * len(self._existentials)
        self._states = 0
        self._premises: dict[Successor, dict[RoleAndFiller, list[Classes]]] = {}
        self._explored: dict[Quantified, list[Successor]] = {}
        self._along: dict[Step | None, list[Successor]] = {}
        self._with_class: dict[Step, dict[Term, list[Successor]]] = {}
        self._present: dict[Successor, Formula] = {}
        self.entailed = cache(self._entailed)

    @cached_property
    def rules(self) -> tuple[list[Conjunction], list[Merge]]:
        """What the completion needs beyond the axioms themselves: the rules of Def. 3.7 that ask what T entails."""
        reasoner = self.reasoner
        classes: dict[tuple[Term, Quantified], list[Classes]] = {}
        merges: dict[tuple[Quantified, Quantified], list[Classes]] = {}
        for demand in (e for e in self._existentials if reasoner.has_effects(e.role)):
            for body, solved, candidate in self._explore(demand, with_provided=False):
                if news := candidate.gives - body:
                    for head in build.in_order(news - reasoner.close(body)):
                        _keep_minimal(classes.setdefault((head, demand), []), body)
                for limit in (m for role in ordered(candidate.roles) for m in reasoner.limits_on[role]):
                    if limit.filler in candidate.classes and limit.premise in solved.classes:
                        _keep_minimal(merges.setdefault((limit, demand), []), body)
        return (
            [
                Conjunction(build.in_order(body), head, demand.axiom, demand.kind)
                for (head, demand), bodies in classes.items()
                for body in bodies
            ],
            [Merge(build.in_order(body), *key) for key, bodies in merges.items() for body in bodies],
        )

    def along(self, role: Step | None) -> list[Successor]:
        """The successors that a named node may have along `role`, or along any (Def. 3.3, R1 and R2)."""
        if role not in self._along:
            found: dict[Successor, None] = {}
            for demand in self._existentials if role is None else self._demands_towards(role):
                found.update(dict.fromkeys(self._successors_for(demand)))
            self._along[role] = [u for u in found if role is None or role in u.roles]
        return self._along[role]

    def _entailed(self, successor: Successor) -> Formula:
        """Where the successor, a stronger one or a neighbour in its place exists."""
        self.along(successor.origin.role)
        minimal: list[Classes] = []
        for body in (body for bodies in self._premises[successor].values() for body in bodies):
            _keep_minimal(minimal, body)
        return _in_any(minimal)

    def present(self, successor: Successor) -> Formula:
        """Where the core model has this very successor (Def. 3.3, R3 and R4)."""
        if successor not in self._present:
            role, filler = successor.origin.role, successor.origin.filler
            if role not in self._with_class:
                self._with_class[role] = index(self.along(role), lambda u: u.classes)
            stronger = filter(successor.is_weaker_than, self._with_class[role][filler])
            # A literal has no class, so it serves only where nothing is known of the value.
            is_bare = not any(map(is_visible, successor.classes)) and not self.successors.demands(successor.classes)
            # The axioms give a neighbour that satisfies an existential axiom all that the successor has.
            # So it is enough to look for that axiom's role and filler, at the nodes to which it applies.
            unmet = (
                build.and_(_in_any(bodies), build.not_(build.exists(r, TRUE if c == TOP and is_bare else member(c))))
                for (r, c), bodies in self._premises[successor].items()
            )
            self._present[successor] = build.and_(
                build.any_(unmet), build.not_(build.any_(map(self.entailed, stronger)))
            )
        return self._present[successor]

    def _demands_towards(self, role: Step) -> list[Quantified]:
        below = self._tbox.sub_roles(role)
        predicates = [p for sub in below for p in self._linked[sub.predicate]]
        roles = dict.fromkeys([*below, *(Step(p, inverse) for p in predicates for inverse in (False, True))])
        return [demand for sub in roles for demand in self._by_role[sub]]

    def _successors_for(self, demand: Quantified) -> list[Successor]:
        if demand not in self._explored:
            found = []
            for body, solved, candidate in self._explore(demand, with_provided=True):
                found.append(self.successors.of(solved.classes, candidate, demand))
                by_demand = self._premises.setdefault(found[-1], {})
                _keep_minimal(by_demand.setdefault((demand.role, demand.filler), []), body)
            self._explored[demand] = found
        return self._explored[demand]

    def _explore(self, demand: Quantified, with_provided: bool) -> Iterator[tuple[Classes, Type, Candidate]]:
        """Sets of classes that include the premise, each with its type and the successor that it gives.

        With `with_provided`, classes by which the parent satisfies an axiom of the successor are tried too.
        """
        start = frozenset([demand.premise])
        bounds = [self._possible] if self._observed is None else [t for t in self._observed if demand.premise in t]
        pending = [(start, bound) for bound in bounds]
        seen: set[Classes] = set()
        for body, bound in pending:
            solved = self.reasoner.solve(body)
            is_new = solved.classes not in seen
            seen.add(solved.classes)
            candidate = self.reasoner.candidate(solved, demand)
            # A type needs one successor, but each set of classes that gives it needs its own rule in the completion.
            if is_new or not with_provided:
                yield body, solved, candidate
            if not is_new and self._observed is None:
                continue
            triggers = self._triggers(demand, solved, candidate)
            if with_provided:
                triggers.update(d.filler for d in self.successors.demands_on_parent(candidate))
            fresh = build.in_order(t for t in triggers - solved.classes if bound is None or t in bound)
            if self._observed is not None:
                if fresh:
                    pending.append((body.union(fresh), bound))
            elif not self.reasoner.is_contradictory(solved.classes):
                pending += ((body | {trigger}, bound) for trigger in fresh)
                self._spend(len(fresh), demand, fresh)

    def _spend(self, states: int, demand: Quantified, triggers: tuple[Term, ...]) -> None:
        self._states += states
        if self._states > self._budget:
            rules = self._tbox.universals + self._tbox.at_most_one + self._tbox.existentials
            axioms = [demand.axiom, *(rule.axiom for rule in rules if rule.premise in triggers)]
            raise too_many_types(self._budget, map(str, dict.fromkeys(axioms)))

    def _triggers(self, demand: Quantified, parent: Type, candidate: Candidate) -> set[Term]:
        """The classes that, added to the parent, could change this candidate."""
        reasoner = self.reasoner
        linked = self._linked[demand.role.predicate]
        triggers: set[Term] = set()
        limits = [m for role in candidate.roles for m in reasoner.limits_on[role] if m.filler in candidate.classes]
        watched = [candidate]
        if any(limit.premise in parent.classes for limit in limits):
            rivals = (self._by_role[Step(p, inverse)] for p in linked for inverse in (False, True))
            triggers.update(rival.premise for rules in rivals for rival in rules)
            watched += (other for (role, _), other in parent.candidates.items() if role.predicate in linked)
        for one in watched:
            for role in one.roles:
                triggers.update(u.premise for u in reasoner.universals_on[role] if u.filler not in one.classes)
                triggers.update(m.premise for m in reasoner.limits_on[role] if m.filler in one.classes)
            for role in reasoner.backwards(one.roles):
                triggers.update(m.filler for m in reasoner.limits_on[role] if m.premise in one.classes)
        return triggers

    @cached_property
    def _by_role(self) -> dict[Step, list[Quantified]]:
        return index(self._existentials, lambda demand: [demand.role])

    @cached_property
    def _linked(self) -> dict[Term, list[NamedNode]]:
        """For each property, those whose successors ≤1 axioms might merge with its own."""
        groups = [[sub.predicate for sub in self._tbox.sub_roles(m.role)] for m in self._tbox.at_most_one]
        groups_with = index(groups, lambda group: group)
        linked: dict[Term, list[NamedNode]] = defaultdict(list)
        for predicate in list(groups_with):
            if predicate not in linked:
                members = reachable([predicate], lambda p: (q for group in groups_with[p] for q in group))
                linked.update(dict.fromkeys(members, members))
        return linked


def member(class_: Term) -> Formula:
    return RESOURCE if class_ == TOP else build.has_class([class_])


def _in_any(bodies: list[Classes]) -> Formula:
    return build.any_(build.all_(map(member, build.in_order(body))) for body in bodies)


def _keep_minimal(bodies: list[Classes], body: Classes) -> None:
    if not any(known <= body for known in bodies):
        bodies[:] = [*(known for known in bodies if not body <= known), body]
