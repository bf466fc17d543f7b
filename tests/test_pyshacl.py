"""Programs and commands written for pySHACL, with only the import or the program's name swapped."""

import inspect
import io
import json
from collections import Counter
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from threading import Thread

import pyoxigraph
import pyshacl
import pytest
import rdflib
from rdflib import SH

import sparqlshacl
from sparqlshacl import pyshacl as ours
from sparqlshacl.cli import main
from sparqlshacl.files.documents import Document
from tests.known import PREFIXES, write
from tests.support import SHARED, require

DATA = ":a a :A . :b a :A ; :p 1 ."
SHAPES = ":S sh:targetClass :A ; sh:property [ sh:path :p ; sh:minCount 1 ] ."


def results(verdict):
    conforms, graph, _ = verdict
    fields = (SH.focusNode, SH.resultPath, SH.value, SH.sourceConstraintComponent, SH.resultSeverity)
    rows = ([graph.value(result, field) for field in fields] for result in graph.objects(None, SH.result))
    return conforms, Counter(tuple("blank" if isinstance(t, rdflib.BNode) else t for t in row) for row in rows)


def both(data, shapes, ontology=None, **keywords):
    """The results, which must be pySHACL's."""
    graphs = {"shacl_graph": shapes and PREFIXES + shapes, "ont_graph": ontology and PREFIXES + ontology}
    found = results(ours.validate(PREFIXES + data, **graphs, **keywords))
    assert found == results(pyshacl.validate(PREFIXES + data, **graphs, **keywords))
    return found


