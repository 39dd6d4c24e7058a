"""How sharp and how costly the rankings are: `python -m benchmarks.rankings [PART ...]`.

Each data set has a seed of its own, and no analysis gets a hint of the truth.
"""

import argparse
import itertools
import time
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import lfim_engine as lfim
from benchmarks import problems
from benchmarks.timing import header, row
from lfim_engine.model.data_sets import data_sets
from lfim_engine.models.g_and_k.comparison import PAPER_WINDOW
from lfim_engine.space.box import Box
from lfim_engine.space.points import Ranges

# The data sets' seed. No tuning used it.
DATA_SEED = 2025
RICKER_TRUTH = (3.8, 0.3, 10)
# What the training leaves of 250,000 data sets.
RICKER_BUDGET = 200_000


def ricker() -> lfim.Model:
    limits = problems.ricker(np.random.default_rng(0)).model.parameters
    return lfim.Model.from_data(problems.ricker_counts, limits, n=50, kind="series")


def moving_average() -> lfim.Model:
    limits = {"a": (-2, 2), "b": (-1, 1)}
    triangle = ["a + b > -1", "a - b < 1"]
    return lfim.Model.from_data(problems.moving_series, limits, 100, "series", constraints=triangle)


def g_and_k() -> lfim.Model:
    return lfim.models.g_and_k(summary="automatic")


def two_moons() -> lfim.Model:
    return problems.two_moons(np.random.default_rng(0)).model


def area_around(result: lfim.Result, within: Box, cells: int) -> float:
    """By the midpoint rule on π itself, over the part of the region that lies within a box."""
    pieces = [Box.of(piece.values()) for piece in result.region().pieces]
    boxes = [Box(within.clip(piece.ends)) for piece in pieces if piece.overlaps(within)]
    apart = not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    boxes = boxes if apart else [Box.around(*(box.ends for box in boxes))]
    return sum(_area_in(result, box, cells) for box in boxes)


def _area_in(result: lfim.Result, box: Box, cells: int) -> float:
    half_cell = np.array([[1], [-1]]) * box.width / cells / 2
    region = result.region()
    inside = [point in region for point in Box(box.ends + half_cell).grid(cells)]
    return float(np.mean(inside) * box.width.prod())


def analysed(
    make: Callable[[], lfim.Model],
    truth: tuple[float, ...],
    options: dict[str, Any],
    measure: Callable[[lfim.Result], list[float]],
    numbered: tuple[int, np.ndarray],
) -> list[float]:
    """Whether the region and all intervals hold the truth, the cost, and then the measures."""
    seed, observed = numbered
    started = time.perf_counter()
    options = {"focus": None, **options}
    result = lfim.infer(make(), observed, seed=seed, **options)
    seconds = time.perf_counter() - started
    pairs = zip(result.parameters, truth, strict=True)
    covered = all(value in result.interval(name) for name, value in pairs)
    cost = result.simulations or 0
    is_closed = all(np.isfinite(result.interval(name).width) for name in result.parameters)
    checks = [truth in result.region(), covered, result.converged, is_closed]
    return [*checks, cost, seconds, *measure(result)]


def study(
    executor: Executor,
    count: int,
    make: Callable[[], lfim.Model],
    truth: tuple[float, ...],
    measure: Callable[[lfim.Result], list[float]],
    **options: Any,
) -> np.ndarray:
    data = data_sets(make(), np.array(truth, dtype=float), count, DATA_SEED)
    analyse = partial(analysed, make, truth, options, measure)
    return np.array(list(executor.map(analyse, enumerate(data))), dtype=float)


def report(label: str, found: np.ndarray, summarise: Callable[..., Any] = np.median) -> None:
    in_region, in_intervals, converged, closed, cost, seconds = found[:, :6].T
    row(
        label,
        ", ".join(f"{value:.3g}" for value in summarise(found[:, 6:], axis=0)) or "–",
        f"{in_region.mean():.2f}, {in_intervals.mean():.2f}",
        f"{converged.sum():.0f}, {closed.sum():.0f} of {len(found)}",
        f"{cost.mean():,.0f} ({cost.max():,.0f})",
        f"{np.median(seconds):.1f} ({seconds.max():.1f})",
    )


