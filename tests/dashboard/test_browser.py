import os
import re
import time

import psutil
import pytest
from browser import FLAGS, Visitor, chromium_path, server
from playwright.sync_api import Error, expect, sync_playwright

import lfim_engine as lfim

TABLE = "a,s\n" + "\n".join(
    f"{a / 4},{a / 4 + z / 10}" for a in range(-20, 21) for z in range(-15, 16)
)
# For each page: the query of its first load, what to choose, a good file, a bad one with its
# message, and a claim.
JOURNEYS = {
    "correlation": (
        "",
        "Upload summaries",
        "n,r\n30,0.42",
        "n,r\n30,1.3",
        "between -1 and 1",
        "rho > 0.2",
    ),
    "g_and_k": (
        "?abc.draws=2000&n_sims=60&depth=mahalanobis",
        "Upload summaries",
        "skew;kurtosis\n0,2;3,1",
        "skew\n1.9",
        "no value for kurtosis",
        "k < 1",
    ),
    "privacy": (
        "",
        "Upload summaries",
        '{"n": 50, "release": 9.4}',
        "release\nmany",
        "must be a number",
        "theta < 0.4",
    ),
    "ising": (
        "?n_sims=60&rows=8&columns=8&field=no",
        "Upload raw data",
        "1,1,0,0\n1,0,0,0\n1,1,0,1\n0,1,1,0",
        "1,2\n1,1",
        "a state is 2",
        "beta < 1",
    ),
    "measles": (
        "?n_sims=30",
        "Upload summaries",
        "edge_sum,spin_sum\n7503,-2821",
        "edge_sum\n1",
        "no value for spin_sum",
        "B < 0",
    ),
    "your_model": ("", None, TABLE, "a,s\n1,2\n2,3\n3,5", "as ABC tools write", "a > -1"),
}


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            launched = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("No Chromium: install it, or run `playwright install chromium`.")
        yield launched


@pytest.fixture(scope="module")
def running(browser):
    with server() as address_and_process:
        yield address_and_process


@pytest.fixture
def visitor(browser):
    visitor = Visitor(browser)
    yield visitor
    visitor.page.context.close()
    assert visitor.blocked == []


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=() if name == "correlation" else pytest.mark.slow)
        for name in JOURNEYS
    ],
)
def test_a_visit_from_first_load_to_a_link_on_a_cold_server(browser, running, visitor, name):
    query, source, good, bad, complaint, claim = JOURNEYS[name]
    page = visitor.open(f"{running[0]}/{name}{query}").page
    expect(page.locator(".js-plotly-plot .scatterlayer path").first).to_be_attached()
    assert " to " in visitor.numbers()[0][0] and not visitor.errors.count()
    if name == "measles":
        outlines = page.locator(".js-plotly-plot").first.locator("path.js-line")
        assert outlines.count() > 3000 or outlines.first.get_attribute("d").count("M") > 3000

    if source:
        visitor.choose(source)
    expect(visitor.upload(bad).errors).to_contain_text(complaint)
    expect(visitor.upload(good).errors).to_have_count(0)
    visitor.type("Claims about", claim)
    expect(page.get_by_test_id("stTable").first).to_contain_text(claim[-4:])
    if name == "correlation":
        assert (
            f"{lfim.infer(lfim.models.correlation(30), [0.42]).belief(claim):.3f}"
            in visitor.numbers()[1]
        )

    with server() as (cold, _):
        other = Visitor(browser).open(visitor.link().replace(running[0], cold))
        if name == "your_model":
            expect(other.page.get_by_text("The link needs a file")).to_be_visible()
            other.upload(good)
        expect(other.page.get_by_text("Share link")).to_be_visible()
        assert other.numbers() == visitor.numbers() and not other.errors.count()
        expect(other.page.get_by_role("link", name="Differential privacy")).to_be_visible()
        other.page.context.close()


def test_home_shows_the_mechanism_and_restores_a_link(visitor):
    with server() as (cold, _):
        page = visitor.open(f"{cold}/?rho=0.3&r=0.42").page
        expect(page.get_by_text("simulations at ρ = 0.3,")).to_be_visible()
        page.get_by_role("slider").first.press("ArrowRight")
        expect(page.get_by_text("simulations at ρ = 0.31,")).to_be_visible()
        expect(page.locator(".js-plotly-plot")).to_have_count(2)


def test_an_upload_survives_a_change_of_page_and_no_other_visitor_sees_it(
    browser, running, visitor
):
    before = (
        visitor.open(f"{running[0]}/correlation")
        .choose("Upload summaries")
        .upload("n,r\n99,0.123")
        .numbers()
    )
    for title in ("Home", "Correlation"):
        visitor.page.get_by_role("link", name=title).first.click()
        visitor.settle()
    assert visitor.numbers() == before
    other = Visitor(browser).open(f"{running[0]}/correlation").choose("Upload summaries")
    assert "0.123" not in other.page.inner_text("body")
    other.page.context.close()


def test_users_text_stays_text(running, visitor):
    name = "![a](http://example.invalid/a.png) <b>www.example.invalid</b> :red[x] $y$"
    page = visitor.open(f"{running[0]}/your_model").upload(TABLE.replace("a,s", f"{name},s")).page
    assert name in page.get_by_test_id("stMetricLabel").first.inner_text().replace("\u2060", "")
    expect(page.locator(".xtitle").first).to_have_text(name)
    assert not page.locator("[href*='example.invalid'], [src*='example.invalid'], .katex").count()


def test_clicking_the_map_explains_a_value_and_the_report_opens_offline(running, visitor, tmp_path):
    page = visitor.open(f"{running[0]}/privacy?model=private-normal&n_sims=100").page
    plot = page.locator(".js-plotly-plot .nsewdrag").first
    plot.hover(position={"x": 60, "y": 60}, force=True)
    page.wait_for_timeout(300)
    plot.click(position={"x": 60, "y": 60}, force=True)
    expect(page.get_by_text(re.compile(r"At μ = 0\.\d+, σ = 1\.\d+, π = 0\.0"))).to_be_visible()
    with visitor.settle().page.expect_download() as download:
        page.get_by_role("button", name="Report").click()
    download.value.save_as(tmp_path / "report.html")
    page.set_content((tmp_path / "report.html").read_text("utf-8"))
    expect(page.locator(".js-plotly-plot")).to_have_count(4)


def test_work_stops_when_its_visitor_leaves(running, visitor):
    page = visitor.open(f"{running[0]}/privacy?table.replicates=5000").page
    page.get_by_role("button", name="Compute the table").click()
    expect(page.get_by_text("Analysing data sets")).to_be_visible()
    page.close()
    # The study would keep the server busy until its two-minute limit.
    process, deadline = psutil.Process(running[1].pid), time.monotonic() + 40
    while process.cpu_percent(1) > 5:
        assert time.monotonic() < deadline
