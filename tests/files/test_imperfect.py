"""Invalid IRIs and tags, and surrogate pairs, are read as written and change no verdict."""

import gzip
import io
import json
import pickle
import re

import pytest
import rdflib
from pyoxigraph import Literal, RdfFormat, parse

import sparqlshacl
from sparqlshacl.errors import InputError
from sparqlshacl.files.reader import Reader
from sparqlshacl.imperfect import escaped, named_node, reduced, tagged_literal
from sparqlshacl.stores.loading import load
from sparqlshacl.terms import RDF
from tests.files.samples import EX, PREFIXES, rdfxml, read, write

IRIS = [EX + rest for rest in ("a b", "a|b", "f[0]", "100%", "a#b#c", "a\\b")]
LINES = [
    *(f'<{iri}> <{EX}p> "x" GRAPH.' for iri in IRIS),
    f'<{EX}s> <{EX}p> "x"@zh-classical GRAPH.',
    f'<{EX}s> <{EX}p> "\\uD83D\\uDE00" GRAPH.',
]
EXPECTED = {line.removesuffix(" GRAPH.").replace("\\uD83D\\uDE00", "😀") for line in LINES}
XML_VALUES = '<ex:p xml:lang="zh-classical">x</ex:p>\n<ex:p>&#xD83D;&#56832;</ex:p>'
DOCUMENTS = {
    **dict.fromkeys(["ttl", "nt", "trig", "n3"], "\n".join(LINES).replace("GRAPH", "")),
    "nq": "\n".join(LINES).replace("GRAPH", "<urn:g>"),
    "rdf": rdfxml(
        "".join(f'<rdf:Description rdf:about="{iri}" ex:p="x"/>\n' for iri in IRIS)
        + f'<rdf:Description rdf:about="{EX}s">{XML_VALUES}</rdf:Description>'
    ),
    "jsonld": json.dumps(
        [
            *({"@id": iri, EX + "p": "x"} for iri in IRIS),
            {"@id": EX + "s", EX + "p": [{"@value": "x", "@language": "zh-classical"}, "😀"]},
        ]
    ),
}


@pytest.mark.parametrize("suffix", DOCUMENTS)
def test_every_syntax(tmp_path, suffix):
    path = write(tmp_path / f"a.{suffix}", DOCUMENTS[suffix])
    assert read(path) == EXPECTED
    *surrogates, tags, iris = sorted(load(Reader(), path).warnings, key=lambda text: ("invalid" in text, text))
    first = {"rdf": 4, "jsonld": None, "n3": None}.get(suffix, 1)
    assert iris.startswith(
        f"6 invalid IRIs were read as written: <{EX}a b> in {path}" + (f", line {first};" if first else ";")
    )
    assert iris.endswith("; and 3 more")
    assert tags.startswith("1 invalid language tag was read as written: @zh-classical")
    assert len(surrogates) == (0 if suffix == "jsonld" else 1)  # JSON has no other way to escape such a character.


def test_an_rdflib_graph():
    graph, subject, predicate = rdflib.Graph(), rdflib.URIRef(EX + "s"), rdflib.URIRef(EX + "p")
    for iri in IRIS:
        graph.add((rdflib.URIRef(iri), predicate, rdflib.Literal("x")))
    for value in (rdflib.Literal("x", lang="zh-classical"), rdflib.Literal("\ud83d\ude00")):
        graph.add((subject, predicate, value))
    assert read(graph) == EXPECTED
    assert len(load(Reader(), graph).warnings) == 3


def test_one_warning_for_many_files(tmp_path):
    for number in range(5):
        write(tmp_path / f"{number}.ttl", f"<urn:a {number}> <urn:p> 1 .")
    [warning] = load(Reader(), tmp_path).warnings
    assert warning.startswith("5 invalid IRIs")


@pytest.mark.parametrize("suffix", ["ttl", "nt"])
def test_a_late_flaw_keeps_the_blank_nodes_apart(tmp_path, suffix):
    lines = [f"_:n{number % 700} <urn:p> <urn:{'long' * 30}{number}> .\n" for number in range(5_000)]
    clean = read(write(tmp_path / f"a.{suffix}", "".join(lines)))
    lines.insert(4_500, "_:n3 <urn:p> <urn:a b> .\n")
    assert read(write(tmp_path / f"a.{suffix}", "".join(lines))) == clean | {"_:f1b4 <urn:p> <urn:a b>"}


