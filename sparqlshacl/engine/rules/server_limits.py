"""The rules that a server cannot run exactly, so that the data has to be fetched."""

from collections.abc import Sequence
from typing import NoReturn

from pyoxigraph import Literal

from sparqlshacl.engine.rules.insertions import has_blank_node
from sparqlshacl.engine.rules.inventions import has_volatile_call
from sparqlshacl.errors import NeedsEmbeddedStore
from sparqlshacl.shapes.rule_model import Rule
from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.literals import protect
from sparqlshacl.sparql.traversal import nodes_in
from sparqlshacl.sparql.unions import split_update
from sparqlshacl.stores.base import Connection
from sparqlshacl.terms import XSD

_NUMBERS = (XSD.decimal, XSD.double, XSD.float)


def check_terms(connection: Connection, rule: Rule) -> None:
    if not connection.dialect.sql_values:
        return
    if has_volatile_call(rule):
        _refuse(rule, "calls a function that gives another value each time")
    if any(map(_may_be_misread, nodes_in(rule.template, Literal))):
        _refuse(rule, "adds a literal that this server may not take as it is")


def check_blank_nodes(connection: Connection, rule: Rule, solutions: Sequence[q.Group]) -> None:
    """Each solution must make one set of new blank nodes, in one update."""
    triples = tuple(filter(has_blank_node, rule.template))
    subjects = dict.fromkeys(triple.subject for triple in triples if isinstance(triple.subject, q.Var))
    for pattern in solutions if triples else ():
        if connection.dialect.splits_unions and len(split_update(q.Insert(triples, pattern))) > 1:
            _refuse(rule, "makes blank nodes for alternatives that this server has to be sent apart")
        for subject in subjects if connection.dialect.sql_values else ():
            at_literal = q.group(pattern, q.Filter(q.call("ISLITERAL", subject)))
            if list(connection.select(q.Select((subject,), at_literal, limit=1))):
                _refuse(rule, "has a literal for a subject, which this server does not skip")


def _may_be_misread(literal: Literal) -> bool:
    """A duration, or a value that is ill-formed or written in an unusual way."""
    is_plain_number = literal.datatype in _NUMBERS and literal.value.lstrip("+-").replace(".", "", 1).isdecimal()
    return protect(literal) is not literal and not is_plain_number


def _refuse(rule: Rule, why: str) -> NoReturn:
    raise NeedsEmbeddedStore(f"The rule {rule.name} {why}.")
