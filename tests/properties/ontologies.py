"""Random data and ontologies, and their spellings in OWL.

A term is its Turtle text. A role is a property, with `^` in front for its inverse.
A concept is a class, or a tuple that starts with its constructor.
"""

CLASSES = [":A", ":B", ":C", ":D"]
PROPERTIES = [":p", ":q", ":r"]
INDIVIDUALS = [":a", ":b", ":c", ":d"]
DATA_PROPERTIES = [":v", ":w"]
LITERALS = ["1", "2", '"x"@en', '"y"@en']
THING, NOTHING = "owl:Thing", "owl:Nothing"


def inverse(role):
    return role[1:] if role.startswith("^") else f"^{role}"


class Vocabulary:
    """A few of the names, so that axioms, data and shapes meet often."""

    def __init__(self, random, most_individuals=4):
        self.random = random
        self.classes = CLASSES[: random.randint(2, 4)]
        self.properties = PROPERTIES[: random.choice([1, 2, 2, 3])]
        self.individuals = INDIVIDUALS[: random.randint(1, most_individuals)]
        self.has_literals = random.random() < 0.2
        self._inverses = random.choice([0, 0.2, 0.4])

    def class_(self):
        return self.random.choice(self.classes)

    def property(self):
        return self.random.choice(self.properties)

    def role(self):
        return "^" * (self.random.random() < self._inverses) + self.property()

    def individual(self):
        return self.random.choice(self.individuals)

    def pick(self, **weights):
        return self.random.choices(list(weights), list(weights.values()))[0]


def random_triples(words, count, blank=False):
    def node():
        return "_:x" if blank and words.random.random() < 0.25 else words.individual()

    def triple():
        match words.pick(type=5, edge=4, literal=3 * words.has_literals):
            case "type":
                return node(), "rdf:type", words.class_()
            case "edge":
                return node(), words.property(), node()
        return node(), words.random.choice(DATA_PROPERTIES), words.random.choice(LITERALS)

    return tuple(dict.fromkeys(triple() for _ in range(count)))


class RandomAxioms:
    """Horn-ALCHIQ and, with `beyond`, what is exact among named nodes only."""

    def __init__(self, words, beyond):
        self._words = words
        self._beyond = beyond
        self._nesting = words.random.choice([0, 1, 1, 2])
        self._negative = words.random.choice([0, 0, 1])
        self._limits = words.random.choice([0, 1, 3])

    def axioms(self, count):
        axioms = [self._axiom() for _ in range(count)]
        if self._words.has_literals:
            class_ = self._words.class_
            about_data = [("subrole", ":v", ":w"), ("domain", ":w", class_()), ("sub", ("value", ":w", "1"), class_())]
            axioms += self._words.random.sample(about_data, 2)
        return tuple(dict.fromkeys(axioms))

    def _axiom(self):
        words, depth, beyond, negative = self._words, self._nesting, self._beyond, self._negative
        kind = words.pick(
            demand=8, sub=8, equivalent=1, disjoint=negative, domain=1, range=1.5, subrole=2.5, samerole=0.5,
            functional=self._limits, fact=1, member=0.4, transitive=2 * beyond, chain=2 * beyond,
            disjointroles=beyond * negative, asymmetric=beyond * negative / 2, irreflexive=beyond * negative / 2,
        )  # fmt: skip
        match kind:
            case "demand":
                return "sub", words.class_(), ("some", words.role(), self._filler(self._right, depth))
            case "sub":
                return kind, self._left(depth + 1), self._right(depth + 1)
            case "equivalent":
                return kind, words.class_(), self._left(depth + 1, unions=False)
            case "disjoint":
                return kind, self._left(depth), self._left(depth)
            case "domain" | "range":
                return kind, words.role(), self._right(depth)
            case "subrole" | "samerole" | "disjointroles":
                return kind, words.role(), words.role()
            case "chain":
                return kind, words.role(), words.role(), words.property()
            case "fact":
                subject, predicate, value = random_triples(words, 1)[0]
                return kind, words.random.choice([subject, ":known"]), predicate, value
            case "member":
                return kind, words.individual(), ("some", words.role(), self._right(depth))
        return kind, words.role()

    def _filler(self, concept, depth):
        return THING if self._words.random.random() < 0.15 else concept(depth)

    def _left(self, depth, unions=True):
        words, beyond = self._words, self._beyond

        def inner(depth):
            return self._left(depth, unions)

        match depth and words.pick(named=6, both=2, either=unions, some=3, value=beyond, one=beyond * unions):
            case "both" | "either" as kind:
                return kind, inner(depth - 1), inner(depth - 1)
            case "some":
                return "some", words.role(), self._filler(inner, depth - 1)
            case "value":
                return "value", words.role(), words.individual()
            case "one":
                return "one", words.individual(), words.individual()
        return words.class_()

    def _right(self, depth):
        words, limits, negative = self._words, self._limits, self._negative / 2
        kind = depth and words.pick(
            named=5, both=2, some=3, only=4, atmost=limits, exactly=limits / 2, no=negative, neither=negative,
            value=self._beyond,
        )  # fmt: skip
        match kind:
            case "both":
                return kind, self._right(depth - 1), self._right(depth - 1)
            case "some":
                return kind, words.role(), self._filler(self._right, depth - 1)
            case "only":
                return kind, words.role(), self._right(depth - 1)
            case "atmost" | "no":
                return kind, words.role(), self._filler(self._left, depth - 1)
            case "exactly":
                return kind, words.role(), self._filler(lambda depth: self._left(depth, unions=False), depth - 1)
            case "neither":
                return kind, self._left(depth - 1)
            case "value":
                return kind, words.role(), words.individual()
        return words.class_()


