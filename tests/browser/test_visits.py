import re
import time
from contextlib import nullcontext

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

import lfim_engine as lfim
from browser import Visitor, server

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
        "n;skew;kurtosis\n100;0,2;3,1",
        "skew\n1.9",
        "no value for kurtosis",
        "k < 1",
    ),
    "privacy": (
        "",
        "Upload summaries",
        '{"n": 50, "epsilon": 1, "release": 9.4}',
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
    "your_model": ("?model=table", None, TABLE, "a\n1\n2\n3", "one other as a summary", "a > -1"),
}
# These pages are built as the correlation's is, and the check of the wheel opens each of them.
ALIKE = ("g_and_k", "privacy", "ising")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=pytest.mark.exhaustive) if name in ALIKE else name
        for name in JOURNEYS
    ],
)
def test_a_visit_from_first_load_to_a_link(browser, running, visitor, name):
    query, source, good, bad, complaint, claim = JOURNEYS[name]
    page = visitor.open(f"{running[0]}/{name}{query}").page
    expect(page.locator(".js-plotly-plot .scatterlayer path").first).to_be_attached()
    assert " to " in visitor.numbers()[0][0] and not visitor.errors.count()
    if name == "measles":
        outlines = page.locator(".js-plotly-plot").last.locator("path.js-line")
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

    # All pages start alike on a cold server, which is slow, so one of them stands for the rest.
    with server() if name == "correlation" else nullcontext(running) as (address, _):
        other = Visitor(browser).open(visitor.link().replace(running[0], address))
        if name == "your_model":
            expect(other.page.get_by_text("needs a simulation table")).to_be_visible()
        if name == "your_model" or source == "Upload raw data":
            other.upload(good)
        assert other.numbers() == visitor.numbers() and not other.errors.count()
        expect(other.page.get_by_role("link", name="Differential privacy")).to_be_visible()
        other.page.context.close()


@pytest.mark.slow
@pytest.mark.exhaustive
def test_home_shows_the_mechanism_and_restores_a_link(visitor):
    with server() as (cold, _):
        page = visitor.open(f"{cold}/?rho=0.3&r=0.42").page
        expect(page.get_by_text("simulations at ρ = 0.3,")).to_be_visible()
        page.get_by_role("slider").first.press("ArrowRight")
        expect(page.get_by_text("simulations at ρ = 0.31,")).to_be_visible()
        expect(page.locator(".js-plotly-plot")).to_have_count(2)


@pytest.mark.slow
def test_an_upload_survives_a_change_of_page_and_no_other_visitor_sees_it(
    browser, running, visitor
):
    before = (
        visitor.open(f"{running[0]}/correlation")
        .choose("Upload summaries")
        .upload("n,r\n99,0.123")
        .numbers()
    )
    assert visitor.go_to("Home").go_to("Correlation").numbers() == before
    other = Visitor(browser).open(f"{running[0]}/correlation").choose("Upload summaries")
    assert "0.123" not in other.page.inner_text("body")
    other.page.context.close()


def test_users_text_stays_text(running, visitor):
    name = "![a](http://example.invalid/a.png) <b>www.example.invalid</b> :red[x] $y$"
    page = (
        visitor.open(f"{running[0]}/your_model?model=table")
        .upload(TABLE.replace("a,s", f"{name},s"))
        .page
    )
    assert name in page.get_by_test_id("stMetricLabel").first.inner_text().replace("\u2060", "")
    expect(page.locator(".xtitle").first).to_have_text(name)
    assert not page.locator("[href*='example.invalid'], [src*='example.invalid'], .katex").count()


@pytest.mark.slow
@pytest.mark.exhaustive
def test_the_answer_and_the_top_of_the_contour_need_no_scrolling(running, visitor):
    page = visitor.open(f"{running[0]}/g_and_k").page
    assert page.viewport_size == {"width": 1280, "height": 800}
    for part in ("[data-testid=stMetricValue]", "[data-testid=stTable]", ".st-key-map .nsewdrag"):
        expect(page.locator(part).first).to_be_in_viewport()
    visitor.open(f"{running[0]}/ising?data=typed&n_sims=19&rows=4&columns=4&feature=beta*B")
    labels = page.locator("[aria-label]").evaluate_all("all => all.map(each => each.ariaLabel)")
    assert len(labels) > 10 and [label for label in labels if "\\" in label] == []


