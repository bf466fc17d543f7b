"""What the rules of one step have to do. Those that cannot fire drop out here, and alike ones are put together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

from pyoxigraph import NamedNode

from sparqlshacl.engine.rules.changes import NewTriples, newly
from sparqlshacl.engine.rules.questions import Question, focus_of
from sparqlshacl.engine.session import Session
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.ontology.tbox import index
from sparqlshacl.shapes.rule_model import Rule
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.user_query import THIS
from sparqlshacl.terms import RDF, RDFS, Term

_FEWEST_FOR_A_TABLE = 8


@dataclass
class Workload:
    rules: list[Rule] = field(default_factory=list)
    templates: dict[Question, list[q.Triple]] = field(default_factory=dict)
    tables: dict[NamedNode, dict[tuple[Term, Term], None]] = field(default_factory=dict)
    """For a predicate to be added, the pairs of a class and the value that its instances get."""
    typing: NamedNode = RDF.type
    """The predicate by which the tables find instances."""


class Workloads:
    """Without `changes`, the rules run in full."""

    def __init__(self, session: Session, changes: NewTriples | None) -> None:
        self._session = session
        self._changes = changes
        self._foci: dict[tuple[Term, tuple[Term, ...]], f.Formula] = {}
        self._stated = cache(lambda focus: session.program.unfold.formula(session.program.named_formula(focus)))

    def focus(self, rule: Rule) -> f.Formula:
        key = rule.shape, rule.conditions
        if key not in self._foci:
            focus = focus_of(self._session, rule) if self._may_have_targets(rule) else f.FALSE
            self._foci[key] = f.FALSE if self._stated(focus) is f.FALSE else focus
        return self._foci[key]

    def _may_have_targets(self, rule: Rule) -> bool:
        """A quick test for the thousands of shapes that are classes without instances."""
        shape, census = self._session.spec.schema.shapes[rule.shape], self._session.census
        has_other_targets = shape.target_nodes is not f.FALSE or shape.sparql_targets is not f.FALSE
        if has_other_targets or census.has_blank_classes or not isinstance(shape.targets, f.InstanceOf):
            return True
        class_ = shape.targets.class_
        return class_ in self._above_possible_classes or self._session.program.completion.is_possible(class_)

    @cached_property
    def _above_possible_classes(self) -> set[Term]:
        session = self._session
        hierarchy = [*session.spec.ontology.pairs(RDFS.subClassOf), *(session.census.hierarchy or ())]
        above = index(hierarchy, lambda pair: [pair[0]])
        possible = list(filter(session.program.completion.is_possible, above))
        return set(reachable(possible, lambda class_: (superclass for _, superclass in above.get(class_, ()))))

    def of(self, rules: Sequence[Rule]) -> Workload:
        rules = [rule for rule in rules if self.focus(rule) is not f.FALSE]
        work = Workload(typing=newly(RDF.type) if self._changes else RDF.type)
        tabled = {rule for rule in rules if self._fits_a_table(rule)}
        for rule in rules:
            if rule in tabled and len(tabled) >= _FEWEST_FOR_A_TABLE:
                has_work = self._add_rows(rule, work)
            else:
                questions = list(self._questions(rule))
                has_work = bool(questions)
                for question in questions:
                    work.templates.setdefault(question, []).extend(rule.template)
            if has_work:
                work.rules.append(rule)
        return work

    def _fits_a_table(self, rule: Rule) -> bool:
        """Whether it gives one fixed value to the nodes that have one of some stated classes."""
        if rule.query or not isinstance(self._stated(self.focus(rule)), f.Typed):
            return False
        (triple,) = rule.template
        return triple.subject == THIS and isinstance(triple.predicate, NamedNode) and triple.object != THIS

    def _add_rows(self, rule: Rule, work: Workload) -> bool:
        (triple,), typed = rule.template, self._stated(self.focus(rule))
        assert (
            isinstance(typed, f.Typed) and isinstance(triple.predicate, NamedNode) and isinstance(triple.object, Term)
        )
        classes = [class_ for class_ in typed.classes if not self._changes or class_ in self._changes.classes]
        for class_ in classes:
            work.tables.setdefault(triple.predicate, {})[class_, triple.object] = None
        return bool(classes)

    def _questions(self, rule: Rule) -> Iterator[Question]:
        focus = self.focus(rule)
        parts = [(f.TRUE if not self._changes else self._changes.affected(self._stated(focus)), rule.query)]
        if self._changes and rule.query and parts[0][0] is not f.TRUE:
            variants = self._changes.variants(rule.query)
            parts = list(variants) if (f.TRUE, rule.query) in variants else [*parts, *variants]
        for near, query in parts:
            if near is not f.FALSE:
                yield Question(build.and_(near, focus), query, rule.shape if query else None)
