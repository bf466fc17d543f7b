"""Generated data of the shapes that make a planner fall off a cliff, each with its known number of failing nodes.

hubs     every node points at one of five codes, and shapes walk through a code to all that share it
skew     tags by a power law, so a few have most nodes; the ontology passes a class along them
classes  a few nodes, each in a hundred of the ontology's classes
whole    a class that the ontology hands down a chain, one node a round
"""

from random import Random

PREFIXES = """@prefix : <http://example.org/> . @prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
"""
_CLASSES = 400


def _some(role, filler):
    return f"[ a owl:Restriction ; owl:onProperty {role} ; owl:someValuesFrom {filler} ]"


def hubs(triples):
    count = triples // 3
    rivals = [(n + (5 if n % 100 == 0 else 1)) % count for n in range(count)]
    data = [f":n{n} a :Item ; :code :c{n % 5} ; :rival :n{rival} ." for n, rival in enumerate(rivals)]
    shapes = """:S sh:targetClass :Item ;
        sh:property [ sh:path ( :code [ sh:inversePath :code ] ) ; sh:disjoint :rival ;
            sh:minCount 3 ; sh:class :Item ] ,
        [ sh:path :code ; sh:node [ sh:property [ sh:path [ sh:inversePath :code ] ; sh:class :Item ] ] ] ."""
    return data, shapes, "", sum(n % 5 == rival % 5 for n, rival in enumerate(rivals))


def skew(triples):
    random, count = Random(1), triples // 3
    tags = [{int(random.paretovariate(0.6)) % count for _ in range(2)} for _ in range(count)]
    recalled = set(range(0, count, 2_000))
    data = [f":n{n} a :Item ; :tag {', '.join(f':t{tag}' for tag in tags[n])} ." for n in range(count)]
    data += (f":n{n} a :Recalled ." for n in recalled)
    ontology = f"""{_some("[ owl:inverseOf :tag ]", ":Recalled")} rdfs:subClassOf :Suspect .
        :tag rdfs:range :Tag . :Tag owl:disjointWith :Item ."""
    shapes = """:S sh:targetClass :Item ; sh:property [ sh:path :tag ; sh:class :Tag ] ,
        [ sh:path :tag ; sh:qualifiedValueShape [ sh:not [ sh:class :Suspect ] ] ; sh:qualifiedMaxCount 1 ] ."""
    suspect = set().union(*(tags[n] for n in recalled))
    return data, shapes, ontology, sum(len(own - suspect) > 1 for own in tags)


def classes(triples):
    random = Random(1)
    members = [set(random.sample(range(_CLASSES), 100)) for _ in range(triples // 100)]
    data = [f":n{n} a {', '.join(f':C{c}' for c in own)} ." for n, own in enumerate(members)]
    ontology = "".join(
        f"[ owl:intersectionOf ( :C{c} :C{c + 1} ) ] rdfs:subClassOf :D{c}, {_some(':has', f':E{c % 7}')} .\n"
        for c in range(_CLASSES - 1)
    )
    shapes = "".join(
        f":S{c} sh:targetClass :D{c} ; sh:not [ sh:class :D{c + 2} ] .\n" for c in range(0, _CLASSES - 3, 8)
    )
    shapes += ":T sh:targetClass :D0 ; sh:property [ sh:path :has ; sh:minCount 1 ] ."
    failing = sum(any({c, c + 1, c + 2, c + 3} <= own for c in range(0, _CLASSES - 3, 8)) for own in members)
    return data, shapes, ontology, failing


def whole(triples):
    data = [":n0 a :Whole .", *(f":n{n + 1} :partOf :n{n} ." for n in range(triples)), ":stray :partOf :nothing ."]
    shapes = ":S sh:targetSubjectsOf :partOf ; sh:class :Whole ."
    return data, shapes, f"{_some(':partOf', ':Whole')} rdfs:subClassOf :Whole .", 1


KINDS = {"hubs": hubs, "skew": skew, "classes": classes, "whole": whole}


def write(kind, triples, folder):
    """Returns the paths of the data, the shapes and the ontology, and the number of failing nodes."""
    data, shapes, ontology, failing = KINDS[kind](triples)
    paths = [folder / f"{kind}{triples}-{role}.ttl" for role in ("data", "shapes", "ontology")]
    for path, text in zip(paths, ("\n".join(data), shapes, ontology), strict=True):
        path.write_text(f"{PREFIXES}{text}\n", encoding="utf-8")
    return *paths, failing
