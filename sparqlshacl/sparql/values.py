"""Tests on terms, as SPARQL expressions that never raise an error and so can be negated."""

import re
from collections.abc import Iterable, Sequence

from pyoxigraph import Literal, NamedNode

from sparqlshacl.logic import syntax as f
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.comparisons import compare_nodes, compare_to_bound, family_of
from sparqlshacl.sparql.datatypes import DURATIONS, NUMBERS, TEXT_FORMS, VALUE_FORMS
from sparqlshacl.sparql.dialects import Dialect
from sparqlshacl.sparql.expressions import among, choose, comparable, equals, or_false, text_of
from sparqlshacl.sparql.literals import FOLDED_INTO, is_typed, protect
from sparqlshacl.sparql.regex import has_form, matches
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.terms import RDF, XSD, Term

_OPERATORS = {f.Clash.NOT_LESS: "<", f.Clash.NOT_AT_MOST: "<="}
_EMPTY = Literal("")
_FLOATING = (XSD.float, XSD.double)


def value_test(test: f.ValueTest, node: q.Var, dialect: Dialect) -> q.Expression:
    """Raises NeedsEmbeddedStore where the dialect cannot evaluate the test exactly."""
    match test:
        case f.NodeKind(iri, blank, literal):
            kinds = {"isIRI": iri, "isBlank": blank, "isLiteral": literal}
            return q.any_of(*(q.call(name, node) for name, allowed in kinds.items() if allowed))
        case f.Datatype(datatype):
            return or_false(_has_datatype(node, datatype, dialect))
        case f.Compare("=", bound) if family_of(bound) is None:
            return _one_of(node, (bound,), dialect)
        case f.Compare(operator, bound):
            return compare_to_bound(operator, node, bound, dialect)
        case f.Length(operator, length):
            limit = Literal(max(-1, min(length, 10**9)))  # Within every engine's integers, and beyond any string.
            return _on_text(node, q.operation(operator, q.call("STRLEN", text_of(node)), limit), dialect)
        case f.Matches(pattern, flags):
            return _on_text(node, matches(text_of(node), pattern, flags, dialect), dialect)
        case f.LanguageIn(ranges):
            return or_false(q.any_of(*(_has_language(node, language) for language in ranges)))
        case f.OneOf(terms):
            return _one_of(node, terms, dialect)


def clash_test(clash: f.Clash, left: q.Var, right: q.Var, dialect: Dialect) -> q.Expression:
    """Whether one value clashes with another. MISSING is no relation between two values, and has no test."""
    distinct = different(left, right, dialect)
    match clash:
        case f.Clash.SHARED:
            return q.negation(distinct)
        case f.Clash.SAME_LANGUAGE:
            return or_false(choose(_has_language(left, "*"), choose(equals(_tag(left), _tag(right)), distinct)))
        case f.Clash.EQUAL:
            return choose(distinct, _same_value(left, right, dialect), q.YES)
        case f.Clash.UNEQUAL:
            return choose(distinct, q.negation(_same_value(left, right, dialect)))
    return q.negation(compare_nodes(_OPERATORS[clash], left, right, dialect))


def _same_value(left: q.Var, right: q.Var, dialect: Dialect) -> q.Expression:
    """As OWL has it: a token is a string, and floats, doubles and decimals share no value."""

    def precision(node: q.Var) -> q.Expression:
        is_float, is_double = (is_typed(node, datatype, dialect) for datatype in (XSD.float, XSD.double))
        return choose(is_float, Literal(1), choose(is_double, Literal(2), Literal(0)))

    strings = [XSD.string, *(XSD[name] for name in TEXT_FORMS if not name.endswith("Binary"))]
    are_strings = q.all_of(*(among(q.call("DATATYPE", node), *strings) for node in (left, right)))
    same_text = or_false(choose(are_strings, equals(text_of(left), text_of(right))))
    return choose(compare_nodes("=", left, right, dialect), equals(precision(left), precision(right)), same_text)


def different(left: q.Var, right: q.Var, dialect: Dialect) -> q.Expression:
    """Not the same term."""
    if not dialect.sql_values:
        same = q.call("sameTerm", left, right)
        # Jena turns a bare sameTerm into a substitution, which goes wrong within EXISTS.
        return q.negation(same if dialect.strict_values else or_false(same))
    # On SQL values, sameTerm holds between 1, 1.0 and true, but not between "a" and "a"^^xsd:string.
    kinds = [choose(equals(_tag(n), _EMPTY), text_of(q.call("DATATYPE", n)), _tag(n)) for n in (left, right)]
    literals = q.any_of(q.operation("!=", text_of(left), text_of(right)), q.operation("!=", *kinds))
    both = q.all_of(q.call("isLiteral", left), q.call("isLiteral", right))
    return choose(both, literals, q.operation("!=", left, right))


