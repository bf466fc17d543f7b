import random

import pytest
import rdflib
from pyoxigraph import BlankNode, Literal, NamedNode, Quad, Store, Triple

from sparqlshacl.errors import InputError, Unsupported
from sparqlshacl.files.patches import patch_of, read_patch, triples
from sparqlshacl.files.reader import Reader
from tests.files.samples import write

A, P, G = NamedNode("urn:a"), NamedNode("urn:p"), NamedNode("urn:g")


def effect(patch):
    lists = {"+": patch.added, "-": patch.deleted, "-+": patch.restored, "+-": patch.withdrawn}
    return {f"{sign} {quad}" for sign, quads in lists.items() for quad in quads}


def read(text, *graphs):
    return read_patch(text.encode(), Reader(), graphs)


def test_rdf_patch():
    patch = read("""H id <uuid:1> .  # a comment
        PA "u" "urn:" . PA ex1: <urn:e> . PA v <urn:v> .
        A u:a u:p "a . b"@en .
        TX . D u:a u:p ex1:1 u:g . A <_:x-1> u:p _:x-1 . A u:a u:p <urn:a b> . TC .
        TX . A u:a u:p v:aborted . D _:x u:p u:a . TA .
        D u:a u:p u:back . A u:a u:p u:back . A u:a u:p u:gone . D u:a u:p u:gone . PD "v" .
        TX . A u:a u:p u:unfinished .""")
    assert effect(patch) == {
        '+ <urn:a> <urn:p> "a . b"@en',
        "- <urn:a> <urn:p> <urn:e1> <urn:g>",
        "+ _:f1b1 <urn:p> _:f1b1",
        "+ <urn:a> <urn:p> <urn:a b>",
        "-+ <urn:a> <urn:p> <urn:back>",
        "+- <urn:a> <urn:p> <urn:gone>",
    }
    assert patch.prefixes["u"] == "urn:"
    assert [warning[:45] for warning in patch.warnings] == [
        "the given text, line 7: the transaction is ne",
        "1 invalid IRI was read as written: <urn:a b> ",
    ]
    assert patch.locator.locate(A, P, Literal("a . b", language="en")).line == 3


def test_an_update_does_what_the_store_does():
    chance = random.Random(1)

    def some():
        values = (", ".join(chance.sample(['"}"', "u:o", "1", "()", "'x'@en"], 2)) for _ in range(chance.randrange(3)))
        text = " .\n".join(f"u:s{chance.randrange(2)} a {value}{chance.choice(['', ';'])}" for value in values)
        return text and text + chance.choice(["", " ."])

    def operation():
        graph = chance.choice(["", f"graph u:g {{ {some()} }} {chance.choice(['', '.'])} {some()}"])
        return f"PREFIX u: <urn:>\n{chance.choice(['INSERT DATA', 'delete data'])} {{ {some()} {graph} }}"

    for _ in range(200):
        store, text = Store(), ";".join(operation() for _ in range(3)) + chance.choice(["", ";"])
        store.update("PREFIX u: <urn:> INSERT DATA { u:s0 a 1, u:o GRAPH u:g { u:s1 a 1, u:o } }")
        before, patch = set(store), read(text)
        store.update(text.replace(";PREFIX u: <urn:>", ";"))
        assert before - {*patch.deleted, *patch.withdrawn} | {*patch.added, *patch.restored} == set(store), text


def test_any_other_rdf_is_added(tmp_path):
    path = write(tmp_path / "new.ttl", "PREFIX A: <urn:>\nA:a A:p [] .")
    assert effect(read_patch(path, Reader())) == {"+ <urn:a> <urn:p> _:f1b1"}


def test_rows_of_other_graphs_are_left_out():
    patch = read("A <urn:a> <urn:p> <urn:a> <urn:g> . A <urn:a> <urn:p> 2 <urn:h> . A <urn:a> <urn:p> 3 .", "urn:g")
    assert patch.added == [Quad(A, P, A, G)]
    assert patch.warnings[0].endswith("2 of 3.")
    assert triples(read("A <urn:a> <urn:p> <urn:a> .", "urn:g").added) == [(A, P, A)]


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("TX .\nX <urn:a> <urn:p> 1 .", InputError, "line 2: a row starts with"),
        ("TX .\nA <urn:a> <urn:p> .", InputError, "line 2: A takes 3 or 4 terms"),
        ("H id <urn:1>\nA <urn:a> <urn:p> 1 .", InputError, "line 1: H takes 2"),
        ("TX .\nA <urn:a> <urn:p> 1, 2 .", InputError, "line 2: unexpected ,"),
        ('TX .\nA <urn:a> <urn:p> "open .\nTC .', InputError, 'line 2: unexpected "'),
        ("TX .\nA <urn:a>\n<urn:p> 1 .\nA u:a <urn:p> 1 .", InputError, "line 4: The prefix u:"),
        ("TX .\nA 1 <urn:p> 1 .", InputError, "line 2: a subject"),
        ("TX .\nA <urn:a> 1 1 .", InputError, "line 2: .*predicate"),
        ("TX .\nA <urn:a> <urn:p> 1", InputError, "line 2: .*cut off"),
        ("TX .\nTX .", InputError, "line 2: the transaction of line 1"),
        ("TX . TC .\nTC .", InputError, "line 2: TC ends"),
        ("TX .\nA <urn:a> <urn:p> <<( <urn:a> <urn:p> 1 )>> .", InputError, "line 2: RDF 1.2"),
        ("TX .\nD <urn:a> <urn:p> <_:b> .\nTC .", Unsupported, "line 2: .*blank node"),
        ("DELETE DATA {\n<urn:a> <urn:p> [] }", Unsupported, "line 2: .*blank node"),
        ("INSERT DATA {} ;\nDELETE WHERE { ?s ?p ?o }", Unsupported, "line 2: DELETE … WHERE"),
        ("PREFIX u: <urn:>\nclear all", Unsupported, "line 2: CLEAR is not supported"),
        ("INSERT DATA {\n?s <urn:p> 1 }", InputError, "line 2"),
        ("INSERT DATA {}\nINSERT DATA {}", InputError, "line 2: .*separated"),
        ("INSERT DATA {\n<urn:a> <urn:p> 1 .", InputError, "line 1: .*cut off"),
    ],
)
def test_a_broken_patch_names_its_line(text, error, message):
    with pytest.raises(error, match=message):
        read(text)


def test_from_python():
    a, p = rdflib.URIRef("urn:a"), rdflib.URIRef("urn:p")
    patch = patch_of([(a, p, rdflib.Literal("x")), Quad(A, P, A, G)], [Triple(A, P, P), (a, p, a, None)])
    assert (patch.added, patch.deleted) == (
        [Quad(A, P, Literal("x")), Quad(A, P, A, G)],
        [Quad(A, P, P), Quad(A, P, A)],
    )
    with pytest.raises(Unsupported, match="blank node"):
        patch_of(deleted=[(A, P, BlankNode())])
    for row in ["abc", (A, P), (Literal("a"), P, A), (A, P, "text")]:
        with pytest.raises(InputError):
            patch_of([row])
