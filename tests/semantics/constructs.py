"""Random knowledge bases that draw on every construct of OWL 2 DL, Horn or not."""

from tests.properties.ontologies import RandomAxioms, Spelling, Vocabulary, random_triples

LITERALS = ["1", "2", "1.0", "2.5", "1.0e0", '"300"^^xsd:int', '"x"', '"x"^^xsd:token', '"x y"', '"x"@en', "true"]
DATATYPES = [
    "rdfs:Literal",
    "rdf:PlainLiteral",
    "owl:real",
    *(f"xsd:{name}" for name in ("integer", "decimal", "byte", "positiveInteger", "double", "boolean")),
    *(f"xsd:{name}" for name in ("string", "token", "NCName")),
]
FACETS = [
    ("xsd:integer", "xsd:minInclusive 2"),
    ("xsd:integer", "xsd:minExclusive 1 ] [ xsd:maxExclusive 2"),
    ("xsd:integer", "xsd:minInclusive 1 ] [ xsd:maxInclusive 2"),
    ("xsd:decimal", "xsd:maxExclusive 2.5"),
    ("xsd:string", "xsd:maxLength 1"),
    ("xsd:string", 'xsd:pattern "x.*"'),
]
# A data range on the right is not checked against stated values, so only :u has one, and :u has no stated value.
STATED, RANGED = [":v", ":w"], ":u"


def number(count):
    return f'"{count}"^^xsd:nonNegativeInteger'


