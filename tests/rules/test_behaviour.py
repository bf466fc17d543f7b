"""Order, limits, refusals, the commands, and rules together with the other options."""

import pytest
import rdflib

import sparqlshacl
from sparqlshacl import cli
from sparqlshacl.engine.rules import inventions
from sparqlshacl.stores.embedded import EmbeddedConnection
from tests.known import EX, PREFIXES, focus_names, some, validate_text, write
from tests.support import run

NAMED = ":Named sh:targetClass :Root ; sh:property [ sh:path :name ; sh:minCount 1 ] . "


def typing(class_, more=""):
    return f"sh:rule [ a sh:TripleRule ; sh:subject sh:this ; sh:predicate rdf:type ; sh:object {class_} ; {more} ]"


def constructing(template, where="", more=""):
    return f'sh:rule [ a sh:SPARQLRule ; sh:construct """CONSTRUCT {{ {template} }} WHERE {{ {where} }}""" ; {more} ]'


def failing(folder, data, shapes, ontology=None, **options):
    return focus_names(validate_text(folder, data, shapes, ontology, **{"advanced": True} | options))


def chain(length):
    return ":n0 a :Root . " + "".join(f":n{number} :next :n{number + 1} . " for number in range(length))


@pytest.mark.parametrize(
    ("first", "second", "once"),
    [
        ("sh:order 1", "sh:order 2.5", {"a"}),
        ("sh:order 10", "sh:order 9", set()),
        ("sh:order -1", "", {"a"}),
        ("", "", set()),
    ],
)
def test_a_rule_sees_what_earlier_ones_added_and_not_those_of_its_own_order(first, second, once, tmp_path):
    by_shape = (
        f":F sh:targetClass :A ; {typing(':B')} ; {first} . :G sh:targetClass :B ; {typing(':Root')} ; {second} ."
    )
    by_rule = f":F sh:targetClass :A ; {typing(':B', first)} . :G sh:targetClass :B ; {typing(':Root', second)} ."
    for rules in (by_shape, by_rule):
        assert failing(tmp_path, ":a a :A .", NAMED + rules) == once
        assert failing(tmp_path, ":a a :A .", NAMED + rules, iterate_rules=True) == {"a"}


def test_deactivated_rules_and_shapes_do_not_run(tmp_path):
    off = "sh:deactivated true"
    shapes = f":F sh:targetClass :A ; {typing(':Root', off)} . :G sh:targetClass :A ; {off} ; {typing(':Root')} ."
    assert failing(tmp_path, ":a a :A .", NAMED + shapes) == set()


def test_without_the_option_one_warning_counts_what_was_not_run(tmp_path):
    shapes = f":F sh:targetClass :A ; {typing(':Root')} ; {typing(':B')} ; sh:expression false ."
    report = validate_text(tmp_path, ":a a :A .", NAMED + shapes)
    assert report.conforms
    assert report.outcome.warnings == [
        "2 rules (sh:rule in :F) and 1 expression (sh:expression in :F) were not run. Use -a (--advanced) to run them."
    ]


def test_an_added_triple_makes_an_implied_individual_needless(placed, tmp_path):
    data, options = placed(PREFIXES + ":a a :A ; :knows :b . :b a :Keeper .")
    shapes = ":S sh:targetClass :A ; sh:property [ sh:path :keeper ; sh:nodeKind sh:IRI ] ; "
    shapes += constructing("$this :keeper ?x", "$this :knows ?x") + " ."
    ontology = f":A rdfs:subClassOf {some(':keeper', ':Keeper')} ."
    assert failing(tmp_path, data, shapes, ontology, advanced=False, **options) == {"a"}
    assert failing(tmp_path, data, shapes, ontology, **options) == set()


