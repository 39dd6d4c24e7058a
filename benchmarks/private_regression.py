"""The test of slope = 0 from five private moments: `python -m benchmarks.private_regression
[DATA SETS]`.

The setting is Awan and Wang's: n = 300, a clamp of 2, and 1-GDP in all.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import lfim_engine as lfim
from benchmarks.timing import header, row

OTHERS = {"intercept": -0.5, "centre": 0.5, "spread": 1, "noise": 0.5}
SLOPES = (0.2, 0)


def analysed(slope: float, seed: int) -> list[float]:
    model = lfim.models.built_in("noisy-regression", n=300, clamp=2, measure="mu", amount=1)
    observed = model.simulate({"slope": slope, **OTHERS}, 1, np.random.default_rng(seed))[0]
    started = time.process_time()
    result = lfim.infer(model, observed, n_sims=200, focus="slope", seed=seed)
    low, high = result.interval("slope", 0.95)
    seconds = time.process_time() - started
    return [not low <= 0 <= high, low <= slope <= high, high - low, result.converged, seconds]


def main(count: int) -> None:
    header("True slope", "Rejected at 5%", "Coverage", "Median width", "Converged", "CPU seconds")
    with ProcessPoolExecutor() as processes:
        for slope in SLOPES:
            found = np.array(list(processes.map(partial(analysed, slope), range(count))))
            rejected, covered, widths, converged, seconds = found.T
            row(
                slope,
                f"{rejected.mean():.3f} ± {rejected.std() / np.sqrt(count):.3f}",
                f"{covered.mean():.3f}",
                f"{np.median(widths):.3f}",
                f"{converged.sum():.0f} of {count}",
                f"{np.median(seconds):.1f}, at most {seconds.max():.1f}",
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
