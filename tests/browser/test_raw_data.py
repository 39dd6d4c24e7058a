"""In a real browser, no address in the history holds anything that raw data gave."""

from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
from playwright.sync_api import expect

from browser import Visitor

pytestmark = pytest.mark.slow
TEXT = """data dose
parameter slope
y ~ normal(slope * dose, 1)
observe y
summary s = sum(dose * y)
claim slope > 0
"""
DOSES = "dose,y\n1.375,2\n2.625,2\n4.875,4"
GIVEN = {"dose": "1.375,2.625,4.875", "observed.s": "27.5"}


def values_in(url):
    return GIVEN.items() & set(parse_qsl(urlsplit(url).query))


def test_the_address_names_the_file_and_another_browser_is_asked_for_it(browser, running, visitor):
    page, visited = visitor.page, []
    page.on("framenavigated", lambda frame: visited.append(frame.url))
    visitor.open(f"{running[0]}/your_model?{urlencode({'model.text': TEXT, 'n_sims': 39})}")
    visitor.choose("Upload raw data").upload(DOSES).type("Claims about", "slope > 0.5")
    numbers = visitor.numbers()
    assert not values_in(visitor.link())
    page.get_by_text("Put values from my data").click()
    assert values_in(visitor.settle().link()) == GIVEN.items()

    other = Visitor(browser).open(page.url)
    expect(other.page.get_by_text("the file “data.csv”")).to_be_visible()
    assert not other.intervals().count()
    assert other.upload(DOSES).tab("Claims").numbers() == numbers
    other.page.context.close()
    assert any("raw.name=data.csv" in url for url in visited)
    assert not any(map(values_in, visited))
