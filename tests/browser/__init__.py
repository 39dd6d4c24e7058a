"""Driving the dashboard in headless Chromium, for the tests here and the scripts in ../manual."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
STREAMLIT = [sys.executable, "-m", "streamlit", "run", str(ROOT / "app.py")]
FLAGS = [
    "--disable-gpu",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # no network beyond the server
]
# Drawn without a GPU.
_SCREEN = {
    "viewport": {"width": 1280, "height": 800},
    "reduced_motion": "reduce",
}
PATIENCE = 180_000
expect.set_options(timeout=PATIENCE)


def chromium_path():
    return next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def server(command=STREAMLIT, folder=ROOT, port=0, address="127.0.0.1"):
    """A server that has just started and has had no request. Yields its address and its process."""
    port = port or free_port()
    options = ["--server.port", str(port), "--server.headless", "true"]
    if address:
        options += ["--server.address", address]
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith("LFIM_")
    }
    process = subprocess.Popen(
        [*command, *options], cwd=folder, env=environment, stdout=subprocess.DEVNULL
    )
    try:
        while process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}", process
    finally:
        process.kill()
        process.wait()


class Visitor:
    """A browser of its own. `blocked` lists what it asked of any other host."""

    def __init__(self, browser, **options):
        self.page = browser.new_context(**_SCREEN | options).new_page()
        self.page.set_default_timeout(PATIENCE)
        self.blocked = []
        self.page.on("request", self._note)

    def _note(self, request):
        if not request.url.startswith(("http://127.0.0.1:", "data:", "blob:")):
            self.blocked.append(request.url)

    def open(self, url):
        self.page.goto(url)
        self.page.wait_for_selector("h1")
        return self.settle()

    def settle(self):
        """Wait until the script has stayed idle for a moment."""
        idle = self.page.locator("[data-testid=stApp][data-test-script-state=notRunning]")
        while True:
            idle.wait_for()
            self.page.wait_for_timeout(400)
            if idle.count():
                assert not self.page.get_by_test_id("stException").count()
                return self

    def choose(self, text):
        self.page.get_by_test_id("stRadio").get_by_text(text).click()
        return self.settle()

    def type(self, label, text):
        box = (
            self.page.get_by_role("textbox", name=label)
            .or_(self.page.get_by_role("spinbutton", name=label))
            .first
        )
        box.fill(text)
        box.press("Enter")
        return self.settle()

    def write(self, text):
        editor = self.page.get_by_role("textbox", name="Model text")
        editor.fill(text)
        editor.press("Control+Enter")
        return self.settle()

    def upload(self, content, name="data.csv", box=0):
        file = {"name": name, "mimeType": "text/csv", "buffer": content.encode()}
        self.page.get_by_test_id("stSidebar").locator("input[type=file]").nth(box).set_input_files(
            file
        )
        self.page.wait_for_timeout(500)
        return self.settle()

    def paste(self, text):
        self.page.get_by_role("button", name="Paste instead").first.click()
        box = self.page.get_by_role("textbox", name="Paste the file")
        box.fill(text)
        box.press("Control+Enter")
        self.settle().page.keyboard.press("Escape")
        return self.settle()

    def reload(self):
        self.page.reload()
        self.page.wait_for_selector("h1")
        return self.settle()

    @property
    def errors(self):
        return self.page.get_by_test_id("stAlertContentError")

    def tab(self, label):
        self.page.get_by_role("tab", name=label).click()
        return self.settle()

    def go_to(self, title):
        self.page.get_by_role("link", name=title, exact=True).first.click()
        return self.settle()

    def link(self):
        self.tab("Export")
        return self.page.get_by_test_id("stCode").last.inner_text().strip()

    def numbers(self):
        """The intervals and the table of claims."""
        claims = self.page.get_by_test_id("stTable").filter(has_text="Plausibility").first
        for part in (self.intervals().first, claims):  # their code is loaded on demand
            part.wait_for()
        return self.intervals().all_inner_texts(), claims.inner_text()

    def intervals(self):
        """As large figures, or in the table that several parameters get."""
        return self.page.locator('[data-testid="stMetricValue"], .st-key-intervals td:last-child')