def test_valid_rdfxml_that_is_empty(tmp_path):
    body = """<rdf:Description rdf:about="urn:a" xml:lang="en"><ex:p>a</ex:p><ex:p xml:lang="">b</ex:p>
        <ex:p rdf:parseType="Literal"/><ex:q rdf:parseType="Literal"></ex:q><ex:r rdf:parseType="Literal">e</ex:r>
        </rdf:Description>
        <rdf:Description rdf:about="urn:b" xml:lang="" ex:p="c"><ex:p xml:lang="de">d</ex:p></rdf:Description>"""
    path = write(tmp_path / "a.rdf", rdfxml(body))
    values = [("a", "p", '"a"@en'), ("a", "p", '"b"'), ("b", "p", '"c"'), ("b", "p", '"d"@de')]
    values += [("a", name, f'""^^{RDF.XMLLiteral}') for name in "pq"] + [("a", "r", f'"e"^^{RDF.XMLLiteral}')]
    assert read(path) == {f"<urn:{subject}> <{EX}{name}> {value}" for subject, name, value in values}
    assert not Reader().graph(path).warnings


@pytest.mark.parametrize("suffix", ["nt", "nq"])
def test_broken_lines(tmp_path, suffix):
    broken = [
        b"<urn:a> <urn:p> <urn:o",
        b'<urn:a> <urn:p> "open .',
        b"<urn:a> <urn:p> .",
        b'<urn:a> <urn:p> "\xe9" .',
        b"x",
    ]
    good = [b'<urn:a> <urn:p> "%d" .' % number for number in range(25)]
    path = write(tmp_path / f"a.{suffix}", b"".join(b"%b\n%b\n" % pair for pair in zip(good, broken * 5, strict=True)))
    with pytest.raises(InputError, match=r"25 lines are broken in all\n.*--lenient") as caught:
        load(Reader(), path)
    places = [line.partition(": ")[0] for line in str(caught.value).splitlines()[:-2]]
    assert places == [f"{path}, line {number}" for number in range(2, 41, 2)]
    assert read(path, lenient=True) == {line.decode().removesuffix(" .") for line in good}
    assert load(Reader(lenient=True), path).skipped_lines == 25


