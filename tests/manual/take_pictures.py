"""Take the manual's pictures, by following its tutorials:
`python -m tests.manual.take_pictures`.
"""

import io
import re
import subprocess
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser import FLAGS, ROOT, Visitor, chromium_path, server

TUTORIALS = ROOT / "docs" / "tutorials"
TALL = {"width": 1280, "height": 2400}
TREES = """data Girth
parameter a, power
parameter sigma > 0
Volume ~ lognormal(a + power * log(Girth), sigma)
observe Volume
claim power > 2"""
PLAN = (
    "privacy?model=noisy-count&n=400&level=0.95&tab=plan&plan.truth=p=0.12&plan.claim=p<0.18"
    "&plan.setting=amount&plan.values=0.1,0.2,0.4,0.8,1.6"
)


def blocks(tutorial, language):
    text = (TUTORIALS / f"{tutorial}.md").read_text("utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def save(page, path, first=None, last=None):
    """The screen, or the part of it from one element down to another, in few colours."""
    page.mouse.move(0, 0)
    page.wait_for_timeout(1500)  # charts are drawn after the script has ended
    clip = None
    if first:
        column = page.get_by_test_id("stMainBlockContainer").bounding_box()
        top, bottom = first.bounding_box()["y"] - 12, last.bounding_box()
        clip = column | {"y": top, "height": bottom["y"] + bottom["height"] + 12 - top}
    picture = Image.open(io.BytesIO(page.screenshot(clip=clip))).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path)


def in_the_browser(visitor, address):
    page = visitor.open(f"{address}/your_model").page
    visitor.write(blocks("browser", "text")[0].partition("\n")[2])
    editor = page.locator(".st-key-editor")
    save(page, TUTORIALS / "browser-editor.png", page.locator("h1"), editor)
    readings = re.search(r"recorded[ \d]+", blocks("browser", "console")[0])[0]
    visitor.choose("Upload raw data").upload("\n".join(readings.split()))
    charts = page.get_by_role("tabpanel").locator(".js-plotly-plot")
    intervals = page.locator(".st-key-intervals")
    save(page, TUTORIALS / "browser-answer.png", intervals.first, charts.first)


def from_a_spreadsheet(visitor, address):
    page = visitor.open(f"{address}/your_model").page
    with tempfile.TemporaryDirectory() as folder:
        commands = blocks("spreadsheet", "console")[0].replace("$ ", "")
        subprocess.run(commands, shell=True, cwd=folder, check=True)
        table = Path(folder, "plants.csv").read_text()
    visitor.choose("Upload raw data").write(blocks("spreadsheet", "text")[0].partition("\n")[2])
    visitor.upload(table, "plants.csv")
    claims = page.get_by_test_id("stTable").filter(has_text="Plausibility")
    save(page, TUTORIALS / "spreadsheet-answer.png", page.locator("h1"), claims.first)


def for_the_readme(visitor, address):
    table = subprocess.check_output(
        ["Rscript", "-e", "write.csv(trees, row.names = FALSE)"], text=True
    )
    page = visitor.open(f"{address}/your_model").page
    visitor.choose("Upload raw data").write(TREES)
    visitor.upload(table, "trees.csv").tab("Fit")
    caption = page.get_by_text("The data, with the fit")
    save(page, ROOT / "docs" / "screenshot.png", page.locator("h1"), caption)


def in_python(visitor):
    names = {}
    exec("".join(blocks("python", "python")[:2]), names)
    visitor.page.set_viewport_size({"width": 760, "height": 480})
    visitor.page.set_content(names["figure"].to_html())
    save(visitor.page, TUTORIALS / "python-contour.png")


def planning(visitor, address):
    page = visitor.open(f"{address}/{PLAN}").tab("Plan").page
    page.get_by_role("button", name="Run the plan").click()
    charts = page.get_by_role("tabpanel").locator(".js-plotly-plot")
    charts.last.wait_for()
    visitor.settle()
    save(page, TUTORIALS / "release-plan.png", page.get_by_role("tablist").first, charts.last)


if __name__ == "__main__":
    with server() as (address, _), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        in_the_browser(Visitor(browser, viewport=TALL), address)
        from_a_spreadsheet(Visitor(browser, viewport=TALL), address)
        planning(Visitor(browser, viewport=TALL), address)
        in_python(Visitor(browser))
        for_the_readme(Visitor(browser, viewport=TALL), address)