def test_the_signature_is_pyshacls():
    def parameters(function):
        return [(p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()]

    assert parameters(ours.validate) == parameters(pyshacl.validate)


@pytest.fixture
def folder_url(tmp_path):
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_every_kind_of_input(tmp_path, folder_url):
    def store(path):
        loaded = pyoxigraph.Store()
        loaded.load(path=path)
        return loaded

    kinds = [
        str,
        bytes,
        store,
        lambda path: path,
        lambda path: path.as_uri(),
        lambda path: f"{folder_url}/{path.name}",
        lambda path: path.read_text(),
        lambda path: path.read_bytes(),
        lambda path: io.BytesIO(path.read_bytes()),
        lambda path: io.StringIO(path.read_text()),
        lambda path: rdflib.Graph().parse(path),
        lambda path: rdflib.Graph().parse(path).serialize(format="xml"),
        lambda path: rdflib.Graph().parse(path).serialize(format="json-ld"),
    ]
    texts = {"data": DATA + ":c a :Sub .", "shapes": SHAPES, "ontology": ":Sub rdfs:subClassOf :A ."}
    expected, files = both(*texts.values()), write(tmp_path, **texts)
    assert expected[1].total() == 2
    for kind in kinds:
        data, shapes, ontology = map(kind, files.values())
        assert results(ours.validate(data, shacl_graph=shapes, ont_graph=ontology)) == expected


def test_the_report_as_text_and_as_bytes():
    given = {"data_graph": PREFIXES + DATA, "shacl_graph": PREFIXES + SHAPES, "serialize_report_graph": "nt"}
    (conforms, report, text), (_, _, theirs) = ours.validate(**given), pyshacl.validate(**given)
    assert conforms is False and report.count(b"#focusNode>") == 1
    assert text.splitlines()[:5] == theirs.splitlines()[:5] and "\tFocus Node: :a\n\tResult Path: :p\n" in text
    assert ours.validate(PREFIXES + SHAPES)[2] == pyshacl.validate(PREFIXES + SHAPES)[2]


def test_several_graphs_together_and_one_by_one():
    graphs, shapes = [PREFIXES + ":a a :A .", PREFIXES + ":a :p 1 ."], PREFIXES + SHAPES
    for module in (ours, pyshacl):
        assert module.validate(graphs, shacl_graph=shapes)[0] is True
        for each in (module.validate_each, partial(module.validate, multi_data_graphs_mode="validate_each")):
            assert {number: verdict[0] for number, verdict in each(graphs, shacl_graph=shapes).items()} == {
                0: False,
                1: True,
            }


@pytest.mark.parametrize(("inference", "count"), [(None, 3), ("none", 3), ("rdfs", 5), ("owlrl", 8), ("both", 8)])
def test_each_inference_uses_the_axioms_that_pyshacl_uses(inference, count):
    ontology = """:Sub rdfs:subClassOf :A . :d rdfs:domain :A . :Same owl:equivalentClass :A . :i owl:inverseOf :d .
        :A rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :p ; owl:someValuesFrom :B ] ; owl:disjointWith :Z .
        :Owner rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :q ; owl:someValuesFrom :B ] . :q rdfs:domain :A .
        :Fixed rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :q ; owl:hasValue :v ] .
        :listed a owl:NamedIndividual , :A ; :knows :known . :known a :A . :unlisted a :A ."""
    data = """:sub a :Sub , :Z . :domain :d :x . :same a :Same . :y :i :inverse . :owner a :Owner . :fixed a :Fixed .
        :r rdfs:range :A . :z :r :range ."""
    assert both(data, SHAPES, ontology, inference=inference)[1].total() == count


def test_cycles_conform():
    shapes = ":S sh:targetNode :a ; sh:property [ sh:path :p ; sh:node :S ] ."
    with pytest.warns(match="Recursive Shape"):
        assert both(":a :p :b . :b :p :a .", shapes)[0]


@pytest.mark.parametrize(("advanced", "count"), [(False, 0), (True, 2)])
def test_rules_and_sparql_targets_need_advanced(advanced, count, caplog):
    shapes = f"""{SHAPES} :S a sh:NodeShape ;
        sh:target [ a sh:SPARQLTarget ; sh:select "SELECT ?this {{ ?this a <http://example.org/Picked> }}" ] .
        :R a sh:NodeShape ; sh:targetClass :Raw ;
        sh:rule [ a sh:TripleRule ; sh:subject sh:this ; sh:predicate rdf:type ; sh:object :A ] ."""
    assert both(":picked a :Picked . :raw a :Raw .", shapes, advanced=advanced)[1].total() == count
    assert advanced or ("rule" in caplog.text and "sh:target" in caplog.text)


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"allow_infos": True, "shacl_graph_format": "text/turtle"},
        {"allow_warnings": True},
        {"focus_nodes": [":c"]},
        {"use_shapes": ["http://example.org/I"], "allow_infos": True},
        {"use_shapes": [":W"], "focus_nodes": [rdflib.URIRef("http://example.org/c")]},
        {"inplace": True, "js": False, "debug": False, "meta_shacl": False, "data_graph_format": "turtle"},
    ],
)
def test_the_options(keywords):
    shapes = """:W a sh:NodeShape ; sh:targetNode :a ; sh:class :A ; sh:severity sh:Warning .
        :I a sh:NodeShape ; sh:targetNode :b, :c ; sh:class :A ; sh:severity sh:Info ."""
    assert both(":a :p :b .", shapes, **keywords)[1]


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"js": True}, "SHACL-JS"),
        ({"max_validation_depth": 3}, "any depth"),
        ({"inplace": True, "inference": "rdfs"}, "never changed"),
        ({"check_dash_result": True}, "DASH"),
        ({"shapes_graph": "shapes.ttl"}, "no argument 'shapes_graph'"),
        ({"inference": "owl"}, "Unknown inference"),
        ({"serialize_report_graph": "yaml"}, "no format"),
        ({"meta_shacl": True, "shacl_graph": PREFIXES + ':Unused sh:path :p ; sh:minCount "one" .'}, "minCount"),
    ],
)
def test_what_cannot_be_honoured_raises(keywords, words):
    with pytest.raises(sparqlshacl.Error, match=words):
        ours.validate(rdflib.Graph().parse(data=PREFIXES + DATA), **keywords)


def test_sparql_mode_validates_on_the_server(empty_oxigraph):
    empty_oxigraph.load(PREFIXES + DATA)
    verdict = ours.validate(empty_oxigraph.query_url, shacl_graph=PREFIXES + SHAPES, sparql_mode=True)
    assert results(verdict) == both(DATA, SHAPES)


# Each call: the set, the run in its case.json, pySHACL's keywords, and whether only --exhaustive has time for it.
PUBLISHED = [
    *((name, None, {}, False) for name in ("dcat-ap", "lubm", "pizza", "riskman")),
    *((name, None, {}, True) for name in ("brick", "epo", "sbol3")),
    *((name, None, {"inference": "owlrl"}, True) for name in ("dcat-ap", "lubm", "pizza", "riskman", "sbol3")),
    ("riskman", None, {"inference": "rdfs"}, False),
    *((name, None, {"inference": "rdfs"}, True) for name in ("dcat-ap", "lubm", "pizza", "sbol3")),
    ("ro-crate", "required", {"inference": "owlrl", "advanced": True}, False),
    ("ro-crate", "all-levels", {"inference": "owlrl", "advanced": True}, True),
    ("era", "data-alone", {"advanced": True}, True),
    ("schemaorg", "examples", {}, True),
    ("spdx3", "with-ontology", {}, True),
]


DIFFERENCES = {("riskman", "owlrl"): [["beforeC"], ["beforeA"]]}
"""The focus nodes that only we report, and only pySHACL: it skips someValuesFrom a one-member oneOf."""


