"""Outcomes built by hand."""

import random

from pyoxigraph import BlankNode, Literal

from sparqlshacl.constraints import CONSISTENCY, CompoundPath, Constraint
from sparqlshacl.locations import Location
from sparqlshacl.report.findings import Cause, Effect, Finding, FlaggedAxiom, Outcome, Portrait
from sparqlshacl.terms import SH, XSD, Namespace, Prefixes

EX = Namespace("http://example.org/")
PREFIXES = Prefixes({"ex": EX.base})
HOSTILE = (
    "=1+1\x1b[2J\x9b31m\x00\x07\r\n\u202e\uffff]]></script><!--<script>window.broken=1</script>"
    "<img src=x onerror='window.broken=1'>&amp;\"${data}"
)


def constraint(owner, path, component, expected, severity=SH.Violation, **more):
    """A blank-node property shape of `owner`, or `owner` itself if there is no path."""
    return Constraint(
        shape=BlankNode() if path else owner,
        owner=owner if path else None,
        path=path,
        component=SH[component + "ConstraintComponent"],
        severity=severity,
        expected=expected,
        key=f"{owner} {path} {component}",
        **more,
    )


def finding(constraint, focus, value=None, **more):
    return Finding(constraint, focus, value, **{"path": constraint.path, "messages": constraint.messages, **more})


def outcome(findings, conforms=False, consistent=True, **more):
    return Outcome(conforms, consistent, findings, **{"prefixes": PREFIXES, **more})


def university():
    """One of everything. Each call draws new blank-node labels."""
    name = constraint(EX.StudentShape, EX.name, "MinCount", "at least 1 value", found="none")
    age = constraint(
        EX.StudentShape,
        EX.age,
        "MinInclusive",
        "a value of at least 16",
        SH.Warning,
        messages=(Literal("Too young to enrol.", language="en"),),
    )
    advisor = constraint(EX.StudentShape, EX.advisor, "Node", "a value that conforms to ex:StaffShape")
    email = constraint(EX.StaffShape, EX.email, "MinCount", "at least 1 value", found="none")
    taught = CompoundPath("sequence", (EX.takes, CompoundPath("inversePath", (EX.teaches,))))
    teacher = constraint(EX.StudentShape, taught, "Class", "an instance of ex:Professor", SH.Info)
    closed = constraint(EX.CourseShape, None, "Closed", "no other property")
    clash = Constraint(EX.Student, CONSISTENCY, SH.Violation, "ex:Student owl:disjointWith ex:Course to hold", "clash")
    implied, first, second = BlankNode(), BlankNode(), BlankNode()
    known = "an implied ex:Professor, from ex:PhDStudent ⊑ ∃ex:advisor.ex:Professor"
    return outcome(
        [
            finding(name, EX.bob),
            finding(name, EX.alice),
            finding(name, first),
            finding(name, second),
            finding(age, EX.carol, Literal("012", datatype=XSD.byte)),
            finding(
                advisor, EX.alice, implied, implied_value=known, details=(finding(email, implied, implied_focus=known),)
            ),
            finding(advisor, EX.bob, EX.dana, notes=("It fails only through a cycle.",)),
            finding(teacher, EX.bob, EX.erin),
            finding(closed, EX.logic, Literal("B12"), path=EX.room),
            finding(clash, EX.logic),
        ],
        consistent=False,
        labels={EX.alice: "Alice Adams", EX.StudentShape: "Student", EX.dana: "Dana Díaz"},
        blank_keys={first: "k1", second: "k2"},
        flagged=[
            FlaggedAxiom("union on the right", "ex:Person ⊑ ex:Student ⊔ ex:Staff", True),
            FlaggedAxiom("union on the right", "ex:Room ⊑ ex:Lab ⊔ ex:Hall", False),
            FlaggedAxiom("key", "ex:Book owl:hasKey (ex:isbn)", False),
        ],
        warnings=["owl:imports is not followed"],
        strategy="in memory",
        stats={"load": random.random()},
    )


def hostile():
    """`HOSTILE` wherever a user's text can get to."""
    rule = constraint(EX.Shape, EX.p, "In", HOSTILE, found=HOSTILE)
    inner = finding(rule, BlankNode(), BlankNode(), implied_focus=HOSTILE, implied_value=HOSTILE)
    inner.found, inner.suggestion, inner.location = HOSTILE, Literal(HOSTILE), Location(HOSTILE + "\udcff", 1)
    inner.effect = Effect(False, (Cause(HOSTILE, HOSTILE),))
    return outcome(
        [
            finding(rule, EX.a, Literal(HOSTILE), messages=(Literal(HOSTILE),), notes=(HOSTILE,), details=(inner,)),
            finding(rule, Literal(HOSTILE)),
            inner,
        ],
        labels={EX.a: HOSTILE, EX.Shape: HOSTILE},
        flagged=[FlaggedAxiom(HOSTILE, HOSTILE, True)],
        warnings=[HOSTILE],
        strategy=HOSTILE,
        skipped=[HOSTILE],
        compared=True,
        inputs={"Data": [HOSTILE]},
    )


def large(results, shapes):
    chance = random.Random(1)
    severities = [SH.Violation, SH.Violation, SH.Warning, SH.Info]
    rules = [
        constraint(EX[f"Shape{n // 2}"], EX[f"p{n}"], "Datatype", "a value of type xsd:integer", severities[n % 4])
        for n in range(2 * shapes)
    ]
    drawn = chance.choices(rules, [1 / (n + 1) for n in range(len(rules))], k=results)
    return outcome([finding(rule, EX[f"node{n}"], Literal(f"text {n}")) for n, rule in enumerate(drawn)])


def placed():
    """With all that a run can add to its results and say beside its verdict."""
    most = constraint(EX.S, EX.name, "MaxCount", "at most 1 value", found="more")
    listed = constraint(EX.S, EX.status, "In", 'one of "active"', messages=(Literal("Pick a status."),))
    typed = constraint(EX.S, EX.owner, "Class", "an instance of ex:Agent", SH.Info)
    blank, domain = BlankNode(), Cause("ex:name rdfs:domain ex:Person", "domain")
    return outcome(
        [
            finding(most, EX.a, found='2 ("A", "B")', location=Location("data/a b.ttl", 3), graph=EX.g1),
            finding(most, blank, location=Location("b.jsonld"), effect=Effect(False, (domain,)), graph=EX.g2),
            finding(listed, EX.a, Literal("actve"), suggestion=Literal("active"), effect=Effect(False, (domain,))),
            finding(typed, EX.a, EX.b, effect=Effect(True, (Cause("ex:owner rdfs:range ex:Agent", "range"),))),
        ],
        checked=1234,
        skipped=["Shape ex:Odd: sh:minCount must be an integer"],
        skipped_lines=7,
        mended=5,
        compared=True,
        inputs={"Data": ["data/a b.ttl", "b.jsonld"], "Shapes": ["shapes.ttl"], "Ontology": []},
        portraits={blank: Portrait("[ ex:zip 12 ]", "ex:a ex:address")},
    )
