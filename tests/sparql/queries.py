"""Seeded random queries, as text.

Where a query returns or groups by its pre-bound variables, the text has a mark, so that they can be substituted.
"""

import re
from itertools import count

RETURNED, GROUPED = "<returned>", "<grouped>"
NODES = (":a", ":b", ":c", ":d", ":e")
CLASSES = (":A", ":B", ":C")
EDGES = (":p", ":q", ":r")
PLAIN_NUMBERS = ("0", "1", "2", "-3", "100", "0.5", "1.2", "-7.25")
AWKWARD_NUMBERS = ("2.50", "04", '"5"^^xsd:int', "1.5e1", "18446744073709551615", "0.0000000000000000000003")
TEXTS = ('"ab"', '"a b"', '"Abc"', '""', '"b1"', '"é"', '"aab"')
OTHERS = ('"ab"@en', "true", '"2020-01-01T10:00:00Z"^^xsd:dateTime', ":a", "7", '"ab"')
PATTERNS = ("^a", "b$", "[a-c]+", "^(a|b)+$", "^[a-z]{1,64}$", "(a)\\\\1", "\\\\p{Lu}", "\\\\d", " ")
_POOLS = {"node": ("?a", "?b", "?c"), "number": ("?x", "?y"), "text": ("?s", "?t"), "other": ("?m",)}


def for_shapes(text, pre_bound):
    return text.replace(RETURNED, " ".join(pre_bound)).replace(GROUPED, " ".join(pre_bound))


def substituted(text, values):
    numbers = count()
    text = re.sub(f"{RETURNED}|{GROUPED}", lambda _: f"(1 AS ?constant{next(numbers)})", text)
    return re.sub(r"\$this|\$value", lambda found: values[found[0]], text)