def test_each_solution_gets_blank_nodes_of_its_own(placed, tmp_path):
    data, options = placed(PREFIXES + ":a :size 1, 2 . :b :size 1 .")
    rule = constructing("$this :reading [ :value ?size ] . ?size :of $this", "$this :size ?size")
    shapes = f""":S sh:targetSubjectsOf :size ; {rule} ; sh:property [ sh:path :reading ; sh:maxCount 1 ] .
        :T sh:targetObjectsOf :reading ; sh:property [ sh:path :value ; sh:minCount 1 ; sh:maxCount 1 ] ."""
    assert failing(tmp_path, data, shapes, **options) == {"a"}


@pytest.mark.parametrize(
    ("data", "ontology"),
    [
        (":a a :A . :A rdfs:subClassOf [ rdfs:subClassOf :B ] .", None),
        (":a a [ rdfs:subClassOf :B ] .", None),
        (":a :p :b . :A rdfs:subClassOf :B .", ":p rdfs:domain :A ."),
        (":a :p :b .", ":a a :A . :A rdfs:subClassOf :B ."),
    ],
)
def test_a_rule_fires_however_its_class_comes_by_an_instance(data, ontology, tmp_path):
    assert failing(tmp_path, data, NAMED + f":F sh:targetClass :B ; {typing(':Root')} .", ontology) == {"a"}


def test_an_update_that_is_sent_twice_makes_its_blank_nodes_once(monkeypatch, tmp_path):
    update, repeated = EmbeddedConnection.update, []

    def update_twice_at_first(connection, updates):
        update(connection, updates)
        if not repeated:
            repeated.append(update(connection, updates))
            connection.traffic.updates_resent += 1

    monkeypatch.setattr(EmbeddedConnection, "update", update_twice_at_first)
    rule = constructing("$this :name ?b", "BIND(BNODE() AS ?b)")
    shapes = f":F sh:targetClass :Root ; {rule} ; sh:path :name ; sh:maxCount 1 ."
    assert failing(tmp_path, ":a a :Root .", NAMED + shapes) == set()
    assert repeated


def test_a_new_subclass_makes_targets_of_old_nodes(placed, tmp_path):
    data, options = placed(PREFIXES + ":a a :A . :A :kindOf :B .")
    shapes = f""":F sh:targetSubjectsOf :kindOf ; {constructing("$this rdfs:subClassOf ?c", "$this :kindOf ?c")} .
        :G sh:targetClass :B ; {typing(":Root")} ."""
    assert failing(tmp_path, data, NAMED + shapes, iterate_rules=True, **options) == {"a"}


def test_a_rule_with_a_variable_predicate_notices_triples_that_no_shape_reads(placed, tmp_path):
    data, options = placed(PREFIXES + ":a :title 'x' . :title :like :name . :b :caption 'y' .")
    aliases = constructing(":caption :alias ?q . $this :alias ?q", "$this :like ?q")
    shapes = f""":F sh:targetSubjectsOf :like ; {aliases} .
        :G sh:targetNode :a, :b ; {constructing("$this ?q ?o", "$this ?p ?o . ?p :alias ?q")} ;
            sh:property [ sh:path :name ; sh:maxCount 0 ] ."""
    assert failing(tmp_path, data, shapes, iterate_rules=True, **options) == {"a", "b"}


def test_closed_shapes_see_added_triples_and_no_scratch(placed, tmp_path):
    data, options = placed(PREFIXES + ":a :p :b .")
    rule = "a sh:TripleRule ; sh:subject sh:this ; sh:predicate :q ; "
    rule += "sh:object [ sh:filterShape [ sh:nodeKind sh:IRI ] ; sh:nodes [ sh:path :p ] ]"
    shapes = f":S sh:targetNode :a, :b ; sh:closed true ; sh:ignoredProperties ( :p ) ; sh:rule [ {rule} ] ."
    report = validate_text(tmp_path, data, shapes, advanced=True, **options)
    assert [tuple(map(str, (r.focus_node, r.path, r.value))) for r in report.results] == [
        (EX + "a", EX + "q", EX + "b")
    ]


