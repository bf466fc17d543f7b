"""Seeded random data and non-recursive shapes, over every Core component."""

from random import Random

NODES = [*(f":n{number}" for number in range(5)), "_:a", "_:b"]
CLASSES = [":A", ":B", ":C"]
PROPERTIES = [":p", ":q", ":r"]
# Within a family any two values can be compared, and pySHACL orders them as the Recommendation does.
FAMILIES = {
    "number": '0 1 01 2 -3 1.0 1.5 1.0e0 2.5e0 "2"^^xsd:int "7"^^xsd:byte "1.5"^^xsd:float "5"^^xsd:positiveInteger',
    "string": '"" "a" "ab" "Abc" "b1" "é" "10" "a.b"',
    "boolean": "true false",
    "date": '"2020-01-01"^^xsd:date "2020-02-29"^^xsd:date "1999-12-31"^^xsd:date',
    "dateTime": '"2020-01-01T00:00:00Z"^^xsd:dateTime "2020-01-01T03:00:00+05:00"^^xsd:dateTime',
    "time": '"10:00:00"^^xsd:time "23:59:59.5"^^xsd:time',
}
UNORDERED = """"a"@en "b"@en "a"@en-gb "ab"@de "x"^^:custom "http://a.example/"^^xsd:anyURI "2020"^^xsd:gYear
    "P1D"^^xsd:duration "0F"^^xsd:hexBinary "abc"^^xsd:integer "300"^^xsd:byte "2021-02-29"^^xsd:date
    "-1"^^xsd:nonNegativeInteger"""
DATATYPES = """xsd:string xsd:integer xsd:decimal xsd:double xsd:float xsd:int xsd:byte xsd:boolean xsd:date xsd:time
    xsd:dateTime xsd:gYear xsd:duration xsd:anyURI xsd:hexBinary xsd:nonNegativeInteger rdf:langString :custom"""
NODE_KINDS = "IRI BlankNode Literal BlankNodeOrIRI BlankNodeOrLiteral IRIOrLiteral"
PATTERNS = ['"^a"', '"b$"', '"[0-9]+"', '"^.{2,3}$"', '"n[12]|c"', r'"\\."', '"^AB" ; sh:flags "i"']


