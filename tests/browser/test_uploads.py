"""In a real browser, only the user's own act removes or replaces a file.

A lost file shows only on the click after the answer, so each test makes one.
"""

from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from browser import Visitor, server
from lfim_engine.models.measles.counties import cases_2025

pytestmark = pytest.mark.slow
CASES = "location_id,date,value\n" + "\n".join(f"{code},2025-03-04,2" for code in cases_2025()[::2])
GRID = "1,1,-1\n1,-1,-1\n1,1,-1"
MEAN = """parameter mu
constant n = 4
x[1:n] ~ normal(mu, 1)
observe x
summary m = mean(x)
claim mu > 0"""


def data_line(visitor):
    return visitor.page.get_by_text("Data: ").first.inner_text()


@pytest.mark.parametrize(
    ("address", "content", "label", "right"),
    [
        pytest.param("measles?n_sims=32", CASES, "First day", "2025-01-01", id="measles"),
        pytest.param(
            "ising?n_sims=50",
            GRID,
            "Claims about",
            "beta > 0",
            id="ising",
            marks=pytest.mark.exhaustive,
        ),
    ],
)
def test_a_file_outlives_a_corrected_error(running, visitor, address, content, label, right):
    before = visitor.open(f"{running[0]}/{address}&data=raw").upload(content).numbers()[0]
    assert visitor.type(label, "2025-13-45 <").errors.count()
    assert visitor.type(label, right).tab("Claims").tab("Model check").numbers()[0] == before
    visitor.page.get_by_role("button", name="Remove data.csv").click()
    expect(visitor.page.get_by_text("Upload or paste your file")).to_be_visible()


def test_an_old_paste_never_replaces_a_later_file(running, visitor):
    visitor.open(f"{running[0]}/correlation?data=file&n_sims=99").paste("n,r\n44,0.44")
    assert "r = 0.44" in data_line(visitor)
    visitor.upload("n,r\n99,0.123").tab("Claims")
    visitor.page.get_by_role("button", name="Paste instead").click()
    expect(visitor.page.get_by_role("textbox", name="Paste the file")).to_be_empty()
    visitor.page.keyboard.press("Escape")
    assert "r = 0.123" in data_line(visitor.tab("Model check"))
    assert "r = 0.55" in data_line(visitor.paste("n,r\n55,0.55").tab("Claims"))


def test_a_reload_keeps_the_file_and_a_new_formula_takes_it_afresh(running, visitor):
    visitor.open(f"{running[0]}/your_model?{urlencode({'model.text': MEAN, 'data': 'raw'})}")
    before = visitor.upload("x\n7.1\n8.9\n9.3\n6.7").numbers()
    assert visitor.reload().numbers() == before == visitor.tab("Claims").numbers()
    visitor.write(MEAN.replace("mean(x)", "log(mean(x))")).tab("Contour")
    assert "m = 2.079" in data_line(visitor)


def test_another_browser_is_asked_for_a_file_of_summaries_by_name(browser, running, visitor):
    page = visitor.open(f"{running[0]}/correlation?data=file&n_sims=99").page
    before = visitor.upload("id,n,r\na,99,0.123\nb,50,0.6", "studies.csv").numbers()
    assert visitor.reload().numbers() == before == visitor.tab("All rows").numbers()
    other = Visitor(browser).open(page.url)
    expect(other.page.get_by_text("the file “studies.csv”")).to_be_visible()
    assert "0.123" not in page.url + other.page.inner_text("body")
    other.page.context.close()


def test_the_downloads_work_after_the_server_has_forgotten_the_visitor(visitor):
    page = visitor.page
    with server() as (address, _):
        visitor.open(f"{address}/correlation?data=file&n_sims=99").upload("n,r\n99,0.123")
        visitor.tab("Export")
    with server(port=int(address.rpartition(":")[2])):
        page.locator("[data-testid=stApp][data-test-connection-state=CONNECTED]").wait_for()
        expect(page.get_by_role("button", name="Remove data.csv")).to_be_visible()
        page.get_by_role("button", name="Contour as CSV").wait_for()
        for label, words in (("Report", "from data.csv"), ("Contour as CSV", "rho,delta")):
            with visitor.settle().page.expect_download() as download:
                page.get_by_role("button", name=label).click()
            assert words in download.value.path().read_text("utf-8")