def test_an_expression_is_asked_of_each_value_and_has_its_own_message(placed, tmp_path):
    data, options = placed(
        PREFIXES + ":a :part :b, :c, :d, :e, :f . :b :ok true . :c :ok true, false . :d :ok 'true' . :f :ok 1 ."
    )
    shapes = """:S sh:targetNode :a ; sh:path :part ; sh:message "outer" ;
        sh:expression [ sh:path :ok ; sh:message "not ok" ] ."""
    report = validate_text(tmp_path, data, shapes, advanced=True, **options)
    assert {(str(r.value), *map(str, r.messages)) for r in report.results} == {(EX + n, "not ok") for n in "cdef"}


def test_a_filter_shape_can_stand_in_a_condition_and_test_computed_values(tmp_path):
    shapes = """:twice a sh:SPARQLFunction ; sh:parameter [ sh:path :x ] ; sh:select "SELECT ($x * 2 AS ?r) {}" .
        :given a sh:SPARQLFunction ; sh:parameter [ sh:path :x ] ; sh:ask "ASK { ?s ?p ?o }" .
        :Heavy sh:expression
            [ :given ( [ sh:filterShape [ sh:minInclusive 10 ] ; sh:nodes [ :twice ( [ sh:path :kg ] ) ] ] ) ] ."""
    shapes += f":F sh:targetSubjectsOf :kg ; {typing(':Root', 'sh:condition :Heavy')} ."
    assert failing(tmp_path, ":a :kg 4 . :b :kg 5 .", NAMED + shapes) == {"b"}


def test_a_recursive_shape_is_decided_at_the_nodes_of_a_filter_and_of_a_later_round(placed, tmp_path):
    data, options = placed(PREFIXES + ":a :next :b ; :ok 1 . :b :next :c . :c :next :d .")
    good = ":Good sh:or ( [ sh:path :ok ; sh:minCount 1 ] [ sh:node :Good ] ) . "
    filtering = "sh:subject [ sh:filterShape :Good ; sh:nodes [ sh:path [ sh:zeroOrOnePath :next ] ] ]"
    rule = f"a sh:TripleRule ; {filtering} ; sh:predicate rdf:type ; sh:object :Root"
    shapes = f":F sh:targetNode :a ; sh:rule [ {rule} ] ."
    assert failing(tmp_path, data, NAMED + good + shapes, **options) == {"a"}
    spreading = constructing("?n a :Root", "$this a :Root ; :next ?n", "sh:condition :Good")
    shapes += f":G sh:targetSubjectsOf :next ; {spreading} ."
    assert failing(tmp_path, data, NAMED + good + shapes, iterate_rules=True, **options) == {"a", "b"}


def test_many_alike_rules_share_their_requests(placed, tmp_path):
    data, options = placed(PREFIXES + "".join(f":n{number} a :C{number} . " for number in range(100)))
    rules = "".join(f":C{number} a rdfs:Class, sh:NodeShape ; {typing(':Root')} . " for number in range(50, 400))
    report = validate_text(tmp_path, data, NAMED + rules, advanced=True, iterate_rules=True, **options)
    assert focus_names(report) == {f"n{number}" for number in range(50, 100)}
    assert report.stats["updates"] < 15


def test_rules_that_cannot_fire_leave_a_read_only_endpoint_in_place(empty_oxigraph, tmp_path):
    empty_oxigraph.load(PREFIXES + ":a a :A .")
    endpoint = sparqlshacl.Endpoint(empty_oxigraph.query_url)
    for class_, nodes, strategy in ((":Absent", set(), "in place"), (":A", {"a"}, "in memory")):
        shapes = NAMED + f":F sh:targetClass {class_} ; {typing(':Root')} ."
        report = validate_text(tmp_path, endpoint, shapes, advanced=True)
        assert (focus_names(report), report.outcome.strategy.startswith(strategy)) == (nodes, True)


