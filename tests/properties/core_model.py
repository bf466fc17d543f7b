"""The core universal model, written out by a naive chase. It shares no code with the product.

Nodes carry the class expressions as they were written, so there is no normal form. A successor that
another neighbour covers is removed at the end (Oudshoorn, Ortiz and Šimkus, Def. 3.3 and 3.9).
"""

from collections import defaultdict
from itertools import count

from tests.properties.ontologies import LITERALS, THING, inverse

_DEEPEST = 7
_DEEPEST_TRUSTED = 3
"""In a tree that was cut off, deeper nodes may lack what would have come up from below."""
_MOST_NODES = 120


class Inconsistent(Exception):
    pass


class TooLarge(Exception):
    pass


class CoreModel:
    def __init__(self, triples, axioms):
        self._labels = defaultdict(set)
        self._roles = defaultdict(lambda: defaultdict(set))
        self._parents = {}
        self._numbers = count()
        self._inclusions, self._role_axioms = [], []
        for subject, predicate, value in triples:
            self._state(subject, predicate, value)
        for axiom in axioms:
            self._adopt(*axiom)
        self._saturate()
        while demands := [(node, demand) for node, demand in self._unmet() if self._depth(node) < _DEEPEST]:
            for node, (_, role, filler) in demands:
                child = f"_:implied{next(self._numbers):03}"
                self._parents[child] = node
                self._labels[child].add(filler)
                self._link(node, role, child)
            if len(self._parents) > _MOST_NODES:
                raise TooLarge
            self._saturate()
        cut_off = {node for node, _ in self._unmet()}
        self._fold()
        endless = {self._ancestors(node)[-_DEEPEST_TRUSTED - 1] for node in cut_off if node in self._parents}
        self.frontier = endless
        """The nodes whose neighbours are not known for sure. Empty if the model is finite."""
        self.ancestor = {node: self._ancestors(node)[-1] for node in self._parents}

    def triples(self):
        for node, labels in self._labels.items():
            yield from ((node, "rdf:type", c) for c in labels if isinstance(c, str) and c != THING)
            for other, roles in self._roles[node].items():
                yield from ((node, role, other) for role in roles if not role.startswith("^"))

    def _state(self, subject, predicate, value):
        if predicate == "rdf:type":
            self._labels[subject].add(value)
        else:
            self._link(subject, predicate, value)

    def _adopt(self, kind, *parts):
        first, last = parts[0], parts[-1]
        match kind:
            case "sub":
                self._inclusions.append(parts)
            case "equivalent":
                self._inclusions += [parts, parts[::-1]]
            case "disjoint":
                self._inclusions.append((first, ("neither", last)))
            case "domain" | "range":
                self._inclusions.append((("some", first if kind == "domain" else inverse(first), THING), last))
            case "functional":
                self._inclusions.append((THING, ("atmost", first, THING)))
            case "samerole":
                self._role_axioms += [("subrole", first, last), ("subrole", last, first)]
            case "fact":
                self._state(*parts)
            case "member":
                self._labels[first].add(last)
            case _:
                self._role_axioms.append((kind, *parts))
        for individual in _nominals(parts):
            self._labels[individual] |= set()

    def _link(self, node, role, other):
        for end in {node, other}.difference(LITERALS):
            self._labels[end] |= set()
        self._roles[node][other].add(role)
        self._roles[other][node].add(inverse(role))

    def _values(self, node, role):
        return [other for other, roles in self._roles[node].items() if role in roles]

    def _named_values(self, node, role):
        return [] if node in self._parents else [v for v in self._values(node, role) if v not in self._parents]

    def _ancestors(self, node):
        return [node, *self._ancestors(self._parents[node])] if node in self._parents else [node]

    def _depth(self, node):
        return len(self._ancestors(node)) - 1

    def _holds(self, node, concept):
        if concept == THING or concept in self._labels.get(node, ()):
            return True
        match concept:
            case ("both", *parts):
                return all(self._holds(node, part) for part in parts)
            case ("either", *parts):
                return any(self._holds(node, part) for part in parts)
            case ("some", role, filler):
                return any(self._holds(other, filler) for other in self._values(node, role))
            case ("value", role, value):
                return value in self._named_values(node, role)
            case ("one", *members):
                return node in members
        return False

    def _unmet(self):
        return [
            (node, concept)
            for node, labels in self._labels.items()
            for concept in sorted(labels, key=str)
            if concept[0] == "some" and not any(self._holds(v, concept[2]) for v in self._values(node, concept[1]))
        ]

    def _size(self):
        links = (roles for neighbours in self._roles.values() for roles in neighbours.values())
        return len(self._labels), sum(map(len, self._labels.values())), sum(map(len, links))

    def _saturate(self):
        size = None
        while size != (size := self._size()):
            for node in list(self._labels):
                if node in self._labels:
                    self._labels[node].update([right for left, right in self._inclusions if self._holds(node, left)])
                    for axiom in self._role_axioms:
                        self._apply_to_roles(node, *axiom)
                    for concept in sorted(self._labels[node], key=str):
                        self._apply(node, concept)

    def _apply(self, node, concept):
        match concept:
            case ("both", *parts):
                self._labels[node].update(parts)
            case ("exactly", role, filler):
                self._labels[node].update([("some", role, filler), ("atmost", role, filler)])
            case ("only", role, filler):
                for other in self._values(node, role):
                    self._labels[other].add(filler)
            case ("value", role, value) if node not in self._parents:
                self._link(node, role, value)
            case ("neither", other) if self._holds(node, other):
                raise Inconsistent
            case ("no", role, filler) if self._holds(node, ("some", role, filler)):
                raise Inconsistent
            case ("atmost", role, filler):
                counted = sorted((v for v in self._values(node, role) if self._holds(v, filler)), key=self._depth)
                for other in counted[1:]:
                    self._merge(node, other, counted[0])

    def _apply_to_roles(self, node, kind, role, *others):
        named = self._named_values
        match kind:
            case "subrole":
                for value in self._values(node, role):
                    self._link(node, others[0], value)
            case "transitive" | "chain":
                second, implied = others or (role, role)
                for value in [end for middle in named(node, role) for end in named(middle, second)]:
                    self._link(node, implied, value)
            case "irreflexive" if node in named(node, role):
                raise Inconsistent
            case "asymmetric" | "disjointroles":
                if set(named(node, role)) & set(named(node, others[0] if others else inverse(role))):
                    raise Inconsistent

    def _merge(self, node, child, survivor):
        if child not in self._parents:
            raise Inconsistent
        self._labels[survivor] |= self._labels[child]
        for role in list(self._roles[node][child]):
            self._link(node, role, survivor)
        self._remove(child)

    def _remove(self, top):
        for node in [node for node in self._parents if top in self._ancestors(node)]:
            del self._parents[node], self._labels[node]
            for other in self._roles.pop(node):
                del self._roles[other][node]

    def _fold(self):
        for node in sorted(self._parents, key=self._depth):
            if node in self._parents:
                neighbours = self._roles[self._parents[node]]
                rivals = [other for other, roles in neighbours.items() if other != node and roles >= neighbours[node]]
                if any(all(self._holds(rival, concept) for concept in self._labels[node]) for rival in rivals):
                    self._remove(node)


def _nominals(parts):
    for part in parts:
        match part:
            case ("one", *members):
                yield from members
            case tuple():
                yield from _nominals(part)
