"""Widths and coverage from analyses that get no hint of the truth: `python -m benchmarks.widths
[DATA SETS]`.
"""

import sys
from concurrent.futures import Executor, ProcessPoolExecutor
from typing import Any

import numpy as np

from benchmarks.timing import header, row
from lfim_engine.evaluation.method import Method
from lfim_engine.model.data_sets import data_sets
from lfim_engine.models.catalogue import CATALOGUE
from lfim_engine.models.correlation.likelihood import correlation_contour
from lfim_engine.models.correlation.model import correlation
from lfim_engine.studies.intervals import interval_study, level_ends

NORMAL = {"mu": 1.0, "sigma": 1.0}
RHO = {"rho": 0.5}
# The model, its settings, the truth, the parameter, whether to focus on it, the level and M.
STUDIES: list[tuple[str, dict[str, Any], dict[str, float], str, bool, float, int]] = [
    *(
        ("private-normal", {}, NORMAL, name, focused, 0.95, 200)
        for focused in (True, False)
        for name in NORMAL
    ),
    ("correlation", {"summary": "sufficient"}, RHO, "rho", True, 0.9, 1000),
    *(
        ("correlation", {"summary": summary}, RHO, "rho", False, 0.9, 1000)
        for summary in ("sufficient", "r", "cross-product")
    ),
    ("private-bernoulli", {"n": 100}, {"theta": 0.2}, "theta", False, 0.95, 200),
]


def report(setting: str, ends: np.ndarray, truth: float) -> None:
    widths = ends[:, 1] - ends[:, 0]
    covered = (ends[:, 0] <= truth) & (truth <= ends[:, 1])
    finite = widths[np.isfinite(widths)]
    cells = (
        f"{values.mean():.4f} ± {values.std() / np.sqrt(len(values)):.4f}"
        for values in (finite, covered)
    )
    row(setting, *cells, len(widths) - len(finite))


def main(count: int, executor: Executor) -> None:
    header("Setting", "Mean width ± s.e.", "Coverage ± s.e.", "Infinite intervals")
    for model, settings, truth, name, focused, level, n_sims in STUDIES:
        built = CATALOGUE[model].setup(settings).model
        method = Method.of(built, n_sims, "mahalanobis", focus=name if focused else None)
        ends = interval_study(built, truth, [name], [level], count, method, {}, executor)[:, 0]
        words = [
            model,
            *map(str, settings.values()),
            name,
            f"{level:.0%}",
            f"M = {n_sims}",
            *["focused"] * focused,
        ]
        report(", ".join(words), ends, truth[name])
    sums = data_sets(correlation(30, "sufficient"), np.array([0.5]), count, 0)
    curves = executor.map(correlation_contour, [30] * count, *sums.T, [1000] * count, range(count))
    report(
        "correlation, likelihood-based, 90%",
        np.array([level_ends(curve, 0.9) for curve in curves]),
        0.5,
    )


if __name__ == "__main__":
    with ProcessPoolExecutor() as processes:
        main(int(sys.argv[1]) if sys.argv[1:] else 400, processes)
