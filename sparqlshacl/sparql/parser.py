"""Read users' SPARQL 1.1 into the algebra. Error texts complete the sentence "the query …"."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from typing import NamedTuple, TypeAlias, TypeVar

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl.errors import InputError
from sparqlshacl.imperfect import named_node, tagged_literal
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.builtins import AGGREGATES, ARITIES, RESOLVE
from sparqlshacl.sparql.scope import BLANK_VARIABLE
from sparqlshacl.sparql.tokens import Tokens, resolved
from sparqlshacl.sparql.traversal import nodes_in, rewritten
from sparqlshacl.terms import RDF, XSD, Term

MAX_QUERY_NESTING = 60
"""Brackets of any kind within each other."""

T = TypeVar("T")
_Path: TypeAlias = q.PropertyPath | NamedNode
_NUMBERS = ("integer", "decimal", "double")
_UPDATES = ("INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY")
_PATTERN_KEYWORDS = ("{", "OPTIONAL", "MINUS", "GRAPH", "SERVICE", "FILTER", "BIND", "VALUES")


class ParsedQuery(NamedTuple):
    form: str
    """SELECT, ASK or CONSTRUCT."""
    select: q.Select
    """Its blank nodes have become variables. For CONSTRUCT, it returns the variables of the template."""
    template: tuple[q.Triple, ...] = ()


def parse_query(text: str, prefixes: Mapping[str, str], base: str = "") -> ParsedQuery:
    return _Parser(text, prefixes, base).query()


class _Parser:
    """One method for each rule of the grammar that needs one."""

    def __init__(self, text: str, prefixes: Mapping[str, str], base: str) -> None:
        self._tokens = Tokens(text)
        self._prefixes = prefixes
        self._own_prefixes: dict[str, str] = {}
        self._base = base
        self._has_own_base = False
        self._blanks: dict[str, q.Var] = {}
        self._numbers = count()
        self._depth = 0

    # Queries.

    def query(self) -> ParsedQuery:
        tokens = self._tokens
        self._prologue()
        if tokens.at(*_UPDATES):
            raise InputError("is an update, and shapes may only read")
        if tokens.at("DESCRIBE"):
            raise InputError("is a DESCRIBE query")
        if tokens.at("SELECT"):
            parsed = ParsedQuery("SELECT", self._select())
        elif tokens.skip("ASK"):
            parsed = ParsedQuery("ASK", self._modified(self._where()))
        elif tokens.skip("CONSTRUCT"):
            parsed = self._construct()
        else:
            raise tokens.unexpected("SELECT, ASK or CONSTRUCT")
        tokens.take_kind("end", "the end of the query")
        return parsed

    def _prologue(self) -> None:
        tokens = self._tokens
        while tokens.at("BASE", "PREFIX"):
            if tokens.take().keyword == "BASE":
                self._base, self._has_own_base = self._reference(), True
            elif tokens.next.kind == "name" and tokens.next.text.endswith(":"):
                prefix = tokens.take().text[:-1]
                self._own_prefixes[prefix] = self._reference()
            else:
                raise tokens.unexpected("a prefix and a colon")

    def _construct(self) -> ParsedQuery:
        template = self._group() if self._tokens.at("{") else None
        self._blanks = {}  # A label in the template means nothing in the pattern.
        where = self._where()
        elements = (template or where).elements
        triples = tuple(e for e in elements if isinstance(e, q.Triple) and not isinstance(e.predicate, q.PropertyPath))
        if triples != elements:
            raise InputError("has more than triples in its CONSTRUCT template")

        def as_blank(node: object) -> BlankNode | None:
            if isinstance(node, q.Var) and node.name.startswith(BLANK_VARIABLE):
                return BlankNode(node.name)
            return None

        triples = rewritten(triples, as_blank)
        returned = tuple(dict.fromkeys(nodes_in(triples, q.Var)))
        return ParsedQuery("CONSTRUCT", replace(self._modified(where), projection=returned), triples)

    def _select(self) -> q.Select:
        tokens = self._tokens
        tokens.expect("SELECT")
        distinct = tokens.skip("DISTINCT")
        tokens.skip("REDUCED")
        projection: list[q.Var | q.Bind] = []
        if not tokens.skip("*"):
            while not projection or tokens.next.kind == "variable" or tokens.at("("):
                projection.append(self._assignment() if tokens.at("(") else self._variable())
        return replace(self._modified(self._where()), projection=tuple(dict.fromkeys(projection)), distinct=distinct)

    def _where(self) -> q.Group:
        if self._tokens.at("FROM"):
            raise InputError("has a FROM clause, but the graphs to validate are chosen by --graph")
        self._tokens.skip("WHERE")
        return self._group()

    def _modified(self, where: q.Group) -> q.Select:
        tokens, select = self._tokens, q.Select((), where)
        if tokens.skip("GROUP"):
            tokens.expect("BY")
            select = replace(select, group_by=self._conditions(self._key))
        if tokens.skip("HAVING"):
            select = replace(select, having=self._conditions(self._primary))
        if tokens.skip("ORDER"):
            tokens.expect("BY")
            select = replace(select, order_by=self._conditions(self._order))
        while tokens.at("LIMIT", "OFFSET"):
            is_limit = tokens.take().keyword == "LIMIT"
            if not tokens.next.text.isdecimal() or len(tokens.next.text) > 18:
                raise tokens.unexpected("a count")
            number = int(tokens.take().text)
            select = replace(select, limit=number) if is_limit else replace(select, offset=number)
        if tokens.skip("VALUES"):
            if select.group_by or select.having:
                raise InputError("has VALUES after GROUP BY or HAVING; move it into the WHERE clause")
            select = replace(select, where=q.group(where, self._values()))
        return select

    def _conditions(self, read: Callable[[], T]) -> tuple[T, ...]:
        tokens, conditions = self._tokens, [read()]
        while tokens.next.kind != "end" and not tokens.at("}", "HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES"):
            conditions.append(read())
        return tuple(conditions)

    def _key(self) -> q.Expression | q.Bind:
        if not self._tokens.at("("):
            return self._primary()
        with self._brackets("(", ")"):
            key = self._expression()
            return q.Bind(key, self._variable()) if self._tokens.skip("AS") else key

    def _order(self) -> q.Order:
        descending = self._tokens.at("ASC", "DESC") and self._tokens.take().keyword == "DESC"
        return q.Order(self._primary(), descending)

    def _assignment(self) -> q.Bind:
        with self._brackets("(", ")"):
            expression = self._expression()
            self._tokens.expect("AS")
            return q.Bind(expression, self._variable())

    # Patterns.

    def _group(self) -> q.Group:
        tokens = self._tokens
        with self._brackets("{", "}"):
            if tokens.at("SELECT"):
                return q.group(self._select())
            elements: list[q.Element] = []
            while not tokens.at("}") and tokens.next.kind != "end":
                if tokens.at(*_PATTERN_KEYWORDS):
                    elements.append(self._pattern())
                else:
                    self._triples(elements)
                    if not tokens.at(".", "}", *_PATTERN_KEYWORDS):
                        raise tokens.unexpected("a dot or }")
                tokens.skip(".")
            return q.Group(tuple(elements))

    def _pattern(self) -> q.Element:
        tokens = self._tokens
        if tokens.at("{"):
            branches = self._separated("UNION", self._group)
            return q.Union(branches) if len(branches) > 1 else branches[0]
        match keyword := tokens.take().keyword:
            case "OPTIONAL" | "MINUS":
                return q.Block(keyword, self._group())
            case "GRAPH":
                name = self._variable() if tokens.next.kind == "variable" else self._iri()
                return q.InGraph(name, self._group())
            case "FILTER":
                return q.Filter(self._primary())
            case "BIND":
                return self._assignment()
            case "VALUES":
                return self._values()
        raise InputError("uses SERVICE, and shapes may not reach other servers")

    def _values(self) -> q.Values:
        def cell() -> Term | None:
            return None if self._tokens.skip("UNDEF") else self._constant()

        if not self._tokens.at("("):
            variable = self._variable()
            return q.Values((variable,), tuple((value,) for value in self._enclosed("{", cell, "}")))
        variables = self._enclosed("(", self._variable, ")")
        rows = self._enclosed("{", lambda: self._enclosed("(", cell, ")"), "}")
        if any(len(row) != len(variables) for row in rows) or len(set(variables)) < len(variables):
            raise InputError("has a row of VALUES that does not give one value to each variable")
        return q.Values(variables, rows)

    def _triples(self, found: list[q.Element]) -> None:
        before = len(found)
        subject = self._node(found)
        if len(found) == before or self._at_verb():
            self._properties(subject, found)

    def _at_verb(self) -> bool:
        return self._tokens.next.kind in ("variable", "iri", "name") or self._tokens.at("A", "^", "!", "(")

    def _properties(self, subject: q.Slot, found: list[q.Element]) -> None:
        tokens = self._tokens
        while True:
            verb = self._variable() if tokens.next.kind == "variable" else self._path()
            while True:
                within: list[q.Element] = []
                found += (q.Triple(subject, verb, self._node(within)), *within)
                if not tokens.skip(","):
                    break
            if not tokens.at(";"):
                return
            while tokens.at(";"):
                tokens.take()
            if not self._at_verb():
                return

    def _node(self, found: list[q.Element]) -> q.Slot:
        tokens = self._tokens
        if tokens.next.kind == "variable":
            return self._variable()
        if tokens.next.kind == "blank":
            return self._blanks.setdefault(tokens.take().text, self._blank())
        if tokens.at("["):
            with self._brackets("[", "]"):
                node = self._blank()
                if not tokens.at("]"):
                    self._properties(node, found)
                return node
        if not tokens.at("("):
            return self._constant()
        members = self._enclosed("(", lambda: self._node(found), ")")
        cells: list[q.Slot] = [*(self._blank() for _ in members), RDF.nil]
        for cell, member, rest in zip(cells, members, cells[1:], strict=False):
            found += (q.Triple(cell, RDF.first, member), q.Triple(cell, RDF.rest, rest))
        return cells[0]

    def _path(self) -> _Path:
        def joined(operator: str, read: Callable[[], _Path]) -> _Path:
            parts = self._separated(operator, read)
            return q.PropertyPath(operator, parts) if len(parts) > 1 else parts[0]

        return joined("|", lambda: joined("/", lambda: self._perhaps_inverse(self._path_element)))

    def _perhaps_inverse(self, read: Callable[[], _Path]) -> _Path:
        return q.PropertyPath("^", (read(),)) if self._tokens.skip("^") else read()

    def _path_element(self) -> _Path:
        tokens = self._tokens
        if tokens.at("("):
            with self._brackets("(", ")"):
                path = self._path()
        elif tokens.skip("!"):
            path = q.PropertyPath("!", self._negated_set())
        else:
            path = self._predicate()
        return q.PropertyPath(tokens.take().text, (path,)) if tokens.at("*", "+", "?") else path

    def _negated_set(self) -> tuple[_Path, ...]:
        if not self._tokens.at("("):
            return (self._perhaps_inverse(self._predicate),)
        with self._brackets("(", ")"):
            return () if self._tokens.at(")") else self._separated("|", lambda: self._perhaps_inverse(self._predicate))

    def _predicate(self) -> NamedNode:
        if self._tokens.next.text == "a":
            self._tokens.take()
            return RDF.type
        return self._iri("a predicate")

    # Expressions.

    def _expression(self) -> q.Expression:
        def joined(operator: str, read: Callable[[], q.Expression]) -> q.Expression:
            operands = self._separated(operator, read)
            return q.Operation(operator, operands) if len(operands) > 1 else operands[0]

        return joined("||", lambda: joined("&&", self._relation))

    def _relation(self) -> q.Expression:
        tokens, left = self._tokens, self._sum()
        tokens.expect_operator()
        if tokens.at("=", "!=", "<", ">", "<=", ">="):
            return q.operation(tokens.take().text, left, self._sum())
        if not tokens.at("IN", "NOT"):
            return left
        negated = tokens.skip("NOT")
        tokens.expect("IN")
        among = q.In(left, self._arguments())
        return q.operation("!", among) if negated else among

    def _sum(self) -> q.Expression:
        tokens, total = self._tokens, self._product()
        while True:
            if tokens.at("+", "-"):
                total = q.operation(tokens.take().text, total, self._product())
            elif tokens.next.kind in _NUMBERS and tokens.next.text[0] in "+-":  # ?a -1 adds a negative number.
                total = q.operation("+", total, self._product())
            else:
                return total

    def _product(self) -> q.Expression:
        product = self._unary()
        while self._tokens.at("*", "/"):
            product = q.operation(self._tokens.take().text, product, self._unary())
        return product

    def _unary(self) -> q.Expression:
        if self._tokens.at("!", "+", "-"):
            return q.operation(self._tokens.take().text, self._primary())
        return self._primary()

    def _primary(self) -> q.Expression:
        tokens = self._tokens
        if tokens.at("("):
            with self._brackets("(", ")"):
                return self._expression()
        if tokens.next.kind == "variable":
            return self._variable()
        if tokens.next.kind in ("iri", "name"):
            iri = self._iri()
            return q.Call(iri, self._arguments()) if tokens.at("(") else iri
        if tokens.skip("EXISTS"):
            return q.PatternExists(self._group())
        if tokens.skip("NOT"):
            tokens.expect("EXISTS")
            return q.negation(q.PatternExists(self._group()))
        if tokens.next.keyword in AGGREGATES:
            return self._aggregate()
        if tokens.next.keyword in ARITIES:
            return self._built_in()
        return self._constant("an expression")

    def _built_in(self) -> q.Call:
        token = self._tokens.take()
        name, arguments = token.keyword, self._arguments()
        least, most = ARITIES[name]
        if len(arguments) < least or (most is not None and len(arguments) > most):
            raise self._tokens.error(f"{name} cannot take {len(arguments)} argument(s)", token.start)
        if name == "BOUND" and not isinstance(arguments[0], q.Var):
            raise self._tokens.error("BOUND takes a variable", token.start)
        if name in ("IRI", "URI") and self._has_own_base:
            return q.call(RESOLVE, *arguments, Literal(self._base))
        return q.Call(name, arguments)

    def _aggregate(self) -> q.Call:
        tokens = self._tokens
        name, separator = tokens.take().keyword, None
        with self._brackets("(", ")"):
            distinct = tokens.skip("DISTINCT")
            arguments = () if name == "COUNT" and tokens.skip("*") else (self._expression(),)
            if name == "GROUP_CONCAT" and tokens.skip(";"):
                tokens.expect("SEPARATOR")
                tokens.expect("=")
                separator = self._string()
            return q.Call(name, arguments, distinct, separator)

    def _arguments(self) -> tuple[q.Expression, ...]:
        with self._brackets("(", ")"):
            return () if self._tokens.at(")") else self._separated(",", self._expression)

    # Terms.

    def _variable(self) -> q.Var:
        return q.Var(self._tokens.take_kind("variable", "a variable").text[1:])

    def _blank(self) -> q.Var:
        return q.Var(f"{BLANK_VARIABLE}{next(self._numbers)}")

    def _constant(self, description: str = "a term") -> Term:
        tokens = self._tokens
        if tokens.next.kind in _NUMBERS:
            number = tokens.take()
            return Literal(number.text, datatype=XSD[number.kind])
        if tokens.at("TRUE", "FALSE"):
            return Literal(tokens.take().keyword == "TRUE")
        if tokens.next.kind != "string":
            return self._iri(description)
        text = self._string()
        if tokens.skip("^^"):
            return Literal(text, datatype=self._iri())
        if tokens.next.kind != "language":
            return Literal(text)
        return tagged_literal(text, tokens.take().text[1:])

    def _string(self) -> str:
        token = self._tokens.take_kind("string", "a string")
        quotes = 3 if token.text.startswith(('"""', "'''")) else 1
        return self._tokens.unescaped(token, token.text[quotes:-quotes])

    def _iri(self, description: str = "an IRI") -> NamedNode:
        if self._tokens.next.kind == "iri":
            text = self._reference()
        else:
            prefix, _, local = self._tokens.take_kind("name", description).text.partition(":")
            namespace = self._own_prefixes.get(prefix, self._prefixes.get(prefix))
            if namespace is None:
                raise InputError(f"uses the prefix {prefix}: without declaring it, by PREFIX or sh:prefixes")
            text = resolved(namespace, self._base) + local.replace("\\", "")
        if ":" not in text:
            raise InputError(f"has the relative IRI <{text}>, and no base to resolve it against")
        return named_node(text)

    def _reference(self) -> str:
        token = self._tokens.take_kind("iri", "an IRI in angle brackets")
        return resolved(self._tokens.unescaped(token, token.text[1:-1]), self._base)

    # Lists.

    def _separated(self, separator: str, read: Callable[[], T]) -> tuple[T, ...]:
        members = [read()]
        while self._tokens.skip(separator):
            members.append(read())
        return tuple(members)

    def _enclosed(self, opening: str, read: Callable[[], T], closing: str) -> tuple[T, ...]:
        with self._brackets(opening, closing):
            members = []
            while not self._tokens.at(closing):
                members.append(read())
            return tuple(members)

    @contextmanager
    def _brackets(self, opening: str, closing: str) -> Iterator[None]:
        self._tokens.expect(opening)
        self._depth += 1
        if self._depth > MAX_QUERY_NESTING:
            raise InputError(f"nests brackets deeper than the limit of {MAX_QUERY_NESTING}")
        yield
        self._depth -= 1
        self._tokens.expect(closing)
