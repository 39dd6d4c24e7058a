"""Install a wheel or a git URL outside the checkout, and use it:
`python -m tests.manual.check_install SOURCE [PYTHON]`.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.browser import FLAGS, ROOT, Visitor, chromium_path, server

PAGES = ["", "correlation", "g_and_k", "privacy", "ising", "measles?n_sims=30", "your_model"]
GALLERY = "lfim_engine/models/gallery/*.model"
THEME_BLUE = "rgb(0, 114, 178)"


def check(source, python, folder):
    subprocess.run([python, "-m", "venv", folder / "env"], check=True)
    tools = folder / "env" / "bin"
    pins = ROOT / "requirements.txt"
    subprocess.run([tools / "pip", "install", "-q", "--no-compile", "-c", pins, source], check=True)
    assert list(folder.glob("env/lib/*/site-packages/lfim_engine/py.typed"))

    (folder / "r.csv").write_text("n,r\n30,0.42")
    printed = subprocess.check_output(
        [tools / "lfim", "run", "correlation", "--observed", "r.csv", "--json", "--out", "r.html"],
        cwd=folder,
    )
    low, high = json.loads(printed)["intervals"]["rho"]
    assert 0 < low < 0.42 < high < 1

    with server([tools / "lfim", "app"], folder) as (address, _), sync_playwright() as playwright:
        visitor = Visitor(playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS))
        for name in PAGES[::-1]:
            page = visitor.open(f"{address}/{name}").page
            expect(page.locator(".js-plotly-plot .scatterlayer path").first).to_be_attached()
            assert not visitor.errors.count()
            if name == "g_and_k":
                expect(page.get_by_role("tab", name="Contour")).to_have_css("color", THEME_BLUE)
            if name == "your_model":
                page.get_by_role("combobox", name="Gallery").click()
                expect(page.get_by_role("option")).to_have_count(len(list(ROOT.glob(GALLERY))))
        assert visitor.blocked == []
    print(f"{source} installs and serves all {len(PAGES)} pages.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check(sys.argv[1], sys.argv[2] if sys.argv[2:] else sys.executable, Path(scratch))
