"""The gallery's text models: `python -m benchmarks.gallery [speed] [rankings]`."""

import argparse
import time
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import ks_2samp

import lfim_engine as lfim
from benchmarks.peers.gallery import PEERS
from benchmarks.timing import header, in_turns, row
from lfim_engine.arrays import Array
from lfim_engine.language.text.outline import TextOutline
from lfim_engine.model.data_sets import data_sets
from lfim_engine.models.gallery import gallery

SIZES = (200, 1000)
COMPARED = 20_000
DATA_SETS = 6
DATA_SEED = 2026
# Distances to neighbours are lost in more summaries than this.
FEW_SUMMARIES = 6


def like_its_peer(text: str) -> tuple[dict[str, float], Callable[..., Any]]:
    """The example's truth, and the model's simulator without any automatic summaries."""
    model = lfim.Model.from_text(text)
    is_automatic = bool(TextOutline(text).automatic)
    draw = model.traits.raw.draw if model.traits.raw and is_automatic else None
    return dict(model.traits.example.truth), draw or model.traits.simulator


def agreement(ours: Array, theirs: Array) -> float:
    """The least p-value of Kolmogorov–Smirnov tests, times their number.

    They compare a few columns, and the products of neighbouring ones, which show dependence.
    """
    pairs = [each[:, :FEW_SUMMARIES].round(9) for each in (ours, theirs)]
    ours, theirs = (np.hstack([each, each[:, 1:] * each[:, :-1]]) for each in pairs)
    p_values = ks_2samp(ours, theirs, method="asymp", nan_policy="omit").pvalue
    return min(float(p_values.min() * len(p_values)), 1.0)


def speed() -> None:
    columns = (f"Time against NumPy, M = {size:,}" for size in SIZES)
    header("Model", "Agreement (p)", *columns)
    rng = np.random.default_rng(0)
    for name, entry in gallery().items():
        truth, ours = like_its_peer(entry.text)
        both = (ours, PEERS[name])
        p_value = agreement(*(each(truth, COMPARED, rng) for each in both))
        times = [in_turns([partial(each, truth, size, rng) for each in both], 9) for size in SIZES]
        row(name, f"{p_value:.2f}", *(f"{own / peer:.2f}×" for own, peer in times))


def _widths(text: str, depth: str, numbered: tuple[int, Array]) -> list[float]:
    """With the seconds last, at the M that the page would use."""
    model = lfim.Model.from_text(f"{text}\nranking {depth}")
    seed, observed = numbered
    started = time.process_time()
    result = lfim.infer(model, observed, model.traits.example.n_sims, depth, seed, focus=None)
    widths = [result.interval(name).width for name in model.parameters]
    return [*widths, time.process_time() - started]


def rankings(executor: Executor) -> None:
    header("Model", "Ranking", "Median widths", "Median seconds")
    for name, entry in gallery().items():
        model = lfim.Model.from_text(entry.text)
        example = model.traits.example
        truth = model.traits.domain.point(example.truth)
        data = list(enumerate(data_sets(model, truth, DATA_SETS, DATA_SEED)))
        depths = ["mahalanobis"]
        depths += ["score"] * (len(model.summaries) > len(truth))
        depths += ["neighbours"] * (len(model.summaries) <= FEW_SUMMARIES)
        for depth in depths:
            found = list(executor.map(partial(_widths, entry.text, depth), data))
            *widths, seconds = np.median(found, axis=0)
            label = f"**{depth}**" if depth == example.depth else depth
            row(name, label, ", ".join(f"{width:.3g}" for width in widths), f"{seconds:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help="speed, rankings")
    parts = parser.parse_args().parts or ["speed", "rankings"]
    if "speed" in parts:
        speed()
    if "rankings" in parts:
        with ProcessPoolExecutor() as processes:
            rankings(processes)


if __name__ == "__main__":
    main()