def test_rules_that_make_no_terms_may_take_more_rounds_than_those_that_do(monkeypatch, tmp_path):
    monkeypatch.setattr(inventions, "MAX_INVENTING_ROUNDS", 5)
    shapes = NAMED + f":F sh:targetClass :Root ; {constructing('?n a :Root', '$this :next ?n')} ."
    assert len(failing(tmp_path, chain(20), shapes, iterate_rules=True)) == 21


def test_a_rule_that_makes_a_blank_node_each_round_is_stopped_everywhere(placed, monkeypatch, tmp_path):
    monkeypatch.setattr(inventions, "MAX_INVENTING_ROUNDS", 3)
    data, options = placed(PREFIXES + chain(1))
    shapes = f":F sh:targetClass :Root ; {constructing('$this :part []')} ."
    with pytest.raises(sparqlshacl.Error, match=r"The rule of :F does not settle.* 3 rounds") as raised:
        failing(tmp_path, data, shapes, iterate_rules=True, **options)
    assert raised.value.exit_code == 2


@pytest.mark.parametrize(
    ("template", "where", "symptom"),
    [
        ("$this :n ?m", "$this :n ?n BIND(?n + 1 AS ?m)", "rounds"),
        ("$this :part [ a :Root ]", "", "triples"),
        ("[] a :Root", "?x a :Root . ?y a :Root", "results"),
        ("$this :text ?long", "$this :text ?t BIND(CONCAT(?t, ?t) AS ?long)", "characters"),
    ],
)
def test_each_way_to_grow_has_its_limit(template, where, symptom, monkeypatch, tmp_path):
    monkeypatch.setattr(inventions, "MAX_INVENTING_ROUNDS", 30)
    monkeypatch.setattr(inventions, "MAX_INVENTED_TRIPLES", 1_500)
    shapes = ":F sh:targetClass :Root ; " + constructing(template, where, 'rdfs:label "growing"') + " ."
    with pytest.raises(sparqlshacl.Error, match=f'"growing" of :F does not settle.*{symptom}'):
        failing(tmp_path, ":a a :Root ; :n 1 ; :text 'x' .", shapes, iterate_rules=True)


def test_a_guarded_rule_that_makes_blank_nodes_settles(placed, tmp_path):
    data, options = placed(PREFIXES + ":a a :Root .")
    rule = constructing("$this :name []", "FILTER NOT EXISTS { $this :name ?any }")
    shapes = f":F sh:targetClass :Root ; {rule} ; sh:property [ sh:path :name ; sh:minCount 1 ; sh:maxCount 1 ] ."
    report = validate_text(tmp_path, data, shapes, advanced=True, iterate_rules=True, **options)
    assert (report.conforms, report.outcome.warnings) == (True, [])


@pytest.mark.parametrize(
    ("template", "where", "added"),
    [
        ("$this :by $currentShape", "", ":a :by :F ."),
        ("$this :most ?n", "{ SELECT ?n { $this :n ?n } ORDER BY DESC(?n) LIMIT 1 }", ":a :most 2 ."),
        ("$this :m ?own0 ; :k ?own1", "$this :n ?own0, ?own1", ":a :m 1, 2 ; :k 1, 2 ."),
        ("$this ?p 1 . ?unbound :p 1", "VALUES ?p { :p 'text' }", ":a :p 1 ."),
        (
            "$this ?p 1 ; <h://[::1]/p> 1",
            "BIND(<h://[::1]/q> AS ?p)",
            ":a <h://[::1]/p> 1 ; <h://[::1]/q> 1 .",
        ),
        ("$this :in ?g", "GRAPH ?g { $this a :A }", ":a :in :g ."),
    ],
)
def test_a_query_adds_what_it_constructs(template, where, added, tmp_path):
    stated, data = ":a a :A ; :n 1, 2 . ", tmp_path / "data.trig"
    data.write_text(f"{PREFIXES} :g {{ {stated} }}", encoding="utf-8")
    shapes = write(tmp_path, shapes=f":F sh:targetClass :A ; {constructing(template, where)} .")["shapes"]
    completed = sparqlshacl.complete(data, shapes=shapes, advanced=True, iterate_rules=True)
    assert set(rdflib.Graph().parse(data=completed)) == set(rdflib.Graph().parse(data=PREFIXES + stated + added))


