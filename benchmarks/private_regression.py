"""The test of slope = 0 from five private moments: `python -m benchmarks.private_regression
[DATA SETS]`.

The setting is Awan and Wang's: n = 300, a clamp of 2, and 1-GDP in all.
"""

import sys
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np

import lfim_engine as lfim
from benchmarks.timing import header, row, seconds

OTHERS = {"intercept": -0.5, "centre": 0.5, "spread": 1, "noise": 0.5}
SLOPES = (0.2, 0)
TIMED = 20


def analysed(slope: float, seed: int, executor: Executor | None = None) -> list[float]:
    model = lfim.models.built_in("noisy-regression", n=300, clamp=2, measure="mu", amount=1)
    observed = model.simulate({"slope": slope, **OTHERS}, 1, np.random.default_rng(seed))[0]
    result = lfim.infer(model, observed, n_sims=200, focus="slope", seed=seed, executor=executor)
    low, high = result.interval("slope", 0.95)
    return [
        not low <= 0 <= high,
        low <= slope <= high,
        high - low,
        result.converged,
        result.simulations or 0,
    ]


def main(count: int) -> None:
    header("True slope", "Rejected at 5%", "Coverage", "Median width", "Converged", "Data sets")
    with ProcessPoolExecutor() as processes:
        for slope in SLOPES:
            found = np.array(list(processes.map(partial(analysed, slope), range(count))))
            rejected, covered, widths, converged, simulations = found.T
            row(
                slope,
                f"{rejected.mean():.3f} ± {rejected.std() / np.sqrt(count):.3f}",
                f"{covered.mean():.3f}",
                f"{np.median(widths):.3f}",
                f"{converged.sum():.0f} of {count}",
                f"{simulations.mean():,.0f}",
            )


def time_alone() -> None:
    """On threads, as the command line and the pages run it."""
    with ThreadPoolExecutor(2) as threads:
        times = [seconds(partial(analysed, SLOPES[0], seed, threads)) for seed in range(TIMED)]
    print(f"\nOne interval on two threads: {np.median(times):.1f} s, at most {max(times):.1f} s.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
    time_alone()
