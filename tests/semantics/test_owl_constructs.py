"""Exact or flagged, with nothing between: the OWL 2 mapping to RDF, construct by construct."""

import pytest

import sparqlshacl
from tests.known import EX, PREFIXES, focus_names, only, some, validate_text

pytestmark = pytest.mark.filterwarnings("ignore")

IN_C = ":S sh:targetNode :a ; sh:class :C ."
DATA_PROPERTY = ":d a owl:DatatypeProperty . :e a owl:DatatypeProperty ."


def facets(datatype, *restrictions):
    listed = " ".join(f"[ {restriction} ]" for restriction in restrictions)
    return f"[ a rdfs:Datatype ; owl:onDatatype {datatype} ; owl:withRestrictions ( {listed} ) ]"


def value(role, term):
    return f"[ owl:onProperty {role} ; owl:hasValue {term} ]"


def at_least_one(role):
    return f"[ owl:onProperty {role} ; owl:minCardinality 1 ]"


ADULT = facets("xsd:integer", "xsd:minInclusive 18")
MEMBERS = [
    ("xsd:string", ['"x"', '"x"^^xsd:token', '"en"^^xsd:language'], ['"x"@en', "1", '"x"^^xsd:anyURI', ":b"]),
    ("xsd:token", ['"x y"', '"x"^^xsd:NCName'], ['" x"', '"x  y"', '"x"@en']),
    ("xsd:language", ['"en-GB"'], ['"en GB"']),
    ("rdf:PlainLiteral", ['"x"@en', '"x"^^xsd:token'], ["1"]),
    ("xsd:integer", ["20", "20.0", '"20"^^xsd:byte'], ["20.5", "20.05", "2.0e1", '"20"']),
    ("xsd:byte", ["127", "-3.00"], ["128", "128.0"]),
    ("xsd:decimal", ["1", "1.5"], ["1.5e0"]),
    ("xsd:double", ["1.5e0"], ["1", '"1.5"^^xsd:float']),
    ("xsd:dateTimeStamp", ['"2020-01-01T00:00:00Z"^^xsd:dateTime'], ['"2020-01-01T00:00:00"^^xsd:dateTime']),
    ("rdfs:Literal", ["1", '"x"@en'], [":b"]),
    (ADULT, ["18", "20.0"], ["17", "20.5", "2.0e1"]),
    (facets("xsd:string", "xsd:maxLength 2"), ['"ab"^^xsd:token'], ['"abc"', "1"]),
    ("[ a rdfs:Datatype ; owl:datatypeComplementOf xsd:integer ]", ['"x"', "1.5"], ["1", "1.0", ":b"]),
    ("[ a rdfs:Datatype ; owl:unionOf ( xsd:boolean xsd:integer ) ]", ["true", "1"], ['"x"']),
    ("[ a rdfs:Datatype ; owl:intersectionOf ( xsd:byte xsd:positiveInteger ) ]", ["5"], ["0", "200"]),
    ('[ a rdfs:Datatype ; owl:oneOf ( 1 "x" ) ]', ["1.0", '"x"^^xsd:token'], ["1.0e0", '"x"@en', "2"]),
    (":Declared", ["18"], ["17"]),
    (":Undeclared", ["18"], ["17"]),
    (":Direct", ["18"], ["17"]),
]
DEFINITIONS = f""":Declared a rdfs:Datatype ; owl:equivalentClass {ADULT} . :Undeclared owl:equivalentClass {ADULT} .
    :Direct owl:onDatatype xsd:integer ; owl:withRestrictions ( [ xsd:minInclusive 18 ] ) ."""
ONE_VALUE = ["1, 1.0", '"x", "x"^^xsd:token', '"2020-01-01"^^xsd:date']
TWO_VALUES = ["1, 2", "1, 2.0e0", '"x", "y"^^xsd:token', '"x", "x"@en', '1, "1"']


def data_range_case():
    """Each literal at a node of its own, and the nodes that are not in the class."""
    data, shapes, ontology, outside = [], [], [DEFINITIONS], set()
    for number, (data_range, members, others) in enumerate(MEMBERS):
        ontology.append(f"{some(f':d{number}', data_range)} rdfs:subClassOf :C{number} .")
        shapes.append(f":S{number} sh:targetSubjectsOf :d{number} ; sh:class :C{number} .")
        data += (f":in{number}_{at} :d{number} {term} ." for at, term in enumerate(members))
        data += (f":out{number}_{at} :d{number} {term} ." for at, term in enumerate(others))
        outside.update(f"out{number}_{at}" for at in range(len(others)))
    return "\n".join(data), "\n".join(shapes), "\n".join(ontology), outside


