"""From a table with a row for each θ to a design that covers the plausible region."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, quoted, whole_number
from lfim_engine.inference.tables.designs import design_rows
from lfim_engine.learning.learn import from_pairs
from lfim_engine.learning.pairs import opened_table, pairs_in
from lfim_engine.ranking.learned.ranking import LearnedRanking
from lfim_engine.space.box import Box
from lfim_engine.space.domain import Domain
from lfim_engine.space.points import Ranges, as_vector, checked_names, checked_parameters

if TYPE_CHECKING:
    import pandas as pd

USUAL_POINTS = 200
USUAL_REPLICATES = 200
# A grid reaches this many of the learned standard errors from each peak, so that its edge lies
# outside a 99% region even if the errors are a little too small.
REACH = 4.5


def design_from_table(
    table: Any,
    observed: Mapping[str, float],
    parameters: Ranges,
    points: int = USUAL_POINTS,
    replicates: int = USUAL_REPLICATES,
    seed: int = 0,
    constraints: Sequence[str] = (),
) -> "pd.DataFrame":
    """What to simulate next, if all that you have is a table with one row for each θ.

    The design is a grid over each region that the table makes plausible. A parameter that the
    table has only in whole numbers stays so.

    Parameters
    ----------
    table
        As for `learn`; or the ranking that `learn` made of it, which can then rank the filled
        design too.
    observed
        {name: value} for the table's summary columns.
    parameters
        {name: (low, high)}: its parameter columns, with their limits.
    points, replicates, seed
        As for `design`.
    constraints
        As for `Model`. No θ of the design breaks one.
    """
    if not hasattr(observed, "keys"):
        raise InputError(f"observed must map summary names to values, not {quoted(observed)}.")
    parameters = checked_parameters(parameters)
    summaries = checked_names("summaries", observed.keys(), limits.SUMMARIES)
    seed = whole_number("seed", seed, 0, limits.SEED)
    values = as_vector("observed", summaries, observed)
    if isinstance(table, LearnedRanking):
        ranking = table
        ranking.check_suits(list(parameters), summaries)
    else:
        ranking = ranking_from_table(table, parameters, summaries, seed)
    domain = Domain(parameters, constraints, ranking.training.integers)
    grids = domain.rounded(_grids(ranking, values, points))
    if not domain.holds(grids).any():
        raise InputError("No θ of the plausible region meets the constraints.")
    return design_rows(ranking.parameters, grids[domain.holds(grids)], replicates, seed)


def ranking_from_table(
    table: Any, parameters: Ranges, summaries: Sequence[str], seed: int = 0
) -> LearnedRanking:
    pairs = pairs_in(opened_table(table), list(parameters), summaries)
    return from_pairs(pairs, parameters, summaries, None, seed)


def _grids(ranking: LearnedRanking, observed: Array, points: int) -> Array:
    boxes = plausible_boxes(ranking, observed)
    points = whole_number("points", points, 2, limits.ROWS)
    per_side = max(3, round((points / len(boxes)) ** (1 / len(ranking.parameters))))
    if per_side ** len(ranking.parameters) > limits.ROWS:
        raise InputError("A grid over so many parameters would have too many rows.")
    return np.vstack([box.grid(per_side) for box in boxes])


def plausible_boxes(ranking: LearnedRanking, observed: Array) -> list[Box]:
    """One around each peak, within the table's ranges. Those that overlap are joined."""
    spanned = Box.of(ranking.training.ranges.values())
    boxes: list[Box] = []
    for point, covariance in ranking.peaks(observed):
        reach = REACH * np.sqrt(np.diag(covariance))
        box = Box(spanned.clip(np.array([point - reach, point + reach])))
        while touching := [other for other in boxes if other.overlaps(box)]:
            boxes = [other for other in boxes if other not in touching]
            box = Box.around(box.ends, *(other.ends for other in touching))
        boxes.append(box)
    return boxes
