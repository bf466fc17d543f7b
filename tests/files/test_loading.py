import gzip
import logging
import random
import subprocess
import sys
from collections import Counter

import pytest
import rdflib
from pyoxigraph import BlankNode, Literal, NamedNode, Quad, RdfFormat, Store, Triple, parse

from sparqlshacl.errors import InputError
from sparqlshacl.files.rdflib_terms import from_rdflib, to_rdflib
from sparqlshacl.files.reader import Reader
from sparqlshacl.sparql.literals import protect
from sparqlshacl.stores import loading
from sparqlshacl.stores.blocks import TurtleBlock, is_surely_valid
from sparqlshacl.stores.loading import Keep, load, load_triples
from sparqlshacl.terms import RDF, XSD
from tests.files.samples import EX, TURTLE, read, shown, stored, write

TRIG = "<urn:a> <urn:p> <urn:0> . <urn:g1> { <urn:a> <urn:p> <urn:1> } <urn:g2> { <urn:a> <urn:p> <urn:1>, <urn:2> }"
CLEAN = [f'"12"^^{XSD.integer}', '"text"@en', "<urn:o>"]
ODD = [
    f'"012"^^{XSD.integer}',
    f'"12"^^{XSD.int}',
    f'"12" ^^ {XSD.int}',
    f'"\\u00301"^^{XSD.integer}',
    f'"a\\"5"^^{XSD.integer}',
    '"1"^^<http://www.w3.org/2001/XMLSchema#\\u0062oolean>',
    '"_: ^^ <<("',
    f'"^^<a"^^{XSD.int}',
    "_:x",
]


def lines(count, seed=0):
    choose = random.Random(seed).choice
    return [f"<{EX}{'long/' * 20}{number}> <urn:p{number % 10}> {choose(CLEAN)} .\n" for number in range(count)]


@pytest.fixture(params=["file", "store", "rdflib"])
def dataset(request, tmp_path):
    if request.param == "file":
        return write(tmp_path / "a.trig", TRIG)
    if request.param == "rdflib":
        return rdflib.Dataset().parse(data=TRIG, format="trig")
    store = Store()
    store.load(TRIG, RdfFormat.TRIG)
    return store


def test_named_graphs_are_united_unless_picked(dataset):
    assert read(dataset) == {f"<urn:a> <urn:p> <urn:{number}>" for number in range(3)}
    loaded = load(Reader(), dataset, None, ["urn:g1"])
    assert list(loaded.store) == [Quad(NamedNode("urn:a"), NamedNode("urn:p"), NamedNode("urn:1"))]
    assert len(load(Reader(), dataset, None, ["urn:g1", "urn:g2"]).store) == 2
    with pytest.raises(InputError, match="no graph named urn:g3; it has urn:g1, urn:g2"):
        load(Reader(), dataset, None, ["urn:g1", "urn:g3"])


def test_protection_is_reported_only_where_it_happened(tmp_path):
    assert load(Reader(), write(tmp_path / "a.ttl", TURTLE)).protected
    assert not load(Reader(), write(tmp_path / "a.nt", "".join(lines(1000)))).protected


@pytest.mark.parametrize("value", ODD)
def test_one_odd_line_among_clean_blocks(tmp_path, value):
    text = lines(9000)
    text[5000] = text[8999] = f"<urn:s> <urn:p> {value} .\n"
    path = write(tmp_path / "a.nt", "".join(text))
    expected = {(s, p, protect(o) if isinstance(o, Literal) else o) for s, p, o in Reader().graph(path)}
    assert {tuple(quad.triple) for quad in load(Reader(), path).store} == expected


ODD_TURTLE = [
    *(f":s :p {value} ." for value in ODD if "<<(" not in value),
    *(f":s :p {value} ." for value in ["01", "+1", "-0", "1.50", ".5", "1e0", "1.e0", "1,02", "1" * 20, "[]", "(1)"]),
    *(
        f":s :p {value} ."
        for value in ["'01'^^x:integer", '"""1"""^^x:int', '"1" # c\n^^x:int', '"#", 01', ":a\\#, 01"]
    ),
    *(":s :p+1 .", ":s :-0 .", ":s :.5 .", ":s <p>01.", ":s :p 01.:s :p 1 .", ":s :p <a'b>, 01, <c'd> ."),
    *("@prefix : <urn:other:> .", "prefix#\n:<urn:other:>", "BASE <urn:base/>", "@base<next/>.", ":g { :s :p 1 }"),
    *(':s :p """a .\n' + "b .\n" * 300 + '""" .', ":s :p '''" + "b .\n" * 300 + "''' ."),
    ':s :p "a"' + " # b .\n" * 300 + "@en .",
]


