"""In a real browser, the analysis outlives a reload, Back, another page and a server's amnesia."""

import io

import numpy as np
import pytest
from playwright.sync_api import expect

import lfim_engine as lfim
from browser import server

pytestmark = pytest.mark.slow
PAIRS = "a,b,c\n" + "\n".join(
    ",".join(map(str, row)) for row in np.random.default_rng(0).normal(size=(20, 3)).round(3)
)


def pick(visitor, label, *options):
    for option in options:
        visitor.page.get_by_role("combobox", name=label).click()
        visitor.page.get_by_role("option", name=option, exact=True).click()
        visitor.page.keyboard.press("Escape")
        visitor.settle()


def test_a_reload_back_and_forward_keep_the_analysis(running, visitor):
    page = visitor.open(f"{running[0]}/correlation?utm_source=mail").page
    example = visitor.numbers()
    typed = (
        visitor.choose("Type summaries")
        .type("Sample size", "30")
        .type("Observed r", "0.25")
        .numbers()
    )
    claimed = visitor.type("Claims about", "rho < 0.7").numbers()
    assert len({str(each) for each in (example, typed, claimed)}) == 3

    for move, numbers in (
        (page.reload, claimed),
        (page.go_back, typed),
        (page.go_forward, claimed),
    ):
        move()
        page.wait_for_selector("h1")
        assert visitor.settle().numbers() == numbers
    for _ in range(4):
        page.go_back()
        visitor.settle()
    assert visitor.numbers() == example and not page.get_by_test_id("stAlert").count()

    claimed = visitor.type("Claims about", "rho < 0.6").numbers()
    visitor.go_to("Home").go_to("Correlation").page.go_back()  # to the menu's bare address
    assert visitor.settle().numbers() == claimed


@pytest.mark.exhaustive
def test_a_server_that_forgot_the_visitor_takes_their_next_edit_and_keeps_their_file(visitor):
    with server() as (address, _):
        page = visitor.open(f"{address}/correlation").page
        visitor.choose("Upload summaries").upload("n,r\n99,0.123")
        intervals, _ = visitor.numbers()
    with server(port=int(address.rpartition(":")[2])):
        page.locator("[data-testid=stApp][data-test-connection-state=CONNECTED]").wait_for()
        visitor.settle().type("Claims about", "rho < 0.4")
        assert visitor.numbers()[0] == intervals and "ρ < 0.4" in visitor.numbers()[1]


@pytest.mark.exhaustive
def test_each_kind_of_input_survives_a_visit_to_another_page(running, visitor):
    page = visitor.open(f"{running[0]}/correlation").page

    def survives():
        before = visitor.numbers()
        assert before not in kinds
        kinds.append(before)
        assert visitor.go_to("Home").go_to("Correlation").numbers() == before
        page.reload()
        visitor.open(page.url)
        assert visitor.numbers() == before

    kinds = [visitor.numbers()]
    visitor.type("Data set number", "7").type("Claims about", "rho < 0.9")
    visitor.type("Another quantity", "rho^2")
    page.get_by_role("slider").press("ArrowLeft")
    visitor.settle()
    survives()
    visitor.choose("Type summaries").type("Sample size", "30").type("Observed r", "-0.3")
    survives()
    visitor.choose("Upload summaries").upload("study,n,r\nfirst,40,0.1\nsecond,50,0.8")
    pick(visitor, "Which data set?", "second")
    survives()
    visitor.choose("Upload raw data").upload(PAIRS)
    pick(visitor, "Columns", "c", "a")
    survives()
    visitor.choose("Upload summaries").paste("n,r\n44,0.44")
    survives()


@pytest.mark.exhaustive
def test_a_graph_a_table_and_a_saved_result_survive_a_visit_to_another_page(running, visitor):
    def survives(title, content, name):
        before = visitor.upload(content).numbers()
        assert visitor.go_to("Home").go_to(title).numbers() == before
        expect(visitor.page.get_by_role("button", name="Remove data.csv")).to_be_visible()
        assert f"{name}.sha256" in visitor.page.url

    visitor.open(f"{running[0]}/ising?rows=3&columns=3&field=no&n_sims=50")
    survives("Ising", "from,to\n1,2\n2,3\n3,4\n4,1\n1,3", "graph")
    rows = (f"{a / 4},{a / 4 + z / 10}" for a in range(-20, 21) for z in range(-15, 16))
    visitor.go_to("Your model").choose("A simulation table")
    survives("Your model", "a,s\n" + "\n".join(rows), "table")
    lfim.infer(lfim.models.correlation(), [0.4], 99).save(saved := io.BytesIO())
    visitor.choose("A saved result")
    survives("Your model", saved.getvalue().decode(), "result")
