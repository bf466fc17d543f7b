"""A file that cannot be read gets a message with its name, the cause and the way out."""

import gzip
import json
import subprocess
import sys

import pytest

from sparqlshacl import limits
from sparqlshacl.errors import InputError
from sparqlshacl.files import long_lists
from sparqlshacl.files.reader import Reader
from sparqlshacl.stores.loading import load
from sparqlshacl.terms import RDF
from tests.files.samples import PREFIXES, TURTLE, rdfxml, read, sample, write

HTML = "<!DOCTYPE html>\n<html><head><title>404</title></head><body><p>Not found<br></body></html>"
NODE = '<rdf:Description rdf:about="urn:a"><ex:p>x</ex:p></rdf:Description>\n'
BAD = [
    ("a.ttl", PREFIXES + ":a :p :b .\n:a :p :b :c .\n", r"line 5: .*column 10"),
    ("a.ttl", PREFIXES + "ex:a :p :b .", "line 4: The prefix ex: has not been declared"),
    ("a.ttl", PREFIXES + ':a :p "x" .\n"y" .\n:a :p :b .', "line 5"),
    ("a.ttl", PREFIXES + '"y" a :R\n:a :p :b .', "line 4"),
    ("a.ttl", PREFIXES + ':a :p :b\n"y" a :R .', "line 5"),
    ("a.ttl", "<urn:a b> <urn:p> 1 .\n<urn:a> <urn:p> <urn:o .\n<urn:a> <urn:p> 1 .", "line 2: .*closing >"),
    ("a.ttl", '<urn:a b> <urn:p> "a .\n<urn:a> <urn:p> b" .\n', "line 1: .*closing quote"),
    ("a.ttl", "<urn:a b> <urn:p> 1 .\n<urn:a> <urn:p> .", "line 2: .* not a valid RDF object"),
    ("a.ttl", PREFIXES + ':a :p "\\uD83D" .', "line 4: UTF-16 surrogate"),
    ("a.ttl", f'<urn:a> <urn:p> 1 .\n<urn:a> <urn:p> "a"^^{RDF.langString} .', "line 2: .*needs a language tag"),
    ("a.ttl", TURTLE.encode("latin-1"), "line 4: the byte 0xEB is not UTF-8.*iconv"),
    ("a.ttl", TURTLE[:-8], "cut off"),
    ("a.ttl", TURTLE.encode("utf-16")[:-1], "not valid utf-16"),
    ("a.ttl", sample("rdf"), "looks like RDF/XML.*`xml`"),
    ("a", "<urn:a> <urn:p> <urn:b> .\nbroken\n", "line 2.*looks like N-Triples.*`nt`"),
    ("a.nt", TURTLE, "line 1.*looks like Turtle"),
    ("a.ttl.gz", gzip.compress(TURTLE.encode())[:-9], "cut off"),
    ("a.ttl.bz2", b"BZh9 damaged beyond repair", "damaged"),
    ("a.ttl", HTML, "HTML page"),
    ("a.owl", HTML, "HTML page"),
    ("a.jsonld", HTML, "HTML page"),
    ("a", "<html><body>Sign in</body></html>", "HTML page"),
    ("a.json", '{"urn:a": {"urn:p": [{"value": "urn:b", "type": "uri"}]}}', "RDF/JSON"),
    ("a.ttl", '{"_:a": {"urn:p": [{"type": "literal", "value": "b"}]}}', "RDF/JSON"),
    ("a.json", '{"head": {"vars": ["s"]}, "results": {"bindings": []}}', "results of a SELECT"),
    ("a.shaclc", "PREFIX ex: <urn:>\n\nshape ex:S -> ex:C {\n  ex:p xsd:string [1..1] .\n}", "SHACL compact syntax"),
    ("a.ttl", "BASE <urn:b>\nshapeClass <C> {}", "SHACL compact syntax"),
    ("a.owl", "Prefix(:=<urn:o#>)\nOntology(<urn:o>)", "functional syntax"),
    ("a.omn", "Prefix: : <urn:o#>\nOntology: <urn:o>", "Manchester"),
    ("a.ttl", "version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
    ("a.zip", b"PK\x03\x04\x14\x00\x00\x00\xff", "zip archive"),
    ("a.xml", '<?xml version="1.0"?><Error xmlns="urn:e:"><Code/></Error>', "XML but not RDF/XML"),
    ("a.rdf", rdfxml(NODE).removesuffix("</rdf:RDF>\n"), "line 6.*cut off"),
    ("a.rdf", rdfxml(NODE + NODE.replace("about", "ID") + NODE), "line 5: .*not a valid rdf:ID"),
    ("a.rdf", rdfxml(NODE + NODE.replace("</ex:p>", "</ex:q>")), "line 5: mismatched tag"),
    ("a.rdf", rdfxml(NODE.replace(">x", ">é")).encode("latin-1"), "line 4: the byte 0xE9"),
    ("a.rdf", rdfxml(NODE).replace("?>", ' encoding="martian"?>'), "encoding that it declares is unknown"),
    ("a.rdf", rdfxml(NODE.replace("urn:a", "&ex;a")), "line 4: undefined entity"),
    ("a.rdf", rdfxml(NODE, '<!DOCTYPE r [<!ENTITY e SYSTEM "other.txt">]>'), "external entities"),
    ("a.rdf", rdfxml(NODE, '<!DOCTYPE r SYSTEM "other.dtd">'), "external DTD"),
    ("a.jsonld", '{\n"@id": "urn:a",\n"urn:p" 1}', "line 3"),
    ("a.jsonld", '{"@context": {\n"a" 1}}', "line 2"),
    ("a.jsonld", '{"@id": "urn:a",\n"urn:p": [1', "cut off"),
    ("a.jsonld", '{"@context": "//["}', "not a valid IRI"),
    ("a.jsonld", '{"@id": 3}', "@id value must be a string"),
    ("a.jsonld", '{\n"urn:p": "é"}'.encode("latin-1"), "line 2: the byte 0xE9"),
    ("a.ttl", PREFIXES + ":a :p <<( :a :p :b )>> .", "line 4: RDF 1.2 triple terms"),
    ("a.ttl", PREFIXES + ":a :p :b {| :by :c |} .\n:a :p :c .\n", "line 4: RDF 1.2 triple terms"),
    ("a.n3", PREFIXES + "{ :a :p :b } :saidBy :c .\n", "line 4: N3 formulas"),
]


@pytest.mark.parametrize(("name", "content", "message"), BAD, ids=[f"{name}: {message}" for name, _, message in BAD])
def test_bad_file(tmp_path, name, content, message):
    path = write(tmp_path / name, content)
    for attempt in (lambda: Reader().graph(path), lambda: load(Reader(), path)):
        with pytest.raises(InputError, match=message) as caught:
            attempt()
        assert str(caught.value).startswith(str(path))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("absent.ttl", "absent.ttl: no such file"),
        ("", "no such file"),
        (TURTLE * 50, "looks like RDF text"),
        (b"a.ttl", "the given text, line 1"),
        ([None], "type NoneType"),
    ],
)
def test_bad_source(source, message):
    with pytest.raises(InputError, match=message):
        Reader().graph(source)


