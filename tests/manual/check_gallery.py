"""How long each gallery model takes to show its result: `python -m tests.manual.check_gallery`.

The server is warm: it has served the page, but has not yet analysed these data.
"""

import time
from urllib.parse import urlencode

from playwright.sync_api import sync_playwright

from lfim_engine.models.gallery import gallery
from tests.browser import FLAGS, Visitor, chromium_path, server


def main():
    print("| Model | Intervals and claims | Charts too | Progress shown |\n|---|---|---|---|")
    with server() as (address, _), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        Visitor(browser).open(f"{address}/your_model?seed=1").page.context.close()
        for name, entry in gallery().items():
            visitor = Visitor(browser)
            visitor.page.add_init_script(WATCH)
            started = time.monotonic()
            visitor.page.goto(f"{address}/your_model?{urlencode({'model.text': entry.text})}")
            visitor.page.get_by_test_id("stTable").first.wait_for()
            answered = time.monotonic() - started
            visitor.settle()
            finished = time.monotonic() - started
            assert not visitor.errors.count()
            progress = "yes" if visitor.page.evaluate("window.sawProgress") else "no"
            print(f"| {name} | {answered:.1f} s | {finished:.1f} s | {progress} |", flush=True)
            visitor.page.context.close()


WATCH = """new MutationObserver(() => {
  window.sawProgress ||= !!document.querySelector("[data-testid=stProgress]");
}).observe(document, {subtree: true, childList: true});"""

if __name__ == "__main__":
    main()