@pytest.mark.slow
def test_on_a_phone_each_tap_on_the_map_is_explained_and_a_swipe_scrolls(browser, running):
    phone = Visitor(browser, viewport={"width": 390, "height": 760}, has_touch=True, is_mobile=True)
    page = phone.open(f"{running[0]}/privacy?model=private-normal&n_sims=100").page
    area = page.locator(".st-key-map .nsewdrag")
    ranges = page.locator(".st-key-map .js-plotly-plot").evaluate(
        "plot => [plot.layout.xaxis.range, plot.layout.yaxis.range]"
    )
    for shares in ((0.1, 0.8), (0.7, 0.3)):
        area.evaluate("area => area.scrollIntoView({block: 'center'})")
        box = area.bounding_box()
        page.touchscreen.tap(
            box["x"] + shares[0] * box["width"], box["y"] + (1 - shares[1]) * box["height"]
        )
        caption = phone.settle().page.get_by_text(re.compile("At μ = .*, π =")).inner_text()
        explained = re.search(r"μ = (\S+), σ = (\S+),", caption).groups()
        for value, (low, high), share in zip(explained, ranges, shares, strict=True):
            assert (float(value) - low) / (high - low) == pytest.approx(share, abs=0.02)

    area.scroll_into_view_if_needed()
    before = area.bounding_box()
    touches = page.context.new_cdp_session(page)
    for step in range(8):
        point = {"x": before["x"] + 100, "y": before["y"] + 200 - 20 * step}
        kind = "touchMove" if step else "touchStart"
        touches.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    touches.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    phone.settle()
    assert area.bounding_box()["y"] < before["y"] - 50
    page.context.close()


@pytest.mark.slow
def test_the_report_holds_what_the_page_showed_and_opens_offline(running, visitor, tmp_path):
    query = "n_sims=99&feature=rho^2&replicates=50&study.replicates=20&data=raw"
    page = visitor.open(f"{running[0]}/correlation?{query}").page
    pairs = "".join(f"{x},{y}\n" for x, y in np.random.default_rng(0).normal(size=(12, 2)))
    visitor.upload(f"x,y\n{pairs}NA,0.5\n")
    seen = [page.get_by_test_id("stAlertContentWarning").first.inner_text()]
    seen += page.get_by_test_id("stMetricValue").all_inner_texts()
    charts = {"Contour": 2, "Claims": 1, "Comparison": 1, "Model check": 1, "Studies": 2}
    for label, count in charts.items():
        panel = visitor.tab(label).page.get_by_role("tabpanel", name=label)
        for study in ("calibration", "false-confidence") if label == "Studies" else ():
            panel.get_by_role("button", name=f"Run the {study}").click()
            visitor.settle()
        expect(panel.get_by_test_id("stPlotlyChart")).to_have_count(count)
        words = panel.locator("p:not(label p, button p, [data-testid=stSlider] p)")
        seen += words.all_inner_texts()
    assert "missing value" in seen[0] and len(seen) > 20

    with visitor.tab("Export").page.expect_download() as download:
        page.get_by_role("button", name="Report").click()
    download.value.save_as(tmp_path / "report.html")
    page.set_content((tmp_path / "report.html").read_text("utf-8"))
    report = page.inner_text("body")
    assert [text for text in seen if text.replace("\u2060", "") not in report] == []
    assert "the model correlation" in report and "from data.csv" in report
    expect(page.locator("figure .js-plotly-plot")).to_have_count(sum(charts.values()))
    assert all(page.locator("figcaption").all_inner_texts())
    buttons = page.locator(".modebar-btn").evaluate_all("all => all.map(b => b.dataset.title)")
    assert set(buttons) == {"Download plot as a PNG"}


@pytest.mark.slow
def test_work_stops_when_its_visitor_leaves(running, visitor):
    page = visitor.open(f"{running[0]}/privacy?table.replicates=5000&page.tab=studies").page
    page.get_by_role("button", name="Compute the table").click()
    expect(page.get_by_text("Analysing data sets")).to_be_visible()
    page.close()
    # The study would keep the server busy until its two-minute limit.
    process, deadline = psutil.Process(running[1].pid), time.monotonic() + 40
    while process.cpu_percent(1) > 5:
        assert time.monotonic() < deadline
