"""Writing a model in a real browser."""

import html
from pathlib import Path

import pytest
from playwright.sync_api import expect

from browser import Visitor, server

# It is not in the gallery, and uses only what the page's reference lists.
TEXT = """# Fish caught, with some <b>empty</b> lakes: ![a](http://example.invalid/a.png)
data hours
parameter 0 < empty < 1
parameter rate > 0
none[1:length(hours)] ~ bernoulli(empty)
fish ~ poisson((1 - none) * rate * hours)
observe fish
summary zeros = mean(fish == 0)
summary per_hour = sum(fish) / sum(hours)
claim empty > 0.1
"""
CATCHES = [0, 5, 0, 9, 3, 0, 7, 12, 0, 4, 6, 0, 2, 10, 8, 0, 0, 5, 7, 11]
DATA = "angler,fish,hours\n" + "\n".join(
    f"no. {j},{fish},{2 + j % 3}" for j, fish in enumerate(CATCHES)
)


@pytest.mark.slow
def test_from_an_empty_editor_to_a_report_and_a_link_on_a_cold_server(browser, running, visitor):
    page = visitor.open(f"{running[0]}/your_model").page
    for part in ("textarea", ".st-key-intervals table", "[data-testid=stTable]"):
        expect(page.locator(part).first).to_be_in_viewport()
    page.get_by_text("Reference", exact=True).click()
    expect(page.locator(".st-key-reference")).to_be_in_viewport()
    visitor.write(TEXT).choose("Upload raw data").upload(DATA)
    expect(page.locator(".annotation-text").first).to_have_text("Your data")
    numbers = visitor.numbers()
    assert len(numbers[0]) == 2 and "empty > 0.1" in numbers[1] and not visitor.errors.count()

    visitor.write(TEXT.replace("rate * hours", "rate * huors"))
    expect(visitor.errors).to_contain_text("Line 6, column 36")
    assert visitor.numbers() == numbers
    expect(visitor.write(TEXT).errors).to_have_count(0)

    link = visitor.link()
    with page.expect_download() as download:
        page.get_by_role("button", name="Report").click()
    report = Path(download.value.path()).read_text("utf-8")
    assert TEXT in html.unescape(report) and "<b>empty</b>" not in report
    assert all(interval in report for interval in numbers[0])

    with server() as (cold, _):
        other = Visitor(browser).open(link.replace(running[0], cold))
        expect(other.page.get_by_role("textbox", name="Model text")).to_have_value(TEXT)
        assert other.upload(DATA).numbers() == numbers and not other.errors.count()
        assert other.blocked == []
        other.page.context.close()
