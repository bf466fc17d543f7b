"""The completion A_T (main paper, Def. 3.7), as views over the stated triples.

Hierarchies, inverses, domains and ranges unfold into alternatives. Any other rule adds to a scratch
relation of its head, and that relation is one more alternative.
"""

from collections.abc import Iterable, Sequence

from pyoxigraph import NamedNode

from sparqlshacl.lazy import cached_property
from sparqlshacl.logic import build
from sparqlshacl.logic import syntax as f
from sparqlshacl.logic.digraph import reachable
from sparqlshacl.logic.relations import Relations, Table
from sparqlshacl.logic.walk import Substitution, find
from sparqlshacl.ontology.census import Census
from sparqlshacl.ontology.concepts import Axiom
from sparqlshacl.ontology.existential_rules import member
from sparqlshacl.ontology.facts import Facts
from sparqlshacl.ontology.possible_vocabulary import PossibleVocabulary
from sparqlshacl.ontology.tbox import TOP, RoleRule, back, is_visible
from sparqlshacl.terms import RDF, RDFS, Prefixes, Term


class Completion:
    def __init__(
        self, vocabulary: PossibleVocabulary, facts: Facts, census: Census, relations: Relations, prefixes: Prefixes
    ) -> None:
        self._vocabulary = vocabulary
        self._tbox = vocabulary.existential_rules.reasoner.tbox
        self._facts = facts
        self._census = census
        self._relations = relations
        self._show = prefixes.show
        self.superclass_rules: dict[Term, list[Term]] = {}
        self._ranges: dict[Term, list[f.Step]] = {}
        self.class_rules: dict[Term, list[f.Formula]] = {}
        self.role_rules: dict[Term, list[f.Path]] = {}
        self._givers: dict[Term, dict[Term, list[Term]]] = {}
        """By property and value, the classes whose instances have that value."""
        self._value_rules: set[f.Path] = set()
        self._transitive = {rule.head.predicate for rule in self._tbox.chains if _is_transitivity(rule)}
        self._collect_rules()
        self.unfold = Substitution(self._view)
        """From formulas about the completion to formulas about stated triples and scratch relations."""

    def is_possible(self, class_: Term) -> bool:
        return self._vocabulary.classes is None or class_ in self._vocabulary.classes

    @cached_property
    def entailed_classes(self) -> tuple[Term, ...]:
        """The classes that can have an rdf:type triple that nobody stated."""
        heads = (*self.superclass_rules, *self._ranges, *self.class_rules)
        return build.in_order(filter(is_visible, heads))

    @cached_property
    def entailed_predicates(self) -> tuple[NamedNode, ...]:
        heads = [rule.head.predicate for rule in self._tbox.inclusions + self._tbox.chains]
        heads += (p for p in self.role_rules if isinstance(p, NamedNode))
        possible = (p for p in heads if self._vocabulary.predicates is None or p in self._vocabulary.predicates)
        return build.in_order([*possible, RDF.type] if self.entailed_classes else possible)

    def reasons_for(self, class_: Term) -> f.Formula:
        """Where one rule puts a node into the class."""
        ranges = (_resource(role, build.exists(role)) for role in self._ranges.get(class_, ()))
        return build.or_(
            *map(member, self.superclass_rules.get(class_, ())), *ranges, *self.class_rules.get(class_, ())
        )

    @cached_property
    def unstated_classes(self) -> tuple[Term, ...]:
        """The classes that a node can have, or be below, by what the ontology alone says."""
        known = (class_ for pair in self._facts.pairs(RDFS.subClassOf) for class_ in pair)
        fillers = (rule.filler for rule in self._tbox.existentials + self._tbox.universals)
        return build.in_order(filter(is_visible, (*self.entailed_classes, *self._facts.classes, *known, *fillers)))

    def unforeseen_subclasses(self) -> f.Formula:
        """The classes of the ontology that the data gives a further superclass. A plan for any data cannot follow."""
        stated = f.Step(RDFS.subClassOf, False)
        foreseen = build.alt(p for p in build.options(self._edges(RDFS.subClassOf, closed=False)) if p is not stated)
        missing = build.pair(f.Clash.MISSING, build.seq(stated, f.Guard(f.NodeKind(True, False, False))), foreseen)
        return build.and_(build.one_of(self.unstated_classes), missing)

    def _collect_rules(self) -> None:
        tbox, existential_rules = self._tbox, self._vocabulary.existential_rules
        conjunctions, merges = existential_rules.rules
        for rule in existential_rules.reasoner.conjunctions + conjunctions:
            if len(rule.body) == 1 and self.is_possible(rule.body[0]):
                self.superclass_rules.setdefault(rule.head, []).append(rule.body[0])
            elif all(map(self.is_possible, rule.body)):
                self._add_class_rule(rule.head, build.all_(map(member, rule.body)))
        for universal in tbox.universals:
            if universal.premise == TOP and self.is_possible(universal.filler):
                self._ranges.setdefault(universal.filler, []).append(back(universal.role))
            elif self.is_possible(universal.premise):
                pushed = build.exists(back(universal.role), member(universal.premise))
                self._add_class_rule(universal.filler, _resource(back(universal.role), pushed))
        for recognition in tbox.recognitions:
            self._add_class_rule(recognition.head, recognition.formula)
        for group in tbox.disjointness:
            self._add_class_rule(group.clash, build.threshold(2, map(member, filter(self.is_possible, group.classes))))
        for value in tbox.values:
            if self.is_possible(value.premise):
                to_value = build.seq(build.guard(member(value.premise)), build.jump(build.one_of([value.value])))
                self._add_role_rule(value.role, to_value)
                if not value.role.inverse:
                    self._givers.setdefault(value.role.predicate, {}).setdefault(value.value, []).append(value.premise)
                    self._value_rules.add(to_value)
        for chain in tbox.chains:
            if not _is_transitivity(chain):
                self._add_role_rule(chain.head, build.seq(*chain.body))
        for merge in merges:
            owner, counted = build.all_(map(member, merge.body)), member(merge.limit.filler)
            if merge.demand.role not in tbox.super_roles(merge.limit.role):
                self._add_role_rule(merge.demand.role, build.seq(f.Guard(owner), merge.limit.role, f.Guard(counted)))
            if merge.demand.filler not in existential_rules.reasoner.close([merge.limit.filler]):
                self._add_class_rule(
                    merge.demand.filler, build.and_(counted, build.exists(back(merge.limit.role), owner))
                )

    def _add_class_rule(self, head: Term, body: f.Formula) -> None:
        if self.is_possible(head) and body is not f.FALSE and head != TOP:
            self.class_rules.setdefault(head, []).append(body)

    def _add_role_rule(self, head: f.Step, body: f.Path) -> None:
        if self._vocabulary.predicates is None or head.predicate in self._vocabulary.predicates:
            self.role_rules.setdefault(head.predicate, []).append(build.inverse(body) if head.inverse else body)

    def _view(self, node: f.Node) -> f.Node | None:
        match node:
            case f.HasClass(classes):
                return self._class_view(classes)
            case f.Typed(classes):
                return build.typed(filter(self._census.may_have_class, classes))
            case f.TypedBelow(classes):
                above = build.exists(f.Plus(f.Step(RDFS.subClassOf, False)), build.one_of(classes))
                return build.exists(f.Step(RDF.type, False), above)
            case f.Exists(f.Step(predicate) as role, f.TRUE) if predicate != RDF.type:
                return build.exists(self._role_view(role, without=self._transitive))
            case f.Exists(f.Step(predicate) as role, f.OneOf(values)) if predicate != RDF.type:
                return self._having_value(role, node.body, values)
            case f.Step(predicate, inverse):
                if predicate != RDF.type:
                    return self._role_view(node)
                return build.inverse(self._type_view) if inverse else self._type_view
        return None

    def _having_value(self, role: f.Step, test: f.Formula, values: Sequence[Term]) -> f.Formula | None:
        """Where owl:hasValue alone adds to a property, a given value is a matter of classes. No pair is needed."""
        below = self._tbox.sub_roles(role)
        given = [
            sub
            for sub in below
            if sub.predicate in self._givers
            and not sub.inverse
            and self._value_rules.issuperset(self.role_rules.get(sub.predicate, ()))
        ]
        if role.inverse or not given or any(sub.predicate in self._transitive for sub in below):
            return None
        givers = (class_ for sub in given for value in values for class_ in self._givers[sub.predicate].get(value, ()))
        by_class = build.and_(f.RESOURCE, self._class_view(givers))
        return build.or_(build.exists(self._role_view(role, underived=given), test), by_class)

    def _class_view(self, classes: Iterable[Term], without: Term | None = None) -> f.Formula:
        below = reachable(filter(self.is_possible, classes), lambda class_: self.superclass_rules.get(class_, ()))
        if TOP in below:
            return f.RESOURCE
        stated = (c for c in below if isinstance(c, NamedNode) and self._census.may_have_class(c))
        ranges = (role for class_ in below for role in self._ranges.get(class_, ()))
        edges = build.alt(self._role_view(role, without=self._transitive) for role in ranges)
        leaving, entering = _by_direction(edges)
        return build.or_(
            build.typed(stated),
            build.one_of(node for class_ in below for node in self._facts.instances(class_)),
            *(self._derived(class_) for class_ in below if class_ in self.class_rules and class_ != without),
            build.exists(leaving),
            build.and_(f.RESOURCE, build.exists(entering)),
        )

    def _derived(self, class_: Term) -> f.Formula:
        def at_same_node(node: f.Node) -> f.Node | None:
            # What a class derives for itself at the same node adds nothing, and would need a fixpoint.
            if isinstance(node, f.HasClass):
                return self._class_view(node.classes, without=class_)
            if isinstance(node, f.And | f.Or) or not isinstance(node, f.Formula):
                return None
            return self.unfold.formula(node)

        def define() -> f.Formula:
            return Substitution(at_same_node).formula(build.any_(self.class_rules[class_]))

        title = f"entailed instances of {self._show(class_)}"
        if not is_visible(class_):
            title = f"the nodes to which {self._axioms.get(class_, 'a class expression')} applies"
        return f.Stored(self._relations.name("class", class_, title, define), False)

    @cached_property
    def _axioms(self) -> dict[Term, Axiom]:
        """For a name that normalisation has made, the axiom that it comes from."""
        tbox = self._tbox
        axioms = {rule.filler: rule.axiom for rule in tbox.universals}
        axioms.update({rule.head: rule.axiom for rule in tbox.conjunctions})
        axioms.update({rule.head: rule.axiom for rule in tbox.recognitions})
        return axioms | tbox.clashes

    def _role_view(self, role: f.Step, without: Iterable[Term] = (), underived: Sequence[f.Step] = ()) -> f.Path:
        """Without the closure of the transitive properties `without`, and what rules add to the roles `underived`."""
        options = []
        for sub in self._tbox.sub_roles(role):
            edges = self._edges(sub.predicate, closed=sub.predicate not in without, derived=sub not in underived)
            edges = build.inverse(edges) if sub.inverse else edges
            if sub.inverse != role.inverse:
                # A triple with a literal has no inverse.
                edges = build.seq(f.Guard(f.RESOURCE), edges) if sub.inverse else build.seq(edges, f.Guard(f.RESOURCE))
            options.append(edges)
        return build.alt(options)

    def _edges(self, predicate: NamedNode, closed: bool, derived: bool = True) -> f.Path:
        if self._vocabulary.predicates is not None and predicate not in self._vocabulary.predicates:
            return f.NOWHERE
        role, name, relations = f.Step(predicate, False), self._show(predicate), self._relations
        links = []
        if pairs := self._facts.pairs(predicate):
            links.append(
                relations.name("fact", predicate, f"the ontology's {name} triples", lambda: Table(tuple(pairs)))
            )
        if derived and (rules := self.role_rules.get(predicate)):
            meaning = f"entailed {name} triples"
            links.append(relations.name("role", predicate, meaning, lambda: self.unfold.path(build.alt(rules))))
        if closed and predicate in self._transitive:

            def longer() -> f.Path:
                return build.seq(self._role_view(role, without=[predicate]), self._role_view(role))

            links.append(relations.name("transitive", predicate, f"{name} triples by transitivity", longer))
            relations.repetitions[links[-1]] = lambda: build.plus(self._role_view(role, without=[predicate]))
        stated = role if self._census.may_have_predicate(predicate) else f.NOWHERE
        return build.alt([stated, *(f.Link(link, False, False) for link in links)])

    @cached_property
    def _type_view(self) -> f.Path:
        options = [self._edges(RDF.type, closed=False)]
        for class_ in self.entailed_classes:
            options.append(build.seq(build.guard(self._class_view([class_])), build.jump(build.one_of([class_]))))
        return build.alt(options)


def _is_transitivity(rule: RoleRule) -> bool:
    return rule.body == (rule.head, rule.head)


def _resource(role: f.Step, formula: f.Formula) -> f.Formula:
    """Literals get no class, and only an inverse step can start at one."""
    return build.and_(f.RESOURCE, formula) if role.inverse else formula


def _by_direction(edges: f.Path) -> tuple[f.Path, f.Path]:
    """The alternatives that start at a subject, and those that may start at a literal."""
    parts = build.options(edges)
    backwards = {part: any(getattr(step, "inverse", False) for step in find(f.Path, part)) for part in parts}
    return build.alt(p for p in parts if not backwards[p]), build.alt(p for p in parts if backwards[p])
