"""Tests on terms, as SPARQL expressions that never raise an error."""

from collections.abc import Callable

from pyoxigraph import Literal, NamedNode

from sparqlshacl.logic import syntax as f
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.dialects import Dialect
from sparqlshacl.sparql.literals import datatype_of, value_of
from sparqlshacl.terms import Term

CUSTOM_FUNCTIONS: dict[NamedNode, Callable[..., Term | None]] = {}


def value_test(test: f.ValueTest, node: q.Var, dialect: Dialect) -> q.Expression:
    text = q.call("STR", node)
    match test:
        case f.NodeKind(iri, blank, literal):
            kinds = {"isIRI": iri, "isBlank": blank, "isLiteral": literal}
            return q.any_of(*(q.call(name, node) for name, allowed in kinds.items() if allowed))
        case f.Datatype(datatype):
            return _or_false(q.operation("=", datatype_of(node), datatype))
        case f.Compare(operator, bound):
            return _or_false(q.operation(operator, value_of(node), value_of(bound)))
        case f.Length(operator, length):
            return _or_false(q.operation(operator, q.call("STRLEN", text), Literal(length)))
        case f.Matches(pattern, flags):
            return _or_false(q.call("REGEX", text, Literal(pattern), Literal(flags)))
        case f.LanguageIn(ranges):
            return _or_false(q.any_of(*(q.call("LANGMATCHES", q.call("LANG", node), Literal(r)) for r in ranges)))
        case f.OneOf(terms):
            return q.any_of(*(q.call("sameTerm", node, term) for term in terms))


def different(left: q.Var, right: q.Var, dialect: Dialect) -> q.Expression:
    return q.negation(q.call("sameTerm", left, right))


def clash_test(clash: f.Clash, left: q.Var, right: q.Var, dialect: Dialect) -> q.Expression:
    if clash is f.Clash.SHARED:
        return q.call("sameTerm", left, right)
    if clash is f.Clash.SAME_LANGUAGE:
        tag = q.call("LANG", left)
        same = q.all_of(q.operation("=", tag, q.call("LANG", right)), q.operation("!=", tag, Literal("")))
        return q.all_of(different(left, right, dialect), _or_false(same))
    operator = {f.Clash.NOT_LESS: "<", f.Clash.NOT_AT_MOST: "<=", f.Clash.UNEQUAL: "="}[clash]
    return q.negation(_or_false(q.operation(operator, value_of(left), value_of(right))))


def lost_in_store(test: f.ValueTest, dialect: Dialect) -> str | None:
    return None


def _or_false(expression: q.Expression) -> q.Expression:
    return q.call("COALESCE", expression, q.NO)
