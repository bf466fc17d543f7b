"""Shapes that cannot run in full: a warning, a refusal or a skip, by whether a focus node reaches them."""

import pytest

import sparqlshacl
from sparqlshacl.limits import MAX_PATH_STEPS
from tests.known import PREFIXES, focus_names, some, validate_text, write

BAD = 'sh:pattern "("'
UNKNOWN_FUNCTION = 'sh:sparql [ sh:select "SELECT $this { FILTER (<urn:example:f>($this)) }" ]'
DASH = "@prefix dash: <http://datashapes.org/dash#> .\n"
RECURSIVE = f":S sh:targetClass :A ; sh:property [ sh:path :p ; sh:node :S ], [ sh:path :q ; sh:node [ {BAD} ] ] ."
RING = f":R0 sh:targetNode :a . :R2 {BAD} ." + "".join(
    f":R{number} sh:property [ sh:path :p ; sh:node :R{(number + 1) % 30} ] ." for number in range(30)
)


@pytest.mark.parametrize(
    ("shapes", "spared", "reaching"),
    [
        (f":S sh:targetClass :A ; {BAD} .", ":a a :B .", ":a a :A ."),
        (f":S sh:targetNode :a ; sh:path :p ; sh:or ( [ ] [ {BAD} ] ) .", ":b :p :c .", ":a :p :c ."),
        (RING, ":a :p :b . :c :p :a .", ":a :p :a ."),
        (RECURSIVE, ":a a :A ; :p :b . :b :p :a . :c :q 1 .", ":a a :A ; :p :b . :b :p :c . :c :q 1 ."),
    ],
)
def test_a_flaw_ends_the_run_only_where_it_is_reached(shapes, spared, reaching, tmp_path):
    report = validate_text(tmp_path, spared, shapes, recursion="greatest")
    assert report.conforms and not report.outcome.skipped
    assert len([w for w in report.warnings if "sh:pattern" in w and "No focus node reaches it" in w]) == 1
    with pytest.raises(sparqlshacl.Error, match=r"shapes.ttl, line 7: .*sh:pattern.*--lenient"):
        validate_text(tmp_path, reaching, shapes)
    (skipped,) = validate_text(tmp_path, reaching, shapes, lenient=True).outcome.skipped
    assert "sh:pattern" in skipped


def test_an_implied_individual_reaches_a_shape_too(tmp_path):
    ontology = f":A rdfs:subClassOf {some(':p', ':B')} ."
    for shapes, options in (
        (f":S sh:targetClass :A ; sh:path :p ; sh:node [ {BAD} ] .", {}),
        (f":S sh:targetClass :B ; {BAD} .", {"implied_targets": True}),
    ):
        assert validate_text(tmp_path, ":a a :A .", shapes, ontology, entailment="named").conforms
        with pytest.raises(sparqlshacl.Error, match="sh:pattern"):
            validate_text(tmp_path, ":a a :A .", shapes, ontology, **options)


def test_all_flaws_are_named_at_once(tmp_path):
    shapes = f"""
        :S sh:targetNode :a ; {BAD} ; sh:nodeKind sh:IRI, sh:Literal ; sh:severity 3 ; sh:property :P, :Q .
        :P sh:path :p ; sh:minCount "one" .  :Q sh:path ( :p ) .  :T sh:targetClass "A" .  :U sh:class 5 ."""
    with pytest.raises(sparqlshacl.Error, match="6 parts") as raised:
        validate_text(tmp_path, ":a :p :b .", shapes)
    assert raised.value.exit_code == 2 and ":U" not in str(raised.value)
    with pytest.raises(sparqlshacl.Error, match=r"(?s)7 parts.*:U"):
        validate_text(tmp_path, ":a :p :b .", shapes, meta_shacl=True)


def test_what_is_only_unsupported_exits_with_3(tmp_path):
    with pytest.raises(sparqlshacl.Unsupported, match="urn:example:f"):
        validate_text(tmp_path, "", f":S sh:targetNode :a ; {UNKNOWN_FUNCTION} .")


@pytest.mark.parametrize(
    ("constraint", "failing"),
    [
        ("sh:node :T", {"b"}),
        ("sh:not :T", set()),
        ("sh:not [ sh:not :T ]", {"b"}),
        ("sh:or ( :T [ sh:class :C ] )", {"b"}),
        ("sh:xone ( :T [ sh:class :A ] )", {"b"}),
        ("sh:not [ sh:or ( :T [ sh:class :B ] ) ]", {"b"}),
        ("sh:path [ sh:zeroOrOnePath :p ] ; sh:qualifiedValueShape :T ; sh:qualifiedMaxCount 0", set()),
    ],
)
def test_a_node_fails_only_if_it_would_whatever_the_skipped_constraint_says(constraint, failing, tmp_path):
    shapes = f":S sh:targetNode :a, :b ; {constraint} . :T sh:class :A ; {BAD} ."
    report = validate_text(tmp_path, ":a a :A . :b a :B .", shapes, lenient=True)
    assert focus_names(report) == failing and len(report.outcome.skipped) == 1


