"""Designs: the simulations to make elsewhere, for `infer_from_table`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, whole_number
from lfim_engine.inference.answers import USUAL_LEVEL, alpha_of
from lfim_engine.inference.result import Result
from lfim_engine.inference.specification import checked_specification
from lfim_engine.language.features import Feature
from lfim_engine.language.parsing import parse_feature
from lfim_engine.model.streams import Stream, generator
from lfim_engine.search.local.links import links
from lfim_engine.space.box import Box
from lfim_engine.space.points import Ranges, checked_parameters

if TYPE_CHECKING:
    import pandas as pd

FEWEST_REPLICATES = 5
# A table is too coarse where the gap between neighbours widens an interval by this share, and where
# π differs by more than the second number between them.
LARGEST_GAP = 0.02
LARGEST_STEP = 0.1
# While an interval is too coarse, a follow-up has at most this many points that do not serve it.
MOST_OTHER_POINTS = 16
# A new point is at least this share of the way from a plausible point to its neighbour.
LEAST_SHARE = 0.2
OWN_COLUMNS = ("replicate", "seed")
# So many digits survive a trip through any spreadsheet, so equal values stay equal.
DIGITS = 12
LARGEST_SEED = 2**31 - 1  # R takes no larger


def design(window: Ranges, points: int, replicates: int, seed: int = 0) -> "pd.DataFrame":
    """What to simulate: a grid of θ values, with a row and a seed for each replicate.

    Parameters
    ----------
    window
        {name: (low, high)}, both finite.
    points
        About how many θ values the grid has.
    replicates
        The data sets to simulate at each, which is M.
    seed
        The seed from which the replicates' seeds are drawn.
    """
    box = Box.of(checked_parameters(window).values())
    if not np.isfinite(box.ends).all():
        raise InputError("A design needs a finite low and high value for every parameter.")
    points = whole_number("points", points, 2, limits.ROWS)
    per_side = max(2, round(points ** (1 / len(window))))
    return design_rows(list(window), box.grid(per_side), replicates, seed)


def follow_up_design(
    result: Result, seed: int = 0, level: float = USUAL_LEVEL, feature: str | None = None
) -> "pd.DataFrame":
    """More rows to simulate and append: first at the intervals' ends, then where π falls steeply.

    It is empty once the table is fine enough.

    Parameters
    ----------
    result
        A result from `infer_from_table`.
    seed
        The seed of the first design, so that each replicate keeps its own.
    level
        The confidence level of the intervals to narrow.
    feature
        The parameter or expression whose interval to narrow. By default it is each parameter's.
    """
    if not checked_specification(result.provenance).from_table:
        raise InputError("A follow-up design needs a result from a simulation table.")
    names = list(result.parameters)
    features = None if feature is None else [parse_feature(feature, names)]
    surveyed = result.to_frame().to_numpy()
    points = surveyed[:, :-2]
    delta, heights = surveyed[:, -2:].T
    pairs = coarse_links(points, heights, ~np.isnan(delta), level, features)
    affordable = limits.ROWS // result.n_sims
    return design_rows(
        names, _between(points, heights, pairs[:affordable], level), result.n_sims, seed
    )


def _between(points: Array, heights: Array, pairs: Array, level: float) -> Array:
    """Midway, or nearer to a point that is barely plausible, beside which the region must end."""
    order = np.argsort(-heights[pairs], axis=1, kind="stable")
    higher, lower = np.take_along_axis(pairs, order, axis=1).T
    above = heights[higher] - alpha_of(level)
    with np.errstate(all="ignore"):
        share = np.clip(above / (heights[higher] - heights[lower]), LEAST_SHARE, 1 / 2)
    share = np.where(above > 0, share, 1 / 2)
    return points[higher] + share[:, None] * (points[lower] - points[higher])


def coarse_links(
    points: Array,
    heights: Array,
    evaluated: Array,
    level: float = USUAL_LEVEL,
    features: Sequence[Feature] | None = None,
) -> Array:
    """The pairs of neighbouring points between which a table is too coarse."""
    box = Box.around(points)
    pairs = links((points - box.low) / box.width)
    pairs = pairs[evaluated[pairs].all(axis=1)]
    inside = heights > alpha_of(level)
    at_an_end = np.zeros(len(pairs), dtype=bool)
    for feature in features or map(Feature.parameter, range(points.shape[1])):
        at_an_end |= _widen_an_interval(pairs, feature(points), inside)
    steps = np.abs(heights[pairs[:, 0]] - heights[pairs[:, 1]])
    steepest_first = np.argsort(-steps, kind="stable")
    steep = steepest_first[((steps > LARGEST_STEP) & ~at_an_end)[steepest_first]]
    if at_an_end.any():
        steep = steep[:MOST_OTHER_POINTS]
    return np.vstack([pairs[at_an_end], pairs[steep]])


def _widen_an_interval(pairs: Array, values: Array, inside: Array) -> Array:
    """The whole gap from a plausible point to its neighbour counts as plausible."""
    plausible = values[inside & np.isfinite(values)]
    if not len(plausible):
        return np.zeros(len(pairs), dtype=bool)
    slack = LARGEST_GAP * np.ptp(plausible)
    is_far = (values < plausible.min() - slack) | (values > plausible.max() + slack)
    return inside[pairs].any(axis=1) & is_far[pairs].any(axis=1)


def design_rows(names: Sequence[str], points: Array, replicates: int, seed: int) -> "pd.DataFrame":
    import pandas as pd

    replicates = whole_number("replicates", replicates, FEWEST_REPLICATES, limits.ROWS)
    if (rows := len(points) * replicates) > limits.ROWS:
        raise InputError(f"The design would have {rows:,} rows; the limit is {limits.ROWS:,}.")
    if taken := set(OWN_COLUMNS) & set(names):
        raise InputError(
            f"A design has its own column {listed(taken)}; give the parameter another name."
        )
    rounded = np.vectorize(lambda value: float(f"{value:.{DIGITS}g}"), otypes=[float])
    points = np.unique(rounded(points), axis=0)
    # A replicate has the same seed at every θ, which makes the contour smooth.
    rng = generator(whole_number("seed", seed, 0, limits.SEED), Stream.DESIGN)
    seeds = rng.choice(LARGEST_SEED, replicates, replace=False)
    frame = pd.DataFrame(np.repeat(points, replicates, axis=0), columns=list(names))
    frame["replicate"] = np.tile(np.arange(1, replicates + 1), len(points))
    frame["seed"] = np.tile(seeds, len(points))
    return frame
