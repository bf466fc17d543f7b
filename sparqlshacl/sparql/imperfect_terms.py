"""Queries that name an invalid IRI or language tag, which no SPARQL parser accepts.

A pattern finds such a term by its text, on any store. To have it as a value takes a function of ours.
"""

import json
from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from typing import Any, TypeVar

from pyoxigraph import Literal, NamedNode

from sparqlshacl.errors import NeedsEmbeddedStore, Unsupported
from sparqlshacl.imperfect import is_imperfect, named_node, tagged_literal
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import Dialect
from sparqlshacl.sparql.traversal import descend, nodes_in, rewritten
from sparqlshacl.terms import OWN, Term

T = TypeVar("T")

DECODE = OWN.decode
_ENCODED = OWN.encoded


class ImperfectTermError(NeedsEmbeddedStore):
    """The printer has met one."""


def decode(term: Term) -> Term:
    """The function `DECODE`. It leaves alone what is not encoded."""
    if not isinstance(term, Literal) or term.datatype != _ENCODED:
        return term
    text, language, datatype = json.loads(term.value)
    if language:
        return tagged_literal(text, language)
    return Literal(text, datatype=named_node(datatype)) if datatype else named_node(text)


def listed(variable: q.Var, terms: Iterable[Term]) -> q.Values | q.Filter:
    """For a group in which a pattern binds the variable. Any store takes it, whatever the terms."""
    options = tuple(terms)
    if any(map(is_imperfect, options)):
        return q.Filter(q.any_of(*(_is(variable, term) for term in options)))
    return q.Values((variable,), tuple((term,) for term in options))


def without_imperfect_terms(root: T, dialect: Dialect) -> T:
    return rewritten(root, _Rewriter(dialect).change)


class _Rewriter:
    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._variables = (q.Var(f"as_written__{number}") for number in count())

    def change(self, node: Any) -> Any:
        if isinstance(node, q.Triple):
            return self._path(node.subject, node.predicate, node.object) if _first_imperfect(node) else node
        if isinstance(node, q.InGraph) and is_imperfect(node.name):
            name = next(self._variables)
            return q.group(q.InGraph(name, descend(node.pattern, self.change)), q.Filter(_is(name, node.name)))
        if isinstance(node, q.Values):
            return self._values(node) if _first_imperfect(node) else node
        if isinstance(node, q.Insert | q.Delete) and _first_imperfect(node.triples):
            return self._update(node)
        return q.call(DECODE, self._encoded(node)) if is_imperfect(node) else None

    def _path(self, start: q.Slot, path: q.Slot | q.PropertyPath, end: q.Slot) -> q.Group:
        if not isinstance(path, q.PropertyPath) or not (term := _first_imperfect(path)):
            slots: list[Any] = [start, path, end]
            tests = []
            for position, slot in enumerate(slots):
                if is_imperfect(slot):
                    slots[position] = next(self._variables)
                    tests.append(q.Filter(_is(slots[position], slot)))
            return q.group(q.Triple(*slots), *tests)
        if path.operator == "^":
            return self._path(end, path.parts[0], start)
        if path.operator == "|":
            return q.union(self._path(start, part, end) for part in path.parts)
        if path.operator == "/":
            stops = [start, *(next(self._variables) for _ in path.parts[1:]), end]
            return q.Group(tuple(map(self._path, stops, path.parts, stops[1:])))
        raise Unsupported(f"{term} is not a valid IRI, so it cannot stand under {path.operator} in a path. Mend it.")

    def _values(self, values: q.Values) -> q.Select:
        columns = tuple(next(self._variables) for _ in values.variables)
        rows = tuple(tuple(self._encoded(cell) if is_imperfect(cell) else cell for cell in row) for row in values.rows)
        decoded = (q.Bind(q.call(DECODE, column), name) for column, name in zip(columns, values.variables, strict=True))
        return q.Select(values.variables, q.group(q.Values(columns, rows), *decoded))

    def _update(self, update: q.Insert | q.Delete) -> q.Insert | q.Delete:
        variables = {term: next(self._variables) for term in nodes_in(update.triples, object) if is_imperfect(term)}
        where = descend(update.where or q.group(), self.change)
        binds = (q.Bind(q.call(DECODE, self._encoded(term)), variable) for term, variable in variables.items())
        return replace(update, triples=rewritten(update.triples, variables.get), where=q.group(where, *binds))

    def _encoded(self, term: Any) -> Literal:
        if not self._dialect.calls_python:
            raise NeedsEmbeddedStore(f"{term} is not valid RDF, so a server cannot be asked about it.")
        if isinstance(term, NamedNode):
            return Literal(json.dumps([term.value, None, None]), datatype=_ENCODED)
        return Literal(json.dumps([term.value, term.language, term.datatype.value]), datatype=_ENCODED)


def _first_imperfect(node: object) -> object | None:
    return next(filter(is_imperfect, nodes_in(node, object)), None)


def _is(variable: q.Var, term: Any) -> q.Expression:
    def reads(expression: q.Expression, text: str) -> q.Expression:
        return q.operation("=", expression, Literal(text))

    if isinstance(term, NamedNode):
        kind: q.Expression = q.call("isIRI", variable)
    elif term.language:
        kind = reads(q.call("LCASE", q.call("LANG", variable)), term.language)
    else:
        kind = reads(q.call("STR", q.call("DATATYPE", variable)), term.datatype.value)
    return q.all_of(kind, reads(q.call("STR", variable), term.value))
