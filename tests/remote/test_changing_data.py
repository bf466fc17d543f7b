"""Others write to the store while it is validated. Each change is tried before each request of a run."""

from itertools import count, product

import pytest

from sparqlshacl.engine import changes
from sparqlshacl.errors import StoreError
from tests.known import EX, PREFIXES, focus_names, only, validate_text
from tests.proxy import proxy

NAMED = ":S sh:targetClass :A ; sh:property [ sh:path [ sh:alternativePath ( :name :label ) ] ; sh:minCount 1 ] ."
LINKED = NAMED + ":S sh:property [ sh:path :next ; sh:class :A ] ."
SPREADING = f":A rdfs:subClassOf {only(':next', ':A')} ."
VALID = "".join(f':v{n} a :A ; :name "v" ; :next :w{n} . :w{n} :name "w" .\n' for n in range(12))
INVALID = ":bad a :A .\n"
WAYS = {"reading": (NAMED, None, True), "writing": (LINKED, SPREADING, True), "copying": (LINKED, SPREADING, False)}


class Busy:
    def __init__(self, between, way, folder):
        self.between, self.server = between, between.server
        self._shapes, self._ontology, self._writable = WAYS[way]
        self._folder = folder

    def reset(self, data):
        self.server.update("CLEAR DEFAULT")
        self.server.load(PREFIXES + data)

    def validate(self, write=lambda number: None):
        """`write` is called before each request, with its number."""
        numbers = count()
        self.between.log.clear()
        self.between.before = lambda _: write(next(numbers))
        return validate_text(self._folder, self.between.endpoint(self._writable), self._shapes, self._ontology)

    def moments(self, data):
        self.reset(data)
        self.validate()
        for moment in range(2, len(self.between.log)):
            self.reset(data)
            yield moment


def pytest_generate_tests(metafunc):
    if "busy" in metafunc.fixturenames:
        settings = [("reading", "small"), ("writing", "large"), ("copying", "small")]
        if metafunc.config.getoption("exhaustive"):
            settings = list(product(WAYS, ("small", "large")))
        metafunc.parametrize("busy", settings, indirect=True, ids="-".join)


@pytest.fixture
def busy(request, empty_oxigraph, tmp_path, monkeypatch):
    way, size = request.param
    if size == "large":
        monkeypatch.setattr(changes, "_SMALL", 10)
    with proxy(empty_oxigraph) as between:
        yield Busy(between, way, tmp_path)


def at(moments):
    return lambda number: moments.get(number, lambda: None)()


def some(moments, pytestconfig):
    return (moment for moment in moments if moment % 7 == 4 or pytestconfig.getoption("exhaustive"))


def test_a_valid_insert_gives_no_violation(busy, pytestconfig):
    def insert():
        busy.server.load(PREFIXES + ':new a :A ; :label "x" ; :next :newer . :newer :label "y" .')

    for moment in some(busy.moments(VALID), pytestconfig):
        assert busy.validate(at({moment: insert})).conforms, moment


@pytest.mark.parametrize("pause", [1, 4])
def test_a_reload_hides_no_violation(busy, pause, pytestconfig):
    half = len(VALID) // 2
    for moment in some(busy.moments(VALID + INVALID), pytestconfig):
        steps = {
            moment: lambda: busy.reset(""),
            moment + 1: lambda: busy.reset(VALID[: VALID.index("\n", half - 60)]),
            moment + 1 + pause: lambda: busy.reset(VALID + INVALID),
        }
        assert focus_names(busy.validate(at(steps))) == {"bad"}, moment


def test_a_reload_that_replaces_blank_nodes_changes_no_result(busy, pytestconfig):
    data = VALID + ':a a :A ; :name "a" ; :next [ :name "b" ; :next [ :name "c" ] ] .'
    for moment in some(busy.moments(data), pytestconfig):
        assert busy.validate(at({moment: lambda: busy.reset(data)})).conforms, moment


@pytest.mark.parametrize(("data", "expected"), [(VALID, set()), (VALID + INVALID, {"bad"})])
def test_steady_valid_writes_do_not_block_a_verdict(busy, data, expected):
    busy.reset(data)

    def write(n):
        busy.server.load(f'{PREFIXES} :x{n} a :A, :Other{n} ; :name "x" ; :p{n} 1 ; :next :y{n} . :y{n} :name "y" .')

    assert focus_names(busy.validate(write)) == expected


def test_data_that_stays_away_gives_no_verdict(busy):
    busy.reset(VALID + INVALID)
    with pytest.raises(StoreError, match=r"changed during each of 5 runs.*reload"):
        busy.validate(at({3: lambda: busy.reset("")}))


def test_a_new_subclass_is_taken_in(empty_oxigraph, tmp_path):
    with proxy(empty_oxigraph) as between:
        busy = Busy(between, "reading", tmp_path)
        busy.reset(VALID + ":sub a :B .")
        report = busy.validate(at({3: lambda: busy.server.load(PREFIXES + ":B rdfs:subClassOf :A .")}))
    assert focus_names(report) == {"sub"}


def test_pages_of_changing_results_lose_no_lasting_row(empty_oxigraph, tmp_path):
    lasting = {f"n{number}" for number in range(40)}
    empty_oxigraph.load(PREFIXES + VALID + "".join(f":{name} a :A ." for name in lasting))
    with proxy(empty_oxigraph, row_cap=9) as between:
        report = Busy(between, "reading", tmp_path).validate(
            lambda n: empty_oxigraph.update(
                f"DELETE DATA {{ <{EX}x{n // 2}> a <{EX}A> }} ; INSERT DATA {{ <{EX}x{n}> a <{EX}A> }}"
            )
        )
    assert lasting <= focus_names(report)
