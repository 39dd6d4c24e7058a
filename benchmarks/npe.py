"""sbi's neural posterior estimation beside LFIM, on Ricker's model: `python -m benchmarks.npe`.

Both learn from one table of simulations, with the same automatic summaries.
"""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, redirect_stdout
from functools import partial
from io import StringIO
from typing import Any

import numpy as np

import lfim_engine as lfim
from benchmarks.rankings import DATA_SEED, RICKER_TRUTH, ricker, study, widths_of
from benchmarks.timing import header, row
from lfim_engine.learning.pairs import Pairs, simulated_pairs
from lfim_engine.model.data_sets import data_sets
from lfim_engine.ranking.learned.network import NormalScores
from lfim_engine.space.box import Box

SIMULATIONS = 50_000
# Wood's chaotic regime, a steady population with little noise, and a noisy one seen sparsely.
TRUTHS = (RICKER_TRUTH, (2.3, 0.05, 18), (4.5, 0.9, 3))
LEVEL = 0.9
POSTERIOR_DRAWS = 1000
COVERAGE_DATA_SETS = 400
SHOWN = ["log_r", "phi"]


def trained_npe(pairs: Pairs, limits: Box, inputs: NormalScores) -> Any:
    """With sbi's defaults. It is given the normal scores that LFIM's network is."""
    import torch
    from sbi.inference import NPE
    from sbi.utils import BoxUniform

    torch.manual_seed(0)
    prior = BoxUniform(*torch.tensor(limits.ends, dtype=torch.float32))
    theta, x = (torch.tensor(each).float() for each in (pairs.points, inputs(pairs.summaries)))
    with tempfile.TemporaryDirectory() as logs, chdir(logs), redirect_stdout(StringIO()):
        return NPE(prior, show_progress_bars=False).append_simulations(theta, x).train()


def npe_row(estimator: Any, inputs: np.ndarray, truth: np.ndarray, limits: Box) -> list[str]:
    """Equal-tailed intervals, and the highest-density region."""
    import torch

    ends, in_region = [], []
    for x in torch.tensor(inputs).float()[:, None]:
        with torch.no_grad():
            draws = estimator.sample((POSTERIOR_DRAWS,), x)[:, 0]
            draws = draws[limits.holds(draws.numpy())]
            points = torch.vstack([torch.tensor(truth).float(), draws])
            own, *others = estimator.log_prob(points[:, None], x)[:, 0].tolist()
        ends.append(np.quantile(draws.numpy(), [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0))
        in_region.append(own >= np.quantile(others, 1 - LEVEL))
    low, high = np.swapaxes(ends, 0, 1)
    widths = np.median(high - low, axis=0)[[0, 2]]
    covered = ((low <= truth) & (truth <= high)).mean(axis=0)
    return [_listed(widths), f"{np.mean(in_region):.2f}", _listed(covered)]


def _listed(values: np.ndarray) -> str:
    return ", ".join(f"{value:.2f}" for value in values)


def _widths_and_cover(truth: tuple[float, ...], result: lfim.Result) -> list[float]:
    pairs = zip(result.parameters, truth, strict=True)
    return [*widths_of(SHOWN, LEVEL, result), *(value in result.interval(n) for n, value in pairs)]


def main(count: int) -> None:
    model = ricker()
    limits = Box.of(model.parameters.values())
    pairs = simulated_pairs(model, SIMULATIONS, model.parameters, 0, None).finite()
    ranking = lfim.learn(model, table={"theta": pairs.points, "x": pairs.summaries})
    header("Truth", "Method", "Widths: log r, φ", "Region's coverage", "Intervals': log r, σ, φ")
    with ProcessPoolExecutor() as processes:
        for truth in TRUTHS:
            measure = partial(_widths_and_cover, truth)
            found = study(processes, count, ricker, truth, measure, n_sims=200, depth=ranking)
            ranks = lfim.calibrate(
                model, truth, COVERAGE_DATA_SETS, depth=ranking, focus=None, executor=processes
            )
            widths, covered = np.median(found[:, -5:-3], axis=0), found[:, -3:].mean(axis=0)
            row(truth, "LFIM", _listed(widths), f"{ranks.coverage(LEVEL):.2f}", _listed(covered))
    inputs = NormalScores.of(pairs.summaries)
    estimator = trained_npe(pairs, limits, inputs)
    for truth in TRUTHS:
        point = np.array(truth, dtype=float)
        data = inputs(data_sets(model, point, COVERAGE_DATA_SETS, DATA_SEED))
        row(truth, "NPE", *npe_row(estimator, data, point, limits))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-sets", type=int, default=20, help="for LFIM's intervals")
    main(parser.parse_args().data_sets)
