"""What covariates and a harder year cost: `python -m benchmarks.measles [--graph FILE]`.

FILE is the Census Bureau's county adjacency file, without which the two years are not compared.
"""

import argparse
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import lfim_engine as lfim
from benchmarks.speed import CORES, report
from benchmarks.timing import header, in_turns, seconds
from lfim_engine.model.data_sets import example_data

# edge_sum and spin_sum on that graph, from the JHU tracker's file of 22 July 2026.
YEARS = {2025: [7599, -2823], 2026: [8201, -2945]}
# Of the 90% interval for β, adjusted for population, by Monte Carlo maximum likelihood.
WALDS_WIDTH = 0.063
SEEDS = 20


def analysis(model: lfim.Model, observed: Any, pool: Executor, **options: Any) -> lfim.Result:
    result = lfim.infer(model, observed, n_sims=200, executor=pool, **options)
    for claim in model.traits.example.claims:
        result.belief(claim)
    return result


def covariates(pool: Executor) -> None:
    models = [lfim.models.built_in("measles", adjust=each) for each in ("population", "no")]
    adjusted, plain = (partial(analysis, m, example_data(m, {}, 1).observed, pool) for m in models)
    rng = np.random.default_rng(0)
    fit = plain().estimate
    draws = partial(models[1].simulate, fit, 200, rng)
    thetas = {"each at its best fit": adjusted().estimate, "at one θ": fit | {"B_population": 0.01}}
    for where, theta in thetas.items():
        ours, peer = in_turns([partial(models[0].simulate, theta, 200, rng), draws], 9, 0.3)
        report(f"200 draws with a covariate, {where}", ours, peer, -1.5)
    ours, peer = in_turns([adjusted, plain], 5)
    report("The adjusted analysis, against the paper's", ours, peer, -5)
    focused = seconds(partial(adjusted, focus="beta"))
    report("The same, both focused on β", focused, seconds(partial(plain, focus="beta")), -5)


def adjusted_width(pool: Executor) -> None:
    """The data are real, so the mean is over seeds."""
    model = lfim.models.built_in("measles", adjust="population")
    observed = example_data(model, {}, 1).observed
    widths = [
        lfim.infer(model, observed, 200, seed=seed, focus="beta", executor=pool)
        .interval("beta")
        .width
        for seed in range(SEEDS)
    ]
    print(f"\nAdjusted, β's own interval is {np.mean(widths) / WALDS_WIDTH:.2f} times Wald's.")


def years(path: str, pool: Executor) -> None:
    model = lfim.models.built_in("measles", graph=path)
    before, after = in_turns([partial(analysis, model, each, pool) for each in YEARS.values()], 3)
    report("2026 on the Census graph, against 2025", after, before, -10)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graph", metavar="FILE")
    graph = parser.parse_args().graph
    header("Work", "Ours", "Peer", "Ratio", "Required", "Outcome")
    with ThreadPoolExecutor(CORES) as threads:
        covariates(threads)
        if graph:
            years(graph, threads)
        adjusted_width(threads)
