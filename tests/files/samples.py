"""One small graph in every syntax, and ways to read it."""

from pyoxigraph import RdfFormat, parse, serialize

from sparqlshacl.files.reader import Reader
from sparqlshacl.sparql.literals import restore
from sparqlshacl.stores.loading import load

EX = "http://example.org/"
PREFIXES = f"""@prefix : <{EX}> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
TURTLE = (
    PREFIXES
    + ''':zoë :name "Zoë & <Co>"@fr ; :age "07"^^xsd:int ; :home _:home .
_:home :note """two
lines""" .
'''
)
RDF_NS = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
EXPECTED = {
    f'<{EX}zoë> <{EX}name> "Zoë & <Co>"@fr',
    f'<{EX}zoë> <{EX}age> "07"^^<http://www.w3.org/2001/XMLSchema#int>',
    f"<{EX}zoë> <{EX}home> _:f1b1",
    f'_:f1b1 <{EX}note> "two\\nlines"',
}
SYNTAXES = {
    "ttl": RdfFormat.TURTLE,
    "nt": RdfFormat.N_TRIPLES,
    "nq": RdfFormat.N_QUADS,
    "trig": RdfFormat.TRIG,
    "rdf": RdfFormat.RDF_XML,
    "jsonld": RdfFormat.JSON_LD,
    "n3": RdfFormat.N3,
}


def sample(suffix):
    return TURTLE if suffix == "ttl" else serialize(parse(TURTLE, RdfFormat.TURTLE), format=SYNTAXES[suffix]).decode()


def rdfxml(body, doctype=""):
    return f'<?xml version="1.0"?>\n{doctype}\n<rdf:RDF {RDF_NS} xmlns:ex="{EX}">\n{body}\n</rdf:RDF>\n'


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def shown(statements):
    return {" ".join(map(str, statement)) for statement in statements}


def stored(loaded):
    return shown((quad.subject, quad.predicate, restore(quad.object)) for quad in loaded.store)


def read(sources, format=None, **options):
    """The triples, which must be the same as shapes and as data."""
    reader = Reader(**options)
    triples = shown(reader.graph(sources, format))
    assert stored(load(reader, sources, format)) == triples
    return triples
