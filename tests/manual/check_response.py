"""How soon a warm server shows a new level or claim: `python -m tests.manual.check_response`."""

import statistics

from playwright.sync_api import sync_playwright

from tests.browser import FLAGS, Visitor, chromium_path, server

CHANGES = 7
INTERVALS = "[data-testid=stMetric], .st-key-intervals [data-testid=stTable]"
CLAIMS = {
    "correlation": "rho > 0.3{}",
    "g_and_k": "k < 1.{}",
    "privacy": "theta < 0.2{}",
    "ising": "beta > 0.1{}",
    "measles": "beta > 0.1{}",
    "your_model": "shape > 1.{}",
}
# In the browser: seconds from the next key until a part's text changes, and until it has no "≈".
WATCH = """selector => {
  const text = () => [...document.querySelectorAll(selector)].map(each => each.textContent).join();
  const before = text();
  window.timing = new Promise(resolve => {
    let start, first;
    document.addEventListener("keydown", () => start = performance.now(), {capture: true});
    const watcher = new MutationObserver(() => {
      if (text() === before) return;
      first ??= performance.now();
      if (text().includes("≈")) return;
      watcher.disconnect();
      resolve([first, performance.now()].map(time => (time - start) / 1000));
    });
    watcher.observe(document.body, {subtree: true, childList: true, characterData: true});
  });
}"""


def seconds(visitor, part, widget, key):
    visitor.page.evaluate(WATCH, part)
    widget.press(key)
    times = visitor.page.evaluate("window.timing")
    visitor.settle()
    return times


def main():
    print("| Page | New level: shown | New level: exact | New claim |\n|---|---|---|---|")
    with server() as (address, _), sync_playwright() as playwright:
        visitor = Visitor(playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS))
        for name, claim in CLAIMS.items():
            page = visitor.open(f"{address}/{name}").page
            slider, box = page.get_by_role("slider"), page.get_by_role("textbox", name="Claims")
            rows = []
            for change in range(1, CHANGES + 1):
                level = seconds(visitor, INTERVALS, slider, "ArrowLeft")
                box.fill(claim.format(change))
                rows.append([*level, seconds(visitor, "[data-testid=stTable]", box, "Enter")[0]])
            medians = [f"{statistics.median(column):.2f} s" for column in zip(*rows, strict=True)]
            print(f"| {name} | {' | '.join(medians)} |", flush=True)


if __name__ == "__main__":
    main()