FLAWED = {
    "SERVICE": constructing("$this :p ?o", "SERVICE <urn:example:service> { $this :p ?o }"),
    "needs a sh:object": "sh:rule [ a sh:TripleRule ; sh:subject sh:this ; sh:predicate :p ]",
    "neither a sh:TripleRule": "sh:rule [ a sh:JSRule ]",
    ":unknown": typing("[ :unknown ( 1 ) ]"),
    "sh:count": typing("[ sh:count [ sh:path :p ] ]"),
    "contains itself": typing("_:loop") + " . _:loop sh:union ( _:loop sh:this )",
    "a number": typing(":B", 'sh:order "first"'),
    "sh:minCount": typing(":B", 'sh:condition [ sh:path :p ; sh:minCount "x" ]'),
    "depends on itself": "sh:expression [ sh:filterShape :F ; sh:nodes true ]",
}


@pytest.mark.parametrize("cause", FLAWED)
def test_what_cannot_run_is_refused_where_it_is_reached_or_skipped_on_request(cause, tmp_path):
    shapes = f":F sh:targetClass :A ; {FLAWED[cause]} ."
    with pytest.raises(sparqlshacl.Error, match=cause) as raised:
        failing(tmp_path, ":a a :A .", shapes)
    assert ":F" in str(raised.value)
    assert cause in " ".join(validate_text(tmp_path, ":a a :A .", shapes, advanced=True, lenient=True).outcome.skipped)
    assert cause in " ".join(validate_text(tmp_path, ":a a :B .", shapes, advanced=True).outcome.warnings)


@pytest.mark.parametrize("picked", [{"focus": ":n2"}, {"shape": ":Named"}])
def test_rules_run_on_all_their_targets_whatever_is_picked(picked, tmp_path):
    shapes = NAMED + f":F sh:targetSubjectsOf :next ; {constructing('?n a :Root', '$this :next ?n')} ."
    assert "n2" in failing(tmp_path, chain(2), shapes, **picked)
    with pytest.raises(sparqlshacl.Unsupported, match="neither"):
        failing(tmp_path, chain(2), shapes + ":F sh:rule [ a sh:JSRule ] .", **picked)


def test_the_run_without_reasoning_does_not_see_what_rules_added_with_it(placed, tmp_path):
    data, options = placed(PREFIXES + ":a a :A . :b a :B .")
    shapes = NAMED + f":F sh:targetClass :B ; {typing(':Root')} ."
    ontology = ":A owl:equivalentClass :B ."
    report = validate_text(tmp_path, data, shapes, ontology, advanced=True, reasoning_effects=True, **options)
    assert {f.focus.value.removeprefix(EX): bool(f.effect) for f in report.outcome.findings} == {"a": True, "b": False}


def test_explain_names_the_rule_behind_a_triple(placed, tmp_path):
    data, options = placed(PREFIXES + ":a a :A . :b a :B .")
    rules = f":F sh:targetClass :B ; {typing(':Crate')} . :G sh:targetClass :A ; {typing(':C')} ; {typing(':Crate')} ."
    files = write(tmp_path, shapes=NAMED + rules, ontology=":Crate rdfs:subClassOf :Root .")
    explanation = sparqlshacl.explain(data, files["shapes"], files["ontology"], focus=":a", advanced=True, **options)
    assert "rule: :a a :Crate (added by the rule no. 2 of :G)" in str(explanation)


