"""Where a path leads from a named node: among named nodes, and into the implied trees below them."""

from collections.abc import Callable, Iterator

from sparqlshacl.lazy import cached_property
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.automata import moves, walks
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.ontology.existential_rules import ExistentialRules
from sparqlshacl.ontology.successors import Successor
from sparqlshacl.ontology.tbox import is_visible
from sparqlshacl.rewriting.bdd import shortened
from sparqlshacl.rewriting.trees import Trees, Visit, Word
from sparqlshacl.terms import RDF


class Routes:
    """The path's automaton (main paper, Prop. 5.8), with a transition for each detour through an implied tree.

    `rewrite` is for the formulas in the path's guards.
    """

    def __init__(
        self, path: f.Path, rules: ExistentialRules, trees: Trees, rewrite: Callable[[f.Formula], f.Formula]
    ) -> None:
        self._path = path
        self._rules = rules
        self._trees = trees
        self._rewrite = rewrite
        self._transitions: list[tuple[f.Path, f.Path, f.Path]] = []
        self._entries: dict[f.Path, list[Visit]] = {}
        self._is_as_written = True
        reachable([path], self._expand)

    @cached_property
    def named(self) -> f.Path:
        """To the named values, by way of implied individuals too."""
        return self._path if self._is_as_written else walks(self._path, f.SELF, self._transitions)

    @cached_property
    def entries(self) -> list[tuple[f.Path, list[Visit]]]:
        """Paths to named nodes, each with the ways down from there."""
        by_lead: dict[f.Path, list[Visit]] = {}
        for state, visits in self._entries.items():
            by_lead.setdefault(walks(self._path, state, self._transitions), []).extend(visits)
        return list(by_lead.items())

    def implied(self, budget: int) -> dict[tuple[Word, f.Path | None], f.Path]:
        """The implied values, as `Trees.ends` gives them, each with the path to its named ancestor."""
        found: dict[tuple[Word, f.Path | None], f.Path] = {}
        for lead, visits in self.entries:
            for end in (end for visit in visits for end in self._trees.ends(visit, budget)):
                found[end] = build.alt((found.get(end, f.NOWHERE), lead))
        return found

    def _expand(self, state: f.Path) -> list[f.Path]:
        steps = [step for first, rest in moves(state) for step in self._steps(state, first, rest)]
        self._transitions += ((state, label, target) for label, target in steps)
        return [target for _, target in steps]

    def _steps(self, state: f.Path, first: f.Path, rest: f.Path) -> Iterator[tuple[f.Path, f.Path]]:
        below: list[Successor] = []
        match first:
            case f.Guard(formula):
                self._is_as_written &= first is f.SELF
                yield build.guard(self._rewrite(formula)), rest
            case f.Below(successor):
                self._is_as_written = False
                below = [successor] if isinstance(successor, Successor) else self._rules.along(None)
            case f.Step():
                below = self._rules.along(first)
                yield first, rest
            case _:
                yield first, rest
        if first is f.Step(RDF.type, True):
            yield from self._implied_instances(rest)
        leading_back: dict[f.Path, list[f.Formula]] = {}
        for successor in below:
            self._entries.setdefault(state, []).append((successor, rest))
            for exit_ in self._trees.reach((successor, rest)).exits:
                leading_back.setdefault(exit_, []).append(self._rules.present(successor))
        for exit_, presences in leading_back.items():
            self._is_as_written = False
            yield build.guard(shortened(build.any_(presences))), exit_

    def _implied_instances(self, rest: f.Path) -> Iterator[tuple[f.Path, f.Path]]:
        """From a class, an inverse rdf:type step leads to implied individuals anywhere."""
        everyone = reachable(self._rules.along(None), self._rules.successors.children)
        for class_ in build.in_order(c for successor in everyone for c in successor.classes if is_visible(c)):
            self._is_as_written = False
            search = build.seq(f.Plus(f.Below(None)), f.Guard(build.has_class([class_])), rest)
            yield build.seq(f.Guard(build.one_of([class_])), f.Jump(f.TRUE)), search
