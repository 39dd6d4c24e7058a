"""Designs: the simulations to make elsewhere, for `infer_from_table`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, whole_number
from lfim_engine.inference.result import Result
from lfim_engine.inference.specification import Specification
from lfim_engine.search.mesh import neighbours
from lfim_engine.simulation.box import Box
from lfim_engine.simulation.space import Ranges, checked_parameters
from lfim_engine.simulation.streams import Stream, generator

if TYPE_CHECKING:
    import pandas as pd

FEWEST_REPLICATES = 5
# A table is too coarse where π differs by more than this between neighbours.
LARGEST_STEP = 0.1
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
    return _rows_for(list(window), box.grid(per_side), replicates, seed)


def follow_up_design(result: Result, seed: int = 0) -> "pd.DataFrame":
    """More rows to simulate and append, midway between neighbours where a table is too coarse.

    Parameters
    ----------
    result
        A result from `infer_from_table`.
    seed
        The seed of the first design, so that each replicate keeps its own.
    """
    if not Specification.from_json(result.provenance).from_table:
        raise InputError("A follow-up design needs a result from a simulation table.")
    surveyed = result.to_frame().to_numpy()
    points = surveyed[:, :-2]
    delta, contour = surveyed[:, -2:].T
    middles = points[steep_pairs(points, contour, ~np.isnan(delta))].mean(axis=1)
    affordable = limits.ROWS // result.n_sims
    return _rows_for(list(result.parameters), middles[:affordable], result.n_sims, seed)


def steep_pairs(points: Array, contour: Array, evaluated: Array) -> Array:
    """The pairs of neighbouring points between which a table is too coarse."""
    box = Box.around(points)
    pairs = neighbours((points - box.low) / box.width)
    pairs = pairs[evaluated[pairs].all(axis=1)]
    return pairs[np.abs(contour[pairs[:, 0]] - contour[pairs[:, 1]]) > LARGEST_STEP]


def _rows_for(names: Sequence[str], points: Array, replicates: int, seed: int) -> "pd.DataFrame":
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
