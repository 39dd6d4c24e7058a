"""Eight visitors at once on a loopback server: `python -m tests.manual.check_load [SECONDS]`.

Each keeps opening pages and changing inputs. Afterwards a sample of what they saw is asked of a
fresh server, alone.
"""

import itertools
import random
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
from playwright.sync_api import sync_playwright

from tests.browser import FLAGS, Visitor, chromium_path, server

VISITORS, MOST_MEGABYTES, REPEATED = 8, 650, 12
# For each page: a box to change, the values to put in it, and a claim with a place for a number.
PAGES = {
    "correlation": ("Data set number", range(1, 1000), "rho > {}"),
    "g_and_k": ("Data set number", range(1, 1000), "k < {}"),
    "privacy": ("Data set number", range(1, 1000), "theta < {}"),
    "ising": ("Data set number", range(1, 1000), "beta > {}"),
    "measles": (None, None, "beta < {}"),
    "your_model": ("Data set number", range(1, 1000), "shape > {}"),
}


def browse(address, number, deadline):
    rng, seen = random.Random(number), []
    with sync_playwright() as playwright:
        visitor = Visitor(playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS))
        visitor.page.set_default_timeout(600_000)  # the browsers share the server's cores
        for name in itertools.islice(itertools.cycle(["", *PAGES]), number, None):
            if time.monotonic() > deadline:
                break
            visitor.open(f"{address}/{name}")
            if name:
                box, values, claim = PAGES[name]
                if box:
                    visitor.type(box, str(rng.choice(values)))
                visitor.type("Claims about", text := claim.format(rng.randrange(15, 30) / 100))
                visitor.page.get_by_test_id("stTable").get_by_text(
                    text.split()[-1]
                ).first.wait_for()
                seen.append((visitor.settle().link().removeprefix(address), visitor.numbers()))
            assert not visitor.errors.count(), visitor.errors.all_inner_texts()
    return seen


def main(seconds):
    with server() as (address, process), ThreadPoolExecutor(VISITORS) as pool:
        visits = [
            pool.submit(browse, address, number, time.monotonic() + seconds)
            for number in range(VISITORS)
        ]
        megabytes = []
        while not all(visit.done() for visit in visits):
            megabytes.append(psutil.Process(process.pid).memory_info().rss / 2**20)
            time.sleep(1)
        seen = [view for visit in visits for view in visit.result()]
    by_minute = [
        round(max(megabytes[start : start + 60])) for start in range(0, len(megabytes), 60)
    ]
    print(
        f"{len(seen)} analyses with no error. Peak server memory in each minute, MB: {by_minute}",
        flush=True,
    )
    with server() as (address, _), sync_playwright() as playwright:
        visitor = Visitor(playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS))
        for link, numbers in (sample := random.Random(0).sample(seen, min(REPEATED, len(seen)))):
            assert visitor.open(address + link).numbers() == numbers, link
    print(f"{len(sample)} of them gave the same numbers alone.")
    assert max(by_minute) < MOST_MEGABYTES


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 300)