def test_complete_writes_what_rules_add_with_its_entailments(tmp_path):
    shapes = f":F sh:targetSubjectsOf :p ; {typing(':A')} ."
    files = write(tmp_path, data=":a :p :b ; :unread 1 .", shapes=shapes, ontology=":A rdfs:subClassOf :B .")
    output = tmp_path / "out.ttl"
    arguments = ["complete", files["data"], "-s", files["shapes"], "-e", files["ontology"], "-a", "-o", output]
    assert cli.main(list(map(str, arguments))) == 0
    expected = rdflib.Graph().parse(data=PREFIXES + ":a :p :b ; :unread 1 ; a :A, :B . :A rdfs:subClassOf :B .")
    assert set(rdflib.Graph().parse(output)) == set(expected)


def test_complete_keeps_all_the_data_where_the_shapes_have_no_rules(tmp_path):
    files = write(tmp_path, data=":a :unread 1 .", shapes=NAMED)
    completed = sparqlshacl.complete(files["data"], shapes=files["shapes"], advanced=True)
    assert set(rdflib.Graph().parse(data=completed)) == set(rdflib.Graph().parse(files["data"]))


def test_complete_refuses_a_rule_that_cannot_run(tmp_path):
    files = write(tmp_path, data=":a :p :b .", shapes=":F sh:targetSubjectsOf :p ; sh:rule [ a sh:JSRule ] .")
    with pytest.raises(sparqlshacl.Unsupported, match="rule of :F"):
        sparqlshacl.complete(files["data"], shapes=files["shapes"], advanced=True)


@pytest.mark.parametrize("is_applied", [False, True])
def test_a_patch_is_judged_with_all_that_rules_add_because_of_it(is_applied, placed, tmp_path):
    link, shapes = (
        ":n1 :next :x . ",
        NAMED + f":F sh:targetClass :Root ; {constructing('?n a :Root', '$this :next ?n')} .",
    )
    data, options = placed(PREFIXES + chain(1) + ":x :next :y . :y :next :z . " + (link if is_applied else ""))
    patch = write(tmp_path, patch=link)["patch"]
    assert failing(tmp_path, data, shapes, iterate_rules=True, patch=patch, **options) == {"x", "y", "z"}


def test_a_blank_node_that_a_rule_makes_before_and_after_a_patch_is_not_new(placed, tmp_path):
    data, options = placed(PREFIXES + ":a :p 1, 2 . [] :p 1 .")
    shapes = NAMED + f":F sh:targetSubjectsOf :p ; {constructing('$this :part [ a :Root ]', '$this :p ?any')} ."
    patch = write(tmp_path, patch=":a :p 3 .")["patch"]
    report = validate_text(tmp_path, data, shapes, advanced=True, patch=patch, **options)
    assert (len(report.results), report.outcome.mended) == (1, 0)


def test_a_job_knows_the_blank_nodes_of_a_rule_again(tmp_path):
    write(tmp_path, shapes=NAMED + f":F sh:targetSubjectsOf :p ; {constructing('$this :part [ a :Root ]')} .")
    job = 'name = "j"\ndata = ["data.ttl"]\nshapes = ["shapes.ttl"]\nadvanced = true\nfail_on = "new"'
    (tmp_path / "jobs.toml").write_text(f'history = "history.sqlite"\n[[job]]\n{job}\n', encoding="utf-8")
    for data, code in ((":a :p 1 .", 0), (":a :p 1 .", 0), (":a :p 1 . :b :p 1 .", 1)):
        write(tmp_path, data=data)
        assert run("run", tmp_path / "jobs.toml", "--once").returncode == code


def test_compile_and_rewrite_refuse_rules_by_name(tmp_path):
    shapes = write(tmp_path, shapes=NAMED + f":F sh:targetClass :A ; {typing(':Root')} .")["shapes"]
    with pytest.raises(sparqlshacl.Unsupported, match="compile cannot express the rule of :F"):
        sparqlshacl.compile_plan(shapes, output=tmp_path / "plan", advanced=True)
    with pytest.raises(sparqlshacl.Unsupported, match="the rule of :F"):
        sparqlshacl.rewrite(shapes, advanced=True)
