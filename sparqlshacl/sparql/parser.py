"""Read users' SPARQL into the algebra, through rdflib's grammar."""

from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import urljoin

import rdflib
from pyoxigraph import Literal, NamedNode
from pyparsing import ParseBaseException
from rdflib.plugins.sparql.parser import parseQuery, parseUpdate

from sparqlshacl.errors import InputError, Unsupported
from sparqlshacl.files.rdflib_terms import from_rdflib
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.user_query import BLANK_VARIABLE
from sparqlshacl.terms import XSD

_CHAINS = {"ConditionalOrExpression": "||", "ConditionalAndExpression": "&&"}
_SIGNS = {"UnaryNot": "!", "UnaryMinus": "-", "UnaryPlus": "+"}
_BLOCKS = {"OptionalGraphPattern": "OPTIONAL", "MinusGraphPattern": "MINUS"}


def parse_query(text: str, prefixes: Mapping[str, str]) -> tuple[str, q.Select]:
    """The form of the query, SELECT or ASK, and the query. The error's text completes "the query …"."""
    try:
        prologue, query = parseQuery(text)
    except (ParseBaseException, ValueError) as error:
        if _is_update(text):
            raise InputError("is an update, and shapes may only read") from None
        raise InputError(f"has a syntax error: {error}") from None
    form = query.name.removesuffix("Query").upper()
    if form not in ("SELECT", "ASK"):
        raise InputError(f"is a {form} query")
    if query.datasetClause:
        raise InputError("has a FROM clause, but the graphs to validate are chosen by --graph")
    return form, _Converter(prefixes, prologue).select(query)


def _is_update(text: str) -> bool:
    try:
        return bool(parseUpdate(text).request)
    except (ParseBaseException, ValueError):
        return False


