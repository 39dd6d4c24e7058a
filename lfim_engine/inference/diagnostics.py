"""Warnings: the ways in which a contour can look right and not be."""

from collections.abc import Iterator, Sequence

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import NotEvaluated, listed
from lfim_engine.inference.cloud import FAILED, UNFOCUSED
from lfim_engine.inference.model import Transformed, as_theta, simulator_of, spelled
from lfim_engine.inference.oracle import Oracle
from lfim_engine.inference.sampler import Sampler, Stream
from lfim_engine.inference.search.beyond import Beyond
from lfim_engine.inference.search.terrain import Terrain

POOR_FIT = 0.1
# A floor lower than this affects no level that people use.
HARMLESS = 0.01
# Edges lower than this leave the 90% intervals closed, and share one warning.
FAINT_EDGE = 0.1

UNSETTLED = (
    "The search had not settled when it stopped, so beliefs may be too high and intervals too short. "
    "A smaller window, or parameters in which the contour is less curved, can help."
)
_AT_THE_EDGE = "at the edge of the window"


def about_open_interval(warnings: Sequence[str]) -> Iterator[str]:
    """For an interval that is open at an edge which had seemed too low to mention."""
    if not any(_AT_THE_EDGE in warning for warning in warnings):
        yield (
            f"An interval that was asked for is open, because the contour is still above its level {_AT_THE_EDGE}. A "
            "wider window or a larger M may close it."
        )


def about_contour(terrain: Terrain, names: Sequence[str], n_sims: int, depth: str) -> Iterator[str]:
    cloud = terrain.cloud
    agreement = float(np.nanmax(cloud.rows[:, UNFOCUSED]))
    on_floor = cloud.evaluated & ~cloud.live
    if agreement < POOR_FIT or (not cloud.live.any() and cloud.radius.min() > 3):
        yield (
            f"Poor fit: the highest δ found is {agreement:.3g}. The model cannot produce these summaries, or the "
            "window missed where it does. The contour is scaled up to reach 1, so it only compares poor explanations."
        )
    has_hull = depth == "tukey" and cloud.mean.shape[1] > 1
    floor = float(np.quantile(terrain.contour(cloud)[on_floor], 0.5 * has_hull)) if on_floor.any() else 0.0
    if n_sims < 9:
        yield (
            f"With M = {n_sims}, δ is never below {1 / (n_sims + 1):.2g}, so a 90% region is the whole space. Use "
            "more simulations."
        )
    elif floor > HARMLESS and cloud.live.any():
        cause = f"With M = {n_sims}, the contour"
        remedy = "More simulations lower it."
        if has_hull:
            cause = "Tukey depth ties all points on the hull of the simulations, so the contour"
            remedy = "The depth tukey-mahalanobis has no such floor."
        top = float(terrain.contour(cloud)[on_floor].max()) if has_hull else floor
        yield (
            f"{cause} has a floor near {floor:.2g} however far away θ is. Regions above the {1 - top:.0%} level can be "
            f"open or the whole space, and belief stops near {1 - floor:.2f}. {remedy}"
        )
    yield from _about_edges(terrain, names, floor)
    if skipped := int((~cloud.evaluated).sum()):
        example = spelled(as_theta(names, cloud.points[~cloud.evaluated][0]))
        yield (
            f"{skipped} of {len(cloud)} parameter values were not evaluated, such as {example}: the simulator gave up "
            "or returned next to nothing finite. They count as fully plausible."
        )
    failed = cloud.rows[cloud.evaluated, FAILED]
    if failed.any():
        yield (
            f"{int(failed.sum()):,} simulations failed (a summary was NaN or infinite), up to {int(failed.max())} of "
            f"{n_sims} at one θ. They were left out, so the result is conditional on a finite summary."
        )
    if not terrain.settled:
        yield UNSETTLED


