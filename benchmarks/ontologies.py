"""Time the compilation of generated ontologies: python -m benchmarks.ontologies"""

import random
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import sparqlshacl
from benchmarks.workloads import PREFIXES

SHAPES = 50
PROPERTIES = 100


def large_ontology(classes: int) -> tuple[str, str, str, set[str]]:
    """Data, shapes, a tree of classes with an existential axiom each, and the nodes that fail."""
    rng = random.Random(1)
    roles = [rng.randrange(PROPERTIES) for _ in range(classes)]
    fillers = [rng.randrange(classes) for _ in range(classes)]
    ontology = "".join(
        f":C{i} rdfs:subClassOf :C{max(i - 1, 0) // 4} ,"
        f" [ owl:onProperty :p{roles[i]} ; owl:someValuesFrom :C{fillers[i]} ] .\n"
        for i in range(classes)
    )
    ontology += "".join(f":p{role} rdfs:domain :Whole ; rdfs:range :Part .\n" for role in range(0, PROPERTIES, 2))
    chosen = rng.sample(range(classes // 2, classes), SHAPES)
    shapes = "".join(
        f""":S{i} sh:targetClass :C{i} ; sh:property [ sh:path :p{roles[i]} ; sh:class :C0 ] ,
          [ sh:path :p{roles[i]} ; sh:qualifiedValueShape :Value{i} ; sh:qualifiedMinCount 1 ] .
        :Value{i} sh:class :C{fillers[i]} ; sh:property [ sh:path :p{roles[fillers[i]]} ; sh:minCount 1 ] .
        """
        for i in chosen
    )
    data = "".join(f":good{i} a :C{i} . :bad{i} a :C{i} ; :p{roles[i]} :stranger .\n" for i in chosen)
    return data, shapes, ontology, {f"bad{i}" for i in chosen}


def main() -> None:
    for classes in (1_000, 10_000):
        with TemporaryDirectory() as name:
            *texts, expected = large_ontology(classes)
            data, shapes, ontology = paths = [Path(name, f"{role}.ttl") for role in ("data", "shapes", "ontology")]
            for path, text in zip(paths, texts, strict=True):
                path.write_text(PREFIXES + text)
            started = perf_counter()
            report = sparqlshacl.validate(data, shapes, ontology)
            validated = perf_counter()
            sparqlshacl.compile_plan(shapes, ontology, output=Path(name, "plan"))
            assert len({result.focus_node for result in report.results}) == len(expected)
            print(
                f"{classes:,} classes: validate {validated - started:.1f} s, compile {perf_counter() - validated:.1f} s"
            )


if __name__ == "__main__":
    main()