def equality_case(two_values):
    data = [f":same{at} :d {terms} ." for at, terms in enumerate(ONE_VALUE)]
    data += (f":differ{at} :d {terms} ." for at, terms in enumerate(two_values))
    data += [":shares :e 1 ; :f 1.0 .", ":apart :e 1 ; :f 2 ."]
    ontology = ":d a owl:FunctionalProperty . :e a owl:DatatypeProperty ; owl:propertyDisjointWith :f ."
    return "\n".join(data), "", ontology, {"shares", *(f"differ{at}" for at in range(len(two_values)))}


@pytest.mark.parametrize("case", [data_range_case(), equality_case([*TWO_VALUES, "1, 1.0e0"])], ids=["ranges", "equal"])
def test_literals_go_by_value(case, tmp_path):
    *texts, failing = case
    assert focus_names(validate_text(tmp_path, *texts, strict_ontology=True)) == failing


@pytest.mark.parametrize("case", [data_range_case(), equality_case(TWO_VALUES)], ids=["ranges", "equal"])
def test_literals_go_by_value_on_a_server(case, server, tmp_path):
    data, shapes, ontology, failing = case
    server.load(PREFIXES + data)
    endpoint = sparqlshacl.Endpoint(server.query_url, server.update_url)
    assert focus_names(validate_text(tmp_path, endpoint, shapes, ontology)) == failing


@pytest.mark.parametrize(
    ("ontology", "follows"),
    [
        (f":A rdfs:subClassOf {some(':d', 'xsd:int')} . {some(':d', 'xsd:decimal')} rdfs:subClassOf :C .", True),
        (f":A rdfs:subClassOf {some(':d', ADULT)} . {some(':d', 'xsd:positiveInteger')} rdfs:subClassOf :C .", True),
        (f":A rdfs:subClassOf {some(':d', 'xsd:token')} . :d rdfs:subPropertyOf :e . :e rdfs:domain :C .", True),
        (f":A rdfs:subClassOf {at_least_one(':d')} . {some(':d', 'rdfs:Literal')} rdfs:subClassOf :C .", True),
        (
            f":A rdfs:subClassOf {at_least_one(':d')} . :d rdfs:range xsd:int ."
            f"{some(':d', 'xsd:long')} rdfs:subClassOf :C .",
            True,
        ),
        (f":A rdfs:subClassOf {some(':d', 'xsd:int')} . {some(':d', 'xsd:string')} rdfs:subClassOf :C .", False),
        (f":A rdfs:subClassOf {some(':d', 'xsd:string')} . {value(':d', '5')} rdfs:subClassOf :C .", False),
        (f":A rdfs:subClassOf {at_least_one(':d')} . {some(':d', 'xsd:int')} rdfs:subClassOf :C .", False),
        (f":A rdfs:subClassOf {some(':p', ':B')} . {value('[ owl:inverseOf :p ]', ':a')} rdfs:subClassOf :D ."
         f"{some(':p', ':D')} rdfs:subClassOf :C .", True),
        (f":A rdfs:subClassOf {some(':p', ':B')} . {value('[ owl:inverseOf :p ]', ':b')} rdfs:subClassOf :D ."
         f"{some(':p', ':D')} rdfs:subClassOf :C .", False),
        ("[ owl:onProperty :p ; owl:minCardinality 0 ] rdfs:subClassOf :C .", True),
        ("[ owl:intersectionOf () ] rdfs:subClassOf :C .", True),
        (":C owl:unionOf ( :A ) ; owl:intersectionOf ( :D :E ) .", True),
        ("[ owl:inverseOf :p, :q ] . :a :p :b . :q rdfs:domain :C .", True),
        (":p rdfs:subPropertyOf owl:topObjectProperty . owl:bottomObjectProperty rdfs:subPropertyOf :p .", False),
        (":a owl:differentFrom :b . [ a owl:AllDifferent ; owl:members ( :a :b ) ] .", False),
        (":p rdfs:subPropertyOf owl:bottomObjectProperty .", False),
    ],
)  # fmt: skip
def test_what_is_exact(ontology, follows, tmp_path):
    report = validate_text(tmp_path, ":a a :A .", IN_C, DATA_PROPERTY + ontology, strict_ontology=True)
    assert (report.conforms, report.consistent) == (follows, True)


