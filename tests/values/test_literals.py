import random

import pytest
from pyoxigraph import BlankNode, Literal, NamedNode, Quad, Store

from sparqlshacl.sparql import algebra as q
from sparqlshacl.sparql.literals import datatype_of, protect, restore, value_of
from sparqlshacl.terms import XSD
from tests.values.engines import FIRST, HOLDS, LEFT, holds, xsd
from tests.values.forms import EVERY_FORM


def mutations(count):
    chance = random.Random(1)
    for _ in range(count):
        literal = chance.choice(EVERY_FORM)
        text = literal.value
        for _ in range(chance.randint(1, 3)):
            at = chance.randint(0, len(text))
            digits = str(chance.randrange(10 ** chance.randint(1, 17)))
            text = text[:at] + chance.choice([*"0012345699-+.Z", "", digits]) + text[at + chance.randint(0, 1) :]
        yield Literal(text, datatype=literal.datatype)


def test_every_literal_comes_back_from_the_store_as_it_was():
    literals = {*EVERY_FORM, *mutations(60_000), Literal("a", language="en"), Literal("01", datatype=HOLDS)}
    store = Store()
    store.extend(Quad(HOLDS, HOLDS, protect(literal)) for literal in literals)
    assert {restore(quad.object) for quad in store} == literals


def test_everyday_literals_need_no_stand_in():
    everyday = [
        *xsd("integer", "0", "-12", "1234567890123"),
        *xsd("decimal", "0", "-0.25", "19.99"),
        *xsd("double", "52.5163"),
        *xsd("boolean", "true", "false"),
        *xsd("date", "2024-02-29"),
        *xsd("dateTime", "2024-02-29T10:00:00", "2024-02-29T10:00:00.125Z", "2024-02-29T10:00:00+02:00"),
        Literal("01"),
    ]
    assert all(protect(literal) is literal for literal in everyday)


@pytest.mark.parametrize("term", [HOLDS, BlankNode(), Literal("a"), Literal(1), None])
def test_restore_leaves_other_terms_alone(term):
    assert restore(term) is term


@pytest.mark.parametrize("engine", ["protected", "saved-protected", "saved-jena"], indirect=True)
def test_queries_see_through_a_stand_in(engine):
    fives = [*xsd("int", "5"), *xsd("integer", "5", "05"), *xsd("decimal", "5.0")]
    others = [Literal("5"), Literal("5", language="en"), HOLDS, BlankNode()]
    engine.load([*fives, *xsd("int", "6"), *others])

    def where(condition):
        return {term for (term,) in engine.select((FIRST,), holds(FIRST, LEFT), q.Filter(condition))}

    assert where(q.operation("=", value_of(LEFT), Literal(5))) == set(fives)
    assert where(q.operation("=", datatype_of(LEFT), XSD.int)) == set(xsd("int", "5", "6"))
    assert where(q.operation("=", datatype_of(LEFT), XSD.integer)) == set(xsd("integer", "5", "05"))
    assert where(q.call("sameTerm", value_of(LEFT), LEFT)) >= set(others)


def test_a_stand_in_names_its_datatype():
    assert protect(*xsd("int", "5")).datatype == NamedNode("urn:sparqlshacl:kept:" + XSD.int.value)
