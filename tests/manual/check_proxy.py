"""The hosting page's nginx set-up, in a real nginx and browser:
`python -m tests.manual.check_proxy`.
"""

import re
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from lfim_engine import limits
from tests.browser import FLAGS, ROOT, Visitor, chromium_path, free_port, server

OFFLINE_SECONDS = 60
TEXT = "parameter mu\nsummary m ~ normal(mu, 1)\nclaim mu > 0\n# "
TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


@contextmanager
def nginx(port, dashboard):
    site = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/hosting.md").read_text("utf-8"), re.S)[1]
    site = site.replace("listen 80", f"listen 127.0.0.1:{port}")
    site = site.replace("http://127.0.0.1:8501", dashboard)
    paths = "".join(f"{name}_temp_path {name};" for name in TEMPORARY)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)  # its workers run as another user
        settings = Path(folder, "nginx.conf")
        settings.write_text(
            f"daemon off; pid nginx.pid; events {{}} http {{ access_log off; {paths} {site} }}"
        )
        process = subprocess.Popen(["nginx", "-p", folder, "-c", settings, "-e", "stderr"])
        try:
            time.sleep(1)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()
            process.wait()


def check_the_longest_link(browser, address):
    writer = Visitor(browser).open(f"{address}/your_model?page.tab=claims")
    numbers = writer.write(TEXT.ljust(limits.MODEL_LENGTH, "θ")).numbers()
    link = writer.link()
    assert Visitor(browser).open(link).numbers() == numbers
    print(f"A link of {len(link):,} characters opens.")


def check_the_largest_upload(browser, address):
    visitor = Visitor(browser).open(f"{address}/correlation?data=file")
    content = "n,r\n99,0.123\n" + ("#" * 9_999 + "\n") * 4_999  # just under 50 MB
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as file:
        print(content, file=file, flush=True)
        visitor.page.locator("input[type=file]").set_input_files(file.name)
        expect(visitor.page.get_by_text("Data: r = 0.123")).to_be_visible()
    print(f"An upload of {len(content):,} bytes is read.")


def check_the_downloads(visitor):
    expect(visitor.page.get_by_role("button", name="Remove data.csv")).to_be_visible()
    for label in ("Report", "Contour as CSV"):
        with visitor.settle().page.expect_download() as download:
            visitor.page.get_by_role("button", name=label).click()
        assert b"rho" in download.value.path().read_bytes()
    print(f"After {OFFLINE_SECONDS} seconds offline, the file is there and the downloads work.")


if __name__ == "__main__":
    port = free_port()
    with server() as (dashboard, _), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        with nginx(port, dashboard) as address:
            check_the_longest_link(browser, address)
            check_the_largest_upload(browser, address)
            visitor = Visitor(browser).open(f"{address}/correlation?data=file")
            visitor.upload("n,r\n99,0.123").tab("Export")
        visitor.page.wait_for_timeout(1000 * OFFLINE_SECONDS)
        with nginx(port, dashboard):
            check_the_downloads(visitor)
