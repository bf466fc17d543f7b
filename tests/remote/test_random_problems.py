"""Random problems give the same results and count of targets on a server as in the embedded store."""

import sparqlshacl
from tests.known import PREFIXES, focus_names, some, validate_text
from tests.properties.problems import random_problem
from tests.remote.test_known_answers import GRAPH, endpoint_of, load
from tests.remote.test_slices import results, sample


def test_random_problems(server, tmp_path, pytestconfig):
    seeds, compared = range(sample(pytestconfig, 16, 400)), 0
    for seed in seeds:
        problem = random_problem(seed, "fixpoints" if seed % 2 else "core")
        (data, *schema), options = problem.texts(), problem.options | {"without": ["fetching"]}
        try:
            local = validate_text(tmp_path, data, *schema, **options)
        except sparqlshacl.Unsupported:
            continue
        load(server, PREFIXES + data, GRAPH)
        remote = validate_text(tmp_path, endpoint_of(server, seed % 3 > 0), *schema, graphs=GRAPH, **options)
        assert results(remote) == results(local), f"seed {seed}\n{problem}"
        compared += 1
    assert compared > len(seeds) / 2


def test_an_individual_that_only_the_ontology_has_is_not_counted_as_a_target(server, tmp_path):
    load(server, PREFIXES + ":a a :B .", GRAPH)
    shapes = ":S sh:targetNode :a ; sh:targetClass :B ; sh:nodeKind sh:IRI ."
    assert validate_text(tmp_path, endpoint_of(server, False), shapes, ":known a :B .", graphs=GRAPH).checked == 1


def test_a_target_that_is_defined_along_the_path_of_its_shape(server, tmp_path):
    load(server, PREFIXES + ":c :p :c . :d :p :e . :a a :C . :k :p :a, :z .", GRAPH)
    shapes, ontology = ":S sh:targetClass :B ; sh:path :p ; sh:class :C .", f"{some(':p', ':C')} rdfs:subClassOf :B ."
    assert focus_names(validate_text(tmp_path, endpoint_of(server, False), shapes, ontology, graphs=GRAPH)) == {"k"}
