"""Checks about the core model, as checks about named nodes that stand in for implied individuals."""

from collections.abc import Iterator
from dataclasses import replace

from sparqlshacl.constraints import CompoundPath, WrittenPath, show_path
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.checks import Check, Closed, EachValue, Holds, Implied, NoClash, Requirement
from sparqlshacl.ontology.successors import Successor
from sparqlshacl.ontology.tbox import is_visible
from sparqlshacl.rewriting.formulas import Rewriter
from sparqlshacl.rewriting.trees import Word, down
from sparqlshacl.terms import Prefixes, Term, digest

_REPORTED_ONE_BY_ONE = 100
"""Implied individuals in one tree. Those further down share one result."""
_MOST_SOURCES = 3


class CheckRewriter:
    def __init__(self, rewriter: Rewriter, prefixes: Prefixes) -> None:
        self._rewriter = rewriter
        self._prefixes = prefixes
        self._described: dict[tuple[Word, bool], Implied] = {}

    def rewrite(self, check: Check) -> list[Check]:
        rewriter = self._rewriter
        start = rewriter.rewrite(check.start)
        approach = build.seq(*check.approach)
        routes = rewriter.routes(approach)
        named = self._at_named_nodes(replace(check, start=start), routes.named)
        checks = [one for part in named for one in self._at(part, ())]
        for (word, rest), lead in routes.implied(_REPORTED_ONE_BY_ONE).items():
            ancestors = build.and_(build.exists(build.inverse(lead), start), rewriter.rules.present(word[0]))
            implied = replace(check, start=ancestors, approach=(), implied_focus=self._describe(word, bool(rest)))
            if rest:
                checks.append(
                    replace(implied, requirement=Holds(self._all_below(word, rest, check.requirement.formula)))
                )
            else:
                checks += self._at(implied, word)
        return [one for one in checks if not one.is_vacuous]

    def _at_named_nodes(self, check: Check, whole: f.Path) -> Iterator[Check]:
        """The check at the named nodes that nested property shapes lead to.

        SHACL gives a result for each route to a node. Routes through implied individuals are not counted, so a node
        that only those reach is checked once.
        """
        counted = replace(check, approach=tuple(self._rewriter.routes(step).named for step in check.approach))
        yield counted
        if len(check.approach) > 1 and whole is not build.seq(*counted.approach):
            reached = replace(check, approach=(whole,)).focus
            yield replace(check, start=build.and_(reached, build.not_(counted.focus)), approach=())

    def _at(self, check: Check, focus: Word) -> Iterator[Check]:
        for requirement, implied_value in self._requirements(check.requirement, focus):
            yield replace(check, requirement=requirement, implied_value=implied_value)

    def _requirements(self, requirement: Requirement, focus: Word) -> Iterator[tuple[Requirement, Implied | None]]:
        rewriter, lead = self._rewriter, down(focus)
        match requirement:
            case Holds(formula):
                yield Holds(rewriter.at(focus, formula, universal=True) if focus else rewriter.rewrite(formula)), None
            case EachValue(path, body):
                routes = rewriter.routes(build.seq(lead, path))
                yield EachValue(routes.named, rewriter.rewrite(body)), None
                for (word, rest), to_ancestor in routes.implied(_REPORTED_ONE_BY_ONE).items():
                    holds = self._all_below(word, rest, body) if rest else rewriter.at(word, body, universal=True)
                    if holds is not f.TRUE:
                        yield EachValue(to_ancestor, holds), self._describe(word, bool(rest))
            case NoClash(clash, left, right):
                for part, word in rewriter.clashes(clash, build.seq(lead, left), build.seq(lead, right)):
                    yield part, self._describe(word, False) if word else None
            case Closed(path, allowed):
                yield Closed(rewriter.routes(build.seq(lead, path)).named, allowed), None
            case _ if not focus:
                yield requirement, None

    def _all_below(self, word: Word, rest: f.Path, body: f.Formula) -> f.Formula:
        lifter = self._rewriter.lifter

        def lifted() -> f.Formula:
            return lifter.along(word[:-1], lifter.within((word[-1], rest), body, universal=True))

        return self._rewriter.below(word[0], lifted, universal=True)

    def _describe(self, word: Word, or_below: bool) -> Implied:
        if (word, or_below) not in self._described:
            origin, show = word[-1].origin, self._prefixes.show
            known = [origin.filler] if is_visible(origin.filler) else self._most_specific(word)
            steps: list[WrittenPath] = [
                CompoundPath("inversePath", (role.predicate,)) if role.inverse else role.predicate
                for role in (successor.origin.role for successor in word)
            ]
            path = CompoundPath("sequence", tuple(steps)) if len(steps) > 1 else steps[0]
            text = f"an implied {' and '.join(map(show, known)) or 'individual'}"
            if len(word) > 1:
                text += f" at {show_path(path, self._prefixes)}"
            if or_below:
                text += " or an individual below it"
            key = digest(
                or_below, show_path(path, Prefixes()), *(build.in_order(filter(is_visible, u.classes)) for u in word)
            )
            self._described[word, or_below] = Implied(
                key, f"{text}, from {_sources(word[-1])}", path, None if or_below else down(word)
            )
        return self._described[word, or_below]

    def _most_specific(self, word: Word) -> list[Term]:
        close = self._rewriter.rules.reasoner.close
        classes = build.in_order(filter(is_visible, word[-1].classes))
        return [c for c in classes if not any(c in close([other]) and other not in close([c]) for other in classes)]


def _sources(successor: Successor) -> str:
    axioms = list(dict.fromkeys(str(origin.axiom) for origin in successor.origins))
    if len(axioms) > _MOST_SOURCES:
        axioms[_MOST_SOURCES:] = ["a like axiom"]
    return " or ".join(axioms)