def _area(within: Ranges, cells: int, result: lfim.Result) -> list[float]:
    return [area_around(result, Box.of(within.values()), cells)]


def widths_of(names: list[str], level: float, result: lfim.Result) -> list[float]:
    return [result.interval(name, level).width for name in names]


def _nothing(_: lfim.Result) -> list[float]:
    return []


def by_score(
    make: Callable[[], lfim.Model],
    truth: tuple[float, ...],
    within: Ranges,
    executor: Executor,
    count: int,
) -> None:
    """The costs of the other two are for comparison, and take a fifth of the data sets."""
    run = partial(study, executor, make=make, truth=truth, n_sims=400)
    name, first = make.__name__, next(iter(make().parameters))
    found = run(count, measure=partial(_area, within, 16), depth="score")
    report(f"{name}, score: area", found)
    report(f"{name}, score, focused", run(count // 5, measure=_nothing, depth="score", focus=first))
    report(f"{name}, plain", run(count // 5, measure=_nothing))


def by_neighbours(executor: Executor, count: int) -> None:
    truth = (-0.82, -0.58)
    run = partial(
        study,
        executor,
        count,
        two_moons,
        truth,
        partial(_area, dict.fromkeys("ab", (-1, 0)), 32),
        n_sims=1000,
    )
    for depth in ("neighbours", "mahalanobis"):
        report(f"two moons, {depth}: area", run(depth=depth))


def by_learning(executor: Executor, count: int) -> None:
    started = time.perf_counter()
    ranking = lfim.learn(ricker())
    seconds = time.perf_counter() - started
    row("Ricker, learning", "–", "–", "–", f"{ranking.training.simulations:,}", f"{seconds:.1f}")
    run = partial(study, executor, make=ricker, truth=RICKER_TRUTH, n_sims=200, depth=ranking)
    report(
        "Ricker, learned: log r, φ", run(count, measure=partial(widths_of, ["log_r", "phi"], 0.9))
    )
    found = run(count, measure=partial(widths_of, ["log_r", "phi"], 0.9), budget=RICKER_BUDGET)
    report(f"Ricker, learned, with a budget of {RICKER_BUDGET:,}", found)
    found = run(count // 5, measure=partial(widths_of, ["log_r"], 0.9), focus="log_r")
    report("Ricker, learned, focused: log r", found)


def focused(executor: Executor, count: int) -> None:
    """Four times the data sets, since the differences are small and the analyses quick."""
    run = partial(study, executor, 4 * count, lfim.models.private_normal, (1, 1), n_sims=200)
    report(
        "private normal, plain: mean 95% widths",
        run(partial(widths_of, ["mu", "sigma"], 0.95)),
        np.mean,
    )
    for name in ("mu", "sigma"):
        for depth in ("mahalanobis", "score"):
            found = run(partial(widths_of, [name], 0.95), depth=depth, focus=name)
            report(f"private normal, {depth}, focused: {name}", found, np.mean)


def coverage(executor: Executor, count: int) -> None:
    """Of the region alone, which needs no search, and so can have forty times the data sets."""
    cases = [
        (moving_average, (0.6, 0.2), 400, "score"),
        (g_and_k, (2, 0.25), 400, "score"),
        (two_moons, (-0.82, -0.58), 1000, "neighbours"),
    ]
    for make, truth, n_sims, depth in cases:
        found = lfim.calibrate(make(), truth, 40 * count, n_sims, depth, 0, None, executor)
        row(f"{make.__name__}, {depth}: {40 * count:,} data sets", "–", f"{found.coverage():.3f}")


PARTS = {
    "moving_average": partial(by_score, moving_average, (0.6, 0.2), moving_average().parameters),
    "g_and_k": partial(by_score, g_and_k, (2, 0.25), PAPER_WINDOW),
    "two_moons": by_neighbours,
    "ricker": by_learning,
    "private_normal": focused,
    "coverage": coverage,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--data-sets", type=int, default=50)
    options = parser.parse_args()
    columns = ("Size", "Coverage: region, intervals", "Converged, closed", "Data sets: mean (most)")
    header("Analysis", *columns, "Seconds: median (most)")
    with ProcessPoolExecutor() as processes:
        for name in options.names or PARTS:
            PARTS[name](processes, options.data_sets)  # type: ignore[operator]


if __name__ == "__main__":
    main()