@pytest.mark.parametrize(
    ("text", "cause"), [(PREFIXES + f"<{EX}a> <{EX}p> <{EX}b> .", "looks like Turtle"), ("a\nb", "No line")]
)
def test_lenient_does_not_skip_a_whole_file(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load(Reader(lenient=True), write(tmp_path / "a.nt", text))


def test_terms_survive_escaping_and_pickling():
    class Pickler(pickle.Pickler):
        def reducer_override(self, value):
            return reduced(value) or NotImplemented

    iris = [named_node(text) for text in [*IRIS, 'urn:<"\n>']]
    terms = [*iris, Literal("a", datatype=iris[-1]), tagged_literal("a", "zh-classical")]
    for term in terms:
        assert next(parse(f"<a:a> <a:a> {escaped(term)} .", RdfFormat.N_TRIPLES, lenient=True)).object == term
    Pickler(buffer := io.BytesIO()).dump([*terms, tagged_literal("a", "en_US")])
    assert pickle.loads(buffer.getvalue()) == [*terms, tagged_literal("a", "en_US")]


def test_bytes_and_open_files(tmp_path):
    text = '<?xml version="1.0" encoding="ISO-8859-1"?>' + rdfxml('<ex:A rdf:about="a" ex:p="é"/>').partition("?>")[2]
    path = write(tmp_path / "a.rdf", text.encode("latin-1"))
    expected = read(path)
    with path.open("rb") as binary, path.open(encoding="latin-1") as decoded:
        assert read(binary) == read(decoded) == expected
    for source in (b"_:a <urn:p> 1 .", gzip.compress(b"_:a <urn:p> 1 ."), io.StringIO("_:a <urn:p> 1 .")):
        assert len(read([source, io.BytesIO(b"_:a <urn:p> 1, 2 .")])) == 3
    with pytest.raises(InputError, match="cannot be read"):
        read(binary)


# Each name is mended by dropping its flaw, which must make no difference to the report.
SHAPES = """@prefix sh: <http://www.w3.org/ns/shacl#> .
<S~> sh:targetClass <C~> ; sh:property <P1~>, <P2>, <P3>, <P4>, <P5>, <P6>, <P7> .
<P1~> sh:path <p~> ; sh:minCount 1 ; sh:class <D~> ; sh:node <R> .
<P2> sh:path ( <p~> [ sh:alternativePath ( <q> [ sh:inversePath <r~> ] ) ] ) ; sh:in ( <v~> "a"@zh-~ "1"^^<t~> ) .
<P3> sh:path <q> ; sh:hasValue <v~> ; sh:maxCount 1 ; sh:pattern "v" .
<P4> sh:path <q> ; sh:languageIn ( "zh" ) ; sh:uniqueLang true ; sh:message "no"@zh-~ .
<P5> sh:path <q> ; sh:datatype <t~> .
<P6> sh:path [ sh:oneOrMorePath <next> ] ; sh:class <C~> .
<P7> sh:path <p~> ; sh:disjoint <r~> .
<R> sh:property [ sh:path <next> ; sh:node <R> ] , [ sh:path <q> ; sh:minCount 1 ] .
<T> sh:targetNode <a~>, <absent~>, "a"@zh-~ ; sh:class <D~> ; sh:closed true ; sh:ignoredProperties ( <p~> ) .
<U> sh:targetObjectsOf <r~> ; sh:not [ sh:in ( <b~> <absent~> ) ] .
"""
DATA = """
<a~> a <C~> ; <p~> <b~>, <c> ; <q> <v~>, "a"@zh-~, "b"@zh-~, "1"^^<t~> ; <next> <b~> ; <r~> <b~> .
<b~> a <E~> ; <q> <v~>, <w~>, "a"@zh-~, "c"@zh-~ ; <next> <d~> . <d~> a <C~> ; <next> <a~> .
<c> <q> "1"^^<t~> . <e~> <r~> <c> .
"""
ONTOLOGY = """@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
<E~> rdfs:subClassOf <D~> . <r~> rdfs:domain <C~> ; rdfs:subPropertyOf <p~> .
"""


def spelt(text, flaw):
    return f"@base <{EX}> .\n" + text.replace("@zh-~", "@zh-classical" if flaw else "@zh-tw").replace("~", flaw)


def mended(report, flaw):
    def show(term):
        text = "_" if isinstance(term, rdflib.BNode) else f"{term} {getattr(term, 'language', '')}"
        return text.replace(flaw, "").replace("zh-classical", "zh-tw")

    return sorted([*map(show, (r.focus_node, r.source_shape, r.component, r.value))] for r in report.results)


def validated(flaw, ontology, data=None, shapes=SHAPES):
    ontology = spelt(ontology, flaw).encode() if ontology else None
    return sparqlshacl.validate(data or spelt(DATA, flaw).encode(), spelt(shapes, flaw).encode(), ontology)


@pytest.mark.parametrize("ontology", [None, ONTOLOGY], ids=["plain", "ontology"])
def test_a_flaw_changes_no_result(ontology):
    expected = mended(validated("", ontology), "~")
    assert len(expected) > 25
    assert mended(validated(" |%", ontology), " |%") == expected


@pytest.mark.parametrize("is_writable", [False, True])
@pytest.mark.parametrize("in_shapes", [False, True])
@pytest.mark.parametrize("server", ["virtuoso", "jena"], indirect=True)  # Oxigraph's server takes no such data.
def test_nor_on_a_server(server, in_shapes, is_writable):
    shapes, data, flaw = SHAPES, DATA, "#a#b"
    if not in_shapes:
        shapes, data = shapes.replace("~>", ">").replace("@zh-~", "@zh"), re.sub("(?<=<[CDprt])~", "", data)
    quads = parse(spelt(data, flaw), RdfFormat.TURTLE, lenient=True)
    server.load("".join(f"{quad} .\n" for quad in quads), EX + "g")
    endpoint = sparqlshacl.Endpoint(server.query_url, server.update_url if is_writable else None)
    report = sparqlshacl.validate(endpoint, spelt(shapes, flaw).encode(), graphs=[EX + "g"])
    assert mended(report, "~") == mended(validated(flaw, None, spelt(data, flaw).encode(), shapes), "~")
    assert any("invalid IRI" in warning for warning in report.outcome.warnings)


@pytest.mark.parametrize("format", ["turtle", "nt", "xml"])
def test_the_report_parses_and_holds_them_as_written(format):
    report = validated(" |%", None)
    graph = rdflib.Graph().parse(data=report.serialize(format), format=format)
    assert set(graph.objects(None, rdflib.SH.focusNode)) == set(report.graph.objects(None, rdflib.SH.focusNode))
    assert rdflib.URIRef(EX + "a |%") in set(graph.objects(None, rdflib.SH.focusNode))
