import re

import pytest
from pyoxigraph import Literal

from sparqlshacl.report.findings import FlaggedAxiom
from sparqlshacl.report.formats import render
from sparqlshacl.terms import SH
from tests.report.outcomes import EX, constraint, finding, hostile, large, outcome, university

UNIVERSITY = """\
INCONSISTENT: the data contradicts the ontology
Does not conform: 8 violations, 1 warning, 1 notice at 6 focus nodes

Contradictions
  Violation  Expected ex:Student owl:disjointWith ex:Course to hold  (Consistency)
    ex:logic

ex:CourseShape
  Violation  Expected no other property  (Closed)
    ex:logic: found "B12" at ex:room

ex:StudentShape (Student)
  Violation  ex:advisor: expected a value that conforms to ex:StaffShape  (Node, 2 results)
    ex:alice (Alice Adams): found an implied ex:Professor, from ex:PhDStudent ⊑ ∃ex:advisor.ex:Professor
      Violation  ex:StaffShape › ex:email: expected at least 1 value  (MinCount)
        found none
    ex:bob: found ex:dana (Dana Díaz)
      Note: It fails only through a cycle.
  Violation  ex:name: expected at least 1 value  (MinCount, 4 results)
    ex:alice (Alice Adams): found none
    ex:bob: found none
    _:b5: found none
    _:b6: found none
  Warning  ex:age: expected a value of at least 16  (MinInclusive)
    » Too young to enrol.
    ex:carol: found "012"^^xsd:byte
  Info  ex:takes/(^ex:teaches): expected an instance of ex:Professor  (Class)
    ex:bob: found ex:erin

3 axioms not used in full, 1 relevant to the shapes (key: 1, union on the right: 2)
  ex:Person ⊑ ex:Student ⊔ ex:Staff  (union on the right)
"""


def test_a_small_report_shows_everything():
    assert render(university(), "human") == UNIVERSITY


@pytest.mark.parametrize("format", ["human", "table"])
def test_conforming(format):
    assert render(outcome([], conforms=True), format) == "Conforms\n"
    allowed = outcome([finding(constraint(EX.Shape, EX.p, "In", "one", SH.Warning), EX.a)], conforms=True)
    assert render(allowed, format).startswith("Conforms: 1 warning at 1 focus node\n")


@pytest.mark.parametrize("format", ["human", "table"])
@pytest.mark.parametrize("make", [university, hostile])
def test_colour_adds_only_styles(format, make):
    coloured = render(make(), format, color=True)
    assert "\x1b[" in coloured
    assert re.sub("\x1b\\[[0-9;]+m", "", coloured) == render(make(), format)


def test_a_huge_report_fits_one_screen_and_accounts_for_every_result():
    huge = large(100_000, 500)
    huge.consistent = False
    huge.flagged = [FlaggedAxiom(f"kind {n}", "long " * 100, True) for n in range(50)]
    for n, noted in enumerate(huge.findings[:9]):
        noted.notes = (f"Note {n}.",)
    text = render(huge, "human")
    assert len(text.splitlines()) <= 24
    assert max(map(len, text.splitlines())) <= 120
    counts = re.findall(r"^ *([\d,]+)  Violation", text, re.MULTILINE) + re.findall(r"([\d,]+) more results", text)
    assert sum(int(count.replace(",", "")) for count in counts) == 100_000
    for part in "INCONSISTENT", "7 other notes", "49 more that are relevant", "To see every result, use -f table":
        assert part in text


@pytest.mark.parametrize(("format", "limit"), [("table", 50), ("human", None)])
def test_every_result_can_be_seen(format, limit):
    assert len(set(re.findall(r"ex:node\d+", render(large(300, 5), format, limit=limit)))) == 300


def test_many_details_are_counted_unless_all_is_asked_for():
    inner = constraint(EX.Inner, EX.q, "In", "one")
    details = tuple(finding(inner, EX.b, Literal(n)) for n in range(25))
    nested = outcome([finding(constraint(EX.Shape, EX.p, "Node", "an ex:Inner"), EX.a, EX.b, details=details)])
    assert "15 more details" in render(nested, "human")
    assert len(re.findall(r"found \d+", render(nested, "human", limit=None))) == 25


def test_messages_that_differ_are_shown_at_their_results():
    rule = constraint(EX.Shape, None, "Sparql", "no solution")
    findings = [finding(rule, EX[name], EX[name], messages=(Literal(f"Fix {name}"),)) for name in "ab"]
    assert render(outcome(findings), "human").endswith("    ex:a\n      » Fix a\n    ex:b\n      » Fix b\n")
