"""Rules in their order, once or until nothing is new.

A step runs the rules of one order. Their new triples go to shelves in scratch, and join the data when the step is over.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, filterfalse, groupby
from secrets import token_hex

from pyoxigraph import NamedNode

from sparqlshacl.compiler.specification import Specification
from sparqlshacl.engine.executor import Executor
from sparqlshacl.engine.rules.additions import Additions, Harvest
from sparqlshacl.engine.rules.blank_nodes import BlankNodes
from sparqlshacl.engine.rules.changes import NewTriples, sources_of_new
from sparqlshacl.engine.rules.filters import FilterAnswers, filters_below
from sparqlshacl.engine.rules.insertions import Insertions, has_blank_node
from sparqlshacl.engine.rules.inventions import MAX_RULE_ROUNDS, Inventions, invents, is_volatile, unsettled
from sparqlshacl.engine.rules.overlays import PrivatePredicates, Shelf
from sparqlshacl.engine.rules.questions import Question, solutions_of
from sparqlshacl.engine.rules.server_limits import check_blank_nodes, check_terms
from sparqlshacl.engine.rules.tracing import TracedSession
from sparqlshacl.engine.rules.workloads import Workload, Workloads
from sparqlshacl.engine.session import Session
from sparqlshacl.errors import StoreError
from sparqlshacl.logic import syntax as f
from sparqlshacl.lowering.operations import Operation, Upload, Write
from sparqlshacl.shapes.rule_model import Rule, ShapeFilter
from sparqlshacl.sparql import algebra as q
from sparqlshacl.terms import RDFS

_ATTEMPTS = 3
_MOST_SHELVES_READ = 16
"""Past this many with new triples, a rule is quicker to run again in full."""
_TITLE = "what the rules add"


class RuleRun:
    """With `traced`, no two rules share an update, so that the session can tell which one added a triple."""

    def __init__(self, spec: Specification, executor: Executor, traced: bool = False) -> None:
        self._spec = spec
        self._executor = executor
        self._traced = traced
        self._sees_implied = spec.options.entailment == "core"
        self._census = Session(spec, executor, self._sees_implied).census
        run = token_hex(4)  # One connection may serve several runs of the rules.
        self._names = (f"rules{run}-{number}" for number in count())
        self._additions = Additions(executor, Shelf(next(self._names)))
        self._blank_nodes = BlankNodes(executor.connection, spec.schema.rules)
        self._inventions = Inventions(executor)
        self._inventing = {rule for rule in spec.schema.rules if rule.query and invents(rule)}
        self._volatile = set(filter(is_volatile, self._inventing))

    def session(self) -> Session:
        """Runs the rules, and returns the view of the data with all that they added."""
        self._rounds()
        filters = filters_below(self._spec.schema, (root.node for root in self._spec.roots))
        session, _ = self._session({}, filters, [])
        if self._traced:
            return TracedSession(session, self._sees_implied, self._additions)
        return Session(self._spec, self._executor, self._sees_implied, session.census)

    def _rounds(self) -> None:
        ordered = sorted(self._spec.schema.rules, key=lambda rule: rule.order)
        steps = [list(rules) for _, rules in groupby(ordered, key=lambda rule: rule.order)]
        harvests = self._additions.harvests
        seen: dict[int, int] = {}  # How many harvests there were when each step last ran.
        for number in range(1, MAX_RULE_ROUNDS + 1):
            before = len(harvests)
            for position, rules in enumerate(steps):
                self._executor.watch.progress(f"rules, round {number:,}")
                news = harvests[seen[position] :] if position in seen else None
                seen[position] = len(harvests)
                if news is None or news:
                    self._step(rules, news)
            if not self._spec.options.iterate_rules or len(harvests) == before:
                return
        raise unsettled(harvests[-1].rules[0], f"it still adds triples after the limit of {MAX_RULE_ROUNDS:,} rounds")

    def _step(self, rules: Sequence[Rule], news: Sequence[Harvest] | None) -> None:
        """`news` has what was added since these rules last ran, and is None in the first round."""
        has_shortcuts = news is not None and _allows_shortcuts(news)
        tested = (shape for rule in rules for shape in rule.tested_shapes)
        own_filters = [one for rule in rules for one in rule.filters]
        session, answers = self._session(
            sources_of_new(news) if news and has_shortcuts else {},
            filters_below(self._spec.schema, tested),
            own_filters,
        )
        in_full = Workloads(session, None)
        in_part = Workloads(session, NewTriples(session.program, news)) if news and has_shortcuts else in_full
        for rule in (rule for rule in rules if rule.filters and in_full.focus(rule) is not f.FALSE):
            for one in rule.filters:
                answers.decide(session, one, in_full.focus(rule))
        apart = [rule for rule in rules if self._traced or rule in self._inventing]
        works = [] if self._traced else [in_part.of([rule for rule in rules if rule not in self._inventing])]
        works += ((in_full if rule in self._volatile else in_part).of([rule]) for rule in apart)
        works = [work for work in works if work.rules]
        solutions = solutions_of(session, [question for work in works for question in work.templates])
        for work in works:
            self._check(work, [pattern for question in work.templates for pattern in solutions[question]])
        with self._executor.watch.stage("rules"):
            found = self._additions.accept(self._written(works, solutions))
        for harvest in (harvest for harvest in found if harvest.rules[0] in self._inventing):
            self._inventions.note(harvest.rules[0], harvest.predicates.total(), is_first_round=news is None)
        self._count_in(found)

    def _check(self, work: Workload, solutions: Sequence[q.Group]) -> None:
        connection = self._executor.connection
        for rule in work.rules:
            check_terms(connection, rule)
            if rule in self._inventing:
                check_blank_nodes(connection, rule, solutions)
                self._inventions.look_ahead(rule, solutions)

    def _written(self, works: Sequence[Workload], solutions: Mapping[Question, list[q.Group]]) -> list[Harvest]:
        traffic = self._executor.connection.traffic
        for _ in range(_ATTEMPTS):
            resent = traffic.updates_resent
            harvests = [Harvest(Shelf(next(self._names)), work.rules) for work in works]
            pairs = zip(works, harvests, strict=True)
            self._executor.driver.run([s for work, h in pairs for s in self._operations(work, h.shelf, solutions)])
            # An update that the server got twice has made two sets of new nodes, so its shelf is abandoned.
            if traffic.updates_resent == resent or self._volatile.isdisjoint(work.rules[0] for work in works):
                return harvests
        raise StoreError("The server failed again and again on a rule that makes new nodes.")

    def _operations(
        self, work: Workload, shelf: Shelf, solutions: Mapping[Question, list[q.Group]]
    ) -> Iterator[Operation]:
        insertions, updates = Insertions(self._executor.profile, shelf), list[q.Update]()
        tables = {predicate: q.Scratch(f"{shelf.name}-table{at}") for at, predicate in enumerate(work.tables)}
        if tables:
            rows = ((class_, tables[p], value) for p, pairs in work.tables.items() for class_, value in pairs)
            yield Upload(_TITLE, tuple(rows))
        for predicate, table in tables.items():
            updates += insertions.of_table(table, work.typing, predicate)
        rule = work.rules[0]  # One that makes new terms is the only one.
        for question, template in work.templates.items():
            for pattern in solutions[question]:
                if self._blank_nodes.can_label(rule):
                    yield Upload(_TITLE, tuple(self._blank_nodes.triples(rule, pattern, shelf)))
                    updates += insertions.of_template(list(filterfalse(has_blank_node, template)), pattern)
                else:
                    updates += insertions.of_template(template, pattern, rule in self._volatile)
        if insertions.predicates:
            updates.append(q.Insert(tuple(map(shelf.link_to, sorted(insertions.predicates, key=str)))))
        if updates:
            yield Write(_TITLE, tuple(updates))

    def _session(
        self, sources: Mapping[NamedNode, list[q.Scratch]], decided: Sequence[ShapeFilter], open_: Sequence[ShapeFilter]
    ) -> tuple[Session, FilterAnswers]:
        """A view of the data as it is now. The caller has yet to decide the filters of `open_`."""
        answers = FilterAnswers([*decided, *open_], next(self._names))
        private, census, profile = {**sources, **answers.sources}, self._census, self._additions.profile
        if private:
            profile = replace(profile, overlays=(*profile.overlays, PrivatePredicates(private)))
            if census.predicates is not None:
                census = replace(census, predicates={**census.predicates, **dict.fromkeys(private, 1)})
        self._executor.profile = profile
        session = Session(self._spec, self._executor, self._sees_implied, census)
        for one in decided:
            answers.decide(session, one, f.TRUE)
        return session, answers

    def _count_in(self, harvests: Sequence[Harvest]) -> None:
        """Keeps the census up to date."""
        census = self._census
        if any(RDFS.subClassOf in harvest.predicates for harvest in harvests):
            self._executor.profile = self._additions.profile
            self._census = Session(self._spec, self._executor, self._sees_implied).census
        elif census.classes is not None and census.predicates is not None:
            classes, predicates = Counter(census.classes), Counter(census.predicates)
            for harvest in harvests:
                classes.update({c: n for c, n in harvest.classes.items() if isinstance(c, NamedNode)})
                predicates.update({p: n for p, n in harvest.predicates.items() if p in self._spec.all_predicates})
            self._census = replace(census, classes=dict(classes), predicates=dict(predicates))


def _allows_shortcuts(news: Sequence[Harvest]) -> bool:
    """A new subclass makes instances of old nodes, at which no triple has changed."""
    return len(news) <= _MOST_SHELVES_READ and not any(RDFS.subClassOf in harvest.predicates for harvest in news)
