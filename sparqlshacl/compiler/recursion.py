"""Recursive strata: as semi-naive rules for the store, and as gates for the driver."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass

from sparqlshacl.compiler.workspace import NotInRounds, Workspace
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.strata import Strata
from sparqlshacl.logic.walk import Substitution, rebuild
from sparqlshacl.lowering.access import in_scratch
from sparqlshacl.lowering.operations import Gate, Grounding, Loop, Member, Recursion
from sparqlshacl.sparql import algebra as q

OPEN = "open"
"""All names that may stay undecided are solved together, because a choice for one constrains the others."""


@dataclass(frozen=True)
class Part:
    """The name of a formula that stands below a step or a negation, or that a target must satisfy."""

    formula: f.Formula
    group: Hashable
    target: int | None = None


class RecursiveNames:
    """The recursive names, in the normal form in which steps and negations apply to names alone."""

    def __init__(self, definition: Callable[[f.Ref], f.Formula], cycles_are_open: bool) -> None:
        self._definition = definition
        self._strata = Strata(definition, cycles_are_open)
        self._normal: dict[tuple[f.Formula, Hashable], f.Formula] = {}
        self.inline = Substitution(self._inline)
        """Replaces the names that are not recursive."""

    def group(self, ref: f.Ref) -> Hashable:
        if isinstance(ref.name, Part):
            return ref.name.group
        return OPEN if self._strata[ref].open else self._strata[ref]

    def is_open(self, formula: f.Node) -> bool:
        return any(self.group(ref) is OPEN for ref in formula.refs)

    def definition(self, ref: f.Ref) -> f.Formula:
        body = ref.name.formula if isinstance(ref.name, Part) else self.inline.formula(self._definition(ref))
        return self._normalise(body, self.group(ref), ref.greatest)

    def _inline(self, node: f.Node) -> f.Node | None:
        if isinstance(node, f.Ref) and not isinstance(node.name, Part) and not self._strata[node].recursive:
            return self.inline.formula(self._definition(node))
        return None if node.refs else node

    def _normalise(self, formula: f.Formula, group: Hashable, greatest: bool) -> f.Formula:
        def name(inner: f.Formula) -> f.Formula:
            is_named = isinstance(inner, f.Ref) and self.group(inner) == group
            return inner if is_named else f.Ref(Part(inner, group), greatest)

        def normal(inner: f.Formula) -> f.Formula:
            if (inner, group) not in self._normal:
                self._normal[inner, group] = shallow(inner)
            return self._normal[inner, group]

        def shallow(inner: f.Formula) -> f.Formula:
            if all(self.group(ref) != group for ref in inner.refs):
                return inner
            match inner:
                case f.Not(operand):
                    return f.Not(name(operand))
                case f.And(operands) | f.Or(operands):
                    return type(inner)(tuple(map(normal, operands)))
                case f.Exists(path, body) | f.ForAll(path, body):
                    return type(inner)(path, name(body))
                case f.Count(minimum, terms):
                    return f.Count(minimum, tuple((p, normal(b) if p is f.SELF else name(b)) for p, b in terms))
            return inner

        return normal(formula)


@dataclass(frozen=True)
class RecursiveGroup:
    """Members whose formulas mention no names but each other."""

    semantics: str
    bodies: Mapping[f.Ref, f.Formula]
    domains: Mapping[f.Ref, f.Formula]
    members: Mapping[f.Ref, Member]


def plan_recursion(stratum: RecursiveGroup, workspace: Workspace, searches: bool) -> Recursion:
    title = ", ".join(list(dict.fromkeys(member.title for member in stratum.members.values() if member.title))[:3])
    members = tuple(stratum.members.values())
    whole = _Grounder(stratum, workspace, {}).grounding()
    if searches or stratum.semantics == "kleene":
        return Recursion(title, stratum.semantics, members, whole, searches)
    try:
        store = _Rounds(stratum, workspace, title)
    except NotInRounds:
        return Recursion(title, stratum.semantics, members, whole)
    loops, reset, finish, settled = store.loops, store.reset, store.finish, store.settled
    undecided = _Grounder(stratum, workspace, settled).grounding()
    return Recursion(title, stratum.semantics, members, whole, False, loops, reset, finish, undecided)


def by_polarity(positive: Callable[[f.Ref], f.Formula], negative: Callable[[f.Ref], f.Formula]) -> Substitution:
    """Reads a name one way where it occurs positively, and the other way below a negation."""

    def reading(here: Callable[[f.Ref], f.Formula], other: int) -> Substitution:
        def replace(node: f.Node) -> f.Node | None:
            if isinstance(node, f.Not) and node.refs:
                return rebuild(node, both[other].formula, both[other].path)
            return here(node) if isinstance(node, f.Ref) else None if node.refs else node

        return Substitution(replace)

    both = [reading(positive, 1), reading(negative, 0)]
    return both[0]


class _Rounds:
    def __init__(self, stratum: RecursiveGroup, workspace: Workspace, title: str) -> None:
        self._stratum = stratum
        self._workspace = workspace
        self._title = title
        self.reset: tuple[q.Update, ...] = ()
        self.loops: tuple[Loop, ...]
        members = stratum.members
        if stratum.semantics == "greatest":
            # What fails is a least fixpoint, and it is all that later queries read.
            self.settled = self._relations("fails", lambda member: member.unproven)
            self.loops = (self._loop(self.settled, self._complement(self.settled), refuting=True),)
            self.finish: tuple[q.Update, ...] = ()
            return
        self.settled = true = self._relations("true")
        possible = true if stratum.semantics == "least" else self._relations("possible")
        self.loops = (self._loop(true, true, possible),)
        if possible is not true:
            self.loops = (self._loop(possible, possible, true), *self.loops)
            self.reset = tuple(map(self._emptied, possible.values()))
        outputs = [(m.unproven, ref, true) for ref, m in members.items()]
        outputs += ((m.refuted, ref, possible) for ref, m in members.items())
        self.finish = tuple(
            workspace.insertion(relation, build.and_(stratum.domains[ref], build.not_(holds[ref])))
            for relation, ref, holds in outputs
            if relation
        )

    def _relations(self, kind: str, given: Callable[[Member], str | None] = lambda _: None) -> dict[f.Ref, f.Stored]:
        name = self._workspace.relations.name
        names = {ref: given(m) or name(kind, object(), m.title) for ref, m in self._stratum.members.items()}
        self._workspace.claim(names.values())
        return {ref: f.Stored(relation, False) for ref, relation in names.items()}

    def _complement(self, relations: Mapping[f.Ref, f.Formula]) -> dict[f.Ref, f.Formula]:
        return {ref: build.not_(stored) for ref, stored in relations.items()}

    def _loop(
        self,
        heads: Mapping[f.Ref, f.Stored],
        positive: Mapping[f.Ref, f.Formula],
        negative: Mapping[f.Ref, f.Stored] | None = None,
        refuting: bool = False,
    ) -> Loop:
        reading = by_polarity(positive.__getitem__, (negative or positive).__getitem__)
        bodies = {}
        for ref, head in heads.items():
            body = reading.formula(self._stratum.bodies[ref])
            bodies[head.relation] = build.and_(self._stratum.domains[ref], build.not_(body) if refuting else body)
        return self._workspace.loop(self._title, bodies, (stored.relation for stored in (negative or {}).values()))

    def _emptied(self, stored: f.Stored) -> q.Delete:
        triple = q.Triple(q.Var("round"), q.Scratch(stored.relation), q.Var("node"))
        return q.Delete((triple,), in_scratch(triple))


class _Grounder:
    def __init__(self, stratum: RecursiveGroup, workspace: Workspace, settled: Mapping[f.Ref, f.Formula]) -> None:
        self._stratum = stratum
        self._listing = workspace.listing
        self._settled = settled
        self._positions = {ref: position for position, ref in enumerate(stratum.bodies)}

    def grounding(self) -> Grounding:
        domains, gates = [], []
        for ref, body in self._stratum.bodies.items():
            domain = build.and_(self._stratum.domains[ref], build.not_(self._settled.get(ref, f.FALSE)))
            domains.append(self._listing(domain))
            gates.append(self._gate(body, domain, expect=True))
        return Grounding(tuple(domains), tuple(gates))

    def _gate(self, formula: f.Formula, domain: f.Formula, expect: bool) -> Gate:
        """`expect` is the value that a formula without names is likely to have; the other nodes are fetched."""
        if not formula.refs:
            exceptions = build.and_(domain, build.not_(formula) if expect else formula)
            return Gate("others" if expect else "nodes", nodes=self._listing(exceptions))
        match formula:
            case f.Not(operand):
                return Gate("not", (self._gate(operand, domain, expect),))
            case f.And(operands) | f.Or(operands):
                is_and = isinstance(formula, f.And)
                plain = (build.all_ if is_and else build.any_)(o for o in operands if not o.refs)
                kept = [*[plain] * (plain not in (f.TRUE, f.FALSE)), *(o for o in operands if o.refs)]
                return Gate("all" if is_and else "count", tuple(self._gate(o, domain, is_and) for o in kept), 1)
            case f.ForAll(path, body):
                return Gate("all", (self._term(path, body, domain),))
            case f.Exists(path, body):
                while isinstance(body, f.Exists):  # A closure from a literal takes two steps.
                    path, body = build.seq(path, body.path), body.body
                return Gate("count", (self._term(path, body, domain),), 1)
            case f.Count(minimum, terms):
                return Gate("count", tuple(self._term(path, body, domain) for path, body in terms), minimum)
        assert isinstance(formula, f.Ref)
        return Gate("member", number=self._positions[formula])

    def _term(self, path: f.Path, body: f.Formula, domain: f.Formula) -> Gate:
        if path is f.SELF:
            return self._gate(body, domain, expect=False)
        assert isinstance(body, f.Ref)
        # A domain that has all ends of a step has nearly all its starts, so filtering by it would save nothing.
        sources = domain.operands if isinstance(domain, f.Or) else (domain,)
        is_wide = isinstance(path, f.Step) and build.exists(build.inverse(path)) in sources
        edges = self._listing(f.TRUE if is_wide else domain, path)
        return Gate("member", number=self._positions[body], edges=edges)
