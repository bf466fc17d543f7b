"""SHACL on a written-out graph, as the Recommendation words it. It shares no code with the product.

Whether a node conforms is a proposition over the atoms (top-level shape, node), which `recursion` decides.
"""

from collections import defaultdict

from tests.properties.ontologies import LITERALS
from tests.properties.recursion import UNDEFINED, at_least, atom, constant, every, negation
from tests.properties.shapes import Shape, everywhere, name_of

UNSEEN = "unseen"
"""Stands for the values that lie beyond the frontier of a model that was cut off."""


class Evaluator:
    def __init__(self, triples, shapes, frontier=frozenset()):
        self.shapes = {shape.name: shape for shape in everywhere(shapes)}
        self._frontier = frontier
        self._out, self._in = defaultdict(lambda: defaultdict(set)), defaultdict(lambda: defaultdict(set))
        for subject, predicate, value in triples:
            self._out[subject][predicate].add(value)
            self._in[value][predicate].add(subject)

    def selects(self, target, node):
        kind, argument = target
        if kind == "targetClass":
            return self._is_instance(node, argument)
        return kind != "targetNode" and bool((self._out if kind == "targetSubjectsOf" else self._in)[node][argument])

    def definition(self, name, node):
        shape = self.shapes[name]
        values = self.values(shape.path, node)
        nested = (self._conforms(inner, value) for inner in self._properties(shape) for value in values)
        return every([*(needed for _, _, needed in self._requirements(shape, node)), *nested])

    def results(self, name, node, visited):
        """Each possible result, with what must hold to avoid it. In a cycle, a shape is visited once at a node."""
        if node is UNSEEN:
            yield (UNSEEN, name, None, None), constant(UNDEFINED)
        elif (name, node) not in visited:
            shape = self.shapes[name]
            for component, value, needed in self._requirements(shape, node):
                yield (node, name, component, value), needed
            for inner in self._properties(shape):
                for value in self.values(shape.path, node):
                    if not isinstance(inner, Shape):
                        visited.add((name, node))
                    yield from self.results(name_of(inner), value, visited)

    def values(self, path, node, backwards=False):
        def after(part, nodes):
            return {value for start in nodes for value in self.values(part, start, backwards)}

        if path is None or node is UNSEEN:
            return {node}
        if isinstance(path, str):
            if node in self._frontier and not path.startswith("rdf"):
                return {UNSEEN}
            found = (self._in if backwards else self._out)[node][path]
            return {UNSEEN} if self._frontier and backwards and path == "rdf:type" else found
        kind, *parts = path
        match kind:
            case "inversePath":
                return self.values(parts[0], node, not backwards)
            case "sequence":
                first, second = parts[::-1] if backwards else parts
                return after(second, after(first, [node]))
            case "alternativePath":
                return after(parts[0], [node]) | after(parts[1], [node])
            case "zeroOrOnePath":
                return after(parts[0], [node]) | {node}
        found, fresh = set(), {node}
        while fresh := after(parts[0], fresh) - found:
            found |= fresh
        return found | {node} if kind == "zeroOrMorePath" else found

    def _properties(self, shape):
        return [constraint[1] for constraint in shape.constraints if constraint[0] == "property"]

    def _conforms(self, shape, node):
        if node is UNSEEN:
            return constant(UNDEFINED)
        return self.definition(shape.name, node) if isinstance(shape, Shape) else atom(shape, node)

    def _is_instance(self, node, class_):
        return class_ in self.values(("sequence", "rdf:type", ("zeroOrMorePath", "rdfs:subClassOf")), node)

    def _requirements(self, shape, node):
        values = self.values(shape.path, node)
        for kind, *arguments in shape.constraints:
            first = arguments[0] if arguments else None
            if kind == "qualified":
                yield f"qualified{arguments[1]}Count", None, self._qualified(shape, values, *arguments)
            elif kind in ("minCount", "maxCount"):
                yield kind, None, _bounded(kind[:3].title(), first, values, lambda _: constant(True))
            elif kind == "hasValue":
                yield kind, None, _bounded("Min", 1, values, lambda value, wanted=first: constant(value == wanted))
            elif kind in ("equals", "disjoint", "lessThan", "uniqueLang", "closed"):
                others = set() if kind in ("uniqueLang", "closed") else self.values(first, node)
                if UNSEEN in values | others or (kind == "closed" and values & self._frontier):
                    yield kind, UNSEEN, constant(UNDEFINED)
                else:
                    culprits = self._culprits(shape, kind, arguments, values, others)
                    yield from ((kind, value, constant(False)) for value in culprits)
            elif kind != "property":
                yield from ((kind, value, self._test(kind, arguments, value)) for value in values)

    def _culprits(self, shape, kind, arguments, values, others):
        match kind:
            case "equals":
                return values ^ others
            case "disjoint":
                return values & others
            case "lessThan":
                return [value for value in values for other in others if (value, other) != ("1", "2")]
            case "uniqueLang":
                return [None] * (sum(value.endswith("@en") for value in values) > 1)
        allowed = [*arguments, *(self.shapes[name_of(inner)].path for inner in self._properties(shape))]
        return [end for v in values for p, ends in self._out[v].items() if p not in allowed for end in ends]

    def _qualified(self, shape, values, inner, bound, number, is_disjoint):
        families = (list(map(name_of, self._properties(parent))) for parent in self.shapes.values())
        peers = [self.shapes[peer] for family in families if shape.name in family for peer in family]
        siblings = [c[1] for peer in peers for c in peer.constraints if c[0] == "qualified" and c[1] != inner]

        def qualifies(value):
            others = (negation(self._conforms(sibling, value)) for sibling in siblings * is_disjoint)
            return every([self._conforms(inner, value), *others])

        return _bounded(bound, number, values, qualifies)

    def _test(self, kind, arguments, value):
        if value is UNSEEN:
            return constant(UNDEFINED)
        first = arguments[0]
        match kind:
            case "class":
                return constant(self._is_instance(value, first))
            case "nodeKind":
                actual = "Literal" if value in LITERALS else "BlankNode" if value.startswith("_:") else "IRI"
                return constant(actual in first)
            case "in":
                return constant(value in arguments)
            case "datatype":
                return constant(value.isdigit())
            case "minLength":
                return constant(not value.startswith("_:") and (first < 2 or value not in LITERALS))
        parts = [self._conforms(shape, value) for shape in arguments]
        if kind == "xone":
            return every([at_least(1, parts), negation(at_least(2, parts))])
        return negation(parts[0]) if kind == "not" else at_least(1, parts) if kind == "or" else every(parts)


def _bounded(bound, number, values, qualifies):
    counted = [qualifies(value) for value in values if value is not UNSEEN]
    counted += [constant(UNDEFINED)] * (number + 1) * (UNSEEN in values)
    return at_least(number, counted) if bound == "Min" else negation(at_least(number + 1, counted))
