"""Whole analyses under focus="each", judged by their truths: `python -m benchmarks.whole`."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.stats import binomtest

import lfim_engine as lfim
from benchmarks import classical, problems
from benchmarks.gauntlet import N_SIMS, WELL_ABOVE, case, is_held
from benchmarks.problems import Maker, Problem, Rng
from benchmarks.timing import header, row
from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import DELTA
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method

ALPHA = 0.1


def mean_of_6(rng: Rng) -> Problem:
    problem = classical.PROBLEMS["mean-of-6-sd"](rng)
    return Problem(problem.model, [problem.truth])


def faint_groups(rng: Rng) -> Problem:
    """A variance component that is often estimated as zero."""
    return Problem(classical.random_groups(rng).model, [(850, 8, 75)])


def two_counts(rng: Rng) -> Problem:
    problem = classical.two_counts(rng)
    return Problem(problem.model, [problem.truth])


USUAL: list[Maker] = [
    *(mean_of_6, faint_groups, problems.absorption),
    *(two_counts, problems.blood_groups, problems.plateau),  # these three are rough
]


class Verdict(NamedTuple):
    covered: list[bool]  # for each parameter
    missed: list[bool]  # left out, although the truth's own δ is above α
    lost: int  # twins that are left out of an interval, although theirs is well above it
    converged: bool
    simulations: int


def judged(maker: Maker, seed: int) -> Verdict:
    problem, observed = case(maker, seed)
    model, twins = problem.model, np.array(problem.twins, dtype=float)
    result = lfim.infer(model, observed, N_SIMS, seed=seed, focus="each")
    held, deltas = [], []
    for name, values in zip(model.parameters, twins.T, strict=True):
        evaluator = Evaluator(model, observed, Method.of(model, N_SIMS, None, seed, name))
        deltas.append([evaluator(twin)[DELTA] for twin in twins])
        held.append([is_held([value], [result.interval(name)]) for value in values])
    is_out, own = ~np.array(held), np.array(deltas)
    missed = is_out[:, 0] & (own[:, 0] > ALPHA)
    lost = int((is_out & (own > WELL_ABOVE)).any(axis=0).sum())
    return Verdict(
        list(~is_out[:, 0]), list(missed), lost, result.converged, result.simulations or 0
    )


def coverage_columns(covered: Array, missed: Array) -> list[str]:
    """Of the worst quantity. Each array has a row for each data set."""
    count, least = len(covered), int(covered.sum(axis=0).min())
    p_value = binomtest(least, count, 1 - ALPHA, alternative="less").pvalue
    return [f"{least / count:.3f}", f"{p_value:.2f}", f"{missed.mean(axis=0).max():.1%}"]


def report(name: str, verdicts: list[Verdict]) -> None:
    count = len(verdicts)
    covered, missed = zip(*((each.covered, each.missed) for each in verdicts), strict=True)
    row(
        name,
        *coverage_columns(np.array(covered), np.array(missed)),
        sum(each.lost for each in verdicts),
        f"{sum(each.converged for each in verdicts)} of {count}",
        f"{np.mean([each.simulations for each in verdicts]):,.0f}",
    )


def main() -> None:
    makers = {
        maker.__name__: maker for maker in (*USUAL, *problems.GAUNTLET, *problems.MANY_PARAMETERS)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PROBLEM", help=", ".join(makers))
    parser.add_argument("--data-sets", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.data_sets)
    columns = ["Coverage", "Its p-value", "Missed against its own δ", "Regions lost", "Converged"]
    header("Problem", *columns, "Data sets simulated")
    with ProcessPoolExecutor() as processes:
        for name in options.names or [maker.__name__ for maker in USUAL]:
            report(name, list(processes.map(partial(judged, makers[name]), seeds)))


if __name__ == "__main__":
    main()