class RandomCase:
    """`data` and `shapes` are Turtle. Every shape has an IRI, so that results can be compared."""

    def __init__(self, seed):
        self._random = random = Random(seed)
        self._pick = random.choice
        self._ordered = self._pick(list(FAMILIES.values())).split()
        others = " ".join([*FAMILIES.values(), UNORDERED]).split()
        self._literals = random.sample(self._ordered, 2) + random.sample(others, 4)
        self._definitions = []
        self._finished = []
        self.data = "\n".join(self._triples())
        for _ in range(3):
            shape = self._shape(depth=3, has_path=random.random() < 0.3)
            self._definitions.append(f"{shape} {self._target()} .")
        self.shapes = "\n".join(self._definitions)

    def _triples(self):
        pick = self._pick
        for _ in range(self._random.randint(5, 25)):
            yield f"{pick(NODES)} {pick(PROPERTIES)} {pick(pick([NODES, self._literals]))} ."
        yield from (f"{pick(NODES)} a {pick(CLASSES)} ." for _ in range(5))
        yield from (f"{pick(CLASSES)} rdfs:subClassOf {pick(CLASSES)} ." for _ in range(pick([0, 1, 2])))
        yield from (f"{pick(NODES)} {pick([':low', ':high'])} {pick(self._ordered)} ." for _ in range(8))

    def _term(self):
        return self._pick(self._pick([NODES[:5], self._literals]))

    def _target(self):
        pick = self._pick
        subjects, objects = (f"sh:target{end}Of {pick(PROPERTIES)}" for end in ("Subjects", "Objects"))
        nodes = f"sh:targetNode {self._term()}, {self._term()}, :absent"
        return " ; ".join(self._random.sample([f"sh:targetClass {pick(CLASSES)}", subjects, objects, nodes], 2))

    def _path(self, depth=2):
        kind = self._pick(["inverse", "zeroOrMore", "oneOrMore", "zeroOrOne", "alternative", "sequence", *[""] * 6])
        if not kind or not depth:
            return self._pick([*PROPERTIES * 3, ":low", "rdf:type"])
        if kind in ("alternative", "sequence"):
            members = f"( {self._path(depth - 1)} {self._path(depth - 1)} )"
            return members if kind == "sequence" else f"[ sh:alternativePath {members} ]"
        # pySHACL does not reverse the sequence within an inverse path.
        return f"[ sh:{kind}Path {self._path(0 if kind == 'inverse' else depth - 1)} ]"

    def _shape(self, depth, has_path):
        if not has_path and self._finished and self._random.random() < 0.15:
            return self._pick(self._finished)
        compares = has_path and self._random.random() < 0.2
        offered = self._comparisons() if compares else self._constraints(depth - 1, has_path)
        parts = [f"sh:path {':low' if compares else self._path()}"] * has_path
        parts += (f"sh:{name} {offered[name]()}" for name in self._random.sample(list(offered), self._pick([1, 1, 2])))
        parts += self._pick([["sh:severity sh:Warning"], ["sh:deactivated true"], *[[]] * 15])
        name = f":S{len(self._definitions)}"
        self._definitions.append(f"{name} a sh:{'Property' if has_path else 'Node'}Shape ; {' ; '.join(parts)} .")
        self._finished += [name] * (not has_path)
        return name

    def _comparisons(self):
        """Only for values of one family, since pySHACL orders values that SPARQL cannot compare."""
        bounds = (f"{end}{how}clusive" for end in ("min", "max") for how in ("In", "Ex"))
        offered = dict.fromkeys(bounds, lambda: self._pick(self._ordered))
        return offered | dict.fromkeys(["lessThan", "lessThanOrEquals"], lambda: ":high")

    def _constraints(self, depth, has_path):
        pick, number = self._pick, lambda: self._random.randint(0, 3)

        def shape():
            return self._shape(depth, self._random.random() < 0.5)

        def listed(member):
            return f"( {' '.join(member() for _ in range(self._random.randint(1, 3)))} )"

        def qualified():
            bound = f"sh:qualified{pick(['Min', 'Max'])}Count {pick([0, 1, 1, 2])}"
            return f"{shape()} ; {bound} ; sh:qualifiedValueShapesDisjoint {pick(['true', 'false'])}"

        offered = {
            "class": lambda: pick(CLASSES),
            "datatype": lambda: pick(DATATYPES.split()),
            "nodeKind": lambda: "sh:" + pick(NODE_KINDS.split()),
            "pattern": lambda: pick(PATTERNS),
            "languageIn": lambda: listed(lambda: pick(['"en"', '"de"', '"en-GB"', '"*"'])),
            "in": lambda: listed(self._term),
            "hasValue": self._term,
            "closed": lambda: f"true ; sh:ignoredProperties {listed(lambda: pick([*PROPERTIES, 'rdf:type']))}",
            **dict.fromkeys(["minLength", "maxLength"], lambda: 1 + number()),
            **dict.fromkeys(["equals", "disjoint"], lambda: pick(PROPERTIES)),
        }
        if has_path:
            offered |= dict.fromkeys(["minCount", "maxCount"], number) | {"uniqueLang": lambda: "true"}
        if depth:
            if self._random.random() < 0.6:
                offered = dict(self._random.sample(list(offered.items()), 2))
            offered |= dict.fromkeys(["and", "or", "xone"], lambda: listed(shape))
            offered |= {"not": shape, "node": lambda: self._shape(depth, False)}
            offered["property"] = lambda: ", ".join(self._shape(depth, True) for _ in range(pick([1, 2, 3])))
            offered |= {"qualifiedValueShape": qualified} if has_path else {}
        return offered
