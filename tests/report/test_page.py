import shutil
from types import SimpleNamespace

import pytest
from playwright.sync_api import sync_playwright

from sparqlshacl.jobs.changes import Entry
from sparqlshacl.jobs.record import COMPLETE, Changes, Run
from sparqlshacl.jobs.trend import trend_page
from sparqlshacl.report.formats import render
from tests.report.outcomes import EX, hostile, large, outcome, placed, university
from tests.support import require

OFFLINE_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    require(shutil.which("chromium"), "chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE_FLAGS)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report or a page, and afterwards checks that it raised no error and loaded nothing else."""
    page, file = browser.new_page(), tmp_path / "report.html"
    problems, requests = [], []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda message: problems.append(message.text))
    page.on("request", lambda request: requests.append(request.url))

    def show(outcome):
        file.write_text(outcome if isinstance(outcome, str) else render(outcome, "html"), encoding="utf-8")
        page.goto(file.as_uri())
        return page

    yield show
    page.close()
    assert (problems, requests) == ([], [file.as_uri()])


def focus_nodes(page):
    return [text.split()[0] for text in page.locator("#results td:nth-child(2)").all_inner_texts()]


def fits_a_phone(page, selector):
    page.set_viewport_size({"width": 390, "height": 800})
    return max(page.locator(selector).evaluate_all("all => all.map(one => one.getBoundingClientRect().right)")) <= 390


def test_totals_notices_chart_and_details(show):
    page = show(university())
    assert page.inner_text("h1") == "Does not conform"
    assert page.locator(".total strong").all_inner_texts() == ["10", "8", "1", "1", "6", "3"]
    assert "Inconsistent" in page.inner_text("[role=alert]")
    assert "owl:imports is not followed" in page.inner_text("main")
    segments = page.locator(".bar").first.locator(".track span")
    assert [s.get_attribute("title") for s in segments.all()] == ["Violation: 6", "Warning: 1", "Info: 1"]
    page.click("#results summary")
    assert "ex:email" in page.inner_text("#results details")


def test_search_and_filters(show):
    page = show(university())
    page.fill("#search", "ADAMS mincount")
    assert focus_nodes(page) == ["ex:alice"]
    page.fill("#search", EX.erin.value)
    assert focus_nodes(page) == ["ex:bob"]
    page.select_option("#severity", "Warning")
    assert page.inner_text("#status") == "No result matches"
    page.fill("#search", "")
    assert focus_nodes(page) == ["ex:carol"]
    page.select_option("#severity", "")
    page.click(".bar[value='ex:CourseShape']")
    assert focus_nodes(page) == ["ex:logic"]
    page.click(".bar[aria-pressed=true]")
    page.select_option("#component", "Node")
    assert focus_nodes(page) == ["ex:alice", "ex:bob"]


def test_inputs_basis_and_the_summary_by_constraint(show):
    page = show(placed())
    assert page.locator(".inputs dd").all_inner_texts() == ["data/a b.ttl, b.jsonld", "shapes.ttl"]
    assert page.inner_text(".basis").startswith("3 new, 5 mended; 1,234 nodes checked")
    assert page.locator(".constraint strong").all_inner_texts() == ["2", "1", "1"]
    page.click(".constraint:has-text('at most 1 value')")
    assert page.inner_text("#status") == "1–2 of 2"
    assert "data/a b.ttl:3" in page.inner_text("#results")


@pytest.mark.parametrize("make", [university, placed, hostile])
def test_nothing_is_off_the_screen_of_a_phone(show, make):
    page = show(make())
    assert fits_a_phone(page, "body *")
    assert page.locator("#results td").last.is_visible()


def test_the_trend_page_starts_with_the_latest_runs(show):
    job = SimpleNamespace(name="nightly", trend=None)
    same = {"job": job.name, "seconds": 1, "status": COMPLETE, "exit_code": 1, "conforms": False, "consistent": True}
    runs = [
        Run(number=n, started=n * 86_400, severities={"Violation": n}, new=1, compared_with=n, checked=500, **same)
        for n in range(1, 41)
    ]
    runs[-1].notes.append("The shapes have changed.")
    new = Entry("Violation", "ex:Shape", "In", "ex:" + "long" * 30, "ex:p", "1", "Expected 2, found 1.")
    page = show(trend_page(job, runs, Changes([new])))
    assert fits_a_phone(page, "body :not(svg, svg *), svg g:first-of-type")
    assert page.locator("svg g").first.bounding_box()["x"] > 0
    assert "run 40" in page.text_content("svg g title")
    assert page.locator("#runs td:first-child").all_inner_texts()[:2] == ["40", "39"]
    assert (page.inner_text(".basis"), page.inner_text(".notice")) == ("500 nodes checked", "The shapes have changed.")


def test_conforming(show):
    page = show(outcome([], conforms=True))
    assert page.inner_text("h1") == "Conforms"
    assert page.is_hidden("#browser")


def test_hostile_text_stays_text(show):
    page = show(hostile())
    assert page.evaluate("[window.broken, document.images.length, document.scripts.length]") == [None, 0, 2]
    assert len(focus_nodes(page)) == 3
    for part in "header", ".notice", "#results":
        assert "<script>window.broken=1</script>" in page.inner_text(part)


def test_a_hundred_thousand_results_are_paged(show):
    page = show(large(100_000, 500))
    assert page.evaluate("document.querySelectorAll('*').length") < 3_000
    page.click("#next")
    assert page.inner_text("#status") == "101–200 of 100,000"
    page.fill("#search", "node99999")
    assert focus_nodes(page) == ["ex:node99999"]
    page.click("#all-shapes")
    assert page.locator(".bar").count() == 500