def test_on_an_endpoint(empty_oxigraph, tmp_path):
    empty_oxigraph.load(PREFIXES + ":a a :A ; :p :b .")
    endpoint = sparqlshacl.Endpoint(empty_oxigraph.query_url)
    assert validate_text(tmp_path, endpoint, RECURSIVE, recursion="greatest").conforms
    empty_oxigraph.load(PREFIXES + ":a a :A ; :p :b . :b :q 1 .")
    with pytest.raises(sparqlshacl.Error, match="sh:pattern"):
        validate_text(tmp_path, endpoint, RECURSIVE)


def test_without_data_all_that_a_target_could_reach_counts(tmp_path):
    shapes = f":S sh:targetClass :A ; sh:class :B ; {BAD} . :U sh:class 5 ."
    files = write(tmp_path, shapes=shapes, data=":a a :A .", ontology=":C rdfs:subClassOf :A .")
    with pytest.raises(sparqlshacl.Error, match="sh:pattern"):
        sparqlshacl.compile_plan(files["shapes"], output=tmp_path / "plan")
    with pytest.raises(sparqlshacl.Error, match="sh:pattern"):
        sparqlshacl.rewrite(files["shapes"], files["ontology"])
    with pytest.warns(UserWarning):
        sparqlshacl.compile_plan(files["shapes"], output=tmp_path / "plan", lenient=True)
    report = sparqlshacl.validate(files["data"], plan=tmp_path / "plan")
    assert focus_names(report) == {"a"} and len(report.outcome.skipped) == 1


@pytest.mark.parametrize(
    "constraint",
    [
        "sh:datatype ( xsd:string rdf:langString )",
        "sh:class ( :A :B )",
        "sh:nodeKind ( sh:IRI sh:Literal )",
        "sh:nodeKind sh:TripleTerm",
        "sh:closed sh:ByTypes",
        "sh:path :p ; sh:equals [ sh:inversePath :q ]",
        'sh:targetNode [ sh:select "SELECT ?this { ?this ?p ?o }" ]',
    ],
)
def test_a_refusal_of_shacl_1_2_says_so(constraint, tmp_path):
    with pytest.raises(sparqlshacl.Unsupported, match=r":S .*SHACL 1\.2"):
        validate_text(tmp_path, "", f":S sh:targetNode :a ; {constraint} .")


def test_dash_terms_get_a_warning_unless_they_are_defined_or_only_for_forms(tmp_path):
    shapes = DASH + ":S sh:targetNode :a ; dash:stem 'urn:' ; dash:editor dash:URIEditor ; sh:node dash:ListShape .\n"
    warnings = validate_text(tmp_path, ":a :p :b .", shapes).warnings
    assert [warning.split(" is ignored")[0] for warning in warnings] == ["dash:stem in :S", "dash:ListShape in :S"]
    defined = """dash:ListShape a sh:NodeShape . :Stem a sh:ConstraintComponent ; sh:parameter [ sh:path dash:stem ] ;
        sh:validator [ sh:ask "ASK { FILTER STRSTARTS(STR($value), $stem) }" ] ."""
    report = validate_text(tmp_path, ":a :p :b .", shapes + defined)
    assert focus_names(report) == {"a"} and not report.warnings
    with pytest.raises(sparqlshacl.Error, match="DASH are not loaded"):
        validate_text(tmp_path, "", DASH + ":S sh:targetNode :a ; sh:or dash:StringOrLangString .")


def test_the_limit_on_steps_holds(tmp_path):
    def shapes(steps):
        return f":S sh:targetNode :n0, :n1 ; sh:path ( {':p ' * steps} ) ; sh:minCount 1 ."

    data = "".join(f":n{number} :p :n{number + 1} .\n" for number in range(900))
    assert focus_names(validate_text(tmp_path, data, shapes(900))) == {"n1"}
    with pytest.raises(sparqlshacl.Error, match=f"limit of {MAX_PATH_STEPS:,} steps"):
        validate_text(tmp_path, "", shapes(MAX_PATH_STEPS + 1))


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        (
            "sh:or ( [ sh:datatype xsd:string ] [ sh:path :p ; sh:minCount 1 ; sh:class :A ] :T )",
            "at least one of [a valid xsd:string literal], [:p: at least 1 value, an instance of :A], :T",
        ),
        (
            "sh:node [ sh:class :A ; sh:property [ sh:path :p ; sh:not [ sh:in ( 1 ) ] ] ]",
            "[an instance of :A; :p: a node that does not conform to [one of 1]]",
        ),
    ],
)
def test_a_message_says_what_an_anonymous_shape_wants(constraint, expected, tmp_path):
    (finding,) = validate_text(tmp_path, "", f":S sh:targetNode :a ; {constraint} . :T sh:class :B .").outcome.findings
    assert finding.constraint.expected == f"a node that conforms to {expected}"


def test_patterns_that_are_not_xpath_get_one_warning_a_kind(tmp_path):
    shapes = "".join(f':S{number} sh:targetNode "a{{" ; sh:pattern "a{{" .' for number in range(5))
    report = validate_text(tmp_path, ":a :p :b .", shapes)
    (warning,) = report.warnings
    assert report.conforms and "5 patterns (:S0, :S1, :S2 and more)" in warning