@pytest.mark.parametrize("statement", ODD_TURTLE, ids=lambda statement: statement[:30])
def test_one_odd_statement_among_clean_blocks(statement, monkeypatch):
    monkeypatch.setattr(loading, "_SMALL", 0)
    monkeypatch.setattr(loading, "_TURTLE_BLOCK", 500)
    clean = [f':s{number} a <c> ;\n :p 12, -3.5, "a (b)"@en, "2020"^^x:gYear .\n' for number in range(60)]
    text = "".join(
        [f"@prefix : <{EX}> . PREFIX x: <{XSD.base}>\n[] :p [] .\n", *clean[:30], statement, "\n", *clean[30:]]
    )
    graph, loaded = Reader().graph(text.encode()), load(Reader(), text.encode())
    expected = {(s, p, protect(o) if isinstance(o, Literal) else o) for s, p, o in graph}
    assert ({tuple(quad.triple) for quad in loaded.store}, loaded.prefixes) == (expected, graph.prefixes)


def test_turtle_that_takes_a_short_cut_would_have_passed_the_checks():
    chance, prologue, counts = random.Random(1), f"@prefix : <{EX}> . @prefix x: <{XSD.base}> .".encode(), Counter()
    statement = ':a-01 a :C ; :p 10, -2.5, true, "[01] _:(", "a"@en, "5"^^x:integer . # [\n'
    for _ in range(4_000):
        at, mark = chance.randrange(len(statement)), chance.choice([*"#%:@[(<> \"'\\^0-+.e,é\n", ""])
        text = (statement[:at] + mark + statement[at + chance.randrange(2) :]).encode()
        block = TurtleBlock(prologue, text)
        if block.is_stored_as_written():
            try:
                quads = list(parse(prologue + text, RdfFormat.TURTLE, lenient=block.is_surely_valid()))
            except SyntaxError:
                continue
            counts[block.is_surely_valid()] += 1
            assert quads == list(parse(prologue + text, RdfFormat.TURTLE))
            assert all(protect(quad.object) == quad.object for quad in quads if isinstance(quad.object, Literal)), text
            assert BlankNode not in {type(term) for quad in quads for term in quad}
    assert min(counts[True], counts[False]) > 30


@pytest.mark.parametrize("name", ["a.nt", "a.ttl"])
def test_keep(tmp_path, name):
    needed = ["_:x <urn:q> <urn:o>", "<urn:s> <urn:q> _:y", "<urn:n> <urn:q> <urn:o>", f"<urn:s> <urn:q> {ODD[1]}"]
    path = write(tmp_path / name, "".join(lines(9000) + [f"{line} .\n" for line in needed]))
    keep = Keep(frozenset({NamedNode("urn:p3")}), frozenset({NamedNode("urn:n"), Literal("12", datatype=XSD.int)}))
    expected = {triple for triple in read(path) if "<urn:p3>" in triple or "<urn:q>" in triple}
    assert len(expected) == 904
    assert stored(load(Reader(), path, None, None, keep)) == expected


@pytest.mark.parametrize("keep", [None, Keep(frozenset(), frozenset())])
def test_an_error_in_a_late_or_dropped_line(tmp_path, keep):
    text = lines(9000)
    text[7000] = "<urn:s> <urn:p> <urn:o\n"
    with pytest.raises(InputError, match=r"a.nt, line 7001"):
        load(Reader(), write(tmp_path / "a.nt", "".join(text)), None, None, keep)


