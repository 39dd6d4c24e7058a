"""Predictions and comparisons beside the classical ones: `python -m benchmarks.beyond`."""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy import stats

import lfim_engine as lfim
from benchmarks.designs import from_r
from benchmarks.gauntlet import N_SIMS
from benchmarks.timing import header, row
from benchmarks.whole import ALPHA
from lfim_engine.arrays import Array

LINE = """
data speed
parameter a, b
parameter sigma > 0
dist ~ normal(a + b * speed, sigma)
observe dist
"""
LINE_TRUTH = (-17.6, 3.93, 15.4)
BAND = np.linspace(4, 25, 20)
SAMPLE = 100
FAMILIES = {
    "gamma": "parameter shape > 0, rate > 0; y[1:100] ~ gamma(shape, rate); observe y",
    "lognormal": "parameter mu; parameter sigma > 0; y[1:100] ~ lognormal(mu, sigma); observe y",
}
TRUTHS = {"gamma": stats.gamma(2), "lognormal": stats.lognorm(0.75)}
# So many samples give the likelihood ratio's critical value.
FOR_THE_RATIO = 2000


def student_widths(x: Array, y: Array, new: Array) -> Array:
    """Those of R's predict.lm."""
    design, rows = (np.column_stack([np.ones(len(each)), each]) for each in (x, new))
    variance = np.linalg.lstsq(design, y)[1][0] / (len(x) - 2)
    leverage = np.square(rows @ np.linalg.pinv(design)).sum(axis=1)
    return 2 * stats.t.isf(ALPHA / 2, len(x) - 2) * np.sqrt(variance * (1 + leverage))


def band(speed: Array, seed: int) -> list[float]:
    a, b, sigma = LINE_TRUTH
    dist = np.random.default_rng(seed).normal(a + b * speed, sigma)
    model = lfim.Model.from_text(LINE, data={"speed": speed, "dist": dist})
    started = time.process_time()
    found = lfim.infer(model, n_sims=N_SIMS, seed=seed).predict("dist", {"speed": BAND})
    spent = time.process_time() - started
    ratios = (found.high - found.low) / student_widths(speed, dist, BAND)
    new = stats.norm(a + b * BAND, sigma)
    return [ratios.mean(), np.mean(new.cdf(found.high) - new.cdf(found.low)), spent]


def log_ratio(y: Array) -> float:
    """Of the gamma's likelihood to the lognormal's."""
    gamma, lognormal = stats.gamma.fit(y, floc=0), stats.lognorm.fit(y, floc=0)
    return float((stats.gamma.logpdf(y, *gamma) - stats.lognorm.logpdf(y, *lognormal)).sum())


def compared(truth: str, seed: int) -> list[float]:
    y = TRUTHS[truth].rvs(SAMPLE, random_state=seed)
    models = {name: lfim.Model.from_text(text, data={"y": y}) for name, text in FAMILIES.items()}
    started = time.process_time()
    found = lfim.compare(models, n_sims=N_SIMS, seed=seed).plausibility
    (wrong,) = found.drop(truth)
    return [wrong <= ALPHA, found[truth] <= ALPHA, log_ratio(y), time.process_time() - started]


def power_of_the_ratio(truth: str, ratios: Array) -> float:
    """Its critical value is simulated from the wrong family, where that comes nearest."""
    large = TRUTHS[truth].rvs(10**5, random_state=0)
    family, sign = (stats.lognorm, 1) if truth == "gamma" else (stats.gamma, -1)
    samples = family.rvs(*family.fit(large, floc=0), size=(FOR_THE_RATIO, SAMPLE), random_state=1)
    critical = np.quantile([sign * log_ratio(each) for each in samples], 1 - ALPHA)
    return float(np.mean(sign * ratios > critical))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-sets", type=int, default=100)
    seeds = range(parser.parse_args().data_sets)
    with ProcessPoolExecutor() as processes:
        header("Band for cars", "Width over predict.lm's", "Coverage", "Seconds, with the fit")
        speed = from_r("cars").speed.to_numpy(float)
        ratio, coverage, spent = np.mean(list(processes.map(partial(band, speed), seeds)), axis=0)
        row(f"{len(BAND)} points", f"{ratio:.2f}", f"{coverage:.3f}", f"{spent:.1f}")
        columns = ["The other is ruled out", "By the likelihood ratio", "The truth is", "Seconds"]
        header("True family", *columns)
        for truth in TRUTHS:
            wrong, true, ratios, spent = np.array(
                list(processes.map(partial(compared, truth), seeds))
            ).T
            shares = (wrong.mean(), power_of_the_ratio(truth, ratios), true.mean())
            row(truth, *(f"{each:.1%}" for each in shares), f"{spent.mean():.1f}")
