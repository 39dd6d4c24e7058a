"""Focused intervals beside the classical ones: `python -m benchmarks.classical [PROBLEM ...]`."""

import argparse
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit
from scipy.stats import norm, t

import lfim_engine as lfim
from benchmarks.problems import POSITIVE, REAL, Rng, Theta, numbered_model
from benchmarks.timing import header, row

N_SIMS = 200
LEVEL = 0.9
FEW_PARAMETERS = 5
UPPER = (1 + LEVEL) / 2
# Ways to state a spread, from the variance.
SPREADS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "log sd": lambda variance: np.log(variance) / 2,
    "sd": np.sqrt,
    "variance": np.positive,
}


class Problem(NamedTuple):
    model: lfim.Model
    truth: list[float]
    focus: str
    classical_width: Callable[[np.ndarray], float]  # from the summaries


def least_squares(n: int, coefficients: int, spread: str, rng: Rng) -> Problem:
    """With one coefficient, it is a normal mean. The last is the focus."""
    shared = rng.normal(size=(n, 1))
    design = np.column_stack([np.ones(n), shared + rng.normal(size=(n, coefficients - 1))])
    solver = np.linalg.pinv(design)
    degrees = n - coefficients

    def simulate(theta: Theta, size: int, rng: Rng) -> np.ndarray:
        *slopes, sigma = theta.values()
        responses = design @ slopes + sigma * rng.standard_normal((size, n))
        fitted = responses @ solver.T
        variances = np.square(responses - fitted @ design.T).sum(axis=1) / degrees
        return np.column_stack([fitted, SPREADS[spread](variances)])

    def width(summaries: np.ndarray) -> float:
        sd = {"log sd": np.exp, "sd": np.positive, "variance": np.sqrt}[spread](summaries[-1])
        return 2 * t.ppf(UPPER, degrees) * sd * np.linalg.norm(solver[-1])

    names = [f"b{j}" for j in range(coefficients)]
    model = numbered_model(
        simulate, dict.fromkeys(names, REAL) | {"sigma": POSITIVE}, coefficients + 1
    )
    return Problem(model, [*rng.normal(0, 3, coefficients), 2], names[-1], width)


def random_groups(_: Rng) -> Problem:
    """The mean of five groups of 20, whose own spread adds as much as the noise does."""
    groups, size_of_each = 5, 20

    def simulate(theta: Theta, size: int, rng: Rng) -> np.ndarray:
        normals = rng.standard_normal((size, groups, 1 + size_of_each))
        values = theta["mu"] + theta["tau"] * normals[..., :1] + theta["sigma"] * normals[..., 1:]
        means = values.mean(axis=2)
        within = values.var(axis=2, ddof=1).mean(axis=1)
        spreads = np.log([means.var(axis=1, ddof=1), within]) / 2
        return np.column_stack([means.mean(axis=1), *spreads])

    def width(summaries: np.ndarray) -> float:
        return 2 * t.ppf(UPPER, groups - 1) * np.exp(summaries[1]) / np.sqrt(groups)

    model = numbered_model(simulate, {"mu": REAL, "tau": POSITIVE, "sigma": POSITIVE}, 3)
    return Problem(model, [850, 30, 75], "mu", width)


def logistic(rng: Rng) -> Problem:
    """Five coefficients from the sufficient statistics of 250 outcomes, beside Wald's interval."""
    design = np.column_stack([np.ones(250), rng.normal(size=(250, 1)) + rng.normal(size=(250, 4))])

    def simulate(theta: Theta, size: int, rng: Rng) -> np.ndarray:
        return (rng.random((size, 250)) < expit(design @ list(theta.values()))) @ design

    def width(summaries: np.ndarray) -> float:
        fitted = np.zeros(5)
        for _ in range(25):  # Newton's method
            chances = expit(design @ fitted)
            information = design.T * (chances * (1 - chances)) @ design
            fitted += np.linalg.solve(information, summaries - chances @ design)
        return 2 * norm.ppf(UPPER) * np.sqrt(np.linalg.inv(information)[-1, -1])

    model = numbered_model(simulate, dict.fromkeys([f"b{j}" for j in range(5)], REAL), 5)
    return Problem(model, [-0.5, 0.5, -0.5, 0, 0.5], "b4", width)


def two_counts(_: Rng) -> Problem:
    """The log ratio of two Poisson rates, whose draws fall out of step, beside Wald's interval."""

    def simulate(theta: Theta, size: int, rng: Rng) -> np.ndarray:
        return rng.poisson(theta["rate"] * np.exp([0, theta["effect"]]), (size, 2))

    def width(summaries: np.ndarray) -> float:
        return 2 * norm.ppf(UPPER) * np.sqrt((1 / summaries).sum())

    return Problem(
        numbered_model(simulate, {"rate": POSITIVE, "effect": REAL}, 2), [20, 0.5], "effect", width
    )


PROBLEMS: dict[str, Callable[[Rng], Problem]] = {
    "mean-of-10": partial(least_squares, 10, 1, "log sd"),
    "mean-of-10-variance": partial(least_squares, 10, 1, "variance"),
    "mean-of-6-sd": partial(least_squares, 6, 1, "sd"),
    "least-squares": partial(least_squares, 21, 4, "log sd"),
    "least-squares-variance": partial(least_squares, 21, 4, "variance"),
    "least-squares-12": partial(least_squares, 32, 11, "log sd"),
    "least-squares-30": partial(least_squares, 80, 29, "log sd"),
    "random-groups": random_groups,
    "logistic": logistic,
    "two-counts": two_counts,
}


def analysed(name: str, seed: int, with_joint: bool = False) -> list[float]:
    """With few parameters, the whole table of intervals is found and counted. Otherwise one is."""
    rng = np.random.default_rng([seed, *name.encode()])
    model, truth, focus, classical_width = PROBLEMS[name](rng)
    observed = model.simulate(dict(zip(model.parameters, truth, strict=True)), 1, rng)[0]
    is_few = len(truth) <= FEW_PARAMETERS
    started = time.process_time()
    result = lfim.infer(model, observed, N_SIMS, seed=seed, focus="each" if is_few else focus)
    spent = time.process_time() - started
    interval = result.interval(focus, LEVEL)
    is_covered = truth[list(model.parameters).index(focus)] in interval
    classical, joint = classical_width(observed), np.nan
    if with_joint and is_few:
        joint = lfim.infer(model, observed, N_SIMS, seed=seed).interval(focus, LEVEL).width
    counts = [is_covered, result.converged, result.simulations or 0]
    return [interval.width / classical, joint / classical, *counts, spent]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PROBLEM", help=", ".join(PROBLEMS))
    parser.add_argument("--data-sets", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.data_sets)
    widths = ["Width over the classical (most)", "The joint contour's"]
    header("Problem", *widths, "Covered", "Converged", "Data sets", "Seconds")
    with ProcessPoolExecutor() as processes:
        for name in options.names or PROBLEMS:
            found = np.array(list(processes.map(partial(analysed, name, with_joint=True), seeds)))
            ratios, joint, covered, converged, simulations, spent = found.T
            row(
                name,
                f"{ratios.mean():.2f} ({ratios.max():.2f})",
                "" if np.isnan(joint).any() else f"{joint.mean():.2f}",
                f"{covered.sum():.0f} of {len(seeds)}",
                f"{converged.sum():.0f} of {len(seeds)}",
                f"{simulations.mean():,.0f}",
                f"{spent.mean():.1f}",
            )


if __name__ == "__main__":
    main()
