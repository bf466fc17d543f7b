import json

import pytest
from pyoxigraph import RdfFormat, parse

import sparqlshacl
from tests.known import PREFIXES, validate_text
from tests.support import SHARED, require

GRAPH = "urn:test:data"
DATA = ":a :kg 30 ; :next :b . :b :kg 5 ; :next :c . :c :kg 1 ."


def function(name, parameters, body):
    """A parameter that ends in ? is optional."""
    declared = "".join(
        f"sh:parameter [ sh:path :{word.rstrip('?')} ; sh:order {at} ; sh:optional {json.dumps('?' in word)} ] ; "
        for at, word in enumerate(parameters.split())
    )
    return f":{name} a sh:SPARQLFunction ; {declared} sh:{body.split()[0].lower()} {json.dumps(body)} .\n"


FUNCTIONS = "".join(
    [
        function("twice", "x", "SELECT ($x * 2 AS ?r) {}"),
        function("minus", "b a?", "SELECT ?r { BIND (COALESCE($a, 1) AS ?step) BIND ($b - ?step AS ?r) }"),
        function("given", "x", "ASK { FILTER BOUND($x) }"),
        function("isLast", "x", "ASK { FILTER NOT EXISTS { $x :next ?n } }"),
        function("reaches", "x y?", "SELECT (COUNT(*) AS ?r) { $x :next* $y }"),
        function("weight", "x", "SELECT ?kg { $x :kg ?kg }"),
        function("after", "x", "SELECT (SUM(:twice(?kg)) AS ?r) { $x :next+/:kg ?kg }"),
        function("factorial", "n", "SELECT (IF($n < 2, 1, $n * :factorial($n - 1)) AS ?r) {}"),
        function("even", "n", "ASK { FILTER IF($n = 0, true, :odd($n - 1)) }"),
        function("odd", "n", "ASK { FILTER IF($n = 0, false, :even($n - 1)) }"),
        function("forever", "n", "SELECT (:forever($n + 1) + :forever($n + 2) AS ?r) {}"),
        function("outer", "", "SELECT (:unknown() AS ?r) {}"),
    ]
)


def shapes_with(expression):
    query = json.dumps(f"SELECT $this ({expression} AS ?value) {{ $this :kg ?kg }}")
    return f"{FUNCTIONS} :S sh:targetNode :a ; sh:path :kg ; sh:sparql [ sh:select {query} ] ."


def value_in(report):
    (finding,) = report.outcome.findings
    return None if finding.value is None else finding.value.value


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        (":twice(:twice(?kg))", "120"),
        (":minus(?kg)", "29"),
        (":minus(?kg, 4)", "26"),
        (":minus(?kg, ?unbound)", "29"),
        (":minus(?kg, 1 / 0)", None),
        (":given(?unbound)", "false"),
        (":given(:twice(?unbound))", None),
        (":isLast($this)", "false"),
        (":isLast(:c)", "true"),
        (":reaches($this)", "3"),
        (":reaches($this, :c)", "1"),
        (":weight(:b)", "5"),
        (":weight(:z)", None),
        (":weight(?unbound)", None),
        (":after($this)", "12"),
        (":after(:c)", "0"),
        (":factorial(25)", "15511210043330985984000000"),
        (":even(90)", "true"),
    ],
)
def test_the_value_of_a_call(expression, value, tmp_path):
    assert value_in(validate_text(tmp_path, DATA, shapes_with(expression))) == value


def test_a_function_sees_what_is_entailed(tmp_path):
    ontology = ":mass rdfs:subPropertyOf :kg ."
    assert value_in(validate_text(tmp_path, DATA + ":z :mass 7 .", shapes_with(":weight(:z)"), ontology)) == "7"


@pytest.mark.parametrize(
    ("expression", "error", "code"),
    [
        (":forever(0)", "function :forever is past the limit of 100 calls", 2),
        (":twice(1, 2)", ":S.*calls :twice with 2 argument", 2),
        (":outer()", ":S calls :outer, which calls :unknown, which is neither", 3),
    ],
)
def test_a_call_that_cannot_run_is_named(expression, error, code, tmp_path):
    with pytest.raises(sparqlshacl.Error, match=error) as raised:
        validate_text(tmp_path, DATA, shapes_with(expression))
    assert raised.value.exit_code == code


@pytest.mark.parametrize(
    ("expression", "value", "strategy"),
    [(":twice(?kg)", "60", "in place"), (":after($this)", "12", "calls :after, which cannot be inlined")],
)
def test_an_endpoint_runs_what_can_be_inlined(expression, value, strategy, empty_oxigraph, tmp_path):
    empty_oxigraph.load(PREFIXES + DATA, GRAPH)
    endpoint = sparqlshacl.Endpoint(empty_oxigraph.query_url, empty_oxigraph.update_url)
    report = validate_text(tmp_path, endpoint, shapes_with(expression), graphs=[GRAPH])
    assert value_in(report) == value
    assert strategy in report.outcome.strategy


@pytest.mark.parametrize("store", ["embedded", "oxigraph", "virtuoso"])
def test_the_function_tests_of_dash(store, tmp_path, request):
    files = sorted((SHARED / "dash" / "function").glob("*.ttl"))
    require(files, "needs ../shared/dash")
    data = DATA
    if store != "embedded":
        server = request.getfixturevalue(f"empty_{store}")
        server.load(PREFIXES + DATA)
        data = sparqlshacl.Endpoint(server.query_url, server.update_url)
    for file in files:
        said = {
            (t.subject, t.predicate.value.rpartition("#")[2]): t.object
            for t in parse(path=file, format=RdfFormat.TURTLE)
        }
        cases = [
            (term.value, said[case, "expectedResult"]) for (case, name), term in said.items() if name == "expression"
        ]
        assert cases
        for expression, expected in cases:
            query = json.dumps(f"SELECT $this ({expression} AS ?value) {{}}")
            shape = f"\n<urn:test:S> sh:targetNode <urn:test:a> ; sh:sparql [ sh:select {query} ] ."
            (finding,) = validate_text(tmp_path, data, file.read_text("utf-8") + shape).outcome.findings
            assert finding.value == expected