def lost_in_store(test: f.ValueTest, dialect: Dialect) -> str | None:
    """A phrase for a warning, if the store no longer holds what the test asks about."""
    match test:
        case f.Datatype(datatype) if dialect.rewrites_literals and datatype in FOLDED_INTO:
            asked, stored = XSD.local(datatype), XSD.local(FOLDED_INTO[datatype])
            return f"the store turns xsd:{asked} into xsd:{stored}, so every xsd:{stored} that fits is taken for one"
        case f.Datatype(datatype) | f.Compare(bound=Literal(datatype=datatype)) if _is_lost(datatype, dialect):
            return "the store keeps only the months or the seconds of a duration"
        case f.Datatype(datatype) if dialect.floats_as_decimals and datatype in (*_FLOATING, XSD.decimal):
            return "the store gives floats and doubles as xsd:decimal, so the three are not told apart"
        case f.OneOf(terms) if dialect.rewrites_literals or dialect.sql_values:
            for term in terms:
                if isinstance(term, Literal) and _is_lost(term.datatype, dialect):
                    return f"the store keeps only the months or the seconds of a duration, so {term} is not found"
                if isinstance(term, Literal) and protect(term) is not term and family_of(term):
                    return f"the store keeps the value of {term} but not its form, so other forms of that value pass"
    return None


def lost_to_query(selects: tuple[q.Select, ...], dialect: Dialect) -> str | None:
    """The same for a user's query."""
    matched = (*nodes_in(selects, q.Triple), *nodes_in(selects, q.Values))
    for literal in nodes_in(matched, Literal):
        is_changed = dialect.rewrites_literals and protect(literal) is not literal and family_of(literal)
        if is_changed or (dialect.sql_values and _is_rewritten(literal)):
            return f"the store keeps the value of {literal} but not its form, so a SPARQL query may not match it"
    named = [literal.datatype for literal in nodes_in(selects, Literal) if _is_lost(literal.datatype, dialect)]
    if any(call.function == "DATATYPE" for call in nodes_in(selects, q.Call)):
        named += nodes_in(selects, NamedNode)
    return next(filter(None, (lost_in_store(f.Datatype(datatype), dialect) for datatype in named)), None)


def _is_lost(datatype: NamedNode, dialect: Dialect) -> bool:
    return dialect.sql_values and XSD.local(datatype) in DURATIONS


def _on_text(node: q.Var, test: q.Expression, dialect: Dialect) -> q.Expression:
    """Other engines give the label of a blank node, where STR should raise an error."""
    return or_false(test if dialect.strict_values else choose(q.call("isBlank", node), q.NO, test))


def _tag(node: q.Var) -> q.Expression:
    return q.call("LCASE", q.call("LANG", node))


def _has_language(node: q.Var, language: str) -> q.Expression:
    """What is no language range matches no tag, whatever an engine would make of it."""
    if not re.fullmatch(r"\*|[a-zA-Z]+(-[a-zA-Z0-9]+)*", language):
        return q.NO
    return q.call("LANGMATCHES", q.call("LANG", node), Literal(language))


def _has_datatype(node: q.Var, datatype: NamedNode, dialect: Dialect) -> q.Expression:
    if datatype == RDF.langString and dialect.sql_values:
        return _has_language(node, "*")
    name, typed = XSD.local(datatype), is_typed(node, datatype, dialect)
    if dialect.floats_as_decimals and datatype in _FLOATING:
        typed = q.any_of(typed, is_typed(node, XSD.decimal, dialect))
    if name in TEXT_FORMS:
        return choose(typed, matches(text_of(node), f"^({TEXT_FORMS[name]})$", "", dialect))
    if name not in VALUE_FORMS:
        return typed
    well_formed = has_form(text_of(node), VALUE_FORMS[name], dialect)
    # What the store holds as a number, it has already parsed.
    if (dialect.strict_values and name in NUMBERS and datatype not in FOLDED_INTO) or (
        dialect.sql_values and name in (*NUMBERS, *DURATIONS)
    ):
        well_formed = choose(q.call("isNumeric", node), q.YES, well_formed)
    return choose(typed, well_formed)


def _one_of(node: q.Var, terms: Sequence[Term], dialect: Dialect) -> q.Expression:
    if dialect.strict_values:
        # sameTerm compares identifiers, and reads no text. A store that is not protected rewrites constants too.
        kept = {t: None for t in terms if dialect.protects_literals and isinstance(t, Literal) and protect(t) is not t}
        plain = (q.call("sameTerm", node, term) for term in terms if term not in kept)
        return q.any_of(*plain, or_false(_one_literal_of(node, kept, dialect)))
    iris = among(node, *(term for term in terms if isinstance(term, NamedNode)))
    return or_false(choose(q.call("isIRI", node), iris, _one_literal_of(node, terms, dialect)))


def _one_literal_of(node: q.Var, terms: Iterable[Term], dialect: Dialect) -> q.Expression:
    texts: dict[q.Expression, list[q.Expression]] = {}
    by_value = []
    for term in terms:
        if not isinstance(term, Literal):
            continue
        kind = equals(_tag(node), Literal(term.language)) if term.language else is_typed(node, term.datatype, dialect)
        if dialect.sql_values and _is_rewritten(term):
            by_value.append(choose(kind, compare_to_bound("=", node, term, dialect)))
        else:
            texts.setdefault(kind, []).append(comparable(text_of(term), dialect))
    return q.any_of(*(choose(kind, among(text_of(node), *listed)) for kind, listed in texts.items()), *by_value)


def _is_rewritten(literal: Literal) -> bool:
    """Whether a server with `sql_values` may give other text for it."""
    name = XSD.local(literal.datatype)
    if name not in VALUE_FORMS or name in DURATIONS or family_of(literal) is None:
        return False
    return name in ("float", "double") or "." in literal.value or protect(literal) is not literal