def published_graph(folder, names, contexts):
    """Contexts are put in place beforehand, so that rdflib fetches none."""
    graph = rdflib.Graph()
    for path in (folder / name for name in names):
        text, format = Document(path.name, "", path).read(), rdflib.util.guess_format(path.name.removesuffix(".gz"))
        if format == "json-ld":
            for url, name in contexts.items():
                context = json.loads((folder / name).read_text(encoding="utf-8"))["@context"]
                text = text.replace(json.dumps(url).encode(), json.dumps(context).encode(), 1)
        graph += rdflib.Graph().parse(data=text, format=format, publicID=path.as_uri())
    return graph


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("name", "run", "keywords", "is_slow"), PUBLISHED, ids=str)
def test_the_published_sets_get_pyshacls_results(name, run, keywords, is_slow, request):
    if is_slow and not request.config.getoption("--exhaustive"):
        pytest.skip("needs --exhaustive")
    folder = SHARED / "real" / name
    require(folder.exists(), "needs ../shared/real")
    case = json.loads((folder / "case.json").read_text(encoding="utf-8"))
    case = next(one for one in case["runs"] if one["name"] == run) if run else case
    options = case.get("options", {})
    data, shapes, ontology = (
        published_graph(folder, case[role], options.get("contexts", {})) for role in ("data", "shapes", "ontology")
    )
    given = {"shacl_graph": shapes, "ont_graph": ontology, **keywords}
    # era has queries that the Recommendation forbids, and that pySHACL runs.
    conforms, found = results(ours.validate(data, **given, lenient=options.get("lenient")))
    conforms_there, theirs = results(pyshacl.validate(data, **given))
    differences = [[focus.fragment for focus, *_ in only.elements()] for only in (found - theirs, theirs - found)]
    assert (conforms, differences) == (conforms_there, DIFFERENCES.get((name, keywords.get("inference")), [[], []]))


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `validate` in a folder with data.ttl and shapes.ttl, and gives its exit code, output and errors."""
    write(tmp_path, data=DATA, shapes=SHAPES)
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_the_flags_of_pyshacl(command, tmp_path):
    write(tmp_path, ontology=":p rdfs:domain :A .", other=":x :p 1, 2 .", most=SHAPES.replace("min", "max"))
    codes = [command(f"validate other.ttl -s most.ttl -e ontology.ttl -i {name}")[0] for name in ("none", "rdfs")]
    assert codes == [0, 1]
    assert command("validate other.ttl ontology.ttl -s most.ttl --inference owlrl")[0] == 1
    formats = "--data-file-format turtle --shacl-file-format n3 --ont-file-format auto"
    code, output, _ = command(f"validate data.ttl -s shapes.ttl -m -im -a -it -f n3 {formats}")
    assert code == 1 and len(set(rdflib.Graph().parse(data=output, format="n3").objects(None, SH.result))) == 1


@pytest.mark.parametrize("line", ["-V", "validate -V", "validate data.ttl --version"])
def test_the_version(command, line, capsys):
    with pytest.raises(SystemExit, match="0"):
        command(line)
    assert capsys.readouterr().out == f"sparqlshacl {sparqlshacl.__version__}\n"


def test_validate_each_takes_each_file_by_itself(command, tmp_path):
    write(tmp_path, mending=":a :p 1 . :c a :A .")
    assert len(json.loads(command("validate data.ttl mending.ttl -s shapes.ttl -f json")[1])["results"]) == 1
    code, output, _ = command("validate data.ttl mending.ttl -s shapes.ttl -f json --validate-each")
    found = {(result["focus_node"][-1], result["graph"]) for result in json.loads(output)["results"]}
    assert (code, found) == (1, {("a", (tmp_path / "data.ttl").as_uri()), ("c", (tmp_path / "mending.ttl").as_uri())})


@pytest.mark.parametrize(
    ("line", "code", "advice"),
    [
        ("data.ttl -s shapes.ttl", 2, "sparqlshacl validate"),
        ("validate -q data.ttl", 2, "--endpoint"),
        ("validate data.ttl -d", 2, "--stats"),
        ("validate data.ttl --max-depth=3", 2, "any depth"),
        ("validate data.ttl --rules", 2, "sparqlshacl complete"),
        ("validate --server", 2, "sparqlshacl run"),
        ("validate data.ttl -j", 3, "sh:sparql"),
        ("validate data.ttl -i rdfs --entailment core", 2, "only one"),
    ],
)
def test_a_flag_that_makes_no_sense_here_gets_one_line(command, line, code, advice):
    ended, output, errors = command(line)
    assert (ended, output, errors.count("\n")) == (code, "", 1) and advice in errors
