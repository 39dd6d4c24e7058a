"""The search against a dense grid of the same δ: `python -m benchmarks.accuracy`."""

from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.timing import header, row
from lfim_engine.analysis import Analysis
from lfim_engine.evaluation.budget import Budget
from lfim_engine.evaluation.cache import INSET, EvaluationCache
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method
from lfim_engine.inference.answers import alpha_of
from lfim_engine.models.catalogue import CATALOGUE
from lfim_engine.models.g_and_k.comparison import PAPER_WINDOW
from lfim_engine.reports.paper.experiments import first_example
from lfim_engine.space.box import Box

# The model, its settings, and a generous box around its example's truth or published estimate.
CASES: list[tuple[str, dict[str, Any], list[tuple[float, float]]]] = [
    ("correlation", {}, [(-1, 1)]),
    ("private-bernoulli", {}, [(0, 1)]),
    ("private-normal", {}, [(-0.5, 2.5), (0.1, 3)]),
    ("g-and-k", {}, list(PAPER_WINDOW.values())),
    # Its heavy tails leave a second, low lobe at a far larger k.
    ("g-and-k", {"summary": "l-moments"}, [(0, 30), (-0.4, 3)]),
    ("ising", {}, [(0, 0.36), (-0.2, 0.5)]),
    ("measles", {}, [(0.1, 0.24), (-0.95, -0.2)]),
]
# Points per side, by the number of parameters: of a grid over that box, and of a dense one over the
# part where the first found π above this.
COARSE = {1: 200, 2: 50}
DENSE = {1: 5000, 2: 160}
WORTH_A_LOOK = 0.04


def dense_grid(analysis: Analysis, box: Box, executor: Executor) -> tuple[np.ndarray, np.ndarray]:
    """Its points, and π at each. The search has no part in it."""
    observed = np.array(list(analysis.observed.values()))
    evaluator = Evaluator(
        analysis.model,
        observed,
        Method.of(analysis.model, analysis.options["n_sims"], analysis.depth, 0, None),
    )
    evaluate = Budget(EvaluationCache(evaluator, executor, INSET * box.width), None)
    size = len(box.low)
    coarse = evaluate(box.grid(COARSE[size]))
    high = Box.around(coarse.points[coarse.delta > WORTH_A_LOOK * coarse.delta.max()])
    step = np.array([[-1], [1]]) * box.width / (COARSE[size] - 1)
    dense = evaluate(Box(box.clip(high.ends + step)).grid(DENSE[size]))
    return dense.points, dense.delta / dense.delta.max()


def compare(name: str, settings: dict[str, Any], box: Box, executor: Executor) -> None:
    analysis, _ = first_example(CATALOGUE[name].setup(settings))
    is_the_papers = analysis.depth.startswith("tukey")
    analysis = replace(analysis, window=PAPER_WINDOW if is_the_papers else {})
    points, heights = dense_grid(analysis, box, executor)
    inside = Box.around(points[heights > alpha_of(0.9)])
    result = analysis.run(executor)
    ends = np.array([list(result.interval(key)) for key in result.parameters]).T
    gaps = (box.clip(ends) - inside.ends) / inside.width * [[-1], [1]]

    first = next(iter(result.parameters))
    levels = np.unique(points[:, 0])
    wanted = inside.low[0] + inside.width[0] * np.linspace(0.05, 0.45, 5)
    beliefs = [
        result.belief(f"{first} > {cut!r}") - 1 + heights[points[:, 0] <= cut].max()
        for cut in levels[np.searchsorted(levels, wanted)].tolist()
    ]
    row(
        ", ".join([name, *settings.values()]),
        f"{gaps.min():+.1%} to {gaps.max():+.1%}",
        f"{min(beliefs):+.3f} to {max(beliefs):+.3f}",
        f"{result.simulations:,}",
        f"{len(points):,}",
    )


if __name__ == "__main__":
    header(
        "Model", "Interval ends (+ is wider)", "Beliefs (+ is bolder)", "Data sets", "Grid points"
    )
    with ProcessPoolExecutor() as processes:
        for name, settings, ranges in CASES:
            compare(name, settings, Box.of(ranges), processes)