def test_a_url_is_not_fetched(web):
    with pytest.raises(InputError, match="never fetched"):
        Reader(fetch_imports=True).graph(web.url + "/a.ttl")
    assert web.requests == []


def test_empty_folder_and_unknown_format(tmp_path):
    with pytest.raises(InputError, match="no file with an RDF suffix"):
        Reader().graph(tmp_path)
    with pytest.raises(InputError, match="unknown RDF format 'csv'; choose from auto, turtle"):
        Reader().graph(tmp_path, "csv")


def nested_xml(depth):
    return rdfxml("<rdf:Description><ex:p>" * depth + "</ex:p></rdf:Description>" * depth)


def entities(declarations, body):
    return rdfxml(body, f'<!DOCTYPE r [<!ENTITY e0 "laugh">{"".join(declarations)}]>')


DEEP = 100_000
LAUGHS = [f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12)]
HOSTILE = {
    "nested.rdf": (lambda: nested_xml(DEEP), "nested deeper than the limit"),
    "nested.jsonld": (lambda: '{"urn:p":' * DEEP + "1" + "}" * DEEP, "nested deeper than the limit"),
    "context.jsonld": (lambda: '{"@context":' + "[" * 995 + "]" * 995 + "}", "nested too deeply"),
    "terms.jsonld": (
        lambda: json.dumps({"@context": {f"t{n}": f"t{n + 1}:x/" for n in range(DEEP // 4)}}),
        "deeper than the limit",
    ),
    "terms.ttl": (lambda: PREFIXES + ":a :p " + "<<( :a :p " * DEEP + "1" + " )>>" * DEEP + " .", "RDF 1.2"),
    "terms.nt": (lambda: "<a:a> <a:p> " + "<<( <a:a> <a:p> " * DEEP + "<a:a>" + " )>>" * DEEP + " .", "RDF 1.2"),
    "reified.ttl": (lambda: PREFIXES + ":a :p " + "<< :a :p " * DEEP + "1" + " >>" * DEEP + " .", "RDF 1.2"),
    "unclosed.ttl": (lambda: PREFIXES + ":a :p " + "[ :p (" * DEEP, "cut off"),
    "token.ttl": (lambda: PREFIXES + ':a :p "' + "x" * (17 << 20) + '" .', "limit of 16 MiB"),
    "text.rdf": (lambda: entities(LAUGHS, "<ex:A><ex:p>&e12;</ex:p></ex:A>"), "entities expand"),
    "attribute.rdf": (lambda: entities(LAUGHS, '<ex:A ex:p="&e12;"/>'), "entities expand"),
    "default.rdf": (lambda: entities([f'<!ATTLIST ex:A ex:p CDATA "{"x" * DEEP}">'], "<ex:A/>" * 9999), "expand"),
    "chain.rdf": (
        lambda: entities((f'<!ENTITY e{n + 1} "&e{n};">' for n in range(DEEP)), f'<ex:A ex:p="&e{DEEP};"/>'),
        "more entities than the limit",
    ),
}
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (600 << 20, 600 << 20))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from sparqlshacl.errors import InputError
from sparqlshacl.files.reader import Reader
from sparqlshacl.stores.loading import load
try:
    load(Reader(), sys.argv[1])
except InputError as error:
    print(error)
"""


@pytest.mark.parametrize("name", HOSTILE)
def test_refused_under_a_cap_on_memory_and_time(tmp_path, name):
    content, message = HOSTILE[name]
    command = [sys.executable, "-c", CAPPED, write(tmp_path / name, content())]
    assert message in subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_nesting_within_the_limits(tmp_path):
    depth = limits.MAX_JSON_NESTING
    assert len(read(write(tmp_path / "a.jsonld", '{"urn:p":' * depth + '"[[{"' + "}" * depth))) == depth
    depth = limits.MAX_XML_NESTING // 2 - 1
    assert len(read(write(tmp_path / "a.rdf", nested_xml(depth)))) == depth
    assert len(read(write(tmp_path / "a.ttl", PREFIXES + "[ :p " * 20_000 + "1" + "]" * 20_000 + "."))) == 20_000


@pytest.mark.parametrize("order", [sorted, reversed])
def test_a_long_list_is_refused_while_it_is_read(monkeypatch, order):
    monkeypatch.setattr(limits, "MAX_LIST_LENGTH", 50)
    monkeypatch.setattr(long_lists, "_CELLS_IN_DOUBT", 10)

    def cells(name, length):
        return [
            f"_:{name}{n} {RDF.rest} {f'_:{name}{n + 1}' if n < length else RDF.nil} ." for n in range(1, length + 1)
        ]

    assert len(list(Reader().graph("".join(order(cells("a", 50) + cells("b", 50))).encode()))) == 100
    with pytest.raises(InputError, match="list is longer than the limit of 50"):
        Reader().graph("".join(order(cells("a", 51))).encode())
