"""Random non-recursive shapes over every Core component, against pySHACL."""

from collections import Counter

import pyshacl
import pytest
import rdflib
from pyoxigraph import RdfFormat, parse
from rdflib import SH

from sparqlshacl.files.rdflib_terms import to_rdflib
from tests.known import PREFIXES, validate_text
from tests.properties.core_shapes import RandomCase

BATCH = 50
FIELDS = (SH.focusNode, SH.sourceShape, SH.sourceConstraintComponent, SH.value, SH.resultSeverity)


def as_written(text):
    """rdflib's own parser would normalise the literals."""
    graph = rdflib.Graph()
    for quad in parse(PREFIXES + text, RdfFormat.TURTLE):
        graph.add(tuple(map(to_rdflib, quad.triple)))
    return graph


def results(graph):
    def shown(term):
        return "_" if isinstance(term, rdflib.BNode) else "" if term is None else term.n3()

    report = graph.value(None, rdflib.RDF.type, SH.ValidationReport)
    return Counter(tuple(shown(graph.value(r, f)) for f in FIELDS) for r in graph.objects(report, SH.result))


def theirs(data, shapes):
    return results(pyshacl.validate(as_written(data), shacl_graph=as_written(shapes))[1])


def ours(folder, data, shapes):
    return results(validate_text(folder, data, shapes).graph)


@pytest.mark.parametrize("first", range(0, 8 * BATCH, BATCH))
def test_random_shapes_give_the_same_results(first, tmp_path):
    total = 0
    for seed in range(first, first + BATCH):
        case = RandomCase(seed)
        found = ours(tmp_path, case.data, case.shapes)
        assert found == theirs(case.data, case.shapes), f"seed {seed}\n{case.data}\n{case.shapes}"
        total += found.total()
    assert total > BATCH


# By the section of the Recommendation that decides it: the data, the constraint at :a, and how many results are right.
KNOWN_DIFFERENCES = {
    "2.3.1.4: an inverse sequence is walked backwards": (
        ":c :p :b . :b :q :a .",
        "sh:path [ sh:inversePath ( :p :q ) ] ; sh:minCount 1",
        0,
    ),
    "4.3: a value that cannot be compared with the bound fails": (
        ':a :p "2020-01-01"^^xsd:date .',
        "sh:path :p ; sh:maxInclusive 5",
        1,
    ),
    "4.3: a string with a language tag cannot be compared": (':a :p "b"@en .', 'sh:path :p ; sh:minInclusive "a"', 1),
    "4.4.1: a blank node fails sh:minLength, even of 0": (":a :p [] .", "sh:path :p ; sh:minLength 0", 1),
    "4.5.3: a blank node fails sh:lessThan, and is no error": (":a :p [] ; :q 1 .", "sh:path :p ; sh:lessThan :q", 1),
    "4.8.3: a simple literal is the same term as an xsd:string": (
        ':a :p "a"^^xsd:string .',
        'sh:path :p ; sh:in ( "a" )',
        0,
    ),
    "4.8.2: 01 and 1 are different terms": (":a :p 01 .", "sh:path :p ; sh:hasValue 1", 1),
}


@pytest.mark.parametrize("reason", KNOWN_DIFFERENCES)
def test_known_difference(reason, tmp_path):
    data, constraint, right = KNOWN_DIFFERENCES[reason]
    shapes = f":S sh:targetNode :a ; {constraint} ."
    assert ours(tmp_path, data, shapes).total() == right
    graphs = [rdflib.Graph().parse(data=PREFIXES + text) for text in (data, shapes)]
    try:
        found = results(pyshacl.validate(graphs[0], shacl_graph=graphs[1])[1]).total()
    except pyshacl.errors.ReportableRuntimeError:
        found = None
    assert found != right