def _about_edges(terrain: Terrain, names: Sequence[str], floor: float) -> Iterator[str]:
    flat, faint, drifts = [], {}, Beyond(terrain).drifts
    for (side, j), edge in terrain.edges().items():
        edge = edge[edge.live | ~edge.evaluated | (terrain.contour(edge) > max(HARMLESS, 3 * floor))]
        if not edge:
            continue
        height, place = float(terrain.contour(edge).max()), f"{names[j]} = {terrain.window.ends[side, j]:.6g}"
        if (edge.delta > 0.9 * terrain.fit).any() and terrain.cloud.sd[terrain.cloud.evaluated].any():
            flat.append(j)
        if height < FAINT_EDGE:
            faint[place] = height
            continue
        levels = "intervals are" if height > 0.5 else f"intervals above the {1 - height:.0%} level are"
        others = listed(dict.fromkeys(names[i] for _, i in drifts[side, j]))
        slant = f", and as it leaves at a slant, to be open in {others} too" if others else ""
        yield (
            f"The contour is still {height:.2g} {_AT_THE_EDGE}, {place}, so {levels} open there. Beyond that edge it "
            f"is assumed to stay as high{slant}."
        )
    if faint:
        height = max(faint.values())
        yield (
            f"The contour has a faint tail, still up to {height:.2g} {_AT_THE_EDGE} ({listed(faint)}). It is assumed "
            f"to go on, so intervals above the {100 - 100 * height:.3g}% level can be open."
        )
    for j in sorted({j for j in flat if flat.count(j) == 2}):
        yield (
            f"The summaries carry no information on {names[j]} by itself. Fix it, or add a summary that depends on it."
        )


def about_simulator(oracle: Oracle, terrain: Terrain) -> Iterator[str]:
    """Checks on the simulations at the most plausible θ."""
    evaluator, model = oracle.evaluator, oracle.evaluator.model
    point = oracle.callable_at(terrain.cloud.best().points)[0]
    try:
        rows = evaluator.sampler.at(point)
        if not isinstance(simulator_of(model), Transformed):
            yield from _about_randomness(
                rows, evaluator.sampler.at(point), Sampler(model, len(rows), 0, Stream.DESIGN).at(point), terrain
            )
    except NotEvaluated:
        return
    yield from about_lattice(rows, evaluator.observed, model.summaries)


def _about_randomness(rows: Array, again: Array, other_seed: Array, terrain: Terrain) -> Iterator[str]:
    if not np.allclose(rows, again, rtol=1e-12, atol=0, equal_nan=True):
        yield (
            "The simulator gave different rows from the same seed, so it ignores rng. Results will not repeat, and the "
            "contour is noisy. Draw every random number from rng."
        )
    elif np.array_equal(rows, other_seed, equal_nan=True) and (
        np.ptp(rows, axis=0).any() or not np.nanmax(terrain.cloud.sd)
    ):
        yield (
            "The simulator gave identical rows from different seeds, so it seeds itself or is not random, and the "
            "guarantee does not hold. Draw every random number from rng."
        )
    elif len(rows) > 1 and not np.nanmax(terrain.cloud.sd):
        yield "The simulator returns identical rows within a call. Each row must be an independent data set."


def about_lattice(rows: Array, observed: Array, names: Sequence[str]) -> Iterator[str]:
    for name, column, value in zip(names, rows.T, observed, strict=True):
        nearest = _nearest_possible(column[np.isfinite(column)], value)
        if nearest is not None:
            yield (
                f"{name} is discrete, and the observed {value:.12g} is not one of its values; the nearest is "
                f"{nearest:.12g}. A rounded value breaks ties and can make δ too small: enter it in full."
            )


def _nearest_possible(column: Array, value: float) -> float | None:
    """The nearest value that a discrete summary takes; None if it is not discrete, or takes `value` itself."""
    precision = 1e-6 if column.dtype == np.float32 else 1e-11
    values = np.unique(column).astype(float)
    if len(values) < 2:
        return None
    slack = precision * max(np.abs(values).max(), abs(value))
    values = values[np.append(True, np.diff(values) > slack)]
    whole = bool((values % 1 == 0).all()) and np.abs(values).max() < 1e12
    if len(values) < 2 or (len(values) > 0.8 * len(column) and not whole):
        return None
    counts = (values - values[0]) / np.diff(values).min()
    if np.abs(counts - np.round(counts)).max() < 1e-3 and len(values) < len(column) / 2:
        step = (values[-1] - values[0]) / np.round(counts[-1])
        nearest = values[0] + step * np.round((value - values[0]) / step)
    elif whole:
        nearest = np.round(value)
    else:  # discrete, but unevenly spaced
        nearest = values[np.abs(values - value).argmin()]
        if len(values) > len(column) / 5 or abs(nearest - value) > 0.2 * np.sort(np.abs(values - nearest))[1]:
            return None
    return float(nearest) if abs(nearest - value) > 10 * slack else None
