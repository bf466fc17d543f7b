"""Every form of a file gives the triples of the clean one."""

import bz2
import gzip
import io
import lzma
import os
import shutil
import threading

import pytest
from pyoxigraph import Literal, NamedNode, Quad, RdfFormat, parse, serialize

from sparqlshacl.files.reader import Reader
from sparqlshacl.stores.loading import load
from tests.files.samples import EX, EXPECTED, PREFIXES, SYNTAXES, TURTLE, rdfxml, read, sample, write
from tests.support import SHARED, require

FORMS = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be-bom": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16-le": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz-utf-16": lambda text: lzma.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("suffix", SYNTAXES)
def test_by_suffix_and_by_content(tmp_path, suffix, form):
    for name in (f"my data #1.{suffix.upper()}", "data", "data.owl"):
        assert read(write(tmp_path / name, FORMS[form](sample(suffix)))) == EXPECTED


def test_suffix_under_a_compression_suffix(tmp_path):
    n3 = gzip.compress(b"<urn:a> = <urn:b> .")
    assert read(write(tmp_path / "a.N3.GZ", n3)) == {"<urn:a> <http://www.w3.org/2002/07/owl#sameAs> <urn:b>"}


def test_nquads_by_content(tmp_path):
    quads = [Quad(*quad.triple, NamedNode("urn:g")) for quad in parse(TURTLE, RdfFormat.TURTLE)]
    assert read(write(tmp_path / "dump", serialize(quads, format=RdfFormat.N_QUADS))) == EXPECTED


@pytest.mark.parametrize(
    ("name", "suffix"),
    {
        "turtle": "ttl",
        "xml": "rdf",
        "json-ld": "jsonld",
        "nt": "nt",
        "n3": "n3",
        "nquads": "nq",
        "TriG": "trig",
    }.items(),
)
def test_the_option_beats_the_suffix(tmp_path, name, suffix):
    assert read(write(tmp_path / ("a.rdfxml" if suffix == "jsonld" else "a.jsonld"), sample(suffix)), name) == EXPECTED


@pytest.mark.parametrize(("encoding", "text"), [("ISO-8859-1", "é"), ("windows-1252", "€"), ("Shift_JIS", "日本")])
def test_declared_xml_encoding(tmp_path, encoding, text):
    xml = rdfxml(f'<rdf:Description rdf:about="urn:a" ex:p="{text}"/>').replace("?>", f' encoding="{encoding}"?>')
    assert read(write(tmp_path / "a.rdf", xml.encode(encoding))) == {f'<urn:a> <{EX}p> "{text}"'}


def test_doctype_entities_and_xml_prefixes(tmp_path):
    doctype = f"<!DOCTYPE rdf:RDF [\n<!ENTITY ex '{EX}' >\n<!ENTITY part \"&ex;part#\" >\n]>"
    body = '<rdf:Description rdf:about="&part;a"><ex:p>&ex; &amp; <![CDATA[<"b">]]>&#13;</ex:p></rdf:Description>'
    path = write(tmp_path / "a.owl", rdfxml(body, doctype))
    assert read(path) == {f'<{EX}part#a> <{EX}p> "{EX} & <\\"b\\">\\r"'}
    assert Reader().graph(path).prefixes["ex"] == load(Reader(), path).prefixes["ex"] == EX


def test_a_carriage_return_in_a_unix_file_is_data(tmp_path):
    assert read(write(tmp_path / "a.ttl", '\n<urn:a> <urn:p> """x\r\ny""" .')) == {'<urn:a> <urn:p> "x\\r\\ny"'}


def test_relative_iris_resolve_against_the_file(tmp_path):
    path = write(tmp_path / "my files" / "a.ttl", "<> <urn:p> <b> .")
    assert read(str(path)) == {f"<{path.as_uri()}> <urn:p> <{path.with_name('b').as_uri()}>"}


def test_standard_input_can_be_read_twice(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TURTLE.encode()))))
    assert read("-") == EXPECTED


def test_a_pipe_can_be_read_twice(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=(TURTLE.encode(),), daemon=True).start()
    assert read(pipe) == EXPECTED


def test_folders(tmp_path):
    folder = tmp_path / "here"
    write(folder / "a.ttl", "_:x <urn:p> 1 .")
    write(folder / "sub" / "b.json", '{"@id": "_:x", "urn:p": "b"}')
    for name in (".hidden.ttl", "catalog-v001.xml", "notes.txt", "package.json"):
        write(folder / name, "{}")
    (folder / "sub" / "loop").symlink_to(folder)
    moved = shutil.copytree(folder, tmp_path / "elsewhere", symlinks=True, ignore=shutil.ignore_patterns("loop"))
    expected = {'_:f1b1 <urn:p> "1"^^<http://www.w3.org/2001/XMLSchema#integer>', '_:f2b1 <urn:p> "b"'}
    assert read(folder) == read(moved) == read([folder, folder / "sub" / ".." / "a.ttl"]) == expected
    [warning] = load(Reader(), folder).warnings
    assert warning.endswith("notes.txt, package.json")


def test_an_empty_file_is_mentioned(tmp_path):
    path = write(tmp_path / "a.nt", "")
    assert load(Reader(), path).warnings == Reader().graph(path).warnings == [f"{path}: it holds no triples"]


def test_text_that_only_looks_like_a_triple_term(tmp_path):
    text = PREFIXES + '# <<(\n:a :p \'<<(\', """\n"<<(""", <urn:x#\'> .'
    assert len(read(write(tmp_path / "a.ttl", text))) == 3


@pytest.mark.parametrize(
    ("name", "about_literals"),
    [
        ("a.ttl", '"1"^^xsd:int a :R .\n1.5 a :R, :S ;\n  owl:sameAs 1.5 .\n"""x.\ny"""@en a :R .\n'),
        ("a.nt", '"1" <urn:p> <urn:R> .\n"2" <urn:p> "2" .\n'),
    ],
)
def test_statements_about_literals_are_skipped_with_a_warning(tmp_path, name, about_literals):
    path = write(tmp_path / name, sample(name[2:]) + about_literals + "<urn:a> <urn:p> <urn:b> .\n")
    assert read(path) == EXPECTED | {"<urn:a> <urn:p> <urn:b>"}
    [warning] = Reader().graph(path).warnings
    assert "subject is a literal" in warning


def test_published_files():
    require((SHARED / "real").is_dir(), "needs the shared inputs")
    paths = [path for folder in ("real", "w3c") for path in (SHARED / folder).rglob("*.*")]
    for path in (path for path in paths if path.suffix in (".ttl", ".owl")):
        assert read(path), path
    lubm = Reader().graph(SHARED / "real" / "lubm" / "univ-bench.owl")
    assert Literal("university") in {value for _, _, value in lubm}