class _Converter:
    def __init__(self, prefixes: Mapping[str, str], prologue: Any) -> None:
        self._prefixes = dict(prefixes)
        self._base = ""
        self._blanks: dict[object, q.Var] = {}
        for declaration in prologue:
            if declaration.name == "Base":
                self._base = str(declaration.iri)
            else:
                self._prefixes[declaration.prefix or ""] = self._iri(declaration.iri).value

    def select(self, query: Any) -> q.Select:
        if query.valuesClause:
            raise InputError("uses VALUES, which the Recommendation forbids with pre-bound variables")
        slice_ = query.limitoffset
        return q.Select(
            projection=tuple(self._column(column) for column in query.projection or ()),
            where=self._group(query.where),
            distinct=query.modifier == "DISTINCT",
            group_by=tuple(map(self._key, query.groupby.condition)) if query.groupby else (),
            having=tuple(map(self._expression, query.having.condition)) if query.having else (),
            order_by=tuple(map(self._order, query.orderby.condition)) if query.orderby else (),
            limit=int(slice_.limit) if slice_ and slice_.limit is not None else None,
            offset=int(slice_.offset) if slice_ and slice_.offset is not None else 0,
        )

    def _column(self, column: Any) -> q.Var | q.Bind:
        if column.var:
            return q.Var(str(column.var))
        return q.Bind(self._expression(column.expr), q.Var(str(column.evar)))

    def _key(self, key: Any) -> q.Expression | q.Bind:
        if getattr(key, "name", None) != "GroupAs":
            return self._expression(key)
        return q.Bind(self._expression(key.expr), q.Var(str(key.var))) if key.var else self._expression(key.expr)

    def _order(self, condition: Any) -> q.Order:
        return q.Order(self._expression(condition.expr), condition.order == "DESC")

    def _group(self, pattern: Any) -> q.Group:
        if pattern.name == "SubSelect":
            return q.group(self.select(pattern))
        return q.Group(tuple(element for part in pattern.part or () for element in self._elements(part)))

    def _elements(self, part: Any) -> Iterator[q.Element]:
        match part.name:
            case "TriplesBlock":
                slots = [slot for triples in part.triples for slot in triples]
                for subject, verb, value in zip(slots[::3], slots[1::3], slots[2::3], strict=True):
                    predicate = self._slot(verb) if isinstance(verb, rdflib.Variable) else self._path(verb)
                    yield q.Triple(self._slot(subject), predicate, self._slot(value))
            case "GroupOrUnionGraphPattern":
                branches = tuple(map(self._group, part.graph))
                yield q.Union(branches) if len(branches) > 1 else branches[0]
            case "OptionalGraphPattern" | "MinusGraphPattern":
                yield q.Block(_BLOCKS[part.name], self._group(part.graph))
            case "GraphGraphPattern":
                yield q.InGraph(self._slot(part.term), self._group(part.graph))
            case "Filter":
                yield q.Filter(self._expression(part.expr))
            case "Bind":
                yield q.Bind(self._expression(part.expr), q.Var(str(part.var)))
            case "InlineData":
                raise InputError("uses VALUES, which the Recommendation forbids with pre-bound variables")
            case _:
                raise InputError("uses SERVICE, and shapes may not reach other servers")

    def _path(self, path: Any) -> q.PropertyPath | NamedNode:
        match getattr(path, "name", None):
            case "PathAlternative" | "PathSequence":
                parts = tuple(map(self._path, path.part))
                return q.PropertyPath("|" if path.name == "PathAlternative" else "/", parts) if parts[1:] else parts[0]
            case "PathElt":
                return q.PropertyPath(path.mod, (self._path(path.part),)) if path.mod else self._path(path.part)
            case "PathEltOrInverse":
                return q.PropertyPath("^", (self._path(path.part),))
            case "PathNegatedPropertySet":
                return q.PropertyPath("!", tuple(map(self._path, path.part or ())))
            case "InversePath":
                raise Unsupported("has an inverse inside a negated property set; write ^!(…) instead")
        return self._iri(path)

    def _expression(self, node: Any) -> q.Expression:
        name = None if isinstance(node, rdflib.term.Identifier) else node.name
        if name in (None, "pname", "literal"):
            return self._slot(node)
        if name in _CHAINS or name in ("AdditiveExpression", "MultiplicativeExpression"):
            result = self._expression(node.expr)
            others = node.other or []
            for operator, other in zip(node.op or [_CHAINS.get(name)] * len(others), others, strict=True):
                result = q.operation(operator, result, self._expression(other))
            return result
        if name == "RelationalExpression":
            return self._relation(node)
        if name in _SIGNS:
            return q.operation(_SIGNS[name], self._expression(node.expr))
        if name in ("Builtin_EXISTS", "Builtin_NOTEXISTS"):
            found = q.PatternExists(self._group(node.graph))
            return found if name == "Builtin_EXISTS" else q.negation(found)
        return self._call(node)

    def _relation(self, node: Any) -> q.Expression:
        left = self._expression(node.expr)
        if node.op in ("IN", "NOT IN"):
            among = q.In(left, self._arguments(node.other))
            return among if node.op == "IN" else q.negation(among)
        return q.operation(node.op, left, self._expression(node.other)) if node.op else left

    def _call(self, node: Any) -> q.Call:
        if node.name == "Function":
            function = self._iri(node.iri)
            if not XSD.local(function):
                raise Unsupported(f"calls {function}, and only the functions of SPARQL 1.1 are implemented")
            return q.Call(function, self._arguments(node.expr))
        kind, name = node.name.split("_", 1)
        if kind == "Aggregate":
            arguments = () if node.vars == "*" else (self._expression(node.vars),)
            separator = None if node.separator is None else str(node.separator)
            return q.Call(name.upper().replace("GROUPC", "GROUP_C"), arguments, bool(node.distinct), separator)
        return q.Call(name.upper(), tuple(argument for value in node.values() for argument in self._arguments(value)))

    def _arguments(self, values: Any) -> tuple[q.Expression, ...]:
        if values is None or (isinstance(values, rdflib.URIRef) and values == rdflib.RDF.nil):
            return ()
        is_single = isinstance(values, rdflib.term.Identifier | dict)
        return tuple(map(self._expression, [values] if is_single else values))

    def _slot(self, node: Any) -> q.Slot:
        if isinstance(node, rdflib.Variable):
            return q.Var(str(node))
        if isinstance(node, rdflib.BNode):
            return self._blanks.setdefault(node, q.Var(f"{BLANK_VARIABLE}{len(self._blanks)}"))
        if isinstance(node, rdflib.Literal):
            return from_rdflib(node)
        if getattr(node, "name", None) != "literal":
            return self._iri(node)
        if node.datatype is not None:
            return Literal(str(node.string), datatype=self._iri(node.datatype))
        return Literal(str(node.string), language=node.lang)

    def _iri(self, node: Any) -> NamedNode:
        if isinstance(node, rdflib.URIRef):
            text = urljoin(self._base, str(node)) + "#" * node.endswith("#") if self._base and ":" not in node else node
        elif (prefix := node.prefix or "") in self._prefixes:
            text = self._prefixes[prefix] + (node.localname or "").replace("\\", "")
        else:
            raise InputError(f"uses the prefix {prefix}: without declaring it, by PREFIX or sh:prefixes")
        try:
            return NamedNode(str(text))
        except ValueError as error:
            raise InputError(f"has the ill-formed IRI <{text}>: {error}") from None
