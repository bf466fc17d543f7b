"""Which focus nodes of which shapes a change can affect, and the triples that decide their results."""

from dataclasses import dataclass, field
from functools import partial

from pyoxigraph import BlankNode

from sparqlshacl.compiler.dependencies import Dependencies
from sparqlshacl.compiler.program import Program
from sparqlshacl.compiler.specification import Specification
from sparqlshacl.engine.attempts import OpenedStore
from sparqlshacl.engine.executor import Executor
from sparqlshacl.engine.session import Session
from sparqlshacl.engine.stopwatch import Stopwatch
from sparqlshacl.engine.survey import class_hierarchy, triples_up_to
from sparqlshacl.errors import Unsupported
from sparqlshacl.graph import Statement
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.walk import find
from sparqlshacl.ontology.census import Census
from sparqlshacl.ontology.tbox import index
from sparqlshacl.patches.change import NetChange
from sparqlshacl.patches.neighbourhood import MAX_NEIGHBOURHOOD, Neighbourhood
from sparqlshacl.patches.search import DependencySearch, Places
from sparqlshacl.patches.states import copy_of
from sparqlshacl.shapes.model import Shape, conforms_to
from sparqlshacl.stack import deeply
from sparqlshacl.terms import RDFS, Term

_SMALL_PATCH = 1_000
_SHARE_WORTH_FOLLOWING = 100  # Following a triple of the patch takes as long as validating this many twice.


@dataclass
class Affected:
    """Shapes go by their nodes, and None stands for the contradictions."""

    focus: dict[Term | None, set[Term]] = field(default_factory=dict)
    unbounded: dict[Term | None, str] = field(default_factory=dict)
    """The shapes that have to be validated in full, each with the reason."""
    triples: list[Statement] = field(default_factory=list)
    """Those of the store that the results of `focus` depend on."""


def affected_by(change: NetChange, spec: Specification, opened: OpenedStore, watch: Stopwatch) -> Affected:
    everything: list[Term | None] = [shape for root in spec.roots for shape in _constrained(spec, root)]
    if spec.tbox.clashes:
        everything.append(None)
    if not change.triples:
        return Affected()
    if reason := _why_all_is_affected(change, spec, opened):
        return Affected(unbounded=dict.fromkeys(everything, reason))
    stated = class_hierarchy(opened.connection, opened.profile) if spec.classes else []
    moved = [(sub, sup) for sub, predicate, sup in change.triples if predicate == RDFS.subClassOf]
    try:
        with watch.stage("compile"):
            dependencies = _dependencies(spec, [*stated, *moved])
    except Unsupported:
        return Affected(unbounded=dict.fromkeys(everything, "the ontology is too intricate to follow without the data"))
    with watch.stage("fetch"):
        affected = _Finder(change, spec, opened, dependencies, stated).affected()
    for shape in (one for root in _above_moved_classes(spec, stated, moved) for one in _constrained(spec, root)):
        affected.unbounded.setdefault(shape, "the patch changes the subclasses of a class that they ask about")
        affected.focus.pop(shape, None)
    return affected


