"""The search against a dense grid of the same δ: `python -m benchmarks.accuracy`."""

from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.timing import header, row
from lfim_engine.inference.answers import alpha_of
from lfim_engine.inference.box import Box
from lfim_engine.inference.evaluator import Evaluator
from lfim_engine.inference.oracle import Oracle
from lfim_engine.inference.progress import reporting
from lfim_engine.inference.result import terrain_of
from lfim_engine.models.analysis import Analysis, Setup
from lfim_engine.models.catalogue import BUILT_IN
from lfim_engine.paper.experiments import G_AND_K_WINDOW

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


def sheared_grid(live: np.ndarray, window: Box, per_side: int) -> np.ndarray:
    """Even steps in the first parameter, and in the second about its regression on the first."""
    if live.shape[1] == 1:
        return window.grid(per_side)
    shear = np.array([[1, np.polyfit(live[:, 0], live[:, 1], 1)[0]], [0, 1]])
    box = Box.around(live @ np.linalg.inv(shear))
    return window.clip(Box(box.ends + np.array([[-0.05], [0.05]]) * box.width).grid(per_side) @ shear)


def compare(name: str, settings: dict[str, Any], per_side: int, executor: Executor) -> None:
    description = BUILT_IN[name]
    setup = Setup(description, description.completed(settings))
    model, first = setup.model, next(iter(setup.model.parameters))
    observed = setup.example({key: description.truth[key] for key in model.parameters if description.truth}, 1).observed
    analysis = Analysis(setup, observed, description.n_sims, description.depth(setup.settings))
    analysis, counts = replace(analysis, window=G_AND_K_WINDOW if analysis.depth == "tukey" else {}), []
    with reporting(lambda done, _: counts.append(done)):
        result = analysis.run(executor)
        intervals = [result.interval(key) for key in model.parameters]
    terrain = terrain_of(result)
    points = sheared_grid(terrain.cloud.points[terrain.contour(terrain.cloud) > 0.07], terrain.window, per_side)
    evaluator = Evaluator(model, np.array(list(observed.values())), analysis.n_sims, analysis.depth, 0, None)
    delta = Oracle(evaluator, executor, 1e-9 * terrain.window.width)(points).delta
    contour = delta / delta.max()
    inside = Box.around(points[contour > alpha_of(0.9)])
    gaps = (
        (terrain.window.clip(np.array([list(interval) for interval in intervals]).T) - inside.ends)
        / inside.width
        * [[-1], [1]]
    )
    levels = np.unique(points[:, 0])
    cuts = levels[np.searchsorted(levels, inside.low[0] + inside.width[0] * np.linspace(0.05, 0.45, 5))].tolist()
    beliefs = np.array([result.belief(f"{first} > {cut!r}") - 1 + contour[points[:, 0] <= cut].max() for cut in cuts])
    label = ", ".join([name, *settings.values()])
    row(
        label,
        f"{gaps.min():+.1%} to {gaps.max():+.1%}",
        f"{beliefs.min():+.3f} to {beliefs.max():+.3f}",
        f"{counts[-1]:,}",
        f"{len(points):,}",
    )


if __name__ == "__main__":
    header("Model", "Interval ends, share of width (+ is wider)", "Beliefs (+ is bolder)", "Evaluations", "Grid points")
    with ProcessPoolExecutor() as processes:
        for case in CASES:
            compare(*case, processes)
