"""A regression's interval as its table grows: `python -m benchmarks.rows`."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import lfim_engine as lfim
from benchmarks.designs import student
from benchmarks.timing import header, row

TEXT = "data x; parameter a, b; parameter s > 0; y ~ normal(a + b * x, s); observe y"
SIZES = (1000, 10_000, 100_000)


def analysed(rows: int) -> list[str]:
    x, noise = np.random.default_rng(0).normal(size=(2, rows))
    y = 1 + 2 * x + noise
    started = time.process_time()
    result = lfim.infer(lfim.Model.from_text(TEXT, data={"x": x, "y": y}), n_sims=200, focus="b")
    spent = time.process_time() - started
    ratio = result.interval("b").width / np.ptp(student(y, x))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10
    return [f"{rows:,}", f"{ratio:.2f}", f"{result.simulations:,}", f"{spent:.1f}", f"{peak:.0f}"]


if __name__ == "__main__":
    header("Rows", "Width over Student's", "Data sets", "Seconds", "Peak MB of the process")
    with ProcessPoolExecutor(1) as process:
        process.submit(analysed, 100).result()  # so that no size pays for the imports
        for cells in process.map(analysed, SIZES):
            row(*cells)