def test_a_line_that_skips_the_checks_would_have_passed_them():
    chance, skipped = random.Random(1), 0
    values = ["<urn:a:b>", "<https://a.b/c?d#e>", '"a\\"b"@en', f'"1"^^{XSD.integer}', f'"a"^^{RDF.langString}']
    for _ in range(20_000):
        line = f"<{EX}s> <{EX}p> {chance.choice(values)} .\n"
        at = chance.randrange(len(line))
        block = (line[:at] + chance.choice('#%:/@[]<> "\\^?A-.é') + line[at + chance.randrange(2) :]).encode()
        if is_surely_valid(block):
            skipped += 1
            assert list(parse(block, RdfFormat.N_TRIPLES)) == list(parse(block, RdfFormat.N_TRIPLES, lenient=True))
    assert skipped > 2_000


def test_blank_labels_in_memory_are_kept():
    triple = (BlankNode("mine"), NamedNode("urn:p"), Literal("01", datatype=XSD.byte))
    graph = rdflib.Graph().add(tuple(map(to_rdflib, triple)))
    graph.bind("ex", EX)
    assert read(graph) == stored(load_triples([triple])) == shown([triple])
    assert Reader().graph(graph).prefixes["ex"] == EX
    store = Store()
    store.add(Quad(*triple[:2], triple[0]))
    assert read(store) == {"_:mine <urn:p> _:mine"}


def test_what_is_not_rdf_in_memory():
    iri = rdflib.URIRef("urn:p")
    assert "subject is a literal" in load(Reader(), rdflib.Graph().add((rdflib.Literal(1), iri, iri))).warnings[0]
    for triple, message in [
        ((iri, iri, rdflib.Literal("\ud83d")), "is not valid RDF"),
        ((iri, rdflib.BNode(), iri), "predicate .* not an IRI"),
        ((iri, iri, rdflib.Variable("x")), "not an IRI, a blank node or a literal"),
    ]:
        with pytest.raises(InputError, match=message):
            load(Reader(), rdflib.Graph().add(triple))
    node, store = NamedNode("urn:p"), Store()
    store.add(Quad(node, node, Triple(node, node, node)))
    with pytest.raises(InputError, match="triple terms"):
        load(Reader(), store)


def test_terms_round_trip_quietly(caplog, recwarn):
    caplog.set_level(logging.DEBUG)
    typed = [("01", XSD.integer), ("x", XSD.int), ("yes", XSD.boolean), (" a\t b", XSD.token), ("1e0", XSD.double)]
    for term in [Literal("a"), Literal("a", language="en"), *(Literal(text, datatype=iri) for text, iri in typed)]:
        assert from_rdflib(to_rdflib(term)) == term
    for label in ["plain", "007", "with space", "dot.", "rdflib-61-x"]:
        assert to_rdflib(from_rdflib(rdflib.BNode(label))) == rdflib.BNode(label)
    assert not caplog.records
    assert not recwarn


def test_files_load_without_rdflib(tmp_path):
    script = (
        "import sys; from sparqlshacl.stores.loading import Reader, load; "
        "load(Reader(), sys.argv[1]); sys.exit('rdflib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, write(tmp_path / "a.ttl", TURTLE)]).returncode == 0


@pytest.mark.parametrize(("name", "unit"), [("a.nt", "%"), ("a.ttl", "%"), ("a.nq", "%"), ("a.nt.gz", " MB")])
def test_loading_shows_progress(tmp_path, name, unit):
    text, messages = "".join(lines(9000)).encode(), []
    path = write(tmp_path / name, gzip.compress(text, 1) if name.endswith(".gz") else text)
    load(Reader(progress=messages.append), path)
    amounts = [int(message.removeprefix(f"load {path}: ").removesuffix(unit)) for message in messages]
    assert len(amounts) > 1
    assert amounts == sorted(amounts)


def test_a_blank_node_that_names_a_graph():
    text = b"_:g { <urn:a> <urn:p> <urn:b> } _:x <urn:p> _:g ."
    store = load(Reader(), text, named_graphs=True).store
    assert store.query("ASK { ?x <urn:p> ?g GRAPH ?g { <urn:a> <urn:p> <urn:b> } }")
    assert read(text) == {"<urn:a> <urn:p> <urn:b>", "_:f1b2 <urn:p> _:f1b1"}
