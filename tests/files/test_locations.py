"""Each triple is found on the line where its object begins, and each node where it is written as a subject."""

import gzip
import itertools
import random

import pytest
from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlshacl import locations
from sparqlshacl.files.reader import Reader
from sparqlshacl.locations import Location
from sparqlshacl.stores.loading import load
from sparqlshacl.terms import RDF
from tests.files.samples import EX, PREFIXES, rdfxml, sample, write

GAPS = [" ", " ", " ", "\n", "\n\n\t", ' # a "comment ; <with> [ .\n']
OBJECTS = [
    ":o{}",
    ":o.{}\\,x",
    "<o{}>",
    "<o {}#a#b>",
    "_:o{}",
    "{}",
    "-{}.5",
    "{}e0",
    '"{} ; # ] <"',
    "'{} \\' .'",
    '"""{}\n"" .\n"""',
    '"{}"@zh-classical',
    '"{}"@prefix',
    '"{}" ^^ xsd:int',
    '"{}\\uD83D\\uDE00"',
    "true",
    '"{}" # a comment\n^^xsd:string',
    "[]",
    "()",
]


class Writer:
    """Writes a document in which each triple has a predicate of its own, and notes the lines as it goes."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.text = ""
        self.lines = {}
        self.member_lines = {}
        self.numbers = itertools.count(100)

    def put(self, text):
        """The line on which it begins."""
        line = self.text.count("\n") + 1
        self.text += text
        return line

    def predicate(self, subject_line, line):
        self.lines[NamedNode(f"{EX}p{(number := next(self.numbers))}")] = (subject_line, line)
        return f"p{number}"

    def some(self, most=3):
        return range(self.chance.randint(1, most))


class TurtleWriter(Writer):
    def token(self, text):
        self.put(self.chance.choice(GAPS))
        return self.put(text)

    def document(self, with_graphs):
        self.put(PREFIXES)
        for _ in self.some(6):
            self.token(self.chance.choice(["", "PREFIX graph: <urn:g>", "@base <urn:b/> .", "base <urn:c/>"]))
            if self.chance.random() < 0.1:
                self.put('\n"a literal" a :Resource .\n')
            in_graph = with_graphs and self.chance.random() < 0.5
            if in_graph:
                self.token(self.chance.choice(["GRAPH :g {", ":g {", "{", "[] {"]))
            self.properties(self.brackets(1) if self.chance.random() < 0.2 else self.token(f":s{next(self.numbers)}"))
            self.token(self.chance.choice(["}", ". }"]) if in_graph else ".")
        return self.text

    def properties(self, subject_line, depth=0):
        for position in self.some():
            if position:
                self.token(";")
            number = next(self.numbers)
            self.token(f":p{number}")
            self.lines[NamedNode(f"{EX}p{number}")] = (subject_line, self.value(depth))
            if self.chance.random() < 0.3:
                self.token(",")
                self.value(depth)
        self.token(self.chance.choice(["", ";"]))

    def value(self, depth):
        if depth < 3 and self.chance.random() < 0.3:
            return self.brackets(depth + 1)
        return self.token(self.chance.choice(OBJECTS).format(next(self.numbers)))

    def brackets(self, depth):
        if self.chance.random() < 0.6:
            self.properties(line := self.token("["), depth)
            self.token("]")
            return line
        line = self.token("(")
        for _ in self.some():
            self.value(depth)
            member = f"m{next(self.numbers)}"
            self.member_lines[Literal(member)] = self.token(f'"{member}"')
        self.token(")")
        return line


class LineWriter(Writer):
    def document(self, graph):
        for number in self.some(20):
            self.put(self.chance.choice(["", "", "\n", "# comment\n", "<urn:broken> .\n"]))
            line, value = self.put(""), self.chance.choice(["<urn:o>", "<urn:o o>", "_:o", '"a\\nb"@zh-classical'])
            self.put(f"_:s{number} <{EX}{self.predicate(line, line)}> {value} {graph}.\n")
        return self.text


class XmlWriter(Writer):
    def document(self):
        before, after = rdfxml("|").split("|")
        self.put(before)
        for _ in self.some():
            self.node(0)
        return self.text + after

    def gap(self):
        self.put(self.chance.choice(["", "\n", "\n<!-- a\ncomment -->\n"]))

    def node(self, depth):
        self.gap()
        line = self.put(self.chance.choice(["<ex:A", f'<ex:A rdf:about="s {next(self.numbers)}"']))
        self.put(f' ex:{self.predicate(line, line)}="a">' if self.chance.random() < 0.3 else ">")
        self.properties(line, depth)
        self.put("</ex:A>")

    def properties(self, subject_line, depth):
        for _ in self.some():
            self.gap()
            name = "ex:" + self.predicate(subject_line, line := self.put(""))
            simple = [">two\nlines", ' rdf:resource="o">', ' rdf:parseType="Literal">\n<b>x</b>\n', ' xml:lang="">a']
            nested = [">", ' rdf:parseType="Resource">', ' rdf:parseType="Collection">'] if depth < 3 else []
            rest = self.chance.choice(simple + nested)
            self.put(f"<{name}{rest}")
            if "Resource" in rest:
                self.properties(line, depth + 1)
            elif rest in nested:
                self.node(depth + 1)
            self.put(f"</{name}>")
        self.gap()


WRITERS = {
    "ttl": (TurtleWriter, False),
    "trig": (TurtleWriter, True),
    "nt": (LineWriter, ""),
    "nq": (LineWriter, "<urn:g> "),
    "rdf": (XmlWriter,),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_each_line_holds_its_triple(tmp_path, suffix, request):
    kind, *arguments = WRITERS[suffix]
    for seed in range(2_000 if request.config.getoption("--exhaustive") else 40):
        writer = kind(seed)
        text = writer.document(*arguments).replace("\n", "\r\n" if seed % 3 == 0 else "\n").encode()
        path = (
            write(tmp_path / f"a.{suffix}.gz", gzip.compress(text))
            if seed % 2
            else write(tmp_path / f"a.{suffix}", text)
        )
        reader = Reader(lenient=True)
        graph, locator = reader.graph(path), load(reader, path).locator
        expected = {(None, RDF.first, member): line for member, line in writer.member_lines.items()}
        for predicate, (subject_line, line) in writer.lines.items():
            subject, value = graph.pairs(predicate)[0]
            expected[subject, predicate, value] = line
            assert graph.locate(subject, predicate, value) == graph.locate(subject, predicate) == (str(path), line)
            if not graph.objects(subject, RDF.first):
                expected[subject, None, None] = subject_line
                assert graph.locate(subject).line == subject_line, seed
        assert locator.find(expected) == {key: Location(str(path), line) for key, line in expected.items()}, seed


@pytest.mark.parametrize("suffix", ["jsonld", "n3"])
def test_at_least_the_file(tmp_path, suffix):
    path = write(tmp_path / f"a.{suffix}", sample(suffix))
    assert Reader().graph(path).locate(BlankNode("f1b1")) == Location(str(path))


def test_only_in_the_graphs_that_were_loaded(tmp_path):
    path = write(tmp_path / "a.trig", "<urn:1> { <urn:a> <urn:p> 1 }\n<urn:2> { <urn:a> <urn:p> 1 }\n")
    node = NamedNode("urn:a")
    assert load(Reader(), path, graphs=["urn:2"]).locator.find([(node,)]) == {(node,): (str(path), 2)}
    in_second = (node, None, None, NamedNode("urn:2"))
    assert load(Reader(), path).locator.find([in_second, (NamedNode("urn:b"),)]) == {in_second: (str(path), 2)}


def test_size_is_that_of_the_text(tmp_path, monkeypatch):
    locator = load(Reader(), write(tmp_path / "a.nt.gz", gzip.compress(b"<urn:a> <urn:p> <urn:b> .\n" * 100))).locator
    assert locator.is_small()
    monkeypatch.setattr(locations, "MAX_LOCATED_BYTES", 1_000)
    assert not locator.is_small()


def test_a_file_that_has_gone(tmp_path):
    graph = Reader().graph(path := write(tmp_path / "a.ttl", sample("ttl")))
    path.unlink()
    assert graph.locate(BlankNode("f1b1")) is None