class AnyConstruct:
    def __init__(self, random):
        self._random = random
        self._words = Vocabulary(random)
        self._words.has_literals = False
        self._about_data = random.choice([0, 0, 4, 12])

    def knowledge_base(self):
        """The data and the ontology."""
        random, words = self._random, self._words
        data = [" ".join(triple) for triple in random_triples(words, 6)]
        if self._about_data:
            data += (f"{words.individual()} {random.choice(STATED)} {random.choice(LITERALS)}" for _ in range(3))
        horn = RandomAxioms(words, beyond=True).axioms(random.randint(1, 4))
        # HermiT takes no class that is disjoint with itself.
        horn = [a for a in horn if a[0] != "fact" and not (a[0] in ("disjoint", "disjointroles") and a[1] == a[2])]
        axioms = [f"{name} a owl:DatatypeProperty" for name in (*STATED, RANGED)]
        axioms += (self._axiom() for _ in range(random.randint(1, 4 if self._about_data else 2)))
        ontology = Spelling(random).ontology(horn) + "".join(f"{axiom} .\n" for axiom in axioms)
        return "".join(f"{triple} .\n" for triple in data), ontology

    def _axiom(self):
        random, words = self._random, self._words
        if words.pick(data=self._about_data, other=3) == "data":
            return self._data_axiom()
        class_, individual, property_ = words.class_(), words.individual(), words.property()
        classes = " ".join(random.sample([":A", ":B", ":C", ":D"], 3))
        return random.choice(
            [
                *[f"{self._class()} rdfs:subClassOf {self._class()}"] * 4,
                *[f"{class_} owl:equivalentClass {self._class()}"] * 2,
                f"{property_} rdfs:{random.choice(['domain', 'range'])} {self._class()}",
                f"{individual} a {self._class()}",
                "{} owl:disjointUnionOf ( {} {} )".format(*classes.split()),
                f"[ a owl:AllDisjointClasses ; owl:members ( {classes} ) ]",
                "[ a owl:AllDisjointProperties ; owl:members ( :p :q :r ) ]",
                f"{class_} owl:hasKey ( {random.choice([property_, ':v'])} )",
                f"{property_} a owl:ReflexiveProperty",
                f"{property_} rdfs:subPropertyOf owl:{random.choice(['top', 'bottom'])}ObjectProperty",
                f"{property_} owl:propertyChainAxiom ( {words.property()} {words.property()} {words.property()} )",
                f"{individual} owl:sameAs {words.individual()}",
                f"{individual} owl:differentFrom :d" if individual != ":d" else f"{individual} a owl:Thing",
                f"[ a owl:NegativePropertyAssertion ; owl:sourceIndividual {individual} ; "
                f"owl:assertionProperty {property_} ; owl:targetIndividual {words.individual()} ]",
            ]
        )

    def _data_axiom(self):
        random, class_ = self._random, self._words.class_()
        any_one, stated = random.choice([*STATED, RANGED]), random.choice(STATED)
        count = number(random.choice([0, 1, 1, 2]))
        having = [
            *[f"owl:onProperty {any_one} ; owl:someValuesFrom {self._data_range()}"] * 3,
            f"owl:onProperty {any_one} ; owl:minCardinality {number(1)}",
            f"owl:onProperty {stated} ; owl:hasValue {random.choice(LITERALS)}",
        ]
        right = [
            *having,
            f"owl:onProperty {RANGED} ; owl:allValuesFrom {self._data_range()}",
            f"owl:onProperty {any_one} ; owl:maxCardinality {count}",
            f"owl:onProperty {any_one} ; owl:qualifiedCardinality {count} ; owl:onDataRange {self._data_range()}",
        ]
        return random.choice(
            [
                *[f"[ a owl:Restriction ; {random.choice(having)} ] rdfs:subClassOf {class_}"] * 5,
                *[f"{class_} rdfs:subClassOf [ a owl:Restriction ; {random.choice(right)} ]"] * 5,
                f"{any_one} rdfs:domain {class_}",
                f"{RANGED} rdfs:range {self._data_range()}",
                f"{random.choice([':v', RANGED])} rdfs:subPropertyOf :w",
                f"{any_one} a owl:FunctionalProperty",
                ":v owl:propertyDisjointWith :w",
                f"{any_one} rdfs:subPropertyOf owl:bottomDataProperty",
            ]
        )

    def _data_range(self, depth=1):
        random = self._random
        kind = self._words.pick(named=8, facets=3, oneOf=1, unionOf=depth, intersectionOf=depth, complement=depth)
        match kind:
            case "named":
                return random.choice(DATATYPES)
            case "facets":
                text = "owl:onDatatype {} ; owl:withRestrictions ( [ {} ] )".format(*random.choice(FACETS))
            case "oneOf":
                text = f"owl:oneOf ( {' '.join(random.sample(LITERALS, 2))} )"
            case "complement":
                text = f"owl:datatypeComplementOf {self._data_range(0)}"
            case _:
                text = f"owl:{kind} ( {self._data_range(0)} {self._data_range(0)} )"
        return f"[ a rdfs:Datatype ; {text} ]"

    def _class(self, depth=2):
        random, words = self._random, self._words
        kinds = {"intersectionOf": 2, "unionOf": 1, "complementOf": 1, "oneOf": 1, "restriction": 6}
        kind = words.pick(named=6, **kinds) if depth else "named"
        match kind:
            case "named":
                return random.choice([*[words.class_()] * 12, "owl:Thing", "owl:Nothing"])
            case "complementOf":
                return f"[ a owl:Class ; owl:{kind} {self._class(depth - 1)} ]"
            case "oneOf":
                return f"[ a owl:Class ; owl:oneOf ( {words.individual()} {words.individual()} ) ]"
            case "intersectionOf" | "unionOf":
                return f"[ a owl:Class ; owl:{kind} ( {self._class(depth - 1)} {self._class(depth - 1)} ) ]"
        role = random.choice([*[words.property()] * 4, f"[ owl:inverseOf {words.property()} ]"])
        filler, count = self._class(depth - 1), number(random.choice([0, 1, 1, 2]))
        bound = random.choice(["min", "max"])
        forms = [
            *[f"owl:someValuesFrom {filler}"] * 4,
            f"owl:allValuesFrom {filler}",
            f"owl:hasValue {words.individual()}",
            "owl:hasSelf true",
            f"owl:{bound}Cardinality {count}",
            f"owl:cardinality {count}",
            f"owl:{bound}QualifiedCardinality {count} ; owl:onClass {filler}",
            f"owl:qualifiedCardinality {count} ; owl:onClass {filler}",
        ]
        return f"[ a owl:Restriction ; owl:onProperty {role} ; {random.choice(forms)} ]"