class _Finder:
    def __init__(
        self,
        change: NetChange,
        spec: Specification,
        opened: OpenedStore,
        dependencies: Dependencies,
        hierarchy: list[tuple[Term, Term]],
    ) -> None:
        self._change = change
        self._spec = spec
        self._opened = opened
        self._results = dependencies.results
        self._hierarchy = [(sub, RDFS.subClassOf, sup) for sub, sup in hierarchy]
        self._around = Neighbourhood(opened, change)
        self._search = DependencySearch(dependencies, self._around, change)

    def affected(self) -> Affected:
        search = self._search
        stopped = search.spread(search.direct_changes(), stops_at_shapes=True)
        search.spread(self._really_changed(stopped), stops_at_shapes=False)
        unbounded = {name: search.unbounded[part] for name, part in self._results.items() if part in search.unbounded}
        bounded = {name: part for name, part in self._results.items() if search.changed[part] and name not in unbounded}
        search.supply({part: search.changed[part] for part in bounded.values()})
        unbounded.update({name: reason for name, part in bounded.items() if (reason := search.obstacle(part))})
        focus = {name: search.changed[part] for name, part in bounded.items() if name not in unbounded}
        return Affected(focus, unbounded, self._triples())

    def _triples(self) -> list[Statement]:
        return [*self._hierarchy, *self._around.triples]

    def _really_changed(self, places: Places) -> Places:
        """Where a recursive shape has the same value before and after, nothing changes through it."""
        self._search.supply(places)
        if not places or any(map(self._search.obstacle, places)):
            return places
        try:
            before, after = (self._conforming(places, is_after) for is_after in (False, True))
        except Unsupported:
            return places
        return {part: before[part] ^ after[part] for part in places}

    def _conforming(self, places: Places, is_after: bool) -> Places:
        spec, dialect = self._spec, self._opened.profile.dialect
        copy = copy_of(self._change.state(self._triples(), is_after, dialect), self._opened)
        executor = Executor(copy.connection, copy.profile, spec.options, spec.prefixes, Stopwatch())
        session = Session(spec, executor, sees_implied=spec.options.entailment == "core")
        conforming: Places = {}
        for part, nodes in places.items():
            assert part.shape
            holds = session.program.named_formula(conforms_to(part.shape))
            conforming[part] = {node for (node,) in session.rows(build.and_(build.one_of(nodes), holds)) if node}
        return conforming


def _constrained(spec: Specification, root: Shape) -> list[Term]:
    return [shape for shape in spec.family(root) if spec.schema.shapes[shape].constraints]


def _why_all_is_affected(change: NetChange, spec: Specification, opened: OpenedStore) -> str | None:
    if spec.schema.rules or spec.schema.filters:
        return "rules and node expressions can carry a change to any node"
    is_open = spec.options.cycles_are_open or spec.strata.unstratified(spec.written)
    if spec.options.needs_solver and spec.recursion_points and is_open:
        return f"a {spec.options.recursion} model is chosen for all nodes together"
    if (size := len(change.triples)) > _SMALL_PATCH:
        enough = size * _SHARE_WORTH_FOLLOWING
        if size > MAX_NEIGHBOURHOOD / 4 or triples_up_to(enough, opened.connection, opened.profile) < enough:
            return f"that is quicker for a patch of {size:,} triples"
    return None


def _dependencies(spec: Specification, hierarchy: list[tuple[Term, Term]]) -> Dependencies:
    """Kept with the specification, for as long as the class hierarchy stays the same."""
    key = (frozenset(hierarchy), spec.focus)
    known = spec.remembered.get(Dependencies)
    if not known or known[0] != key:
        census = Census(hierarchy=hierarchy, has_blank_classes=any(type(sub) is BlankNode for sub, _ in hierarchy))
        program = deeply(partial(Program, spec, census, spec.options.entailment == "core", True))
        known = spec.remembered[Dependencies] = key, deeply(partial(Dependencies, program))
    dependencies: Dependencies = known[1]
    return dependencies


def _above_moved_classes(
    spec: Specification, stated: list[tuple[Term, Term]], moved: list[tuple[Term, Term]]
) -> list[Shape]:
    """The shapes with targets that ask about a class which gains or loses a subclass."""
    if not moved:
        return []
    upwards = index([*spec.ontology.pairs(RDFS.subClassOf), *stated, *moved], lambda pair: [pair[0]])
    above = set(reachable((sup for _, sup in moved), lambda class_: (sup for _, sup in upwards[class_])))

    def asks(root: Shape) -> bool:
        names = reachable([conforms_to(root.node)], lambda ref: spec.written[ref].refs)
        tests = find(f.InstanceOf, root.targets, *(spec.written[ref] for ref in names))
        return any(test.class_ in above for test in tests)

    return list(filter(asks, spec.roots))