@pytest.mark.parametrize(
    ("ontology", "shown"),
    [
        (":a owl:differentFrom :a .", ":a owl:differentFrom :a"),
        ("[ a owl:AllDifferent ; owl:distinctMembers ( :a :b :a ) ] .", ":a owl:differentFrom :a"),
        (":p rdfs:subPropertyOf owl:bottomObjectProperty .", ":p ⊑ owl:bottomObjectProperty"),
        (
            f":A rdfs:subClassOf {some(':q', ':B')} . :q rdfs:subPropertyOf owl:bottomObjectProperty .",
            ":q ⊑ owl:bottom",
        ),
        (
            f":A rdfs:subClassOf {at_least_one(':d')} . :d rdfs:subPropertyOf owl:bottomDataProperty .",
            ":d ⊑ owl:bottom",
        ),
        (f":A rdfs:subClassOf {some(':d', 'xsd:int')}, [ owl:onProperty :d ; owl:maxCardinality 0 ] .", "≤0 :d"),
    ],
)
def test_what_is_a_contradiction(ontology, shown, tmp_path):
    report = validate_text(tmp_path, ":a a :A ; :p :b .", "", DATA_PROPERTY + ontology, strict_ontology=True)
    assert not report.consistent and focus_names(report) == {"a"} and shown in str(report)


@pytest.mark.parametrize(
    "declaration",
    [
        ":n a owl:AnnotationProperty .",
        ":n rdfs:subPropertyOf rdfs:comment .",
        f":B rdfs:subClassOf {only(':n', ADULT)} .",
    ],
)
def test_no_value_of_a_data_property_is_implied(declaration, tmp_path):
    shapes, ontology = (
        ":S sh:targetNode :a ; sh:path :n ; sh:minCount 1 .",
        f":A rdfs:subClassOf {at_least_one(':n')} .",
    )
    assert validate_text(tmp_path, ":a a :A .", shapes, ontology).conforms
    assert not validate_text(tmp_path, ":a a :A .", shapes, ontology + declaration).conforms


REQUIRED = "required literal"


