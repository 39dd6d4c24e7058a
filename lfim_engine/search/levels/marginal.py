"""Marginal contours: the sup of π along each level of one feature."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.language.claims import Case
from lfim_engine.language.features import Condition, Feature
from lfim_engine.search.contour import Contour
from lfim_engine.search.edges import Edges
from lfim_engine.search.levels.heights import Height, Heights, Start
from lfim_engine.search.local.links import links
from lfim_engine.search.local.stepping import Search, together
from lfim_engine.search.plot_range import plot_range

# The levels of a marginal across a region.
MARGINAL_LEVELS = 30
# A marginal runs this share past where π is above the second number.
MARGINAL_MARGIN = 0.08
MARGINAL_LOWEST = 0.02
# Near a pole a feature takes any value, so this share is cut from each end of its range.
POLE_TRIM = 0.03
# Each level gets this share of a claim's random steps.
MARGINAL_EFFORT = 0.25
# A find is handed to the next level if it is higher by this much.
WORTH_CARRYING = 0.03
# One climb that runs out of steps would void a whole belief curve, so it goes on this many times.
MOST_RESUMPTIONS = 3


class Levels(NamedTuple):
    nodes: Array
    heights: Array
    converged: bool = True


def marginal(contour: Contour, feature: Feature) -> Search[Levels]:
    """Increasing values of a feature, and the sup of π at each."""
    seen = contour.evaluations
    seen = seen[np.isfinite(feature(seen.points))]
    if not seen:
        raise InputError("The feature has no value anywhere in the window.")
    values = feature(seen.points)
    heights = contour.heights(seen)
    rises = np.sign(np.diff(values[np.argsort(seen.points[:, 0])]))
    if contour.dimension == 1 and len(np.unique(rises)) == 1:
        return Levels(np.sort(values), heights[np.argsort(values)])

    levels = _levels(contour, feature, seen.points, heights)
    cases = [(Condition(feature, "==", level),) for level in levels]
    found, converged = yield from _side_by_side(contour, cases, links(levels[:, None]))
    on_level = np.isin(values, levels)
    np.maximum.at(found, np.searchsorted(levels, values[on_level]), heights[on_level])
    return Levels(levels[found > 0], found[found > 0], converged)


def _levels(contour: Contour, feature: Feature, points: Array, heights: Array) -> Array:
    """Even steps across each region, more where the contour is high, and the value at the top."""
    values = feature(points)
    levels = [values[[heights.argmax()]]]
    if feature.index is not None:
        levels.append(contour.window.ends[:, feature.index])
    for box in contour.regions:
        inside = box.holds(points)
        lowest = min(MARGINAL_LOWEST, heights[inside].max(initial=0) / 2)
        if (shown := inside & (heights > lowest)).any():
            levels.append(
                _across(values[shown], feature, plot_range(values[inside], heights[inside]))
            )
            levels.append(values[inside][[heights[inside].argmax()]])
    joined = np.clip(np.concatenate(levels), values.min(), values.max())
    is_whole = feature.index is not None and contour.domain.whole[feature.index]
    return np.unique(np.round(joined) if is_whole else joined)


def _across(values: Array, feature: Feature, slopes: tuple[float, float]) -> Array:
    trim = POLE_TRIM if any(feature.undefined_where()) else 0
    low, high = np.quantile(values, [trim, 1 - trim])
    margin = MARGINAL_MARGIN * (high - low)
    even = np.linspace(low - margin, high + margin, MARGINAL_LEVELS)
    if np.ptp(slopes) < (high - low) / 2:  # a few of the levels serve a long tail or a plateau
        even = np.concatenate([even[::3], np.linspace(*slopes, MARGINAL_LEVELS)])
    # The search's own points are densest where the contour is high.
    shares = np.linspace(0, 1, MARGINAL_LEVELS // 3 + 2)[1:-1]
    return np.concatenate([even, np.quantile(values, shares)])


def _side_by_side(
    contour: Contour, cases: Sequence[Case], neighbours: Array
) -> Search[tuple[Array, bool]]:
    """The sups on many cases, and whether all converged. It raises if the budget cannot pay.

    A start can lead to a low branch of the ridge, so better finds are handed on to neighbours.
    """
    heights = Heights(contour, Edges(contour), contour.steering())
    found = yield from together(heights.on_level(case) for case in cases)
    both_ways = [*neighbours.tolist(), *neighbours[:, ::-1].tolist()]
    fresh = set(range(len(cases))) if contour.dimension > 2 else set()
    while due := [(a, b) for a, b in both_ways if a in fresh and _is_better(found[a], found[b])]:
        carried = yield from together(heights.carried(found[a], cases[b]) for a, b in due)
        fresh = set()
        for (_, b), height in zip(due, carried, strict=True):
            if _is_better(height, found[b]):
                fresh.add(b)
            found[b] = max(found[b], height, key=lambda each: each.value)
    if any(height.at is None and not height.converged for height in found):
        raise BudgetSpent
    for _ in range(MOST_RESUMPTIONS):
        rising = {i: each.at for i, each in enumerate(found) if each.at and not each.converged}
        resumed = yield from together(heights.climbed(Start(rising[i], cases[i])) for i in rising)
        for i, height in zip(rising, resumed, strict=True):
            found[i] = height if height.at else found[i]
    if contour.dimension > 1:
        pairs = zip(found, cases, strict=True)
        share = MARGINAL_EFFORT
        found = yield from together(heights.refined(height, case, share) for height, case in pairs)
    return np.array([height.value for height in found]), all(each.converged for each in found)


def _is_better(height: Height, other: Height) -> bool:
    return height.at is not None and height.value > other.value + WORTH_CARRYING