class Queries:
    """`simple` keeps to patterns and comparisons, which most servers are trusted with."""

    def __init__(self, random, pre_bound, numbers, simple=False):
        self.random = random
        self.pre_bound = pre_bound
        self.numbers = numbers
        self.simple = simple
        self.pools = {kind: list(names) for kind, names in _POOLS.items()}
        self.used = []
        self.names = count()
        self.computes = False

    def choose(self, *options):
        return self.random.choice(options)

    def chance(self, probability):
        return self.random.random() < probability

    def variable(self, kind, old=0.5):
        earlier = [name for name in self.used if name in self.pools[kind]]
        name = self.choose(*(earlier if earlier and self.chance(old) else self.pools[kind]))
        self.used.append(name)
        return name

    def new_variable(self, kind):
        name = f"?k{next(self.names)}"
        self.pools[kind].append(name)
        self.used.append(name)
        return name

    def kind_in_use(self):
        return self.choose(*([kind for name in self.used for kind in _POOLS if name in self.pools[kind]] or ["node"]))

    # Queries.

    def constraint(self):
        if not self.simple and self.chance(0.3):
            return self.select(2, "?value")
        where = self.group(2)
        kind = self.kind_in_use()
        value = self.variable(kind, 1) if self.simple else self.expression(kind, self.choose(0, 0, 2))
        return f"SELECT {self.choose('', '', 'DISTINCT')} {RETURNED} ({value} AS ?value) WHERE {where}"

    def validator(self):
        where = self.group(2)
        if self.simple or self.chance(0.8):
            return f"ASK {where}"
        return f"ASK {where} {self.choose('OFFSET 1', 'HAVING (COUNT(*) > 1)', 'HAVING (COUNT(*) = 0)')}"

    def target(self):
        where = self.group(2)
        return f"SELECT ({self.variable('node', 1)} AS ?this) WHERE {where}"

    def function(self):
        """The body of a function of $this, which has one first row."""
        where = self.group(1)
        if self.chance(0.4):
            return f"ASK {where}"
        if self.chance(0.5):
            return f"SELECT ({self.aggregate()} AS ?value) WHERE {where}"
        column = self.variable(self.choose("node", "number", "text"), 1)
        return f"SELECT ({column} AS ?value) WHERE {where} ORDER BY DESC({column})"

    def formula(self):
        """The parts of a function of ?x and ?s that reads no triples: assignments, a condition and a result."""
        self.used += ("?x", "?s")
        kinds = [self.choose("number", "text") for _ in range(self.choose(0, 1, 2, 6))]
        binds = " ".join(f"BIND ({self.expression(kind, 2)} AS {self.new_variable(kind)})" for kind in kinds)
        return binds, self.condition(1) if self.chance(0.5) else "true", self.expression(self.kind_in_use(), 2)

    def select(self, depth, name=None):
        where = self.group(depth)
        kind = self.kind_in_use()
        if self.chance(0.4):
            kind = self.choose("node", "text", "number") if kind == "other" else kind
            column = self.variable(kind, 1)
            limit = self.choose("LIMIT 1", "LIMIT 2", "OFFSET 1", "LIMIT 1 OFFSET 1")
            order = f"ORDER BY {self.choose('ASC', 'DESC')}({column}) {limit}" if self.chance(0.6) else ""
            returned = f"({column} AS {name})" if name else column
            return f"SELECT {self.choose('', 'DISTINCT')} {RETURNED} {returned} WHERE {where} {order}"
        key = self.variable(self.kind_in_use(), 1) if self.chance(0.3) else ""
        keys = f"GROUP BY {GROUPED} {key}" if key or (self.pre_bound and self.chance(0.6)) else ""
        aggregate = self.aggregate()
        having = f"HAVING ({self.aggregate()} {self.choose('<', '>', '!=')} 2)" if self.chance(0.3) else ""
        name = name or self.new_variable("number")
        return f"SELECT {RETURNED} {key} ({aggregate} AS {name}) WHERE {where} {keys} {having}"

    def aggregate(self):
        distinct = self.choose("", "", "DISTINCT ")
        match self.choose("COUNT", "COUNT", "rows", "length", "SUM", "AVG", "MIN", "MAX"):
            case "COUNT":
                return f"COUNT({distinct}{self.variable(self.kind_in_use(), 1)})"
            case "rows":
                return "COUNT(*)"
            case "length":
                return f"STRLEN(GROUP_CONCAT({self.variable('text', 1)}; SEPARATOR='--'))"
            case name:
                self.computes |= name in ("SUM", "AVG")
                return f"{name}({distinct}{self.variable('number', 1)})"

    # Patterns.

    def group(self, depth):
        parts = [self.triple(first=True)] if self.chance(0.85) else []
        parts += (self.element(depth) for _ in range(self.choose(0, 1, 1, 2, 2, 3)))
        return "{ " + " ".join(parts) + " }"

    def element(self, depth):
        nested = ("OPTIONAL", "OPTIONAL", "UNION", "MINUS", "group", "select") if depth else ()
        kinds = ("triple", "triple", "triple", "FILTER", "FILTER", "exists", "BIND", "VALUES", *nested)
        if self.simple:
            kinds = tuple(kind for kind in kinds if kind in ("triple", "FILTER", "exists", "OPTIONAL", "UNION"))
        match self.choose(*kinds):
            case "triple":
                return self.triple()
            case "FILTER":
                return f"FILTER ({self.condition(1 if self.simple else 2)})"
            case "exists":
                return f"FILTER {self.exists()}"
            case "BIND":
                kind = self.choose("number", "text")
                return f"BIND ({self.expression(kind, 2)} AS {self.new_variable(kind)})"
            case "VALUES":
                return f"VALUES {self.variable('node')} {{ {self.choose(*NODES)} {self.choose(*NODES, 'UNDEF')} }}"
            case "UNION":
                return f"{self.group(depth - 1)} UNION {self.group(depth - 1)}"
            case "group":
                return self.group(depth - 1)
            case "select":
                return f"{{ {self.select(depth - 1)} }}"
            case "MINUS":  # Substitution and the Recommendation disagree on whether $this is shared.
                pre_bound, self.pre_bound = self.pre_bound, ()
                right = self.group(0)
                self.pre_bound = pre_bound
                return f"MINUS {right}"
        return f"OPTIONAL {self.group(depth - 1)}"

    def exists(self):
        """Engines disagree on the more intricate patterns within EXISTS."""
        parts = [self.triple() for _ in range(self.choose(1, 1, 2))]
        if not self.simple and self.chance(0.3):
            union = f"{{ {self.triple()} }} UNION {{ {self.triple()} }}"
            parts.append(self.choose(union, f"OPTIONAL {{ {self.triple()} }}", f"FILTER {self.exists()}"))
        if self.chance(0.3):
            parts.append(f"FILTER ({self.condition(0)})")
        return f"{self.choose('', 'NOT', 'NOT')} EXISTS {{ {' '.join(parts)} }}"

    def node(self, old=0.7):
        if self.pre_bound and self.chance(0.25):
            return self.choose(*self.pre_bound)
        return self.choose(*NODES) if self.chance(0.1) else self.variable("node", old)

    def triple(self, first=False):
        subject = self.choose(*self.pre_bound) if first and self.pre_bound and self.chance(0.7) else self.node(0.9)
        match self.choose("edge", "edge", "path", "path", "number", "number", "text", "class", "other"):
            case "edge":
                verb = "?verb" if self.chance(0.1) else self.choose(*EDGES)
                return f"{subject} {verb} {self.variable('other') if verb == '?verb' else self.node(0.2)} ."
            case "path":
                return f"{subject} {self.path(2)} {self.node(0.2)} ."
            case "class":
                return f"{subject} {self.choose('a', 'a', 'a/rdfs:subClassOf*')} {self.choose(*CLASSES)} ."
            case kind:
                return f"{subject} :{kind} {self.variable(kind, 0.2)} ."

    def path(self, depth):
        if not depth or self.chance(0.25):
            return self.choose(*EDGES)
        inner = self.path(depth - 1)
        if self.simple or self.chance(0.5):
            return self.choose(f"(^{inner})", f"({inner}/{self.path(depth - 1)})", f"({inner}|{self.path(depth - 1)})")
        if self.chance(0.1):
            return self.choose("!(:p|:number|:text|:other|a|rdfs:subClassOf)", "!(^:q)")
        return f"({inner}{self.choose('*', '*', '+', '?')})"

    # Expressions.

    def condition(self, depth):
        if depth and self.chance(0.35):
            left, right = self.condition(depth - 1), self.condition(depth - 1)
            return self.choose(f"({left} && {right})", f"({left} || {right})", f"(!({left}))")
        kind = self.kind_in_use()
        left = self.variable(kind, 0.95) if self.chance(0.6) else self.expression(kind, depth)
        right = self.expression(kind, depth)
        tests = [f"({left} {self.choose('=', '!=')} {right})", f"BOUND({self.variable(kind, 0.9)})"]
        if kind in ("number", "text"):
            tests += (f"({left} {operator} {right})" for operator in ("<", ">", "<=", ">="))
        if kind == "text":
            flags = self.choose("", "", ', "i"')
            pattern = self.choose(*PATTERNS[:5]) if flags else self.choose(*PATTERNS)
            tests += (f'REGEX({left}, "{pattern}"{flags})', f'(!REGEX({left}, "{pattern}"))')
            tests += (f"{name}({left}, {right})" for name in ("CONTAINS", "STRSTARTS"))
        else:
            tests.append(f"({left} {self.choose('IN', 'NOT IN')} ({right}, {self.expression(kind, 0)}))")
        if kind in ("node", "other"):
            tests += (
                f"{self.choose('isIRI', 'isBlank', 'isLiteral', 'isNumeric')}({left})",
                f"sameTerm({left}, {right})",
            )
        if kind == "other":
            tests += (f"({left} > 3)", f"(!({left} > 3))", f'(LANG({left}) = "en")', f"(DATATYPE({left}) = xsd:string)")
        return self.choose(*tests)

    def expression(self, kind, depth):
        if kind == "node":
            return self.node(0.9)
        if kind == "other" or self.simple or not depth or self.chance(0.3):
            constants = {"number": self.numbers, "text": TEXTS, "other": OTHERS}[kind]
            return self.variable(kind, 0.95) if self.chance(0.6) else self.choose(*constants)
        left, right = self.expression(kind, depth - 1), self.expression(kind, depth - 1)
        if self.chance(0.2):
            return self.choose(f"IF({self.condition(0)}, {left}, {right})", f"COALESCE({left}, {right})")
        if kind == "text":
            return self.choose(
                f"CONCAT({left}, {right})",
                f"UCASE({left})",
                f"SUBSTR({left}, 2)",
                f"STRAFTER({left}, {right})",
                f'REPLACE({left}, "(a+)(b)?", "{self.choose("$1_x", "$2-$1", "")}")',
            )
        self.computes = True
        return self.choose(
            *(f"({left} {operator} {right})" for operator in "+-*"),
            f"({left} / {self.choose('4', '0', '0.5', '3 * 1.2')})",
            f"{self.choose('ABS', 'CEIL', 'FLOOR', '-', 'xsd:integer')}({left})",
            f"STRLEN({self.expression('text', depth - 1)})",
        )