class Spelling:
    """Writes axioms as Turtle, choosing at random among the forms that mean the same."""

    def __init__(self, random):
        self._choose = lambda *forms: random.choice(forms)

    def ontology(self, axioms):
        return "".join(f"{self._axiom(*axiom)} .\n" for axiom in axioms)

    def _axiom(self, kind, *parts):
        concept, role, choose = self._concept, _role, self._choose
        first, last = parts[0], parts[-1]
        match kind:
            case "sub":
                return f"{concept(first)} rdfs:subClassOf {concept(last)}"
            case "equivalent":
                return "{} owl:equivalentClass {}".format(*map(concept, choose(parts, parts[::-1])))
            case "disjoint":
                return choose(
                    f"{concept(first)} owl:disjointWith {concept(last)}",
                    f"[ a owl:AllDisjointClasses ; owl:members ( {concept(first)} {concept(last)} ) ]",
                    f"{concept(('both', first, last))} rdfs:subClassOf owl:Nothing",
                )
            case "domain" | "range":
                inwards = first if kind == "range" else inverse(first)
                forms = [f"{role(first)} rdfs:{kind} {concept(last)}"]
                forms.append(f"{concept(('some', inverse(inwards), THING))} rdfs:subClassOf {concept(last)}")
                if first not in DATA_PROPERTIES:
                    forms.append(f"owl:Thing rdfs:subClassOf {concept(('only', inwards, last))}")
                return choose(*forms)
            case "subrole" if first == inverse(last):
                return f"{first.lstrip('^')} a owl:SymmetricProperty"
            case "subrole":
                return f"{role(first)} rdfs:subPropertyOf {role(last)}"
            case "samerole" if first in PROPERTIES and inverse(last) in PROPERTIES:
                return f"{first} owl:inverseOf {inverse(last)}"
            case "samerole":
                return f"{role(first)} owl:equivalentProperty {role(last)}"
            case "functional":
                return choose(
                    f"{role(first)} a owl:FunctionalProperty",
                    f"{role(inverse(first))} a owl:InverseFunctionalProperty",
                    f"owl:Thing rdfs:subClassOf {concept(('atmost', first, THING))}",
                )
            case "transitive" | "asymmetric" | "irreflexive":
                return f"{role(first)} a owl:{kind.title()}Property"
            case "chain":
                return f"{last} owl:propertyChainAxiom ( {role(first)} {role(parts[1])} )"
            case "disjointroles":
                return f"{role(first)} owl:propertyDisjointWith {role(last)}"
            case "member":
                return f"{first} a {concept(last)}"
        return " ".join(parts)

    def _concept(self, concept):
        if isinstance(concept, str):
            return concept
        kind, first, last = concept[0], concept[1], concept[-1]
        if kind in ("both", "either", "one"):
            predicate = {"both": "intersectionOf", "either": "unionOf", "one": "oneOf"}[kind]
            return f"[ a owl:Class ; owl:{predicate} ( {' '.join(map(self._concept, concept[1:]))} ) ]"
        if kind == "neither":
            return f"[ a owl:Class ; owl:complementOf {self._concept(first)} ]"
        filler = self._concept(last)

        def cardinality(bound, number):
            name = f"{bound}{'Qualified' * (last != THING)}Cardinality"
            text = f'owl:{name[0].lower()}{name[1:]} "{number}"^^xsd:nonNegativeInteger'
            return text if last == THING else f"{text} ; owl:onClass {filler}"

        forms = {
            "some": [f"owl:someValuesFrom {filler}", f"owl:someValuesFrom {filler}", cardinality("min", 1)],
            "only": [f"owl:allValuesFrom {filler}"],
            "atmost": [cardinality("max", 1)],
            "exactly": [cardinality("", 1)],
            "no": [cardinality("max", 0), cardinality("", 0), f"owl:allValuesFrom [ owl:complementOf {filler} ]"],
            "value": [f"owl:hasValue {filler}", f"owl:someValuesFrom [ owl:oneOf ( {filler} ) ]"],
        }
        return f"[ a owl:Restriction ; owl:onProperty {_role(first)} ; {self._choose(*forms[kind])} ]"


def _role(role):
    return f"[ owl:inverseOf {role[1:]} ]" if role.startswith("^") else role