@pytest.mark.parametrize(
    ("ontology", "kind"),
    [
        (f":A rdfs:subClassOf {some(':d', 'xsd:int')}, {only(':d', 'xsd:string')} .", REQUIRED),
        (f":A rdfs:subClassOf {some(':d', facets('xsd:int', 'xsd:minExclusive 1', 'xsd:maxExclusive 2'))} .", REQUIRED),
        (f":A rdfs:subClassOf {some(':d', 'xsd:boolean')} . {value(':d', 'true')} rdfs:subClassOf :C .", REQUIRED),
        (f":A rdfs:subClassOf {at_least_one(':d')} . :d rdfs:subPropertyOf :e . :e a owl:FunctionalProperty .",
         REQUIRED),
        (f":A rdfs:subClassOf {some(':d', ADULT)} . :d a owl:FunctionalProperty .", REQUIRED),
        (f":A rdfs:subClassOf {at_least_one(':d')} . :d rdfs:subPropertyOf :e ; owl:propertyDisjointWith :e .",
         "disjoint"),
        (f"{some(':d', facets('xsd:string', 'xsd:pattern 1'))} rdfs:subClassOf :C .", "cannot be tested"),
        (f"{some(':d', facets('xsd:hexBinary', 'xsd:length 1'))} rdfs:subClassOf :C .", "cannot be tested"),
        (f"{some(':d', 'xsd:anySimpleType')} rdfs:subClassOf :C .", "cannot be tested"),
        (f":T a rdfs:Datatype . {some(':d', ':T')} rdfs:subClassOf :C .", "cannot be tested"),
        (":d rdfs:range [ owl:unionOf ( xsd:string :B ) ] .", "owl:unionOf on the right"),
        (":A rdfs:subClassOf [ owl:intersectionOf ( xsd:string :B ) ] .", "data range in place of a class"),
        (":A rdfs:subClassOf [ owl:onProperties ( :d :e ) ; owl:someValuesFrom :T ] .", "several properties"),
        (":A rdfs:subClassOf [ owl:onProperty :p ; owl:hasSelf true ] .", "owl:hasSelf"),
        (":A rdfs:subClassOf [ owl:someValuesFrom :B ] .", "ill-formed restriction"),
        (":A rdfs:subClassOf [ a owl:Restriction ] .", "ill-formed restriction"),
        (":A rdfs:subClassOf [ owl:onProperty :p ; owl:qualifiedCardinality 1 ] .", "ill-formed cardinality"),
        (":A owl:someValuesFrom :B .", "ill-formed axiom"),
        ("[ owl:members ( :A :B ) ] .", "ill-formed axiom"),
        (":p owl:propertyChainAxiom () .", "ill-formed axiom"),
        (f"{value('rdf:type', ':A')} rdfs:subClassOf :C .", "rdf:type"),
        (f"{some('owl:topObjectProperty', ':A')} rdfs:subClassOf :C .", "top or bottom"),
        (":p owl:equivalentProperty owl:topObjectProperty .", "top or bottom"),
        ("owl:bottomObjectProperty owl:propertyChainAxiom ( :p :p ) .", "top or bottom"),
        (":a owl:bottomObjectProperty :b .", "top or bottom"),
        ("rdfs:Resource rdfs:subClassOf :C .", "rdfs:Resource"),
        (":p a owl:ReflexiveProperty .", "reflexive"),
        (":d a owl:InverseFunctionalProperty .", "key"),
        ("[ owl:sourceIndividual :a ; owl:assertionProperty :p ; owl:targetIndividual :b ] .", "negative"),
        (":A owl:subClassOf :C .", "term that OWL 2 does not have"),
        (":A rdfs:subclassOf :C .", "term that OWL 2 does not have"),
        (":p a owl:Transitive .", "term that OWL 2 does not have"),
        (":same rdfs:subPropertyOf owl:sameAs .", "entails axioms"),
        (":Key rdfs:subClassOf owl:FunctionalProperty .", "entails axioms"),
        (
            "[ owl:annotatedSource :A ; owl:annotatedProperty rdfs:subClassOf ; owl:annotatedTarget :C ] .",
            "annotated axiom",
        ),
    ],
)  # fmt: skip
def test_what_is_flagged(ontology, kind, tmp_path):
    case = tmp_path, ":a a :A .", IN_C, DATA_PROPERTY + ontology
    (flagged,) = validate_text(*case).flagged
    assert kind in flagged.kind
    with pytest.raises(sparqlshacl.Unsupported, match="strict-ontology"):
        validate_text(*case, strict_ontology=True)


def test_each_axiom_that_shares_a_flagged_expression_is_flagged(tmp_path):
    choice = "[ owl:unionOf ( :X :Y ) ]"
    ontology = f":A rdfs:subClassOf {only(':p', choice)} . :B rdfs:subClassOf {only(':q', choice)} ."
    assert len(validate_text(tmp_path, ":a a :A .", IN_C, ontology).flagged) == 2


def test_an_axiom_in_the_data_can_speak_of_the_datas_blank_nodes(tmp_path):
    data = f":a :p _:b . _:b a {only('[ owl:inverseOf :p ]', ':C')} ."
    assert validate_text(tmp_path, data, IN_C, axioms_in_data=True).conforms


def test_expressions_may_nest_up_to_the_limit(tmp_path):
    depth = 990
    ontology = ":A rdfs:subClassOf _:r0 . _:l0 rdfs:subClassOf :C ."
    for side in "rl":
        for level in range(depth):
            filler = f"_:{side}{level + 1}" if level + 1 < depth else ":B"
            ontology += f"_:{side}{level} owl:onProperty :p ; owl:someValuesFrom {filler} .\n"
    report = validate_text(tmp_path, ":a a :A .", IN_C + ":T sh:targetNode :b ; sh:class :A .", ontology)
    assert [str(result.focus_node) for result in report.results] == [EX + "b"]


@pytest.mark.parametrize(
    ("axiom", "is_relevant"),
    [
        (":kind rdfs:subPropertyOf rdf:type .", True),
        (":x owl:sameAs :y .", True),
        (":q a owl:ReflexiveProperty .", False),
    ],
)
def test_an_axiom_that_can_give_any_class_is_always_relevant(axiom, is_relevant, tmp_path):
    assert [flagged.relevant for flagged in validate_text(tmp_path, ":a :kind :C .", IN_C, axiom).flagged] == [
        is_relevant
    ]
