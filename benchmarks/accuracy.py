"""The search against a dense grid of the same δ: `python -m benchmarks.accuracy`."""

from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.timing import header, row
from lfim_engine.inference.answers import alpha_of
from lfim_engine.models.catalogue import CATALOGUE
from lfim_engine.models.g_and_k.comparison import PAPER_WINDOW
from lfim_engine.reports.paper.experiments import first_example
from lfim_engine.simulation.box import Box
from lfim_engine.simulation.cache import INSET, EvaluationCache
from lfim_engine.simulation.evaluator import Evaluator
from lfim_engine.simulation.progress import reporting

# The model, its settings, and the grid's points per side.
CASES: list[tuple[str, dict[str, Any], int]] = [
    ("correlation", {}, 5000),
    ("private-bernoulli", {}, 5000),
    ("private-normal", {}, 160),
    ("g-and-k", {}, 160),
    ("g-and-k", {"summary": "l-moments"}, 160),
    ("ising", {}, 130),
    ("measles", {}, 100),
]


def sheared_grid(plausible: np.ndarray, window: Box, per_side: int) -> np.ndarray:
    """Even steps in the first parameter, and in the second about its regression on the first."""
    if plausible.shape[1] == 1:
        return window.grid(per_side)
    shear = np.array([[1, np.polyfit(plausible[:, 0], plausible[:, 1], 1)[0]], [0, 1]])
    box = Box.around(plausible @ np.linalg.inv(shear))
    return window.clip(
        Box(box.ends + np.array([[-0.05], [0.05]]) * box.width).grid(per_side) @ shear
    )


def compare(name: str, settings: dict[str, Any], per_side: int, executor: Executor) -> None:
    analysis, _ = first_example(CATALOGUE[name].setup(settings))
    model = analysis.model
    first = next(iter(model.parameters))
    analysis = replace(analysis, window=PAPER_WINDOW if analysis.depth == "tukey" else {})
    counts = []
    with reporting(lambda done, _: counts.append(done)):
        result = analysis.run(executor)
        intervals = [result.interval(key) for key in model.parameters]
    window = Box.of(result.window.values())
    surveyed = result.to_frame().query("contour > 0.07")[list(model.parameters)].to_numpy()
    points = sheared_grid(surveyed, window, per_side)
    observed = np.array(list(result.observed.values()))
    evaluator = Evaluator(model, observed, result.n_sims, analysis.depth, 0, None)
    delta = EvaluationCache(evaluator, executor, INSET * window.width)(points).delta
    contour = delta / delta.max()
    inside = Box.around(points[contour > alpha_of(0.9)])
    gaps = (
        (window.clip(np.array([list(interval) for interval in intervals]).T) - inside.ends)
        / inside.width
        * [[-1], [1]]
    )
    levels = np.unique(points[:, 0])
    cuts = levels[
        np.searchsorted(levels, inside.low[0] + inside.width[0] * np.linspace(0.05, 0.45, 5))
    ].tolist()
    beliefs = np.array(
        [
            result.belief(f"{first} > {cut!r}") - 1 + contour[points[:, 0] <= cut].max()
            for cut in cuts
        ]
    )
    label = ", ".join([name, *settings.values()])
    row(
        label,
        f"{gaps.min():+.1%} to {gaps.max():+.1%}",
        f"{beliefs.min():+.3f} to {beliefs.max():+.3f}",
        f"{counts[-1]:,}",
        f"{len(points):,}",
    )


if __name__ == "__main__":
    header(
        "Model",
        "Interval ends, share of width (+ is wider)",
        "Beliefs (+ is bolder)",
        "Evaluations",
        "Grid points",
    )
    with ProcessPoolExecutor() as processes:
        for case in CASES:
            compare(*case, processes)
